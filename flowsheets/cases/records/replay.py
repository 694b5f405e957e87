"""Puts a plant's flows, results and change-outs on one clock."""

import csv
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ....constants import DAY, YEAR
from ....errors import InputError
from ....laboratory.dialect import Dialect
from ....laboratory.logbook import Logbook, day_of, moment_of
from ....laboratory.points import Place
from ....laboratory.questions import QuestionError
from ....laboratory.remarks import Remarks, rows_named
from ....laboratory.table import Table
from ....unit_models.spec import ResultWarning
from ..case import Case
from ..feeds.feed import Period
from ..history import History, Sample
from ..reading.history_files import listed, read_records
from .change_outs import change_outs, first_fill
from .flows import Flows, Steps
from .results import Results, results_in

_MOST_PERIODS = 100  # the integrator starts anew in each, and a bed that lasts months does not follow single days
_LONG_IDLE = 7 * DAY
_USED = 0.25  # of the influent: a fresh bed lets far less through
_UNLIKELY, _MISREAD = 4.0, 100.0  # times the case's value: perhaps a wrong unit, and surely one
_ANSWERS = {
    "dates": ["day-first", "month-first"],
    "decimal": ["point", "comma"],
    "sheet": [],
}


def history_of(case: Case) -> History:
    """Read and check the records of a case's `[history]`."""
    try:
        return _history(case, Remarks())
    except InputError as error:  # the reader offers the options of `fit`, for which a case has entries
        if not error.option:
            raise
        if (choices := _ANSWERS.get(error.option)) is None:
            raise InputError(error.finding, error.source, code=error.code) from None
        entry = f"history.{error.option}"
        answers = " or ".join(f'"{choice}"' for choice in choices or ["its name"])
        problem = f"{error.finding} Or give {entry} = {answers}."
        raise QuestionError(problem, error.source, entry, code=error.code, choices=choices) from None


def _history(case: Case, remarks: Remarks) -> History:
    books, table = _logbooks(case, remarks), case.spec.history
    assert table
    series = [one for book in books for one in book.series()]
    events = [event for book in books for event in book.events()] if table.remarks else []
    flows, results = Flows(case, series, events, remarks), results_in(series, case, remarks)
    dates = np.concatenate([book.times[np.isfinite(book.times)] for book in books])
    sampled = min((one.times[0] for one in results if one.tap.place and one.times.size), default=np.inf)
    start = first_fill(case, events, dates.min(), sampled, remarks)
    last = max([flows.last, *(time for one in results for time in one.times[-1:])])
    if start >= last:
        problem = f"has no record after the start, {day_of(start)}. A forecast needs records of two dates or more."
        raise InputError(problem, case.source, "history.start" if table.start else "history.file")
    changed = change_outs(case, events, start, remarks)
    end = max([last, *changed])
    if end > last + YEAR:
        problem = f"{day_of(end)} is over a year after the last record, {day_of(last)}. List only past change-outs."
        raise InputError(problem, case.source, "history.change_outs")
    steps = {"flow": _flow(flows, start, end, case, remarks)}
    steps |= {f"solutes.{j}": _influent(j, results, start, case, remarks) for j in case.spec.feed.solutes}
    samples = _samples([one for one in results if one.tap.place], start, changed, case, remarks)
    if table.start is None:
        _check_fresh(samples, steps, start, case)
    return History(
        start=moment_of(start),
        end=float(end - start),
        periods=_periods(steps, start, end, changed),
        change_outs=tuple(float(time - start) for time in changed),
        samples=samples,
        influent=_samples([one for one in results if not one.tap.place], start, [], case, Remarks()),
        beds=tuple(case.beds),
        lead_time=None if table.lead_time is None else float(table.lead_time),
        warnings=tuple(ResultWarning(**warning) for warning in remarks.warnings),
    )


def _logbooks(case: Case, remarks: Remarks) -> list[Logbook]:
    table = case.spec.history
    if table is None or not (table.file or table.records):
        problem = 'missing. Give the plant\'s dated flows and samples, such as history.file = "records.csv".'
        raise InputError(problem, case.source, "history.file", code="missing")
    records = table.records
    if table.file:
        if case.folder is None:
            problem = "an uploaded case cannot refer to other files. Drop the records on it."
            raise InputError(problem, case.source, "history.file", code="missing")
        records = read_records([case.folder / name for name in listed(table.file)], table.sheet)
    dialect, books = Dialect(dates=table.dates, decimal=table.decimal), []
    for name, lines in records.items():
        try:
            rows = [(number, next(csv.reader([line]))) for number, line in enumerate(lines, 1) if line]
        except csv.Error as error:
            raise InputError(
                f"cannot be read ({error}). Give the file again.", case.source, "history.records"
            ) from None
        books.append(Logbook(Table(name, dialect, rows=rows), dialect, remarks))
    return books


def _flow(flows: Flows, start: float, end: float, case: Case, remarks: Remarks) -> Steps:
    steps, nominal = flows.steps, case.quantities["feed.flow"]
    first = steps.starts[0]
    if not steps.mean(max(start, first), end):
        raise InputError(f"has no flow after {day_of(start)}.", case.source, "history.file", code="no-flow")
    _compare("flow", float(np.median(steps.values[steps.values > 0])), case, remarks)
    if first > start + DAY:
        mean = steps.mean(first, min(first + YEAR, end))
        steps = Steps(np.append(start, steps.starts), np.append(mean, steps.values))
        message = f"No flow is recorded from {day_of(start)} to {day_of(first)}."
        remarks.warn(
            "assumed", f"{message} It is taken as {nominal.written(mean)}, the mean of up to a year after that."
        )
    if end > flows.last + YEAR / 6:
        message = f"No flow is recorded after {day_of(flows.last)}."
        remarks.warn("assumed", f"{message} It is taken to stay at {nominal.written(steps.values[-1])}.")
    return steps


