"""The simultaneous programme: every state at every collocation point, with the design and the lifetime."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pyomo.environ import Block, Constraint, ConstraintList, Objective, Param, RangeSet, Var, log, value

from ..flowsheets.outcome import Outcome
from ..flowsheets.simulator import FOREVER, Run, Simulator
from ..solvers.collocation import Collocation
from ..solvers.ipopt import Programme
from .problem import Problem
from .scoring import rough_lifetime

SAFETY = 5e-5
"""The relative margin by which the programme keeps each requirement, so that its check can pass."""
_POINTS = 2
_ACTIVE = 2e-3
_LIFETIME_MOVE = 3.0  # e-folds of lifetime for each whole range that the design may move
_NEGLIGIBLE_PRICE = 5e-4  # a move limit that would gain less than this over a whole range does not bind
# The start solves the equations and is near the optimum, so it is pushed little. Iterates that stray far from
# the equations meet the rate laws' poles and never return, so theta_max_fact keeps them close.
_OPTIONS = {
    "mu_init": 1e-3,
    "theta_max_fact": 1.0,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_mult_init_method": "mu-based",
    "tol": 1e-7,
    "acceptable_tol": 1e-5,
    "acceptable_iter": 5,
    "max_iter": 35,
}


@dataclass(frozen=True)
class Step:
    """Where Ipopt ended. `slopes` holds the loss's derivative by each active requirement, in SI."""

    point: np.ndarray
    loss: float
    at_move_limit: bool
    slopes: dict[tuple[str, str], float]


