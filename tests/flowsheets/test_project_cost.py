"""The dollars' year, and the cost of the built project."""

import pytest

import sorbflow
from sorbflow.interface.reports.result.cost_statement import capital_remark
from sorbflow.unit_models import Prices
from sorbflow.unit_models.costing.project import MGD, project_cost


def plant(changes):
    return sorbflow.simulate(sorbflow.load("pfas-gravity-bank", changes))


def test_default_prices_are_in_the_latest_year_with_an_index():
    prices = Prices()
    assert prices.year == 2023
    assert prices.vessel.constant == pytest.approx(10_010.9 * 797.9 / 596.2)
    assert prices.electricity * 3.6e6 == pytest.approx(0.07 * 797.9 / 603.1)


def test_a_later_year_is_escalated_at_a_stated_rate():
    now, later = plant({"costs.year": 2023}), plant({"costs.year": 2027})
    vessels = [result["costs"]["capital_breakdown_usd"]["vessels"] for result in (now, later)]
    rest = [result["costs"]["project_usd"]["expected"] - result["costs"]["capital_usd"] for result in (now, later)]
    assert [vessels[1] / vessels[0], rest[1] / rest[0]] == pytest.approx([1.03**4] * 2)
    assert any("3% a year" in warning["message"] for warning in later.warnings if warning["code"] == "assumed")
    assert Prices(year=2027, inflation=0.05).escalation(2023) == pytest.approx(1.05**4)
    assert "Class 5" in capital_remark(now)
    assert "no monitoring" in capital_remark(now)


def test_the_range_holds_a_project_that_was_not_fitted():
    """Madison's Well 15, of 1,000 gpm: 0.825 million USD for its carbon system, and 5.9 million as a project."""
    cost = project_cost(0.825e6, 1.44 * MGD, 1.0)
    assert cost["low"] < 5.9e6 < cost["high"] < 2.5 * cost["low"]


@pytest.mark.parametrize("mgd", [1e-4, 0.1, 4, 300])
@pytest.mark.parametrize("capital", [1e4, 1e6, 1e9])
def test_a_project_costs_no_less_than_its_treatment_system(mgd, capital):
    cost = project_cost(capital, mgd * MGD, 1.0)
    assert capital <= cost["low"] < cost["expected"] < cost["high"]


def test_a_project_factor_takes_the_place_of_the_fit():
    costs = plant({"costs.project_factor": 3})["costs"]
    assert costs["project_usd"]["expected"] == costs["capital_usd"]
