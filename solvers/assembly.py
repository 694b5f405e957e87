"""A nonlinear programme, assembled from small functions that are each differentiated once.

A discretised model repeats one time slice at every point. Differentiating the slice, and mapping the result over the
points, gives the same exact derivatives as differentiating the whole, in a small part of the time.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from .calling import call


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


class AssembledProgramme:
    """The one row of `objective`, and the rows of the `terms` plus `linear` times x, with exact derivatives.

    `linear` may have further rows. The parameters `p` are the objective's and then each term's, one repeat after
    another. `pattern` is the Jacobian's.
    """

    def __init__(self, objective: Term, terms: Sequence[Term], linear: Any) -> None:
        count, size = linear.shape
        sizes = [term.parameters.numel() * term.repeats for term in (objective, *terms)]
        x, p = ca.MX.sym("x", size), ca.MX.sym("p", sum(sizes))
        sigma, multipliers = ca.MX.sym("sigma"), ca.MX.sym("multipliers", count)
        first, *own = ca.vertsplit(p, np.cumsum([0, *sizes]).tolist())
        nonlinear = [term.mapped(x, q, ca.densify(term.rows)) for term, q in zip(terms, own, strict=True)]
        offsets = np.cumsum([0, *(term.size for term in terms)]).tolist()
        rows = ca.vertcat(*nonlinear, np.zeros(count - offsets[-1])) + ca.mtimes(ca.DM(sparse.csc_matrix(linear)), x)
        self._values = ca.Function("values", [x, p], [objective.mapped(x, first, objective.rows), rows])
        self._gradient = _Matrix([_jacobian(objective, first, 0, x)], (1, size), [x, p])

        constant = sparse.coo_matrix(linear)
        entries = [(constant.row, constant.col, ca.DM(constant.data))]
        entries += [_jacobian(*each, x) for each in zip(terms, own, offsets, strict=False)]
        self._jacobian = _Matrix(entries, (count, size), [x, p])
        self.pattern = self._jacobian.pattern
        shares = [sigma, *ca.vertsplit(multipliers[: offsets[-1]], offsets)]
        entries = [_hessian(*each, x) for each in zip((objective, *terms), (first, *own), shares, strict=True)]
        self._hessian = _Matrix(entries, (size, size), [x, p, sigma, multipliers])

    def values(self, x: np.ndarray, p: np.ndarray) -> tuple[float, np.ndarray]:
        objective, rows = call(self._values, {0: x, 1: p}, [0, 1])
        return objective.item(), rows.ravel()

    def gradient(self, x: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self._gradient(x, p).toarray().ravel()

    def jacobian(self, x: np.ndarray, p: np.ndarray) -> Any:
        return self._jacobian(x, p)

    def hessian(self, x: np.ndarray, p: np.ndarray, sigma: float, multipliers: np.ndarray) -> Any:
        """The upper triangle of that of `sigma` times the objective, plus the rows times their `multipliers`."""
        return self._hessian(x, p, np.array(sigma), multipliers)


def filled(pattern: Any, nonzeros: np.ndarray) -> Any:
    """A sparse matrix with other values. SciPy's own checks would take longer than a small matrix's factorisation."""
    matrix = copy(pattern)
    matrix.data = nonzeros
    return matrix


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


class _Matrix:
    """A sparse one, as a function of the `inputs`."""

    def __init__(self, entries: Sequence[Entries], shape: tuple[int, int], inputs: list[Any]) -> None:
        rows, columns, values = zip(*entries, strict=True)
        keys = np.concatenate(columns).astype(np.int64) * shape[0] + np.concatenate(rows)
        places, self._targets = np.unique(keys, return_inverse=True)
        self.pattern = sparse.csc_matrix((np.ones(len(places)), np.divmod(places, shape[0])[::-1]), shape)
        self._function = ca.Function("entries", inputs, [ca.densify(ca.vertcat(*values))])

    def __call__(self, *inputs: np.ndarray) -> Any:
        values = call(self._function, dict(enumerate(inputs)), [0])[0].ravel()
        return filled(self.pattern, np.bincount(self._targets, values, self.pattern.nnz).astype(float, copy=False))
