"""A case as nested tables: reading the file, and changing entries by their dotted paths."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ....errors import InputError, option, suggest
from ....upgrade import upgrade
from .catalogue import example_files, export_files, water_files
from .ties import share_in_train

MAX_BYTES = 1_000_000
MAX_UNITS = 30
MAX_SOLUTES = 300
MAX_VARIED = 40
MAX_SCENARIOS = 100
MAX_CHANGES = 2000
Document = dict[str, Any]

_DEEPEST = 20
PER_THOUSAND = re.compile(r"/ ?1(?:,000)+")  # as in lb/1,000 gal
# Tables whose keys are themselves dotted paths.
_KEYED_BY_PATH = re.compile(
    r"(optimise\.(?:vary|choose)|assumed|scenarios\.[^.]+)\.(.+)|(uncertainty)\.(.+?)(?:\.(distribution|sd|factor|low|high))?"
)


def locate(case: str | Path) -> Path:
    """A file of that name comes before a bundled example."""
    try:
        if Path(case).is_file():
            return Path(case)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}).", str(case)[:200]) from None
    bundled = example_files()
    if str(case) in bundled:
        return bundled[str(case)]
    if str(case) in water_files() | export_files():
        raise InputError("is a water with no units. Give it to design.", str(case))
    if Path(case).exists():
        raise InputError("is not a file. Give a TOML case file, or an example's name.", str(case))
    raise InputError(f"no such file or example. {suggest(Path(case).stem, bundled)}", str(case))


def read_document(path: Path, source: str) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}).", source) from None
    return parse_document(content, source)


def parse_document(content: bytes, source: str) -> Document:
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes for a case file.", source)
    text = text_of(content, source)
    try:
        return flatten_paths(tomllib.loads(text))
    except RecursionError:
        raise InputError("is nested too deeply to be a case.", source) from None
    except ValueError as error:
        raise InputError(_explain_syntax(error, text), source) from None


def text_of(content: bytes, source: str) -> str:
    """TOML is UTF-8 by its standard. Windows editors may put a byte-order mark first."""
    problem = "is not UTF-8 text, as a TOML file must be. Save it as UTF-8."
    if b"\0" in content:  # UTF-16 with no mark can be valid UTF-8
        raise InputError(problem, source, code="encoding")
    try:
        return content.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(problem, source, f"line {line}", code="encoding") from None


def _explain_syntax(error: ValueError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[int(place[1]) - 1] if place else text.strip().rpartition("\n")[2]
    remedy = 'Write each entry once, as key = value, with text and quantities in straight quotes: "0.5 m".'
    return f"is not valid TOML: {error}, in {line.strip()[:80]!r}. {remedy}"


def flatten_paths(document: Document) -> Document:
    """Without its quotes, "feed.flow" = [...] makes nested tables: accept that too."""

    def leaves(table: Document, prefix: str) -> Iterable[tuple[str, Any]]:
        for key, member in table.items():
            yield from (
                leaves(member, f"{prefix}{key}.")
                if isinstance(member, dict) and "distribution" not in member
                else [(prefix + key, member)]
            )

    scenarios = document.get("scenarios")
    for path in (
        "optimise.vary",
        "optimise.choose",
        "uncertainty",
        "assumed",
        *(f"scenarios.{n}" for n in (scenarios if isinstance(scenarios, dict) else ())),
    ):
        table = entry(document, path)
        if isinstance(table, dict):
            flat = list(leaves(table, ""))
            if len(dict(flat)) < len(flat):
                raise ValueError(f"[{path}] names an entry twice")
            table.clear()
            table.update(flat)
    return document


def _keys(path: str) -> list[str]:
    path = path.replace('"', "").strip()
    if keyed := _KEYED_BY_PATH.fullmatch(path):
        table, *keys = (group for group in keyed.groups() if group)
        return [*table.split("."), *keys]
    return path.split(".")


def entry(document: Document, path: str) -> Any:
    """The entry at a path, or None."""
    return _at(document, _keys(path))


def _at(node: Any, keys: Iterable[str]) -> Any:
    for key in keys:
        node = node[int(key)] if _is_position(node, key) else node.get(key) if isinstance(node, dict) else None
    return node


def _is_position(node: Any, key: str) -> bool:
    """The tables of a list, such as the feed's changes, are counted from 0."""
    return isinstance(node, list) and key.isdecimal() and int(key) < len(node) and isinstance(node[int(key)], dict)


