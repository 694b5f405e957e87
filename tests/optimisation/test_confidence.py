"""Designs for a chance of meeting the limits, checked on the exact solution of a bed that never desorbs."""

import math

import numpy as np
import pytest

import sorbflow
from sorbflow import InputError, SolverError

CAPACITY, KA = "sorbents.resin.capacity", "sorbents.resin.solutes.As.ka"
MATRIX = [[0.01, -0.006], [-0.006, 0.04]]


@pytest.fixture
def fitted(kinetic_bed):
    question = {"objective": "bed-volume", "min_lifetime": "3 h", "vary": {"units.bed.length": ["0.2 m", "5 m"]}}
    tables = {"optimise": question, "covariance": {"entries": [CAPACITY, KA], "matrix": MATRIX}}
    return sorbflow.load(kinetic_bed(transfer_units=10), tables | {"limits.removal": 0.95})


def share_that_lasts(length, hours, count=100_000):
    """Bohart and Adams: C0 / C = 1 + (exp(ka q t_bed) - 1) exp(-ka C0 (t - t_voids))."""
    capacity, rate = np.exp(np.random.default_rng(1).multivariate_normal([0, 0], MATRIX, count)).T
    units, ka = 10 * length * capacity * rate, rate * 10 / 12_000
    return np.mean(400 * length + np.log(np.expm1(units) / 19) / ka > 3600 * hours)


@pytest.mark.parametrize("asked", [0.8, 0.95])
def test_a_design_meets_its_limits_as_often_as_asked(fitted, asked):
    design = sorbflow.optimise(fitted, confidence=asked, starts=1)
    own, true = design["optimisation"]["confidence"], share_that_lasts(design.design["units.bed.length"], 3)
    assert design.status == "optimal"
    assert 1 - true == pytest.approx(1 - asked, rel=0.3)
    assert 1 - own["sampled"] == pytest.approx(1 - true, rel=0.25)
    plain = own["value_without_margin"] / (math.pi / 4 * 0.1**2)
    assert share_that_lasts(plain, 3) == pytest.approx(0.5, abs=0.05)
    assert own["margin_cost"] == pytest.approx(design["optimisation"]["value"] - own["value_without_margin"])
    assert not design.case.spec.scenarios
    assert sorbflow.simulate(design.case).lifetime_h == pytest.approx(design.lifetime_h, rel=0.002)


def test_a_free_lifetime_becomes_a_time_to_change_the_sorbent(fitted, command, tmp_path):
    prices = {"sorbents.resin.price": "20 USD/kg", "costs.running": "0.1 USD/h", "optimise.objective": "cost"}
    prices["plant.duty"] = 0.5
    (tmp_path / "case.toml").write_text(fitted.changed(prices, "optimise.min_lifetime").to_toml())
    ran = command("optimise", "case.toml", "--confidence=0.95", "--out=out")
    assert all(
        words in ran.stdout
        for words in ("Chance", "Change-out after", "Margin costs", "with the margin, by the calendar")
    )
    assert "schedule, with the margin" in (tmp_path / "out" / "report.html").read_text("utf-8")
    design = sorbflow.load_result("out")
    change = design["optimisation"]["confidence"]["change_after_h"]
    assert 0.94 < share_that_lasts(design.design["units.bed.length"], change) < 0.97
    assert design.case.spec.optimise.min_lifetime == pytest.approx(3600 * change)
    assert design["plant"]["change_every_h"] == pytest.approx(change / 0.5)
    assert [own["change_at_h"] for own in design["plant"]["schedule"][:2]] == pytest.approx([2 * change, 4 * change])
    kilograms, m3_h = 600 * math.pi / 400 * design.design["units.bed.length"], 3600 * 7.853981634e-6
    assert design.cost_usd_m3 == pytest.approx((20 * kilograms / change + 0.1) / m3_h)
    assert design["optimisation"]["value"] == pytest.approx(design.cost_usd_m3)


def test_a_margin_beyond_the_bounds_is_infeasible(fitted):
    case = fitted.changed({"optimise.vary": {"units.bed.length": ["0.2 m", "1.2 m"]}})
    assert sorbflow.optimise(case).status == "optimal"
    assert sorbflow.optimise(case, confidence=0.95).status == "infeasible"


def test_a_log_k_is_sampled_by_adding_to_it():
    from sorbflow.flowsheets.cases.tables.sampling import Sampler

    path = "sorbents.iron.solutes.arsenate.log_k_shift"
    case = sorbflow.load(
        "arsenate-iron", {path: -0.2, "covariance": {"entries": [path], "matrix": [[math.log(10) ** 2]]}}
    )
    assert Sampler(case).settings_at(np.array([0.5]))[path] == pytest.approx(0.3)


def test_what_cannot_be_designed_for_is_explained(fitted):
    for confidence in (95, 0.2, 1, "high"):
        with pytest.raises(InputError, match=r"from 0\.5 to 0\.999"):
            sorbflow.optimise(fitted, confidence=confidence)
    exact = fitted.changed(unset="covariance")
    with pytest.raises(InputError, match="nothing to sample"):
        sorbflow.optimise(exact, confidence=0.9)
    wide = {"distribution": "normal", "sd": "80%"}
    with pytest.raises(InputError, match="both uncertain and a part of the design"):
        sorbflow.optimise(exact.changed({"uncertainty.units.bed.length": wide}), confidence=0.9)
    with pytest.raises((InputError, SolverError), match="impossible value"):
        sorbflow.optimise(exact.changed({f"uncertainty.{CAPACITY}": wide}), confidence=0.95)
