"""Schedules of change-outs, followed sample by sample on Bohart and Adams's exact solution of a bed."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sorbflow
from sorbflow import InputError
from sorbflow.flowsheets.simulation.blends import Blend, Curve

YEAR, UNITS = 8766.0, 8  # h; and the bed's transfer units
M3_H = 3600 * 7.853981634e-6  # of `kinetic_bed`, whose front passes after 30 residence times of 400 s
RESIDENCE, CHARGE = 400 / 3600, 600 * math.pi / 400  # h; and the kg in its bed


def exact(age, fed=lambda time: time, level=lambda time: 1.0, residence=RESIDENCE, units=UNITS):
    """The outlet over the nominal feed, whose `level` and integral `fed` are functions of the time since a change."""
    entered = np.maximum(age - residence, 0)
    return (age > residence) * level(entered) / (1 + math.expm1(units) * np.exp(-units * fed(entered) / 30 / residence))


def life_until(share, strength=1.0, residence=RESIDENCE, units=UNITS):
    return residence * (1 + 30 / units / strength * math.log(math.expm1(units) / (strength / share - 1)))


def worst_quarterly_average(outlet, year, firsts):
    return np.mean([outlet(firsts + quarter * year / 4) for quarter in range(4)], axis=0).max()


def blend_of(result, outlet):
    """By the calendar, as the result's own schedule changes each train."""
    plant = result["plant"]

    def of_train(train, times):
        changes = np.array([0, *(own["change_at_h"] for own in plant["schedule"] if train in own["trains"])])
        last = changes[np.maximum(np.searchsorted(changes, times) - 1, 0)]
        return outlet(plant["duty"] * (times - last), plant["duty"] * last)

    return lambda times: np.mean([of_train(train + 1, times) for train in range(plant["trains"])], axis=0)


