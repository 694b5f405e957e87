"""The steps by which the page builds a case, and the text that they leave."""

import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sorbflow
from sorbflow import InputError
from sorbflow.flowsheets.cases import catalogue
from sorbflow.interface.page.building.draft import describe_draft
from sorbflow.interface.page.building.flowsheet_steps import sources_of
from sorbflow.interface.page.building.form import sections_of
from sorbflow.interface.page.building.steps import taken
from sorbflow.interface.page.case_text import rewritten
from sorbflow.interface.page.messages import Step
from sorbflow.interface.page.page_words import in_page_words

TEXT = (
    catalogue.example_text("arsenic-gallium")
    .replace("[units.second]", "# The acid stage\n[units.second]")
    .replace("[limits]", "# From the permit\n[limits]")
    .replace("removal = 0.8", "removal = 0.8  # agreed in May")
)


def after(text, *steps):
    for do, path, *more in steps:
        step = Step(do=do, path=path, **dict(zip(("text", "name"), more, strict=False)))
        text = rewritten(text, taken(tomllib.loads(text), step))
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
        card = (vessels := [card for card in cards if card["actions"]])[which % len(vessels)]
        actions = [a for a in card["actions"] if a != "lag" and (a != "remove" or len(vessels) > 1)]
        text = after(text, (actions[what % len(actions)], card["path"]))
        sorbflow.load(tomllib.loads(text))
        assert "# From the permit\n[limits]\nremoval = 0.8  # agreed in May" in text


def test_a_library_sorbent_and_a_total_need_no_constants():
    entries = {"feed.flow": "100 gpm", "units.bed.ebct": "10 min", "units.bed.diameter": "5 ft"}
    entries |= {"units.bed.porosity": "0.4", "units.bed.particle_diameter": "12x40 mesh"}
    text = after(
        "[feed]\nph = 7\n",
        *(("add", "feed.solutes", "20 ng/L", solute) for solute in ("PFOA", "PFOS", "GenX")),
        ("add", "units", "fixed-bed"),
        ("add", "sorbents", "f400-pfas"),
        ("add", "limits.total", "10 ng/L", "PFAS"),
        ("remove", "feed.solutes.GenX"),
    )
    needed = {problem["path"] for problem in describe_draft(tomllib.loads(text), "case")["problems"]}
    assert {"feed.flow", "units.bed.diameter", "units.bed.porosity"} <= needed
    text = after(text, *(("set", path, given) for path, given in entries.items()))
    assert sorbflow.load(tomllib.loads(text)).spec.limits.total["PFAS"].solutes == ["PFOA", "PFOS"]


def test_one_removal_gives_way_to_one_for_each_solute():
    assert tomllib.loads(after(TEXT, ("set", "limits.removal.As", "90%")))["limits"]["removal"] == {"As": "90%"}


@pytest.mark.parametrize(("name", "says"), [("As", "already a solute"), ("", "a name"), ("a.b", "cannot name")])
def test_a_wrong_name_is_refused(name, says):
    with pytest.raises(InputError, match=says):
        after(TEXT, ("add", "feed.solutes", "1 mg/L", name))


@pytest.mark.parametrize("name", catalogue.examples())
def test_every_example_has_a_form_in_plain_words_and_keeps_its_text(name):
    text = catalogue.example_text(name)
    draft = describe_draft(tomllib.loads(text), name)
    assert not draft["problems"]
    fields = [field for section in draft["sections"] for card in section["cards"] for field in card["fields"]]
    assert not [f["label"] for f in fields if re.search(r"_|\w\.\w", f["label"]) or "--" in f["hint"]]
    changed = after(text, ("set", "feed.ph", "6.25"))
    assert len(set(changed.splitlines()) - set(text.splitlines())) == 1


def test_a_message_names_fields_and_not_flags_or_paths():
    message = "in case.toml, remove sorbent_mass (--unset), set limits.discharge.As, and give --c0."
    said = "in case.toml, remove sorbent_mass, set “Discharge limit for As”, and give “Feed concentration”."
    assert in_page_words(message) == said
