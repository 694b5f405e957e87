"""The form on which a case is built: a field for each entry that the schema allows, filled in from the document."""

from collections.abc import Iterator
from typing import Any

from ....flowsheets.cases.document import Document, entry
from ....flowsheets.cases.ties import with_inherited
from ....properties.sorbents.library import expanded, library
from ....properties.tables import EntryError
from ...reports.entry_labels import entry_label, inner_label, sentence_case
from ...schema.table_schema import Schema
from ..controls import cached_schema, shown
from .flowsheet_steps import JUNCTIONS, sources_of

Field = dict[str, Any]
# The page's buttons set these, or else only the case file can.
_NOT_FIELDS = {"type", "model", "library", "like", "inlet", "tested", "changes", "series", "total", "vary", "lead_lag"}
_USUAL = {"ph", "price", "density", "length", "particle_diameter", "dispersion", "removal", "discharge", "objective"}
_USUAL |= {"running", "total_length", "min_lifetime", "units", "axis", "title", "temperature"}
_USUAL |= {"ebct", "bulk_density", "k", "surface_diffusivity"}
_VARIED = ("feed.", "units.", "cycle.", "sorbents.")


def sections_of(document: Document) -> list[dict[str, Any]]:
    """Each has its `cards`, and may have a way to `add` one."""
    tables, form = cached_schema()["properties"], _Form(document)
    unit_kinds, laws = (_titled(tables[key]["additionalProperties"]) for key in ("units", "sorbents"))
    totals = [
        form.card(
            f"limits.total.{name}",
            f"Total: {name}",
            tables["limits"]["properties"]["total"]["additionalProperties"],
            ["remove"],
        )
        for name in entry(document, "limits.total") or ()
    ]
    facts = [form.card("solutes", "Facts about solutes", tables["solutes"])] * bool(form.solutes)
    cycle = [form.card("cycle", "Cycle", tables["cycle"], ["remove"] * ("cycle" in document))]
    return [
        _section(
            "The water",
            [form.card("feed", "Feed", tables["feed"]), *facts],
            "feed.solutes",
            "solute",
            value="Concentration",
        ),
        _section(
            "Sorbents",
            list(form.sorbents(laws)),
            "sorbents",
            "sorbent",
            choices={"From the library": list(library()), "Your own, by its law": list(laws)},
        ),
        _section(
            "Units, from the feed to the outlet",
            [*form.units(unit_kinds), *cycle * bool(document.get("units"))],
            "units",
            "unit",
            choices={"Kinds of unit": [kind for kind in unit_kinds if kind not in JUNCTIONS]},
        ),
        _section(
            "Limits",
            [form.card("limits", "At the outlet", tables["limits"]), *totals],
            "limits.total",
            "total",
            value="Most for the sum",
        ),
        _section(
            "The design question",
            [form.card("optimise", "Objective", tables["optimise"]), form.card("costs", "Costs", tables["costs"])],
        ),
        _section(
            "The report",
            [
                form.card(
                    "", "Name and source", {"type": "object", "properties": {k: tables[k] for k in ("title", "source")}}
                ),
                form.card("report", "How results are shown", tables["report"]),
            ],
        ),
    ]


def fields_of(document: Document) -> dict[str, Field]:
    return {f["path"]: f for section in sections_of(document) for card in section["cards"] for f in card["fields"]}


def _section(title: str, cards: list[Any], path: str | None = None, noun: str = "", **adding: Any) -> dict[str, Any]:
    return {"title": title, "cards": cards, "add": path and {"path": path, "noun": noun, **adding}}


def _titled(schema: Schema) -> dict[str, Schema]:
    return {choice["title"]: choice for choice in schema["anyOf"] if "title" in choice}


