"""The fields of one table of a case: one for each entry that the schema allows, filled in from the document."""

import re
from collections.abc import Iterator
from typing import Any

from ....flowsheets.cases.editing.flowsheet_steps import branches_of
from ....flowsheets.cases.reading.document import Document, entry
from ....flowsheets.cases.reading.ties import with_inherited
from ....flowsheets.cases.tables.schema import SIMPLE_COSTS
from ....properties.notation import is_absent
from ....properties.overlay import alternatives_to
from ....properties.sorbents.library import expanded, library
from ....properties.tables import EntryError
from ...reports.entry_labels import choice_label, entry_label, inner_label, sentence_case, without_paths
from ...schema.table_schema import Schema, required_in
from .usual import EXAMPLES, NEEDED, RELABELLED, UNSET, USUAL

Field = dict[str, Any]
# The page's buttons set these, or else only the case file can.
_NOT_FIELDS = {"type", "model", "library", "like", "inlet", "tested", "changes", "series", "total", "vary", "lead_lag"}
_NOT_FIELDS |= {"regenerant", "pretreatment", "usual", "passes"}  # which are for `design`
_NOT_FIELDS |= {"analysis"}  # which is written out as the feed
_VARIED = ("feed.", "units.", "cycle.", "sorbents.", "plant.trains")


