"""The steps by which the page builds a case, and the text that they leave."""

import base64
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sorbflow
from sorbflow import InputError
from sorbflow.errors import aside, option, worded_by
from sorbflow.flowsheets.cases.editing.flowsheet_steps import sources_of
from sorbflow.flowsheets.cases.reading import catalogue
from sorbflow.interface.page.building.description import described
from sorbflow.interface.page.building.form import cards_of, sections_of
from sorbflow.interface.page.editing import edited
from sorbflow.interface.page.messages import BuildRequest
from sorbflow.interface.page.page_words import PageWording
from sorbflow.interface.reports.entry_labels import without_paths

TEXT = (
    catalogue.example_text("arsenic-gallium")
    .replace("[units.second]", "# The acid stage\n[units.second]")
    .replace("[limits]", "# From the permit\n[limits]")
    .replace("removal = 0.8", "removal = 0.8  # agreed in May")
)


def after(text, *steps):
    for do, path, *more in steps:
        step = dict(do=do, path=path, **dict(zip(("text", "name"), more, strict=False)))
        file = {"name": "case.toml", "content": base64.b64encode(text.encode())}
        text = edited(BuildRequest(scenario={"file": file}, step=step))["text"]
    return text


def streams(text):
    return sources_of(sorbflow.load(tomllib.loads(text)).to_dict())


def test_units_move_with_their_comments():
    text = after(TEXT, ("up", "units.second"))
    assert streams(text) == {"second": ["feed"], "first": ["second"]}
    assert "# The acid stage\n[units.second]" in text
    assert after(text, ("down", "units.second")) == TEXT


def test_a_parallel_bed_comes_and_goes_with_its_junctions():
    text = after(TEXT, ("parallel", "units.first"))
    assert streams(text) == {
        "split": ["feed"],
        "first": ["split"],
        "first-2": ["split"],
        "blend": ["first", "first-2"],
        "second": ["blend"],
    }
    assert tomllib.loads(after(text, ("remove", "units.first-2"))) == tomllib.loads(TEXT)
    left = tomllib.loads(after(text, ("remove", "units.first")))
    assert left["units"]["first-2"] == tomllib.loads(TEXT)["units"]["first"]
    assert not [path for path in left["optimise"]["vary"] if path.startswith("units.first.")]


def test_a_recycle_comes_and_goes_with_its_junctions():
    text = after(TEXT, ("recycle", "units.first"))
    assert streams(text) == {"mix": ["feed", "recycle"], "first": ["mix"], "recycle": ["first"], "second": ["recycle"]}
    assert tomllib.loads(after(text, ("remove", "units.recycle"))) == tomllib.loads(TEXT)


def test_a_unit_added_after_a_recycle_is_outside_it_until_the_recycle_is_told_otherwise():
    text = after(TEXT, ("recycle", "units.second"), ("vary", "units.recycle.fractions.mix", "yes"))
    text = after(text, ("add", "units", "tank"), ("set", "units.tank.volume", "1 L"))
    tail = {"recycle": ["second"], "tank": ["recycle"]}
    assert streams(text) == {"first": ["feed"], "mix": ["first", "recycle"], "second": ["mix"], **tail}
    both = after(text, ("return", "units.recycle", "first"))
    assert streams(both) == {"mix": ["feed", "recycle"], "first": ["mix"], "second": ["first"], **tail}
    assert "units.recycle.fractions.mix" in paths_in(both)
    assert tomllib.loads(after(both, ("return", "units.recycle", "second"))) == tomllib.loads(text)
    with pytest.raises(InputError, match="upstream"):
        after(text, ("return", "units.recycle", "tank"))


def test_a_lag_bed_makes_a_cycle_that_goes_with_it():
    text = after(TEXT, ("lag", "units.second"))
    assert sorbflow.load(tomllib.loads(text)).spec.cycle.lead_lag == ["second", "lag"]
    with pytest.raises(InputError, match="only one"):
        after(text, ("lag", "units.first"))
    assert tomllib.loads(after(text, ("remove", "units.lag"))) == tomllib.loads(TEXT)


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99)), min_size=1, max_size=7))
def test_any_steps_on_the_units_leave_a_valid_case_and_its_comments(choices):
    text = TEXT
    for which, what in choices:
        cards = [c for s in sections_of(tomllib.loads(text)) for c in s["cards"] if c["path"].startswith("units.")]
        card = (acting := [card for card in cards if card["actions"]])[which % len(acting)]
        is_last = [other for other in acting if "returns" not in other] == [card]
        actions = [a for a in card["actions"] if a != "lag" and (a != "remove" or not is_last)]
        text = after(text, (actions[what % len(actions)], card["path"]))
        units = [c for s in sections_of(tomllib.loads(text)) for c in s["cards"] if "returns" in c]
        for recycle in units[which % 3 :][:1]:
            points = recycle["returns"]["choices"]
            text = after(text, ("return", recycle["path"], points[what % len(points)][0]))
        sorbflow.load(tomllib.loads(text))
        assert "# From the permit\n[limits]\nremoval = 0.8  # agreed in May" in text


