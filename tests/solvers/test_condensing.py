import gc
import weakref

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sorbflow.errors import TimeLimitError
from sorbflow.solvers.assembly import AssembledProgramme, Term
from sorbflow.solvers.condensing import Condensed, Start, Structure
from sorbflow.solvers.deadline import Deadline
from sorbflow.solvers.ipopt.dense import DenseIpopt
from sorbflow.solvers.ipopt.options import COLLOCATION_OPTIONS

STEPS, START = 4, np.array([0.5, 0.0])
DAMPING = np.array([0.3, 0.4])


def exact(design, sqrt=np.sqrt):
    """Implicit Euler for c' = source - rate c^2, from c = 1. Each step is a quadratic, with no root far below zero."""
    rate, source, level, levels = design[0], design[1], 1.0, []
    for _ in range(STEPS):
        levels.append(level := (sqrt(1 + 4 * rate * (level + source)) - 1) / (2 * rate))
    return levels


def condensed(blocks=(1, 2, 1), damping=(0, 0), price=0):
    """Minimises the rate plus the square of the last level, whose own value is the one other row."""
    v, none = ca.SX.sym("v", 3), ca.SX.sym("none", 0)
    columns = np.array([2 + np.arange(STEPS), [0] * STEPS, [1] * STEPS])
    steps = Term(v, none, v[1] * v[0] ** 2 - v[2], columns)
    objective, last = (Term(v, none, row, columns[:, -1:]) for row in (v[1] + v[0] ** 2 + price * v[2], v[0]))
    linear = np.pad(np.eye(STEPS) - np.eye(STEPS, k=-1), [(0, 1), (2, 0)])
    programme = AssembledProgramme(objective, [steps, last], sparse.csr_matrix(linear))
    start = Start(np.append(START, exact(START)), np.ones(STEPS), np.zeros(0), np.array(damping))
    return Condensed(Structure(programme, np.arange(STEPS), list(blocks)), start)


def solved(functions, bounds=((0.1, 0), (2, 0)), most=np.inf, deadline=None):
    ipopt = DenseIpopt(2, 1, COLLOCATION_OPTIONS | {"tol": 1e-8})
    return ipopt.solve(functions, START, np.array(bounds), np.array([[-np.inf], [most]]), deadline or Deadline())


@given(st.floats(0.2, 1.0), st.floats(-0.05, 0.3), st.sampled_from([(4,), (1, 1, 1, 1), (1, 2, 1)]))
def test_the_derivatives_are_those_of_the_exact_solution(rate, source, blocks):
    design, own, d = np.array([rate, source]), condensed(blocks, DAMPING), ca.SX.sym("d", 2)
    last, move = exact(d, ca.sqrt)[-1], d - START
    goal = d[0] + last**2 + ca.dot(DAMPING * move / 2, move)
    outputs = [goal, last, ca.gradient(goal, d), ca.jacobian(last, d), ca.hessian(0.7 * goal - 1.3 * last, d)[0]]
    found = [*own.values(design), own.gradient(design), own.jacobian(design), own.hessian(design, 0.7, [-1.3])]
    for ours, expected in zip(found, ca.Function("exact", [d], outputs)(design), strict=True):
        assert np.ravel(ours) == pytest.approx(expected.full().ravel(), rel=1e-6, abs=1e-7)


def test_a_design_with_no_states_is_refused_and_spoils_nothing():
    own = condensed()
    with pytest.raises(ArithmeticError):
        own.values(np.array([0.5, -3.0]))
    assert own.values(np.array([0.6, 0.1]))[1] == pytest.approx(exact([0.6, 0.1])[-1])


def test_a_multiplier_is_the_objectives_derivative_by_the_bound():
    base, moved = (solved(condensed(), most=most) for most in (0.3, 0.3001))
    assert base.converged and exact(base.unknowns)[-1] == pytest.approx(0.3, rel=1e-6)
    assert base.row_multipliers[0] == pytest.approx((moved.objective - base.objective) / 1e-4, rel=1e-2)


def test_a_solve_that_runs_off_the_equations_ends_on_a_design_that_obeys_them():
    end = solved(condensed(price=100), bounds=((0.5, -3), (0.5, 0)))
    assert not end.converged and end.unknowns[1] < -0.1
    assert end.rows[0] == pytest.approx(exact(end.unknowns)[-1], abs=1e-6)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_inside_a_function_passes_through_ipopt(error, capfd):
    def broken(*_):
        raise error

    own = condensed()
    own.hessian = broken
    with pytest.raises(error):
        solved(own)
    assert capfd.readouterr() == ("", "")


def test_the_time_limit_stops_a_solve():
    own, deadline = condensed(), Deadline()
    own.hessian = lambda *_: deadline.restart(1e-9) or np.eye(2)
    with pytest.raises(TimeLimitError):
        solved(own, deadline=deadline)


def test_a_solver_is_freed():
    solver = weakref.ref(DenseIpopt(2, 1, {}))
    gc.collect()
    assert solver() is None
