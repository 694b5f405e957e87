"""`limits.rule`: the limits that it brings, the screening, and the verdict."""

import json
import tomllib

import pytest

import sorbflow
from sorbflow.flowsheets.cases.reading.catalogue import example_text
from sorbflow.flowsheets.cases.rules.rule import bundled_rule
from sorbflow.interface.reports.result import presenter
from sorbflow.interface.reports.result.outlet_tables import outlet_listing
from sorbflow.interface.reports.result.screening_tables import screening_listing
from sorbflow.optimisation.alternatives import alternatives_of
from sorbflow.properties.substances import known
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.screening import screen

US = {"rule": "us"}


def water(solutes, **limits):
    return {"feed": {"flow": "100 gpm", "ph": 7.5, "solutes": solutes}, "limits": US | limits}


def screened(solutes, **limits):
    screening = screen(read_analysis(water(solutes, **limits), {}, []))
    return {row["solute"]: row for row in screening["analysis"]}, [row["solute"] for row in screening["untreated"]]


def carbon(others=None, **limits):
    settings = {f"feed.solutes.{name}": level for name, level in (others or {}).items()}
    return sorbflow.load("tce-carbon", settings | {"limits": US | limits})


def in_mg(case):
    return {limit.solute: pytest.approx(limit.ceiling * limit.factor) for limit in (*case.limits, *case.met_limits)}


def test_the_bundled_rule_names_only_known_substances():
    rule = bundled_rule("us")
    tables = (rule.enforced, rule.hazard_index, rule.screened_only, rule.secondary, rule.fouling, rule.notes)
    assert [name for table in tables for name in table if not known(name).name] == []


def test_a_rule_is_the_limits_that_one_would_type():
    typed = {"average": {"over": "1 year", "discharge": {"TCE": "4 ug/L"}}}
    by_rule, by_hand = sorbflow.simulate(carbon()), sorbflow.simulate(sorbflow.load("tce-carbon", {"limits": typed}))
    assert by_rule.lifetime_h == pytest.approx(by_hand.lifetime_h)
    assert by_rule["limits"][0]["samples"] == "quarterly"
    assert by_rule["compliance"]["compliant"] and by_hand["compliance"] is None
    assert by_rule["case"]["limits"] == US
    listing = outlet_listing(by_rule)
    row = dict(zip(listing.header, listing.rows[0], strict=True))
    assert [row[key] for key in ("Unit", "MCL", "Limit", "Judged on")] == ["µg/L", "5", "4", "running annual average"]


def test_nitrate_is_held_at_every_moment_on_whatever_basis():
    case = carbon({"NO3": "4 mg/L", "Nitrite as N": "0.1 mg/L"}, goal="50%")
    assert in_mg(case) == {"TCE": 0.0025, "NO3": 5, "Nitrite as N": 0.5, "nitrate + nitrite": 5}
    assert [limit.solute for limit in (*case.limits, *case.met_limits) if limit.over] == ["TCE"]


@pytest.mark.parametrize(
    ("solutes", "name", "level"),
    [
        ({"arsenate": "6 ug/L as As", "As(III)": "5 ug/L"}, "arsenic", 11),
        ({"arsenic": "12 ug/L", "As(III)": "5 ug/L"}, "arsenic", 12),
        ({"arsenic": "6 ug/L", "As(III)": "9 ug/L"}, "arsenic", 9),
        ({"chromate": "232 ug/L"}, "chromium", 232 * 52.0 / 116.0),
        ({"nitrate": "33 mg/L as NO3", "nitrite": "0.7 mg/L as N"}, "nitrate + nitrite", 33 * 14.007 / 62.004 + 0.7),
        ({"o-xylene": "4 mg/L", "m,p-xylene": "5 mg/L"}, "xylenes", 9),
        ({"chloroform": "60 ug/L", "bromoform": "30 ug/L"}, "TTHM", 90),
        ({"TTHM": "90 ug/L", "chloroform": "60 ug/L", "bromoform": "30 ug/L"}, "TTHM", 90),
        ({"Ra-226": "3 pCi/L", "Ra-228": "2.5 pCi/L"}, "radium", 5.5),
        ({"PFHxS": "5 ng/L", "GenX": "4 ng/L", "PFBS": "200 ng/L"}, "hazard index", 1.0),
    ],
)
def test_forms_add_up(solutes, name, level):
    row = screened(solutes)[0][name]
    assert row["level"] == pytest.approx(level, rel=1e-3) and row["needs_treatment"]
    raw = read_analysis(water(solutes), {}, []).raw
    worst = max(limit.level(raw.quantities, raw.water) / limit.ceiling for limit in raw.limits)
    assert worst == pytest.approx(level / row["goal"], rel=1e-3)


