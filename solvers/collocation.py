"""Optimisation of a dynamic model by Radau collocation, assembled from the model's one compiled time slice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import scipy
from pyomo.dae import ContinuousSet
from pyomo.environ import ConcreteModel, TransformationFactory
from scipy import sparse

from .assembly import AssembledProgramme, Term
from .condensing import Condensed, Start, Structure
from .dae import Dae
from .deadline import Deadline
from .ipopt.dense import DenseIpopt
from .ipopt.options import COLLOCATION_OPTIONS, bounds_of
from .trajectory import Trajectory

POINTS = 3
"""Collocation points in a time element."""
_SMALLEST_BLOCK = 150  # unknowns, below which a call to the linear solver costs more than its work


@dataclass(frozen=True)
class Phase:
    """A stretch of time under one set of equations. Expressions are Pyomo's, at the model's last time point.

    `replaced` pairs fixed variables and Params with the expressions of the design that stand in for them.
    `constraints` hold at every point. `follows` names the phase whose last states, times a matrix, start this one.
    The constraints numbered in `mixed` hold as weighted sums over the points instead: see `Guess`.
    """

    dae: Dae
    elements: int
    duration: Any
    replaced: Sequence[tuple[Any, Any]]
    constraints: Sequence[Any] = ()
    follows: tuple[int, Any] | None = None
    mixed: Sequence[int] = ()

    @property
    def size(self) -> int:
        """The unknowns at all its points."""
        return POINTS * self.elements * self.dae.size


@dataclass(frozen=True)
class Guess:
    """An accurate trajectory of a phase at `collocation_times`, and the bounds of its constraints at each point.

    Element e lasts `fixed[e] + share[e] * duration`. `mixing` has a square matrix for each mixed constraint, which
    takes its values at the points to the sums that are bounded.
    """

    trajectory: Trajectory
    fixed: np.ndarray
    share: np.ndarray
    lower: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    upper: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    mixing: Mapping[int, np.ndarray] = field(default_factory=dict)


class Solution(NamedTuple):
    """A multiplier is the objective's derivative by a bound, and a slack is a constraint's room above its lower bound.

    Lists have an array for each phase, with a column for each point. `multipliers` ends with those of the design's
    own constraints.
    """

    converged: bool
    message: str
    iterations: int
    design: np.ndarray
    design_multipliers: np.ndarray
    objective_change: float
    slacks: list[np.ndarray]
    multipliers: list[np.ndarray]


class Method(NamedTuple):
    """A way to solve phases. One that works `in_place` changes their Pyomo models, so each needs one of its own."""

    name: str
    build: Callable[..., Any]
    in_place: bool = False


@cache
def _radau() -> tuple[np.ndarray, np.ndarray]:
    """Pyomo.DAE's points on (0, 1], and the matrix that takes values at 0 and at those to the slopes at those."""
    model = ConcreteModel()
    model.time = ContinuousSet(bounds=(0, 1))
    TransformationFactory("dae.collocation").apply_to(model, nfe=1, ncp=POINTS)
    scheme = model.time.get_discretization_info()
    return np.array(scheme["tau_points"][1:]), np.array(scheme["adot"]).T[1:]


def collocation_times(edges: np.ndarray) -> np.ndarray:
    times = np.append(edges[0], (edges[:-1, None] + np.outer(np.diff(edges), _radau()[0])).ravel())
    times[::POINTS] = edges
    return times


def basis_polynomials(edges: np.ndarray) -> list[Any]:
    """For each point, the piecewise polynomial that is 1 there and 0 at the others. Each element has its own."""
    powers = np.arange(POINTS - 1, -1, -1)[:, None]
    coefficients = np.linalg.inv(np.vander(_radau()[0]))[:, :, None] / np.diff(edges) ** powers[..., None]
    each = np.eye(len(edges) - 1)
    return [scipy.interpolate.PPoly(coefficients[:, k] * one, edges) for one in each for k in range(POINTS)]


