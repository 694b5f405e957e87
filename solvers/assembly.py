"""A nonlinear programme for Ipopt, assembled from small functions that are each differentiated once.

A discretised model repeats one time slice at every point. Differentiating the slice, and mapping the result over the
points, gives the same exact derivatives as differentiating the whole, in a small part of the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from .calling import call
from .deadline import Deadline
from .ipopt.divergence import StopIfDiverging
from .ipopt.options import CASADI_OPTIONS, COLLOCATION_OPTIONS, load_ipopt, unit_weights


@dataclass(frozen=True)
class Term:
    """`rows` is a function of `variables` and `parameters`. Each column of `unknowns` applies it once, and says which
    of the programme's unknowns the variables then stand for."""

    variables: Any
    parameters: Any
    rows: Any
    unknowns: np.ndarray

    @property
    def repeats(self) -> int:
        return self.unknowns.shape[1]

    @property
    def size(self) -> int:
        return self.rows.numel() * self.repeats

    def mapped(self, x: Any, p: Any, output: Any, multipliers: tuple[Any, Any] | None = None) -> Any:
        """The nonzeros of `output` at every repeat, in one column."""
        symbols, given = [self.variables, self.parameters], [x[self.unknowns.ravel("F").tolist()], p]
        if multipliers:
            symbols, given = [*symbols, multipliers[0]], [*given, multipliers[1]]
        function = ca.Function("term", symbols, [output.nz[:]]).map(self.repeats)
        return ca.vec(function(*(ca.reshape(g, s.numel(), self.repeats) for s, g in zip(symbols, given, strict=True))))


class Start(NamedTuple):
    """Each move from `unknowns`, over its scale, adds to the objective: itself times its `slopes`, and half its square
    times its `damping`."""

    unknowns: np.ndarray
    scales: np.ndarray
    slopes: np.ndarray
    damping: np.ndarray
    parameters: Sequence[np.ndarray]

    def packed(self, weights: np.ndarray) -> np.ndarray:
        return np.concatenate([*self[:4], weights, *(array.ravel("F") for array in self.parameters)])


class Iterate(NamedTuple):
    """Where Ipopt ended. A multiplier is the objective's derivative by the bound of a row, or of an unknown."""

    converged: bool
    message: str
    iterations: int
    unknowns: np.ndarray
    objective_change: float
    rows: np.ndarray
    row_multipliers: np.ndarray
    bound_multipliers: np.ndarray


