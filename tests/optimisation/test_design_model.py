import math

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock
from pyomo.util.vars_from_expressions import get_vars_from_components

import sorbflow
from sorbflow.flowsheets.simulation.tolerances import ACCURACY
from sorbflow.solvers import get_solver

EXAMPLES = ["arsenic-gallium", "cadmium-lead-lag"]

pytestmark = pytest.mark.slow
LARGE = ("pfas-", "nitrate-", "arsenate-", "arsenic-well", "arsenic-hfslm")


@pytest.fixture(scope="module")
def assembled():
    return {name: sorbflow.optimise(name, starts=1) for name in EXAMPLES}


@pytest.mark.parametrize("solver", ["embedded", "installed"], indirect=True)
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_pyomo_model_has_the_assembled_programmes_optimum(example, solver, assembled):
    model = sorbflow.design_model(example)
    assert isinstance(model.fs, FlowsheetBlock) and model.fs.time.get_discretization_info()
    pyo.assert_optimal_termination(solver.solve(model))
    checked, best = sorbflow.check(model), assembled[example]
    assert checked.cost_usd_m3 == pytest.approx(best.cost_usd_m3, rel=1e-3)
    assert pyo.value(model.objective) == pytest.approx(checked.cost_usd_m3, rel=5e-3)
    assert model.lifetime.value / 3600 == pytest.approx(checked.lifetime_h, rel=5e-3)


@pytest.mark.parametrize(
    "example",
    [
        pytest.param(name, marks=[pytest.mark.exhaustive] * name.startswith(LARGE))
        for name in sorbflow.examples()
        if sorbflow.load(name).spec.optimise and "choice" not in name
    ],
)
def test_every_example_builds_and_a_large_one_says_so(example, recwarn):
    model = sorbflow.design_model(example, time_limit=900)
    assert pyo.value(model.objective) > 0
    assert all(0 < factor < math.inf for factor in model.scaling_factor.values())
    unknowns = len(list(get_vars_from_components(model, pyo.Constraint, include_fixed=False, active=True)))
    warned = any("more than a few minutes" in str(warning.message) for warning in recwarn)
    assert warned == (unknowns > 25_000 + len(model.design)) and (warned or example != "arsenate-iron")


def test_a_users_own_constraint_holds():
    model = sorbflow.design_model("arsenic-gallium-one-bed")
    model.slow = pyo.Constraint(expr=model.design["feed.flow"] <= 1e-7)
    pyo.assert_optimal_termination(get_solver().solve(model))
    bounded = sorbflow.load("arsenic-gallium-one-bed", {"optimise.vary.feed.flow": ["0.06 L/h", "0.36 L/h"]})
    checked = sorbflow.check(model)
    assert checked.design["feed.flow"] == pytest.approx(0.36, rel=1e-4)
    assert checked.cost_usd_m3 == pytest.approx(sorbflow.optimise(bounded).cost_usd_m3, rel=ACCURACY)


def test_check_says_what_a_design_misses(kinetic_bed):
    """Half of the feed leaks after 31 residence times, which is 3.44 h for each metre."""
    goal = {"objective": "bed-volume", "min_lifetime": "10 h", "vary": {"units.bed.length": ["0.1 m", "10 m"]}}
    model = sorbflow.design_model(kinetic_bed() | {"optimise": goal})
    model.design["units.bed.length"].set_value(1.0)
    short = sorbflow.check(model)
    assert short.lifetime_h == pytest.approx(31 * 400 / 3600, rel=2e-3)
    assert "misses-limits" in [warning["code"] for warning in short.warnings]
    model.design["units.bed.length"].set_value(3.0)
    assert "misses-limits" not in [warning["code"] for warning in sorbflow.check(model).warnings]


def test_check_refuses_another_model():
    with pytest.raises(sorbflow.InputError, match="design_model"):
        sorbflow.check(pyo.ConcreteModel())
