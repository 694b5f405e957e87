"""A plant's feed and change-outs, run on the flowsheet and the cycle steps of a simulation."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import value

from ...flowsheets.cases.feeds.feed import Period
from ...flowsheets.cases.history import Place
from ...flowsheets.flowsheet import NOW
from ...flowsheets.simulation.cycle_steps import cycle_of
from ...flowsheets.simulation.run import Run
from ...flowsheets.simulation.simulator import Inputs, Simulator
from ...solvers.trajectory import Trajectory
from .feeds import YEAR, in_force

# The times of a stretch, as shares of it. Each pattern needs an integrator of its own, so there are few.
_PATTERNS = [np.append(0.1, np.arange(1, count + 1)) / count for count in (3, 12, 60)]
_LONG = np.geomspace(2e-5, 1.0, 160)
_LOOSER = 4.0  # than a sample's tolerance: the error is then about 1% of a level, and a laboratory's is ten times that
_KEPT = 6000  # stretches


class Curves(NamedTuple):
    """`levels` are in mol/m³, by solute, place and time. A time at a change belongs to what came before it."""

    times: np.ndarray
    levels: np.ndarray
    running: np.ndarray


class Replay:
    """Runs that begin alike share their stretches, so another future does not repeat the past.

    `step` is about the longest time that may lie between two points of a curve.
    """

    def __init__(
        self, simulator: Simulator, solutes: Sequence[str], places: Sequence[Place], beds: Sequence[str], step: float
    ) -> None:
        self.simulator, self._step, self._shape = simulator, step, (len(solutes), len(places), -1)
        flowsheet, dae = simulator.flowsheet, simulator.dae

        def level(solute: str, place: Place) -> Any:
            if place.bed is None:
                return flowsheet.outlet(solute)
            bed = flowsheet.units[beds[place.bed]]
            return bed.axis.at(place.depth, lambda node: bed.conc[NOW, node, solute])

        self._read = dae.reader([level(solute, place) for solute in solutes for place in places])
        self._ages = [dae.row(state) for state in dae.states if state.parent_component().local_name == "age"]
        rough = simulator.rough
        self._tolerance = replace(rough, relative=_LOOSER * rough.relative, absolute=_LOOSER * rough.absolute)
        self.trains = round(value(flowsheet.trains)) if flowsheet.case.is_staggered else 1
        """Those that differ. They take the change-outs in turn."""
        self._stretches: dict[Hashable, tuple[Trajectory, Curves]] = {}

    def run(
        self, values: Mapping[str, float], periods: Sequence[Period], change_outs: Sequence[float], end: float
    ) -> Curves:
        """The outlet of staggered trains is their blend, and a place within a train is in the one that is next due."""
        edges = sorted({0.0, end, *(t for t in (*change_outs, *(period.start for period in periods)) if t < end)})
        trains = [self._train(values, periods, change_outs[n :: self.trains], edges) for n in range(self.trains)]
        times, each = trains[0].times, np.array([train.levels for train in trains])
        levels = np.moveaxis(each[np.searchsorted(change_outs, times) % self.trains, ..., np.arange(len(times))], 0, -1)
        levels[:, 0] = each[:, :, 0].mean(axis=0)
        return trains[0]._replace(levels=levels)

    def _train(
        self, values: Mapping[str, float], periods: Sequence[Period], change_outs: Sequence[float], edges: list[float]
    ) -> Curves:
        key, point, parts = hash(tuple(values.items())), None, []
        for begin, end in pairwise(edges):
            feed, changes = in_force(periods, begin).values, list(change_outs).count(begin)
            key = hash((key, end, changes, *feed.values()))
            if key not in self._stretches:
                point = point or self.simulator.fresh(values, Period(0.0, feed))
                for _ in range(changes):
                    point = self._changed_out(values, point, Period(0.0, feed))
                self._stretches[key] = self._stretch(values, point, Period(begin, feed), end)
            point, part = self._stretches[key] = self._stretches.pop(key)
            parts.append(part)
        while len(self._stretches) > _KEPT:
            del self._stretches[next(iter(self._stretches))]
        return Curves(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    def _stretch(
        self, values: Mapping[str, float], start: Trajectory, period: Period, end: float
    ) -> tuple[Trajectory, Curves]:
        length = end - period.start
        fitting = (shares for shares in _PATTERNS if length <= self._step * len(shares))
        shares = _LONG if length > 5 * YEAR else next(fitting, _PATTERNS[-1])
        inputs = Inputs(values, [Period(0.0, period.values)], self._tolerance)
        run = self.simulator.integrate(inputs, replace(start, times=np.zeros(1)), length * shares)
        last = run.take(-1)
        if period.stopped:  # organic matter comes with the water, so an idle carbon fouls no further
            last.states[self._ages] = start.states[self._ages]
        times = np.append(period.start + length * shares[:-1], end)
        return last, Curves(times, self._read(run).reshape(self._shape), np.full(len(times), not period.stopped))

    def _changed_out(self, values: Mapping[str, float], point: Trajectory, period: Period) -> Trajectory:
        """Without a cycle, every bed is renewed."""
        simulator = self.simulator
        fresh = simulator.fresh({k: 0.0 if ".initial_loading." in k else v for k, v in values.items()}, period)
        cycle = cycle_of(simulator)
        for step, carry in cycle:
            if step:
                point = Run.of(simulator, values, value(step.duration), simulator.rough, point, step).trajectory.take(
                    -1
                )
            point = carry(point, fresh)
        return point if cycle else fresh
