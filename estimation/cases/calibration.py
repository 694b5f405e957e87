"""Searches for a case's entries on ever finer meshes, until the mesh's error is lost in the noise."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from ...errors import SolverError, TimeLimitError
from ..regression.least_squares import Estimate, Readings, Search, Solution, assess, autocorrelation, solve
from ..regression.outliers import gross_outliers
from .entries import Entry
from .experiments import Experiment
from .simulated_experiments import Simulated

_FIRST_MESH, _FINEST_MESH, _MOST_STATES = 4, 128, 8000
_LEAST_ERROR = 2e-5  # of the feed: about the integrator's own
_SEED, _SCREENED, _SPREAD = 2018, 32, np.log(30)
_TETHER = 1e-4  # of the feed, for a factor of e: far below any laboratory's noise
_log = logging.getLogger(__name__)


class Calibration:
    """`mesh_error` is the root mean square change in the fitted curves on a mesh twice as fine."""

    def __init__(self, experiments: Sequence[Experiment], entries: Sequence[Entry], robust: bool) -> None:
        self._experiments, self._entries = experiments, entries
        self._curves = [item.curve for experiment in experiments for item in experiment.observed]
        self._all = Readings(*(np.concatenate([getattr(c, key) for c in self._curves]) for key in ("y", "censored")))
        # The search ends when a step gains less than a hundredth in chi-square.
        self._settings = Search(robust, min(1e-4, 0.01 / len(self._all.values)), _TETHER)
        start = np.array([entry.logarithm(entry.start) for entry in entries])
        self.model = self._first_model(start)
        self._solution = self._search(np.clip(start, self.model.lower, self.model.upper))
        self.mesh_error = self._refine()
        self.outliers = self._find_outliers()
        if robust:
            self.model.used = ~self.outliers
            self._settings = replace(self._settings, robust=False)
            self._solution = self._solve(self._solution.point)
            self.mesh_error = self._refine()
        self.estimate: Estimate = assess(self.model, self._readings, self._solution, max(self.mesh_error, _LEAST_ERROR))

    @property
    def _readings(self) -> Readings:
        return Readings(self._all.values[self.model.used], self._all.censored[self.model.used])

    def by_curve(self, joined: np.ndarray) -> list[np.ndarray]:
        return np.split(joined, np.cumsum([len(curve.x) for curve in self._curves])[:-1])

    def _solve(self, start: np.ndarray) -> Solution:
        return solve(self.model, self._readings, start, self._settings)

    def _first_model(self, start: np.ndarray) -> Simulated:
        """A coarse mesh can oscillate its way out of a law's domain."""
        elements = _FIRST_MESH
        while True:
            model = Simulated(self._experiments, self._entries, elements)
            try:
                model.everywhere(np.clip(start, model.lower, model.upper))
                return model
            except SolverError as error:
                if isinstance(error, TimeLimitError) or elements >= 32:
                    raise
            elements *= 2

    def _search(self, start: np.ndarray) -> Solution:
        """From the case's values; and, if that leaves a pattern in the residuals, from the best of many others."""
        _log.info("Fitting %d entries to %d readings", len(start), len(self._all.values))
        best = self._solve(start)
        residuals = self._all.residuals(self.model.values(best.point))
        if autocorrelation(residuals)[1] < 0.5 or np.abs(residuals).max() < 0.05 * self._all.size:
            return best
        _log.info("Trying other starts")
        offsets = _SPREAD * (2 * qmc.Halton(len(start), rng=_SEED).random(_SCREENED) - 1)
        points = np.clip(start + offsets, self.model.lower, self.model.upper)
        misfits = np.array([np.abs(self._all.residuals(self.model.values(point))).sum() for point in points])
        others = [self._solve(points[i]) for i in np.argsort(misfits)[:2] if np.isfinite(misfits[i])]
        return min([best, *(other for other in others if other.cost < 0.9 * best.cost)], key=lambda found: found.cost)

    def _refine(self) -> float:
        while True:
            finer = Simulated(self._experiments, self._entries, 2 * self.model.elements)
            finer.used = used = self.model.used
            fitted = self.model.everywhere(self._solution.point)[used]
            change = finer.everywhere(self._solution.point)[used] - fitted
            error = float(np.sqrt(np.mean(change**2)))
            # No parameter can then move by more than a fifth of its standard error.
            lost = np.linalg.norm(change) < 0.2 * self._readings.scatter(fitted, len(self._entries))
            finest = finer.elements > _FINEST_MESH or max(replay.states for replay in finer.replays) > _MOST_STATES
            if lost or error < 5 * _LEAST_ERROR or finest:
                return error
            _log.info("Fitting again with %d elements a unit", finer.elements)
            self.model = finer
            self._solution = self._solve(self._solution.point)

    def _find_outliers(self) -> np.ndarray:
        fitted = self.by_curve(self.model.everywhere(self._solution.point))
        return np.concatenate(list(map(gross_outliers, self._curves, fitted)))
