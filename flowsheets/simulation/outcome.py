"""One simulation on one mesh: how long it runs, and when each limit is broken."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pyomo.environ import value

from ...solvers.dae import Tolerance
from .cycles import Cycler
from .simulator import FOREVER, Run, Simulator

_SATURATED, _STEADY = 1e-3, 1e-4  # a steady outlet is itself a result, so it is followed further
_DRAWN_WITHIN, _MOST_PIECES = 5e-5, 12  # of a curve's peak; and for each interval


@dataclass(frozen=True)
class Outcome:
    """`error` estimates the lifetimes' relative error. With a `cycler`, the run is that of its last loading.

    `figure_error` is that of any other figures that had to converge. An outcome that is not `checked` is a preview.
    """

    simulator: Simulator
    run: Run
    breaches: list[float | None]
    to_steady_state: bool
    residence_time: float
    error: float = 0.0
    figure_error: float = 0.0
    checked: bool = True
    cycler: Cycler | None = None

    @property
    def lifetime(self) -> float | None:
        return min((time for time in self.breaches if time is not None), default=None)

    @property
    def service_end(self) -> float:
        """The lifetime. If no limit is broken, the end of a cycle's loading, or else of the run."""
        if self.lifetime is not None:
            return self.lifetime
        return float(min(self.run.times[-1], self.cycler.records[-1].load_time if self.cycler else np.inf))

    def restore(self, values: Mapping[str, float]) -> None:
        """Put the simulator back as it was for this run, since others may have used it."""
        self.simulator.assign(values)
        self.simulator.start = self.run.trajectory.take(0) if self.cycler else None

    def just_after_a_jump(self, times: np.ndarray | float, residence_times: float = 1.5) -> np.ndarray:
        """Whether a jump in the feed may only now be reaching the outlet, unretained."""
        jumps = np.array(self.simulator.jumps)
        since = times - jumps[np.maximum(np.searchsorted(jumps, times) - 1, 0)]
        return since < residence_times * self.residence_time


def simulate_on(simulator: Simulator, duration: float | None, tolerance: Tolerance | None = None) -> Outcome:
    duration = duration or simulator.shutdown
    end = duration or settling_time(simulator.survey(simulator.quick), simulator)
    run = simulator.run(end, tolerance or simulator.exact)
    breaches = simulator.breaches(run)
    flowsheet = simulator.flowsheet
    flow = value(flowsheet.entries["feed.flow"])
    residence_time = value(sum(flowsheet.size("liquid_volume"))) / flow if flow else 0.0
    return Outcome(simulator, run, breaches, duration is None and end < FOREVER, residence_time)


def with_its_end(outcome: Outcome) -> Outcome:
    """The same run with a point at the end of the lifetime. One to saturation has too few there to interpolate."""
    simulator, run, lifetime = outcome.simulator, outcome.run, outcome.lifetime
    point = simulator.point_at(run, lifetime) if lifetime else None
    if point is None or point.times[0] in run.times:
        return outcome
    return replace(outcome, run=simulator.with_points(run, point))


def with_smooth_curves(outcome: Outcome) -> Outcome:
    """The same run with more points wherever a straight line between its own would miss the outlet."""
    simulator, run = outcome.simulator, outcome.run
    lengths = np.diff(run.times)
    slopes = (
        np.diff(run.outlet) / lengths / (np.abs(run.outlet).max(axis=1) + run.resolution[: len(run.outlet)])[:, None]
    )
    bends = np.pad(np.abs(np.diff(slopes)).max(axis=0) / (lengths[1:] + lengths[:-1]), 1)
    misses = np.maximum(bends[1:], bends[:-1]) * lengths**2 / 4 * ~outcome.just_after_a_jump(run.times[1:], 3.0)
    pieces = np.clip(np.ceil(np.sqrt(misses / _DRAWN_WITHIN)), 1, _MOST_PIECES).astype(int)
    if pieces.max() < 3 or len(simulator.jumps) > 1:
        return outcome
    parts = zip(run.times, run.times[1:], pieces, strict=False)
    times = np.concatenate([*(np.linspace(*part, endpoint=False) for part in parts), run.times[-1:]])
    return replace(outcome, run=simulator.run_at(times, simulator.exact))


def settling_time(survey: Run, simulator: Simulator) -> float:
    """When every solute has broken through or become steady, and has broken any limit that it ever will."""
    final = survey.streams[:, -1:]
    # What is diverted at first may dwarf what is diverted, or left in the water, at the end.
    scale = np.maximum(np.abs(final), 0.02 * np.abs(survey.streams).max(axis=1, keepdims=True))
    close = (_SATURATED if simulator.flowsheet.exhaustible else _STEADY) * scale + survey.resolution[:, None]
    moving = np.flatnonzero((np.abs(survey.streams - final) > close).any(axis=0))
    latest = [moving[-1] + 1 if moving.size else 1]
    for load in survey.loads:
        latest += (np.flatnonzero(load > 1)[:1] + 1).tolist()
    return max(float(survey.times[min(max(latest), len(survey.times) - 1)]), 1.1 * simulator.jumps[-1])