class AssembledCollocation:
    """Minimises `objective`, taken at the end of the first phase, over the `design`. Equations hold at every point.

    Each equation is given the constant defect that the guess leaves in it. So the guess is a feasible start, and a few
    time elements have no error there.
    """

    def __init__(
        self,
        design: Sequence[Any],
        phases: Sequence[Phase],
        objective: Any,
        constraints: Sequence[Any],
    ) -> None:
        self._design, self._phases = design, phases
        carried = [_carried(phase, number) for number, phase in enumerate(phases)]
        offsets = len(design) + sum(map(len, carried)) + np.cumsum([0, *(p.size for p in phases)])
        self.size = int(offsets[-1])
        own = [
            offset + np.arange(phase.size).reshape(POINTS * phase.elements, phase.dae.size).T
            for offset, phase in zip(offsets, phases, strict=False)
        ]
        columns = [np.vstack([rows, np.tile(np.arange(len(design))[:, None], rows.shape[1])]) for rows in own]
        select = sparse.identity(self.size, format="csr")
        starts, periodic = _starts(phases, own, carried, select, len(design))
        terms = [_term(phase, design, unknowns) for phase, unknowns in zip(phases, columns, strict=True)]
        linear = [
            _slopes(phase, term.rows.numel()) @ sparse.vstack([start, select[rows[: start.shape[0]].ravel("F")]])
            for phase, term, start, rows in zip(phases, terms, starts, own, strict=True)
        ]
        last = phases[0].dae.symbolic(design, phases[0].replaced, [objective, *constraints])
        goal, rest = (
            Term(last.variables, last.parameters, rows, columns[0][:, -1:])
            for rows in (last.outputs[0], last.outputs[1:, :])
        )
        self._terms, self._goal = [*terms, rest], goal
        linear += [sparse.csr_matrix((rest.size, self.size)), *periodic]
        programme = AssembledProgramme(goal, self._terms, sparse.vstack(linear))
        equations = [
            np.tile(np.arange(term.rows.numel()) < phase.dae.size, term.repeats)
            for term, phase in zip(terms, phases, strict=True)
        ]
        self._structure = Structure(programme, np.flatnonzero(np.concatenate(equations)), _blocks(phases))
        self.states, self.ipopt_unknowns = self.size - self._structure.free, self._structure.free
        self._ipopt = DenseIpopt(self._structure.free, len(self._structure.others), COLLOCATION_OPTIONS)

    def solve(
        self, guesses: Sequence[Guess], required: Sequence[float], damping: np.ndarray, deadline: Deadline
    ) -> Solution:
        """From the design variables' values, within their bounds. The design's constraints must equal `required`.

        Half the square of each variable's move, times its `damping`, is added to the objective.
        """
        count, loops = len(self._design), (0, self._structure.free - len(self._design))
        free = np.pad([variable.value for variable in self._design], loops).astype(float)
        values, scales, parameters = [free], [], []
        for phase, guess, term in zip(self._phases, guesses, self._terms, strict=False):
            points = guess.trajectory.take(slice(1, None))
            own = np.vstack([points.states[: len(phase.dae.states)], points.algebraic])
            values.append(own.ravel("F"))
            scales.append(np.tile(np.abs(own).max(axis=1, initial=1.0), len(points.times)))
            lengths = np.repeat([guess.fixed, guess.share], POINTS, axis=1)
            parameters.append(np.vstack([phase.dae.parameters_along(points, term.parameters.numel() - 2), lengths]))
        last = self._phases[0].dae.parameters_along(guesses[0].trajectory.take(-1), self._goal.parameters.numel())
        packed = np.concatenate([array.ravel("F") for array in (last, *parameters, last)])
        start = Start(np.concatenate(values), np.concatenate(scales), packed, np.pad(damping, loops))
        condensed = Condensed(self._structure, start, self._mixing(guesses))
        objective, rows = condensed.values(free)
        row_bounds, bounds = np.tile(rows, (2, 1)), np.outer([-np.inf, np.inf], np.ones(len(free)))
        for own, side in zip(row_bounds, ([g.lower for g in guesses], [g.upper for g in guesses]), strict=True):
            own[: len(rows) - loops[1]] = np.concatenate([*(bound.ravel("F") for bound in side), required])
        bounds[:, :count] = bounds_of(self._design)
        end = self._ipopt.solve(condensed, free, bounds, row_bounds, deadline)
        return Solution(
            *end[:3],
            end.unknowns[:count],
            end.bound_multipliers[:count],
            end.objective - start.added(end.unknowns) - objective,
            self._tables(end.rows - row_bounds[0]),
            self._tables(end.row_multipliers),
        )

    def _mixing(self, guesses: Sequence[Guess]) -> Any:
        """From the constraints at each point to the rows that Ipopt bounds."""
        mixing = sparse.identity(len(self._structure.others), format="lil")
        for guess, rows in zip(guesses, self._tables(np.arange(len(self._structure.others))), strict=False):
            for constraint, matrix in guess.mixing.items():
                mixing[np.ix_(rows[constraint], rows[constraint])] = matrix
        return mixing.tocsr()

    def _tables(self, rows: np.ndarray) -> list[np.ndarray]:
        """The constraints of each phase, with a column for each point, and then those of the design."""
        shapes = [*((POINTS * p.elements, len(p.constraints)) for p in self._phases), (1, self._terms[-1].size)]
        parts = np.split(rows, np.cumsum([points * count for points, count in shapes]))[:-1]
        return [part.reshape(shape).T for part, shape in zip(parts, shapes, strict=True)]


