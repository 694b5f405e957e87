"""When curves reach a limit, on the calendar."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ...flowsheets.cases.history import Place
from ...flowsheets.cases.tables.limits import Limit
from .plant import Plant


def at_times(times: np.ndarray, rows: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Each row's values at other times, and zero before the plant started."""
    position = np.interp(wanted, times, np.arange(len(times)))
    before = np.minimum(position.astype(int), len(times) - 2)
    return (rows[:, before] + (position - before) * (rows[:, before + 1] - rows[:, before])) * (wanted > 0)


def loads(plant: Plant, limit: Limit, times: np.ndarray, outlets: np.ndarray, running: np.ndarray) -> np.ndarray:
    """What the limit applies to, over its ceiling, by draw and time. The `outlets` are by solute, draw and time.

    An idle plant delivers no water, so it breaks no limit and adds nothing to a running average.
    """
    load = np.tensordot(plant.weights(limit) / limit.ceiling, outlets, 1) * running
    if not limit.over:
        return load
    window = float(plant.case.quantities[limit.over])
    ran = running[None] * 1.0
    if limit.is_quarterly(window):
        moments = [times - quarter * window / 4 for quarter in range(4)]
        passed = sum(at_times(times, load, moment) for moment in moments)
        counted = 4 - sum(at_times(times, 1 - ran, moment) for moment in moments)
    else:
        totals = (cumulative_trapezoid(rows, times, initial=0) for rows in (load, 1 - ran))
        passed, idle = (total - at_times(times, total, times - window) for total in totals)
        counted = window - idle
    return passed / np.maximum(counted, 1e-9) * running


def first_times(times: np.ndarray, loads: np.ndarray, since: float) -> np.ndarray:
    """When each row is first above 1 after a time. Infinite if it never is."""
    above = (loads > 1) & (times > since)
    after, rows = above.argmax(axis=1), np.arange(len(loads))
    before = np.maximum(after - 1, 0)
    low, high = loads[rows, before], loads[rows, after]
    share = np.clip((1 - low) / np.maximum(high - low, 1e-12), 0, 1)
    found = np.maximum(times[before] + share * (times[after] - times[before]), since)
    return np.where(above.any(axis=1), found, np.inf)


def recovered(times: np.ndarray, load: np.ndarray, since: float) -> float:
    """When one curve is first under its limit after a change-out: a running average, or a leak, may take a while."""
    after = np.flatnonzero(times > since)
    under = after[load[after] < 1]
    return since if under.size and under[0] == after[0] else float(times[under].min(initial=np.inf))


class Bracket(NamedTuple):
    """The outlet's samples since the last change-out put a breach `after` one time, and perhaps `by` another.

    `exceeded` is the first that was at the limit, though a later one may have come back under it.
    """

    after: float
    by: float = np.inf
    exceeded: float = np.inf


def bracket(plant: Plant, limit: Limit) -> Bracket:
    """A running average is not read off one sample. It is left to the curves, which follow the samples."""
    history = plant.history
    found = Bracket(max(history.change_outs, default=0.0))
    weights = dict(zip(plant.solutes, plant.weights(limit) / limit.ceiling, strict=True))
    taken = [s for s in history.samples if s.place == Place() and s.time > found.after and weights.get(s.solute)]
    for time in () if limit.over else sorted({sample.time for sample in taken}):
        at_once = {sample.solute: sample for sample in taken if sample.time == time}.values()
        least = sum(weights[sample.solute] * sample.level for sample in at_once if not sample.non_detect)
        most = sum(weights[sample.solute] * sample.level for sample in at_once)
        if least >= 1 - 1e-9:
            found = found._replace(by=min(found.by, time), exceeded=min(found.exceeded, time))
        elif most <= 1 + 1e-9 and len(at_once) == np.count_nonzero(list(weights.values())):
            found = Bracket(time, exceeded=found.exceeded)
    return found
