"""Spares a fine mesh the search for the end of its run, where a coarser one has found it."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..solvers.dae import Tolerance
from .agreement import ACCURACY
from .outcome import Outcome, settling_time, simulate_on
from .simulator import FOREVER, Simulator


@dataclass(frozen=True)
class Ending:
    """A time by which every limit is broken, and the outlet has settled to within `slack` of `outlet`."""

    time: float
    outlet: np.ndarray
    slack: float

    def reached_on(self, simulator: Simulator, tolerance: Tolerance) -> Outcome | None:
        """None if this mesh does not end so."""
        outcome = simulate_on(simulator, self.time, tolerance)
        settled = np.allclose(outcome.run.outlet[:, -1], self.outlet, rtol=self.slack, atol=0)
        return replace(outcome, to_steady_state=True) if settled and None not in outcome.breaches else None


def agreed_ending(coarser: list[Outcome]) -> Ending | None:
    """That of the last two meshes, if they share one."""
    if len(coarser) < 2:
        return None
    before, last = coarser[-2:]
    end = float(last.run.times[-1])
    if last.to_steady_state and last.breaches and None not in last.breaches and before.run.times[-1] < 1.1 * end:
        return Ending(end, last.run.outlet[:, -1], ACCURACY / 4)
    return None


def surveyed_ending(simulator: Simulator) -> Ending | None:
    if simulator.shutdown is not None:
        return None
    try:
        survey = simulator.survey(simulator.quick)
    except TimeLimitError:
        raise
    except SolverError:
        return None  # finer meshes may succeed where this one cannot
    end, final = settling_time(survey, simulator), survey.outlet[:, -1]
    all_broken = simulator.limit_rows and (final[simulator.limit_rows] > survey.ceilings).all()
    return Ending(end, final, ACCURACY) if end < FOREVER and all_broken else None
