"""The bed-depth service time line of Hutchins, t = N0 H / (C0 v) - ln(C0/Cb - 1) / (k C0), in SI."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

Interval = tuple[float, float]
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class ServiceLine:
    """Service time against depth. Two tests fix a line but say nothing of its error: intervals are then None."""

    slope: float
    intercept: float
    r2: float
    chi_square: float | None  # sum of (observed - predicted)^2 / predicted, in seconds
    tests: int
    mean_depth: float
    _spread: float  # sum of squares of the depths about their mean
    _error: float | None  # Student's t times the residual standard deviation

    @property
    def critical_depth(self) -> float:
        """The depth in m at which the service time is zero."""
        return max(-self.intercept / self.slope, 0.0)

    @property
    def slope_interval(self) -> Interval | None:
        if self._error is None:
            return None
        return self.slope - self._error / math.sqrt(self._spread), self.slope + self._error / math.sqrt(self._spread)

    @property
    def intercept_interval(self) -> Interval | None:
        return self.time_interval(0.0)

    def time_at(self, depth: float) -> float:
        """The line itself, which is negative below the critical depth."""
        return self.slope * depth + self.intercept

    def time_interval(self, depth: float) -> Interval | None:
        if self._error is None:
            return None
        half = self._error * math.sqrt(1 / self.tests + (depth - self.mean_depth) ** 2 / self._spread)
        return self.time_at(depth) - half, self.time_at(depth) + half

    def depth_interval(self, time: float) -> Interval | None:
        """The depths whose interval holds `time` (Fieller). If the slope may be zero, there is no upper end."""
        if self._error is None:
            return None
        gap = time - self.time_at(self.mean_depth)
        a = self.slope**2 - self._error**2 / self._spread
        discriminant = (self.slope * gap) ** 2 - a * (gap**2 - self._error**2 / self.tests)
        if a == 0 or discriminant < 0:
            return 0.0, math.inf
        roots = sorted(self.mean_depth + (self.slope * gap + sign * math.sqrt(discriminant)) / a for sign in (-1, 1))
        if a > 0:
            return max(roots[0], 0.0), roots[1]
        return (roots[1] if roots[0] <= 0 < roots[1] else 0.0), math.inf

    def capacity(self, concentration: float, velocity: float) -> float:
        """N0, per volume of bed, from the tests' feed concentration and superficial velocity."""
        return self.slope * concentration * velocity

    def rate_constant(self, concentration: float, breakthrough: float) -> float | None:
        """k in m^3/(mol s); None unless the intercept is negative and `breakthrough` is below 0.5."""
        logit = math.log(1 / breakthrough - 1)
        return -logit / (self.intercept * concentration) if logit > 0 > self.intercept else None


def fit_line(depths: Sequence[float], times: Sequence[float]) -> ServiceLine:
    """Least squares. Raises ValueError, with a message for users, if the tests give no rising line."""
    if len(depths) != len(times):
        raise ValueError(f"there are {len(depths)} depths but {len(times)} service times. Give one for each depth.")
    x, y = np.array(depths, dtype=float), np.array(times, dtype=float)
    if len(x) < 2 or np.ptp(x) <= 1e-9 * x.max():
        raise ValueError("a line needs tests at two or more different depths. Add a depth.")
    spread = float(((x - x.mean()) ** 2).sum())
    slope = float(((x - x.mean()) * (y - y.mean())).sum()) / spread
    if slope * np.ptp(x) <= 1e-9 * y.max():
        raise ValueError("the service times do not rise with depth, as a bed's must. Check their order.")
    intercept = float(y.mean() - slope * x.mean())
    predicted = slope * x + intercept
    squares = (y - predicted) ** 2
    freedom = len(x) - 2
    return ServiceLine(
        slope=slope,
        intercept=intercept,
        r2=float(1 - squares.sum() / ((y - y.mean()) ** 2).sum()),
        chi_square=float((squares / predicted).sum()) if (predicted > 0).all() else None,
        tests=len(x),
        mean_depth=float(x.mean()),
        _spread=spread,
        _error=float(stdtrit(freedom, (1 + _CONFIDENCE) / 2) * math.sqrt(squares.sum() / freedom)) if freedom else None,
    )
