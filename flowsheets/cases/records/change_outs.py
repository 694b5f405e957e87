"""When a plant's beds were first filled and later changed out, from its case and from the remarks in its records."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....constants import DAY
from ....errors import InputError
from ....laboratory.events import Event, Kind
from ....laboratory.logbook import day_of, seconds_of
from ....laboratory.questions import QuestionError
from ....laboratory.remarks import Remarks
from ..case import Case

_NOTED_WITHIN = 45 * DAY  # a change-out is often noted at the next monthly visit
_WORK = 7 * DAY  # remarks that are closer than this are of one job
_ENTRY = "history.change_outs"


def first_fill(case: Case, events: Sequence[Event], first: float, sampled: float, remarks: Remarks) -> float:
    """`first` is the time of the first record, and `sampled` that of the first sample after a bed."""
    assert case.spec.history
    if (stated := case.spec.history.start) is not None:
        return seconds_of(stated)
    # New media in the first row are the first fill.
    fills = [e for e in events if e.kind in (Kind.FIRST_FILL, Kind.ALL_CHANGED) and e.time <= min(first, sampled)]
    if fills and (fill := max(fills, key=lambda event: event.time)).time < first:
        remarks.warn("assumed", f"The beds are taken to have been fresh on {day_of(fill.time)}, from {fill}.")
        return fill.time
    return first


def change_outs(case: Case, events: Sequence[Event], start: float, remarks: Remarks) -> list[float]:
    assert case.spec.history
    stated = list(map(seconds_of, case.spec.history.change_outs))
    for one, other in ((one, other) for one, other in pairwise(stated) if other < one):
        problem = f"the dates are out of order: {day_of(one)} is followed by {day_of(other)}. Put the oldest first."
        raise InputError(problem, case.source, _ENTRY, code="out-of-order")
    for time in (time for time in stated if time <= start):
        raise InputError(f"{day_of(time)} {_too_early(case, time, start)}", case.source, _ENTRY, code="out-of-order")
    beds = len((case.spec.cycle and case.spec.cycle.lead_lag) or [None])
    for time in (time for time in stated if stated.count(time) > beds):
        raise InputError(f"{day_of(time)} is given too often. Give it once for each bed.", case.source, _ENTRY)
    noted: list[float] = []
    changes = [event for event in events if event.kind in (Kind.ALL_CHANGED, Kind.CHANGE_OUT, Kind.UNCLEAR)]
    for event in sorted(
        changes, key=lambda event: (event.kind is Kind.UNCLEAR, event.kind is Kind.CHANGE_OUT, event.time)
    ):
        reach = _NOTED_WITHIN if event.kind is Kind.UNCLEAR else _WORK
        if any(abs(event.time - time) <= _NOTED_WITHIN for time in stated) or (np.isnan(event.time) and stated):
            continue
        if event.time == start or any(abs(event.time - time) <= reach for time in noted):
            continue
        if event.kind is Kind.UNCLEAR or np.isnan(event.time) or (event.kind is Kind.ALL_CHANGED and case.is_staggered):
            raise QuestionError(
                f"{event} may tell of a change-out, but not of when the lead bed was renewed. Give the date, such as "
                f"{_ENTRY} = [{day_of(np.nan_to_num(event.time, nan=start))}], or set history.remarks = false.",
                case.source,
                _ENTRY,
                code="ambiguous",
            )
        if event.time < start:
            problem = f"the change-out in row {event.line} {_too_early(case, event.time, start)}"
            raise InputError(problem, event.source, code="out-of-order")
        noted += [event.time] * (beds if event.kind is Kind.ALL_CHANGED else 1)
        what = "Every bed is" if event.kind is Kind.ALL_CHANGED or beds == 1 else "The lead bed is"
        message = f"{what} taken to have been changed out on {day_of(event.time)}, from {event}."
        remarks.warn("assumed", f"{message} If it was another day, give that in {_ENTRY}.")
    return sorted(stated + noted)


def _too_early(case: Case, time: float, start: float) -> str:
    when = "before" if time < start else "the day of"
    if case.spec.history and case.spec.history.start:
        return f"is {when} history.start, {day_of(start)}. List only the change-outs since then."
    return (
        f"is {when} the first record, {day_of(start)}. Correct the date. If it is when all the beds were fresh, give "
        "it as history.start instead."
    )
