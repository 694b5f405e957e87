"""What an operator can do with a forecast: the level to watch for, the next sample, and a budget's change-outs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ...constants import DAY
from ...flowsheets.cases.feeds.feed import Period
from .breaches import first_times, loads, recovered
from .calibration import Calibration
from .draws import Ensemble
from .feeds import HORIZON, YEAR, mean_feed
from .plant import Plant

_NEARLY_AS_TELLING = 0.8  # of the most that a sample can tell: an earlier one leaves more time to act
_BUDGET, _MOST_LATER = 10 * YEAR, 12
_REPEATS = 0.02  # between two lives in a row, after which the rest are alike


def reporting_limit(plant: Plant, solute: str) -> float:
    """That of the latest non-detect, or zero."""
    return next((s.level for s in reversed(plant.history.samples) if s.non_detect and s.solute == solute), 0.0)


def trigger_level(plant: Plant, ensemble: Ensemble, solute: str, place: int, order_by: float) -> float:
    """The level that this fill is expected to have reached at a place by the day of the order."""
    counted = ensemble.running & (ensemble.times > max(plant.history.change_outs, default=0.0))
    expected = np.median(ensemble.levels[plant.solutes.index(solute), place][:, counted], axis=0)
    return float(np.interp(order_by, ensemble.times[counted], np.maximum.accumulate(expected)))


class NextSample(NamedTuple):
    time: float
    place: int
    solute: str
    narrows_by: float


def next_sample(calibration: Calibration, ensemble: Ensemble, breaches: np.ndarray, by: float) -> NextSample | None:
    """The one whose result would follow the date most closely, among those that can be taken `by` a time."""
    plant, rng = calibration.plant, np.random.default_rng(0)
    now, ranks = plant.history.end, rankdata(breaches)
    soon = now + min(7 * DAY, 0.1 * now)
    columns = np.flatnonzero(ensemble.running & (ensemble.times >= soon))
    columns = columns[: max(np.searchsorted(ensemble.times[columns], min(by, now + YEAR)), 1)]
    if not columns.size or not ranks.std():
        return None
    ranks, noise = (ranks - ranks.mean()) / ranks.std(), rng.standard_normal((len(ranks), 1))
    told = []
    for solute, each, levels in zip(plant.solutes, calibration.observed, ensemble.levels, strict=True):
        read = np.maximum(
            each.scaled(levels[..., columns]) + each.noise * noise, each.scaled(reporting_limit(plant, solute))
        )
        told.append((np.tensordot(ranks, read, (0, 1)) / len(ranks) / (read.std(axis=1) + 1e-6)) ** 2)
    explained = np.array(told)
    first = int(np.argmax(explained.max(axis=(0, 1)) >= _NEARLY_AS_TELLING * explained.max()))
    solute, place = np.unravel_index(explained[..., first].argmax(), explained.shape[:2])
    narrows_by = 1 - float(np.sqrt(1 - explained[solute, place, first]))
    return NextSample(float(ensemble.times[columns[first]]), int(place), plant.solutes[solute], narrows_by)


def later_change_outs(plant: Plant, point: np.ndarray, coming: Sequence[Period], first: float) -> list[float]:
    """Those after the `first`, each made as a limit is reached, under the coming feed's mean."""
    history, values, changes = plant.history, plant.factors.values(point), [first]
    feed = [*plant.periods, *(period for period in coming if period.start < first)]
    feed.append(Period(first, mean_feed(coming, first, first + YEAR)))
    while len(changes) <= _MOST_LATER and (len(changes) < 2 or changes[-1] < history.end + _BUDGET):
        lives = np.diff(changes)
        if len(lives) > 1 and abs(lives[-1] / lives[-2] - 1) < _REPEATS:
            changes.append(changes[-1] + lives[-1])
            continue
        times, levels, running = plant.replay().run(values, feed, [*history.change_outs, *changes], first + HORIZON)
        load = np.max([loads(plant, limit, times, levels[:, :1], running) for limit in plant.limits], axis=0)
        if np.isinf(time := float(first_times(times, load, recovered(times, load[0], changes[-1]))[0])):
            break
        changes.append(time)
    return [float(time) for n, time in enumerate(changes[1:]) if not n or time < history.end + _BUDGET]
