"""One scenario's part of the simultaneous programme: its states at every collocation point, and its limits."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, ConstraintList, Param, RangeSet, value

from ..flowsheets.simulation.outcome import Outcome
from ..flowsheets.simulation.simulator import FOREVER, Run, Simulator
from ..solvers.collocation import Collocation
from .problem import Problem
from .scenarios import Scenario
from .scoring import rough_lifetime

SAFETY = 5e-5
"""The relative margin by which the programme keeps each requirement, so that its check can pass."""
ACTIVE = 2e-3
POINTS = 2


class Transcription:
    """`model` holds the discretised flowsheet, tied to the `shares` of the design and to the `lifetime`."""

    def __init__(
        self, problem: Problem, scenario: Scenario, elements: int, time_elements: int, shares: list[Any], lifetime: Any
    ) -> None:
        self._problem, self.scenario = problem, scenario
        self.simulator = Simulator(scenario.start, elements, scenario.meshes.deadline)
        flowsheet = self.simulator.flowsheet
        for unit in (*flowsheet.vessels.values(), *flowsheet.adjusters.values()):
            unit.round_corners()
        self.model, self._time = flowsheet.model, flowsheet.fs.time
        self.goal, self._lifetime = problem.goal(flowsheet)
        self._collocation = Collocation(self.model, self.simulator.dae, self._lifetime, time_elements, POINTS)
        self.states = self._collocation.states
        self.model.design = self._block = Block(concrete=True)
        self._add_links(shares, lifetime)
        self._add_limits()
        self._add_conditions()
        self._release()

    def _add_links(self, shares: list[Any], lifetime: Any) -> None:
        block, flowsheet = self._block, self.simulator.flowsheet
        block.lifetime = Constraint(expr=self._lifetime == lifetime)
        self.model.scaling_factor.update((item, 1 / lifetime.value) for item in (self._lifetime, block.lifetime))
        block.entries = ConstraintList()
        self._linked = [self._lifetime]
        for decision, share in zip(self._problem.space.decisions, shares, strict=True):
            for variable in flowsheet.copies(decision.path):
                self._linked.append(variable)
                link = block.entries.add(variable == decision.at(share))
                factor = 1 / (abs(variable.value) or abs(decision.upper) or 1.0)
                self.model.scaling_factor.update([(variable, factor), (link, factor)])

    def _add_limits(self) -> None:
        """The outlet at every point, corrected from this mesh to the converged one."""
        block, flowsheet, limits = self._block, self.simulator.flowsheet, self.scenario.start.limits
        index = (RangeSet(0, len(limits) - 1), list(self._time))
        block.factor = Param(*index, initialize=1.0, mutable=True)
        block.offset = Param(*index, initialize=0.0, mutable=True)

        @block.Constraint(*index)
        def limit(b: Block, i: int, t: float) -> object:
            outlet = b.factor[i, t] * flowsheet.outlet(limits[i].solute, t) + b.offset[i, t]
            return outlet / flowsheet.ceiling(limits[i]) <= 1 - SAFETY

        block.held = Param(index[0], initialize=0.0, mutable=True)
        ends = [block.held[i] * (block.limit[i, self._time.last()].body - 1) for i in index[0]]
        block.reached = Constraint(expr=sum(ends) >= -ACTIVE / 2)

    def hold(self, limit: int | None) -> None:
        """Make the lifetime end only when this limit is reached, or let it end sooner."""
        for i in self._block.held:
            self._block.held[i] = float(i == limit)

    @property
    def ends_on_a_limit(self) -> bool:
        return any(value(row.body) > 1 - ACTIVE for row in self._block.limit[:, self._time.last()])

    def _add_conditions(self) -> None:
        self._block.conditions = rows = ConstraintList()
        self._conditions = [
            (condition.entry, rows.add(condition.margin + 0 * self._lifetime >= SAFETY))
            for t in list(self._time)[POINTS::POINTS]
            for condition in self._problem.conditions(self.simulator.flowsheet, t)
        ]

    def _release(self) -> None:
        for variable in self._linked:
            variable.unfix()

    def anchor(self, point: np.ndarray, checked: Outcome, lifetime: float) -> None:
        """Make the equations and the limits exact at a design that has been checked."""
        coarse, fine = self.simulator, checked.simulator
        for simulator in (coarse, fine):
            simulator.assign(self._problem.space.values(point))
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

    def left_to_gain(self, prices: Any, checked: Outcome, lifetime: float) -> float:
        """What the loss would gain if the limits that bind here were reached in the check too."""
        run, gain = checked.run, 0.0
        for i, (row, ceiling) in enumerate(zip(self.simulator.limit_rows, run.ceilings, strict=True)):
            peak = np.interp(lifetime, run.times, np.maximum.accumulate(run.outlet[row]))
            gain += abs(sum(prices.get(limit, 0.0) for limit in self._block.limit[i, :])) * (1 - peak / ceiling)
        return float(gain)

    def slopes(self, prices: Any) -> Iterator[tuple[str, str, float]]:
        """Each active limit or condition: its entry, its solute, and the loss's derivative by the entry."""
        case, flowsheet = self.scenario.start, self.simulator.flowsheet
        for i, limit in enumerate(case.limits):
            rows = list(self._block.limit[i, :])
            if any(value(row.body) > 1 - ACTIVE for row in rows):
                stated = value(flowsheet.entries[limit.path])
                per_entry = 1 / stated if limit.kind == "discharge" else -1 / (1 - stated)
                rows += [self._block.reached] * bool(self._block.held[i].value)
                yield limit.path, limit.solute, per_entry * sum(prices.get(row, 0.0) for row in rows)
        for entry, row in self._conditions:
            if value(row.body) < ACTIVE:
                stated = case.quantities.get(entry)
                yield entry, "", -prices.get(row, 0.0) / stated if stated else math.nan


def _edges(run: Run, states: int, end: float, count: int, jumps: list[float]) -> np.ndarray:
    """Time elements that share out time and the movement of the states about equally, and meet the feed's jumps."""
    paths = run.trajectory.states[:states]
    paths = paths / np.maximum(np.abs(paths).max(axis=1, keepdims=True), 1.0)  # what is spent grows without bound
    movement = np.linalg.norm(np.diff(paths), axis=0).cumsum()
    progress = np.append(0.0, movement)
    progress = 0.5 * progress / (np.interp(end, run.times, progress) or 1.0) + 0.5 * run.times / end
    edges = [0.0, *jumps[1:][-(count // 2) :], end]
    marks = np.interp(edges, run.times, progress)
    pieces = np.ones(len(edges) - 1, dtype=int)
    while pieces.sum() < count:
        pieces[np.argmax(np.diff(marks) / pieces)] += 1
    inner = [np.linspace(*pair, n + 1)[1:-1] for pair, n in zip(pairwise(marks), pieces, strict=True)]
    return np.sort(np.concatenate([edges, np.interp(np.concatenate(inner), progress, run.times)]))
