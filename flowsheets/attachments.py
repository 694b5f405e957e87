"""Copies the data files that a case refers to into the case, so that results and designs stand alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, suggest
from .document import MAX_CHANGES, Document, entry

if TYPE_CHECKING:
    from ..laboratory.columns import Column


class _Attachment:
    """A table with a `file`, whose other keys name columns: by name, or as { column = ..., unit = ... }."""

    def __init__(self, table: Any, path: str, source: str, folder: Path | None) -> None:
        self._path, self._source = path, source
        if not isinstance(table, dict) or not isinstance(table.get("file"), str):
            raise self.error("file", 'missing. Give the data file\'s name, such as "feed.csv".')
        if folder is None:
            raise self.error("file", "an uploaded case cannot refer to other files. Write the data in.")
        self._file = folder / table["file"]
        self.notes: list[str] = []

    def error(self, key: str, problem: str) -> InputError:
        return InputError(problem, self._source, f"{self._path}.{key}")

    def read(self, wanted: dict[str, Any], unitless: Sequence[str] = ()) -> dict[str, list[Any]]:
        """Each column's cells as a case would give them, with None for an empty one."""
        from ..laboratory.columns import read_columns

        choices = {key: given if isinstance(given, dict) else {"column": given} for key, given in wanted.items()}
        for key, choice in choices.items():
            if type(choice.get("column")) not in (str, int) or not choice.keys() <= {"column", "unit"}:
                raise self.error(key, 'should name a column, or be like { column = "time", unit = "h" }.')
        try:
            columns = read_columns(self._file, [choice["column"] for choice in choices.values()])
        except InputError as error:  # the reader also offers the flags of `fit`, which a case does not have
            raise InputError(error.finding, error.source, error.entry) from None
        self.notes += dict.fromkeys(f"{self._file.name}, {note}" for column in columns for note in column.skipped)
        return {
            key: self._cells(key, column, choice.get("unit"), key in unitless)
            for (key, choice), column in zip(choices.items(), columns, strict=True)
        }

    def _cells(self, key: str, column: "Column", unit: str | None, unitless: bool) -> list[Any]:
        unit = "" if unitless else unit or column.unit
        if unit is None:
            raise self.error(key, f'the header gives no unit. Write {{ column = "{column.name}", unit = "..." }}.')
        if column.censored.any():
            line = column.lines[column.censored][0]
            raise self.error(key, f"row {line} of {self._file.name} is below detection. Write the value to use.")
        return [None if n != n else f"{n:.12g} {unit}" if unit else n for n in column.values.tolist()]


def attach_files(document: Document, source: str, folder: Path | None) -> list[str]:
    """Replace `feed.series`, and the `file` of a column's tests, in place. Returns what the files had skipped."""
    notes = []
    if entry(document, "feed.series") is not None:
        notes += _attach_series(document["feed"], source, folder)
    units = document.get("units")
    for name, unit in units.items() if isinstance(units, dict) else ():
        test = unit.get("test") if isinstance(unit, dict) else None
        if isinstance(test, dict) and "file" in test:
            attachment = _Attachment(test, f"units.{name}.test", source, folder)
            defaults = {"depths": 1, "service_times": 2}
            test |= attachment.read({key: test.get(key, default) for key, default in defaults.items()})
            del test["file"]
            notes += attachment.notes
    return notes


def _attach_series(feed: Document, source: str, folder: Path | None) -> list[str]:
    """Each row becomes a step, which holds until the next."""
    series = feed.pop("series")
    attachment = _Attachment(series, "feed.series", source, folder)
    keys = ("file", "time", "flow", "ph", "solutes")
    for key in series.keys() - keys:
        raise attachment.error(key, f"unknown key. {suggest(key, keys)}")
    solutes, changes = series.get("solutes", {}), feed.setdefault("changes", [])
    if not isinstance(solutes, dict) or not isinstance(changes, list):
        raise attachment.error("solutes", 'should be a table of columns by solute, such as { As = "As" }.')
    wanted = {key: series[key] for key in ("flow", "ph") if key in series}
    wanted |= {f"solutes.{solute}": column for solute, column in solutes.items()}
    if not wanted:
        raise attachment.error("solutes", "missing. Name the column of a flow, a ph or a solute.")
    cells = attachment.read({"time": series.get("time", 1), **wanted}, unitless=["ph"])
    if len(cells["time"]) > MAX_CHANGES:
        raise attachment.error("file", f"has {len(cells['time']):,} rows; the limit is {MAX_CHANGES:,}. Average them.")
    for row, at in enumerate(cells.pop("time")):
        given = {key: column[row] for key, column in cells.items() if column[row] is not None}
        if at is None:
            raise attachment.error("time", f"reading {row + 1} has no time. Give it one, or remove the row.")
        if given:
            change = {key: given.pop(key) for key in ("flow", "ph") if key in given}
            by_solute = {key.removeprefix("solutes."): cell for key, cell in given.items()}
            changes.append({"at": at, **change, **({"solutes": by_solute} if by_solute else {})})
    return attachment.notes
