"""Eliminates a programme's states by Newton's method, so that Ipopt is left with the design alone.

A time element's equations hold only its own states and earlier ones. Solving them in turn takes a small part of the
time that Ipopt's linear solver needs for the whole, and every iterate is a trajectory that obeys the equations.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import identity
from scipy.sparse.linalg import splu

from .assembly import AssembledProgramme, filled
from .ipopt.options import unit_weights

# Sizes of a Newton step, as a share of each state's scale.
_EXACT, _NEARLY_EXACT = 1e-9, 1e-6  # the second will do once rounding stops the fall
_SHORT, _LONGEST = 0.02, 1.0  # an old matrix serves only for a short one
_SLOW = 0.3  # the ratio of two steps above which the matrix is renewed
_MOST_STEPS, _MOST_FACTORISATIONS = 40, 6


class _Part:
    """Picks one submatrix from the nonzeros of matrices with the same pattern."""

    def __init__(self, numbered: Any) -> None:
        numbered.sort_indices()
        self._matrix, self._places = numbered, numbered.data.astype(int) - 1

    def of(self, nonzeros: np.ndarray) -> Any:
        return filled(self._matrix, nonzeros[self._places])


class Structure:
    """The states are the last unknowns, and `equations` has the row of each.

    They fall into `blocks` of these sizes, of which none depends on a later one.
    """

    def __init__(self, programme: AssembledProgramme, equations: np.ndarray, blocks: list[int]) -> None:
        self.programme, pattern = programme, programme.pattern
        numbered = filled(pattern, np.arange(1.0, pattern.nnz + 1))
        rows = numbered.tocsr()
        self.equations, self.others = equations, np.setdiff1d(np.arange(pattern.shape[0]), equations)
        self.free = free = pattern.shape[1] - len(equations)
        self.spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *blocks]).tolist())]
        square = rows[equations][:, free:]
        self.diagonal = [_Part(square[span, span].tocsc()) for span in self.spans]
        self.before = [_Part(square[span, : span.start]) for span in self.spans]
        self.by_design, self.constraints = _Part(rows[equations][:, :free]), _Part(rows[self.others])


class _Factors:
    """Of the equations' derivative by the states, which is block lower triangular."""

    def __init__(self, structure: Structure, nonzeros: np.ndarray) -> None:
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1}
        self._blocks = [
            (span, splu(own.of(nonzeros), **options), before.of(nonzeros))
            for span, own, before in zip(structure.spans, structure.diagonal, structure.before, strict=True)
        ]

    def solve(self, right: np.ndarray) -> np.ndarray:
        x = np.empty_like(right)
        for span, own, before in self._blocks:
            x[span] = own.solve(right[span] - before @ x[: span.start])
        return x

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        x = right.copy()
        for span, own, before in reversed(self._blocks):
            x[span] = own.solve(x[span], "T")
            x[: span.start] -= before.T @ x[span]
        return x


class _Tangent(NamedTuple):
    """At the unknowns `x`, whose derivative by the design is `directions`.

    `gradient` and `constraints` are derivatives by the unknowns, and the reduced ones are by the design.
    """

    x: np.ndarray
    factors: _Factors
    directions: np.ndarray
    gradient: np.ndarray
    constraints: Any
    reduced_gradient: np.ndarray
    reduced_jacobian: np.ndarray


class Start(NamedTuple):
    """A move of the design adds to the objective: half its square times `damping`."""

    unknowns: np.ndarray
    scales: np.ndarray  # of the states
    parameters: np.ndarray
    damping: np.ndarray

    def added(self, design: np.ndarray) -> float:
        move = design - self.unknowns[: len(design)]
        return float(self.damping @ move**2 / 2)


