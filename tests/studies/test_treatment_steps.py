"""`design` on a water that needs several media, or none, or one that there is not."""

import importlib
import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import sorbflow
from sorbflow.interface.reports.result.presenter import opening
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.layouts import plants_for
from sorbflow.studies.plants.media import suitable_media
from sorbflow.studies.plants.needs import fewest_steps, needs_of, with_relief
from sorbflow.studies.plants.step_outlet import outlet_as_feed
from sorbflow.studies.plants.step_water import water_for

ARSENIC, NITRATE, PFOA = {"As": "30 ug/L"}, {"nitrate": "14 mg/L as N"}, {"PFOA": "20 ng/L"}
TCE, FLUORIDE = {"TCE": "20 ug/L"}, {"fluoride": "6 mg/L"}


def well(solutes, limits=None):
    feed = {"flow": "100 gpm", "ph": 8.0, "temperature": "15 C", "alkalinity": "150 mg/L as CaCO3"}
    ions = {"chloride": "40 mg/L", "sulfate": "50 mg/L"}
    return {"feed": feed | {"solutes": ions | solutes}, "limits": limits or {"rule": "us"}}


def planned(water):
    analysis = read_analysis(water, {}, ())
    needs = needs_of(analysis)
    return analysis, fewest_steps(needs), [need for need in needs if not need.media]


def limits_of(analysis):
    return {limit.solute: limit.ceiling * limit.factor for limit in (*analysis.raw.limits, *analysis.raw.met_limits)}


@pytest.mark.parametrize(
    ("solutes", "order"),
    [
        (NITRATE | ARSENIC, [["As"], ["nitrate"]]),
        (PFOA | TCE | FLUORIDE, [["PFOA", "TCE"]]),
        (NITRATE | TCE, [["TCE"], ["nitrate"]]),
        (PFOA | NITRATE | ARSENIC, [["As"], ["nitrate"], ["PFOA"]]),
        ({"PFOA": "2 ng/L", "fluoride": "3.5 mg/L"}, []),
    ],
)
def test_a_water_gets_the_fewest_steps_in_an_order_that_makes_sense(solutes, order):
    assert [step.solutes for step in planned(well(solutes))[1]] == order


def test_the_solute_that_ends_a_carbon_may_get_a_step_of_its_own():
    steps = planned(well(PFOA | TCE))[1]
    first, second = with_relief(steps, steps[0], "PFOA")
    assert (first.solutes, second.solutes) == (["TCE"], ["PFOA"])
    assert "single-use-resin" in [medium.name for medium in second.media]
    assert with_relief(steps, steps[0], "TCE") is None


def test_a_step_holds_all_limits_but_those_of_later_steps_and_leaves_room_for_a_later_resin():
    given = {"nitrate": "8 mg/L as N", "PFOA": "4 ng/L", "boron": "1 mg/L", "sulfate": "250 mg/L"}
    analysis, (nitrate, pfoa), unmet = planned(well(NITRATE | PFOA | {"boron": "2 mg/L"}, {"discharge": given}))
    first, second = water_for(analysis, nitrate, [pfoa], unmet, None), water_for(analysis, pfoa, [], unmet, None)
    assert limits_of(first) == pytest.approx({"nitrate": 7.6, "sulfate": 250})
    assert limits_of(second) == pytest.approx({"nitrate": 8, "sulfate": 250, "PFOA": 4e-6})


def test_a_nitrate_resin_leaves_pfas_to_the_next_step():
    analysis, (nitrate, pfoa), _ = planned(well(NITRATE | PFOA))
    water = water_for(analysis, nitrate, [pfoa], [], None)
    (resin,), _ = suitable_media(water)
    case = next(plants_for(water, resin)).case
    assert "PFOA" in case.passing and [limit.solute for limit in (*case.limits, *case.met_limits)] == ["nitrate"]


def test_a_removal_stays_a_share_of_the_raw_water():
    analysis, (_, pfoa), _ = planned(well(ARSENIC | PFOA, {"removal": 0.8}))
    feed = well({"arsenate": "5.9 ug/L as As"} | PFOA)["feed"]
    assert limits_of(water_for(analysis, pfoa, [], [], feed)) == pytest.approx({"As": 6e-3, "PFOA": 4e-6})


def test_the_next_feed_has_what_chlorine_and_acid_did():
    bed = {"type": "fixed-bed", "sorbent": "granular-ferric-hydroxide", "ebct": "4 min", "diameter": "5 ft"}
    units = {"chlorine": {"type": "oxidiser"}, "acid": {"type": "ph-adjuster", "ph": 7, "acid": "H2SO4"}, "bed": bed}
    water = well(ARSENIC | NITRATE, {"discharge": {"As": "8 ug/L"}})
    case = sorbflow.load(water | {"units": units, "plant": {"trains": 1}})
    feed = outlet_as_feed(case, sorbflow.simulate(case).to_dict(), ["As", "nitrate"])
    level = {name: float(text.split()[0]) for name, text in (feed["solutes"] | {"alk": feed["alkalinity"]}).items()}
    assert feed["ph"] == 7 and feed["solutes"]["nitrate"] == "14 mg/L as N" and "As" not in level
    assert level["arsenite"] == 0 and 7.99 < level["arsenate"] <= 8
    # With a pK of 6.37, 97.7% of the carbon is charged at pH 8, and 81% at pH 7.
    assert level["alk"] == pytest.approx(150 * 0.81 / 0.977, rel=0.025)
    assert (level["sulfate"] - 50) / 48.03 == pytest.approx((150 - level["alk"]) / 50.04, rel=0.01)


