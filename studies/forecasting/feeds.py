"""The feed that a forecast replays: the records in few periods, and the years to come."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...constants import DAY
from ...flowsheets.cases.feeds.feed import Period

YEAR = 365 * DAY  # in whole days, as records are
HORIZON = 30 * YEAR
SEASONS, FEW_SEASONS = (12, 4, 3), (4, 2)
"""The periods of each coming year, for a date that is well known and one that is not. Then the feed is the mean."""
_SHORT_STOP = 0.25  # of a merged period: a shorter stop only lowers that period's mean flow


def spans(periods: Sequence[Period], begin: float, end: float) -> np.ndarray:
    """How long each period lasts between two times."""
    return np.diff(np.clip([*(period.start for period in periods), np.inf], begin, end))


def mean_feed(periods: Sequence[Period], begin: float, end: float) -> dict[str, float]:
    """The steady one that brings the same water and the same amounts."""
    lengths = spans(periods, begin, end)
    water = lengths * [period.values["flow"] for period in periods]
    weights = water if water.any() else lengths
    means = {
        path: float(np.average([period.values[path] for period in periods], weights=weights))
        for path in periods[0].values
    }
    return means | {"flow": float(water.sum() / lengths.sum())}


def stops(periods: Sequence[Period], end: float) -> list[tuple[float, float]]:
    """The idle spells before `end`."""
    edges = np.diff([0, *(period.stopped and period.start < end for period in periods), 0])
    times = np.minimum([*(period.start for period in periods), end], end)
    return list(zip(times[edges > 0].tolist(), times[edges < 0].tolist(), strict=True))


def merged(periods: Sequence[Period], begin: float, end: float, most: int, kept: Iterable[float] = ()) -> list[Period]:
    """About `most` periods at the most, with the same water and amounts. Long stops and the `kept` times stay edges."""
    width = (end - begin) / most
    starts = np.array([begin, *(period.start for period in periods if begin < period.start < end)])
    if len(starts) > most:
        long = [time for stop in stops(periods, end) if stop[1] - stop[0] > _SHORT_STOP * width for time in stop]
        firsts = np.unique((starts - begin) // width, return_index=True)[1]
        starts = np.union1d(starts[firsts], [time for time in (*long, *kept) if begin < time < end])
    return [Period(float(a), mean_feed(periods, a, b)) for a, b in pairwise([*starts, end])]


def last_year(periods: Sequence[Period], end: float) -> dict[str, float]:
    """Its mean feed; or that of all the records, if the plant stood idle for the whole year."""
    recent = mean_feed(periods, max(end - YEAR, 0.0), end)
    return recent if recent["flow"] else mean_feed(periods, 0.0, end)


def future(
    periods: Sequence[Period], end: float, means: Mapping[str, float], planned: Sequence[Period], counts: Sequence[int]
) -> list[Period]:
    """Last year again and again, scaled to any `means` that are given. `planned` changes after `end` take its place.

    Records of less than a year show no seasons, so their mean is used.
    """
    usual, coming = last_year(periods, end), []
    has_seasons = end >= 0.95 * YEAR and mean_feed(periods, max(end - YEAR, 0.0), end)["flow"] > 0
    for year, count in enumerate(counts if has_seasons else (), 1):
        seasons = merged(periods, max(end - YEAR, 0.0), end, count)
        coming += [
            Period(p.start + year * YEAR if n else end + (year - 1) * YEAR, p.values) for n, p in enumerate(seasons)
        ]
    coming.append(Period(end + has_seasons * len(counts) * YEAR, usual))

    def scaled(values: Mapping[str, float]) -> dict[str, float]:
        return {**values} | {k: mean * (values[k] / usual[k] if usual[k] else 1.0) for k, mean in means.items()}

    coming = [Period(period.start, scaled(period.values)) for period in coming]
    before = in_force(planned, end).values
    starts = sorted({period.start for period in (*coming, *planned) if end <= period.start < end + HORIZON})

    def changes(time: float) -> dict[str, float]:
        given = in_force(planned, time).values
        return {k: float(v) for k, v in given.items() if v != before.get(k) and k in usual and k not in means}

    return [Period(start, in_force(coming, start).values | changes(start)) for start in starts]


def in_force(periods: Sequence[Period], time: float) -> Period:
    return next(period for period in reversed(periods) if period.start <= time)
