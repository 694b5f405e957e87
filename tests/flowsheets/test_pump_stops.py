import math

import pytest

import sorbflow

TANK = {"type": "stirred-tank", "sorbent": "resin", "volume": "7.853981634 L", "porosity": 0.4}


def stop(at, until=None):
    return {"feed.changes": [{"at": at, "flow": "0 L/h"} | ({"until": until} if until else {})]}


@pytest.fixture
def tank(kinetic_bed):
    """A residence time of 400 s and no uptake, so half the feed comes through after 400 ln 2 s of pumping."""
    return kinetic_bed(1e-12) | {"units": {"tank": TANK}, "costs": {"running": "1 USD/s"}}


@pytest.mark.parametrize("start", [0, 100])
def test_a_stop_adds_time_and_running_cost_but_no_water(tank, start):
    case = sorbflow.load(tank, stop(f"{start} s", f"{start + 5000} s") | {"sorbents.resin.price": "0 USD/kg"})
    result, pumping = sorbflow.simulate(case), 400 * math.log(2)
    assert 3600 * result.lifetime_h - 5000 == pytest.approx(pumping, rel=1e-3)
    assert result["treated_m3"] == pytest.approx(7.853981634e-6 * pumping, rel=1e-3)
    assert result.cost_usd_m3 == pytest.approx((5000 + pumping) / (7.853981634e-6 * pumping), rel=1e-3)
    assert result.mass_balance_error < 1e-8


def test_a_plant_pays_for_its_capital_during_a_stop_and_for_doses_only_while_it_runs():
    steady = sorbflow.simulate("arsenic-gallium-plant")
    stopped = sorbflow.simulate(sorbflow.load("arsenic-gallium-plant", stop("0 h", "300 h")))
    assert stopped.lifetime_h == pytest.approx(steady.lifetime_h + 300, rel=1e-4)
    before, after = (result["costs"]["breakdown_usd_m3"] for result in (steady, stopped))
    assert after["vessels"] == pytest.approx(before["vessels"] * (1 + 300 / steady.lifetime_h), rel=1e-4)
    for item in ("sorbent", "acid", "pumping"):
        assert after[item] == pytest.approx(before[item], rel=1e-4)


def test_standing_water_breaks_no_limit_until_it_leaves(tank):
    """During the stop a strong feed waits in the bypass."""
    units = {
        "split": {"type": "splitter", "fractions": {"blend": 0.1}},
        "tank": TANK | {"inlet": "split"},
        "blend": {"type": "mixer", "inlet": ["tank", "split"]},
    }
    changes = [*stop("10 s", "1000 s")["feed.changes"], {"at": "500 s", "solutes": {"As": "20 mM"}}]
    result = sorbflow.simulate(sorbflow.load(tank | {"units": units}, {"feed.changes": changes}))
    assert 3600 * result.lifetime_h == pytest.approx(1000)
    assert result["units"]["tank"]["flow_m3_h"] == pytest.approx(0.9 * 3600 * 7.853981634e-6)


def test_a_run_ends_where_the_pump_stops_for_good(tank):
    result = sorbflow.simulate(sorbflow.load(tank, stop("100 s")))
    assert (result.lifetime_h, result.cost_usd_m3) == (None, None)
    assert 3600 * result["curves"]["time_h"][-1] == pytest.approx(100)
    assert [warning["code"] for warning in result["warnings"] if "stops for good" in warning["message"]] == [
        "run-cut-short"
    ]
    later = sorbflow.simulate(sorbflow.load(tank, stop("1000 s")))
    assert 3600 * later.lifetime_h == pytest.approx(400 * math.log(2), rel=1e-3)
    assert "run-cut-short" not in [warning["code"] for warning in later["warnings"]]


def test_an_endless_unit_is_costed_at_a_flow():
    def run(changes):
        return sorbflow.simulate(sorbflow.load("ipa-biofilm", {"costs.running": "1 USD/h"} | changes))

    assert run(stop("50 h") | {"simulate": {}}).cost_usd_m3 == pytest.approx(run({}).cost_usd_m3)
    standing = run(stop("50 h") | {"simulate.duration": "60 h"})
    assert standing.cost_usd_m3 is None
    assert any("standing water" in warning["message"] for warning in standing["warnings"])


def test_a_design_allows_for_a_stop_but_not_for_a_shutdown():
    case = sorbflow.load("arsenic-gallium-one-bed", {"optimise.objective": "lifetime"}, "optimise.vary.feed.flow")
    steady, stopped = (sorbflow.optimise(case.changed(changes)) for changes in ({}, stop("0 h", "20 h")))
    assert stopped.lifetime_h == pytest.approx(steady.lifetime_h + 20, rel=2e-3)
    with pytest.raises(sorbflow.InputError, match="stops for good"):
        sorbflow.optimise(case.changed(stop("20 h")))


def test_a_pump_that_never_runs(tank):
    with pytest.raises(sorbflow.InputError, match="zero throughout"):
        sorbflow.load(tank, stop("0 s"))
