import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import sorbflow
from sorbflow.flowsheets.simulation.run import Run
from sorbflow.flowsheets.simulation.simulator import Mesh, Simulator
from sorbflow.flowsheets.simulation.tolerances import FOREVER
from sorbflow.properties import arsenic_extraction as paper
from sorbflow.solvers.deadline import Deadline

FEED_VOLUME_ML = 10_000 * math.pi * 0.012**2 * 20.3
RATES = "units.module.solutes.As"


def module(**changes):
    return sorbflow.load("arsenic-hfslm", {path.replace("__", "."): value for path, value in changes.items()})


def steady_outlet(case, elements=8):
    simulator = Simulator(case, Mesh(elements), Deadline())
    return Run.of(simulator, {}, FOREVER, simulator.exact).outlet[0, -1] * 1e3 * paper.ARSENIC


def test_an_outlet_far_below_its_limit_follows_the_second_order_law():
    changes = {"units.module.solutes.As.extraction": "calibrated", "feed.flow": "50 mL/min"}
    result = sorbflow.simulate(sorbflow.load("arsenic-hfslm", changes))
    # 1/C rises in step with the residence time, and 100 mL/min takes 4 mg/L to 0.003.
    assert result["solutes"]["As"]["outlet_mg_L"] == pytest.approx(1 / (1 / 4 + 2 * (1 / 0.003 - 1 / 4)), rel=1e-3)


@pytest.mark.parametrize(("flow", "outlet"), [(50, 0.1715), (100, 0.3289), (200, 0.6078), (300, 0.8474), (500, 1.2375)])
def test_steady_outlets(flow, outlet):
    """The outlets are those of plug flow, in which 1/C rises by the rate constant times the residence time."""
    assert steady_outlet(module(feed__flow=f"{flow} mL/min")) == pytest.approx(outlet, rel=1e-3)


def test_the_bundled_case_closes_mass_and_does_not_oscillate(simulated):
    result = simulated("arsenic-hfslm").result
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
    simulator = Simulator(case, Mesh(8), Deadline())
    unit, run = simulator.flowsheet.units["module"], Run.of(simulator, {}, FOREVER, simulator.exact)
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
        simulator = Simulator(case, Mesh(64 if source == "calibrated" else 16), Deadline())
        outlet, liquor = Run.of(simulator, {}, np.array([600.0]), simulator.quick).streams[:, -1]
        assert liquor / (case.spec.feed.solutes["As"] - outlet) == pytest.approx(recovery, abs=0.003)


def test_the_response_surface_is_the_papers():
    """Equation 21 and Table 3 of Suren et al. (2021).

    They fitted 99.9% for the run that Table 3 prints as 100%, which moves a coefficient by up to 0.3%.
    """
    surface = paper.response_surface()
    assert surface.coefficients == pytest.approx([81.1, 95.2, -18.68, -64.9, 1.284, 2.29], rel=3e-3)
    predicted = [100 * surface.extraction(extractant, ph) for extractant in (0.28, 0.68, 1.08) for ph in (6, 9, 12)]
    assert predicted == pytest.approx([41, 44, 71, 59, 66, 95, 57, 66, 99], abs=0.6)


def test_the_analysis_of_variance_and_the_synergy_are_the_papers():
    """Table 4 of Suren et al. (2021), but for its linear terms, which it does not measure from the design's centre."""
    rows = {row["source"]: row for row in paper.response_surface().summary()["anova"]}
    squares = {"model": 3181.51, "A^2": 298.13, "B^2": 369.11, "A B": 30.25, "error": 130.05, "total": 3311.56}
    assert {name: rows[name]["sum_of_squares"] for name in squares} == pytest.approx(squares, rel=0.01)
    assert rows["model"]["sum_of_squares"] == pytest.approx(squares["model"], rel=3e-3)
    assert [rows[name]["p"] for name in ("A^2", "B^2", "A B")] == pytest.approx([0.005, 0.003, 0.243], abs=2e-3)
    assert paper.synergy() == pytest.approx(0.98 / (0.17 + 0.45))


