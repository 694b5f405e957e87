"""A plant's dated records, as series of readings, whether they stand in columns or in rows of their own."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from ..errors import InputError
from . import clock, headings
from .cells import is_moment, is_word
from .columns import why_unread
from .dialect import Dialect
from .events import EVENT_COLUMN, Event, events_in
from .points import point_named
from .qualifiers import Meaning, meaning
from .readings import Column
from .remarks import Remarks, rows_named
from .samples import Samples, without_date, without_duplicate
from .table import Table, shown

_EPOCH = datetime(1970, 1, 1)
_ORDERED_BY_CHANCE = 5  # fewer steps from date to date prove nothing
_REMARKS = re.compile(r"(.* )?(remarks?|notes?|comments?|events?|status|activity|action|log|observations?)( .*)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE_IN_TEXT = re.compile(
    r"\b(?:(?P<iso>\d{4}-\d\d-\d\d)|\d\d?(?:/\d\d?|[-.]\d\d?(?=[-.]\d\d))(?P<year>[-/.](?:\d{4}|\d\d))?"
    rf"|(?P<named>\d\d?(?:st|nd|rd|th)?[- ]{_MONTH}(?![a-z])|{_MONTH} \d\d?(?:st|nd|rd|th)?\b)"
    r"(?P<named_year>,?[- ]\d{4})?)",
    re.IGNORECASE,
)
_VESSEL = re.compile(r"(well|vessel|bed|train|contactor|column)( (id|name|no|number))?")


def seconds_of(moment: datetime) -> float:
    return (moment - _EPOCH).total_seconds()


def moment_of(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(seconds))


def day_of(seconds: float) -> str:
    return moment_of(seconds).date().isoformat()


@dataclass(frozen=True)
class Series:
    """The `rows` of one column that share an analyte and a point. Either is empty where no column gives it."""

    book: "Logbook"
    position: int
    rows: np.ndarray
    analyte: str = ""
    point: str = ""

    @property
    def heading(self) -> str:
        """Empty if it says no more than "Result"."""
        name = self.book.table.names[self.position]
        return "" if headings.is_named(headings.RESULT, name) else name

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.point, self.analyte, self.heading))) or self.book.table.names[self.position]

    @property
    def unit(self) -> str:
        units = self.book.table.units_by_row(self.position)
        return next((units[row] for row in self.rows if units[row]), "")

    def read(self, solute: str | None = None) -> tuple[np.ndarray, Column]:
        """The time of each reading, and the readings, in order of time."""
        book, table = self.book, self.book.table
        table.check_calculated([book.dates, self.position])
        column = book.samples.results(self.position, np.isin(np.arange(len(table.lines)), self.rows), solute, None)
        rows = self.rows[column.filled[self.rows]]
        book.account_for(self, column)
        rows = rows[~np.isin(rows, book.samples.restated(self.position, rows, book.times, solute))]
        rows = book.in_order(rows)
        return book.times[rows], column.where(rows)


class Logbook:
    """`times` has each row's seconds since 1970, or NaN."""

    def __init__(self, table: Table, dialect: Dialect, remarks: Remarks) -> None:
        self.table, self._dialect, self._remarks = table, dialect, remarks
        with table.blaming():
            self.samples = Samples(table)
            self.dates = self._date_column()
            self._places = self._place_columns()
            self._is_long = bool(self._places) or self.samples.analyte is not None
            self.times = self._times()
            if not self._is_long:
                self.in_order(np.flatnonzero(np.isfinite(self.times)))

    def series(self) -> list[Series]:
        table, samples = self.table, self.samples
        labels = [samples.labels(i, self.times) if i in samples.ids else self._points(i) for i in self._places]
        groups = defaultdict(list)
        for row in np.flatnonzero(np.isfinite(self.times) & ~samples.controls):
            groups[samples.analytes[row], " ".join(filter(None, (cells[row] for cells in labels)))].append(row)
        aside = {self.dates, samples.analyte, *self._places, *table.ancillary}
        found = []
        for position in (i for i in range(len(table.names)) if i not in aside and table.holds(i) != "moments"):
            filled = table.as_written(position)[0].filled
            written = filled | np.array([bool(cell) for cell in table.cells(position)])
            for key, rows in groups.items():
                if filled[rows].any():
                    found.append(Series(self, position, np.array(rows)[written[rows]], *key))
        return found

    def events(self) -> list[Event]:
        """A remark may stand in a column for remarks, in place of a reading, or on a line of its own."""
        table, found = self.table, []
        for position, name in enumerate(table.names):
            ticked = headings.is_named(EVENT_COLUMN, name)
            if (
                table.holds(position) == "words"
                and not (
                    ticked
                    or position in self._places
                    or not table.headings[position]
                    or headings.is_named(_REMARKS, name)
                )
                and table.is_export
            ):
                continue
            for row, cell in enumerate(table.cells(position)):
                if cell and (ticked or is_word(cell) or position == self.dates):
                    dated = self._date_in(cell, row)
                    time = self.times[row] if dated is None else dated
                    found += events_in(cell, name if ticked else "", time, table.source, int(table.lines[row]))
        return found

    def in_order(self, rows: np.ndarray) -> np.ndarray:
        """Oldest first. A sheet may have its newest row on top, but a date that breaks the order may be mistyped."""
        steps = np.diff(self.times[rows] // clock.DAY)
        rows = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
        for at in np.flatnonzero(np.diff(self.times[rows] // clock.DAY) < 0):
            one, other = (
                f"{day_of(self.times.item(r))} in row {self.table.lines[r]}" for r in sorted(rows[at : at + 2])
            )
            problem = f"the dates are out of order: {one} is followed by {other}. Correct the date, or sort the rows."
            raise InputError(problem, self.table.source, code="out-of-order")
        return rows[np.argsort(self.times[rows], kind="stable")]

    def account_for(self, series: Series, column: Column) -> None:
        table, cells = self.table, self.table.cells(series.position)
        for row in series.rows:
            line = int(table.lines[row])
            if not column.filled[row] and (line in column.refused or re.search(r"\d", cells[row])):
                why = why_unread(cells[row], line, column)
                self._remarks.warn("left-out", f"{table.source}, row {line}: {why}. It is left out.")
            elif line in column.qualified and meaning(column.qualified[line]) is not Meaning.ESTIMATED:
                text = f"the result is qualified ({column.qualified[line][:20]}), and is used as it stands."
                self._remarks.warn("qualified", f"{table.source}, row {line}: {text}")

    def _points(self, position: int) -> list[str]:
        """Whole, since the number in "SP-2" or "50% port" is the point's. Only a duplicate's mark goes."""
        return [without_duplicate(without_date(label)) for label in self.samples.written(position)]

    def _place_columns(self) -> list[int]:
        """A column with one label throughout, such as the plant's name, tells no points apart."""
        table, samples = self.table, self.samples
        worded = [i for i in range(len(table.names)) if table.holds(i) == "words" and i != samples.analyte]
        worded = [i for i in worded if i not in table.ancillary and not headings.is_named(_REMARKS, table.names[i])]
        worded = [i for i in worded if not table.units[i]]
        labels = {i: set(self._points(i)) - {""} for i in range(len(table.names))}
        # "Mid-point" may head a column of readings.
        headed = [i for i in samples.places if i in worded or not (table.units[i] or point_named(table.names[i]))]
        headed = [i for i in headed if i in worded or all(label.isdecimal() or "%" in label for label in labels[i])]
        known = [i for i in worded if any(map(point_named, labels[i]))]
        clear = [i for i in known if all(map(point_named, labels[i])) and len(labels[i]) > 1]
        vessels = [i for i in worded if headings.is_named(_VESSEL, table.names[i]) and len(labels[i]) > 1]
        varied = [i for i in headed if len(labels[i]) > 1]
        ids = [i for i in samples.ids if i in worded and samples.analyte is not None]
        chosen = clear or [i for i in varied if i in known] or varied or known or ids or headed
        # Two sites may each have a point of one name.
        pairs = {i: set(zip(self._points(chosen[0]), self._points(i), strict=True)) for i in varied}
        sites = [i for i in varied if len({p for p in pairs[i] if all(p)}) > len(labels[chosen[0]])]
        return sorted({*chosen[:1], *sites, *vessels})

    def _date_column(self) -> int:
        table = self.table
        columns = [i for i in range(len(table.names)) if i not in table.ancillary]
        columns = [i for i in columns if not headings.is_named(EVENT_COLUMN, table.names[i])]
        dated = [i for i in columns if self._serial(i) is not None or self._holds_dates(i)]
        sampled = [i for i in dated if headings.is_named(headings.SAMPLING, table.names[i])]
        if not dated:
            raise InputError("has no column of dates. Give each row its date, such as 2026-03-16.", code="missing")
        if len(found := sampled or dated) > 1 and len({tuple(table.cells(i)) for i in found}) > 1:
            names = " and ".join(repr(table.names[i]) for i in found)
            raise InputError(f"has dates under {names}. Head those of the records, and no others, 'Sample date'.")
        return found[0]

    def _holds_dates(self, position: int) -> bool:
        cells = [cell for cell in self.table.cells(position) if is_moment(cell)]
        return self.table.holds(position) == "moments" and not all(map(clock.is_time_of_day, cells))

    def _serial(self, position: int) -> np.ndarray | None:
        if self.table.holds(position) != "numbers" or self.table.units[position]:
            return None
        return clock.read_serial_dates(self.table.as_written(position)[0].values, self.table.headings[position])

    def _times(self) -> np.ndarray:
        table, serial = self.table, self._serial(self.dates)
        cells = table.labels(self.dates) if self._is_long else table.cells(self.dates)
        times = self._read_dates(cells) if serial is None else serial
        columns = [i for i in range(len(table.names)) if i != self.dates and table.holds(i) == "numbers"]
        has_reading = np.any([np.zeros(len(cells), bool), *(table.as_written(i)[0].filled for i in columns)], axis=0)
        undated = np.flatnonzero(np.isnan(times) & has_reading)
        for row in (row for row in undated if cells[row][:1].isdecimal() or is_moment(cells[row])):
            raise InputError(f"{shown(cells[row])} in row {table.lines[row]} is not a date. Write it as 2026-03-16.")
        if undated.size:
            self._remarks.warn("left-out", f"{table.source}, {rows_named(table.lines[undated])}: no date, so left out.")
        return times

    def _read_dates(self, cells: list[str]) -> np.ndarray:
        """Samples of the first week of each month never show which number is the day, but the rows' order may."""
        try:
            return clock.read_dates(cells, self.table.lines, self._dialect)
        except InputError:
            dialects = [replace(self._dialect, dates=order) for order in ("day-first", "month-first")]
            read = {dialect: clock.read_dates(cells, self.table.lines, dialect) for dialect in dialects}
            steps = {dialect: np.diff(times[np.isfinite(times)]) for dialect, times in read.items()}
            ordered = [dialect for dialect, own in steps.items() if (own >= 0).all() or (own <= 0).all()]
            if len(ordered) != 1 or np.count_nonzero(steps[ordered[0]]) < _ORDERED_BY_CHANCE:
                raise
        self._dialect = ordered[0]
        message = f"its dates are read as {self._dialect.dates}, since only then are they in order."
        self._remarks.warn("assumed", f"{self.table.source}: {message}")
        return read[self._dialect]

    def _date_in(self, remark: str, row: int) -> float | None:
        """A remark may give the day on which something happened, in the order of the file's own dates."""
        if not (written := _DATE_IN_TEXT.search(remark)) or remark == self.table.cells(self.dates)[row] == written[0]:
            return None
        text, own = written[0], self.times[row]
        if yearless := not written["year"] and not written["iso"] and not written["named_year"]:
            if np.isnan(own):
                return None
            text += f"{' ' if written['named'] else '/'}{moment_of(own).year}"
        cells = [re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text), *filter(is_moment, self.table.cells(self.dates))]
        time = clock.read_dates(cells, np.full(len(cells), self.table.lines[row]), self._dialect)[0]
        if yearless and time > own + 183 * clock.DAY:
            time = seconds_of(moment_of(time) - relativedelta(years=1))
        return None if np.isnan(time) else float(time)
