"""A plant's capital and yearly costs, against hand calculations from WaterTAP's curves."""

import math

import openpyxl
import pytest

import sorbflow
from sorbflow.interface.reports.result import wording

GALLON = 3.785411784e-3


@pytest.fixture(scope="module")
def gravity():
    return sorbflow.simulate("pfas-gravity-bank")


def costs_of(example, changes=None, unset=()):
    return sorbflow.simulate(sorbflow.load(example, changes, unset))["costs"]


def test_the_capital_of_basins_and_of_vessels(gravity):
    assert gravity["costs"]["capital_usd"] == pytest.approx(6_242_773, rel=1e-4)
    costs = costs_of("pfas-lead-lag", {"cycle.count": 1})
    assert costs["capital_usd"] == pytest.approx(765_038, rel=1e-4)
    assert costs["breakdown_usd_m3"]["disposal"] == pytest.approx(costs["breakdown_usd_m3"]["sorbent"] * 0.1 / 4.58)


def test_resin_has_its_own_curves_and_a_brine_tank():
    costs = costs_of("nitrate-brine", {"plant": {"trains": 2, "spares": 2}, "cycle.count": 1})
    area, volume = math.pi, 75 / 2 * 3 / 60
    column = 1596.499 * ((1.464 * volume + area) / GALLON) ** 0.459497
    tanks = 308.9371 * (2 * (area * 600 * 5 / 3600 + 5 * volume) / GALLON) ** 0.501468
    tanks += 57.02159 * (4 * volume / GALLON) ** 0.729325
    expected = {"vessels": 8 * column, "first_fill": 8 * 205 * volume / 0.3048**3, "tanks": 2 * tanks, "site_work": 0}
    assert costs["capital_breakdown_usd"] == pytest.approx(expected | {"equipment": 0})
    assert costs["breakdown_usd_m3"]["time_lost"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("changes", [{}, {"plant.spares": 0, "plant.duty": "10 h/d", "costs.project_factor": 3}])
def test_the_statement_agrees_with_itself(changes):
    result = sorbflow.simulate(sorbflow.load("pfas-gravity-bank", changes | {"costs.labour": "90000 USD/year"}))
    costs, worth = result["costs"], sum(1.05**-year for year in range(1, 21))
    running = result.lifetime_h / (result.lifetime_h + 8) * 10 / 24 if changes else 1
    assert costs["annual_treated_m3"] == pytest.approx(1e7 * GALLON * 365.25 * running)
    assert costs["annual_breakdown_usd"]["labour"] == pytest.approx(90_000)
    assert costs["annual_usd"] == pytest.approx(sum(costs["annual_breakdown_usd"].values()))
    assert costs["present_worth_usd"] == pytest.approx(costs["capital_usd"] + worth * costs["annual_usd"])
    assert result.cost_usd_m3 == pytest.approx(costs["present_worth_usd"] / worth / costs["annual_treated_m3"])
    assert costs["capital_breakdown_usd"]["site_work"] == pytest.approx(costs["capital_usd"] * 2 / 3 * bool(changes))


def test_a_year_moves_the_default_prices_and_not_the_cases_own(gravity):
    before, after = gravity["costs"], costs_of("pfas-gravity-bank", {"costs.year": 2023, "costs.reactivated": 0.7})
    old, new = (costs["capital_breakdown_usd"] for costs in (before, after))
    assert (new["vessels"], new["first_fill"]) == pytest.approx((old["vessels"] * 797.9 / 596.2, old["first_fill"]))
    assert after["prices"]["electricity"]["source"].endswith("(2018 USD), brought to 2023")
    sorbent, items = before["breakdown_usd_m3"]["sorbent"], after["breakdown_usd_m3"]
    assert items["sorbent"] == pytest.approx(0.3 * sorbent)
    assert items["regeneration"] == pytest.approx(0.7 * sorbent * 4.28 * 797.9 / 596.2 / 4.58)


def test_a_disposal_price_of_the_cases_own_still_applies_to_carbon(gravity):
    items = costs_of("pfas-gravity-bank", {"costs.disposal": "0.458 USD/kg"})["breakdown_usd_m3"]
    assert items["disposal"] == pytest.approx(items["sorbent"] / 10)


def test_the_workbook_and_the_report_hold_the_statement(gravity, tmp_path):
    sorbflow.save(gravity, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "costs.xlsx")
    *items, total = (amount for _, amount in book["Capital"].iter_rows(min_row=2, values_only=True))
    assert sum(items) == pytest.approx(total) and total == pytest.approx(gravity["costs"]["capital_usd"])
    report = (tmp_path / "report.html").read_text("utf-8")
    for words in ("Class 5", "in dollars of 2020", "8 trains, staggered, and 1 spare", "Change-out schedule"):
        assert words in report


def test_a_bed_outside_usual_practice_warns():
    case = sorbflow.load(
        "nitrate-resin", {"costs.model": "plant", "units.bed.diameter": "2 m", "feed.flow": "200 m^3/h"}
    )
    for units, most in (("si", "36 m/h"), ("us", "14.7 gpm/ft²")):
        result = sorbflow.simulate(case.changed({"report.units": units}))
        assert f"where resin contactors usually have at most {most}." in str(wording.cautions(result))
