"""Copies the data files that a case refers to into the case, so that results and designs stand alone."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....errors import InputError
from .document import Document

if TYPE_CHECKING:
    from ....laboratory.columns import Column
    from ....laboratory.table import Table


class Attachment:
    """A table with a `file`, whose other keys name columns: by name, or as { column = ..., unit = ... }."""

    def __init__(self, table: Any, path: str, source: str, folder: Path | None) -> None:
        self._path, self._source = path, source
        if not isinstance(table, dict):
            raise InputError('should be a table, such as { file = "feed.csv", flow = "Flow" }.', source, path)
        if not isinstance(table.get("file"), str):
            raise self.error("file", 'missing. Give the data file\'s name, such as "feed.csv".', "missing")
        if folder is None:
            raise self.error("file", "an uploaded case cannot refer to other files. Write the data in.")
        self._file = folder / table["file"]
        if not os.path.lexists(self._file) and os.path.isfile(table["file"]):
            problem = f"{table['file']} is in the current folder, but is looked for beside the case."
            raise self.error("file", f"{problem} Give its full path: {os.path.abspath(table['file'])}")
        if type(sheet := table.get("sheet", "")) not in (str, int):
            raise self.error("sheet", "should be the name of a workbook's sheet, or its number from 1.")
        self._sheet = str(sheet) or None
        self.notes: list[str] = []
        self.name = self._file.name

    def error(self, key: str, problem: str, code: str = "invalid") -> InputError:
        return InputError(problem, self._source, f"{self._path}.{key}", code=code)

    def file_error(self, problem: str) -> InputError:
        return InputError(problem, str(self._file))

    def note(self, text: str) -> None:
        if (note := f"{self._file.name}, {text}") not in self.notes:
            self.notes.append(note)

    def note_skipped(self, columns: "Sequence[Column]") -> None:
        for column in columns:
            for text in column.skipped:
                self.note(text)

    def read(self, wanted: dict[str, Any]) -> dict[str, list[Any]]:
        """Each column's cells as a case would give them, with None for an empty one."""
        from ....laboratory.columns import columns_of

        choices = self.choices(wanted)
        with self.reading() as table:
            positions = {key: table.find(choice["column"]) for key, choice in choices.items()}
            self.check_columns(table, positions)
            columns = dict(zip(choices, columns_of(table, list(positions.values())), strict=True))
        self.note_skipped(list(columns.values()))
        for column in (column for column in columns.values() if column.censored.any()):
            line = column.lines[column.censored][0]
            raise self.file_error(f"row {line} is below detection under {column.name!r}. Write the value to use.")
        return {key: self.cells(column, self.unit(key, column, choices[key])) for key, column in columns.items()}

    def choices(self, wanted: dict[str, Any]) -> dict[str, dict[str, Any]]:
        choices = {key: given if isinstance(given, dict) else {"column": given} for key, given in wanted.items()}
        for key, choice in choices.items():
            named = type(choice.get("column")) in (str, int) and isinstance(choice.get("unit", ""), str)
            if not named or not choice.keys() <= {"column", "unit"}:
                raise self.error(key, 'should name a column, or be like { column = "time", unit = "h" }.')
        return choices

    @contextmanager
    def reading(self, analysis: bool = False) -> "Iterator[Table]":
        from ....laboratory.dialect import Dialect
        from ....laboratory.table import Table

        try:
            yield Table(self._file, Dialect(sheet=self._sheet), analysis)
        except InputError as error:  # the reader also offers the options of `fit`, which a case does not have
            advice = f" Name the sheet in {self._path}.sheet." if error.option == "sheet" and not self._sheet else ""
            raise InputError(
                error.finding + advice, error.source or str(self._file), error.entry, code=error.code
            ) from None

    def check_columns(self, table: "Table", positions: dict[str, int]) -> None:
        """The first is the one against which the others are read."""
        for key, position in positions.items():
            if not table.column(position).filled.any():
                problem = f"the column {table.names[position]!r} has no numbers."
                raise self.file_error(f"{problem} Name another in {self._path}.{key}.")
        first, *keys = positions
        for other in (key for key in keys if positions[key] == positions[first]):
            raise self.error(first, f"is the same column as {other}. Name its own, in {self._path}.{first}.")

    def unit(self, key: str, column: "Column", choice: dict[str, Any]) -> str:
        from ....laboratory.units import factor

        given = None if column.clock else choice.get("unit")  # dates and times of day are already seconds
        if given and column.unit and factor(column.unit, given) != 1:
            self.note(f"{column.name!r} is read in {given}, as the case says, though the file says {column.unit}")
        if unit := given or column.unit:
            return unit
        written = f'{{ column = {json.dumps(choice["column"], ensure_ascii=False)}, unit = "..." }}'
        raise self.error(key, f"{column.name!r} in {self._file.name} has no unit. Write {written}.")

    def cells(self, column: "Column", unit: str) -> list[Any]:
        return [None if n != n else f"{n:.12g} {unit}" if unit else n for n in column.values.tolist()]


def attach_tests(document: Document, source: str, folder: Path | None) -> list[str]:
    """Replace the `file` of each column's tests, in place. Returns what the files had skipped."""
    notes = []
    units = document.get("units")
    for name, unit in units.items() if isinstance(units, dict) else ():
        test = unit.get("test") if isinstance(unit, dict) else None
        if isinstance(test, dict) and "file" in test:
            attachment = Attachment(test, f"units.{name}.test", source, folder)
            defaults = {"depths": 1, "service_times": 2}
            test |= attachment.read({key: test.get(key, default) for key, default in defaults.items()})
            del test["file"]
            notes += attachment.notes
    return notes
