"""Plants that the samples allow, drawn from the posterior, with their curves.

A plant is run only on a small grid of factors about the calibration, and curves are interpolated between those runs.
Draws from the calibration's covariance are then weighed by the samples themselves, so non-detects cut off one side.
The grid spans the capacity and the rate. The film takes its likeliest factor for each pair of those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import log_ndtr, ndtr, ndtri
from scipy.stats import qmc

from ...flowsheets.cases.feeds.feed import Period
from .calibration import Calibration
from .factors import KINDS, by_solute
from .observations import Observations
from .replay import Curves

_SEED, _CANDIDATES, _DRAWS, _SWEEPS = 2027, 4096, 1500, 25
_WIDER = 1.1  # than the covariance, for the candidates
_CAPACITY_REACH, _RATE_REACH = 2.7, 2.4  # in their standard deviations
_RATE_NODES = np.array([-1.6, 0.0, 1.6])
_SPACING = 0.7  # of the grid, in the logarithm of a capacity
_JITTER = 1e-4


class Ensemble(NamedTuple):
    """`levels` are in mol/m³, by solute, place, draw and time."""

    times: np.ndarray
    levels: np.ndarray
    running: np.ndarray


class Draws:
    """`points` has a row of factors for each draw. They depend on nothing but the records."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration, self._plant = calibration, calibration.plant
        count, rng = len(calibration.observed), np.random.default_rng(_SEED)
        self._centre = calibration.point.reshape(count, KINDS)
        self._roots = _WIDER * np.linalg.cholesky(by_solute(calibration.covariance))[..., :2]
        half = int(np.clip(np.ceil(_CAPACITY_REACH * self._roots[:, 0, 0].max() / _SPACING), 2, 4))
        self._capacity_nodes = np.linspace(-_CAPACITY_REACH, _CAPACITY_REACH, 2 * half + 1)
        self._grid = [self._at(np.array([[a, b]]))[0] for a in self._capacity_nodes for b in _RATE_NODES]
        tails = ndtr(-np.array([_CAPACITY_REACH, _RATE_REACH]))
        deviates = ndtri(tails + (1 - 2 * tails) * qmc.Sobol(2, rng=_SEED).random(_CANDIDATES))
        shares, candidates = self._shares(deviates), self._at(deviates)
        fitted = zip(*(calibration.fitted(point.ravel()) for point in self._grid), strict=True)
        weighed = [
            _weighed(each, shares @ np.array(at_nodes), rng)
            for each, at_nodes in zip(calibration.observed, fitted, strict=True)
        ]
        evidence = np.array([likelihood for likelihood, _ in weighed]) + (deviates**2).sum(axis=1) / 2
        chosen = self._chosen(candidates, evidence, rng)
        self.points = np.hstack([candidates[rows, n] for n, rows in enumerate(chosen)])
        self._drawn_shares = [shares[rows] for rows in chosen]
        self._drifts = [drifts[rows] for (_, drifts), rows in zip(weighed, chosen, strict=True)]
        self.deviates = ndtri((rng.permutation(_DRAWS) + 0.5) / _DRAWS)
        """A further standard normal one for each draw."""

    def ensemble(self, coming: Sequence[Period]) -> Ensemble:
        runs = [self._plant.whole(point, coming) for point in self._grid]
        observed, rng = self._calibration.observed, np.random.default_rng(_SEED)
        times = np.union1d(runs[0].times, np.concatenate([each.times for each in observed]))
        pattern = self._plant.drift
        in_time, in_space = pattern.in_time(times), pattern.in_space(np.arange(len(self._plant.places)))
        roots = [np.linalg.cholesky(matrix + _JITTER**1.5 * np.eye(len(matrix))) for matrix in (in_space, in_time)]
        levels = np.empty((len(observed), len(in_space), _DRAWS, len(times)), np.float32)
        for n, each in enumerate(observed):
            at_nodes = np.array([_resampled(run, each.scaled(run.levels[n]), times) for run in runs])
            drift = each.drift * np.tensordot(roots[0], rng.standard_normal(levels.shape[1:]) @ roots[1].T, 1)
            if len(each.times):  # Matheron's rule makes a free draw pass through what was drawn at the samples
                at = np.searchsorted(times, each.times)
                missed = self._drifts[n] - drift[each.places, :, at].T
                pull = np.linalg.solve(each.correlation + _JITTER * np.eye(len(at)), missed.T).T
                drift += pull @ (in_space[:, each.places, None] * in_time[at])
            levels[n] = each.unscaled(self._drawn_shares[n] @ at_nodes.swapaxes(0, 1) + drift)
        return Ensemble(times, levels, runs[0].running[np.searchsorted(runs[0].times, times)])

    def _at(self, deviates: np.ndarray) -> np.ndarray:
        """The factors, by row of deviates and by solute."""
        return self._centre + np.einsum("sij,dj->dsi", self._roots, deviates)

    def _shares(self, deviates: np.ndarray) -> np.ndarray:
        """Of each run of the grid, in the curves at each row of deviates."""
        along, across = (
            CubicSpline(nodes, np.eye(len(nodes)))(column)
            for nodes, column in zip((self._capacity_nodes, _RATE_NODES), deviates.T, strict=True)
        )
        return (along[:, :, None] * across[:, None, :]).reshape(len(deviates), -1)

    def _chosen(self, candidates: np.ndarray, evidence: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """By solute, each draw's candidate. Metropolis's rule brings in what the prior says of solutes together."""
        prior = self._calibration.prior
        offsets = candidates - prior.mean.reshape(-1, KINDS)
        alone = -np.einsum("dsi,sij,dsj->sd", offsets, np.linalg.inv(by_solute(prior.covariance)), offsets) / 2
        chances = np.exp(evidence + alone - (evidence + alone).max(axis=1, keepdims=True))
        totals, precision = np.cumsum(chances, axis=1), np.linalg.inv(prior.covariance)
        solutes = np.arange(len(chances))[:, None]

        def proposed(n: int) -> np.ndarray:
            return np.searchsorted(totals[n], totals[n, -1] * (rng.permutation(_DRAWS) + rng.random()) / _DRAWS)

        def coupling(rows: np.ndarray) -> np.ndarray:
            points = np.hstack(list(offsets[rows, solutes]))
            return -((points @ precision) * points).sum(axis=1) / 2 - alone[solutes, rows].sum(axis=0)

        chosen = np.array([proposed(n) for n in range(len(chances))])
        for n in list(range(len(chances))) * _SWEEPS * (len(chances) > 1):
            tried = chosen.copy()
            tried[n] = proposed(n)
            chosen = np.where(np.log(rng.random(_DRAWS)) < coupling(tried) - coupling(chosen), tried, chosen)
        return chosen


def _resampled(run: Curves, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.array([np.interp(times, run.times, row) for row in rows])


def _weighed(observed: Observations, fitted: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """For each row of fitted values, its log-likelihood, and a draw of the model's error at the samples."""
    seen, covariance = ~observed.censored, observed.drift**2 * observed.correlation
    white = (observed.read - fitted)[:, seen] @ observed.whitening.T
    gain = observed.whitening @ covariance[seen]
    left = np.linalg.cholesky(covariance - gain.T @ gain + _JITTER**2 * np.eye(len(seen)))
    drifts = white @ gain + rng.standard_normal(fitted.shape) @ left.T
    below = log_ndtr((observed.read - fitted - drifts)[:, ~seen] / observed.noise)
    return below.sum(axis=1) - (white**2).sum(axis=1) / 2, drifts