def test_the_hazard_index_needs_two_and_only_its_large_parts_need_treatment():
    assert "hazard index" not in screened({"PFBS": "3000 ng/L", "PFNA": "<2 ng/L"})[0]
    rows, _ = screened({"PFHxS": "24 ng/L", "PFNA": "3 ng/L", "PFBS": "12 ng/L"})
    assert {name for name, row in rows.items() if row["needs_treatment"]} == {"PFHxS", "hazard index"}


def test_the_screening_says_what_it_cannot_put_right():
    solutes = {"PCE": "4.5 ug/L", "fluoride": "3.5 mg/L", "lead": "20 ug/L", "ferrous iron": "1 mg/L"}
    solutes |= {"EDB": "<0.5 ug/L", "1,2,3-TCP": "40 ng/L", "Cr(VI)": "25 ug/L", "barium": "2 mg/L"}
    rows, untreated = screened(solutes)
    assert untreated == ["lead", "iron"]
    assert {name for name, row in rows.items() if row["needs_treatment"]} == {"PCE", "lead"}
    assert "No MCL" in rows["1,2,3-TCP"]["note"] and "No MCL" in rows["Cr(VI)"]["note"]
    assert "reporting limit is over" in rows["EDB"]["note"] and "over the goal" in rows["fluoride"]["note"]
    listing = screening_listing(screen(read_analysis(water(solutes), {}, [])))
    assert listing and ["PCE", "µg/L", "4.5", "5", "4", "yes"] in [row[:6] for row in listing.rows]


def test_a_water_of_non_detects_needs_nothing():
    rows, untreated = screened({"PFOA": "ND", "PFOS": "<20 ng/L"})
    assert not untreated and not any(row["needs_treatment"] for row in rows.values())
    assert screened({"PFOA": "ND"})[0]["PFOA"]["limit"] == 4
    result = sorbflow.simulate(read_analysis(water({"PFOA": "ND", "TCE": "ND"}), {}, []).raw)
    assert result["compliance"]["compliant"] and result["solutes"]["PFOA"]["peak_mg_L"] == 0
    assert "PFOA" in presenter.report(result)


def test_gross_alpha_is_judged_though_it_is_no_solute(tmp_path):
    export = tmp_path / "well.csv"
    export.write_text("Analyte,Result,Units\npH,7.2,SU\nTCE,1,ug/L\nGross Alpha,22,pCi/L\n", "utf-8")
    screening = screen(read_analysis(export, {}, [], flow="100 gpm", rule="us"))
    assert [row["solute"] for row in screening["untreated"]] == ["gross alpha"]
    rule = carbon().changed({"feed.screened": {"gross alpha": "0.74 Bq/L"}}).rule
    assert rule and "is 20 pCi/L" in dict(rule.findings())["gross alpha"]


def test_a_limit_of_the_case_takes_the_rules_place():
    assert in_mg(carbon(discharge={"trichloroethene": "4.5 ug/L"})) == {"TCE": 0.0045}
    rows, untreated = screened(
        {"1,2,3-TCP": "40 ng/L", "PFOA": "30 ng/L"}, discharge={"TCP": "5 ppt", "PFOA": "70 ppt"}
    )
    assert rows["1,2,3-TCP"]["needs_treatment"] and rows["1,2,3-TCP"]["limit"] == pytest.approx(5)
    assert untreated == ["PFOA"]


def test_a_tank_of_the_case_leaves_the_rules_year_alone():
    case = carbon({"nitrate": "5 mg/L as N"}, average={"over": "2 h", "discharge": {"nitrate": "9 mg/L as N"}})
    (limit,) = case.limits
    assert case.quantities[limit.over] == pytest.approx(365.25 * 86400) and in_mg(case)["TCE (MCL)"] == 0.004


def test_each_entry_that_a_rule_brings_can_be_changed():
    case = carbon({"PFNA": "1 ng/L", "PFBS": "5 ng/L", "nitrate": "1 mg/L"})
    for path, given in case.quantities.items():
        if path.startswith("limits."):
            changed = case.changed({path: given.written(0.9 * given)}).quantities
            assert changed == pytest.approx(case.quantities | {path: 0.9 * given}, rel=1e-9, abs=0), path


