"""The tables of docs/case-files.md, written from the schema: `python -m sorbflow.interface.schema.manual FILE`."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..reports.saving import write_together
from .case_schema import case_schema
from .table_schema import Schema, required_in

MARK = "<!-- The rest is written by: python -m sorbflow.interface.schema.manual docs/case-files.md -->"
_TYPES = {"string": "text", "integer": "a whole number", "number": "a number", "boolean": "true or false"}
_WORTH_SHARING = 6  # rows saved, from which the entries that some kinds share are listed only once
Row = tuple[str, str, str, str]


def renewed(page: str) -> str:
    """The page's own introduction, followed by the current tables."""
    entries = case_schema()["properties"]
    tables = {key: entry for key, entry in entries.items() if entry["type"] == "object"}
    tables["solutes"] = tables.pop("solutes")  # seldom needed, so it comes last
    loose = {"properties": {key: entry for key, entry in entries.items() if key not in tables}}
    parts = [page.partition(MARK)[0] + MARK, "## At the top", _table(list(_rows(loose)))]
    for key, table in tables.items():
        member = table["additionalProperties"]
        parts += [f"## `[{key}.{_placeholder(table)}]`" if member else f"## `[{key}]`", table["description"]]
        if member and "title" in member.get("anyOf", [{}])[0]:
            parts += _kinds(member["anyOf"])
        elif rows := list(_rows(member or table)):
            parts.append(_table(rows))
    return "\n\n".join(parts) + "\n"


def _kinds(choices: Sequence[Schema]) -> Iterator[str]:
    kinds = [choice for choice in choices if "title" in choice]
    rows = {kind["title"]: list(_rows(kind))[1:] for kind in kinds}
    shared: dict[tuple[str, ...], list[Row]] = {}
    for row in dict.fromkeys(row for own in rows.values() for row in own):
        shared.setdefault(tuple(name for name, own in rows.items() if row in own), []).append(row)
    shared = {owners: group for owners, group in shared.items() if (len(owners) - 1) * len(group) >= _WORTH_SHARING}
    for choice in choices[len(kinds) :]:
        shared[tuple(rows)][:0] = [row for row in _rows(choice) if row[0] == "`library`"]
    for owners in sorted(shared, key=len, reverse=True):
        yield "For all:" if len(owners) == len(rows) else f"For {', '.join(f'`{name}`' for name in owners)}:"
        yield _table(shared[owners])
    for kind in kinds:
        yield f'### `{kind["required"][0]} = "{kind["title"]}"`'
        yield kind["description"]
        yield _table([row for row in rows[kind["title"]] if not any(row in listed for listed in shared.values())])


def _rows(table: Schema, prefix: str = "") -> Iterator[Row]:
    table = table if "properties" in table else table.get("anyOf", [table])[0]
    for key, entry in table.get("properties", {}).items():
        path, member = prefix + key, entry
        if isinstance(entry.get("additionalProperties"), dict):
            path, member = f"{path}.{_placeholder(entry)}", entry["additionalProperties"]
        default = "required" if key in required_in(table) else ""
        if "default" in entry:
            default = f"`{json.dumps(entry['default'])}`" + (f" ({entry['x-source']})" if "x-source" in entry else "")
        yield f"`{path}`", entry.get("description", ""), _kind(member), default
        if "x-kind" not in member:
            yield from _rows(member.get("items", member), f"{path}.")


def _kind(entry: Schema) -> str:
    if quantity := entry.get("x-quantity"):
        example = f', as `"{entry["examples"][0]}"`' if quantity["si"] and "default" not in entry else ""
        return quantity["name"] + example
    if "x-kind" in entry:
        return entry["x-kind"]
    if "enum" in entry:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in entry["enum"])
    if "type" not in entry:
        return ", or ".join(_kind(choice) for choice in entry.get("anyOf", ())) or "see the meaning"
    if entry["type"] == "array":
        return f"[{_kind(entry['items'])}, …]"
    return "a table" if entry["type"] == "object" else _TYPES.get(str(entry["type"]), "a value")


def _placeholder(table: Schema) -> str:
    return {"solute": "SOLUTE", "path": '"PATH"'}.get(table.get("x-key", ""), "NAME")


def _table(rows: Sequence[Row]) -> str:
    lines = [("Entry", "Meaning", "Kind", "Default"), ("---",) * 4, *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    file = Path(sys.argv[1])
    write_together(file.parent, {file.name: renewed(file.read_text("utf-8"))})
