"""Writes a changed case into the text that it came from, so that comments and layout survive."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ...flowsheets.cases.reading.document import Document, entry, flatten_paths

_HEADER = re.compile(r"(?m)((?:^[ \t]*#.*\n)*)^[ \t]*(\[[^\[\]\n]+\])")
_COMMENT = re.compile(r"(?m)^(?:[^#\"'\n]|\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*')*(#.*)$")
_ORDERED = ("units", "feed.solutes")
_SECTIONS = re.compile(r"[^.]+|(units|sorbents|scenarios)\.[^.]+|optimise\.vary")


def rewritten(text: str, document: Document, renamed: tuple[str, str] | None = None) -> str:
    """If the text's layout cannot hold the change, it is written anew, with its comments gathered at the top.

    `renamed` has the path of a table that has another name, and that name.
    """
    wanted = {key: table for key, table in document.items() if key != "format_version" or key in text}
    with suppress(TOMLKitError, ValueError, KeyError, TypeError):
        patched = _patched(_with_headers_renamed(text, *renamed) if renamed else text, wanted)
        read = flatten_paths(tomllib.loads(patched))
        if read == wanted and all(list(entry(read, p) or ()) == list(entry(wanted, p) or ()) for p in _ORDERED):
            return patched
    return "".join(f"{comment}\n" for comment in _COMMENT.findall(text)) + tomli_w.dumps(wanted)


def _with_headers_renamed(text: str, path: str, name: str) -> str:
    """So that the table keeps its place and its comments."""
    above, _, old = path.rpartition(".")
    header = rf'(?m)^([ \t]*\[{re.escape(above)}\.)"?{re.escape(old)}"?(?=[.\]])'
    return re.sub(header, lambda found: found[1] + tomlkit.key(name).as_string(), text)


def _patched(text: str, wanted: Document) -> str:
    # tomlkit gives the comments above a header to the table before it, so they would move or go with that one.
    above = {header: comments for comments, header in _HEADER.findall(text)}
    parsed = tomlkit.parse(_HEADER.sub(r"\2", text))
    _update(parsed, flatten_paths(tomllib.loads(text)), wanted, "")
    for path in _ORDERED:
        if list(table := entry(parsed, path) or {}) != list(order := entry(wanted, path) or ()):
            members = {name: table.pop(name) for name in order}
            table.update(members)
    spaced = re.sub(r"\n*\n(?=\[[^\[\]\n]+\][ \t]*(#.*)?$)", "\n\n", tomlkit.dumps(parsed), flags=re.MULTILINE)
    return _HEADER.sub(lambda found: found[1] + above.pop(found[2], "") + found[2], spaced).strip("\n") + "\n"


def _update(table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any], path: str) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        own = f"{path}.{key}".removeprefix(".")
        if isinstance(value, dict) and value and isinstance(old.get(key), dict):
            _update(table[key], old[key], value, own)
        elif key not in old or old[key] != value:
            table[key] = _item(value, own if not isinstance(table, InlineTable) else "..")


def _item(value: Any, path: str) -> Any:
    if isinstance(value, list) and value and all(isinstance(member, dict) for member in value):
        rows = tomlkit.array()
        rows.extend(_item(member, "..") for member in value)
        return rows.multiline(True)
    if not isinstance(value, dict):
        return value
    table = tomlkit.table() if _SECTIONS.fullmatch(path) else tomlkit.inline_table()
    for key, member in value.items():
        table[key] = _item(member, ".." if isinstance(table, InlineTable) else f"{path}.{key}")
    return table
