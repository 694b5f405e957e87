"""One solute's samples, and the two ways in which they may differ from a model that has the right constants.

Levels are compared as asinh(level / floor), in which noise is proportional above the floor and even below it. A
laboratory's noise is independent. The model's own error drifts: it follows the age of a fill, so much of it
returns after each change-out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular

# Assumed: the usual size of each, and the standard deviation of its logarithm.
NOISE, DRIFT, _DOUBT = 0.11, 0.12, 0.45
# Assumed correlations of the drift. The first fill of beds that swap places is unlike the rest, as all start fresh.
_BETWEEN_PLACES, _BETWEEN_FILLS, _WITH_AN_UNLIKE_FILL = 0.4, 0.85, 0.5
_MEMORY = 0.5  # of the longest fill, after which the drift has lost half its correlation
_STRAY, _STRAY_SHARE = 4.5, 0.1  # standard deviations, beyond which a sample is set aside; and the most that may be


@dataclass(frozen=True)
class Drift:
    """The correlation of the model's error, between times and between places."""

    change_outs: Sequence[float]
    stops: Sequence[tuple[float, float]]
    end: float
    beds_swap: bool

    def ages(self, times: np.ndarray) -> np.ndarray:
        """The running time since the last change-out."""
        filled = np.append(0.0, self.change_outs)[np.searchsorted(self.change_outs, times)]
        return times - filled - sum(np.clip(times, *stop) - np.clip(filled, *stop) for stop in self.stops)

    @property
    def oldest(self) -> float:
        """The greatest age that a fill has reached."""
        return float(self.ages(np.append(self.change_outs, self.end)).max())

    def in_time(self, times: np.ndarray) -> np.ndarray:
        """Matérn's, of order 3/2."""
        ages, fills = self.ages(times), np.searchsorted(self.change_outs, times)
        apart = 3**0.5 * np.abs(ages - ages[:, None]) / (_MEMORY * self.oldest)
        is_first = (fills == 0) & self.beds_swap
        between = np.where(is_first | is_first[:, None], _WITH_AN_UNLIKE_FILL, _BETWEEN_FILLS)
        return (1 + apart) * np.exp(-apart) * np.where(fills == fills[:, None], 1.0, between)

    @staticmethod
    def in_space(places: np.ndarray) -> np.ndarray:
        return np.where(places == places[:, None], 1.0, _BETWEEN_PLACES)


@dataclass(frozen=True)
class Observations:
    """`levels` are in mol/m³, and of a non-detect are its reporting limit. `places` count those of the replay."""

    times: np.ndarray
    places: np.ndarray
    levels: np.ndarray
    censored: np.ndarray
    floor: float
    pattern: Drift
    noise: float = NOISE
    drift: float = DRIFT

    def scaled(self, levels: np.ndarray | float) -> np.ndarray:
        return np.arcsinh(levels / self.floor)

    def unscaled(self, scaled: np.ndarray) -> np.ndarray:
        return self.floor * np.sinh(np.maximum(scaled, 0.0))

    @cached_property
    def read(self) -> np.ndarray:
        return self.scaled(self.levels)

    def along(self, times: np.ndarray, scaled: np.ndarray) -> np.ndarray:
        """What curves, with a row for each place, give at the samples."""
        return np.array([np.interp(self.times, times, row) for row in scaled])[self.places, np.arange(len(self.times))]

    @cached_property
    def correlation(self) -> np.ndarray:
        return self.pattern.in_time(self.times) * self.pattern.in_space(self.places)

    @cached_property
    def whitening(self) -> np.ndarray:
        """Takes the residuals of the detections to independent ones of unit variance."""
        seen = ~self.censored
        unit = np.eye(seen.sum())
        covariance = self.drift**2 * self.correlation[np.ix_(seen, seen)] + self.noise**2 * unit
        return solve_triangular(np.linalg.cholesky(covariance), unit, lower=True) if seen.any() else unit

    @cached_property
    def weights(self) -> np.ndarray:
        """A matrix on all the residuals. It leaves each non-detect to itself."""
        weights = np.eye(len(self.times)) / np.hypot(self.noise, self.drift)
        weights[np.ix_(~self.censored, ~self.censored)] = self.whitening
        return weights

    def with_likeliest_errors(self, fitted: np.ndarray, leeway: np.ndarray) -> Self:
        """`leeway` is the covariance that the constants' prior gives the fitted values, which a fit takes up."""
        seen = ~self.censored
        gap, both = (self.read - fitted)[seen], np.ix_(seen, seen)

        def deviance(steps: tuple[float, float]) -> float:
            noise, drift = np.exp(_DOUBT * np.array(steps)) * (NOISE, DRIFT)
            covariance = leeway[both] + drift**2 * self.correlation[both] + noise**2 * np.eye(len(gap))
            return gap @ np.linalg.solve(covariance, gap) + np.linalg.slogdet(covariance)[1] + np.square(steps).sum()

        grid = list(product(np.arange(-2, 5.1, 0.7), np.arange(-2.0, 5.1)))
        deviances = np.array([deviance(steps) for steps in grid])
        chances = np.exp((deviances.min() - deviances) / 2)
        noise, drift = np.exp(_DOUBT * np.average(grid, axis=0, weights=chances)) * (NOISE, DRIFT)
        return replace(self, noise=float(noise), drift=float(drift))

    def strays(self, fitted: np.ndarray) -> np.ndarray:
        """Lone samples that lie far from the rest, as a mislabelled bottle does. The latest at a place is never one."""
        gap = self.read - fitted
        gap = np.where(self.censored, np.minimum(gap, 0), gap)
        scatter = max(
            1.48 * float(np.median(np.abs(gap[~self.censored]))) if (~self.censored).any() else 0.0, NOISE + DRIFT / 2
        )
        far, strays = np.abs(gap) > _STRAY * scatter, np.zeros(len(gap), bool)
        for place in np.unique(self.places):
            at = np.flatnonzero(self.places == place)
            beside = np.abs(np.append(0.0, gap[at]))
            strays[at[:-1]] = far[at[:-1]] & (np.maximum(beside[:-2], beside[2:]) < np.abs(gap[at[:-1]]) / 2)
        return strays & (strays.sum() <= max(_STRAY_SHARE * len(gap), 1))

    def without(self, dropped: np.ndarray) -> Self:
        return replace(self, **{key: vars(self)[key][~dropped] for key in ("times", "places", "levels", "censored")})
