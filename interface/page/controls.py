"""The page's controls: one for each quantity, number or choice that the schema allows in the case's tables."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from ...flowsheets.case import Case
from ...flowsheets.document import entry
from ...properties.tables import Table
from ..case_schema import case_schema
from ..table_schema import Schema
from ..wording import label_and_unit
from .sliders import Bounds, slider

Control = dict[str, Any]
_OPEN = ("feed", "units", "limits")
_FOLDED = ("sorbents", "costs", "cycle", "simulate", "optimise", "solutes")
_schema = cache(case_schema)


def control_groups(case: Case, bounds: Mapping[str, Bounds]) -> list[dict[str, Any]]:
    document, groups = case.to_dict(), []

    def add(path: str, title: str, schema: Schema, table: Any) -> None:
        found = _entries(schema, table, f"{path}.", [], list(case.spec.feed.solutes))
        if controls := [_control(case, document, bounds, *item) for item in found]:
            groups.append({"path": path, "title": title, "open": path.startswith(_OPEN), "controls": controls})

    for key in (*_OPEN, *_FOLDED):
        schema, table = _schema()["properties"][key], getattr(case.spec, key)
        if not isinstance(table, dict):
            add(key, key.capitalize(), schema, table)
            continue
        for name, member in table.items():
            if key != "units" or name in document["units"]:  # limits.ph adds a unit that has no entries to change
                chosen = _choose(schema["additionalProperties"], member)
                add(f"{key}.{name}", f"{name} ({chosen.get('title', 'solute')})", chosen, member)
    return groups


def _choose(schema: Schema, value: Any) -> Schema:
    """The one of several forms that a value has taken."""
    if "type" in schema:
        return schema
    for choice in schema.get("anyOf", ()):
        if "title" in choice:
            if choice["title"] == getattr(value, choice["required"][0]):
                return choice
        elif (choice.get("type") == "object") == isinstance(value, Table | dict):
            return choice | {key: schema[key] for key in ("description",) if key in schema}
    return schema


def _entries(
    schema: Schema, table: Any, prefix: str, words: list[str], solutes: list[str]
) -> Iterator[tuple[str, list[str], Schema, Any]]:
    """Each entry's path, the words of its label, its schema and its value."""
    if isinstance(table, Table):
        names = {field.alias or name: name for name, field in type(table).model_fields.items()}
        members = [(key, schema["properties"][key], getattr(table, name)) for key, name in names.items()]
        labels = {key: [] if key == "solutes" else [_word(key, first=not words)] for key in names}
    elif isinstance(table, dict) and schema.get("additionalProperties"):
        member = schema["additionalProperties"] | {"description": schema.get("description", "")}
        keys = dict.fromkeys([*table, *(solutes if schema.get("x-key") == "solute" else ())])
        members, labels = [(key, member, table.get(key)) for key in keys], {key: [key] for key in keys}
    else:
        return
    for key, choices, value in members:
        member = _choose(choices, value)
        if isinstance(value, Table | dict):
            yield from _entries(member, value, f"{prefix}{key}.", words + labels[key], solutes)
        elif (
            isinstance(value, int | float)
            or "x-quantity" in member
            or "enum" in member
            or member.get("type") == "integer"
        ):
            yield prefix + key, words + labels[key], member, value


def _word(key: str, first: bool) -> str:
    label, unit = label_and_unit(key)
    if unit or (len(key) <= 2 and key != "ph"):  # a symbol, such as ka
        return key
    return label if first or not label[1:].islower() else label.lower()


def _control(
    case: Case, document: Any, bounds: Mapping[str, Bounds], path: str, words: list[str], schema: Schema, value: Any
) -> Control:
    """`text` is empty for an entry that plays no part, such as a plant's price in a case with the simple cost."""
    written, quantity = entry(document, path), case.quantities.get(path)
    if written is not None:
        text = written
    elif hasattr(value, "written"):
        text = "" if quantity is None else quantity.written(quantity)
    else:
        text = "" if value is None else value
    example = schema.get("default", schema.get("examples", [""])[0])
    return {
        "path": path,
        "label": " ".join(words),
        "hint": schema.get("description", "").replace("`", ""),
        "text": str(text).lower()
        if isinstance(text, bool)
        else f"{text:.10g}"
        if isinstance(text, float)
        else str(text),
        "example": f"e.g. {example}" if example != "" else "",
        "choices": [str(choice) for choice in schema["enum"]] if "enum" in schema else None,
        "slider": None if quantity is None else slider(quantity, schema, bounds.get(path)),
        "minor": written is None and not (path.startswith("sorbents.") and text != ""),
    }
