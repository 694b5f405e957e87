import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sorbflow.solvers.assembly import AssembledProgramme, Start, Term
from sorbflow.solvers.deadline import Deadline

FREE = np.outer([-np.inf, np.inf], np.ones(4))


def programme(linear):
    """Three applications of one row, which share their last unknown."""
    v, p = ca.SX.sym("v", 2), ca.SX.sym("p")
    objective = Term(v, p, (v[0] - p) ** 2 + v[1] ** 2, np.array([[0], [3]]))
    rows = Term(v, p, v[0] * ca.exp(v[1]) - p, np.array([[0, 1, 2], [3, 3, 3]]))
    return AssembledProgramme(objective, [rows], sparse.csr_matrix(linear))


@given(st.integers(0, 1000))
def test_the_assembled_derivatives_are_those_of_the_whole(seed):
    random = np.random.default_rng(seed)
    assembled = programme(random.normal(size=(3, 4)))
    start = Start(random.normal(size=4), *random.uniform(0.5, 2, (3, 4)), [np.ones(1), random.normal(size=3)])
    packed, moves, multipliers = start.packed(random.uniform(0.5, 2, 3)), random.normal(size=4), random.normal(size=3)
    x = ca.MX.sym("x", 4)
    goal, rows = assembled._values(x, packed)
    hessian = ca.triu(ca.hessian(0.7 * goal + ca.dot(multipliers, rows), x)[0])
    whole = ca.Function("whole", [x], [ca.jacobian(rows, x), hessian])(moves)
    assert assembled._jacobian(moves, packed)[1].full() == pytest.approx(whole[0].full())
    own = assembled._ipopt.get_function("nlp_hess_l")(moves, packed, 0.7, multipliers)
    assert own.full() == pytest.approx(whole[1].full())


def test_a_multiplier_is_the_objectives_derivative_by_the_bound():
    assembled = programme(np.zeros((3, 4)))
    start = Start(np.ones(4), np.array([1.0, 2.0, 3.0, 0.5]), *np.zeros((2, 4)), [np.array([2.0]), np.ones(3)])
    base, moved = (assembled.solve(start, FREE, np.tile([b, 0, 0], (2, 1)), Deadline()) for b in (0.0, 1e-4))
    assert base.converged and base.unknowns[:3] == pytest.approx(np.exp(-base.unknowns[3]), rel=1e-5)
    assert base.row_multipliers[0] == pytest.approx((moved.objective_change - base.objective_change) / 1e-4, rel=1e-2)


@pytest.mark.parametrize(("target", "stopped"), [(1e2, False), (1e7, True)])
def test_a_solve_is_stopped_once_its_multipliers_are_huge(target, stopped):
    """The first unknown is drawn to the target and held at 1, so its row's multiplier is about twice the target."""
    bounds = FREE.copy()
    bounds[:, 3] = 0.0
    start = Start(np.array([0.5, 1, 1, 0]), np.ones(4), *np.zeros((2, 4)), [np.array([target]), np.ones(3)])
    end = programme(np.zeros((3, 4))).solve(start, bounds, np.zeros((2, 3)), Deadline())
    assert (end.message == "User_Requested_Stop", end.converged) == (stopped, not stopped)