class Condensed:
    """The objective and the other rows as functions of the design. The equations keep the values of the start.

    Each function raises ArithmeticError for a design whose states cannot be found. A `mixing` matrix gives
    weighted sums of the other rows in their place.
    """

    def __init__(self, structure: Structure, start: Start, mixing: Any = None) -> None:
        self._mixing = identity(len(structure.others)) if mixing is None else mixing
        self._structure, self._programme, self._start = structure, structure.programme, start
        self._x = start.unknowns
        self._values = self._programme.values(self._x, start.parameters)
        self._defects = self._values[1][structure.equations]
        self._weights = np.zeros(0)  # which guide the pivoting, from the first Jacobian
        self._tangent: _Tangent | None = None
        self._refused = np.zeros(0)

    def values(self, design: np.ndarray) -> tuple[float, np.ndarray]:
        self._move_to(design)
        return self._values[0] + self._start.added(design), self._mixing @ self._values[1][self._structure.others]

    def gradient(self, design: np.ndarray) -> np.ndarray:
        tangent, start = self._tangent_at(design), self._start
        return tangent.reduced_gradient + start.damping * (design - start.unknowns[: len(design)])

    def jacobian(self, design: np.ndarray) -> np.ndarray:
        return self._mixing @ self._tangent_at(design).reduced_jacobian

    def hessian(self, design: np.ndarray, sigma: float, multipliers: np.ndarray) -> np.ndarray:
        """Of the Lagrangian. The equations' multipliers are those that leave it no slope by the states."""
        structure, tangent, start = self._structure, self._tangent_at(design), self._start
        every = np.zeros(len(self._weights))
        every[structure.others] = multipliers = self._mixing.T @ multipliers
        slope = sigma * tangent.gradient + tangent.constraints.T @ multipliers
        every[structure.equations] = tangent.factors.solve_transposed(-slope[structure.free :])
        upper = self._programme.hessian(tangent.x, start.parameters, sigma, self._weights * every)
        half = tangent.directions.T @ (upper @ tangent.directions - upper.diagonal()[:, None] * tangent.directions / 2)
        return half + half.T + np.diag(sigma * start.damping)

    def _tangent_at(self, design: np.ndarray) -> _Tangent:
        self._move_to(design)
        if self._tangent is None or self._tangent.x is not self._x:
            structure, (nonzeros, factors) = self._structure, self._factorised(self._x)
            directions = np.vstack([np.eye(structure.free), factors.solve(-structure.by_design.of(nonzeros).toarray())])
            gradient, rows = (
                self._programme.gradient(self._x, self._start.parameters),
                structure.constraints.of(nonzeros),
            )
            self._tangent = _Tangent(
                self._x, factors, directions, gradient, rows, gradient @ directions, rows @ directions
            )
        return self._tangent

    def _factorised(self, x: np.ndarray) -> tuple[np.ndarray, _Factors]:
        jacobian = self._programme.jacobian(x, self._start.parameters)
        if not len(self._weights):
            self._weights = unit_weights(jacobian)
            self._weights[self._structure.others] = 1.0
        nonzeros = jacobian.data * self._weights[jacobian.indices]
        if not np.isfinite(nonzeros).all():
            raise ArithmeticError("the equations have no derivative here")
        try:
            return nonzeros, _Factors(self._structure, nonzeros)
        except RuntimeError as error:
            raise ArithmeticError("the equations are singular here") from error

    def _move_to(self, design: np.ndarray) -> None:
        if np.array_equal(design, self._x[: len(design)]):
            return
        if np.array_equal(design, self._refused) or not self._newton(design):
            self._refused = design
            raise ArithmeticError("Newton's method did not find the states")

    def _newton(self, design: np.ndarray) -> bool:
        """From along the last tangent, and with its matrix for as long as that converges quickly."""
        free, equations, start = len(design), self._structure.equations, self._start
        tangent = self._tangent or self._tangent_at(self._x[:free])
        x = tangent.x + tangent.directions @ (design - tangent.x[:free])
        x[:free] = design
        factors, renewals, last = tangent.factors, 0, np.inf
        for _ in range(_MOST_STEPS):
            values = self._programme.values(x, start.parameters)
            residuals = self._weights[equations] * (self._defects - values[1][equations])
            size = np.abs((step := factors.solve(residuals)) / start.scales).max(initial=0.0)
            if size < _EXACT or _SLOW * last < size < _NEARLY_EXACT:
                self._x, self._values = x, values
                return True
            if not size < min(_SLOW * last, _SHORT):
                if (renewals := renewals + 1) > _MOST_FACTORISATIONS:
                    break
                factors = self._factorised(x)[1]
                size = np.abs((step := factors.solve(residuals)) / start.scales).max()
                if not size < _LONGEST:
                    break
            x[free:] += step
            last = size
        return False