def test_the_next_feed_has_a_resin_s_chloride_in_place_of_what_it_took():
    bed = {"type": "fixed-bed", "sorbent": "strong-base-resin", "ebct": "3 min", "diameter": "4 ft"}
    case = sorbflow.load(well(NITRATE) | {"units": {"bed": bed}, "plant": {"trains": 1}})
    feed = outlet_as_feed(case, sorbflow.simulate(case).to_dict(), ["nitrate"])
    after = sorbflow.load(case.to_dict() | {"feed": feed}).water
    assert after["chloride"] > 2 * case.water["chloride"] and after["bicarbonate"] < case.water["bicarbonate"]
    assert after["nitrate"] == pytest.approx(8 / 14.007, rel=1e-3)
    gained = after["chloride"] - case.water["chloride"]
    taken = sum(z * (case.water[j] - after[j]) for j, z in (("sulfate", 2), ("bicarbonate", 1), ("nitrate", 1)))
    assert 0 < gained - taken < after["nitrate"]  # the nitrate is at its highest, and not its mean


@pytest.mark.parametrize(
    ("solutes", "code", "status", "left"),
    [
        ({"PFOA": "2 ng/L", "TCE": "ND", "fluoride": "3.5 mg/L"}, 0, "not-needed", []),
        ({"iron": "0.9 mg/L"}, 0, "not-needed", ["iron"]),
        (FLUORIDE, 3, "infeasible", ["fluoride"]),
    ],
)
def test_a_water_with_no_plant_is_an_answer_that_can_be_stored(command, tmp_path, solutes, code, status, left):
    (tmp_path / "water.toml").write_text(tomli_w.dumps(well(solutes)), "utf-8")
    run = command("design", "water.toml", "--out", "out")
    assert run.exit_code == code, run.output
    result = sorbflow.load_result("out")
    assert (result.status, result.design, result.cost_usd_m3, result.steps) == (status, None, None, [])
    assert [row["solute"] for row in result["optimisation"]["screening"]["untreated"]] == left
    assert result["compliance"]["compliant"] == (not left) == (opening(result)[0][0] != "Not compliant")
    assert result.case.water.keys() >= solutes.keys()
    sorbflow.save(result, "again")
    assert "Screening" in (tmp_path / "again" / "report.html").read_text("utf-8")


def sorbent_for(solute):
    law = {solute: {"ka": "3 L/mmol/h", "kd": "0.02 1/h"}}
    return {"model": "langmuir-kinetic", "density": "1100 kg/m^3", "capacity": "0.3 mol/kg", "solutes": law}


def test_the_only_medium_that_could_serve_must_have_a_price():
    water = well({"Cd": "2 mg/L"}) | {"sorbents": {"mine": sorbent_for("Cd")}}
    with pytest.raises(sorbflow.InputError, match=r"sorbents\.mine: .* no price"):
        sorbflow.design(water)


@pytest.mark.slow
def test_two_steps_are_two_ordinary_cases_and_one_project(command, tmp_path):
    limits = {"discharge": {"Cd": "0.1 mg/L", "Zn": "0.1 mg/L", "boron": "1 mg/L"}}
    water = well({"Cd": "2 mg/L", "Zn": "1 mg/L", "boron": "2 mg/L"}, limits)
    water["sorbents"] = {f"for-{j}": sorbent_for(j) | {"price": "8 USD/kg"} for j in ("Cd", "Zn")}
    water["feed"]["flow"], water["costs"] = "20 gpm", {"labour": "50000 USD/year"}
    (tmp_path / "water.toml").write_text(tomli_w.dumps(water), "utf-8")
    run = command("design", "water.toml", "--out", "out", "--workers", 1)
    assert run.exit_code == 0, run.output
    result, out = sorbflow.load_result("out"), tmp_path / "out"
    assert opening(result)[0][1].startswith("boron is 2 mg/L") and result.warnings[0]["code"] == "not-compliant"
    first, second = (sorbflow.simulate(out / f"design-{n}.toml") for n in (1, 2))
    assert tomllib.loads((out / "design-2.toml").read_text("utf-8")) == result.steps[1]["case"]
    assert second["solutes"]["Cd"]["feed_mg_L"] == pytest.approx(
        np.max(first["plant"]["blend"]["outlet_mg_L"]["Cd"]), rel=2e-3
    )
    assert (first.limited_by, second.limited_by) == ("Cd", "Zn")
    costs = result["costs"]
    assert result.cost_usd_m3 == pytest.approx(first.cost_usd_m3 + second.cost_usd_m3, rel=2e-3)
    assert costs["annual_breakdown_usd"]["labour"] == pytest.approx(50_000, rel=1e-3)
    beyond_the_system = first["costs"]["project_usd"]["expected"] - first["costs"]["capital_usd"]
    assert costs["project_usd"]["expected"] == pytest.approx(costs["capital_usd"] + beyond_the_system)
    assert set(pd.read_excel(out / "costs.xlsx", "Prices")["Step"]) == {1, 2}
    assert (out / "report.html").read_text("utf-8").count("Project cost, low") == 1
    assert json.loads(result.to_json()) == json.loads((out / "result.json").read_bytes())


@pytest.mark.parametrize("seed", [3, 22, pytest.param(17, marks=pytest.mark.slow)])
def test_a_seeded_well_ends_in_a_plant_that_holds_the_rule_or_in_a_reason(monkeypatch, seed):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    wells = importlib.import_module("random_waters")
    assert not list(wells.faults(sorbflow.design(wells.water(seed), workers=1)))
