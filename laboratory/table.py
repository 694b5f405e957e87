"""The one reader of laboratory files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError, option, suggest
from ..properties.notation import counting
from ..user_files import note_read
from . import clock, headings
from .cells import Number, Stored, Uncalculated, is_moment, is_not_detected, is_value, read_number
from .companions import CompanionFinder, Companions
from .dialect import Dialect, Row
from .grid import SAMPLE, Grid
from .layout import holds_table, lay_out
from .readings import Column, in_one_unit, qualified, without_fillers
from .text import text_rows
from .units import factor, is_unit, kind_of, name_and_unit, on_basis, on_basis_of, usual
from .workbooks import is_workbook, workbook_sheets

MAX_BYTES = 20_000_000


class Table(Grid):
    """The rows of a file under their headings. Columns are counted from 0, and read when first asked for."""

    def __init__(
        self,
        path: str | PathLike[str],
        dialect: Dialect | None = None,
        analysis: bool = False,
        rows: list[Row] | None = None,
    ) -> None:
        """With `rows`, the path only names them."""
        self.source, self._dialect = str(path), dialect or Dialect()
        if rows is None:
            note_read(path)
        with self.blaming():
            super().__init__(lay_out(_rows(Path(path), self._dialect, analysis) if rows is None else rows, analysis))
        self._columns: dict[int, Column] = {}
        self._written: dict[int, tuple[Column, np.ndarray]] = {}

    @cached_property
    def companions(self) -> CompanionFinder:
        with self.blaming():
            return CompanionFinder(self)

    @cached_property
    def ancillary(self) -> set[int]:
        """The columns that only describe the results, such as their limits, or the date of their analysis."""
        named = [i for i, name in enumerate(self.names) if headings.is_named(headings.BOOKKEEPING, name)]
        records = [i for i in named if not headings.is_named(headings.RESULT, self.names[i])]
        dates = [i for i in range(len(self.names)) if self.holds(i) == "moments"]
        sampled = [i for i in dates if i not in records and headings.is_named(headings.SAMPLING, self.names[i])]
        if self.is_export and any(not self._holds_times(i) for i in sampled):
            records += [i for i in dates if i not in sampled and self.names[i].lower() != "time"]
        if not self.is_export:  # where a date of analysis is the only one, it has to serve
            records = [i for i in records if i in dates and set(dates) - set(records)]
        return self.companions.positions | set(records)

    def _holds_times(self, position: int) -> bool:
        return any(map(clock.is_time_of_day, self.cells(position)))

    @property
    def notes_above(self) -> list[str]:
        """The titles and remarks that were passed over."""
        return [f"row {line}: {shown(' '.join(cells))} is above the table" for line, cells in self._layout.above]

    @property
    def lines_above(self) -> list[int]:
        return [line for line, _ in self._layout.above]

    @contextmanager
    def blaming(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            source = error.source or self.source
            raise InputError(
                error.finding, source, error.entry, code=error.code, option=error.option, advice=error.advice
            ) from error.__cause__

    def find(self, wanted: str | int) -> int:
        """A column by its heading, by its name without the unit, or by its number from 1."""
        if (position := self.look_up(wanted)) is not None:
            return position
        text, advice = " ".join(str(wanted).split()), f"Columns also go by number, from 1 to {len(self.names)}."
        raise InputError(f"has no column {text!r}. {suggest(text, self.names[:30])} {advice}", self.source)

    def look_up(self, wanted: str | int) -> int | None:
        """Like `find`, but None if there is no such column."""
        text = " ".join(str(wanted).split())
        for names in (self.headings, self.names) if isinstance(wanted, str) else ():
            for fold in (str, str.casefold):
                found = [i for i, name in enumerate(names) if name and fold(name) == fold(text)]
                if len(found) > 1:
                    numbers = " and ".join(str(i + 1) for i in found)
                    raise InputError(f"columns {numbers} are each named {text!r}. Give a number.", self.source)
                if found:
                    return found[0]
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(self.names):
            return int(text) - 1
        if isinstance(wanted, str) and (bare := name_and_unit(text)[0]) != text and bare in self.names:
            return self.find(bare)
        return None

    def column(self, position: int) -> Column:
        if position not in self._columns:
            with self.blaming():
                moments = self.holds(position) == "moments"
                self._columns[position] = self._moments(position) if moments else self._numbers(position)
        return self._columns[position]

    def results(
        self,
        position: int,
        among: np.ndarray,
        solute: str | None = None,
        unit: str | None = None,
        units: Sequence[str] | None = None,
    ) -> Column:
        """A column in the unit of some of its rows, such as one analyte's. If those have several, it is in `unit`.

        `units` takes the place of those that the rows state.
        """
        if self.holds(position) == "moments":
            return self.column(position)
        with self.blaming():
            return self._numbers(position, among, solute, unit, units)

    def units_by_row(self, position: int) -> list[str]:
        """Empty where a row states none."""
        return self.as_written(position)[1].tolist()

    def bases_by_row(self, position: int) -> list[str]:
        """What a column beside this one says that each mass is counted as."""
        return self.companions.of.get(position, Companions()).bases or [""] * len(self.lines)

    def check_calculated(self, positions: Sequence[int]) -> None:
        """Refuse a formula with no value in these columns, except beside a label such as `Mean` in the first."""
        for line, *cells in zip(self.lines, *map(self.cells, positions), strict=True):
            for position, cell in zip(positions, cells, strict=True):
                if isinstance(cell, Uncalculated) and is_value(cells[0]):
                    raise InputError(
                        f"the formula {shown(cell)} under {self.names[position]!r} in row {line} has no stored value. "
                        "Open the workbook in a spreadsheet, recalculate it, and save it.",
                        self.source,
                    )

    def _moments(self, position: int) -> Column:
        cells = [clock.as_duration(cell) for cell in self._with_its_partner(position)]
        if 2 * sum(map(clock.is_time_of_day, cells)) > sum(map(is_moment, cells)):
            seconds, stopwatch = clock.read_times(cells, self.lines, self.headings[position], self._dialect)
        else:
            others = [cell for _, row in self._layout.body[:SAMPLE] for cell in row] if self.is_export else []
            seconds, stopwatch = clock.read_dates(cells, self.lines, self._dialect, others), False
        if not np.isfinite(seconds).any():
            raise InputError(f"{self.names[position]!r} has no date or time that can be read. Write 2025-03-14 09:30.")
        elapsed = seconds if stopwatch else seconds - np.nanmin(seconds)
        never = np.zeros(len(cells), bool)
        return Column(self.names[position], "s", elapsed, self.lines, never, clock="stopwatch" if stopwatch else "wall")

    def _with_its_partner(self, position: int) -> list[str]:
        """Join a column of dates to the column of times beside it, filling dates down into empty cells."""
        for left in (position - 1, position):
            inside = left >= 0 and left + 1 < len(self.names) and len(self.ancillary & {left, left + 1}) != 1
            if inside and self.holds(left) == self.holds(left + 1) == "moments":
                for dates, times in (map(self.cells, (left, left + 1)), map(self.cells, (left + 1, left))):
                    bare = [date.removesuffix("T00:00:00") for date in dates]
                    if not any(":" in date for date in bare if is_moment(date)) and any(
                        map(clock.is_time_of_day, times)
                    ):
                        day = ""
                        pairs = [(day := date or day, time) for date, time in zip(bare, times, strict=True)]
                        # A laboratory is often not told the time of a sample.
                        return [f"{d} {t}".strip() if d and (t or self.is_export) else "" for d, t in pairs]
        return self.cells(position)

    def _numbers(
        self,
        position: int,
        among: np.ndarray | None = None,
        solute: str | None = None,
        unit: str | None = None,
        restated: Sequence[str] | None = None,
    ) -> Column:
        column, units = self.as_written(position)
        units = units if restated is None else np.array(restated, object)
        column = without_fillers(column, np.ones(len(units), bool) if among is None else among)
        column = in_one_unit(column, units, among, solute, unit)
        values, heading = column.values, self.headings[position]
        if clock.DAY_FRACTION.search(heading) and np.isfinite(values).any():
            return replace(column, unit="s", values=clock.read_day_fractions(values), clock="day fraction")
        if column.unit is None and (seconds := clock.read_serial_dates(values, heading)) is not None:
            return replace(column, unit="s", values=seconds - np.nanmin(seconds), clock="wall")
        return column

    def as_written(self, position: int) -> tuple[Column, np.ndarray]:
        """A column's qualified numbers, and the unit of each."""
        if position not in self._written:
            own = self.companions.of.get(position, Companions())
            column, units, qualifiers = self._in_cells(position, own.units)
            qualifiers = [" ".join(filter(None, codes)) for codes in zip(qualifiers, *own.qualifiers, strict=True)]
            for limit in own.limits.values():  # an empty result may leave its unit to its limit
                empty = (units == "") & np.isnan(column.values)
                units = np.where(empty, self.as_written(limit)[1], units)
            if own.bases:
                units = np.array(list(map(on_basis, units, own.bases)), object)
            limits = {kind: self._limits(i, units) for kind, i in own.limits.items()}
            column = qualified(column, qualifiers, limits)
            if self.is_export and not column.censored.any():
                # Where nothing else marks a non-detect, an empty result beside a limit does.
                limited = np.any([np.zeros(len(units), bool), *(limit > 0 for limit in limits.values())], axis=0)
                rows = zip(qualifiers, self.cells(position), limited, strict=True)
                column = qualified(column, [code or "ND" * bool(has and not cell) for code, cell, has in rows], limits)
            self._written[position] = column, units
        return self._written[position]

    def _limits(self, position: int, units: np.ndarray) -> np.ndarray:
        """In the `units` of the results, which are also theirs unless they state others."""
        limits, own = self.as_written(position)
        pairs = list(zip(own, units, strict=True))
        scales = {
            (a, b): factor(on_basis_of(a, b), on_basis_of(b, a)) if a and b and "-" not in (a, b) else 1.0
            for a, b in set(pairs)
        }
        return limits.values * np.array([scales[pair] or np.nan for pair in pairs])

    def _in_cells(self, position: int, units_at: int | None) -> tuple[Column, np.ndarray, list[str]]:
        cells = self.cells(position)
        numbers = [read_number(cell) for cell in cells]
        unit = self.units[position] or _unit_in_cells(numbers)
        stated = [""] * len(cells) if units_at is None else self.cells(units_at)
        spellings = {text: usual(text) if text else unit or "" for text in set(stated)}
        units, qualifiers = np.array([spellings[text] for text in stated], object), [""] * len(cells)
        mark = self._decimal_mark(numbers, cells)
        values, censored = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        for index, number in enumerate(numbers):
            if number is None:
                censored[index] = is_not_detected(cells[index]) or cells[index] in ("U", "UJ", "<")
                continue
            if number.suffix in ("D", "H") and kind_of(units[index]) != "time":
                number = number._replace(suffix="", qualifier=number.suffix)
            if counting(suffix := usual(number.suffix) if number.suffix else "").basis:
                number, units[index] = number._replace(suffix=""), suffix
            if scale := factor(number.suffix, units[index] or "-") if number.suffix else 1.0:
                values[index] = scale * number.readings.get(mark, next(iter(number.readings.values())))
                censored[index], qualifiers[index] = number.below, number.qualifier
        return Column(self.names[position], unit, values, self.lines, censored), units, qualifiers

    def _decimal_mark(self, numbers: Sequence[Number | None], cells: Sequence[str]) -> str:
        """The decimal mark for an ambiguous number such as 1,234, from the rest of the column or else the file."""
        doubtful = next((i for i, number in enumerate(numbers) if number and number.ambiguous), None)
        if self._dialect.decimal or doubtful is None:
            return self._dialect.decimal or "point"
        marks = _marks(numbers) or self._marks_in_file
        if not marks and not any("," in cell for cell, n in zip(cells, numbers, strict=True) if n and n.ambiguous):
            marks = {"point"}
        # After 900, 1.200 is likelier to be twelve hundred, whatever the other columns' decimal mark is.
        after_hundreds = not _marks(numbers) and any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        if len(marks) != 1 or (after_hundreds and marks == {"point" if "." in cells[doubtful] else "comma"}):
            raise InputError(
                f"{cells[doubtful]!r} in row {self.lines[doubtful]} may have a decimal mark or a thousands separator. "
                "Write numbers without separators and with decimal points.",
                option="decimal",
                advice=f"Or give {option('decimal', 'point')} or {option('decimal', 'comma')}.",
            )
        return next(iter(marks))

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return _marks([read_number(cell) for _, cells in self._layout.body[:SAMPLE] for cell in cells])


