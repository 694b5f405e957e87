"""`design`: the media and the plants that it tries, and what it says of them."""

import math
import tomllib

import numpy as np
import pytest
import tomli_w

import sorbflow
from sorbflow import InputError
from sorbflow.optimisation.geometry import misfit
from sorbflow.properties.sorbents.library import library
from sorbflow.studies.plants.advice import cost_range
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.layouts import plants_for
from sorbflow.studies.plants.media import gaps, suitable_media

OWN = {
    "model": "langmuir-kinetic",
    "density": "1100 kg/m^3",
    "capacity": "0.3 mol/kg",
    "price": "8 USD/kg",
    "solutes": {"Cd": {"ka": "3 L/mmol/h", "kd": "0.02 1/h"}},
}
CADMIUM = {
    "feed": {"flow": "20 gpm", "ph": 7, "solutes": {"Cd": "2 mg/L"}},
    "sorbents": {"mine": OWN},
    "limits": {"discharge": {"Cd": "0.3 mg/L"}},
}


def tried(water, settings=None, removals=()):
    analysis = read_analysis(water, settings or {}, removals)
    media, passed_over = suitable_media(analysis)
    plants = [plant for medium in media for plant in plants_for(analysis, medium)]
    assert all(plant.case for plant in plants), [plant.error for plant in plants]
    return plants, passed_over, " ".join(gaps(analysis, media))


def offered(plants, key):
    return {plant.choices[key] for plant in plants}


def test_a_well_gets_carbon_and_resin_in_standard_vessels():
    plants, passed_over, missing = tried("pfas-well")
    assert offered(plants, "medium") == {"gac-bituminous", "single-use-resin"}
    assert offered(plants, "arrangement") == {"single", "staggered", "lead and lag"}
    assert offered(plants, "diameter") == {"8 ft", "10 ft", "12 ft"} and offered(plants, "contactor") == {"pressure"}
    assert not any(misfit(plant.case) for plant in plants)
    for plant in plants:
        area = math.pi / 4 * float(plant.choices["diameter"].split()[0]) ** 2
        assert 2 <= 1500 / plant.choices["trains"] / area <= 14
    assert "made for other solutes than PFOA" in passed_over["strong-base-resin"]
    assert not missing


@pytest.mark.parametrize("name", ["gac-coconut", "gac-lignite"])
def test_a_carbon_that_cannot_win_is_tried_only_at_a_price_of_the_user_s(name):
    def capacities(entry):
        return np.array([float(constants["k"].split()[0]) for constants in library()[entry]["solutes"].values()])

    assert "cannot beat gac-bituminous" in tried("pfas-well")[1][name]
    assert (capacities(name) <= capacities("gac-bituminous")).all()
    assert all(library()[name][key] == library()["gac-bituminous"][key] for key in ("price", "density"))
    assert name in offered(tried("pfas-well", {f"sorbents.{name}.price": "2 USD/kg"})[0], "medium")


def test_a_water_in_si_gets_its_vessels_in_metres():
    plants, _, _ = tried("pfas-well", {"feed.flow": "340 m3/h"})
    assert offered(plants, "diameter") == {"2.438 m", "3.048 m", "3.658 m"}
    question = plants[0].case.to_dict()["optimise"]
    assert (question["depth"], question["velocity"]) == (["1.219 m", "3.658 m"], ["4.889 m/h", "24.45 m/h"])


def test_a_large_plant_on_a_river_gets_basins_and_says_what_is_assumed_for_a_resin():
    plants, _, missing = tried("pfas-river")
    assert offered(plants, "medium") == {"gac-bituminous", "single-use-resin"}
    assert offered(plants, "contactor") == {"pressure", "gravity"}
    assert "no sulfate, which competes for a medium, so 60 mg/L is assumed" in missing
    assert "no total organic carbon" in tried("pfas-river", removals=["feed.toc"])[2]


def test_nitrate_gets_brine_and_a_bypass():
    plants, passed_over, _ = tried("nitrate-water")
    assert offered(plants, "medium") == {"strong-base-resin"} and "single-use-resin" in passed_over
    assert all(plant.case.brine and plant.choices["bypass"] and plant.choices["spares"] for plant in plants)