def test_a_library_sorbent_and_a_total_need_no_constants():
    entries = {"feed.flow": "100 gpm", "units.bed.ebct": "10 min", "units.bed.diameter": "5 ft"}
    entries |= {"units.bed.porosity": "0.4", "units.bed.particle_diameter": "12x40 mesh"}
    text = after(
        "[feed]\nph = 7\n",
        *(("add", "feed.solutes", "20 ng/L", solute) for solute in ("PFOA", "PFOS", "GenX")),
        ("add", "units", "fixed-bed"),
        ("add", "sorbents", "gac-bituminous"),
        ("add", "limits.total", "10 ng/L", "PFAS"),
        ("remove", "feed.solutes.GenX"),
    )
    needed = {problem["path"] for problem in described(tomllib.loads(text), "case")["problems"]}
    assert {"feed.flow", "units.bed.diameter"} <= needed
    text = after(text, *(("set", path, given) for path, given in entries.items()))
    assert sorbflow.load(tomllib.loads(text)).spec.limits.total["PFAS"].solutes == ["PFOA", "PFOS"]


@pytest.mark.parametrize("name", catalogue.examples())
def test_renaming_everything_and_back_gives_the_same_case(name):
    text, case = catalogue.example_text(name), sorbflow.load(name)
    named = [f"units.{unit}" for unit in case.to_dict()["units"]] + [f"sorbents.{own}" for own in case.spec.sorbents]
    named += [f"limits.total.{total}" for total in case.spec.limits.total]
    renamed = after(text, *(("rename", path, f"{path.rpartition('.')[2]}, new") for path in named))
    assert sorted(sorbflow.load(tomllib.loads(renamed)).quantities.values()) == sorted(case.quantities.values())
    assert all(path.partition(".")[0] not in ("units", "sorbents") or ", new." in path for path in paths_in(renamed))
    back = after(renamed, *(("rename", f"{path}, new", path.rpartition(".")[2]) for path in named))
    assert sorbflow.load(tomllib.loads(back)).quantities == case.quantities
    assert re.findall("#.*", back) == re.findall("#.*", text)


def paths_in(text):
    return tomllib.loads(text).get("optimise", {}).get("vary", {})


def test_a_renamed_solute_takes_its_limits_constants_and_bounds_with_it():
    text = after(TEXT, ("vary", "sorbents.algae.solutes.As.ka", "yes"), ("add", "limits.total", "1 mM", "both"))
    case = sorbflow.load(tomllib.loads(renamed := after(text, ("rename", "feed.solutes.As", "arsenic"))))
    assert list(case.spec.feed.solutes) == case.spec.limits.total["both"].solutes == ["arsenic", "Ga"]
    assert "sorbents.algae.solutes.arsenic.ka" in paths_in(renamed) and "limits.discharge.arsenic" in case.quantities
    assert tomllib.loads(after(renamed, ("rename", "feed.solutes.arsenic", "As"))) == tomllib.loads(text)


def test_a_solute_that_is_emptied_or_removed_leaves_nothing_without_a_field():
    emptied = described(tomllib.loads(after(TEXT, ("set", "feed.solutes.As", ""))), "case")["problems"]
    assert [(problem["path"], problem["message"][:8]) for problem in emptied] == [("feed.solutes.As", "missing.")]
    half_given = [("add", "feed.solutes", "1 mg/L", "Zn"), ("set", "sorbents.algae.solutes.Zn.ka", "wrong")]
    half_given += [("set", "limits.discharge.Zn", "1 mg/L"), ("vary", "feed.solutes.Zn", "yes")]
    assert tomllib.loads(after(TEXT, *half_given, ("remove", "feed.solutes.Zn"))) == tomllib.loads(TEXT)


