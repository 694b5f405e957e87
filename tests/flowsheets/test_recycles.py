"""Recycles and closed loops, against exact solutions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

import sorbflow
from sorbflow import InputError
from sorbflow.interface.reports.diagram import lay_out

MIX = {"type": "mixer", "inlet": ["feed", "split"]}
BED = {"type": "fixed-bed", "sorbent": "medium", "length": "1 m", "diameter": "0.1 m", "porosity": 0.4, "peclet": 1e5}
TANK = {"type": "tank", "volume": "10 L"}
VOLUME = math.pi / 4 * 0.1**2


def split(**branches):
    return {"type": "splitter", **branches}


def looped(recycle, *vessels, flow="36 L/h", capacity=1e7, ka=1e-13, kd=0.0, **tables):
    """By default the sorbent never fills, so it removes at first order: 1.5e-3 1/s in its water."""
    rates = {"ka": f"{ka} m^3/mol/s", "kd": f"{kd} 1/s"}
    medium = {"model": "langmuir-kinetic", "density": "1000 kg/m^3", "capacity": f"{capacity} mol/kg"}
    return {
        "feed": {"flow": flow, "ph": 7, "solutes": {"Cd": "1 mol/m^3"}},
        "sorbents": {"medium": medium | {"solutes": {"Cd": rates}}},
        "units": {"mix": MIX, **{f"unit{i}": own for i, own in enumerate(vessels or [BED])}, "split": split(**recycle)},
        **tables,
    }


def left(result):
    return result["solutes"]["Cd"]["outlet_mg_L"] / result["solutes"]["Cd"]["feed_mg_L"]


@pytest.mark.parametrize("recycle", [{"fractions": {"mix": 0.75}}, {"flows": {"mix": "108 L/h"}}])
def test_first_order_plug_flow_with_a_recycle(recycle):
    """Levenspiel: C / C0 = 1 / ((R + 1) exp(k tau / (R + 1)) - R)."""
    result = sorbflow.simulate(looped(recycle, simulate={"duration": "3 h"}))
    units = 1.5e-3 * 0.4 * VOLUME / 1e-5
    assert left(result) == pytest.approx(1 / (4 * math.exp(units / 4) - 3), rel=1e-4)
    assert result.mass_balance_error < 1e-5
    flows = {(stream["from"], stream["to"]): 1e3 * stream["flow_m3_h"] for stream in result["streams"]}
    assert (flows["split", "mix"], flows["mix", "unit0"], flows["split", None]) == pytest.approx((108, 144, 36))
    assert result["units"]["split"]["fractions"] == pytest.approx({"mix": 0.75, "the outlet": 0.25})


def test_a_closed_loop_starts_full_and_ends_at_equilibrium():
    case = looped({"flows": {"mix": "5 L/min"}}, BED, TANK, flow="0 L/h", capacity=0.004, ka=1e-3, kd=1e-4)
    result, water, mass = sorbflow.simulate(case), 0.01 + 0.4 * VOLUME, 600 * VOLUME
    final = brentq(lambda c: water * (1 - c) - mass * 0.004 * 10 * c / (1 + 10 * c), 0, 1)
    assert result["curves"]["outlet_mg_L"]["Cd"][0] == pytest.approx(112.414)
    assert left(result) == pytest.approx(final, rel=2e-3)
    assert result.mass_balance_error < 1e-5


def test_a_bed_becomes_a_stirred_tank_as_its_recycle_grows():
    sorbent = {"capacity": 0.02, "ka": 2e-3, "limits": {"removal": 0.7}}
    tank = {"type": "stirred-tank", "sorbent": "medium", "volume": f"{VOLUME} m^3", "porosity": 0.4}
    mixed = sorbflow.simulate(looped({}, **sorbent) | {"units": {"tank": tank}}).lifetime_h
    beds = [looped({"fractions": {"mix": share}}, BED | {"peclet": 50}, **sorbent) for share in (0.5, 0.95, 0.999)]
    gaps = [abs(sorbflow.simulate(case).lifetime_h / mixed - 1) for case in beds]
    assert gaps[0] > gaps[1] > 10 * gaps[2] and gaps[2] < 1e-3


def test_a_tank_starts_with_the_feed_and_mixes_a_step():
    case = looped({}) | {"units": {"tank": TANK, "bed": BED | {"length": "1e-7 m"}}}
    case["feed"]["changes"] = [{"at": "500 s", "solutes": {"Cd": "3 mol/m^3"}}]
    tank = sorbflow.simulate(case | {"limits": {"discharge": {"Cd": "2 mol/m^3"}}})
    assert tank.lifetime_h * 3600 == pytest.approx(500 + 1000 * math.log(2), rel=1e-3)


def stored(**units):
    return looped({}, capacity=0.02, ka=2e-3, limits={"removal": 0.8}) | {"units": units}


MIXED_BED = BED | {"peclet": 20}


def test_a_tank_ahead_of_a_bed_adds_nothing_to_its_life():
    alone = sorbflow.simulate(stored(bed=MIXED_BED))
    ahead = sorbflow.simulate(stored(first=TANK, second=TANK | {"volume": "1 m^3"}, bed=MIXED_BED))
    assert ahead.lifetime_h == pytest.approx(alone.lifetime_h, rel=1e-4) and ahead.mass_balance_error < 1e-5


@pytest.mark.parametrize("bypass", [0, 0.1])
def test_a_tank_behind_a_bed_gives_the_life_that_repeats(bypass):
    """A tank that is never emptied ends each life as it began it. Here it is mixed by the trapezium rule."""
    tank = {"tank": TANK | {"volume": "200 L"}}
    before = {"split": split(fractions={"blend": bypass})} if bypass else {}
    after = {"blend": MIX | {"inlet": ["tank", "split"]}} if bypass else {}
    result = sorbflow.simulate(stored(**before, bed=MIXED_BED, **tank, **after))
    flow, allowed = 36 * (1 - bypass), (0.2 - bypass) / (1 - bypass)
    curves = sorbflow.simulate(sorbflow.load(stored(bed=MIXED_BED), {"feed.flow": f"{flow} L/h"}))["curves"]
    hours = np.linspace(0, 5, 5001)
    weighted = np.interp(hours, curves["time_h"], curves["outlet_mg_L"]["Cd"]) / 112.414 * np.exp(hours * flow / 200)
    level = (allowed + cumulative_trapezoid(weighted, hours, initial=0) * flow / 200) * np.exp(-hours * flow / 200)
    assert result.lifetime_h == pytest.approx(hours[np.argmax(level > allowed * (1 + 1e-9))], rel=0.02)


def test_a_tank_between_two_beds_gives_the_second_no_rest():
    half = MIXED_BED | {"length": "0.5 m"}
    between = sorbflow.simulate(stored(first=half, tank=TANK | {"volume": "10 m^3"}, second=half))
    assert between.lifetime_h == pytest.approx(sorbflow.simulate(stored(bed=half)).lifetime_h, rel=5e-3)


@given(shares=st.lists(st.floats(0.05, 0.45), min_size=3, max_size=3), returned=st.floats(0.1, 100))
def test_the_flows_of_loops_within_loops_balance(shares, returned):
    units = {
        "outer": {"type": "mixer", "inlet": ["feed", "last"]},
        "first": TANK,
        "inner": {"type": "mixer", "inlet": ["first", "split", "last"]},
        "bed": BED,
        "split": split(fractions={"inner": shares[0], "outer2": shares[1]}),
        "second": TANK,
        "outer2": {"type": "mixer", "inlet": ["second", "split"]},
        "last": split(fractions={"outer": shares[2]}, flows={"inner": f"{returned} L/h"}),
    }
    case = sorbflow.load(looped({}) | {"units": units})
    flows = case.topology.flows(case.quantities, 1e-5)
    for name in units:
        entering, leaving = (sum(flow for ends, flow in flows.items() if ends[side] == name) for side in (1, 0))
        assert entering == pytest.approx(leaving)
    assert flows["last", "the outlet"] == pytest.approx(1e-5)
    assert flows["last", "outer"] == pytest.approx(shares[2] * flows["outer2", "last"])


def test_a_dose_in_a_loop_is_that_of_the_feed_alone():
    """The recycle comes back at the set point, so in the end only the feed needs acid."""
    water = {"feed.ph": 8.2, "feed.alkalinity": "180 mg/L as CaCO3", "simulate.duration": "3 h"}
    water |= {"feed.temperature": "15 C", "feed.ionic_strength": "5.61 mmol/L"}  # PHREEQC's dose is 1.546 mmol/L
    result = sorbflow.simulate(sorbflow.load(looped({"fractions": {"mix": 0.75}}, BED | {"ph": 6.5}), water))
    assert 4 * result["units"]["unit0"]["net_acid_dose_mmol_L"] == pytest.approx(1.546, rel=2e-3)


def test_a_recycle_is_pumped_costed_drawn_and_optimised():
    """Mixing only wastes this sorbent, so the least recycle is the best."""
    bed = {key: own for key, own in BED.items() if key != "length"} | {"ebct": "3 min", "peclet": 20}
    tables = {"capacity": 0.02, "ka": 2e-3, "limits": {"removal": 0.8}, "costs": {"recycle_head": "2 bar"}}
    tables["costs"]["electricity"] = "0.07 USD/kWh"
    question = {"objective": "lifetime", "vary": {"units.split.flows.mix": ["20 L/h", "200 L/h"]}}
    result = sorbflow.simulate(looped({"flows": {"mix": "108 L/h"}}, bed, **tables))
    assert result["costs"]["breakdown_usd_m3"]["recycling"] == pytest.approx(3 * 2e5 / 0.75 * 0.07 / 3.6e6)
    assert result["units"]["unit0"]["volume_m3"] == pytest.approx(0.144 / 20)
    assert all(len(drawing.arrows) == 5 for drawing in lay_out(result).drawings)
    best = sorbflow.optimise(looped({"flows": {"mix": "108 L/h"}}, BED | {"peclet": 20}, **tables, optimise=question))
    assert (best.status, best.design) == ("optimal", {"units.split.flows.mix": pytest.approx(20)})


def test_a_recirculated_strippant_gathers_what_the_reservoir_loses():
    result = sorbflow.simulate("arsenic-hfslm-recycle")
    liquor = np.array(result["curves"]["units"]["module"]["strip_liquor_mg_L"]["As"])
    assert (np.diff(liquor) > -1e-9).all() and liquor[-1] > 4 * result["solutes"]["As"]["feed_mg_L"]
    assert result["solutes"]["As"]["outlet_mg_L"] < 0.4 and result.mass_balance_error < 1e-5


def test_a_bled_liquor_settles_where_it_carries_off_what_is_extracted():
    bled = {"units.module.strip_tank": "100 mL", "units.module.strip_bleed": "10 mL/min"}
    result = sorbflow.simulate(sorbflow.load("arsenic-hfslm", bled, "simulate"))
    removed = 4 - result["solutes"]["As"]["outlet_mg_L"]
    assert result["units"]["module"]["strip_liquor_mg_L"]["As"] == pytest.approx(10 * removed, rel=2e-3)


def test_a_diffusivity_is_fitted_to_a_closed_loop(tmp_path):
    case = looped({"flows": {"mix": "5 L/min"}}, BED | {"peclet": 20}, TANK, flow="0 L/h", capacity=0.004, ka=1e-3)
    curves = sorbflow.simulate(sorbflow.load(case, {"simulate.duration": "20 min"})).curves.iloc[100::30]
    curves.set_axis(["Time (h)", "Cd (mg/L)"], axis=1).to_csv(tmp_path / "loop.csv", index=False)
    path = "sorbents.medium.solutes.Cd.ka"
    fitted = sorbflow.fit(tmp_path / "loop.csv", case=sorbflow.load(case, {path: "3e-3 m^3/mol/s"}), estimate=path)
    assert fitted["models"]["case"]["parameters"][path]["value"] == pytest.approx(1e-3, rel=5e-3)


ON = TANK | {"inlet": "split"}


@pytest.mark.parametrize(
    ("units", "flow", "words"),
    [
        ({"mix": MIX | {"inlet": ["feed", "bed"]}, "bed": BED}, 1, "no way out. End the loop with a splitter"),
        ({"mix": MIX, "bed": BED, "split": split(flows={"on": "1 L/h"}), "on": ON}, 1, "no way out. Give the recycle"),
        ({"mix": MIX, "split": split(fractions={"mix": 0.5}), "bed": BED}, 1, "holds no water"),
        ({"mix": MIX, "bed": BED, "split": split()}, 1, "each of mix; the outlet takes the rest"),
        ({"mix": MIX, "bed": BED, "split": split(fractions={"mix": 0.5})}, 0, "give the recycle a flow"),
        ({"mix": MIX, "bed": BED, "split": split(fractions={"mix": 0.5}, flows={"mix": "1 L/h"})}, 1, "not both"),
        (
            {"split": split(flows={"end": "2 L/h"}), "bed": BED, "end": MIX | {"inlet": ["bed", "split"]}},
            1,
            "more than",
        ),
    ],
)
def test_a_loop_that_cannot_run_is_explained(units, flow, words):
    with pytest.raises(InputError, match=words):
        sorbflow.simulate(looped({}, flow=f"{flow} L/h") | {"units": units})