class Simultaneous:
    """Built once; each `step` is anchored to a checked design and may move a limited way from it."""

    def __init__(self, problem: Problem, elements: int, time_elements: int, lifetime: float) -> None:
        self._problem = problem
        self.simulator = Simulator(problem.start, elements, problem.meshes.deadline)
        flowsheet = self.simulator.flowsheet
        self._model, self._time = flowsheet.model, flowsheet.fs.time
        expression, self._lifetime = problem.goal(flowsheet)
        self._collocation = Collocation(self._model, self.simulator.dae, self._lifetime, time_elements, _POINTS)
        self._model.scaling_factor[self._lifetime] = 1 / lifetime
        self._model.design = self._block = Block(concrete=True)
        self._block.loss = Objective(expr=problem.objective.sign * log(expression))
        self._add_decisions()
        self._add_limits()
        self._add_requirements()
        self._release()
        unknowns = [*self._collocation.states, *self._block.share.values(), self._lifetime]
        self.programme = Programme(self._model, _OPTIONS, unknowns)
        self.size = len(unknowns)
        self.iterations = 0

    def step(self, point: np.ndarray, checked: Outcome, radius: float) -> Step | None:
        """None if Ipopt does not converge."""
        problem, space = self._problem, self._problem.space
        self._anchor(point, checked)
        reach = np.where(space.whole, 0.0, radius)
        lower, upper = np.maximum(point - reach, space.box.lower), np.minimum(point + reach, space.box.upper)
        for share, start, *bounds in zip(self._block.share.values(), point, lower, upper, strict=True):
            share.set_value(float(start), skip_validation=True)
            share.bounds = tuple(map(float, bounds))
        start = value(self._lifetime)
        stretch = math.exp(_LIFETIME_MOVE * radius) if start < FOREVER else 1.0
        self._lifetime.bounds = (start / stretch, start * stretch)
        solution = self.programme.solve(problem.meshes.deadline)
        self.iterations += solution.iterations
        if not solution.converged:
            return None
        reached = np.array([share.value for share in self._block.share.values()])
        moved = np.abs(reached - point) > 0.995 * radius
        moved &= (reached > space.box.lower + 1e-4) & (reached < space.box.upper - 1e-4)
        moved &= np.abs([solution.prices.get(share, 0.0) for share in self._block.share.values()]) > _NEGLIGIBLE_PRICE
        strained = problem.lifetime_is_free and abs(math.log(value(self._lifetime) / start)) > 0.995 * math.log(stretch)
        return Step(
            reached,
            value(self._block.loss),
            bool(moved.any() or strained),
            self._slopes(solution.prices, reached),
        )

    def _add_decisions(self) -> None:
        block, space, flowsheet = self._block, self._problem.space, self.simulator.flowsheet
        block.share = Var(RangeSet(0, len(space.decisions) - 1), initialize=0.5)
        block.entries = ConstraintList()
        self._varied = []
        for decision, share in zip(space.decisions, block.share.values(), strict=True):
            for variable in flowsheet.copies(decision.path):
                self._varied.append(variable)
                link = block.entries.add(variable == decision.at(share))
                factor = 1 / (abs(variable.value) or abs(decision.upper) or 1.0)
                self._model.scaling_factor.update([(variable, factor), (link, factor)])
        if space.summed_length is not None:
            block.total_length = Constraint(expr=space.length_excess(block.share.values()) == 0)

    def _add_limits(self) -> None:
        """The outlet at every point, corrected from this mesh to the converged one."""
        block, flowsheet, limits = self._block, self.simulator.flowsheet, self._problem.start.limits
        index = (RangeSet(0, len(limits) - 1), list(self._time))
        block.factor = Param(*index, initialize=1.0, mutable=True)
        block.offset = Param(*index, initialize=0.0, mutable=True)

        @block.Constraint(*index)
        def limit(b: Block, i: int, t: float) -> object:
            outlet = b.factor[i, t] * flowsheet.outlet(limits[i].solute, t) + b.offset[i, t]
            return outlet / flowsheet.ceiling(limits[i]) <= 1 - SAFETY

    def _add_requirements(self) -> None:
        block, problem, flowsheet = self._block, self._problem, self.simulator.flowsheet
        if problem.settings.min_lifetime is not None:
            block.min_lifetime = Constraint(expr=self._lifetime / float(problem.settings.min_lifetime) >= 1 + SAFETY)
        block.conditions = ConstraintList()
        self._conditions = [
            (condition.entry, block.conditions.add(condition.margin + 0 * self._lifetime >= SAFETY))
            for t in list(self._time)[_POINTS::_POINTS]
            for condition in problem.conditions(flowsheet, t)
        ]

    def _release(self) -> None:
        for variable in (*self._varied, self._lifetime):
            variable.unfix()

    def _anchor(self, point: np.ndarray, checked: Outcome) -> None:
        problem, coarse, fine = self._problem, self.simulator, checked.simulator
        for simulator in (coarse, fine):
            simulator.assign(problem.space.values(point))
        lifetime = problem.required_lifetime
        if problem.lifetime_is_free:
            lifetime = FOREVER if checked.lifetime is None else max(checked.lifetime, lifetime)
        self._lifetime.set_value(lifetime, skip_validation=True)
        span = checked.run.times[-1] if lifetime == FOREVER else lifetime
        trial = coarse.run(1.1 * span, coarse.exact)
        # A front that arrives a little early or late on this mesh is lined up by rescaling time.
        own, jumps = rough_lifetime(trial, coarse.limit_rows), [jump for jump in coarse.jumps if jump < 0.99 * span]
        pace = own / checked.lifetime if own and checked.lifetime and len(jumps) == 1 else 1.0
        pace = pace if abs(pace - 1) < 0.08 else 1.0
        edges = _edges(trial, len(coarse.dae.states), pace * span, self._collocation.elements, jumps)
        times = self._collocation.place(edges, math.inf if lifetime == FOREVER else jumps[-1])
        coarse.flowsheet.feed.focus(lifetime)
        run = coarse.run_at(times, coarse.exact)
        self._collocation.anchor(run.trajectory)
        self._correct(run, fine.run_at(times / pace, fine.exact), checked.run)
        self._release()

    def _correct(self, coarse: Run, fine: Run, dense: Run) -> None:
        nearest = np.abs(fine.times[:, None] - dense.times).argmin(axis=0)
        for i, (row, ceiling) in enumerate(zip(self.simulator.limit_rows, fine.ceilings, strict=True)):
            truth, curve = fine.outlet[row].copy(), dense.outlet[row]
            # A peak between two points is charged to the nearer of them.
            peaks = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
            peaks = peaks[dense.times[peaks] < fine.times[-1]]
            np.maximum.at(truth, np.maximum(nearest[peaks], 1), curve[peaks])
            for t, own, true in zip(self._time, coarse.outlet[row].tolist(), truth.tolist(), strict=True):
                if t == self._time.first() or (true < 0.02 * ceiling and t != self._time.last()):
                    factor, offset = 0.0, 0.0  # far from binding, where a coarse mesh shows only ripples
                elif own > 0 and 0.2 < true / own < 5:
                    factor, offset = true / own, 0.0
                else:
                    factor, offset = 1.0, true - own
                self._block.factor[i, t], self._block.offset[i, t] = factor, offset

    def _slopes(self, prices: dict, reached: np.ndarray) -> dict[tuple[str, str], float]:
        block, problem, flowsheet = self._block, self._problem, self.simulator.flowsheet
        slopes: dict[tuple[str, str], float] = {}
        for i, limit in enumerate(problem.start.limits):
            rows = list(block.limit[i, :])
            if any(value(row.body) > 1 - _ACTIVE for row in rows):
                stated = value(flowsheet.entries[limit.path])
                per_entry = 1 / stated if limit.kind == "discharge" else -1 / (1 - stated)
                slopes[limit.path, limit.solute] = per_entry * sum(prices.get(row, 0.0) for row in rows)
        if problem.settings.min_lifetime is not None and value(block.min_lifetime.body) < 1 + _ACTIVE:
            slopes["optimise.min_lifetime", ""] = prices.get(block.min_lifetime, 0.0) / problem.settings.min_lifetime
        if problem.space.summed_length is not None:
            slopes["optimise.total_length", ""] = prices.get(block.total_length, 0.0)
        for entry, row in self._conditions:
            if value(row.body) < _ACTIVE:
                stated = problem.start.quantities.get(entry)
                slope = -prices.get(row, 0.0) / stated if stated else math.nan
                slopes[entry, ""] = slopes.get((entry, ""), 0.0) + slope
        for decision, share, at in zip(problem.space.decisions, block.share.values(), reached, strict=True):
            if decision.upper > decision.lower and not decision.lower.whole and not 1e-4 < at < 1 - 1e-4:
                slopes[decision.path, "lower" if at < 0.5 else "upper"] = prices.get(share, 0.0) / decision.slope(at)
        return slopes


def _edges(run: Run, states: int, end: float, count: int, jumps: list[float]) -> np.ndarray:
    """Time elements that share out time and the movement of the states about equally, and meet the feed's jumps."""
    movement = np.linalg.norm(np.diff(run.trajectory.states[:states]), axis=0).cumsum()
    progress = np.append(0.0, movement)
    progress = 0.5 * progress / (np.interp(end, run.times, progress) or 1.0) + 0.5 * run.times / end
    edges = [0.0, *jumps[1:][-(count // 2) :], end]
    marks = np.interp(edges, run.times, progress)
    pieces = np.ones(len(edges) - 1, dtype=int)
    while pieces.sum() < count:
        pieces[np.argmax(np.diff(marks) / pieces)] += 1
    inner = [np.linspace(*pair, n + 1)[1:-1] for pair, n in zip(pairwise(marks), pieces, strict=True)]
    return np.sort(np.concatenate([edges, np.interp(np.concatenate(inner), progress, run.times)]))
