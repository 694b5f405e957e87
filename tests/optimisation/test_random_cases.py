import copy
import importlib
from pathlib import Path

import pytest

import sorbflow

pytestmark = pytest.mark.slow


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("robustness")


@pytest.mark.parametrize("seed", [1001, 1002, 1008, 1013, 1020, 1021, 1022, 1026])
def test_a_case_that_nobody_wrote_ends_in_an_answer_that_stands(benchmark, seed):
    """A global search on simulations alone challenges every verdict of infeasible, and the designs of even seeds."""
    challenged = seed % 2 == 0
    record = benchmark.audit((seed, challenged))
    assert record["status"] in ("optimal", "infeasible") and "audit_failed" not in record, record
    if record["status"] == "infeasible":
        assert not record["rival_feasible"], record
        return
    assert record["faults"] == [], record
    if challenged:
        assert record["rival_feasible"], "with no feasible rival, the design is compared with nothing"
        assert record["gain"] < benchmark.BEATEN_BY, record


def test_coarse_time_elements_do_not_move_a_flat_optimum(benchmark):
    """A descent on simulations alone ends at 83.39. With the programme's own slopes, Ipopt ends at 83.95."""
    assert sorbflow.optimise(benchmark.random_case(78)).cost_usd_m3 == pytest.approx(83.39, rel=1e-3)


def test_an_optimum_on_a_curved_limit_is_reached_and_proven(benchmark):
    """A descent on simulations alone ends at 0.018957. Each long move ends just outside the limit."""
    result = sorbflow.optimise(benchmark.random_case(82))
    assert result.status == "optimal" and result["optimisation"]["value"] == pytest.approx(0.018957, rel=2e-3)


def test_a_lead_bed_that_leaves_saturated_is_designed(benchmark):
    """Its cycle repeats for only one length of loading. Differential evolution meets the limits with 148.8 m^3."""
    result = sorbflow.optimise(benchmark.random_case(5028, cycles=True), starts=1)
    assert result.status == "optimal" and result["optimisation"]["value"] == pytest.approx(148.8, rel=5e-3)


def test_the_audit_catches_a_design_that_misses_its_limits(benchmark, kinetic_bed):
    goal = {"objective": "bed-volume", "min_lifetime": "10 h", "vary": {"units.bed.length": ["0.1 m", "10 m"]}}
    data = sorbflow.optimise(kinetic_bed(peclet=50) | {"optimise": goal}).to_dict()
    assert benchmark.faults(sorbflow.Result(copy.deepcopy(data))) == []
    data["case"]["units"]["bed"]["length"] = f"{0.99 * data['design']['units.bed.length']} m"
    assert benchmark.faults(sorbflow.Result(data)) == ["lifetime"]


def reversed_tables(table):
    return {key: reversed_tables(v) if isinstance(v, dict) else v for key, v in reversed(table.items())}


def test_the_answer_depends_on_neither_units_nor_the_order_of_solutes():
    plain = sorbflow.load("arsenic-gallium-one-bed", {"feed.solutes.Ga": "1 mol/m^3"})
    other_units = {
        "feed.flow": "0.6012 L/h",
        "feed.solutes": {"As": "112383 µg/L", "Ga": "69.723 ppm"},
        "sorbents.algae.capacity": "1 mmol/g",
        "sorbents.algae.price": "0.02 USD/g",
        "sorbents.algae.solutes.As.ka": "12.6 L/mol/h",
        "units.first.length": "3.280839895 ft",
        "units.first.diameter": "200 mm",
        "limits.discharge.As": "250 ug/l",
        "optimise.total_length": "3.280839895 ft",
        "optimise.vary.feed.flow": ["1 mL/min", "0.144 m³/day"],
    }
    first, second = map(sorbflow.optimise, (plain, reversed_tables(plain.changed(other_units).to_dict())))
    assert list(second["solutes"]) == ["Ga", "As"]
    assert second.cost_usd_m3 == pytest.approx(first.cost_usd_m3, rel=1e-4)
    assert second.design["feed.flow"] * 0.06 == pytest.approx(first.design["feed.flow"], rel=0.01)
    assert second.design["units.first.ph"] == pytest.approx(first.design["units.first.ph"], abs=0.01)