def test_what_no_unit_removes_leads_the_answer():
    result = sorbflow.simulate(carbon({"nitrate": "13 mg/L as N", "fluoride": "3.5 mg/L", "manganese": "0.1 mg/L"}))
    assert not result["compliance"]["compliant"] and result.limited_by == "TCE"
    assert [row["solute"] for row in result["compliance"]["untreated"]] == ["nitrate", "manganese"]
    assert [warning["code"] for warning in result.warnings[:3]] == ["not-compliant", "not-compliant", "above-goal"]
    name, sentence = presenter.opening(result)[0]
    assert name == "Not compliant" and "nitrate is 13 mg/L as N" in sentence


@pytest.mark.parametrize(
    ("settings", "solute"),
    [
        ({"limits.discharge.TCE": "50 ug/L"}, "TCE"),
        ({"units.bed.ebct": "2 s"}, "TCE"),
        ({"feed.solutes.nitrate": "13 mg/L as N", "limits.discharge.nitrate": "20 mg/L as N"}, "nitrate"),
    ],
)
def test_water_over_an_mcl_is_never_compliant(settings, solute):
    compliance = sorbflow.simulate(carbon().changed(settings))["compliance"]
    assert not compliance["compliant"] and [row["solute"] for row in compliance["untreated"]] == [solute]


def test_a_step_may_leave_a_solute_to_another():
    compliance = sorbflow.simulate(carbon({"nitrate": "13 mg/L as N"}, elsewhere=["NO3"]))["compliance"]
    assert not compliance["compliant"] and not compliance["untreated"]


def test_a_choice_cannot_save_money_by_leaving_a_contaminant():
    settings = {"limits": US, "units.pipe": {"type": "tank", "volume": "1 L"}, "feed.solutes.As(III)": "1 ug/L"}
    settings |= {"units.chlorine": {"type": "oxidiser"}, "optimise": {"objective": "lifetime", "optional": ["bed"]}}
    rows = [plant.row for plant in alternatives_of(sorbflow.load("tce-carbon", settings)) if not plant.case]
    assert [row["reason"] for row in rows] == ["Nothing in it removes TCE."]


def test_a_states_rule_is_stored_in_the_case(tmp_path):
    state = example_text("us").replace('trichloroethylene = "5', 'trichloroethylene = "1')
    (tmp_path / "state.toml").write_text(state.replace('"2024-10-30"', "2025-01-01"), "utf-8")
    (tmp_path / "case.toml").write_text(example_text("tce-carbon"), "utf-8")
    case = sorbflow.load(tmp_path / "case.toml", {"limits": {"rule": "state.toml"}})
    (tmp_path / "state.toml").unlink()
    for stored in (tomllib.loads(case.to_toml()), json.loads(json.dumps(case.to_dict()))):
        assert in_mg(sorbflow.load(stored)) == {"TCE": 0.0008}


@pytest.mark.parametrize(
    ("limits", "blamed"),
    [
        ({"rule": "eu"}, "limits.rule"),
        ({"rule": 3}, "limits.rule"),
        ({"rule": "us", "goal": 80}, "limits.goal"),
        ({"rule": "us", "goal": 0}, "limits.goal"),
        ({"goal": 0.5}, "limits.goal"),
        ({"rule": "us", "elsewhere": ["lead"]}, "limits.elsewhere"),
        ({"rule": "us", "discharge": 3}, "limits.discharge"),
        ({"rule": "us", "average": 3}, "limits.average"),
        ({"annual_average": {"TCE": "5"}}, "limits.rule.annual_average.TCE"),
        ({"annual_average": {"nitrate": "5 mg/L"}}, "limits.rule.annual_average.nitrate"),
        ({"every_moment": {"TCE": "5 ppb", "trichloroethene": "4 ppb"}}, "limits.rule.every_moment.trichloroethene"),
    ],
)
def test_a_mistake_is_blamed_on_its_entry(limits, blamed):
    if blamed.startswith("limits.rule."):
        limits = {"rule": {"name": "A state", "date": "2025", "source": "Its code"} | limits}
    with pytest.raises(sorbflow.InputError) as caught:
        sorbflow.load("tce-carbon", {"limits": limits})
    assert caught.value.entry == blamed
