"""The page's controls: one for each quantity, number or choice that the schema allows in the case's tables."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.document import entry
from ...properties.quantities import Quantity
from ...properties.tables import Table
from ..reports.entry_labels import entry_label, sentence_case
from ..reports.entry_labels import words as entry_words
from ..schema.case_schema import case_schema
from ..schema.table_schema import Schema
from .page_words import in_page_words
from .sliders import Bounds, slider

Control = dict[str, Any]
_OPEN = ("feed", "units", "limits")
_FOLDED = ("sorbents", "costs", "cycle", "simulate", "report", "optimise", "solutes")
cached_schema = cache(case_schema)


class Controls:
    """`bounds` gives some sliders their ranges."""

    def __init__(self, case: Case, bounds: Mapping[str, Bounds]) -> None:
        self._case, self._document, self._bounds = case, case.to_dict(), bounds

    def groups(self) -> list[dict[str, Any]]:
        return [
            {"path": path, "title": title, "open": path.startswith(_OPEN), "controls": controls}
            for path, title, schema, table in self._tables()
            if (controls := list(self._controls(path, [], schema, table)))
        ]

    def _tables(self) -> Iterator[tuple[str, str, Schema, Any]]:
        for key in (*_OPEN, *_FOLDED):
            schema, table = cached_schema()["properties"][key], getattr(self._case.spec, key)
            if not isinstance(table, dict):
                yield key, entry_label(key), schema, table
                continue
            for name, member in table.items():
                if key != "units" or name in self._document["units"]:  # limits.ph adds a unit that has no table
                    chosen = _choose(schema["additionalProperties"], member)
                    kind = chosen.get("title", "solute") + (
                        f", like {like}" if (like := self._leader(f"{key}.{name}")) else ""
                    )
                    yield f"{key}.{name}", f"{name} ({kind})", chosen, member

    def _leader(self, table: str) -> str | None:
        """The unit whose controls also move this one."""
        sources = (source for path, source in self._case.ties.items() if path.startswith(f"{table}."))
        return next((source.split(".")[1] for source in sources), None)

    def _controls(self, path: str, keys: list[str], schema: Schema, value: Any) -> Iterator[Control]:
        if path in self._case.ties:
            return
        written = entry(self._document, path)
        if isinstance(value, Table) and isinstance(written, str):  # a name that stands for a whole table
            value = written
        schema = _choose(schema, value)
        if isinstance(value, Table):
            for name, field in type(value).model_fields.items():
                key = field.alias or name
                label = (
                    keys if key == "solutes" else [*keys, entry_words(key) if keys else sentence_case(entry_words(key))]
                )
                yield from self._controls(f"{path}.{key}", label, schema["properties"][key], getattr(value, name))
        elif isinstance(value, dict):
            member = (schema.get("additionalProperties") or {}) | {"description": schema.get("description", "")}
            for key in dict.fromkeys(
                [*value, *(self._case.spec.feed.solutes if schema.get("x-key") == "solute" else ())]
            ):
                yield from self._controls(f"{path}.{key}", [*keys, key], member, value.get(key))
        elif (
            isinstance(value, int | float) or schema.keys() & {"x-quantity", "enum"} or schema.get("type") == "integer"
        ):
            yield self._control(path, " ".join(keys), schema, value, written)

    def _control(self, path: str, label: str, schema: Schema, value: Any, written: Any) -> Control:
        quantity = self._case.quantities.get(path)
        if isinstance(value, Quantity):  # it may play no part, like a plant's price in a case with the simple cost
            value = None if quantity is None else quantity.written(quantity)
        example = schema.get("default", schema.get("examples", [None])[0])
        bounds = entry(self._document, f"optimise.vary.{path}")
        return {
            "path": path,
            "label": label,
            "name": entry_label(path),
            "hint": in_page_words(schema.get("description", "").replace("`", "")),
            "varied": " to ".join(map(shown, bounds)) if isinstance(bounds, list) else "",
            "text": shown(value if written is None else written),
            "example": "" if example is None else f"e.g. {shown(example)}",
            "choices": [str(choice) for choice in schema["enum"]] if "enum" in schema else None,
            "slider": None if quantity is None else slider(quantity, schema, self._bounds.get(path)),
            # A library sorbent's constants are not written in the case, yet they are what it runs on.
            "minor": written is None and not (path.startswith("sorbents.") and value is not None),
        }


def _choose(schema: Schema, value: Any) -> Schema:
    """The one of several forms that a value has taken."""
    for choice in () if "type" in schema else schema.get("anyOf", ()):
        if "title" in choice:
            if choice["title"] == getattr(value, choice["required"][0]):
                return choice
        elif (choice.get("type") == "object") == isinstance(value, Table | dict):
            return choice | {"description": schema.get("description", "")}
    return schema


def shown(value: Any) -> str:
    """The ten digits of an optimum or a fit stay in the case, but would push the unit out of its field."""
    if value is None:
        return ""
    text = str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
    return re.sub(r"^-?(?=[\d.]{10})\d*\.\d+(e[-+]?\d+)?", lambda number: f"{float(number[0]):.6g}", text)
