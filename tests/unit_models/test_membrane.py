import math

import numpy as np
import pytest

import sorbflow
from sorbflow.flowsheets.simulation.simulator import Simulator
from sorbflow.properties import arsenic_extraction as paper
from sorbflow.solvers.deadline import Deadline

FEED_VOLUME_ML = 10_000 * math.pi * 0.012**2 * 20.3
RATES = "units.module.solutes.As"


def module(**changes):
    return sorbflow.load("arsenic-hfslm", {path.replace("__", "."): value for path, value in changes.items()})


def steady_outlet(case, elements=8):
    simulator = Simulator(case, elements, Deadline())
    return simulator.survey(simulator.exact).outlet[0, -1] * 1e3 * paper.ARSENIC


def test_an_outlet_far_below_its_limit_follows_the_second_order_law():
    changes = {"units.module.solutes.As.extraction": "calibrated", "feed.flow": "50 mL/min"}
    result = sorbflow.simulate(sorbflow.load("arsenic-hfslm", changes))
    # 1/C rises in step with the residence time, and 100 mL/min takes 4 mg/L to 0.003.
    assert result["solutes"]["As"]["outlet_mg_L"] == pytest.approx(1 / (1 / 4 + 2 * (1 / 0.003 - 1 / 4)), rel=1e-3)


@pytest.mark.parametrize(("flow", "outlet"), [(50, 0.1715), (100, 0.3289), (200, 0.6078), (300, 0.8474), (500, 1.2375)])
def test_steady_outlets(flow, outlet):
    """The outlets are those of plug flow, in which 1/C rises by the rate constant times the residence time."""
    assert steady_outlet(module(feed__flow=f"{flow} mL/min")) == pytest.approx(outlet, rel=1e-3)


def test_the_bundled_case_closes_mass_and_does_not_oscillate():
    result = sorbflow.simulate("arsenic-hfslm")
    unit, outlet = result["units"]["module"], result.curves.outlet_As_mg_L
    assert outlet.iloc[-1] == pytest.approx(0.3289, rel=1e-3)
    assert result.mass_balance_error < 1e-8
    for curve in (outlet.to_numpy(), np.array(result["curves"]["units"]["module"]["strip_liquor_mg_L"]["As"])):
        assert (np.maximum.accumulate(curve) - curve).max() < 2e-3 * curve[-1]
    assert result.lifetime_h * 3600 == pytest.approx(FEED_VOLUME_ML / 100 * 60, rel=0.01)
    assert unit["extraction"]["As"] == pytest.approx(1 - 0.3289 / 4, rel=1e-3)
    assert unit["stripping"]["As"] == pytest.approx(1, rel=1e-3)
    assert unit["strip_liquor_mg_L"]["As"] == pytest.approx(4 - 0.3289, rel=1e-3)
    assert unit["contact_area_m2"] == pytest.approx(1.53, abs=0.005)
    poiseuille = 8 * 1.002e-3 * 0.203 * (1e-4 / 60) / (10_000 * math.pi * 1.2e-4**4)
    assert unit["pressure_drop_bar"] == pytest.approx(poiseuille / 1e5, rel=2e-3)


@pytest.mark.parametrize(
    ("order", "rate", "outlet"),
    [
        (0, "0.02 mg/L/s", lambda t: 4 - 0.02 * t),
        (0.5, "0.02 (mg/L)^0.5/s", lambda t: (2 - 0.01 * t) ** 2),
        (1, "0.03 1/s", lambda t: 4 * math.exp(-0.03 * t)),
        (3, "0.1667 L^2/mg^2/s", lambda t: (1 / 16 + 2 * 0.1667 * t) ** -0.5),
    ],
)
def test_plug_flow_of_any_order(order, rate, outlet):
    case = module(**{f"{RATES}.extraction": {"order": order, "rate": rate}})
    assert steady_outlet(case) == pytest.approx(outlet(FEED_VOLUME_ML / 100 * 60), rel=1e-3)


