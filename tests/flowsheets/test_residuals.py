import io
import math

import numpy as np
import pandas as pd
import pytest
from pyomo.environ import value

import sorbflow
from sorbflow.interface.reports.result import presenter
from sorbflow.interface.reports.result.residual_tables import residual_listing
from sorbflow.properties.substances import regulated_as
from sorbflow.unit_models.costing.prices import Prices
from sorbflow.unit_models.costing.wastes import BRINE, Waste

YEAR, GALLON = 365.25 * 24, 3.785411784e-3
PLANT = {"costs.model": "plant"}
WASTE_ITEMS = ("disposal", "regeneration", "waste_brine", "waste_eluate", "strip_liquor", "backwash", "sludge")


def rows_of(result):
    return {row["name"]: row for row in result["residuals"]}


def removed_in_a_year(result, solutes, is_steady):
    """In kg, from the outlet's curve alone."""
    hours = np.array(result["curves"]["time_h"])
    end = (result["cycles"] or {}).get("load_h") or result.lifetime_h
    times = hours[-1:] if is_steady else np.linspace(0, end, 20_001)
    outlet = sum(np.interp(times, hours, result["curves"]["outlet_mg_L"][j]).mean() for j in solutes)
    return (
        (sum(result["solutes"][j]["feed_mg_L"] for j in solutes) - outlet) * result["costs"]["annual_treated_m3"] / 1e3
    )


@pytest.mark.parametrize(
    ("example", "changes", "solutes", "names"),
    [
        ("arsenic-gallium-one-bed", {}, ["Ga"], {"spent media", "backwash"}),
        ("arsenic-gallium-two-tanks", {}, ["As"], {"spent media"}),
        ("arsenic-gallium-bypass", {"plant.trains": 3}, ["As"], {"spent media", "backwash"}),
        ("chromium-buildable", {}, None, {"spent media", "backwash"}),
        ("arsenic-well", {}, ["arsenate", "arsenite"], {"spent media", "backwash"}),
        ("tce-carbon", {"costs.reactivated": 0.7}, None, {"spent media", "media sent for reactivation", "backwash"}),
        ("zinc-lead-lag", {}, None, {"spent media", "backwash"}),
        ("zinc-elution", {}, None, {"spent media", "eluate", "rinse", "backwash"}),
        ("nitrate-brine", {}, ["nitrate"], {"spent media", "brine", "rinse", "backwash"}),
        ("arsenic-hfslm", {}, None, {"strip liquor"}),
        ("arsenic-membrane-then-bed", {}, ["As"], {"strip liquor", "spent media", "backwash"}),
    ],
)
def test_all_that_is_removed_is_in_a_waste_that_is_paid_for(example, changes, solutes, names):
    result = sorbflow.simulate(sorbflow.load(example, PLANT | changes))
    rows, solutes = result["residuals"], solutes or list(result["solutes"])
    assert {row["name"] for row in rows} == names
    carried = sum(
        (row["annual_kg"] or 1e3 * row["annual_m3"]) * level / 1e6
        for row in rows
        for solute, level in (row["concentrations_mg_kg"] or row["concentrations_mg_L"] or {}).items()
        if solute in solutes
    )
    assert carried == pytest.approx(removed_in_a_year(result, solutes, "spent media" not in names), rel=3e-3)
    yearly = result["costs"]["annual_breakdown_usd"]
    assert sum(row["annual_usd"] for row in rows) == pytest.approx(sum(yearly.get(item, 0) for item in WASTE_ITEMS))
    assert all(row["annual_usd"] > 0 for row in rows)


def test_a_biofilm_destroys_its_substrate_and_sheds_its_metal_in_sludge():
    changes = {"limits": {"removal": {"IPA": 0.5}}}
    result = sorbflow.simulate(sorbflow.load("ipa-copper", PLANT | changes, ["units.bed", "optimise"]))
    (sludge,) = result["residuals"]
    assert removed_in_a_year(result, ["IPA"], True) > 0
    assert sludge["annual_solutes_kg"] == pytest.approx({"Cu": removed_in_a_year(result, ["Cu"], True)}, rel=3e-3)


@pytest.mark.parametrize(
    ("solute", "listed", "mg_per_litre", "grams"),
    [("As(III)", "arsenic", 5, 74.92), ("chromate", "chromium", 5, 52.0), ("Hg", "mercury", 0.2, 200.6)],
)
def test_a_threshold_holds_for_every_form_of_an_element(solute, listed, mg_per_litre, grams):
    assert regulated_as(solute) == (listed, pytest.approx(mg_per_litre / grams, rel=1e-3))


def test_forms_add_up_and_diluting_a_waste_never_pays():
    def cost(volume):
        level = 50 / 74.922 / volume
        return value(Waste(BRINE, volume, {"As(III)": level, "As(V)": level, "Zn": 1e3}).cost(Prices(year=2020)))

    volumes = np.geomspace(1, 400, 200)
    costs = np.array([cost(volume) for volume in volumes])
    hazardous = 0.297 / GALLON * 596.2 / 816.0
    assert (np.diff(costs) > 0).all()
    assert costs[volumes <= 20] == pytest.approx(hazardous * volumes[volumes <= 20], rel=1e-3)
    assert (costs[volumes > 20] < hazardous * volumes[volumes > 20]).all()


