"""The form on which a case is built: sections of cards, each with the fields of one table."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from ....flowsheets.cases.editing.flowsheet_steps import JUNCTIONS, recycle_of, return_point, return_points, sources_of
from ....flowsheets.cases.reading.document import Document, entry
from ....flowsheets.cases.tables.study_schema import PARAMETERS
from ....properties.sorbents.library import library
from ...reports.entry_labels import entry_label, law_label
from ...schema.case_schema import case_schema
from ...schema.table_schema import Schema
from .fields import Field, Fields, as_text
from .usual import USUAL

Card = dict[str, Any]
_MOST_CHANGES = 12  # more are a measured series, which nobody edits row by row
_UNCERTAIN = ("feed.", "sorbents.", "units.", "solutes.", "costs.")
_NOT_TYPED = ("file", "sheet", "records", "points", "idle")
_cached_schema = cache(case_schema)


def sections_of(document: Document) -> list[dict[str, Any]]:
    """Each has its `cards`, and may have a way to `add` one."""
    tables, form = _cached_schema()["properties"], _Form(document)
    unit_kinds, laws = (_titled(tables[key]["additionalProperties"]) for key in ("units", "sorbents"))
    total = tables["limits"]["properties"]["total"]["additionalProperties"]
    totals = [form.named("limits.total", name, total, "total") for name in entry(document, "limits.total") or ()]
    facts = [form.card("solutes", "Properties of the solutes", tables["solutes"])] * bool(form.fields.solutes)
    cycle = [form.card("cycle", "Cycle", tables["cycle"], ["remove"] * ("cycle" in document))]
    bank = form.card("plant", "Parallel trains", tables["plant"], ["remove"] * ("plant" in document))
    naming = {"type": "object", "properties": {key: tables[key] for key in ("title", "source")}}
    sections = [
        _section(
            "The water", [form.card("feed", "Feed", tables["feed"]), *facts], "feed.solutes", "solute", "Concentration"
        ),
        _section(
            "Adsorbents and resins",
            list(form.sorbents(laws)),
            "sorbents",
            "adsorbent",
            choices={
                "Your own, from a data sheet or a test": [
                    [law, law_label(law)] for law in sorted(laws, key=lambda law: law != "freundlich")
                ],
                "From the library": [[name, name] for name in library()],
            },
        ),
        _section(
            "Units, from the feed to the outlet",
            [*form.units(unit_kinds), *[*cycle, bank] * bool(document.get("units"))],
            "units",
            "unit",
            choices={"Kinds of unit": [[kind, kind] for kind in unit_kinds if kind not in JUNCTIONS]},
        ),
        _section(
            "Limits",
            [form.card("limits", "At the outlet", tables["limits"]), *totals],
            "limits.total",
            "total",
            "Limit on the sum",
        ),
        _section(
            "The design question",
            [form.card("optimise", "Objective", tables["optimise"]), form.card("costs", "Costs", tables["costs"])],
        ),
        _section(
            "Changes in the feed",
            list(form.changes(tables["feed"]["properties"]["changes"]["items"])),
            "feed.changes",
            "change",
            choices={"Kinds of change": [["step", "A step, which stays"], ["pulse", "A pulse, which ends"]]},
        ),
    ]
    doubtless = [
        [field["path"], field["name"]]
        for section in sections[:5]
        for card in section["cards"]
        for field in card["fields"]
        if field["quantity"] and field["path"].startswith(_UNCERTAIN) and (field["text"] or field["inherited"])
        if field["path"] not in document.get("uncertainty", ()) and not field["bounds"]
    ]
    law = tables["uncertainty"]["additionalProperties"]["anyOf"][0]
    report = [form.card("", "Name and source", naming), form.card("report", "How results are shown", tables["report"])]
    return [
        *sections,
        _section(
            "Uncertainty, for a margin",
            list(form.doubts(law)),
            "uncertainty",
            "distribution",
            choices={"Values of this case": doubtless},
        ),
        _section("An operating plant, for a forecast", [form.history(tables["history"])]),
        _section("The report", [*report, form.card("simulate", "The simulation", tables["simulate"])]),
    ]


def cards_of(sections: list[dict[str, Any]]) -> list[Card]:
    return [card for section in sections for card in section["cards"]]


def fields_of(document: Document) -> dict[str, Field]:
    return {field["path"]: field for card in cards_of(sections_of(document)) for field in card["fields"]}


def _section(
    title: str, cards: list[Card], path: str = "", noun: str = "", value: str = "", choices: Any = None
) -> dict[str, Any]:
    named = path not in ("feed.changes", "uncertainty")
    adder = {"path": path, "noun": noun, "named": named, "value": value, "choices": choices}
    return {"title": title, "cards": cards, "add": adder if path else None}


def _titled(schema: Schema) -> dict[str, Schema]:
    return {choice["title"]: choice for choice in schema["anyOf"] if "title" in choice}


class _Form:
    def __init__(self, document: Document) -> None:
        self._document, self.fields = document, Fields(document)

    def card(self, path: str, title: str, schema: Schema, actions: Any = (), about: str = "") -> Card:
        fields = self.fields.of(path, schema) if schema else []
        return {"path": path, "title": title, "about": about, "actions": list(actions), "fields": fields, "kind": ""}

    def named(
        self, table: str, name: str, schema: Schema, kind: str, actions: Any = ("remove",), about: str = ""
    ) -> Card:
        """A card with a `kind` has one of the user's own names, which can be changed."""
        return self.card(f"{table}.{name}", name, schema, actions, about or kind) | {"kind": kind}

    def sorbents(self, laws: dict[str, Schema]) -> Iterator[Card]:
        for name, table in self.fields.sorbents.items():
            removable, law = ["remove"] * (name in self._document.get("sorbents", {})), str(table.get("model"))
            about = f"{law_label(law)}. {table.get('source', '')}".strip()
            yield self.named("sorbents", name, laws.get(law, {}), law, removable, about)

    def units(self, kinds: dict[str, Schema]) -> Iterator[Card]:
        train = entry(self._document, "cycle.lead_lag") or ()
        for name, sources in sources_of(self._document).items():
            kind, like = str(self.fields.units[name].get("type")), self._document["units"][name].get("like")
            actions = ["up", "down", "copy", *["lag"] * (kind == "fixed-bed"), "parallel", "recycle", "remove"]
            actions = ["remove"] * bool(recycle_of(self._document, name)) if kind in JUNCTIONS else actions
            about = f"{kind}, fed by {' and '.join('the feed' if n == 'feed' else n for n in sources)}"
            about += f", like {like}" * bool(like) + ", in lead-lag" * (name in train)
            card = self.named("units", name, kinds.get(kind, {}), kind, actions, about)
            yield self._recycle(card, name) if kind == "splitter" and recycle_of(self._document, name) else card

    def _recycle(self, card: Card, splitter: str) -> Card:
        now, mixer = return_point(self._document, splitter), recycle_of(self._document, splitter)
        for field in card["fields"]:
            field["label"] += " (recycled)" * field["path"].endswith(f".{mixer}")
        points = dict.fromkeys([*return_points(self._document, splitter), now])  # a file may have it elsewhere
        return card | {"returns": {"to": now, "choices": [[point, point] for point in points]}}

    def changes(self, schema: Schema) -> Iterator[Card]:
        changes = entry(self._document, "feed.changes") or []
        steps = [change for change in changes if "until" not in change]
        if is_series := len(steps) > _MOST_CHANGES:
            about = f"{len(steps):,} steps, from {as_text(steps[0].get('at'))} to {as_text(steps[-1].get('at'))}"
            yield self.card("feed.changes", "Measured series", {}, ["remove"], about)
        shown = [position for position, change in enumerate(changes) if "until" in change or not is_series]
        for position in shown[: 4 * _MOST_CHANGES]:
            card = self.card(path := f"feed.changes.{position}", entry_label(path), schema, ["remove"])
            card["about"] = "Give what changes, and leave the rest empty."
            for field in card["fields"]:
                field["minor"] = False
            card["fields"].sort(key=lambda field: not field["path"].endswith((".at", ".until")))
            yield card

    def history(self, schema: Schema) -> Card:
        """The records, and what their sample points mean, are given under Forecast."""
        typed = {key: member for key, member in schema["properties"].items() if key not in _NOT_TYPED}
        actions, about = ["remove"] * ("history" in self._document), "Its records are dropped on Forecast."
        card = self.card("history", "History", schema | {"properties": typed}, actions, about)
        for field in card["fields"]:
            field["minor"] = field["path"].removeprefix("history.") not in USUAL["history"]
        return card

    def doubts(self, schema: Schema) -> Iterator[Card]:
        for path, law in self._document.get("uncertainty", {}).items():
            keys = {"distribution", *law, *PARAMETERS.get(law.get("distribution"), ())}
            own = {"properties": {key: member for key, member in schema["properties"].items() if key in keys}}
            yield self.card(f"uncertainty.{path}", entry_label(path), schema | own | {"required": keys}, ["remove"])
