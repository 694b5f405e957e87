"""Copies into a case the sorbent of another, such as one that `fit` wrote, so that no constant is typed again."""

from pathlib import Path
from typing import Any

from ....errors import InputError
from ....properties.overlay import overlaid
from ....user_files import note_read
from .document import Document, changed, entry, read_document

POOR_FIT = "The calibration to the plant's records is poor, so do not design from these constants: "
"""How a caveat begins that follows a sorbent into any case which takes it."""


def with_sorbent_files(document: Document, source: str, folder: Path | None) -> Document:
    """A sorbent's own entries lie over those of its `file`, whose covariance and assumptions come with it."""
    sorbents = document.get("sorbents")
    for name, table in sorbents.items() if isinstance(sorbents, dict) else ():
        if isinstance(table, dict) and "file" in table:
            other = _read(table["file"], source, folder, f"sorbents.{name}.file")
            document = _with_sorbent(document, name, other)
    return document


def _read(file: Any, source: str, folder: Path | None, path: str) -> Document:
    if folder is None:
        raise InputError("an uploaded case cannot refer to other files. Open the fitted case itself.", source, path)
    if not isinstance(file, str) or not file.isprintable() or not (folder / file[:250]).is_file():
        raise InputError('should name a case file beside this one, such as "fit/fitted.toml".', source, path)
    note_read(folder / file)
    other = changed(read_document(folder / file, file), {}, [], file)
    sorbents = other.get("sorbents")
    tables = list(sorbents.values()) if isinstance(sorbents, dict) else []
    if len(tables) != 1 or not isinstance(tables[0], dict) or "file" in tables[0]:
        raise InputError(f"{file} should hold one sorbent, with its constants.", source, path)
    return other


def _with_sorbent(document: Document, name: str, other: Document) -> Document:
    ((original, constants),) = other["sorbents"].items()
    given = {key: member for key, member in document["sorbents"][name].items() if key != "file"}
    credit = {"source": other["source"]} if "source" in other else {}
    merged = document | {"sorbents": document["sorbents"] | {name: overlaid(credit | constants, given)}}

    def moved(path: Any) -> str | None:
        """The path here of one of the sorbent's entries, unless this case gives it another value."""
        here = f"sorbents.{name}.{str(path).removeprefix(f'sorbents.{original}.')}"
        return here if str(path).startswith("sorbents.") and entry(merged, here) == entry(other, str(path)) else None

    assumed = {here: value for path, value in _table(other, "assumed").items() if (here := moved(path))}
    for key, inherited in (("assumed", assumed), ("solutes", _table(other, "solutes"))):
        if inherited and isinstance(merged.get(key, {}), dict):
            merged[key] = inherited | merged.get(key, {})
    caveats = other["caveats"] if isinstance(other.get("caveats"), list) else []
    if (poor := [c for c in caveats if str(c).startswith(POOR_FIT)]) and isinstance(merged.get("caveats", []), list):
        merged["caveats"] = [*merged.get("caveats", []), *poor]
    paths, matrix = (_table(other, "covariance").get(key) for key in ("entries", "matrix"))
    if "covariance" not in merged and isinstance(paths, list) and _is_square(matrix, len(paths)):
        kept = {at: here for at, path in enumerate(paths) if (here := moved(path))}
        if kept and matrix:
            merged["covariance"] = {"entries": [*kept.values()], "matrix": [[matrix[i][j] for j in kept] for i in kept]}
    return merged


def _table(document: Document, key: str) -> dict[str, Any]:
    return document[key] if isinstance(document.get(key), dict) else {}


def _is_square(matrix: Any, size: int) -> bool:
    return isinstance(matrix, list) and [isinstance(row, list) and len(row) for row in matrix] == [size] * size
