"""Banks of trains and averaged limits, against closed forms, reference lifetimes and trains written out one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sorbflow
from sorbflow.flowsheets.simulation.blends import Blend, Curve

TIMES = np.linspace(0, 10, 2001)
AVERAGED_TCE = {"limits": {"average": {"over": "720 h", "discharge": {"TCE": "5 ug/L"}}}}
FOUR_TRAINS = {"plant": {"trains": 4, "staggered": True}, "feed.flow": "3560.68 L/min"}
CONTINUOUS = {"limits.average.samples": "continuous"}
AT_EVERY_MOMENT = {"limits": {"discharge": {"PFOA": "4 ng/L", "PFOS": "4 ng/L"}}}


def written_out(outlet, lifetime, trains, window, steps=6000):
    """The highest running mean of trains that each follow the curve on their own clocks."""
    step = lifetime / steps
    clock = (np.arange(2 * steps + round(window / step)) + 0.5) * step
    blend = np.mean([outlet((clock + train * lifetime / trains) % lifetime) for train in range(trains)], axis=0)
    sums, width = np.append(0, blend.cumsum()), max(round(window / step), 1)
    return (sums[width:] - sums[:-width]).max() / width


@given(st.integers(1, 6), st.floats(2, 9), st.sampled_from([0, 0.3, 2.5, 31]), st.floats(0, 0.8))
def test_the_highest_mean_is_that_of_trains_on_their_own_clocks(trains, lifetime, window, leak):
    def outlet(age):
        return leak * age / 0.3 * np.exp(1 - age / 0.3) + 1 / (1 + np.exp(7 - age))

    (found,), _ = Blend(trains, window).highest(Curve.through(TIMES, outlet(TIMES), 1.0), np.array([lifetime]))
    assert found == pytest.approx(written_out(outlet, lifetime, trains, window), rel=4e-3)


def test_a_ramp_has_the_blend_and_the_mean_that_algebra_gives():
    ramp, life = Curve.through(TIMES, TIMES, 1.0), np.array([6.0])
    assert Blend(3, 0).highest(ramp, life)[0] == pytest.approx((2 + 4 + 6) / 3)
    assert Blend(3, 20).highest(ramp, life)[0] == pytest.approx(3)
    assert Blend(1, 8).highest(ramp, life)[0] == pytest.approx((6 * 3 + 2 * 5) / 8)
    assert Blend(2.5, 0).highest(ramp, life)[0] == pytest.approx((4.5 + 4) / 2)


@pytest.mark.parametrize(
    ("example", "changes", "hours"),
    [
        ("tce-carbon", AVERAGED_TCE, 2286.6),
        ("tce-carbon", FOUR_TRAINS, 2209.9),
        ("tce-carbon", FOUR_TRAINS | AVERAGED_TCE, 2356.7),
        ("pfas-gravity-bank", AT_EVERY_MOMENT | {"plant.staggered": False}, 3104.9),
        ("pfas-gravity-bank", CONTINUOUS | {"plant.staggered": False}, 4585.6),
        ("pfas-gravity-bank", {"plant.staggered": False}, 3492),
        ("pfas-gravity-bank", {}, 4299.1),  # a train is changed more often than sampled, so it holds at every moment
        ("pfas-gravity-bank", CONTINUOUS, 4647.7),
    ],
)
def test_the_lifetimes_of_curves_that_were_blended_separately(example, changes, hours):
    assert sorbflow.simulate(sorbflow.load(example, changes)).lifetime_h == pytest.approx(hours, rel=1e-3)


@pytest.fixture
def bank(kinetic_bed):
    changes = {"plant": {"trains": 3, "staggered": True}, "feed.flow": f"{3 * 7.853981634e-6} m^3/s"}
    return sorbflow.load(kinetic_bed(transfer_units=6, peclet=20), changes)


def outlet_of(result, solute):
    return lambda age: np.interp(age, result["curves"]["time_h"], result["curves"]["outlet_mg_L"][solute])


def test_trains_share_the_flow_and_a_duty_shortens_the_window(bank, kinetic_bed):
    alone = sorbflow.simulate(kinetic_bed(transfer_units=6, peclet=20))
    assert sorbflow.simulate(bank.changed({"plant.staggered": False})).lifetime_h == pytest.approx(alone.lifetime_h)
    limits = {"total": {"all": {"solutes": ["As"], "discharge": "30 mg/L", "over": "1 h"}}}
    result = sorbflow.simulate(bank.changed({"limits": limits, "plant.duty": "12 h/d"}))
    assert written_out(outlet_of(alone, "As"), result.lifetime_h, 3, 0.5) == pytest.approx(30, rel=3e-3)
    plant = result["plant"]
    assert plant["change_every_h"] == pytest.approx(result.lifetime_h / 3 / 0.5)
    assert [change["trains"] for change in plant["schedule"][:4]] == [[1], [2], [3], [1]]
    ages = [change["age_h"] / result.lifetime_h for change in plant["schedule"][:4]]
    assert ages == pytest.approx([1 / 3, 2 / 3, 1, 1])
    peak = written_out(outlet_of(alone, "As"), result.lifetime_h, 3, 0)
    assert max(plant["blend"]["outlet_mg_L"]["As"]) == pytest.approx(peak, rel=3e-3)


def test_quarterly_samples_at_their_worst_are_those_of_a_search_over_all_timings():
    result = sorbflow.simulate(sorbflow.load("pfas-gravity-bank", CONTINUOUS | {"plant.staggered": False}))
    outlet, starts = outlet_of(result, "PFOA"), np.linspace(0, result.lifetime_h, 20_001)
    means = outlet((starts[:, None] + np.arange(4) * 8766 / 4) % result.lifetime_h).mean(axis=1)
    assert result["limits"][0]["quarterly_samples"] == pytest.approx(means.max(), rel=2e-3)


BED = {"type": "fixed-bed", "sorbent": "resin", "length": "1 m", "diameter": "1 m", "porosity": 0.4, "peclet": 8}
BRINE = {
    "feed": {"flow": "40 m^3/h", "ph": 7, "solutes": {"chloride": "2 meq/L", "nitrate": "1.5 meq/L"}},
    "sorbents": {
        "resin": {"model": "mass-action", "presaturant": "chloride", "capacity": "1.8 meq/g", "density": "1100 kg/m^3"}
        | {"solutes": {"nitrate": {"selectivity": 3, "particle_rate": "3 1/h"}}}
    },
    "units": {"bed": BED},
    "plant": {"trains": 2, "spares": 1, "staggered": True},
    "cycle": {"regenerate": {"concentration": "10 %", "flow": "3 BV/h", "duration": "3 BV", "direction": "co-current"}},
    "limits": {"average": {"over": "2 h", "discharge": {"nitrate": "40 mg/L"}}},
}


@pytest.mark.parametrize("kind", ["lead-lag", "brine"])
def test_staggered_cycles_agree_with_one_train_run_on_a_timer(kind, bank):
    swapping = bank.changed({"units.lag.like": "bed", "cycle.lead_lag": ["bed", "lag"]})
    case, solute, window = (sorbflow.load(BRINE), "nitrate", 2) if kind == "brine" else (swapping, "As", 0)
    result, trains = sorbflow.simulate(case), case.quantities["plant.trains"]
    timed = {"feed.flow": f"{case.train_flow} m^3/s", "cycle.load": f"{result.lifetime_h} h"}
    alone = sorbflow.simulate(case.changed(timed, ["plant", "limits"]))
    assert result["cycles"]["settled"] and alone["cycles"]["settled"]
    highest = written_out(outlet_of(alone, solute), result.lifetime_h, int(trains), window)
    assert highest == pytest.approx(result["limits"][0]["ceiling_mg_L"], rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits.average.over": "0 h"}, "limits.average.over.*above"),
        ({"limits.average.discharge.PFBA": "1 ng/L"}, "no such solute"),
        ({"plant.trains": 2.5}, "whole"),
        ({"plant.duty": "30 h/d"}, "plant.duty"),
        ({"feed.changes": [{"at": "5 d", "flow": "5 MGD"}]}, "only under a constant feed.*worst steady level"),
        ({"plant.trains": 1}, "basin's cost curve ends at 361"),
        ({"optimise.depth": ["3 m", "1 m"]}, "lowest, highest"),
        ({"costs.year": 1960}, "costs.index"),
        ({"costs.capital_recovery": "0.1 1/year"}, "not both"),
    ],
)
def test_what_cannot_be_built_is_refused_with_its_cause(changes, message):
    with pytest.raises(sorbflow.InputError, match=message):
        sorbflow.simulate(sorbflow.load("pfas-gravity-bank", changes))


def test_a_limit_that_no_rotation_can_meet_says_so(bank):
    result = sorbflow.simulate(bank.changed({"limits.removal": 0.9999}))
    assert "No rotation can meet limits.removal" in str(result.warnings)
    assert (result["plant"]["change_every_h"], result["plant"]["schedule"]) == (None, [])
