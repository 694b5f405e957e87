"""`get_solver()` with either Ipopt, held to the same assertions as Pyomo's two plug-ins with a real executable."""

import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.network import Arc, Port

Ending = pyo.TerminationCondition
OURS = ["embedded", "installed"]
ours = pytest.mark.parametrize("solver", OURS, indirect=True)
# Only the newer plug-in applies scaling factors itself, and only the older one fills ipopt_zL_out.
like_the_newer = pytest.mark.parametrize("solver", [*OURS, "ipopt_v2"], indirect=True)
like_the_older = pytest.mark.parametrize("solver", [*OURS, "ipopt"], indirect=True)
like_both = pytest.mark.parametrize("solver", [*OURS, "ipopt", "ipopt_v2"], indirect=True)


def model(lower=0, upper=8, start=0.5):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(lower, upper), initialize=start)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    return m


def valley():
    """Rosenbrock's, with its least value at (1, 1)."""
    m = model(-5, 5, -1.2)
    m.y = pyo.Var(initialize=1.0)
    m.objective = pyo.Objective(expr=100 * (m.y - m.x**2) ** 2 + (1 - m.x) ** 2)
    return m


def solved(solver, m, **settings):
    pyo.assert_optimal_termination(solver.solve(m, **settings))
    return m


@like_the_newer
@pytest.mark.parametrize("key", ["row", "container"])
def test_a_constraint_s_scaling_factor(solver, key):
    m = model()
    m.objective = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.limit = pyo.Constraint([1], rule=lambda m, _: 2e-9 * m.x <= 6e-9)
    m.scaling_factor.set_value(m.limit[1] if key == "row" else m.limit, 1e9, expand=False)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solved(solver, m).x.value == pytest.approx(3, rel=1e-7)
    assert m.dual[m.limit[1]] == pytest.approx(1 / 2e-9, rel=1e-6)


@like_the_newer
def test_the_scaling_factors_of_an_objective_and_a_variable(solver):
    m = model(2e-6, 8e-6, 5e-6)
    m.objective = pyo.Objective(expr=1e-4 * m.x)
    m.scaling_factor[m.objective], m.scaling_factor[m.x] = 1e10, 1e6
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solved(solver, m, options={"nlp_scaling_method": "user-scaling"}).x.value == pytest.approx(2e-6, rel=1e-6)
    assert m.rc[m.x] == pytest.approx(1e-4, rel=1e-6)


@ours
@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (lambda x: 2e-9 * x <= 6e-9, 3),
        (lambda x: 1e-12 * x**2 <= 9e-12, 3),
        (lambda x: 1e-11 * pyo.exp(x) == 1e-10, 2.302585093),
        (lambda x: x <= 3e-8, 3e-8),
        (lambda x: x**2 == 4e-16, 2e-8),
    ],
)
def test_small_constraints_hold_without_scaling_factors(solver, constraint, expected):
    m = model()
    m.objective = pyo.Objective(expr=m.x / expected, sense=pyo.maximize)
    m.limit = pyo.Constraint(expr=constraint(m.x))
    assert solved(solver, m).x.value == pytest.approx(expected, rel=1e-5, abs=1e-12)
    assert not m.scaling_factor


@ours
def test_small_constraints_that_conflict_are_never_optimal(solver):
    m = model()
    m.objective = pyo.Objective(expr=m.x)
    m.least, m.most = pyo.Constraint(expr=1e-10 * m.x >= 4e-10), pyo.Constraint(expr=1e-10 * m.x <= 3e-10)
    assert not pyo.check_optimal_termination(solver.solve(m))


@like_both
@pytest.mark.parametrize(
    "constraints",
    [
        lambda x, y: [x + y <= 1, x + y >= 1, y <= 0],
        lambda x, y: [x * y == 0, x + y == 1, x >= y],
        lambda x, y: [y**2 == 0, x <= 1],
        lambda x, y: [pyo.log(x) == 0, pyo.sin(y) == 0, y <= 1],
    ],
)
def test_constraints_with_no_interior_or_a_zero_answer(solver, constraints):
    m = model()
    m.y = pyo.Var(bounds=(0, None), initialize=0.2)
    m.objective = pyo.Objective(expr=(m.x - 2) ** 2 + m.y)
    m.rows = pyo.ConstraintList()
    for row in constraints(m.x, m.y):
        m.rows.add(row)
    assert (solved(solver, m).x.value, m.y.value) == pytest.approx((1, 0), abs=1e-3)


@ours
def test_an_initialised_model_of_trace_flows_stays_solved(solver):
    m = pyo.ConcreteModel()
    m.water, m.solute = (pyo.Var(bounds=(0, None), initialize=start) for start in (3e-5, 6e-9))
    m.conc, m.outlet = pyo.Var(bounds=(0, None), initialize=2e-4), pyo.Var(initialize=1e-4)
    m.rows = pyo.ConstraintList()
    for row in (m.water == 3e-5, m.solute == 6e-9, m.conc * m.water == m.solute):
        m.rows.add(row)
    m.rows.add(m.outlet * (1 + 1e4 * m.outlet) == m.conc)  # its other root is -2e-4
    assert (solved(solver, m).conc.value, m.outlet.value) == pytest.approx((2e-4, 1e-4), rel=1e-6)


@like_both
def test_a_solution_is_loaded_only_when_asked(solver):
    m = valley()
    results = solver.solve(m, load_solutions=False)
    assert m.x.value == -1.2
    m.solutions.load_from(results)
    assert (m.x.value, m.y.value) == pytest.approx((1, 1))


