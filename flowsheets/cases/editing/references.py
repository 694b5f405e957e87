"""Follows what has been removed or renamed in a case into the tables that name it by its path."""

from collections.abc import Callable
from typing import Any

from ..reading.document import Document


def forget(document: Document, is_gone: Callable[[str], bool]) -> None:
    repoint(document, lambda path: None if is_gone(path) else path)


def repoint(document: Document, new_path: Callable[[str], str | None]) -> None:
    """A path that has no new one is dropped."""
    question, scenarios = document.get("optimise", {}), document.get("scenarios", {})
    for table in (
        *(question.get(key, {}) for key in ("vary", "choose")),
        *(document.get(key, {}) for key in ("uncertainty", "assumed")),
        *scenarios.values(),
    ):
        rekey(table, new_path)
    if covariance := document.get("covariance"):
        paths = [new_path(path) for path in covariance["entries"]]
        kept = [position for position, path in enumerate(paths) if path]
        covariance["entries"] = [paths[i] for i in kept]
        covariance["matrix"] = [[covariance["matrix"][i][j] for j in kept] for i in kept]
        if not kept:
            del document["covariance"]
    for key in ("uncertainty", "assumed"):
        if document.get(key) == {}:
            del document[key]


def rekey(table: dict[str, Any], new_key: Callable[[str], str | None]) -> None:
    """In place, and in the same order."""
    kept = {new: member for key, member in table.items() if (new := new_key(key)) is not None}
    table.clear()
    table.update(kept)
