import itertools

import known_figures as known
import pytest

import sorbflow


def optimal(case, **options):
    result = sorbflow.optimise(case, **options)
    assert result.status == "optimal"
    return result


@pytest.fixture(scope="module")
def lead_lag():
    return optimal("cadmium-lead-lag")


def test_lead_and_lag_reach_the_known_optimum(lead_lag):
    assert lead_lag.cost_usd_m3 == pytest.approx(known.SWAPPED_COST, rel=1e-3)
    assert lead_lag.design["feed.flow"] == pytest.approx(known.SWAPPED_FLOW, rel=0.05)


def test_the_design_is_that_of_the_repeating_cycle(lead_lag):
    again = sorbflow.simulate(lead_lag.case)
    assert (again.lifetime_h, again.cost_usd_m3) == pytest.approx((lead_lag.lifetime_h, lead_lag.cost_usd_m3), rel=1e-3)
    assert lead_lag["cycles"]["history"][0]["load_h"] > 1.2 * lead_lag.lifetime_h


def test_changing_both_beds_together_costs_more():
    assert optimal(sorbflow.load("cadmium-lead-lag", unset=["cycle"])).cost_usd_m3 == pytest.approx(
        known.UNSWAPPED_COST, rel=1e-3
    )


def test_a_third_bed_saves_sorbent_and_keeps_the_size_of_the_first(lead_lag):
    changes = {
        "units.last": {"like": "lead"},
        "cycle.lead_lag": ["lead", "lag", "last"],
        "optimise.vary.units.lead.length": ["0.5 m", "1.2 m"],
    }
    result = optimal(sorbflow.load("cadmium-lead-lag", changes), starts=1)
    assert [unit["length_m"] for unit in result["units"].values()] == [pytest.approx(1.2)] * 3
    assert result.cost_usd_m3 < 0.95 * lead_lag.cost_usd_m3


def test_a_train_written_out_in_full_is_tied_by_itself():
    goal = {"objective": "bed-volume", "min_lifetime": "3 h", "vary": {"units.lag.length": ["5 cm", "60 cm"]}}
    result = optimal(sorbflow.load("zinc-lead-lag", {"optimise": goal}), starts=1)
    lead, lag = (unit["length_m"] for unit in result["units"].values())
    assert lead == lag == pytest.approx(result.design["units.lag.length"] / 100)
    assert 3 <= sorbflow.simulate(result.case).lifetime_h < 3.01


@pytest.mark.slow
def test_no_neighbour_beats_the_elution_design():
    result = optimal("zinc-elution-design", starts=1)
    flow, hours = result.design.values()
    for faster, longer in [*itertools.product((0.8, 1.25), [1]), *itertools.product([1], (0.85, 1.15))]:
        changes = {"feed.flow": f"{faster * flow} m^3/h", "cycle.elute.duration": f"{longer * hours} h"}
        other = sorbflow.simulate(result.case.changed(changes))
        # Eluate is dear, so the elution is the shortest that leaves too little on the bed to break the limit at once.
        assert other.lifetime_h == 0 if longer < 1 else other.cost_usd_m3 > result.cost_usd_m3


def test_a_set_loading_time_is_stretched_to_the_limit():
    """With the sorbent paid for at each swap, the cheapest swap is the last that meets the limits."""
    free = sorbflow.simulate("cadmium-lead-lag")
    changes = {"cycle.load": "350 h", "optimise.vary": {"cycle.load": ["300 h", "450 h"]}}
    result = optimal(sorbflow.load("cadmium-lead-lag", changes), starts=1)
    assert result.design["cycle.load"] == pytest.approx(free.lifetime_h, rel=3e-3)
    assert "cycle-too-long" not in [warning["code"] for warning in result.warnings]


def test_a_loading_that_fails_only_after_many_cycles_is_no_design():
    """The beds can repeat 381 h. From fresh beds, 387 h meets the limits for over 30 cycles."""
    changes = {"cycle.load": "387 h", "optimise.vary": {"feed.flow": ["2 m^3/h", "3 m^3/h"]}}
    result = sorbflow.optimise(sorbflow.load("cadmium-lead-lag", changes), starts=1)
    assert (result.status, result.lifetime_h > 387) == ("infeasible", True)
    assert "only loadings of 381" in result["optimisation"]["closest"]["message"]
