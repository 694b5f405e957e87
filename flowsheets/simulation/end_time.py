"""Lets a fine mesh reuse the end time that a coarser one has found, which spares it a run through all time."""

from dataclasses import dataclass, replace

import numpy as np

from ...solvers.dae import Tolerance
from .mesh_convergence import ACCURACY
from .outcome import Outcome, simulate_on
from .simulator import FOREVER, Run, Simulator


@dataclass(frozen=True)
class EndTime:
    """A time by which every limit is broken, and the outlet has settled at `outlet`."""

    time: float
    outlet: np.ndarray

    def reached_on(self, simulator: Simulator, tolerance: Tolerance) -> Outcome | None:
        """A run to this time, or None if this mesh has not settled in the same way by then."""
        outcome = simulate_on(simulator, self.time, tolerance)
        settled = np.allclose(outcome.run.outlet[:, -1], self.outlet, rtol=ACCURACY, atol=0)
        return replace(outcome, to_steady_state=True) if settled and None not in outcome.breaches else None


def reusable_end(simulator: Simulator, run: Run, settled_at: float) -> EndTime | None:
    """Only if the run breaks every limit: one that it does not break might be broken later on a finer mesh."""
    broken = (run.loads.max(axis=1) > 1).all()
    reusable = len(run.ceilings) and broken and settled_at < FOREVER and simulator.shutdown is None
    return EndTime(settled_at, run.outlet[:, -1]) if reusable else None