@like_the_older
@pytest.mark.parametrize("sign", [1, -1])
def test_the_multipliers_of_bounds_and_a_warm_start(solver, sign):
    m = model(1, 8, 4)
    m.y, m.z = pyo.Var(bounds=(-3, 2), initialize=0), pyo.Var(initialize=0)
    m.link = pyo.Constraint(expr=m.z == m.x**2)
    m.objective = pyo.Objective(expr=sign * (3 * m.z - 5 * m.y), sense=sign)
    for name in ("ipopt_zL_out", "ipopt_zU_out", "ipopt_zL_in", "ipopt_zU_in", "dual"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT))
    solved(solver, m)
    prices = [m.ipopt_zL_out[m.x], m.ipopt_zU_out[m.x], m.ipopt_zL_out[m.y], m.ipopt_zU_out[m.y], m.dual[m.link]]
    assert prices == pytest.approx([6 * sign, 0, 0, -5 * sign, 3 * sign], abs=1e-6)
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    warm = {"warm_start_bound_push": 1e-9, "warm_start_mult_bound_push": 1e-9, "mu_init": 1e-9}
    solved(solver, m, options={"warm_start_init_point": "yes", "max_iter": 2, **warm})


@like_the_older
def test_logs_and_timing(solver, tmp_path, capsys):
    solved(solver, valley(), logfile=str(tmp_path / "run.log"), symbolic_solver_labels=True)
    assert "Optimal Solution Found" in (tmp_path / "run.log").read_text()
    assert capsys.readouterr().out == ""
    solved(solver, valley(), keepfiles=True, report_timing=True, tee=True)
    printed = capsys.readouterr().out
    assert "seconds required for solver" in printed
    assert "Number of Iterations" in printed
    assert "Optimal Solution Found" in Path(re.search("Solver log file: '(.*)'", printed)[1]).read_text()
    for kept in re.findall(r"'([^']*\.(?:log|sol|nl))'", printed):
        Path(kept).unlink()


@like_both
def test_version_and_availability(solver):
    assert solver.available() and solver.license_is_valid()
    assert (3, 12) < solver.version() < (4,)


@like_the_older
def test_options_of_a_call_prevail_for_that_call(solver):
    solver.options["max_iter"] = 2
    solved(solver, valley(), options={"max_iter": 200, "tol": "1e-9"})
    assert solver.solve(valley(), load_solutions=False).solver.termination_condition == Ending.maxIterations


@like_the_newer
def test_solver_options(solver):
    results = solver.solve(valley(), solver_options={"max_iter": 2}, load_solutions=False)
    assert results.solver.termination_condition == Ending.maxIterations


@like_the_older
def test_a_limit_leaves_the_last_iterate(solver):
    m = valley()
    results = solver.solve(m, options_string="max_iter=3")
    assert results.solver.status == pyo.SolverStatus.warning
    assert -1.2 < m.x.value < 0.9


@like_the_newer
def test_a_time_limit_is_an_ending_and_no_error(solver):
    results = solver.solve(valley(), timelimit=1e-9, load_solutions=False)
    assert results.solver.termination_condition in (Ending.maxTimeLimit, Ending.maxIterations)
    solved(solver, valley(), timelimit=300)


@like_the_newer
def test_constraints_without_unknowns(solver):
    m = valley()
    m.given, m.nothing = pyo.Var(initialize=0.1 + 0.2), pyo.Param(initialize=0, mutable=True)
    m.given.fix()
    m.rows = pyo.ConstraintList()
    for row in (m.given == 0.3, 2 * m.given == 0.6, m.given**2 == 0.09, m.nothing * m.x == 0):
        m.rows.add(row)
    assert solved(solver, m).x.value == pytest.approx(1)


@ours
def test_a_constraint_without_unknowns_that_fails(solver):
    m = valley()
    m.y.fix(5e-9)
    m.limit = pyo.Constraint(expr=m.y <= 4e-9)
    results = solver.solve(m)
    assert results.solver.termination_condition == Ending.infeasible
    assert "limit" in results.solver.message


@like_both
def test_infeasible_and_unbounded(solver):
    m = model(None, None)
    m.objective = pyo.Objective(expr=-(m.x**2))
    assert solver.solve(m, load_solutions=False).solver.termination_condition == Ending.unbounded
    m = valley()
    m.impossible = pyo.Constraint(expr=m.x**2 + m.y**2 <= -1)
    assert solver.solve(m, load_solutions=False).solver.termination_condition == Ending.infeasible


@ours
def test_a_failure_names_its_cause(solver):
    m = model(None, None, -1)
    m.logarithm = pyo.Constraint(expr=pyo.log(m.x) == 1)
    results = solver.solve(m)
    assert results.solver.termination_condition == Ending.error
    assert "invalid number" in results.solver.message.lower()


@like_both
def test_one_block_of_a_model(solver):
    m = model()
    m.part = pyo.Block()
    m.part.root = pyo.Constraint(expr=m.x**2 == 9)
    m.other = pyo.Constraint(expr=m.x == 1)
    solved(solver, m.part)
    assert m.x.value == pytest.approx(3)


@like_both
def test_an_arc_that_was_not_expanded_is_refused(solver):
    m = valley()
    m.left, m.right = Port(initialize={"v": m.x}), Port(initialize={"v": m.y})
    m.pipe = Arc(source=m.left, destination=m.right)
    with pytest.raises(ValueError, match="Arc"):
        solver.solve(m)


@like_the_older
def test_unknown_options_and_arguments_are_refused(solver):
    with pytest.raises(ApplicationError):
        solver.solve(valley(), options={"no_such_option": 1})
    with pytest.raises(ValueError, match="no_such_argument"):
        solver.solve(valley(), no_such_argument=1)
