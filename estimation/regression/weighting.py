"""Lets a formula's residuals say how its readings should be weighted."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...laboratory.curves import Curve
from .formulas import Formula, Posed, reweighted
from .least_squares import Estimate

# The noise is sqrt(floor² + fitted²), in shares of the highest value. The last floor makes it even.
_FLOORS = np.array([0.02, 0.06, 0.15, 0.4, 1.0, 1e6])
_PRIOR = np.array([1, 1, 1, 1, 1, 2])
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Weighting:
    """Each row of `spreads` is one law of noise at the readings, and has its chance of being the true one.

    A dozen readings seldom settle the law. Intervals that took the likeliest for granted would be too narrow.
    """

    spreads: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, formula: Formula, curve: Curve, estimate: Estimate, laws: np.ndarray | None = None) -> Self:
        """The rows of `laws` take the place of the usual spreads, which grow with the fitted value."""
        fitted = np.abs(Posed(formula, curve.x).values(estimate.point))
        spreads = np.hypot(_FLOORS[:, None], fitted / (fitted.max() + 1e-300)) if laws is None else laws.copy()
        # No uptake at the start is written, not measured, so it says nothing of the noise.
        telling = ~curve.censored & ((curve.x != 0) | (curve.y != 0))
        spreads /= np.exp(np.log(spreads[:, telling]).mean(axis=1, keepdims=True))
        deviances = _deviances([reweighted(formula, curve, estimate, spread) for spread in spreads])
        chances = (_PRIOR if laws is None else 1) * np.exp((deviances.min() - deviances) / 2)
        kept = chances > _NEGLIGIBLE * chances.sum()
        return cls(spreads[kept], chances[kept] / chances[kept].sum())

    @property
    def spread(self) -> np.ndarray:
        return np.exp(self.chances @ np.log(self.spreads))

    def refit(self, formula: Formula, curve: Curve, estimate: Estimate) -> Estimate:
        """With the mean weights, and a covariance that spans the fits under all the laws."""
        mean = reweighted(formula, curve, estimate, self.spread)
        fits = [reweighted(formula, curve, mean, spread) for spread in self.spreads]
        about_mean = [fit.covariance + np.outer(fit.point - mean.point, fit.point - mean.point) for fit in fits]
        return replace(mean, covariance=np.tensordot(self.chances, about_mean, 1))


def _deviances(fits: list[Estimate]) -> np.ndarray:
    """By the restricted likelihood, which allows for the residuals that a fit takes up, where it is determined."""
    plain = np.array([fit.aic for fit in fits])
    signs, volumes = np.linalg.slogdet([fit.covariance / fit.widening**2 for fit in fits])
    determined = (signs > 0).all() and not any(len(fit.undetermined) or fit.on_bound.any() for fit in fits)
    return plain - volumes if determined else plain