def test_with_the_run_as_the_papers_text_gives_it_every_printed_digit_agrees(monkeypatch):
    monkeypatch.setattr(paper, "_RUNS", np.where(paper._RUNS == 100, 99.9, paper._RUNS))
    surface = paper.response_surface.__wrapped__()
    digits = zip(surface.coefficients, (1, 1, 2, 1, 3, 2), strict=True)
    assert [round(*pair) for pair in digits] == [81.1, 95.2, -18.68, -64.9, 1.284, 2.29]
    squares = [round(row["sum_of_squares"], 2) for row in surface.summary()["anova"] if row["source"] not in "AB"]
    assert squares == [3181.51, 298.13, 369.11, 30.25, 130.05, 3311.56]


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
        ({"units.module.strippant": {}}, "Give its reagents"),
        ({"units.module.strippant": {"HCI": "1 M"}}, "HCl"),
        ({"units.module.strippant.HCl": "0 M"}, "strippant.HCl"),
        ({f"{RATES}.partition": 0}, "partition"),
        ({f"{RATES}.extraction.rate": "0 L/mg/s"}, "extraction.rate"),
        ({"units.module.in_series": 1.5}, "whole number"),
        ({f"{RATES}.extraction.order": 1}, "order 1"),
        ({f"{RATES}.extraction": "response-surface"}, "extractant"),
        ({f"{RATES}.stripping": "thiorea"}, "Did you mean 'thiourea'"),
    ],
)
def test_impossible_modules(changes, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.simulate(sorbflow.load("arsenic-hfslm", changes))


def to_steady_state(changes):
    return sorbflow.simulate(sorbflow.load("arsenic-hfslm").changed(changes, ["simulate.duration"]))


def codes(result):
    return {warning["code"] for warning in result.warnings}


@pytest.mark.parametrize(("extractant", "carriers"), [(None, None), (0.2, 2)])
def test_with_an_idle_strippant_the_module_is_a_bohart_adams_bed(extractant, carriers):
    """At first order the rate is k C (1 - M / capacity), whose breakthrough curve is known exactly."""
    rates = {"extraction": {"order": 1, "rate": "0.08 1/s"}, "stripping": {"order": 1, "rate": "0 1/s"}}
    given = {"units.module.extractant": f"{extractant} M", f"{RATES}.carriers": carriers} if extractant else {}
    result = to_steady_state({RATES: rates} | given)
    residence = FEED_VOLUME_ML / 100 * 60
    capacity = (extractant or 0.68) / (carriers or 3) * 74_921.6 * 52 / FEED_VOLUME_ML  # mg in a litre of feed
    rate, spread = 0.08 * 4 / capacity, math.expm1(0.08 * residence)
    times, outlet = 3600 * result.curves.time_h.to_numpy(), result.curves.outlet_As_mg_L.to_numpy()
    exact = 4 / (1 + spread * np.exp(-rate * (times - residence)))
    assert outlet[times > 600] == pytest.approx(exact[times > 600], abs=0.004)
    assert 3600 * result.lifetime_h == pytest.approx(residence + math.log(spread / 15) / rate, rel=2e-3)
    assert outlet[-1] == pytest.approx(4, rel=1e-3)
    assert "carrier-full" in codes(result)
    assert result.mass_balance_error < 1e-6


def shot_outlet(feed, bleed, partition):
    """The steady module with a tank, by shooting, in mg/L and mL/min. It leaves out diffusion."""
    carrier, acid = 0.68 / 3 * 74_921.6, 0.5 / 3 * 74_921.6

    def miss(outlet):
        def slope(_, conc):
            liquor = feed * (4 - outlet) / bleed + feed / 100 * (conc[0] - outlet)

            def uptake(held):
                return 0.05064 * conc[0] ** 2 * (1 - held / carrier)

            def gain(held):
                excess = (1 - liquor / acid) * held - (1 - held / carrier) * liquor / partition
                return FEED_VOLUME_ML * uptake(held) - 52 * 0.00696 * excess * abs(excess)

            return [-uptake(brentq(gain, 0, carrier))] if liquor < acid else [0.0]

        return solve_ivp(slope, (0, 60 * FEED_VOLUME_ML / feed), [4.0], rtol=1e-8).y[0, -1] - outlet

    return brentq(miss, 0.05, 3.99)


@pytest.mark.parametrize(("bleed", "partition"), [(0.1, 10), (0.02, 10), (0.01, 10), (0.1, 0.2)])
def test_a_loaded_liquor_slows_extraction_as_an_independent_solution_says(bleed, partition):
    tank = {"units.module.strip_tank": "1 L", "units.module.strip_bleed": f"{bleed} mL/min"}
    case = module(**tank, **{f"{RATES}.partition": partition}, feed__flow="50 mL/min")
    assert steady_outlet(case) == pytest.approx(shot_outlet(50, bleed, partition), rel=1e-3)
    assert steady_outlet(case) > 1.005 * 0.1715


def test_a_tank_with_no_bleed_ends_with_its_acid_and_its_carrier_used_up():
    result = to_steady_state({"feed.flow": "50 mL/min", "units.module.strip_tank": "1 L"})
    hours, outlet = result.curves.time_h.to_numpy(), result.curves.outlet_As_mg_L.to_numpy()
    removed = 3 * np.trapezoid(4 - outlet, hours) / 74_921.6
    assert removed == pytest.approx((0.5 * (1 + 0.4893) + 0.68 * 0.052) / 3, rel=3e-3)
    assert result.lifetime_h < hours[-1]
    assert "carrier-full" in codes(result)


def test_a_run_that_ends_before_the_carrier_has_filled_says_so():
    idle = module(**{f"{RATES}.stripping.rate": "0 L/mg/s"}, feed__flow="50 mL/min")
    assert "carrier-filling" in codes(sorbflow.simulate(idle))


def test_solutes_share_the_carrier():
    rates = {"extraction": {"order": 1, "rate": "0.08 1/s"}, "stripping": {"order": 1, "rate": "0 1/s"}}
    alone = to_steady_state({RATES: rates, "feed.solutes.As": "0.1 mmol/L", "limits": {"removal": 0.8}})
    feed = {"As": "0.06 mmol/L", "Zn": "0.06 mmol/L"}
    both = {"units.module.solutes": {"As": rates, "Zn": rates | {"carriers": 2}}, "feed.solutes": feed}
    shared = to_steady_state(both | {"limits": {"removal": 0.8}})
    assert shared.lifetime_h == pytest.approx(alone.lifetime_h, rel=2e-3)


def test_the_strippant_is_the_one_that_its_constant_was_measured_with():
    def reagents(changes, removals=("units.module.strippant",)):
        return sorbflow.load("arsenic-hfslm").changed(changes, removals).spec.units["module"].fresh_strippant.reagents()

    assert reagents({f"{RATES}.stripping": "printed"}) == pytest.approx({"HCl": 500, "thiourea": 500})
    assert reagents({f"{RATES}.stripping": "thiourea"}) == pytest.approx({"thiourea": 500})
    assert reagents({}) == pytest.approx({"HCl": 500})
    assert reagents({"units.module.strippant": {"H2SO4": "1 M"}}, ()) == pytest.approx({"H2SO4": 1000})
