"""The likeliest factors for a plant's samples and its prior, found by the regression that every fit uses."""

import logging

import numpy as np
from scipy.linalg import block_diag

from ...errors import SolverError, TimeLimitError
from ...estimation.regression.least_squares import Readings, Search, solve
from .factors import KINDS, by_solute
from .observations import Observations
from .plant import Plant

_DIFFERENCE, _SLOPES_HOLD = 0.08, 0.35  # in a logarithm: a step for slopes, and the move within which they serve
_REACH = 5.0  # the prior's standard deviations, beyond which no factor is sought
_HALVINGS = (1.4, 0.9, 0.5, 0.25, 0.12, 0.0)  # the same, by which the search's start is moved
_NEAR = 0.3  # in the logarithm of a level: a start that is no further off has slopes to go by
ROUGH = 0.2  # in the logarithm of a level: a mesh that is further off has poor slopes
_GAIN = 0.05  # of the deviance, too small to go on for: the draws, and not this point, give the answer
_log = logging.getLogger(__name__)


class Calibration:
    """A model for `solve`, whose rows have unit variance: the samples, and then the prior.

    `covariance` leaves the non-detects out. They bound a factor on one side only, which the draws take care of.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant, self.prior = plant, plant.prior()
        self.observed = [plant.observations(j) for j in plant.solutes]
        self.strays = [np.zeros(len(each.times), bool) for each in self.observed]
        self._spread = np.sqrt(np.diag(self.prior.covariance))
        self.lower, self.upper = (self.prior.mean + side * _REACH * self._spread for side in (-1, 1))
        self._root = np.linalg.inv(np.linalg.cholesky(self.prior.covariance))
        self._slopes: tuple[np.ndarray, list[np.ndarray]] | None = None
        self.point, self.covariance = self.prior.mean, self.prior.covariance
        self.has_samples = any(len(each.times) for each in self.observed)
        if self.has_samples:
            _log.info("Calibrating to %d samples", sum(len(each.times) for each in self.observed))
            self.point = self._start()
        self.mesh_error = self._refine()
        if self.has_samples:
            start = self.point
            self._solve()
            if np.abs(self.point - start).max() > _SLOPES_HOLD:
                self.mesh_error = self._refine()
        if plant.has_detections:
            self._judge_errors()
            seen = np.append(~self._readings().censored[: -len(self.point)], np.ones(len(self.point), bool))
            slopes = self.jacobian(self.point)[seen]
            self.covariance = np.linalg.inv(slopes.T @ slopes)

    def fitted(self, point: np.ndarray) -> list[np.ndarray]:
        curves = self.plant.past(point)
        pairs = zip(self.observed, curves.levels, strict=True)
        return [each.along(curves.times, each.scaled(levels)) for each, levels in pairs]

    def values(self, point: np.ndarray) -> np.ndarray:
        try:
            rows = [each.weights @ fitted for each, fitted in zip(self.observed, self.fitted(point), strict=True)]
        except TimeLimitError:
            raise
        except SolverError:  # the search then takes a shorter step
            rows = [np.full(len(each.times), np.inf) for each in self.observed]
        return np.concatenate([*rows, self._root @ (point - self.prior.mean)])

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        blocks = (each.weights @ slopes for each, slopes in zip(self.observed, self._slopes_at(point), strict=True))
        return np.vstack([block_diag(*blocks), self._root])

    def scales(self, point: np.ndarray) -> np.ndarray:
        return np.full(len(point), 0.5)

    def _slopes_at(self, point: np.ndarray) -> list[np.ndarray]:
        """Every solute is moved in the same run. A curve depends little, or not at all, on another's factors."""
        if self._slopes is None or np.abs(point - self._slopes[0]).max() > _SLOPES_HOLD:
            moves = _DIFFERENCE * np.tile(np.eye(KINDS), len(self.observed))
            each = zip(self.fitted(point), *(self.fitted(point + move) for move in moves), strict=True)
            self._slopes = point, [(np.array(moved) - here).T / _DIFFERENCE for here, *moved in each]
        return self._slopes[1]

    def _readings(self) -> Readings:
        extra = (0, len(self.point))
        values = np.concatenate([each.weights @ each.read for each in self.observed])
        return Readings(np.pad(values, extra), np.pad(np.concatenate([each.censored for each in self.observed]), extra))

    def _start(self) -> np.ndarray:
        """A curve that has not begun to rise has no slope, so each solute's capacity is first found by halving."""
        capacities = self._spread * np.tile(np.eye(KINDS)[0], len(self.observed))
        deviates, points, misfits = np.zeros(len(self.observed)), [], []
        for step in _HALVINGS:
            points.append(self.prior.mean + np.repeat(deviates, KINDS) * capacities)
            gaps = [_gaps(each, fitted) for each, fitted in zip(self.observed, self.fitted(points[-1]), strict=True)]
            misfits.append([gap @ gap for gap in gaps])
            bias = np.array([gap.sum() / max(np.count_nonzero(gap), 1) for gap in gaps])
            if np.abs(bias).max() < _NEAR:
                break
            deviates = deviates - step * np.sign(bias) * (np.abs(bias) >= _NEAR)
        return np.array(points)[np.repeat(np.argmin(misfits, axis=0), KINDS), np.arange(len(capacities))]

    def _solve(self) -> None:
        self.point = solve(self, self._readings(), self.point, Search(tolerance=_GAIN, scatter=1.0)).point

    def _refine(self) -> float:
        """Correct the mesh by a finer one, or go on to that if it is too far off. Return the correction's size."""
        while (error := self.plant.correct_at(self.point)) > ROUGH and self.plant.refined():
            self._slopes = None
        return error

    def _judge_errors(self) -> None:
        """Set stray samples aside, size the noise and the drift by the others, and fit again."""
        self.strays = [each.strays(fitted) for each, fitted in zip(self.observed, self.fitted(self.point), strict=True)]
        if any(strays.any() for strays in self.strays):
            self.observed = [each.without(strays) for each, strays in zip(self.observed, self.strays, strict=True)]
            self._slopes = None
            self._solve()
        for n, (fitted, slopes) in enumerate(zip(self.fitted(self.point), self._slopes_at(self.point), strict=True)):
            leeway = slopes @ by_solute(self.prior.covariance)[n] @ slopes.T
            self.observed[n] = self.observed[n].with_likeliest_errors(fitted, leeway)
        self._solve()

    def gaps(self) -> list[np.ndarray]:
        """By solute, how far each sample lies from the fitted curve, about as a logarithm."""
        return [_gaps(each, fitted) for each, fitted in zip(self.observed, self.fitted(self.point), strict=True)]

    @property
    def departures(self) -> np.ndarray:
        """By solute, how far its factors lie from the prior, in its standard deviations."""
        return np.abs((self.point - self.prior.mean) / self._spread).reshape(-1, KINDS)[:, :2].max(axis=1)


def _gaps(observed: Observations, fitted: np.ndarray) -> np.ndarray:
    return Readings(observed.read, observed.censored).residuals(fitted)