class _Form:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.solutes: list[str] = list(entry(document, "feed.solutes") or ())
        self._units = with_inherited(document.get("units", {}))[0]
        self._sorbents: dict[str, Any] = {}
        named = (unit.get("sorbent") for unit in self._units.values())
        for name, table in ({name: {} for name in named if name in library()} | document.get("sorbents", {})).items():
            try:
                self._sorbents[name] = expanded(name, table, entry(document, "feed.solutes"))
            except EntryError:
                self._sorbents[name] = table
        self._whole = document | {"units": self._units, "sorbents": self._sorbents}

    def sorbents(self, laws: dict[str, Schema]) -> Iterator[dict[str, Any]]:
        for name, table in self._sorbents.items():
            removable = ["remove"] * (name in self._document.get("sorbents", {}))
            about = f"{table.get('model')}. {table.get('source', '')}".strip()
            yield self.card(f"sorbents.{name}", name, laws.get(table.get("model"), {}), removable, about)

    def units(self, kinds: dict[str, Schema]) -> Iterator[dict[str, Any]]:
        train = entry(self._document, "cycle.lead_lag") or ()
        for name, sources in sources_of(self._document).items():
            kind, like = self._units[name].get("type"), self._document["units"][name].get("like")
            actions = (
                []
                if kind in JUNCTIONS
                else ["up", "down", "copy", *["lag"] * (kind == "fixed-bed"), "parallel", "remove"]
            )
            about = f"{kind}, fed by {' and '.join('the feed' if n == 'feed' else n for n in sources)}"
            about += f", like {like}" * bool(like) + ", swaps places" * (name in train)
            yield self.card(f"units.{name}", name, kinds.get(kind, {}), actions, about)

    def card(self, path: str, title: str, schema: Schema, actions: Any = (), about: str = "") -> dict[str, Any]:
        fields = list(self._fields(path, [], schema, True)) if schema else []
        return {"path": path, "title": title, "about": about, "actions": list(actions), "fields": fields}

    def _fields(self, table: str, keys: list[str], schema: Schema, needed: bool) -> Iterator[Field]:
        path = ".".join(filter(None, [table, *keys]))
        given = entry(self._whole, path) if path else self._whole
        if path == "limits.removal":  # one for all solutes, or one for each
            yield self._field(table, keys, schema["anyOf"][0] | {"description": schema["description"]}, False)
            for solute in self.solutes if len(self.solutes) > 1 or isinstance(given, dict) else ():
                yield self._field(table, [*keys, solute], schema["anyOf"][0], False)
            return
        forms = [] if "type" in schema else schema.get("anyOf", [])
        chosen = next((form for form in forms if (form.get("type") == "object") == isinstance(given, dict)), None)
        schema = schema | (chosen or (forms or [{}])[0])
        if "properties" in schema:
            for key, member in schema["properties"].items():
                if keys or key not in _NOT_FIELDS or (table, key) == ("costs", "model"):
                    required = key in schema.get("required", ()) and (
                        given is not None or (needed and path != "optimise")
                    )
                    yield from self._fields(table, [*keys, key], member, required)
        elif schema.get("type") == "object" and isinstance(member := schema.get("additionalProperties"), dict):
            for name in self._members(path, schema, given):
                yield from self._fields(
                    table, [*keys, name], {"description": schema.get("description", "")} | member, needed
                )
        elif schema.get("items", {}).get("type") != "object" and schema.get("type") != "object":
            yield self._field(table, keys, schema, needed)

    def _members(self, path: str, schema: Schema, given: Any) -> list[str]:
        own = [str(name) for name in given] if isinstance(given, dict) else []
        if path.endswith(".fractions"):
            return own
        by_solute = schema.get("x-key") == "solute" or path.endswith(".solutes")
        return self.solutes if by_solute else own

    def _field(self, table: str, keys: list[str], schema: Schema, needed: bool) -> Field:
        path = ".".join(filter(None, [table, *keys]))
        own, whole = (
            None if isinstance(found := entry(d, path), dict) else found for d in (self._document, self._whole)
        )
        example = schema.get("default", schema.get("examples", [None])[0])
        choices = [str(choice) for choice in schema.get("enum", ())] or None
        if table.startswith("units.") and keys == ["sorbent"]:
            choices = list(dict.fromkeys([*self._sorbents, *library()]))
        is_text = "x-quantity" not in schema and schema.get("type") == "string"
        bounds = entry(self._document, f"optimise.vary.{path}")
        usual = keys[-1 if keys[0] == "solutes" else 0] in _USUAL and not (keys[0] == "removal" and keys[1:])
        return {
            "path": path,
            "label": entry_label(path) if table == "limits" else _label(table, keys),
            "hint": schema.get("description", "").replace("`", ""),
            "kind": "list" if schema.get("type") == "array" else "text" if is_text else "number",
            "choices": choices,
            "text": _text(own),
            "inherited": _text(whole) if own is None else "",
            "example": _text(example),
            "minor": whole is None and not (needed or usual or bounds),
            "quantity": schema.get("x-quantity") if path.startswith(_VARIED) else None,
            "bounds": [_text(end) for end in bounds] if isinstance(bounds, list) else None,
            "removable": table == "feed" and keys[0] == "solutes",
        }


def _label(table: str, keys: list[str]) -> str:
    if table == "feed" and keys[0] == "solutes":
        return keys[1]
    if table == "solutes":
        return sentence_case(inner_label(["solutes", *keys]))
    return entry_label(f"{table}.{keys[0]}") if table == "report" else sentence_case(inner_label(keys))


def _text(value: Any) -> str:
    return ", ".join(map(shown, value)) if isinstance(value, list) else shown(value)