class Fields:
    """`units` and `sorbents` are the document's tables, with what they take from other units and from the library."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.solutes: list[str] = list(entry(document, "feed.solutes") or ())
        self.units = with_inherited(document.get("units", {}))[0]
        self.sorbents: dict[str, Any] = {}
        named = (unit.get("sorbent") for unit in self.units.values())
        for name, table in ({name: {} for name in named if name in library()} | document.get("sorbents", {})).items():
            try:
                self.sorbents[name] = expanded(name, table, entry(document, "feed.solutes"))
            except EntryError:
                self.sorbents[name] = table
        self._whole = document | {"units": self.units, "sorbents": self.sorbents}

    def of(self, table: str, schema: Schema) -> list[Field]:
        """The usual ones first, in the order in which a data sheet gives them. No field ever changes its place."""
        kind = schema.get("title") or table
        usual = [*NEEDED.get(kind, ()), *USUAL.get(kind, ()), *USUAL["any"]]

        def finished(field: Field) -> tuple[tuple[bool, bool, int], Field]:
            keys = field["path"].removeprefix(f"{table}.").split(".")
            key, of_a_solute = keys[-1 if keys[0] == "solutes" else 0], keys[0] == "solutes"
            above = entry(self._whole, field["path"].rpartition(".")[0]) if "." in field["path"] else None
            replaced = isinstance(above, dict) and bool(alternatives_to(key) & above.keys())
            for_one_solute = (key == "removal" and keys[1:]) or (of_a_solute and key in ("capacity", "ph"))
            leads = field["required"] or field.pop("offered", False) or (key in usual and not for_one_solute)
            field["required"] |= key in NEEDED.get(kind, ()) and not replaced
            field["minor"] = not (leads or field["text"] or field["inherited"] or field["bounds"])
            field["label"] = field["label"].replace(*RELABELLED.get((kind, key), ("", "")))
            place = usual.index(key) if key in usual and not of_a_solute else -1
            return (not leads, of_a_solute, place), field

        return [field for _, field in sorted(map(finished, self._walk(table, [], schema, True)), key=lambda x: x[0])]

    def _walk(self, table: str, keys: list[str], schema: Schema, needed: bool) -> Iterator[Field]:
        path = ".".join(filter(None, [table, *keys]))
        given = entry(self._whole, path) if path else self._whole
        if path == "limits.removal":  # one for all solutes, or one for each
            yield self._field(table, keys, schema["anyOf"][0] | {"description": schema["description"]}, False)
            for solute in self._with_own(given) if len(self.solutes) > 1 or isinstance(given, dict) else ():
                yield self._field(table, [*keys, solute], schema["anyOf"][0], False)
            return
        forms = [] if "type" in schema else schema.get("anyOf", [])
        chosen = next((form for form in forms if (form.get("type") == "object") == isinstance(given, dict)), None)
        schema = schema | (chosen or (forms or [{}])[0])
        if "properties" in schema:
            for key, member in schema["properties"].items():
                if keys or key not in _NOT_FIELDS or (table, key) == ("costs", "model"):
                    wanted = given is not None or (needed and path != "optimise")
                    yield from self._walk(table, [*keys, key], member, wanted and key in required_in(schema))
        elif schema.get("type") == "object" and isinstance(member := schema.get("additionalProperties"), dict):
            for name in self._members(path, schema, given):
                about = {"description": schema.get("description", "")}
                is_optional = table == "limits" or (path.startswith("sorbents.") and self._others_hold(name, given))
                yield from self._walk(table, [*keys, name], about | member, needed and not is_optional)
        elif schema.get("items", {}).get("type") != "object" and schema.get("type") != "object":
            yield self._field(table, keys, schema, needed)
            # What must be given, by a name or by constants, has fields for both until it is.
            for form in forms if needed and given is None else ():
                for key, member in form.get("properties", {}).items():
                    if key != "source":
                        yield self._field(table, [*keys, key], member, False) | {"offered": True}

    def _others_hold(self, solute: str, own: Any) -> bool:
        """A sorbent needs no constants for a solute that it lets pass, or for its presaturant."""
        sorbents = self.sorbents.values()
        known = any(solute in table.get("solutes", ()) or solute == table.get("presaturant") for table in sorbents)
        return known and solute not in (own or ())

    def _with_own(self, given: Any) -> list[str]:
        """An analysis may have hundreds of non-detects, which get a field only where the case names them."""
        levels = entry(self._document, "feed.solutes")
        detected = [name for name in self.solutes if not isinstance(levels, dict) or not is_absent(levels[name])]
        return list(dict.fromkeys([*detected, *(given if isinstance(given, dict | list) else ())]))

    def _members(self, path: str, schema: Schema, given: Any) -> list[str]:
        if path == "feed.solutes":
            return self.solutes
        if schema.get("x-key") == "solute" or path.endswith(".solutes"):
            return self._with_own(entry(self._document, path))  # a library's other solutes stay out of sight
        if path.startswith("units.") and path.endswith((".fractions", ".flows")):
            return branches_of(self._document, path.split(".")[1])
        return [str(name) for name in given] if isinstance(given, dict) else []

    def _names(self, path: str, given: Any) -> list[str] | None:
        """What a list of names may hold. They are ticked, since a name may have a comma in it."""
        offered: dict[str, Any] = {f"optimise.{key}": self.units for key in ("stages", "optional", "reorder")}
        offered["optimise.scenarios"] = self._document.get("scenarios", ())
        if path in offered:
            return list(dict.fromkeys([*offered[path], *(given or ())]))
        return self._with_own(given) if re.fullmatch(r"limits\.(total\.[^.]+\.solutes|elsewhere)", path) else None

    def _choices(self, table: str, keys: list[str], schema: Schema) -> list[Any]:
        if table.startswith("units.") and keys == ["sorbent"]:
            return [*self.sorbents, *library()]
        if schema.get("type") == "boolean" and table in ("plant", "history"):
            return ["false", "true"]
        return self.solutes if keys[-1] in ("presaturant", "solute") else schema.get("enum", [])

    def _default(self, path: str) -> str | None:
        if path == "costs.model":
            return "plant" if self._document.get("costs", {}).keys() - SIMPLE_COSTS else "simple"
        return UNSET.get(path)

    def _field(self, table: str, keys: list[str], schema: Schema, needed: bool) -> Field:
        path = ".".join(filter(None, [table, *keys]))
        own, whole = (
            None if isinstance(found := entry(d, path), dict) else found for d in (self._document, self._whole)
        )
        choices = [str(choice) for choice in self._choices(table, keys, schema)]
        choices = list(dict.fromkeys([*choices, *[as_text(own)] * bool(choices and own is not None)]))
        is_text = "x-quantity" not in schema and schema.get("type") == "string"
        varies = path.startswith(_VARIED) and not path.startswith("feed.changes.")
        bounds, names = entry(self._document, f"optimise.vary.{path}"), self._names(path, own)
        return {
            "path": path,
            "name": entry_label(path),
            "label": _label(table, keys),
            "hint": without_paths(schema.get("description", "").replace("`", "")),
            "kind": "list" if schema.get("type") == "array" else "text" if is_text else "number",
            "choices": [[choice, choice_label(path, choice)] for choice in choices] or None,
            "names": names and [[name, name in (own or ())] for name in names],
            "text": as_text(own),
            "inherited": as_text(whole) if own is None else "",
            "default": self._default(path) or as_text(schema.get("default")),
            "example": EXAMPLES.get(path) or EXAMPLES.get(keys[-1]) or as_text(schema.get("examples", [None])[0]),
            "required": needed,
            "assumed": own is not None and entry(self._document, f"assumed.{path}") == own,
            "quantity": schema.get("x-quantity"),
            "varies": varies and "x-quantity" in schema,
            "bounds": [as_text(end) for end in bounds] if isinstance(bounds, list) else None,
            "solute": keys[1] if table == "feed" and keys[0] == "solutes" else None,
        }


def _label(table: str, keys: list[str]) -> str:
    if table.partition(".")[0] == "feed" and keys[0] == "solutes":
        return keys[1]
    if table in ("limits", "plant", "history", "report", "simulate") or (table, keys[0]) in (
        ("costs", "model"),
        ("costs", "running"),
    ):
        return entry_label(".".join([table, *keys]))
    return sentence_case(inner_label(["solutes", *keys] if table == "solutes" else keys))


def as_text(value: Any) -> str:
    """The ten digits of an optimum or a fit stay in the case, but would push the unit out of its field."""
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    text = text.removesuffix(".0") if isinstance(value, float) else text
    return re.sub(r"^-?(?=[\d.]{10})\d*\.\d+(e[-+]?\d+)?", lambda number: f"{float(number[0]):.6g}", text)
