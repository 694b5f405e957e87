"""The flow through a plant on each day of its records, from rates, meter readings or volumes pumped."""

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Self

import numpy as np

from ....constants import DAY
from ....errors import InputError, suggest
from ....laboratory.events import Event, Kind
from ....laboratory.headings import is_named
from ....laboratory.logbook import Series, day_of, moment_of, seconds_of
from ....laboratory.meters import metered, size_of
from ....laboratory.questions import QuestionError
from ....laboratory.readings import Column
from ....laboratory.remarks import Remarks
from ....laboratory.units import is_concentration
from ..case import Case

_METER = re.compile(r"(.* )?((flow)?meter|totali[sz]\w+|cumulative|cum|throughput|reading|to date)( .*)?")
_FLOW = re.compile(r"(.* )?(flow|flowrate|q|pumpage|pumped|production|volume)( .*)?")
_OTHER_WATER = re.compile(r"(.* )?(backwash\w*|bw|waste|rinse|brine|bypass|design|rated|bed volumes?|chemical)( .*)?")
_MEAN = re.compile(r"(?i)\b(avg|average|mean|mgd|gpd|mld)\b|/ ?d(ay)?\b")
_RUNNING = re.compile(
    r"(.* )?(run ?time|run(ning)? hours|hours (run|on|per day)|(pump|operating) hours|hour meter)( .*)?"
)


@dataclass(frozen=True)
class Steps:
    """Each value holds from its start until the next. The first also holds before its start."""

    starts: np.ndarray
    values: np.ndarray

    @classmethod
    def nearest(cls, times: np.ndarray, values: np.ndarray) -> Self:
        """Each reading stands for the days that are nearest to it, so that a trend is not made to lag."""
        times, which, counts = np.unique(times, return_inverse=True, return_counts=True)
        return cls(np.append(times[0], (times[1:] + times[:-1]) / 2), np.bincount(which, values) / counts)

    def at(self, times: np.ndarray | float) -> np.ndarray:
        return self.values[np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)]

    def mean(self, start: float, end: float) -> float:
        edges = np.unique(np.clip([start, *self.starts, end], start, end))
        return float(np.average(self.at(edges[:-1]), weights=np.diff(edges)) if end > start else self.at(start))

    def stopped(self, start: float, end: float) -> "Steps":
        starts = np.unique([*self.starts, start, *([end] if np.isfinite(end) else [])])
        return Steps(starts, np.where((start <= starts) & (starts < end), 0.0, self.at(starts)))