def _term(phase: Phase, design: Sequence[Any], unknowns: np.ndarray) -> Term:
    """The rows of one point: the states' changes over its element, the algebraic equations, and the constraints."""
    parts = phase.dae.symbolic(design, phase.replaced, [phase.duration, *phase.constraints])
    fixed, share = ca.SX.sym("fixed"), ca.SX.sym("share")
    changes = (fixed + share * parts.outputs[0]) * parts.rates
    rows = ca.vertcat(-changes, parts.residuals, parts.outputs[1:, :])
    return Term(parts.variables, ca.vertcat(parts.parameters, fixed, share), rows, unknowns)


def _starts(
    phases: Sequence[Phase], own: list[np.ndarray], carried: list[np.ndarray], select: Any, first: int
) -> tuple[list[Any], list[Any]]:
    """Matrices that take the unknowns to each phase's first states, and to the rows that close a cycle.

    `own` numbers each phase's unknowns, and those of the `carried` states begin at `first`.
    """
    starts, periodic = [], []
    for phase, looped in zip(phases, carried, strict=True):
        states = len(phase.dae.states)
        start = sparse.csr_matrix((states, select.shape[1]))  # a constant start is a part of the defects
        if phase.follows:
            start = sparse.csr_matrix(phase.follows[1] @ select[own[phase.follows[0]][:states, -1]])
        if len(looped):
            moves, first = select[first : first + len(looped)], first + len(looped)
            periodic.append(moves - start[looped])
            start = sparse.identity(states, format="csc")[:, looped] @ moves
        starts.append(start)
    return starts, periodic


def _carried(phase: Phase, number: int) -> np.ndarray:
    """The states that close a cycle, by starting a phase from a later one or from itself.

    Their moves are unknowns of Ipopt's, like the design. They cannot be eliminated: if a lead bed leaves saturated, a
    cycle repeats for only one length of loading, wherever its front lies.
    """
    if phase.follows is None or phase.follows[0] < number:
        return np.zeros(0, int)
    return np.unique(phase.follows[1].nonzero()[0])


def _slopes(phase: Phase, rows: int) -> Any:
    """From the states at the start and at each point, to their slopes by each element's own time from 0 to 1."""
    points = POINTS * phase.elements
    slopes = np.zeros((points, points + 1))
    for first in range(0, points, POINTS):
        slopes[first : first + POINTS, first : first + POINTS + 1] = _radau()[1]
    return sparse.kron(sparse.csr_matrix(slopes), sparse.eye(rows, len(phase.dae.states)), format="csr")


def _blocks(phases: Sequence[Phase]) -> list[int]:
    """The sizes of those in which the states are solved in turn."""
    elements = [POINTS * phase.dae.size for phase in phases for _ in range(phase.elements)]
    blocks = elements[:1]
    for size in elements[1:]:
        blocks[-1:] = [blocks[-1] + size] if blocks[-1] < _SMALLEST_BLOCK else [blocks[-1], size]
    return blocks


ASSEMBLED = Method("Ipopt embedded in CasADi", AssembledCollocation)