@pytest.mark.parametrize(
    ("solute", "medium"), [("PCE", "gac-bituminous"), ("1,2,3-TCP", "gac-bituminous"), ("Cr(VI)", "strong-base-resin")]
)
def test_solvents_and_chromate_have_a_medium(solute, medium):
    water = {"feed.solutes": {solute: "20 ug/L"}, "limits": {"discharge": {solute: "1 ug/L"}}}
    assert medium in offered(tried("nitrate-water", water)[0], "medium")


def test_one_removal_is_not_asked_of_the_major_ions():
    plants, _, missing = tried("nitrate-water", {"limits": {"removal": 0.5}})
    assert {limit.solute for limit in plants[0].case.limits} == {"nitrate"} and "asked of nitrate" in missing


def test_total_arsenic_is_oxidised_and_dosed():
    total = {"feed.solutes": {"As": "30 ug/L"}, "limits": {"discharge": {"As": "10 ug/L"}}}
    plants, _, missing = tried("arsenic-water", total)
    assert all(next(iter(plant.case.spec.units)) == "chlorine" and "acid" in plant.case.spec.units for plant in plants)
    assert plants[0].case.limits[0].ceiling == pytest.approx(10 / 74.9216e3, rel=1e-4)
    assert offered(plants, "bypass") == {False, True} and "no silica" in missing
    assert any("As is taken as arsenite" in warning.message for warning in plants[0].case.notices())
    assert "acid" in tried("arsenic-water", removals=["feed.alkalinity"])[0][0].case.spec.units


def test_a_cost_s_range_is_that_of_its_renewal():
    items = {"vessels": 1.0, "sorbent": 1.5, "disposal": 0.5}
    assert cost_range(items, {"lifetime_range": {"factors": [0.5, 2]}}) == pytest.approx([2, 5])
    assert cost_range(items, {"lifetime_range": None}) is None


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"limits.discharge.nitrate": "1 mg/L as N", "limits.discharge.PFAO": "1 ng/L"},
            "PFAO: the feed has no such solute",
        ),
        ({"limits.average": "1 year"}, "limits.average: should be a table"),
        ({"limits": {}}, "Give a solute its limit"),
        ({"feed.flow": "1500"}, "feed.flow"),
        ({"feed.solutes": 3}, "should be a table"),
        ({"units.bed.type": "tank"}, "design chooses this"),
        ({"optimise.objective": "flow"}, "by a whole plant's cost"),
        ({"sorbents.mine.library": "f400"}, "not in the library"),
    ],
)
def test_a_wrong_water_is_explained(settings, words):
    with pytest.raises(InputError, match=words):
        sorbflow.design("pfas-well", set=settings)


@pytest.mark.slow
def test_a_sorbent_of_the_user_s_is_designed_ranked_and_written_as_an_ordinary_case(command, tmp_path):
    (tmp_path / "water.toml").write_text(tomli_w.dumps(CADMIUM), "utf-8")
    run = command("design", "water.toml", "--out", "out", "--workers", 1)
    assert run.exit_code == 0, run.output
    result = sorbflow.load_result("out")
    rows = [row for row in result["optimisation"]["alternatives"] if row["value"]]
    assert len(rows) > 3 and [row["value"] for row in rows] == pytest.approx(sorted(r["value"] for r in rows), rel=2e-3)
    assert tomllib.loads((tmp_path / "out" / "design.toml").read_text("utf-8")) == rows[0]["case"]
    for row in (rows[0], rows[-1]):
        again = sorbflow.simulate(row["case"])
        figures = again.cost_usd_m3, again["costs"]["capital_usd"], again["costs"]["annual_usd"]
        assert (row["value"], row["capital_usd"], row["annual_usd"]) == pytest.approx(figures, rel=0.015)
        assert row["change_every_h"] == pytest.approx(again["plant"]["change_every_h"], rel=0.02)
    assert all(words in " ".join(run.stdout.split()) for words in ("USD/1,000 gal", "gelidium", "Small column test"))
    last = sorbflow.simulate(tmp_path / "out" / f"plant-{len(rows)}.toml")
    assert last.case.to_dict() == result.plants[-1].to_dict()
    assert any(w["code"] == "caveat" and f"ranked {len(rows)} of {len(rows)}" in w["message"] for w in last.warnings)
