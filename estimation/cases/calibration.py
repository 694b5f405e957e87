"""Searches for a case's entries on a coarse mesh, corrected by finer ones until their error is lost in the noise."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.stats import qmc

from ...errors import SolverError, TimeLimitError
from ..regression.least_squares import (
    Estimate,
    LeastSquaresFit,
    Readings,
    Search,
    assess,
    autocorrelation,
    quantile_for,
    solve,
)
from ..regression.noise import proportional_weights
from ..regression.outliers import gross_outliers
from .entries import Entry
from .experiments import Experiment
from .simulated_experiments import Simulated, Weighted

_FINEST_MESH, _MOST_STATES, _MOST_CORRECTIONS = 256, 8000, 8
_ROUGH = 0.01  # of the feed: a mesh that is out by more than this has slopes too poor to search with
_USUAL_NOISE = 0.03  # of the feed, until the residuals say better
_SEED, _SCREENED, _SPREAD = 2018, 32, np.log(30)
_TETHER = 1e-4  # of the feed, for a factor of e: far below any laboratory's noise
_log = logging.getLogger(__name__)


class Calibration:
    """`mesh_error` is the root mean square change in the fitted curves from the last mesh but one to the `finest`.

    `noise` is "even", "proportional", or None to let the residuals decide.
    """

    def __init__(
        self, experiments: Sequence[Experiment], entries: Sequence[Entry], robust: bool, noise: str | None
    ) -> None:
        self._entries, simple = entries, all(experiment.is_simple for experiment in experiments)
        self._on_mesh = cache(lambda elements: Simulated(experiments, entries, elements))
        self._curves = [item.curve for experiment in experiments for item in experiment.observed]
        self._all = Readings(*(np.concatenate([getattr(c, key) for c in self._curves]) for key in ("y", "censored")))
        self._least_error = 2e-5 if simple else 1e-4  # of the feed: about the integrator's own
        # The search ends when a step gains less than a hundredth in chi-square, or a tenth where runs are dear.
        gain = (0.01 if simple else 0.1) / len(self._all.values)
        self._settings = Search(robust, min(1e-4, gain) if simple else gain, _TETHER)
        start = np.clip(
            [entry.logarithm(entry.start) for entry in entries], *np.array([(e.lower, e.upper) for e in entries]).T
        )
        self.finest = self._first_mesh(start, 4 if simple else 2)
        self.model = Weighted(self.finest, self._all, entries, _USUAL_NOISE)
        self._solution = self._search(start)
        self.mesh_error = self._refine()
        self.outliers = np.concatenate(list(map(gross_outliers, self._curves, self.by_curve(self.fitted))))
        if robust:
            self.model.used = ~self.outliers
            self._settings = replace(self._settings, robust=False)
        self.is_weighted = noise != "even" and self._weigh(asked=noise is not None)
        if robust or self.is_weighted:
            self._solution = self._solve(self._solution.point)
            self.mesh_error = self._refine()
        self.estimate = self._assess()

    @property
    def fitted(self) -> np.ndarray:
        return self.model.everywhere(self._solution.point)

    def by_curve(self, joined: np.ndarray) -> list[np.ndarray]:
        return np.split(joined, np.cumsum([len(curve.x) for curve in self._curves])[:-1])

    def _solve(self, start: np.ndarray) -> LeastSquaresFit:
        return solve(self.model, self.model.readings, start, self._settings)

    def _scatter(self) -> float:
        return self.model.readings.scatter(self.model.values(self._solution.point), len(self._entries))

    def _first_mesh(self, start: np.ndarray, elements: int) -> Simulated:
        """A coarse mesh can oscillate its way out of a law's domain."""
        while True:
            try:
                self._on_mesh(elements).values(start)
                return self._on_mesh(elements)
            except SolverError as error:
                if isinstance(error, TimeLimitError) or elements >= 32:
                    raise
            elements *= 2

    def _search(self, start: np.ndarray) -> LeastSquaresFit:
        """From the case's values; and, if that leaves a pattern in the residuals, from the best of many others."""
        _log.info("Fitting %d entries to %d readings", len(start), len(self._all.values))
        best, readings = self._solve(start), self.model.readings
        residuals = readings.residuals(self.model.values(best.point))
        if autocorrelation(residuals)[1] < 0.5 or np.abs(residuals).max() < 0.05 * readings.size:
            return best
        _log.info("Trying other starts")
        offsets = _SPREAD * (2 * qmc.Halton(len(start), rng=_SEED).random(_SCREENED) - 1)
        offsets[:, [entry.prior is not None for entry in self._entries]] = 0
        points = np.clip(start + offsets, self.model.lower, self.model.upper)
        misfits = np.array([np.abs(readings.residuals(self.model.values(point))).sum() for point in points])
        others = [self._solve(points[i]) for i in np.argsort(misfits)[:2] if np.isfinite(misfits[i])]
        return min([best, *(other for other in others if other.cost < 0.9 * best.cost)], key=lambda found: found.cost)

    def _is_lost(self, change: np.ndarray) -> bool:
        """Whether a change in the curves could move no parameter by more than a tenth of its 95% margin."""
        weighted = (self.model.weights * change)[self.model.used]
        margin = quantile_for(max(len(self.model.readings.values) - len(self._entries), 1)) * self._scatter()
        return bool(np.linalg.norm(weighted) < 0.1 * margin or self._size(change) < 5 * self._least_error)

    def _size(self, change: np.ndarray) -> float:
        return float(np.sqrt(np.mean(change[self.model.used] ** 2)))

    def _refine(self) -> float:
        """Correct the search's mesh at the estimate and solve again, until neither that nor the noise changes."""
        model, error, before = self.model, 0.0, None
        for _ in range(_MOST_CORRECTIONS):
            point, scatter = self._solution.point, max(self._scatter(), self._least_error)
            error = self._converge_at(point)
            truth = self.finest.values(point)
            settled = self._is_lost(truth - self.fitted)
            if settled and (not model.has_priors or 0.8 < scatter / model.noise < 1.25):
                break
            if not settled and before is not None and self._is_lost(self.fitted - before):
                # The estimate has only slid along a ridge that the data cannot see, towards ever sharper profiles.
                model.correction = truth - model.simulated.values(point)
                break
            before = self.fitted
            while self._size(truth - model.simulated.values(point)) > _ROUGH:
                model.simulated = self._on_mesh(2 * model.simulated.elements)
            model.correction, model.noise = truth - model.simulated.values(point), scatter
            _log.info("Fitting again, corrected by %d elements a unit", self.finest.elements)
            self._solution = self._solve(point)
        else:
            self._solution = replace(self._solution, converged=False)
        return error

    def _converge_at(self, point: np.ndarray) -> float:
        """Go on to finer meshes while they change the curves, and return the last change."""
        elements = max(self.finest.elements, 2 * self.model.simulated.elements)
        while True:
            self.finest = self._on_mesh(elements)
            change = self.finest.values(point) - self._on_mesh(elements // 2).values(point)
            last = elements >= _FINEST_MESH or max(replay.states for replay in self.finest.replays) > _MOST_STATES
            if last or self._is_lost(change):
                return self._size(change)
            elements *= 2

    def _weigh(self, asked: bool) -> bool:
        fitted, counted = self.fitted, self.model.used & ~self._all.censored
        if not asked and self._scatter() < 10 * max(self.mesh_error, self._least_error):
            return False  # such residuals are the mesh's, and not a laboratory's
        weights = proportional_weights(self._all.values - fitted, fitted, counted, asked)
        if weights is not None:
            self.model.weights = weights
            self.model.noise = self._scatter()
        return weights is not None

    def _assess(self) -> Estimate:
        """R² and AIC are those of equal weights, so that they compare with other models'."""
        model, least = self.model, max(self.mesh_error, self._least_error)
        estimate = assess(model, model.readings, self._solution, least)
        if not (self.is_weighted or model.has_priors):
            return estimate
        even = Weighted(model.simulated, self._all, [replace(entry, prior=None) for entry in self._entries], 0.0)
        even.used, even.correction = model.used, model.correction
        plain = assess(even, even.readings, self._solution, least)
        return replace(estimate, r2=plain.r2, aic=plain.aic, aicc=plain.aicc)