@pytest.fixture(scope="module")
def membrane():
    changes = {"costs": {"model": "plant", "year": 2020}, "units.module.strip_flow": "10 mL/min"}
    return sorbflow.load("arsenic-hfslm", changes | {"units.module.strippant": {"HCl": "0.5 mol/L"}})


def test_a_strippant_is_bought_by_its_reagents_neutralised_and_disposed_of(membrane):
    result = sorbflow.simulate(membrane)
    liquor, yearly, volume = rows_of(result)["strip liquor"], result["costs"]["annual_breakdown_usd"], 6e-4 * YEAR
    assert liquor["hazardous"] and liquor["annual_m3"] == pytest.approx(volume)
    assert liquor["concentrations_mg_L"] == pytest.approx(result["units"]["module"]["strip_liquor_mg_L"], rel=2e-3)
    assert liquor["annual_usd"] == pytest.approx(volume * 0.297 / GALLON * 596.2 / 816.0, rel=1e-3)
    assert yearly["strippant"] == pytest.approx(volume * (1 + 0.45 * 500 * 0.03646), rel=1e-3)
    assert yearly["neutralising"] == pytest.approx(volume * 1.02 * 596.2 / 797.9 * 500 * 0.04, rel=1e-3)
    quoted = sorbflow.simulate(membrane.changed({"costs.strippant": "3 USD/m^3"}))
    assert quoted["costs"]["annual_breakdown_usd"]["strippant"] == pytest.approx(3 * volume)


def test_ipopt_does_not_dilute_a_liquor_under_its_threshold(membrane):
    free = {f"costs.{key}": "0 USD/kg" for key in ("acid", "base")} | {"costs.strippant": "0 USD/m^3"}
    goal = {"objective": "cost", "vary": {"units.module.strip_flow": ["100 mL/min", "20 L/min"]}}
    case = membrane.changed(free | {"costs.waste_brine": "0.1 USD/m^3", "optimise": goal, "limits": {"removal": 0.5}})
    diluted = case.changed({"units.module.strip_flow": "10 L/min"})
    assert not rows_of(sorbflow.simulate(diluted))["strip liquor"]["hazardous"]
    result = sorbflow.optimise(diluted, starts=1)
    assert (result.status, result.design["units.module.strip_flow"]) == ("optimal", pytest.approx(100))


def test_a_solid_is_classed_by_what_would_leach_from_it():
    case = sorbflow.load("arsenic-gallium-one-tank", {"costs.year": 2020}, ["limits.discharge"])
    media = rows_of(sorbflow.simulate(case))["spent media"]
    assert media["shares_of_thresholds"] == pytest.approx({"arsenic": media["concentrations_mg_kg"]["As"] / 20 / 5})
    assert media["hazardous"] and media["annual_usd"] == pytest.approx(media["annual_kg"] * 347.10 / 907.185, rel=1e-5)
    tested = rows_of(sorbflow.simulate(case.changed({"costs.leaching": 0})))["spent media"]
    assert not tested["hazardous"] and tested["annual_usd"] == pytest.approx(0.1 * media["annual_kg"])


def test_an_eluate_and_its_rinse_are_each_classed_and_the_optimiser_pays_for_them():
    goal = {"objective": "cost", "vary": {"cycle.elute.duration": ["1 h", "2 h"]}}
    case = sorbflow.load("chromium-elution", {"costs.hazardous_liquid": "1e5 USD/m^3", "optimise": goal})
    result = sorbflow.optimise(case, starts=1)
    eluate, rinse = (rows_of(result)[name] for name in ("eluate", "rinse"))
    assert eluate["hazardous"] and eluate["concentrations_mg_L"]["Cr"] > 5
    assert not rinse["hazardous"] and rinse["concentrations_mg_L"].get("Cr", 0) < 5
    assert eluate["annual_usd"] == pytest.approx(1e5 * eluate["annual_m3"])
    assert result["optimisation"]["value"] == pytest.approx(result.cost_usd_m3, rel=2e-3)


@pytest.mark.parametrize(("system", "unit", "factor"), [("si", "m³", 1), ("us", "gal", 1 / GALLON)])
def test_residuals_are_in_the_report_and_the_workbook(membrane, system, unit, factor):
    result = sorbflow.simulate(membrane.changed({"report.units": system}))
    files, (row,) = presenter.files(result), residual_listing(result).rows
    assert row[2] == f"{unit}/year" and row[4] == "yes: arsenic" and row[1] in files["report.html"]
    (line,) = pd.read_excel(io.BytesIO(files["costs.xlsx"]), "Residuals").to_dict("records")
    assert (line["In a year"], line["Unit"]) == (pytest.approx(factor * 6e-4 * YEAR), unit)
    assert math.isclose(line["USD/year"], result["residuals"][0]["annual_usd"])
