"""The beds that follow the first, where that one met a changing feed or started partly spent.

Each starts fresh, and meets what is left of the feed's changes. After the last change they are all alike.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..cases.case import Case
from ..cases.feeds.feed import Period
from .blends import Blend, Curve
from .outcome import ChangeOuts, Outcome
from .run import Run
from .simulator import Simulator
from .tolerances import CROSSING, FOREVER, OVERRUN, RIPPLE

_MOST_BEDS = 24  # that are followed through the feed's changes, as each takes a simulation
_TRACE = 1e-6  # of its peak, left of a solute that has come and gone: a feed must bring each of its solutes


def later_beds_differ(case: Case) -> bool:
    """A pump that stops for good leaves no later beds."""
    return bool(
        case.spec.feed.flow and (case.spec.feed.changes or _preloads(case.quantities)) and not case.periods[-1].stopped
    )


def case_of_later_beds(case: Case) -> Case:
    """With fresh beds, and the last feed from the start. The nominal feed stays, as sizes and removals rest on it."""
    document = case.to_dict()
    last: dict[str, Any] = dict(case.periods[-1].values)
    for path in (f"solutes.{j}" for j, nominal in case.spec.feed.solutes.items() if not nominal):
        peak: Any = max(period.values.get(path, 0.0) for period in case.periods)
        if peak and not last.get(path):
            last[path] = peak.at(_TRACE * peak)
    change = {path: level.written(level) for path, level in last.items()}
    solutes = {j: change.pop(f"solutes.{j}") for j in case.spec.feed.solutes if f"solutes.{j}" in change}
    document["feed"]["changes"] = [{"at": "0 h", **change, "solutes": solutes}] if last else []
    later, fresh = (
        Case(document, case.source),
        {path: held.written(0.0) for path, held in _preloads(case.quantities).items()},
    )
    return later.changed(fresh) if fresh else later


def _any_bed_may_meet_changes(case: Case, values: Mapping[str, float]) -> bool:
    """Whether the feed only has pulses and stops, and the first bed is as fresh as the rest."""
    return case.spec.feed.record_end is None and not _preloads(values)


def first_surge(case: Case) -> float | None:
    """When a feed that only has pulses first brings more solute, or another pH or flow, if not at once."""
    feed = case.spec.feed
    if not _any_bed_may_meet_changes(case, case.quantities):
        return None
    usual = feed.quantities() | {"flow": 0.0, "ph": -math.inf}  # a design may vary these two
    surges = (
        float(change.at) for change in feed.changes if any(level > usual[path] for path, level in change.values.items())
    )
    return min(surges, default=None) or None


def case_meeting_surges(case: Case) -> Case:
    """Of a bed that is put in as the first surge begins. Any bed may be, though the first never lasts to meet it."""
    start, document = first_surge(case) or 0.0, case.to_dict()
    document["feed"]["changes"] = [
        given | {"at": f"{change.at - start!r} s", "until": f"{change.until - start!r} s"}
        for given, change in zip(document["feed"]["changes"], case.spec.feed.changes, strict=True)
        if change.until and change.at >= start
    ]
    return Case(document, case.source)


def _preloads(values: Mapping[str, float]) -> dict[str, Any]:
    return {path: held for path, held in values.items() if ".initial_loading." in path and held}


def with_later_beds(
    first: Outcome, later: Outcome, simulator: Simulator, longest: float = math.inf, share: float = 1.0
) -> Outcome:
    """The first bed's outcome, with the change-outs that follow it. `later` is that of `case_of_later_beds`.

    Beds between the two are run on the `simulator`. For a margin, each serves only a `share` of its life, and no bed
    more than the `longest` time.
    """
    if first.lifetime is None:
        return first
    case = first.simulator.flowsheet.case
    values, settles = first.run.inputs.values, case.periods[-1].start
    life, row = _Bed(first.run, later, settles, is_first=True).life(first.breaches)
    first = replace(first, breaches=[life if n == row else time for n, time in enumerate(first.breaches)])
    lives, fresh = [min(life, longest)], {**values, **dict.fromkeys(_preloads(values), 0.0)}
    # Where the feed only has pulses, any bed may meet them. The shortest life is the interval, so none may be left out.
    are_upsets = _any_bed_may_meet_changes(case, values)
    most_beds = math.inf if are_upsets else _MOST_BEDS
    while (start := sum(lives)) < settles and len(lives) < most_beds and not first.treats_nothing(lives[-1]):
        run = _run_to_a_limit(simulator, fresh, _periods_from(case.periods, start), max(lives))
        life = _Bed(run, later, settles - start, is_first=False).life(run.breaches)[0]
        if math.isinf(life := min(share * life, longest)):
            break
        lives.append(life)
    interval = min([later.lifetime if later.lifetime is not None else math.inf, longest, *lives * are_upsets])
    interval = None if math.isinf(interval) else interval
    return replace(first, change_outs=ChangeOuts(interval, "later beds", tuple(lives), later, are_upsets))


def _periods_from(periods: list[Period], start: float) -> list[Period]:
    current = [period for period in periods if period.start <= start][-1]
    coming = (replace(period, start=period.start - start) for period in periods if period.start > start)
    return [replace(current, start=0.0), *coming]


def _run_to_a_limit(simulator: Simulator, values: dict[str, float], periods: list[Period], expected: float) -> Run:
    """In growing spans, so that a bed is not taken through all of a long record."""
    end = OVERRUN * expected
    while True:
        run = Run.of(simulator, values, end, simulator.exact, periods=periods)
        if end >= FOREVER or (run.loads > 1).any():
            return run.sharpened()
        end = FOREVER if end > 10 * max(periods[-1].start, expected) else 3 * end


class _Bed(NamedTuple):
    """One that is unlike its neighbours. The feed `settles` that long after its start."""

    run: Run
    later: Outcome
    settles: float
    is_first: bool

    def life(self, breaches: list[float | None]) -> tuple[float, int | None]:
        """With the row of the limit that ends it.

        The `breaches` take the next bed to be like this one. A running average that spans the change-out must also
        hold with the beds that do follow.
        """
        life, ended_by = min(((t, row) for row, t in enumerate(breaches) if t is not None), default=(math.inf, None))
        for row, blend in self.run.blends.items() if 0 < life < math.inf else ():
            if blend.window and blend.trains == 1 and (held := self._longest(row, blend, life)) < life:
                life, ended_by = held, row
        return life, ended_by

    def _longest(self, row: int, blend: Blend, life: float) -> float:
        ceiling, interval = float(self.run.ceilings[row]), self.later.lifetime
        curve, following = self.run.curve(row), self.later.run.curve(row)
        # Later beds lie on their limit, to within the accuracy of their own run.
        reached = blend.highest(following, np.array([interval]))[0][0] if interval else 0.0
        allowed = max(ceiling, reached) * (1 + 5 * RIPPLE)

        def holds(time: float) -> bool:
            # Other beds that meet a changing feed count as being at the limit, which their own averages never pass.
            before = _steadily(0.0 if self.is_first else ceiling)
            after = _Stretch(following, interval) if interval and time >= self.settles else _steadily(ceiling)
            return _highest_average(blend, before, _Stretch(curve, time), after, self.run.times) <= allowed

        if holds(life):
            return life
        low, high = self.settles if 0 < self.settles < life and holds(self.settles) else 0.0, life
        while high - low > CROSSING * life:
            low, high = (middle, high) if holds(middle := (low + high) / 2) else (low, middle)
        return low


class _Stretch(NamedTuple):
    """An outlet that starts again after each `interval`."""

    curve: Curve
    interval: float

    def at(self, times: np.ndarray) -> np.ndarray:
        """A sample on the day of a change-out is taken before it."""
        earlier = np.maximum(np.ceil(times / self.interval - 1e-9) - 1, 0)
        return self.curve.at(times - earlier * self.interval)

    def integral(self, times: np.ndarray) -> np.ndarray:
        whole, rest = np.divmod(times, self.interval)
        return whole * self.curve.integral(self.interval) + self.curve.integral(rest)


def _steadily(level: float) -> _Stretch:
    return _Stretch(Curve.through(np.array([0.0, FOREVER]), np.full(2, level), 1.0), FOREVER)


def _highest_average(blend: Blend, before: _Stretch, bed: _Stretch, after: _Stretch, times: np.ndarray) -> float:
    """Of the windows that hold any of a bed's service. Its outlet is resolved at the `times`."""
    life, window = bed.interval, blend.window
    change_outs = life + after.interval * np.unique(np.linspace(0, window // after.interval, 400).round())
    marks = np.concatenate([times[times < life], change_outs, life + np.linspace(0, window, 400)])
    ends = np.add.outer(marks, np.arange(-3, 5) * window / 4).ravel()
    ends = ends[(ends >= 0) & (ends <= life + window)]

    def passed(time: np.ndarray) -> np.ndarray:
        inside = bed.curve.integral(np.clip(time, 0, life)) + after.integral(np.maximum(time - life, 0))
        return inside - before.integral(np.maximum(-time, 0))

    def samples() -> Iterator[np.ndarray]:
        for time in (ends - quarter * window / 4 for quarter in range(4)):
            is_later = time > life * (1 + 1e-9)
            level = np.where(is_later, after.at(np.maximum(time - life, 0)), bed.curve.at(np.clip(time, 0, life)))
            yield np.where(time < 0, before.at(np.abs(time)), level)

    return float(np.max(sum(samples()) / 4 if blend.quarterly else (passed(ends) - passed(ends - window)) / window))
