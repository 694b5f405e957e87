"""A flowsheet on one mesh, compiled for the integrator and run for any values of its entries."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from pyomo.environ import value

from ...solvers.dae import Dae, Tolerance
from ...solvers.deadline import Deadline
from ...solvers.trajectory import Trajectory
from ..cases.case import Case
from ..cases.feeds.feed import Period, shutdown
from ..flowsheet import NOW, Flowsheet

FOREVER = 1e11
"""Seconds (3,000 years) by which every outlet is taken to be steady."""

# Once the outlet is steady the integrator takes giant steps, so a survey of all time costs little.
_SURVEY = np.concatenate([[0.0], np.geomspace(1e-14, 1.0, 421)])
_EVEN = np.concatenate([[0.0], np.geomspace(1e-7, 0.025, 80, endpoint=False), np.linspace(0.025, 1.0, 391)])
_FEW = np.concatenate([[0.0], np.geomspace(1e-6, 0.1, 30, endpoint=False), np.linspace(0.1, 1.0, 91)])
_BRACKET = np.linspace(0.0, 1.0, 41)
_Built = TypeVar("_Built")
_FEW_PERIODS = 8
_STEEP = 4.0  # the rise between two points beyond which they cannot be interpolated


@dataclass(frozen=True)
class Run:
    """A trajectory with each limit's ceiling, and the streams that leave as concentrations, all in mol/m^3.

    `streams` has a row for each solute in the final outlet, then one for each solute that is diverted.
    Differences below a row's `resolution` are the integrator's noise. A limit's row of `weights` times the outlet is
    what it applies to; for a total, that and its ceiling have the total's own unit.
    """

    trajectory: Trajectory
    streams: np.ndarray
    ceilings: np.ndarray
    resolution: np.ndarray
    weights: np.ndarray

    @property
    def times(self) -> np.ndarray:
        return self.trajectory.times

    @property
    def outlet(self) -> np.ndarray:
        return self.streams[: len(self.streams) // 2]

    @property
    def levels(self) -> np.ndarray:
        """A row for each limit."""
        return self.weights @ self.outlet

    @property
    def loads(self) -> np.ndarray:
        """Each limit's level over its ceiling."""
        return self.levels / self.ceilings[:, None]


