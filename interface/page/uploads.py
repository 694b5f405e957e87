"""Turns what the browser sends into cases and files."""

import re
import tempfile
from functools import lru_cache
from pathlib import Path

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.document import Document, entry, parse_setting, read_document, text_of
from .case_text import rewritten
from .messages import Scenario, Upload


def case_of(scenario: Scenario) -> Case:
    """The edits act as --set does, and an empty one as --unset."""
    base = written_case(scenario.file)
    if not scenario.edits:
        return base
    document, edits = base.to_dict(), {path: text.strip() for path, text in scenario.edits}
    settings = {path: parse_setting(f"value={text}")[1] for path, text in edits.items() if text}
    removals = [path for path, text in edits.items() if not text and entry(document, path) is not None]
    case = base.changed(settings, removals)
    # Writing one entry of a table that was left out, such as a sorbent's alpha, would reset that table's others.
    reset = {
        path: quantity.written(quantity)
        for path, quantity in base.quantities.items()
        if not edits.get(path) and entry(document, path) is None and path not in base.ties
        if case.quantities.get(path, quantity) != quantity
    }
    return _with_scenarios_checked(case.changed(reset) if reset else case)


def written_case(file: Upload) -> Case:
    """It has no folder, so neither it nor any change to it can refer to another file."""
    return _read(file.name, file.content)


def text_with(file: Upload, document: Document) -> str:
    """The text of a case that has become this `document`, with the file's own comments."""
    return rewritten(text_of(file.content, file.name), document)


def document_of(scenario: Scenario) -> Document:
    return case_of(scenario).to_dict() if scenario.edits else _document(scenario.file.name, scenario.file.content)


@lru_cache(maxsize=8)
def _read(name: str, content: bytes) -> Case:
    return _with_scenarios_checked(Case(_document(name, content), name, folder=None))


def _document(name: str, content: bytes) -> Document:
    with tempfile.TemporaryDirectory(prefix="sorbflow-") as folder:
        path = Path(folder, "case.toml")
        path.write_bytes(content)
        return read_document(path, name)


def _with_scenarios_checked(case: Case) -> Case:
    for name in case.spec.scenarios:
        case.scenario(name)
    return case


def store(files: list[Upload], folder: Path) -> list[str]:
    """Write each file straight into the folder, whatever its name says, and return the names."""
    names = []
    for file in files:
        name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", file.name).strip(". ")[-60:] or "data"
        try:
            with (folder / name).open("xb") as stored:
                stored.write(file.content)
        except FileExistsError:
            raise InputError("two of the files have this name. Rename one.", name) from None
        names.append(name)
    return names
