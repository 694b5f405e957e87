"""What a limit applies to when staggered trains are blended, or the outlet is averaged over a time.

Under a constant feed, every train follows the same outlet curve between its changes. So one run gives the blend of any
number of them, for every lifetime. A `phase` is a share of the time from one change to the next, in any train.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from .tolerances import RIPPLE

_MOST_PEAKS, _ZOOMS = 8, 2


class Curve:
    """A train's outlet against the time since its change, as a piecewise polynomial."""

    def __init__(self, polynomial: "scipy.interpolate.PPoly", peaks: np.ndarray | None = None) -> None:
        self.at, self.integral = polynomial, polynomial.antiderivative()
        self.peaks = np.zeros(0) if peaks is None else peaks

    @classmethod
    def through(cls, times: np.ndarray, levels: np.ndarray, ceiling: float) -> "Curve":
        """Its `peaks` are the times of the highest that it falls back from by more than a ripple."""
        lowest_later = np.minimum.accumulate(levels[::-1])[::-1]
        tops = np.flatnonzero((levels >= np.append(0, levels[:-1])) & (levels > np.append(levels[1:], np.inf)))
        tops = tops[levels[tops] - lowest_later[tops] > RIPPLE * ceiling]
        with np.errstate(over="ignore"):  # slopes of next to nothing, before a front arrives
            polynomial = scipy.interpolate.PchipInterpolator(times, levels)
        return cls(polynomial, times[np.union1d(tops[:1], tops[np.argsort(-levels[tops])[:_MOST_PEAKS]])])


class Blend(NamedTuple):
    """The mean of `trains` staggered ones, over a `window` of running time in seconds, or at every moment if that is 0.

    A fractional count, which a search passes through, lies between the two whole ones.
    """

    trains: float
    window: float

    def level(self, curve: Curve, lifetimes: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """`phases` and the answer have a row for each lifetime."""
        count, fraction = divmod(round(self.trains, 9), 1.0)
        if fraction:
            fewer, more = (Blend(count + n, self.window).level(curve, lifetimes, phases) for n in (0, 1))
            return fewer + fraction * (more - fewer)
        interval = np.maximum(lifetimes, 1e-9)[:, None] / count
        ages = interval[..., None] * np.arange(count)
        if not self.window:
            return curve.at((phases * interval)[..., None] + ages).mean(axis=2)
        whole, rest = np.divmod(phases * interval - self.window, interval)
        now, then = (curve.integral(since[..., None] + ages).mean(axis=2) for since in (phases * interval, rest))
        return (now - then - whole * curve.integral(interval * count) / count) / self.window

    def highest(
        self, curve: Curve, lifetimes: np.ndarray, first: float = 0.0, last: float = 1.0, enough: float = math.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each lifetime, the highest level between two phases, and its phase. One above `enough` is not sought."""
        phases = np.full(len(lifetimes), last)
        levels = self.level(curve, lifetimes, phases[:, None])[:, 0]
        # While a curve only rises, the worst moment is just before a change.
        rows = np.flatnonzero((lifetimes > curve.peaks.min(initial=np.inf if last == 1 else 0.0)) & (levels < enough))
        if not rows.size:
            return levels, phases
        interval = lifetimes[rows, None] / math.floor(self.trains + 1e-9)
        likely = np.unique(np.add.outer(np.append(0.0, curve.peaks), np.array([0, 0.5, 1]) * self.window))
        even = np.tile(np.linspace(first, last, 9), (len(rows), 1))
        tried, each = np.sort(np.hstack([even, np.clip(likely / interval % 1, first, last)])), np.arange(len(rows))
        for _ in range(1 + _ZOOMS):
            found = self.level(curve, lifetimes[rows], tried)
            levels[rows], phases[rows] = found.max(axis=1), tried[each, found.argmax(axis=1)]
            best = phases[rows, None]
            below = np.where(tried < best, tried, first).max(axis=1)
            above = np.where(tried > best, tried, last).min(axis=1)
            tried = np.hstack([np.linspace(below, best[:, 0], 4).T, np.linspace(best[:, 0], above, 4).T[:, 1:]])
        return levels, phases

    def trailing(self, curve: Curve, times: np.ndarray) -> np.ndarray:
        """The running mean where nothing is ever changed. At first it is of the time so far."""
        span = np.minimum(times, self.window)
        passed = curve.integral(times) - curve.integral(times - span)
        return np.divide(passed, span, out=curve.at(times), where=span > 0)
