"""How good a design is, and how far it is from each requirement, from one run of the integrator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..flowsheets.simulation.simulator import FOREVER, Run, Simulator
from .problem import Problem

Runs = list[Run]
_TILT = 0.25
PENALTY = 20.0
_FAILED = 1e3
NEARLY_FEASIBLE = 2e-3


def limit_margins(run: Run, rows: list[int], lifetime: float) -> np.ndarray:
    """For each limit, a signed distance from the outlet's running maximum: positive while the limit holds.

    The margin s solves peak(lifetime e^s) = ceiling e^(-tilt s). It is the logarithm of the time to spare
    where the curve is steep, and of the concentration to spare where it is flat, so it keeps a slope both
    for a sharp front and for a steady leak.
    """
    log_times = np.log(run.times[1:] / lifetime)
    margins = []
    for row, ceiling in zip(rows, run.ceilings, strict=True):
        log_peaks = np.log(np.maximum(np.maximum.accumulate(run.outlet[row])[1:] / ceiling, 1e-3))
        gaps = log_peaks + _TILT * log_times
        if gaps[0] > 0 or gaps[-1] < 0:
            margins.append(-log_peaks[0 if gaps[0] > 0 else -1] / _TILT)
        else:
            margins.append(np.interp(0.0, gaps, log_times))
    return np.array(margins)


def rough_lifetime(run: Run, rows: list[int]) -> float | None:
    """The first breach, interpolated between the run's own points."""
    ratio = np.max(run.outlet[rows] / run.ceilings[:, None], axis=0)
    above = np.flatnonzero(ratio > 1)
    if not above.size or above[0] == 0:
        return 0.0 if above.size else None
    pair = slice(above[0] - 1, above[0] + 1)
    return float(np.interp(0.0, np.log(np.maximum(ratio[pair], 1e-3)), run.times[pair]))


@dataclass(frozen=True)
class Score:
    """`loss` is the objective's logarithm, signed so that less is better. `room` is the least margin."""

    point: np.ndarray
    loss: float
    room: float
    lifetime: float

    @property
    def violation(self) -> float:
        return max(0.0, -self.room)

    @property
    def failed(self) -> bool:
        return self.violation == _FAILED

    @property
    def merit(self) -> float:
        return self.loss + PENALTY * self.violation

    @property
    def rank(self) -> tuple[bool, float]:
        """Sorts every nearly feasible design before the others, and those by how far they miss."""
        missed = self.violation > NEARLY_FEASIBLE
        return missed, self.violation if missed else self.merit


class Gauge:
    """Reads the objective and the margins from runs of one scenario on one mesh."""

    def __init__(self, problem: Problem, simulator: Simulator) -> None:
        self._problem, self.simulator = problem, simulator
        expression, self._lifetime = problem.goal(simulator.flowsheet)
        self._read_objective = simulator.dae.reader([expression])
        self._read_conditions = simulator.dae.reader([c.margin for c in problem.conditions(simulator.flowsheet)])

    def run(self, point: np.ndarray, duration: float, rough: bool) -> Run:
        self._assign(point)
        return self.simulator.loose_run(duration, rough)

    def objective(self, point: np.ndarray, run: Run, lifetime: float) -> float:
        """What is spent is averaged up to the lifetime, which lies between two of the run's points."""
        self._assign(point)
        self._lifetime.fix(lifetime)
        self.simulator.flowsheet.feed.focus(lifetime)
        after = int(np.clip(np.searchsorted(run.times, lifetime), 2, len(run.times) - 1))
        pair = run.trajectory.take([after - 1, after])
        return float(np.interp(lifetime, pair.times, self._read_objective(pair)[0]))

    def condition_margins(self, point: np.ndarray, run: Run) -> np.ndarray:
        self._assign(point)
        return self._read_conditions(run.trajectory.take(self.simulator.changes(run))).min(axis=1)

    def margins(self, point: np.ndarray, run: Run, lifetime: float) -> np.ndarray:
        limits = limit_margins(run, self.simulator.limit_rows, lifetime)
        return np.concatenate([limits, self.condition_margins(point, run)])

    def _assign(self, point: np.ndarray) -> None:
        self.simulator.assign(self._problem.space.values(point))


class Scorer:
    """Judges designs by a run of each scenario. `safety` is taken off every margin; `rough` runs are for exploring."""

    def __init__(self, problem: Problem, gauges: Sequence[Gauge], safety: float = 0.0, rough: bool = False) -> None:
        self.problem, self.gauges, self._safety, self.rough = problem, gauges, safety, rough

    def roughly(self) -> "Scorer":
        return Scorer(self.problem, self.gauges, self._safety, rough=True)

    def runs(self, point: np.ndarray, duration: float) -> Runs | None:
        """None for a design that cannot be integrated."""
        try:
            return [gauge.run(point, duration, self.rough) for gauge in self.gauges]
        except TimeLimitError:
            raise
        except SolverError:
            return None

    def loss(self, point: np.ndarray, runs: Runs, lifetime: float) -> float:
        return self.problem.objective.sign * math.log(max(self.gauges[0].objective(point, runs[0], lifetime), 1e-300))

    def margins(self, point: np.ndarray, runs: Runs, lifetime: float) -> np.ndarray:
        margins = [gauge.margins(point, run, lifetime) for gauge, run in zip(self.gauges, runs, strict=True)]
        return np.concatenate(margins) - self._safety

    def score(self, point: np.ndarray, runs: Runs | None, lifetime: float | None = None) -> Score:
        """A run that ends before any limit is broken is credited with its own length only."""
        required = self.problem.required_lifetime
        if runs is None:
            return Score(point, _FAILED, -_FAILED, required)
        if lifetime is None:
            breaches = [rough_lifetime(run, g.simulator.limit_rows) for g, run in zip(self.gauges, runs, strict=True)]
            lifetime = min((time for time in breaches if time is not None), default=float(runs[0].times[-1]))
        lifetime = max(lifetime, required)
        margins = self.margins(point, runs, required)
        if not np.isfinite(margins).all():
            return Score(point, _FAILED, -_FAILED, required)
        return Score(point, self.loss(point, runs, lifetime), float(margins.min()), lifetime)

    def survey(self, point: np.ndarray) -> Score:
        """Score a design whose lifetime may be anything."""
        duration = FOREVER if self.problem.lifetime_is_free else self.duration_for(self.problem.required_lifetime)
        return self.score(point, self.runs(point, duration))

    @staticmethod
    def duration_for(lifetime: float) -> float:
        """A run somewhat longer than a lifetime, to see the limits that are about to be broken."""
        return min(1.25 * lifetime, FOREVER)
