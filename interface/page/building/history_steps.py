"""Puts a plant's records, and the answers to questions about them, into a case's document."""

import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.reading.document import MAX_BYTES, Document, entry
from ....flowsheets.cases.reading.history_files import read_records
from ...reports.entry_labels import without_paths
from ..messages import Upload
from ..uploads import store

POINTS = "history.points."


def add_records(document: Document, files: list[Upload], sheets: str = "") -> list[str]:
    """In place of any that the case has. Returns why they were not taken, if they were not."""
    chosen = [sheet.strip() for sheet in sheets.split(";") if sheet.strip()]
    try:
        with tempfile.TemporaryDirectory(prefix="sorbflow-") as folder, chdir(folder):
            records = read_records([Path(name) for name in store(files, Path(folder))], chosen or None)
    except InputError as error:
        return [without_paths(str(error))]
    if len(repr(records).encode()) > 0.7 * MAX_BYTES:
        return ["These records are too long to keep in a case. Forecast from them on the command line."]
    history = _history(document)
    for key in ("file", "sheet"):
        history.pop(key, None)
    history["records"] = records
    return []


def answer(document: Document, path: str, text: str) -> None:
    """A sample point's name may hold dots, so it is no ordinary path. Empty text takes the answer back."""
    if not path.startswith("history."):
        raise InputError("is no question about the records.", entry=path)
    table, key = _history(document), path.removeprefix("history.")
    if path.startswith(POINTS):
        table, key = table.setdefault("points", {}), path.removeprefix(POINTS)
    table.pop(key, None)
    table.update({key: text} if text else {})


def attached(document: Document) -> dict[str, Any]:
    """The names of the records' files, and what each sample point has been said to be."""
    records, points = (entry(document, f"history.{key}") for key in ("records", "points"))
    return {
        "files": list(records) if isinstance(records, dict) else [],
        "points": [[name, str(meaning)] for name, meaning in points.items()] if isinstance(points, dict) else [],
    }


def _history(document: Document) -> dict[str, Any]:
    if not isinstance(document.get("history"), dict):
        document["history"] = {}
    return document["history"]
