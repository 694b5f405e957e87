import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sorbflow.solvers.assembly import AssembledProgramme, Term


@given(st.integers(0, 1000))
def test_the_assembled_derivatives_are_those_of_the_whole(seed):
    """Three applications of one row, which share their last unknown."""
    random = np.random.default_rng(seed)
    linear, x, p, multipliers = (random.normal(size=size) for size in ((3, 4), 4, 4, 3))
    v, q = ca.SX.sym("v", 2), ca.SX.sym("q")
    objective = Term(v, q, (v[0] - q) ** 2 * v[1] ** 2, np.array([[0], [3]]))
    term = Term(v, q, v[0] * ca.exp(q * v[1]), np.array([[0, 1, 2], [3, 3, 3]]))
    assembled = AssembledProgramme(objective, [term], sparse.csr_matrix(linear))

    y = ca.SX.sym("y", 4)
    goal, rows = (y[0] - p[0]) ** 2 * y[3] ** 2, y[:3] * ca.exp(p[1:] * y[3]) + linear @ y
    hessian = ca.triu(ca.hessian(0.7 * goal + ca.dot(multipliers, rows), y)[0])
    whole = ca.Function("whole", [y], [goal, rows, ca.gradient(goal, y), ca.jacobian(rows, y), hessian])(x)
    matrices = assembled.jacobian(x, p), assembled.hessian(x, p, 0.7, multipliers)
    own = [*assembled.values(x, p), assembled.gradient(x, p), *(matrix.toarray() for matrix in matrices)]
    for found, expected in zip(own, whole, strict=True):
        assert np.ravel(found) == pytest.approx(expected.full().ravel())
