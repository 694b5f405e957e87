"""Experiments simulated on one mesh, as a model for the regression."""

from collections.abc import Sequence

import numpy as np

from ...errors import SolverError, TimeLimitError
from ...solvers.dae import Tolerance
from ...solvers.sensitivity import Sensitivity
from .entries import Entry
from .experiments import Experiment, Observed

_TOLERANCE = Tolerance(1e-6, 1e-8)


class Replay:
    """One experiment's outlet as a share of the feed, at its `times`, with a row for each observed curve."""

    def __init__(self, experiment: Experiment, entries: Sequence[Entry], elements: int) -> None:
        self.experiment, self._entries = experiment, entries
        self._simulator = simulator = experiment.meshes.simulator(elements)
        flowsheet, solutes = simulator.flowsheet, [item.solute for item in experiment.observed]
        outlets = [flowsheet.outlet(solute) / float(experiment.case.spec.feed.solutes[solute]) for solute in solutes]
        self._read = simulator.dae.reader(outlets)
        self._own = [i for i, entry in enumerate(entries) if entry.path in flowsheet.entries]
        variables = [flowsheet.entries[entries[i].path] for i in self._own]
        self._slopes = (
            Sensitivity(simulator.dae, outlets, variables, experiment.times, _TOLERANCE) if variables else None
        )

    @property
    def states(self) -> int:
        return len(self._simulator.dae.states)

    def outlet(self, point: np.ndarray) -> np.ndarray:
        self._assign(point)
        if broken := self._simulator.broken_restriction():
            raise SolverError(f"units.{broken[0]}: {broken[1]}")
        return self._read(self._simulator.run_at(self.experiment.times, _TOLERANCE).trajectory)

    def slopes(self, point: np.ndarray) -> np.ndarray:
        self._assign(point)
        slopes = np.zeros((len(self.experiment.observed), len(self.experiment.times), len(point)))
        if self._slopes:
            slopes[..., self._own] = self._slopes(
                self._simulator.deadline, [self._entries[i].slope(point[i]) for i in self._own]
            )
        return slopes

    def sampled(self, item: Observed, series: np.ndarray) -> np.ndarray:
        return np.interp(item.times, self.experiment.times, series)

    def _assign(self, point: np.ndarray) -> None:
        fitted = {entry.path: entry.at(value) for entry, value in zip(self._entries, point, strict=True)}
        self._simulator.assign({**self.experiment.case.quantities, **fitted})


class Simulated:
    """A point is the logarithms of the entries. `used` marks the readings that count, over all curves in order."""

    def __init__(self, experiments: Sequence[Experiment], entries: Sequence[Entry], elements: int) -> None:
        self.elements = elements
        self.replays = [Replay(experiment, entries, elements) for experiment in experiments]
        self.lower = np.array([entry.lower for entry in entries])
        self.upper = np.array([entry.upper for entry in entries])
        self.used = np.ones(sum(len(item.times) for e in experiments for item in e.observed), bool)

    def everywhere(self, point: np.ndarray) -> np.ndarray:
        """At every reading, used or not. Raises SolverError if the point cannot be simulated."""
        return np.concatenate(
            [
                replay.sampled(item, row)
                for replay in self.replays
                for item, row in zip(replay.experiment.observed, replay.outlet(point), strict=True)
            ]
        )

    def values(self, point: np.ndarray) -> np.ndarray:
        try:
            return self.everywhere(point)[self.used]
        except TimeLimitError:
            raise
        except SolverError:  # the search then takes a shorter step
            return np.full(self.used.sum(), np.inf)

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        blocks = [
            np.column_stack([replay.sampled(item, series) for series in slopes.T])
            for replay in self.replays
            for item, slopes in zip(replay.experiment.observed, replay.slopes(point), strict=True)
        ]
        return np.vstack(blocks)[self.used]

    def scales(self, point: np.ndarray) -> np.ndarray:
        return np.ones(len(point))