def test_modules_in_series_and_in_parallel_add_their_volumes():
    case = module(units__module__in_series=2, units__module__in_parallel=3, feed__flow="600 mL/min")
    assert steady_outlet(case) == pytest.approx(0.3289, rel=1e-3)


@pytest.mark.parametrize(("direction", "richest_end"), [("counter-current", 0), ("co-current", -1)])
def test_the_strippant_is_richest_where_it_leaves(direction, richest_end):
    case = module(units__module__strip_direction=direction, units__module__strip_flow="25 mL/min")
    simulator = Simulator(case, 8, Deadline())
    unit, run = simulator.flowsheet.units["module"], simulator.survey(simulator.exact)
    profile = simulator.dae.reader(unit.profiles(1.0)["strippant_mg_L"]["As"])(run.trajectory)[:, -1]
    assert (np.diff(profile) * (1 if richest_end else -1) > 0).all()
    liquor = simulator.dae.reader([unit.histories(1.0)["strip_liquor_mg_L"]["As"]])(run.trajectory)[0, -1]
    assert liquor == pytest.approx(4 * (4 - 0.3289), rel=1e-3)


@pytest.mark.parametrize(
    ("source", "outlet"), [("printed", 0.3289), ("calibrated", 0.003), ("response-surface", 0.189)]
)
def test_the_three_sources_of_the_extraction_constant(source, outlet):
    case = module(**{f"{RATES}.extraction": source}, units__module__extractant="0.68 mol/L")
    assert steady_outlet(case, elements=32) == pytest.approx(outlet, rel=3e-3)


@pytest.mark.parametrize("source", paper.STRIPPING_CONSTANTS)
def test_each_strippant_gives_its_measured_recovery(source):
    for strippant, recovery in paper.RECOVERIES.items():
        case = module(**{RATES: {"extraction": source, "stripping": strippant}}, units__module__extractant="0.68 M")
        simulator = Simulator(case, 64 if source == "calibrated" else 16, Deadline())
        outlet, liquor = simulator.run_at(np.array([600.0]), simulator.quick).streams[:, -1]
        assert liquor / (case.spec.feed.solutes["As"] - outlet) == pytest.approx(recovery, abs=0.003)


def test_the_response_surface_and_its_analysis_of_variance():
    summary = paper.response_surface().summary()
    assert list(summary["coefficients"].values()) == pytest.approx(
        [81.195, 95.392, -18.731, -65.086, 1.287, 2.292], abs=1e-3
    )
    squares = {row["source"]: row["sum_of_squares"] for row in summary["anova"]}
    assert squares["error"] == pytest.approx(131, abs=0.5)
    assert squares["A B"] == pytest.approx(30.25)
    assert squares["model"] == pytest.approx(3181.5, rel=3e-3)
    assert paper.synergy() == pytest.approx(1.58, abs=0.005)


def test_outside_the_measured_region_it_warns_and_stays_below_complete_extraction():
    result = sorbflow.simulate(
        sorbflow.load("arsenic-hfslm-extractant", {"feed.ph": 13.5, "simulate.duration": "4 min"})
    )
    assert result["units"]["module"]["extraction_source"] == {"As": "response-surface"}
    assert any(w["code"] == "extrapolation" and "pH 6 to 12" in w["message"] for w in result.warnings)
    assert result["solutes"]["As"]["outlet_mg_L"] == pytest.approx(0.003, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"units.module.fibres": 50_000}, "do not fit in the shell"),
        ({"units.module.outer_radius": "0.01 cm"}, "larger than inner_radius"),
        ({"units.module.in_series": 1.5}, "whole number"),
        ({f"{RATES}.extraction.order": 1}, "order 1"),
        ({f"{RATES}.extraction": "response-surface"}, "extractant"),
        ({f"{RATES}.stripping": "thiorea"}, "Did you mean 'thiourea'"),
    ],
)
def test_impossible_modules(changes, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.simulate(sorbflow.load("arsenic-hfslm", changes))
