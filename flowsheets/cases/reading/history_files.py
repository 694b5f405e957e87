"""Copies a plant's records into its case. They are kept as written, since only a forecast has to understand them."""

import csv
import io
import os
import tomllib
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....user_files import note_read
from .catalogue import example_files, history_files
from .document import MAX_BYTES, Document

_ROOM = 0.8 * MAX_BYTES  # longer records stay in their file, or the case could not be opened again


def with_records(document: Document, folder: Path | None) -> Document:
    """A file that cannot be read keeps its entry, for a forecast to report."""
    if not isinstance(document.get("history"), dict):
        return document
    history = _dates_as_text(document["history"])
    names, sheet = listed(history.get("file")), history.get("sheet")
    if names and all(isinstance(name, str) for name in names):
        history.pop("records", None)
        paths = [folder / name for name in names] if folder else []
        if not any(map(os.path.lexists, paths)):
            paths = bundled_records(document) or paths
        with suppress(InputError):
            records = read_records(paths, sheet)
            if sum(len(repr(line).encode()) + 6 for lines in records.values() for line in lines) > _ROOM:
                history["file"] = [str(path.resolve()) for path in paths]
            elif records:
                history = {key: entry for key, entry in history.items() if key not in ("file", "sheet")}
                history["records"] = records
    return document | {"history": history}


def bundled_records(document: Document) -> list[Path]:
    """An example's invented records, which serve only a case that still has that example's title and source."""
    history = document.get("history")
    name = history.get("file") if isinstance(history, dict) else None
    if not isinstance(name, str) or name not in history_files():
        return []
    examples = (tomllib.loads(path.read_text("utf-8")) for path in example_files().values())
    same = (example for example in examples if all(example.get(k) == document.get(k) for k in ("title", "source")))
    return [history_files()[name]] if any("history" in example for example in same) else []


def read_records(paths: list[Path], sheet: Any = None) -> dict[str, list[str]]:
    """The value of `history.records` for these files. Empty lines are kept, so that rows keep their numbers."""
    from ....laboratory.table import rows_as_text  # the reader is slow to load, and most cases have no history
    from ....laboratory.workbooks import is_workbook

    records = {}
    for path in paths:
        note_read(path)
        sheets = listed(sheet) if sheet is not None and _is_readable(path) and is_workbook(path.read_bytes()) else []
        for chosen in sheets or [None]:
            rows = dict(rows_as_text(path, None if chosen is None else str(chosen)))
            name = f"{path.name}, {chosen}" if len(sheets) > 1 else path.name
            records[str(path) if name in records else name] = [
                _line(rows.get(number, [])) for number in range(1, max(rows, default=0) + 1)
            ]
    return records


def listed(entry: Any) -> list[Any]:
    return entry if isinstance(entry, list) else [] if entry is None else [entry]


def _is_readable(path: Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)


def _line(cells: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(" ".join(cell.split()) for cell in cells)
    return text.getvalue()


def _dates_as_text(entry: Any) -> Any:
    """Results hold their case as JSON, which has no dates."""
    if isinstance(entry, dict):
        return {key: _dates_as_text(member) for key, member in entry.items()}
    if isinstance(entry, list):
        return [_dates_as_text(member) for member in entry]
    return entry.isoformat() if isinstance(entry, date) else entry