def _compare(path: str, usual: float, case: Case, remarks: Remarks) -> None:
    """A wrong unit, or a thousands separator that passed for a decimal point, shows beside the case's own value."""
    nominal = case.quantities.get(f"feed.{path}")
    if not (nominal and usual) or (ratio := max(usual / nominal, nominal / usual)) < _UNLIKELY:
        return
    finding = f"is {nominal.written(nominal)}, but the records usually have {nominal.written(usual)}."
    if ratio > _MISREAD:
        advice = "Check their unit and their decimal mark (history.decimal). If they are right, change the case."
        raise InputError(f"{finding} {advice}", case.source, f"feed.{path}")
    remarks.warn("conditions-differ", f"feed.{path} {finding} The records are used. Check their unit.")


def _influent(solute: str, results: Sequence[Results], start: float, case: Case, remarks: Remarks) -> Steps:
    nominal: Any = case.spec.feed.solutes[solute]  # a Quantity
    fed = [one for one in results if one.solute == solute and one.tap.place is None and one.times.size]
    if not fed:
        if solute not in case.unremoved:
            message = (
                f"The records have no influent of {solute}, which is taken as the case's {nominal.written(nominal)}."
            )
            remarks.warn("assumed", message)
        return Steps(np.array([start]), np.array([float(nominal)]))
    if any(one.non_detects.any() for one in fed):
        remarks.warn("assumed", f"A non-detect of {solute} in the influent counts as half its reporting limit.")
    levels = np.concatenate([np.where(one.non_detects, one.levels / 2, one.levels) for one in fed])
    _compare(f"solutes.{solute}", float(np.median(levels)), case, remarks)
    steps = Steps.nearest(np.concatenate([one.times for one in fed]), levels)
    if (first := steps.starts[0]) > start + YEAR / 6:
        mean = steps.mean(first, min(first + YEAR, max(one.times[-1] for one in fed)))
        message = f"The records have no influent of {solute} before {day_of(first)}."
        remarks.warn(
            "assumed", f"{message} It is taken as {nominal.written(mean)}, the mean of up to a year after that."
        )
        return Steps(np.append(start, steps.starts), np.append(mean, steps.values))
    return steps


def _samples(
    results: Sequence[Results], start: float, changed: Sequence[float], case: Case, remarks: Remarks
) -> tuple[Sample, ...]:
    samples = []
    for one in results:
        # A date alone does not say which came first, the sample or the change-out.
        doubtful = np.zeros(len(one.times), bool)
        for time in changed:
            doubtful |= (one.times // DAY == time // DAY) & ((time % DAY == 0) | (one.times % DAY == 0))
        doubtful |= np.isin(one.times, changed)
        for left_out, why in (
            (doubtful, "on the day of a change-out, and may have come before it or after it"),
            (one.times < start, "before history.start"),
        ):
            if left_out.any():
                rows = rows_named(one.lines[left_out])
                remarks.warn("left-out", f"{one.source}, {rows}: {one.label!r} was sampled {why}. It is left out.")
        for i in np.flatnonzero(~doubtful & (one.times >= start)):
            place = one.tap.after(sum(time < one.times[i] for time in changed), case) or Place()
            time, level, below = float(one.times[i] - start), float(one.levels[i]), bool(one.non_detects[i])
            samples.append(Sample(time, one.solute, level, below, place, one.label, int(one.lines[i])))
    return tuple(sorted(samples, key=lambda sample: sample.time))


def _check_fresh(samples: Sequence[Sample], steps: dict[str, Steps], start: float, case: Case) -> None:
    """Records that begin on used beds would pass for a medium with little capacity."""
    for sample in samples:
        early = sample.time < DAY and not sample.non_detect and sample.place.depth == 1 and case.topology.is_one_line
        if early and sample.solute not in case.unremoved:
            share = sample.level / float(steps[f"solutes.{sample.solute}"].at(start) or np.inf)
            if share > _USED:
                raise QuestionError(
                    f"in the first record, {sample.label!r} already has {share:.0%} of the influent's {sample.solute}, "
                    f"so the beds do not seem to be fresh. Give the day on which they were, as history.start. If it "
                    f"was that day, give history.start = {day_of(start)}.",
                    case.source,
                    "history.start",
                    code="ambiguous",
                )


def _periods(steps: dict[str, Steps], start: float, end: float, changed: Sequence[float]) -> tuple[Period, ...]:
    """Where the steps are very many, neighbours are joined, with the same water and the same mass of each solute."""
    fine = np.unique(np.clip(np.concatenate([[start, end], *(one.starts for one in steps.values())]), start, end))
    values = {path: one.at(fine[:-1]) for path, one in steps.items()}
    edges = fine
    if len(fine) > _MOST_PERIODS:
        turns = fine[np.flatnonzero(np.diff(values["flow"] == 0, prepend=False, append=False))].reshape(-1, 2)
        rests = turns[turns[:, 1] - turns[:, 0] >= _LONG_IDLE].ravel()
        days = np.ceil((end - start) / _MOST_PERIODS / (7 * DAY)) * 7  # whole weeks, as plants rest at weekends
        edges = np.unique([*np.arange(start, end, days * DAY), *rests, *changed, end])
    periods: list[Period] = []
    for since, until in pairwise(edges):
        spans = np.diff(np.clip(fine, since, until))
        water = spans * values["flow"]
        means = {
            path: float(np.average(own, weights=water if path != "flow" and water.any() else spans))
            for path, own in values.items()
        }
        if not periods or any(abs(means[path] - was) > 1e-9 * was for path, was in periods[-1].values.items()):
            periods.append(Period(float(since - start), means))
    return tuple(periods)
