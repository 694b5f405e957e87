import pytest

import sorbflow

LEAST_BED = {"objective": "bed-volume", "min_lifetime": "10 h", "vary": {"units.bed.length": ["0.1 m", "10 m"]}}
SCENARIOS = {"fast": {"feed.flow": "1.178097245e-5 m^3/s"}, "aged": {"sorbents.resin.capacity": "0.016 mol/kg"}}


def test_the_worst_scenario_sets_the_design(kinetic_bed):
    """Half of the feed leaks at the stoichiometric time, which is 31 residence times."""
    result = sorbflow.optimise(
        kinetic_bed() | {"scenarios": SCENARIOS, "optimise": LEAST_BED | {"scenarios": ["aged", "fast"]}}
    )
    details = result["optimisation"]
    assert result.status == "optimal"
    assert result.design["units.bed.length"] == pytest.approx(1.5 * 36_000 / (31 * 400), rel=2e-3)
    lifetimes = {row["scenario"]: row["lifetime_h"] for row in details["scenarios"]}
    assert lifetimes == pytest.approx({"as written": 15, "aged": 15 * 25 / 31, "fast": 10}, rel=2e-3)
    assert lifetimes["fast"] >= 10
    assert {item["scenario"] for item in details["active"] if item["solute"]} == {"fast"}


def test_a_compromise_between_scenarios_beats_each_ones_own_optimum():
    changes = {
        "optimise.objective": "lifetime",
        "scenarios.gallium": {"feed.solutes.Ga": "3 mol/m^3"},
        "scenarios.arsenic": {"feed.solutes.As": "2 mol/m^3"},
        "optimise.scenarios": ["gallium", "arsenic"],
    }
    case = sorbflow.load("arsenic-gallium-one-bed", changes, ["optimise.vary.feed.flow"])
    result = sorbflow.optimise(case)

    def shortest(ph):
        design = case.changed({"units.first.ph": ph})
        return min(sorbflow.simulate(design.scenario(name)).lifetime_h for name in ("gallium", "arsenic"))

    best, ph = result["optimisation"]["value"], result.design["units.first.ph"]
    assert (result.status, shortest(ph)) == ("optimal", pytest.approx(best, rel=1e-4))
    assert max(shortest(ph - 0.1), shortest(ph + 0.1)) < best


def test_the_scenario_that_cannot_be_met_is_named(kinetic_bed):
    goal = LEAST_BED | {"scenarios": ["fast"], "vary": {"units.bed.length": ["0.1 m", "3.5 m"]}}
    result = sorbflow.optimise(kinetic_bed() | {"scenarios": SCENARIOS, "optimise": goal})
    assert (result.status, "in the scenario 'fast'" in result.failures[0]) == ("infeasible", True)


@pytest.mark.parametrize(
    ("scenarios", "names", "complaint"),
    [
        (SCENARIOS, ["fats"], "Did you mean 'fast'"),
        (SCENARIOS, ["fast", "fast"], "each once"),
        ({"long": {"units.bed.length": "2 m"}}, ["long"], "part of the design"),
    ],
)
def test_bad_scenarios(kinetic_bed, scenarios, names, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.optimise(kinetic_bed() | {"scenarios": scenarios, "optimise": LEAST_BED | {"scenarios": names}})


def tanks(kinetic_bed, **goal):
    names = ["a", "b", "c"]
    tank = {"type": "stirred-tank", "sorbent": "resin", "volume": "10 L", "porosity": 0.4}
    vary = {f"units.{name}.volume": ["1 L", "100 L"] for name in names}
    settings = LEAST_BED | {"vary": vary, "stages": names} | goal
    return kinetic_bed(2) | {"units": dict.fromkeys(names, tank), "limits": {"removal": 0.95}, "optimise": settings}


def test_more_stirred_tanks_need_less_volume(kinetic_bed):
    result = sorbflow.optimise(tanks(kinetic_bed))
    rows = result["optimisation"]["stages"]
    assert [row["chosen"] for row in rows] == [False, False, True]
    assert rows[0]["objective"] > rows[1]["objective"] > rows[2]["objective"] == result["optimisation"]["value"]


def test_the_cost_of_a_vessel_can_outweigh_a_stage(kinetic_bed):
    case = tanks(kinetic_bed, objective="cost", stages=["b", "c"])
    result = sorbflow.optimise(case | {"costs": {"vessel": {"constant": 1e6}}})
    assert list(result["units"]) == ["a", "b"]
    assert "stages" not in result["case"]["optimise"]


@pytest.mark.parametrize(("stages", "complaint"), [(["a"], "two or more"), (["a", "d"], "no unit 'd'")])
def test_bad_stages(kinetic_bed, stages, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.optimise(tanks(kinetic_bed, stages=stages))