def _unshared(node: Any, source: str, depth: int = 0) -> Any:
    """A deep copy in which a table that was given twice becomes two, so that one can change without the other."""
    if depth > _DEEPEST:
        raise InputError(f"its tables lie more than {_DEEPEST} deep, or inside themselves.", source)
    if isinstance(node, Mapping):
        return {key: _unshared(member, source, depth + 1) for key, member in node.items()}
    return [_unshared(member, source, depth + 1) for member in node] if isinstance(node, list | tuple) else node


def changed(
    document: Document,
    settings: Mapping[str, Any],
    removals: Iterable[str],
    source: str,
    upgrades: list[str] | None = None,
) -> Document:
    """An upgraded copy with entries removed, and then others set. The upgrade's notes are added to `upgrades`."""
    document, removals = _unshared(document, source), list(removals)
    notes = [] if upgrades is None else upgrades

    def upgraded(kind: str, stored: Any) -> Any:
        found = upgrade(kind, stored, source)
        notes.extend(note for note in found.notes if note not in notes)
        return found.content

    for path in removals:
        if entry(document, path) is None:  # the case and the path may be of different releases
            document, (path,) = upgraded("entries", document), upgraded("paths", {path: None})
        *parents, last = _keys(path)
        table = _at(document, parents)
        if _is_position(table, last):
            del table[int(last)]
            continue
        if not isinstance(table, dict) or last not in table:
            advice = suggest(last, table) if isinstance(table, dict) else "Check the path."
            raise InputError(f"cannot be unset, as the case has no such entry. {advice}", source, path)
        del table[last]
    document, implied = upgraded("entries", document), upgrade("paths", settings, source).implied
    settings = {p: value for p, value in implied.items() if entry(document, p) is None} | upgraded("paths", settings)
    for path, value in settings.items():
        *parents, last = _keys(path)
        table: Any = document
        for key, below in pairwise([*parents, last]):
            table = table[int(key)] if isinstance(table, list) else table.setdefault(key, {})
            if not isinstance(table, dict) and not (below != last and _is_position(table, below)):
                raise InputError(f"cannot be set, as '{key}' is not a table. Unset that first.", source, path)
        table[last] = _unshared(value, source)
    share_in_train(document, map(_keys, [*removals, *settings]))
    try:
        return upgraded("case", flatten_paths(document))
    except ValueError as error:
        raise InputError(str(error), source) from None


def parse_setting(text: str) -> tuple[str, Any]:
    """PATH=VALUE from the command line. VALUE is TOML where it parses as TOML, and text otherwise."""
    path, equals, value = (part.strip() for part in text.partition("="))
    if not (path and equals and value):
        raise InputError(f'{option("set")} {text!r} should be PATH=VALUE, such as "feed.flow=1 L/h".')
    try:
        parsed = tomllib.loads(f"value = {value}")
    except (ValueError, RecursionError):
        # A shell often takes the inner quotes from ["1 m", "2 m"].
        if value.startswith("[") and value.endswith("]"):
            return path, split_list(value[1:-1])
        return path, value
    return path, parsed["value"] if len(parsed) == 1 else value


def split_list(text: str) -> list[str]:
    """At the commas that are outside brackets, quotes and units."""
    items, depth, start = [], 0, 0
    for mark in re.finditer(rf'"[^"]*"|{PER_THOUSAND.pattern}|[][{{}}(),]', text):
        depth += (mark[0] in "[{(") - (mark[0] in "]})")
        if mark[0] == "," and depth <= 0:
            items.append(text[start : mark.start()])
            start = mark.end()
    return [item.strip() for item in (*items, text[start:])]


def check_size(document: Document, source: str) -> None:
    for path, limit in (
        ("units", MAX_UNITS),
        ("sorbents", MAX_UNITS),
        ("feed.solutes", MAX_SOLUTES),
        ("scenarios", MAX_SCENARIOS),
        ("feed.changes", MAX_CHANGES),
        ("optimise.vary", MAX_VARIED),
    ):
        table = entry(document, path)
        if isinstance(table, dict | list) and len(table) > limit:
            raise InputError(f"has {len(table)} entries; the limit is {limit}. Split the study.", source, path)