class Flows:
    """`steps` is the flow in m³/s, and `last` the time up to which the records give it."""

    def __init__(self, case: Case, series: Sequence[Series], events: Sequence[Event], remarks: Remarks) -> None:
        assert case.spec.history
        self._case, self._series, self._events, self._remarks = case, series, events, remarks
        self._table = case.spec.history
        chosen = self._chosen()
        self._name, self._source = chosen[0].name, chosen[0].book.table.source
        is_rate = _size(chosen[0], "flow") is not None
        self._times, self._column = _joined(chosen, "flow" if is_rate else "volume")
        for line in self._column.lines[self._column.censored | (self._column.values < 0)]:
            raise InputError(f"row {line} under {self._name!r} is no flow. Write 0 for an idle day.", self._source)
        self.last = float(self._times[-1])
        self._size = _size(chosen[0], "flow" if is_rate else "volume") or 1.0
        self.steps = self._from_rates(chosen[0]) if is_rate else self._from_volumes()
        if not self.steps.values.any():
            problem = (
                f"has no flow: {self._name!r} shows that no water was treated. A forecast needs the plant's flows."
            )
            raise InputError(problem, self._source, code="no-flow")

    def _chosen(self) -> list[Series]:
        """A meter comes before a rate, as it also counts the hours at rest."""
        source, wanted = self._series[0].book.table.source if self._series else self._case.source, self._table.flow
        usable = [one for one in self._series if _size(one, "flow") or _size(one, "volume")]
        if wanted is None:
            usable = [one for one in usable if not is_named(_OTHER_WATER, _name(one))]
            meters = [one for one in usable if _size(one, "volume") and is_named(_METER, _name(one))]
            rates = [one for one in usable if _size(one, "flow")]
            volumes = [one for one in usable if is_named(_FLOW, _name(one)) and "sample" not in _name(one).lower()]
            found = [one for one in meters if len(one.rows) > 1 or one.point] or rates or volumes
        elif not (found := [one for one in usable if wanted.casefold() in _spellings(one)]):
            advice = suggest(wanted, map(_name, usable))
            raise InputError(f"no column of flows or volumes is named {wanted!r}. {advice}", source, "history.flow")
        if len(names := list(dict.fromkeys(map(_name, found)))) > 1:
            problem = f"has several flows: {', '.join(map(repr, names))}. Name that through the beds of the whole plant"
            problem += f', such as history.flow = "{names[0]}".'
            raise QuestionError(problem, source, "history.flow", code="ambiguous", choices=names)
        if found:
            return found
        for one in (one for one in self._series if any(is_named(p, _name(one)) for p in (_FLOW, _METER))):
            problem = f"has no flow with a unit that is known. Head {_name(one)!r} as 'Flow (gpm)' or 'Meter (kgal)'."
            raise InputError(problem, source, code="no-flow")
        problem = "has no flow. Add a column of flows or of meter readings, such as 'Flow (gpm)' or 'Meter (kgal)'."
        raise InputError(problem, source, code="no-flow")

    def _from_rates(self, series: Series) -> Steps:
        times, rates = self._times, self._size * self._column.values
        running = rates > 0
        if not running.any():
            return Steps(times, rates)
        steps = Steps.nearest(times[running], rates[running])
        if not _MEAN.search(f"{series.book.table.headings[series.position]} {series.name} {series.unit}"):
            share = self._share_of_time()
            starts = np.union1d(steps.starts, share.starts)
            steps = Steps(starts, steps.at(starts) * share.at(starts))
        for start, end in self._idle_spells(times[~running & ~np.isin(times, times[running])], times[running]):
            steps = steps.stopped(start, end)
        return steps

    def _share_of_time(self) -> Steps:
        """A pump's rate says nothing of how long it ran."""
        for one in (one for one in self._series if is_named(_RUNNING, _name(one))):
            times, column = _joined([s for s in self._series if _name(s) == _name(one)], None)
            hours, heading = column.values, one.book.table.headings[one.position]
            if hours.max() <= 24:
                self._remarks.warn("assumed", f"{self._source}: {heading!r} is taken as the hours run in a day.")
                return Steps.nearest(times, hours / 24)
            counts = len(hours) > 2 and np.all(np.diff(hours) >= 0)
            shares = 3600 * (np.diff(hours) if counts else hours[1:]) / np.maximum(np.diff(times), 1)
            if not shares.size or shares.max() > 1.15:  # a month's hours may stand beside a shorter month
                problem = f"{heading!r} has more hours than there are between its dates. Give the hours run in a day."
                raise InputError(problem, one.book.table.source)
            meaning = "an hour meter" if counts else "the hours run since the row before"
            self._remarks.warn("assumed", f"{self._source}: {heading!r} is taken as {meaning}.")
            return Steps(times[:-1], np.minimum(shares, 1))
        if (duty := float(self._case.quantities.get("plant.duty", 1))) < 1:
            message = f"{self._name!r} is taken as the flow while the plant runs, which is {duty:.0%} of the time."
            self._remarks.warn("assumed", f"{message} If it is a daily mean, head it 'Average flow'.")
        return Steps(self._times[:1], np.array([duty]))

    def _idle_spells(self, zeros: np.ndarray, flowing: np.ndarray) -> list[tuple[float, float]]:
        """A stop lasts until a restart is noted, or else until the next flow."""
        noted = [event for event in self._events if event.kind is Kind.STOP and np.isfinite(event.time)]
        ends = [*flowing, *(event.time for event in self._events if event.kind is Kind.RESTART)]
        restarts = [event.time for event in self._events if event.kind is Kind.RESTART]
        stops = list(zeros)
        for event in noted:
            following = min((end for end in ends if end > event.time), default=np.inf)
            if event.time in flowing and following not in restarts:
                message = f"{event} has a flow too, which is used. If the plant stood idle, give history.idle."
                self._remarks.warn("assumed", message)
            else:
                stops.append(event.time)
        spells = [(stop, min((end for end in ends if end > stop), default=np.inf)) for stop in stops]
        return spells + self._stated_spells()

    def _stated_spells(self) -> list[tuple[float, float]]:
        spells = [tuple(map(seconds_of, spell)) for spell in self._table.idle]
        if any(len(spell) != 2 or spell[0] >= spell[1] for spell in spells):
            problem = "each spell is a stop and then a restart, such as [[2025-11-01, 2026-02-15]]."
            raise InputError(problem, self._case.source, "history.idle")
        return [(spell[0], spell[1]) for spell in spells]

    def _from_volumes(self) -> Steps:
        times, volumes = self._times, self._column.values
        if times[0] == times[-1]:
            problem = f"has no flow, as {self._name!r} has only one date. It takes two readings to give a flow."
            raise InputError(problem, self._source, code="no-flow")
        rising = len(volumes) > 3 and np.all(np.diff(volumes) >= 0) and volumes[-1] > 3 * volumes[1]
        if is_named(_METER, self._name) or rising:
            renewals = [event.time for event in self._events if event.kind is Kind.NEW_METER]
            rated = self._case.spec.feed.flow / self._size
            starts, rates = times, metered(times, self._column, renewals, rated, self._source, self._remarks)
            starts, rates = starts[:-1][np.isfinite(rates)], rates[np.isfinite(rates)]
        else:
            starts, rates = self._from_totals(times, volumes)
        whole = steps = Steps(starts, self._size * rates)
        kinds = {kind: [event.time for event in self._events if event.kind is kind] for kind in Kind}
        restarts = [
            (stop, min((t for t in kinds[Kind.RESTART] if t > stop), default=stop)) for stop in kinds[Kind.STOP]
        ]
        running = Steps(starts, np.ones(len(starts)))
        for spell in [*restarts, *self._stated_spells()]:
            running = running.stopped(*spell) if spell[0] < spell[1] else running
        if not running.values.all():  # the same water passed, in less time
            shares = Steps(starts, np.array([running.mean(*span) for span in pairwise([*starts, self.last])]))
            share, on = shares.at(running.starts), running.values
            steps = Steps(running.starts, whole.at(running.starts) * np.where(share > 0, on / (share + 1e-300), 1))
        return steps

    def _from_totals(self, times: np.ndarray, volumes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Volumes that are each a day's, a month's, or what passed since the row before."""
        times, first = np.unique(times, return_index=True)
        volumes, moments = volumes[first], list(map(moment_of, times))
        if "daily" in self._name.lower() or np.median(np.diff(times)) <= 1.5 * DAY:
            meaning, starts, spans = "that day", times, np.full(len(times), DAY)
        elif "month" in self._name.lower() or all(moment.day == 1 for moment in moments):
            starts = np.array([seconds_of(datetime(moment.year, moment.month, 1)) for moment in moments])
            meaning, spans = "that month", DAY * np.array([monthrange(m.year, m.month)[1] for m in moments])
        else:
            meaning, starts, spans, volumes = "the time since the row before", times[:-1], np.diff(times), volumes[1:]
        message = f"{self._source}: {self._name!r} is taken as the volume of {meaning}, from {day_of(starts[0])}."
        self._remarks.warn("assumed", f"{message} If it is a running total, head it 'Meter'.")
        return starts, volumes / spans


def _name(series: Series) -> str:
    """In a long sheet, a column of flows stands beside every analyte's rows."""
    return series.heading or series.analyte or series.point or series.name


def _spellings(series: Series) -> set[str]:
    return {_name(series).casefold(), series.book.table.headings[series.position].casefold()}


def _size(series: Series, kind: str) -> float | None:
    unit = "" if is_concentration(series.unit) else series.unit
    return None if unit != series.unit else size_of(kind, unit, _name(series))


def _joined(series: Sequence[Series], kind: str | None) -> tuple[np.ndarray, Column]:
    """Series of one name as one, in the first one's unit. A reading that is repeated for each sample counts once."""
    found: dict[tuple[float, float], tuple[int, bool]] = {}
    places: dict[float, dict[str, set[float]]] = defaultdict(lambda: defaultdict(set))
    for one in series:
        times, column = one.read()
        scale = (_size(one, kind) or 1) / (_size(series[0], kind) or 1) if kind else 1.0
        for time, value, line, censored in zip(
            times, scale * column.values, column.lines, column.censored, strict=True
        ):
            found.setdefault((time, value), (line, censored))
            places[time][f"{one.book.table.source} {one.point}".strip()].add(value)
    for time, values in places.items():
        if len({frozenset(own) for own in values.values()}) > 1:
            problem = f"{_name(series[0])!r} differs on {day_of(time)} between {' and '.join(list(values)[:3])}."
            raise InputError(f"{problem} Give the whole plant's, once.", series[0].book.table.source, code="ambiguous")
    ordered = sorted(found, key=lambda reading: reading[0])
    times, values = np.array(ordered).reshape(-1, 2).T
    if not times.size:
        raise InputError(f"has no flow under {_name(series[0])!r}.", series[0].book.table.source, code="no-flow")
    lines, censored = map(np.array, zip(*map(found.__getitem__, ordered), strict=True))
    return times, Column(_name(series[0]), series[0].unit, values, lines, censored)