@given(st.integers(1, 4), st.floats(2, 9), st.floats(0.3, 3), st.sampled_from([0, 0.05, 0.8]))
def test_the_bound_is_never_below_the_worst_timing(trains, life, quarter, leak):
    def outlet(age):
        return leak * age / 0.3 * np.exp(1 - age / 0.3) + 1 / (1 + np.exp(7 - age))

    def blend(time):
        return np.mean([outlet((time + train * life / trains) % life) for train in range(trains)], axis=0)

    times = np.linspace(0, 10, 2001)
    (bound,), _ = Blend(trains, 4 * quarter, True).highest(Curve.through(times, outlet(times), 1.0), np.array([life]))
    worst = worst_quarterly_average(blend, 4 * quarter, np.linspace(0, life, 40_001))
    assert worst <= bound * 1.001
    if not leak and life / trains >= 4 * quarter:
        assert bound == pytest.approx(worst, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_no_timing_of_quarterly_samples_exceeds_a_yearly_limit_that_is_held(kinetic_bed, seed):
    random = np.random.default_rng(seed)
    trains, duty, share = int(random.integers(1, 4)), random.choice([1, 0.8, 0.4]), random.uniform(0.05, 0.3)
    staggered, quarters = trains > 1 and seed != 4, 0.6 + 0.55 * seed
    residence = quarters * duty * YEAR / 4 * (trains if staggered else 1) / 28
    over = ["1 year", "12 months", "365 d"][seed % 3]
    limits = [
        {"average": {"over": over, "discharge": {"As": f"{share} mM"}}},
        {"total": {"sum": {"over": over, "solutes": ["As"], "discharge": f"{share} mM"}}},
        {"total": {"index": {"over": over, "weights": {"As": f"{share} mM"}}}},
    ][random.integers(3)]
    changes = {
        "feed.flow": f"{trains * M3_H * RESIDENCE / residence} m^3/h",
        "sorbents.resin.solutes.As.ka": f"{UNITS / 30 / residence} m^3/mol/h",
        "plant": {"trains": trains, "staggered": staggered, "duty": float(duty)},
        "limits": limits,
    }
    result = sorbflow.simulate(sorbflow.load(kinetic_bed(), changes))
    plant, every = result["plant"], result["plant"]["change_every_h"]
    plant["schedule"][:] = [  # beyond the years that it lists
        {"change_at_h": (n + 1) * every, "trains": [n % trains + 1] if staggered else range(1, trains + 1)}
        for n in range(30)
    ]
    blend = blend_of({"plant": plant}, lambda age, _: exact(age, residence=residence))
    worst = worst_quarterly_average(blend, YEAR, np.linspace(0, (trains + 2) * every, 50_001))
    assert result["limits"][0]["samples"] == "quarterly"
    assert (0.995 if every > YEAR else 0.4) * share < worst < 1.005 * share


def test_samples_of_lead_and_lag_hold_in_every_scenario(kinetic_bed):
    changes = {
        "units.lag.like": "bed",
        "cycle.lead_lag": ["bed", "lag"],
        "limits": {"average": {"over": "4 h", "samples": "quarterly", "discharge": {"As": "10 mg/L"}}},
        "sorbents.resin.price": "1 USD/kg",
        "costs.running": "1 USD/h",
        "scenarios.strong": {"feed.solutes.As": "1.3 mM"},
        "optimise": {"objective": "cost", "scenarios": ["strong"], "vary": {"units.bed.length": ["0.5 m", "1 m"]}},
    }
    result = sorbflow.optimise(sorbflow.load(kinetic_bed(4, peclet=10), changes), starts=1)
    every, (usual, strong) = result["plant"]["change_every_h"], result["optimisation"]["scenarios"]
    assert every == pytest.approx(strong["lifetime_h"]) and every < 0.85 * usual["lifetime_h"]
    cost = (CHARGE * result.design["units.bed.length"] / every + 1) / M3_H
    assert [result.cost_usd_m3, usual["cost_usd_m3"], strong["cost_usd_m3"]] == pytest.approx([cost] * 3)
    assert result["cycles"]["load_h"] == pytest.approx(every)
    timed = sorbflow.simulate(result.case.scenario("strong").changed({"cycle.load": f"{every} h"}, "limits"))
    curve = timed["curves"]["time_h"], timed["curves"]["outlet_mg_L"]["As"]
    assert 7 < worst_quarterly_average(lambda t: np.interp(t % every, *curve), 4, np.linspace(0, every, 9001)) < 10.05


@pytest.fixture
def bed(kinetic_bed):
    return sorbflow.load(kinetic_bed(UNITS), {"sorbents.resin.price": "1 USD/kg", "limits.removal": 0.8})


@pytest.mark.parametrize(
    ("change", "strength", "flow"),
    [
        ({"solutes": {"As": "2 mM"}}, 2, 1),
        ({"solutes": {"As": "0.5 mM"}}, 0.5, 1),
        ({"flow": f"{2 * M3_H} m^3/h"}, 1, 2),
    ],
)
def test_later_beds_meet_the_feed_as_it_has_become(bed, change, strength, flow):
    result = sorbflow.simulate(bed.changed({"feed.changes": [{"at": "1 h", **change}]}))
    life, first = life_until(0.2, strength, RESIDENCE / flow, UNITS / flow), result.lifetime_h
    assert result["plant"]["change_every_h"] == pytest.approx(life, rel=3e-3)
    assert result.cost_usd_m3 == pytest.approx(CHARGE / (flow * M3_H * life), rel=3e-3)
    times = [own["change_at_h"] for own in result["plant"]["schedule"][:3]]
    assert times == pytest.approx([first, first + life, first + 2 * life], rel=3e-3)
    assert result["remaining_life_h"] == pytest.approx(first - 1) and abs(first / life - 1) > 0.15


def test_later_beds_are_fresh_where_the_first_was_partly_spent(bed):
    result = sorbflow.simulate(bed.changed({"units.bed.initial_loading.As": "0.008 mol/kg"}))
    assert result.lifetime_h < 0.7 * result["plant"]["change_every_h"]
    assert result.cost_usd_m3 == pytest.approx(CHARGE / (M3_H * life_until(0.2)), rel=3e-3)


@pytest.mark.parametrize(("samples", "at"), [("continuous", 2), ("quarterly", 2), ("quarterly", 7), (None, 7)])
def test_a_schedule_holds_its_limit_across_a_lasting_rise(bed, samples, at):
    ceiling, window = {"As": "0.2 mM"}, 6.0
    average = {"average": {"over": f"{window} h", "samples": samples, "discharge": ceiling}}
    rise = [{"at": f"{at} h", "solutes": {"As": "2.5 mM"}}]
    result = sorbflow.simulate(
        bed.changed({"feed.changes": rise, "limits": average if samples else {"discharge": ceiling}})
    )

    def outlet(age, start):
        until = np.maximum(at - start, 0)
        return exact(age, lambda t: t + 1.5 * np.maximum(t - until, 0), lambda t: 1 + 1.5 * (t > until))

    plant, times = blend_of(result, outlet), np.linspace(0, 30, 60_001)
    if samples == "quarterly":
        worst = worst_quarterly_average(plant, window, times)
    else:
        sums, width = plant(times).cumsum(), 12_000 if samples else 1
        worst = (sums[width:] - sums[:-width]).max() / width
    assert (0.1 if samples == "quarterly" else 0.195) < worst < 0.202  # the bound is not exact for such short lives


def test_a_design_lasts_as_long_as_asked_in_later_beds_too(bed):
    question = {"objective": "bed-volume", "min_lifetime": "3 h", "vary": {"units.bed.length": ["0.5 m", "4 m"]}}
    rise = [{"at": "2 h", "solutes": {"As": "2 mM"}}]
    result = sorbflow.optimise(bed.changed({"feed.changes": rise, "optimise": question}), starts=1)
    length = result.design["units.bed.length"]
    assert life_until(0.2, 2, RESIDENCE * length, UNITS * length) == pytest.approx(3, rel=4e-3)
    assert result["plant"]["change_every_h"] == pytest.approx(3, rel=4e-3) and result.status == "optimal"


def test_a_design_allows_for_a_pulse_that_its_first_bed_never_meets(bed):
    question = {"objective": "bed-volume", "min_lifetime": "3 h", "vary": {"units.bed.length": ["0.5 m", "4 m"]}}
    pulse = [{"at": "20 h", "until": "40 h", "solutes": {"As": "2 mM"}}]
    result = sorbflow.optimise(bed.changed({"feed.changes": pulse, "optimise": question}), starts=1)
    length = result.design["units.bed.length"]
    assert life_until(0.2, 2, RESIDENCE * length, UNITS * length) == pytest.approx(3, rel=4e-3)
    assert result["plant"]["change_every_h"] == pytest.approx(3, rel=4e-3) and result.status == "optimal"


def test_a_partly_spent_first_bed_does_not_set_the_interval_of_a_design_with_a_late_pulse(bed):
    question = {"objective": "bed-volume", "min_lifetime": "1 h", "vary": {"units.bed.length": ["0.5 m", "4 m"]}}
    pulse = [{"at": "20 h", "until": "40 h", "solutes": {"As": "2 mM"}}]
    case = bed.changed({"units.bed.initial_loading.As": "0.008 mol/kg", "feed.changes": pulse, "optimise": question})
    result = sorbflow.optimise(case, starts=1)
    again = sorbflow.simulate(result.case)
    assert result["plant"]["change_every_h"] == pytest.approx(again["plant"]["change_every_h"], rel=4e-3)


def test_no_saving_is_claimed_over_a_case_that_leaves_a_varied_entry_out():
    case = sorbflow.load("arsenic-gallium", unset=["units.first.ph"])
    assert sorbflow.optimise(case, starts=1)["optimisation"]["before"] is None


def test_a_loading_that_breaks_a_limit_only_in_later_cycles_has_no_cost_or_schedule(kinetic_bed):
    changes = {"units.lag.like": "bed", "cycle.lead_lag": ["bed", "lag"], "sorbents.resin.price": "1 USD/kg"}
    case = sorbflow.load(kinetic_bed(6, peclet=20), changes | {"plant.duty": 0.5})
    longest = sorbflow.simulate(case).lifetime_h
    for share, holds in ((0.9, True), (1.03, False)):
        result = sorbflow.simulate(case.changed({"cycle.load": f"{share * longest} h", "cycle.max_count": 4}))
        assert (result.cost_usd_m3 is not None, bool(result["plant"]["schedule"])) == (holds, holds)
        assert ("In later cycles" in str(result.warnings)) != holds


YEARLY_TOTAL = {"total": {"anions": {"solutes": ["nitrate", "sulfate"], "discharge": "3 mM", "over": "8 d"}}}


@pytest.mark.parametrize(
    ("verb", "example", "changes", "entry"),
    [
        (sorbflow.simulate, "nitrate-bank", {"limits.average.over": "1 year"}, "limits.average.over"),
        (sorbflow.optimise, "nitrate-bank", {"limits": YEARLY_TOTAL}, "limits.total.anions.over"),
        (sorbflow.design, "nitrate-water", {"limits.average.over": "30 d"}, "limits.average.over"),
    ],
)
def test_an_acute_limit_is_averaged_over_no_more_than_storage(verb, example, changes, entry):
    case, options = (example, {"set": changes}) if verb is sorbflow.design else (sorbflow.load(example, changes), {})
    with pytest.raises(InputError, match=r"nitrate has an acute limit.*at most 7 days") as refusal:
        verb(case, **options)
    assert refusal.value.entry == entry


def test_a_removal_of_far_more_than_arrives_is_refused(bed):
    case = bed.changed({"feed.changes": [{"at": "0 h", "solutes": {"As": "1e-3 mM"}}]})
    with pytest.raises(InputError, match="untreated water could pass"):
        sorbflow.simulate(case)


def test_no_design_has_more_pressure_drop_than_a_bed_can_stand():
    result = sorbflow.optimise(sorbflow.load("chromium-prototype", unset=["optimise.max_pressure_drop"]), starts=1)
    assert result.status == "infeasible" and "5 bar that a bed can stand" in result.failures[0]