class Simulator:
    """Runs begin at `start`, or with clean vessels if it is None, and follow the feed through `periods`."""

    def __init__(self, case: Case, elements: int, deadline: Deadline, tapered: bool = False) -> None:
        self.elements, self.deadline, self.tapered = elements, deadline, tapered
        self.flowsheet = flowsheet = Flowsheet(case, elements, tapered)
        self.periods: list[Period] = case.periods
        self.start: Trajectory | None = None
        self._compiled: dict[Hashable, Any] = {}
        self.solutes = list(case.spec.feed.solutes)
        self.totals, integrands = self._integrands()
        self.dae = Dae(flowsheet.model, flowsheet.fs.time, integrands)
        flow = float(case.spec.feed.flow) or value(sum(flowsheet.size("liquid_volume"))) / 3600
        streams = [flowsheet.outlet(j) for j in self.solutes] + [self._diverted(j) / flow for j in self.solutes]
        self._read_streams = self.dae.reader(streams)
        limits = [(flowsheet.ceiling(limit), limit.weights(flowsheet.entries)) for limit in case.limits]
        self._read_limits = self.dae.reader(
            [e for most, own in limits for e in (most, *(own.get(j, 0.0) for j in self.solutes))]
        )
        floor, mild = self._difficulty(case)
        # A ripple would break a limit on which a steady outlet lies, and in plug flow it can stall the integrator.
        plug_flow = any(case.spec.units[n].meshed and not unit.exhaustible for n, unit in flowsheet.vessels.items())
        order = 5 if flowsheet.exhaustible and not plug_flow else 3
        # Diffusion smooths the fronts, and a lifetime is then ten times as accurate as the tolerance.
        relative = (3e-5, 1e-4, 3e-4) if case.diffuses else (1e-6, 1e-5, 1e-4)
        self.exact, self.quick, self.rough = (Tolerance(r, 10 * r * floor, mild, order) for r in relative)
        self._resolution = self.quick.absolute * np.outer([10, 10], list(case.peak_feed.values())).ravel()

    def assign(self, values: Mapping[str, float]) -> None:
        self.flowsheet.assign(values)

    def compiled(self, key: Hashable, build: Callable[[], _Built]) -> _Built:
        """What `build` gives, kept with the model. Compiling a reader takes as long as a run, and a sweep has many."""
        if key not in self._compiled:
            self._compiled[key] = build()
        return self._compiled[key]

    @property
    def jumps(self) -> list[float]:
        """When the feed jumps: at the start, and at each change."""
        return [period.start for period in self.periods]

    @property
    def shutdown(self) -> float | None:
        return shutdown(self.periods)

    def stopped(self, times: np.ndarray | float) -> np.ndarray:
        """Whether the pump stands still. The moment of a change belongs to the feed before it."""
        stops = np.array([period.stopped for period in self.periods])
        return stops[np.maximum(np.searchsorted(self.jumps, times) - 1, 0)]

    def survey(self, tolerance: Tolerance) -> Run:
        """A run through all time, at times that grow geometrically."""
        return self.run_at(self._times(FOREVER, _FEW, last=_SURVEY), tolerance)

    def run(self, duration: float, tolerance: Tolerance) -> Run:
        return self.run_at(self._times(duration, _EVEN, last=_EVEN), tolerance)

    def loose_run(self, duration: float, rough: bool = False) -> Run:
        """A run with few output times, at a loose tolerance or a `rough` one, for searches."""
        tolerance = self.rough if rough else self.quick
        if duration >= FOREVER:
            return self._sharpened(self.survey(tolerance), tolerance)
        return self._sharpened(self.run_at(self._times(duration, _FEW, last=_FEW), tolerance), tolerance)

    def run_at(self, times: np.ndarray, tolerance: Tolerance) -> Run:
        return self._advance(self.first_point(), times, tolerance)

    def first_point(self) -> Trajectory:
        self.flowsheet.impose(self.periods[0].values)
        return self.start or self.dae.initial_point()

    def changes(self, run: Run) -> np.ndarray:
        """A position in a run for each feed that it meets."""
        return np.unique(np.minimum(np.searchsorted(run.times, [*self.jumps, np.inf]), len(run.times) - 1))

    def point_at(self, run: Run, time: float) -> Trajectory:
        before = int(np.searchsorted(run.times, time, side="right")) - 1
        if time - run.times[before] <= 1e-12 * time:
            return run.trajectory.take(before)
        return self._advance(run.trajectory.take(before), np.array([time]), self.exact).trajectory

    def with_points(self, run: Run, points: Trajectory) -> Run:
        """The run with more points, which all lie between the same two of its own."""
        after = int(np.searchsorted(run.times, points.times[0]))
        parts = [run.trajectory.take(slice(after)), points, run.trajectory.take(slice(after, None))]
        streams = np.insert(run.streams, [after], self._read_streams(points), axis=1)
        return replace(run, trajectory=Trajectory.join(parts), streams=streams)

    def outlet_at(self, run: Run, time: float) -> np.ndarray:
        return self._read_streams(self.point_at(run, time))[: len(self.solutes), 0]

    def breaches(self, run: Run) -> list[float | None]:
        """When each limit is first broken."""
        return [self.first_breach(run, *limit) for limit in zip(run.weights, run.ceilings, strict=True)]

    def first_breach(self, run: Run, weights: np.ndarray, ceiling: float) -> float | None:
        """When a weighted sum of the outlet's solutes first passes a ceiling, found by integrating the bracket again.

        Water that stands in a vessel breaks no limit until the pump sends it out.
        """
        curve = weights @ run.outlet
        above = np.flatnonzero((curve > ceiling) & ~self.stopped(run.times))
        if not above.size:
            return None
        if above[0] == 0:
            return 0.0
        start, end = run.times[above[0] - 1 : above[0] + 1]
        if self.stopped(start) and curve[above[0] - 1] > ceiling:
            return float(min(start * (1 + 1e-9), end))  # just after the restart, where the units' figures have a flow
        if end - start <= 1e-9 * end:
            return float(start)
        close = self._advance(run.trajectory.take(above[0] - 1), _spread(start, end, _BRACKET), self.exact)
        levels = weights @ close.outlet
        after = np.flatnonzero(levels > ceiling)
        if not after.size or after[0] == 0:
            return float(start if after.size else end)
        pair = slice(after[0] - 1, after[0] + 1)
        return float(np.interp(ceiling, levels[pair], close.times[pair]))

    def broken_restriction(self) -> tuple[str, str] | None:
        """The entry and the complaint, if the current values describe something that cannot exist."""
        read = self.compiled("restrictions", lambda: self.dae.reader(list(self.flowsheet.restrictions().values())))
        for period in self.periods:
            self.flowsheet.impose(period.values)
            margins = read(self.dae.initial_point())[:, 0]
            if not (margins >= 0).all():
                return list(self.flowsheet.restrictions())[int(np.argmin(margins >= 0))]
        return None

    def totals_at(self, point: Trajectory) -> dict[tuple[str, str], float]:
        """What has added up by the last column: water in m^3, solutes in mol, and the units' own figures."""
        return dict(zip(self.totals, self.dae.integrals(point)[:, -1].tolist(), strict=True))

    def holdups(self, trajectory: Trajectory) -> np.ndarray:
        """The moles of each solute in all units."""
        return self.compiled("holdups", lambda: self.dae.reader(self._holdups()))(trajectory)

    def mass_balance_error(self, run: Run) -> float:
        """The worst solute's imbalance at any time, relative to all that was fed or held at the start."""
        totals = dict(zip(self.totals, self.dae.integrals(run.trajectory), strict=True))
        worst = 0.0
        for solute, held in zip(self.solutes, self.holdups(run.trajectory), strict=True):
            fed, gone = totals["fed", solute], totals["discharged", solute] + totals["diverted", solute]
            supply = fed[-1] + held[0]
            if supply > 0:
                worst = max(worst, float(np.abs(fed + held[0] - gone - held).max() / supply))
        return worst

    def _difficulty(self, case: Case) -> tuple[float, bool]:
        """The share of the feed below which error control must reach, and whether the equations are only mildly stiff.

        It must reach below the tightest limit. It must also see the little that a very fast sorbent leaves in the
        water, or the integrator steps over the moment at which the sorbent is full, and never breaks through.
        """
        known = [unit.transfer_units(NOW) for unit in self.flowsheet.vessels.values()]
        numbers = self.dae.reader([n for own in known for n in own or ()])(self.dae.initial_point())
        fastest = np.max(numbers, where=np.isfinite(numbers), initial=1.0)
        floor = min(max(case.tightest_limit, 1e-9), 1e-2, max(100 / float(fastest), 1e-12))
        return floor, not case.ph_changes and all(own is not None for own in known)

    def _sharpened(self, run: Run, tolerance: Tolerance) -> Run:
        """Add points where the first breach comes as a step, whose time would otherwise be rounded to theirs."""
        for _ in range(2):
            ratio = np.max(run.loads, axis=0, initial=0.0)
            after = int(np.argmax(ratio > 1))
            if after < 2 or ratio[after] < _STEEP * ratio[after - 1]:
                break
            start, end = run.times[after - 1 : after + 1]
            close = self._advance(run.trajectory.take(after - 1), _spread(start, end, _BRACKET), tolerance)
            run = self.with_points(run, close.trajectory.take(slice(1, -1)))
        return run

    def _times(self, end: float, pattern: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The same pattern in each period, so that one integrator serves them all."""
        *earlier, final = pairwise([*(jump for jump in self.jumps if jump < end * (1 - 1e-9)), end])
        if len(earlier) > _FEW_PERIODS:
            pattern = np.linspace(0.0, 1.0, 2 + 4 * len(pattern) // len(earlier))
        return np.unique(np.concatenate([*(_spread(*span, pattern) for span in earlier), _spread(*final, last)]))

    def _advance(self, point: Trajectory, times: np.ndarray, tolerance: Tolerance) -> Run:
        """Integrate period by period. A column at a change belongs to the feed before it."""
        jumps, origin = self.jumps, point.times[-1]
        first = bisect_right(jumps, origin) - 1
        edges = [origin, *(jump for jump in jumps[first + 1 :] if jump < times[-1]), times[-1]]
        parts = []
        for period, (begin, end) in zip(self.periods[first:], pairwise(edges), strict=False):
            self.flowsheet.impose(period.values)
            if begin == period.start:
                point = self._restarted(point)
            wanted = times[(times <= end) & ((times > begin) | (begin == origin))]
            part = self.dae.integrate(point, np.union1d(wanted, [end]), tolerance, self.deadline)
            point = part.take(-1)
            parts.append(part if len(wanted) == len(part.times) else part.take(slice(len(wanted))))
        trajectory = Trajectory.join(parts)
        limits = self._read_limits(point).reshape(-1, 1 + len(self.solutes))
        return Run(trajectory, self._read_streams(trajectory), limits[:, 0], self._resolution, limits[:, 1:])

    def _restarted(self, point: Trajectory) -> Trajectory:
        states = point.states.copy()
        for unit in self.flowsheet.vessels.values():
            for state, number in unit.restarting(NOW):
                states[self.dae.row(state)] = number / self.dae.magnitudes[self.dae.row(state)]
        return replace(point, states=states)

    def _holdups(self) -> list[Any]:
        return [sum(unit.holdup(NOW, j) for unit in self.flowsheet.vessels.values()) for j in self.solutes]

    def _diverted(self, solute: str) -> Any:
        return sum(unit.diverted(NOW, solute) for unit in self.flowsheet.vessels.values())

    def _integrands(self) -> tuple[list[tuple[str, str]], list[tuple[Any, float]]]:
        flowsheet = self.flowsheet
        feed, product = flowsheet.fs.feed.properties[NOW], flowsheet.fs.product.properties[NOW]
        rates = {("water", "treated"): product.flow_vol}
        for j in self.solutes:
            rates["fed", j] = feed.flow_vol * feed.conc_mol_comp[j]
            rates["discharged", j] = product.flow_vol * product.conc_mol_comp[j]
            rates["diverted", j] = self._diverted(j)
        for name, unit in flowsheet.vessels.items():
            rates |= {(f"units.{name}", key): rate for key, rate in unit.accumulating(NOW).items()}
        # Totals follow from the states, so their sizes are set too large for them to limit the step.
        return list(rates), [(rate, 1e30) for rate in rates.values()]


def _spread(start: float, end: float, pattern: np.ndarray) -> np.ndarray:
    return np.append(start + (end - start) * pattern[:-1], end)