class AssembledProgramme:
    """Minimises the one row of `objective`. The constraints are the rows of the `terms`, plus `linear` times x.

    Parameters are given as one array for the objective and one for each term, with a column for each repeat. Ipopt's
    own unknowns are the moves from the start, each over its scale.
    """

    def __init__(self, objective: Term, terms: Sequence[Term], linear: Any) -> None:
        count, size = self._shape = linear.shape
        sizes = [*[size] * 4, count, *(term.parameters.numel() * term.repeats for term in (objective, *terms))]
        moves, packed = ca.MX.sym("x", size), ca.MX.sym("p", sum(sizes))
        start, scales, slopes, damping, weights, first, *own = ca.vertsplit(packed, np.cumsum([0, *sizes]).tolist())
        x, sigma, multipliers = start + scales * moves, ca.MX.sym("lam_f"), ca.MX.sym("lam_g", count)
        nonlinear = ca.vertcat(*(term.mapped(x, p, ca.densify(term.rows)) for term, p in zip(terms, own, strict=True)))
        rows = weights * (nonlinear + ca.mtimes(ca.DM(sparse.csc_matrix(linear)), x))
        goal = objective.mapped(x, first, objective.rows) + ca.dot(slopes + damping * moves / 2, moves)

        constant, offsets = sparse.coo_matrix(linear), np.cumsum([0, *(term.size for term in terms)]).tolist()
        entries = [(constant.row, constant.col, ca.DM(constant.data))]
        entries += [_jacobian(*each, x) for each in zip(terms, own, offsets, strict=False)]
        jacobian = ca.mtimes([ca.diag(weights), _scattered(entries, (count, size)), ca.diag(scales)])
        shares = [sigma, *ca.vertsplit(weights * multipliers, offsets)]
        entries = [_hessian(*each, x) for each in zip((objective, *terms), (first, *own), shares, strict=True)]
        entries.append((np.arange(size), np.arange(size), sigma * damping / scales**2))
        hessian = ca.mtimes([ca.diag(scales), _scattered(entries, (size, size)), ca.diag(scales)])

        self._values = ca.Function("values", [moves, packed], [goal, rows])
        self._jacobian = ca.Function("jac_g", [moves, packed], [rows, jacobian])
        self._watch = StopIfDiverging(count)  # CasADi does not keep it alive
        options = {
            "iteration_callback": self._watch,
            "ipopt": {"print_level": 0, "sb": "yes", **COLLOCATION_OPTIONS},
            "jac_g": self._jacobian,
            "hess_lag": ca.Function("hess_lag", [moves, packed, sigma, multipliers], [hessian]),
        }
        load_ipopt()
        problem = {"x": moves, "p": packed, "f": goal, "g": rows}
        self._ipopt = ca.nlpsol("programme", "ipopt", problem, options | CASADI_OPTIONS)

    def rows(self, start: Start) -> np.ndarray:
        return call(self._values, {1: start.packed(np.ones(self._shape[0]))}, [1])[0].ravel()

    def solve(self, start: Start, bounds: np.ndarray, row_bounds: np.ndarray, deadline: Deadline) -> Iterate:
        """Each array of bounds has the lower ones in its first row. Equations get a largest derivative of one."""
        unweighted = start.packed(np.ones(self._shape[0]))
        weights = np.where(row_bounds[0] == row_bounds[1], unit_weights(self._jacobian(0, unweighted)[1]), 1.0)
        (lbx, ubx), (lbg, ubg) = (bounds - start.unknowns) / start.scales, weights * row_bounds
        answer = deadline.watched(lambda: self._ipopt(p=start.packed(weights), lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg))
        moves, f, g, lam_g, lam_x = (answer[key].full().ravel() for key in ("x", "f", "g", "lam_g", "lam_x"))
        statistics, added = self._ipopt.stats(), float((start.slopes + start.damping * moves / 2) @ moves)
        return Iterate(
            converged=statistics["success"],
            message=statistics["return_status"],
            iterations=statistics.get("iter_count", 0),
            unknowns=start.unknowns + start.scales * moves,
            objective_change=f[0] - added - call(self._values, {1: unweighted}, [0])[0].item(),
            rows=g / weights,
            row_multipliers=-lam_g * weights,
            bound_multipliers=-lam_x / start.scales,
        )


Entries = tuple[np.ndarray, np.ndarray, Any]
"""The rows, columns and values of a sparse matrix. Values in one place add up."""


def _jacobian(term: Term, p: Any, offset: int, x: Any) -> Entries:
    local = ca.jacobian(term.rows, term.variables)
    rows, columns = (np.array(indices, dtype=int) for indices in local.sparsity().get_triplet())
    shifted = offset + rows[:, None] + term.rows.numel() * np.arange(term.repeats)
    return shifted.ravel("F"), term.unknowns[columns].ravel("F"), term.mapped(x, p, local)


def _hessian(term: Term, p: Any, multipliers: Any, x: Any) -> Entries:
    """The upper triangle."""
    symbols = ca.SX.sym("multiplier", term.rows.numel())
    local = ca.triu(ca.hessian(ca.dot(symbols, term.rows), term.variables)[0])
    one, other = (term.unknowns[np.array(i, dtype=int)].ravel("F") for i in local.sparsity().get_triplet())
    return np.minimum(one, other), np.maximum(one, other), term.mapped(x, p, local, (symbols, multipliers))


def _scattered(entries: Sequence[Entries], shape: tuple[int, int]) -> Any:
    rows, columns, values = zip(*entries, strict=True)
    places, target = np.unique(np.concatenate(columns) * shape[0] + np.concatenate(rows), return_inverse=True)
    starts = np.searchsorted(places, shape[0] * np.arange(shape[1] + 1))
    pattern = ca.Sparsity(*shape, starts.tolist(), (places % shape[0]).tolist())
    summing = ca.DM(ca.Sparsity(len(places), len(target), list(range(len(target) + 1)), target.tolist()), 1.0)
    return ca.sparsity_cast(ca.mtimes(summing, ca.vertcat(*values)), pattern)