def shown(cell: str) -> str:
    text = " ".join(cell.split())
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _marks(numbers: Sequence[Number | None]) -> set[str]:
    return {next(iter(n.readings)) for n in numbers if n and len(n.readings) == 1 and not n.below}


def _unit_in_cells(numbers: Sequence[Number | None]) -> str | None:
    suffixes = Counter(number.suffix for number in numbers if number)
    if suffixes[""] >= suffixes.total() / 2:
        return None
    commonest = next(suffix for suffix, _ in suffixes.most_common() if suffix)
    return usual(commonest) if is_unit(commonest) else None


def rows_as_text(path: Path, sheet: str | None) -> list[Row]:
    """A file's cells, to be stored. A workbook's 1.234 gains a zero, so that it can never pass for a thousand."""

    def plain(cell: str) -> str:
        number = read_number(str(cell)) if isinstance(cell, Stored) else None
        return f"{cell}0" if number and number.ambiguous else str(cell)

    try:
        return [(line, list(map(plain, cells))) for line, cells in _rows(path, Dialect(sheet=sheet), False)]
    except InputError as error:
        raise InputError(error.finding, str(path), code=error.code, option=error.option) from None


def _rows(path: Path, dialect: Dialect, analysis: bool) -> list[Row]:
    content = _content(path)
    if not is_workbook(content):
        if dialect.sheet is not None:
            raise InputError("is text, so it has no sheets.", option="sheet", advice=f"Leave {option('sheet')} out.")
        return text_rows(content, dialect)
    sheets = workbook_sheets(content)
    if dialect.sheet is not None:
        by_number = {str(number): rows for number, rows in enumerate(sheets.values(), 1)}
        known = by_number | {name.casefold(): rows for name, rows in sheets.items()}
        if str(dialect.sheet).casefold() not in known:
            raise InputError(f"has no sheet {dialect.sheet!r}. {suggest(str(dialect.sheet), sheets)}", option="sheet")
        return known[str(dialect.sheet).casefold()]
    tables = [name for name, rows in sheets.items() if holds_table(rows, analysis)]
    if len(tables) > 1:
        names = ", ".join(map(repr, tables))
        raise InputError(
            f"has tables on several sheets: {names}. Save one alone.",
            option="sheet",
            advice=f"Or choose it with {option('sheet')}.",
        )
    return sheets[tables[0]] if tables else []


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)}). Check the file's name.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes. Keep fewer rows or columns.")
    if not content.strip():
        raise InputError("is empty. Export the data again.", code="empty")
    return content