@pytest.mark.parametrize("bed", ["lead", "lag"])
def test_a_copy_of_a_bed_that_swaps_places_stands_behind_the_train_and_moves_past_it(bed):
    text = after(catalogue.example_text("pfas-lead-lag"), ("copy", f"units.{bed}"))
    assert streams(text) == {"lead": ["feed"], "lag": ["lead"], f"{bed}-2": ["lag"]}
    assert streams(after(text, ("up", f"units.{bed}-2"))) == {
        f"{bed}-2": ["feed"],
        "lead": [f"{bed}-2"],
        "lag": ["lead"],
    }


@pytest.mark.parametrize("text", ["units = 3", "feed = 'x'", "[feed]\nsolutes = 2", "[units]\nbed = 1", "[feed", ""])
def test_any_text_is_described_and_kept(text):
    answer = edited(BuildRequest(scenario={"file": {"name": "a", "content": base64.b64encode(text.encode())}}))
    assert answer["text"] == text and answer["as_written"] and not answer["valid"]


def test_one_entry_of_a_table_that_was_left_out_keeps_its_others():
    case = sorbflow.load(tomllib.loads(after(TEXT, ("set", "sorbents.algae.alpha.constant", "0.01"))))
    assert case.quantities["sorbents.algae.alpha.log"] == 0.35


def test_one_removal_gives_way_to_one_for_each_solute():
    assert tomllib.loads(after(TEXT, ("set", "limits.removal.As", "90%")))["limits"]["removal"] == {"As": "90%"}


@pytest.mark.parametrize(("name", "says"), [("As", "already a solute"), ("", "a name"), ("a.b", "cannot name")])
def test_a_wrong_name_is_refused(name, says):
    with pytest.raises(InputError, match=says):
        after(TEXT, ("add", "feed.solutes", "1 mg/L", name))


@pytest.mark.parametrize("name", catalogue.examples())
def test_every_example_has_a_form_in_plain_words_and_keeps_its_text(name):
    text = catalogue.example_text(name)
    draft = described(tomllib.loads(text), name)
    assert not draft["problems"]
    fields = [field for section in draft["sections"] for card in section["cards"] for field in card["fields"]]
    assert not [f["label"] for f in fields if re.search(r"_|\w\.\w", f["label"]) or "--" in f["hint"]]
    changed = after(text, ("set", "feed.ph", "6.25"))
    assert len(set(changed.splitlines()) - set(text.splitlines())) == 1


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ('Set costs.model = "plant".', "Set “What the cost counts” to “The whole plant”."),
        ("Set limits.ph = [6, 9], or your own.", "Set “Outlet pH limits” to 6, 9, or your own."),
        ("Unset simulate.duration to go on.", "Clear “Length of the run” to go on."),
        ("Give strip_bleed, or remove [cycle].", "Give “Strip bleed”, or remove “Cycle”."),
        ('Give the recycle a flow, such as flows = { mixer = "1 L/min" }.', "Give the recycle a flow."),
        ("The column 'sorbent_mass' of my_well in strip_flow.csv", None),
    ],
)
def test_a_message_speaks_of_the_form_and_not_of_the_file(written, shown):
    assert without_paths(written) == (shown or written)


def test_a_message_names_fields_and_not_flags_or_paths():
    with worded_by(PageWording()):
        message = f"in a.toml, remove sorbent_mass{aside('unset')}, set limits.discharge.As, and give {option('c0')}."
    said = "in a.toml, remove “Sorbent mass”, set “Discharge limit for As”, and give “Feed concentration”."
    assert without_paths(message) == said


def test_a_new_membrane_takes_a_named_law_or_typed_constants():
    def paths(text):
        cards = cards_of(sections_of(tomllib.loads(text)))
        return {field["path"] for card in cards for field in card["fields"] if not field["minor"]}

    text, law = after(TEXT, ("add", "units", "hfslm", "module")), "units.module.solutes.As.extraction"
    assert {law, f"{law}.order", f"{law}.rate"} <= paths(text)
    named = paths(after(text, ("set", law, "calibrated")))
    assert law in named and f"{law}.rate" not in named
    typed = after(text, ("set", f"{law}.order", "2"), ("set", f"{law}.rate", "0.05 L/mg/s"))
    assert tomllib.loads(typed)["units"]["module"]["solutes"]["As"]["extraction"] == {"order": 2, "rate": "0.05 L/mg/s"}
