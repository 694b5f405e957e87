"""The tables of docs/case-files.md, written from the schema: `python -m sorbflow.interface.schema.manual FILE`."""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..reports.saving import write_together
from .case_schema import case_schema
from .table_schema import Schema, required_in

MARK = "<!-- The rest is written by: python -m sorbflow.interface.schema.manual docs/case-files.md -->"
_TYPES = {"string": "text", "integer": "integer", "number": "number", "boolean": "`true`, `false`", "object": "table"}
# Everyone knows their units, and one example would suit few of their entries.
_FAMILIAR = {"length", "time", "volume", "mass", "volumetric flow", "velocity", "density", "pressure", "concentration"}
_WORTH_SHARING = 3  # rows saved, from which the entries that some kinds share are listed only once
# Tables that both sorbents and units have, and that get one section for both.
_OWN_TABLES = {
    "tested": "The conditions under which a sorbent's or a unit's constants were measured. "
    "A run outside them [gets a warning](results.md#what-was-tested)."
}


class Row(NamedTuple):
    """`source` says where the default comes from."""

    path: str
    is_required: bool
    meaning: str
    value: str
    source: str = ""


def renewed(page: str) -> str:
    """The page's own introduction, followed by the current tables."""
    entries = case_schema()["properties"]
    tables = {key: entry for key, entry in entries.items() if entry["type"] == "object"}
    tables["solutes"] = tables.pop("solutes")  # seldom needed, so it comes last
    loose = {"properties": {key: entry for key, entry in entries.items() if key not in tables}}
    parts = [page.partition(MARK)[0] + MARK, "## Top-level entries", *_table(list(_rows(loose)))]
    for key, table in tables.items():
        member = table["additionalProperties"]
        parts += [f"## `[{key}.{_placeholder(table)}]`" if member else f"## `[{key}]`", table["description"]]
        if member and "title" in member.get("anyOf", [{}])[0]:
            parts += _kinds(member["anyOf"])
        else:
            parts += _table(list(_rows(member or table)))
    unit = tables["units"]["additionalProperties"]["anyOf"][0]["properties"]
    for key, about in _OWN_TABLES.items():
        parts += [f"## `{key}`", about, *_table(list(_rows(unit[key])))]
    return "\n\n".join(parts) + "\n"


def _kinds(choices: Sequence[Schema]) -> Iterator[str]:
    """The entries that several types of unit, or several laws, share; and then each one's own."""
    kinds = [choice for choice in choices if "title" in choice]
    key = kinds[0]["required"][0]
    rows = {kind["title"]: list(_rows(kind))[1:] for kind in kinds}
    shared: dict[tuple[str, ...], list[Row]] = {}
    for row in dict.fromkeys(row for own in rows.values() for row in own):
        shared.setdefault(tuple(name for name, own in rows.items() if row in own), []).append(row)
    shared = {owners: group for owners, group in shared.items() if (len(owners) - 1) * len(group) >= _WORTH_SHARING}
    origins = (row for choice in choices[len(kinds) :] for row in _rows(choice) if row.path in ("library", "file"))
    shared[tuple(rows)][:0] = [row._replace(is_required=False) for row in origins]
    for owners in sorted(shared, key=len, reverse=True):
        others = [name for name in rows if name not in owners]
        every = f"every `{key}`" + (f" but {_listed(others)}" if others else "")
        yield f"### Entries of {every if len(others) < len(owners) else _listed(owners)}"
        yield from _table(shared[owners])
    for kind in kinds:
        yield f'### `{key} = "{kind["title"]}"`'
        yield kind["description"]
        yield from _table([row for row in rows[kind["title"]] if not any(row in group for group in shared.values())])


def _listed(names: Sequence[str]) -> str:
    *first, last = (f"`{name}`" for name in names)
    return f"{', '.join(first)} and {last}" if first else last


def _rows(table: Schema, prefix: str = "") -> Iterator[Row]:
    listed: dict[str, Schema] = {}
    for key, entry in _properties(table).items():
        path, member = prefix + key, entry
        if isinstance(entry.get("additionalProperties"), dict):
            path, member = f"{path}.{_placeholder(entry)}", entry["additionalProperties"]
        is_required = key in required_in(table if "properties" in table else table["anyOf"][0])
        row = Row(path, is_required, entry.get("description", ""), _value(entry, member), entry.get("x-source", ""))
        inner = {} if "x-kind" in member else _properties(member.get("items", member))
        if key in _OWN_TABLES:
            yield row._replace(value=f"[table](#{key})")
        elif inner and all("x-source" in constant for constant in inner.values()):  # a cost curve
            constants = ", ".join(f"{name}={constant['default']}" for name, constant in inner.items())
            yield row._replace(value=f"default `{{{constants}}}`", source=next(iter(inner.values()))["x-source"])
        elif twin := next((earlier for earlier, entries in listed.items() if inner and entries == inner), None):
            yield row._replace(value=f"table like `{twin}`")
        else:
            listed[key] = inner
            if not (inner and path == "solutes.SOLUTE"):  # its members say all that it would
                yield row
            if inner:
                yield from _rows(member.get("items", member), f"{path}.")


def _properties(table: Schema) -> dict[str, Schema]:
    return (table if "properties" in table else table.get("anyOf", [table])[0]).get("properties", {})


def _value(entry: Schema, member: Schema) -> str:
    if "default" not in entry:
        return _kind(member)
    default = f"`{json.dumps(entry['default'])}`"
    return _kind(member).replace(default, f"{default} (default)") if "enum" in member else f"default {default}"


def _kind(entry: Schema) -> str:
    """The kind of quantity or an example of it, the choices, or else the type."""
    if quantity := entry.get("x-quantity"):
        name = "integer" if quantity["whole"] else re.sub(r"^an? ", "", quantity["name"])
        if quantity["si"]:
            return name if name in _FAMILIAR else f'`"{entry["examples"][0]}"`'
        return name if name in ("integer", "fraction", "pH") or " per " in name else "number"
    if "x-kind" in entry:
        return entry["x-kind"]
    if "enum" in entry:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in entry["enum"])
    if "type" not in entry:
        return " or ".join(_kind(choice) for choice in entry.get("anyOf", ())) or "value"
    if entry["type"] == "array":
        return f"[{_kind(entry['items'])}]"
    return _TYPES.get(str(entry["type"]), "value")


def _placeholder(table: Schema) -> str:
    return {"solute": "SOLUTE", "path": '"PATH"'}.get(table.get("x-key", ""), "NAME")


def _table(rows: Sequence[Row]) -> Iterator[str]:
    """With a numbered note for each source of a default, but for the one word `assumed`."""
    notes = list(dict.fromkeys(row.source for row in rows if row.source not in ("", "assumed")))
    lines = ["| Entry | Meaning | Value |", "| --- | --- | --- |"]
    for row in rows:
        entry = f"`{row.path}`" + r"\*" * row.is_required
        source = f" ({notes.index(row.source) + 1 if row.source in notes else row.source})" if row.source else ""
        lines.append(f"| {entry} | {row.meaning} | {row.value}{source} |")
    if rows:
        yield "\n".join(lines)
    if notes:
        yield "The defaults come from these sources:"
        yield "\n".join(f"{number}. {note}" for number, note in enumerate(notes, 1))


if __name__ == "__main__":
    file = Path(sys.argv[1])
    write_together(file.parent, {file.name: renewed(file.read_text("utf-8"))})
