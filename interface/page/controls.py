"""The controls of the What if view: the form's quantities and choices, with a slider where the case is valid."""

from typing import Any

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import Document, entry
from ...properties.notation import is_absent
from ...properties.quantities import Quantity
from ..reports.entry_labels import type_label
from .building.fields import Field, as_text
from .building.form import Card
from .sliders import slider

_OPEN = ("feed", "units", "plant", "limits")
_FOLDED = ("sorbents", "costs", "cycle", "simulate", "report", "optimise", "solutes")


def groups_of(cards: list[Card], document: Document, case: Case | None) -> list[dict[str, Any]]:
    groups = []
    for table in (*_OPEN, *_FOLDED):
        for card in (card for card in cards if card["path"].partition(".")[0] == table):
            like = entry(document, f"{card['path']}.like") if table == "units" else None
            controls = [
                _control(field, document, case)
                for field in card["fields"]
                if (field["quantity"] or (field["choices"] and not field["path"].endswith(".sorbent")))
                # A unit that follows another is moved by that one's controls.
                and not (field["path"] in case.ties if case else like and field["inherited"])
            ]
            kind = f" ({type_label(card['kind'])}{f', like {like}' * bool(like)})" * bool(card["kind"])
            is_open = table in _OPEN and table in (*document, "limits") and not card["path"].startswith("feed.changes.")
            groups += [{"path": card["path"], "title": card["title"] + kind, "open": is_open, "controls": controls}]
    return [group for group in groups if group["controls"]]


def _control(field: Field, document: Document, case: Case | None) -> dict[str, Any]:
    path = field["path"]
    quantity = case.quantities.get(path) if case else None
    used = field["inherited"] or (as_text(quantity.written(quantity)) if quantity is not None else "")
    bounds = entry(document, f"optimise.vary.{path}")
    return {
        key: field[key] for key in ("path", "label", "name", "hint", "choices", "example", "default", "assumed")
    } | {
        "text": field["text"] or used,
        "varied": " to ".join(field["bounds"] or ()),
        "slider": None if quantity is None else slider(quantity, field["quantity"] or {}, bounds),
        "amount": None if case is None or quantity is None else _amount(quantity, case),
        "minor": is_absent(field["text"])
        or not (
            field["text"] or field["inherited"] or field["required"] or path.startswith(("report.", "costs.model"))
        ),
    }


def _amount(quantity: Quantity, case: Case) -> dict[str, Any]:
    """What the table of pins needs to show another value of the same `kind` in this one's unit."""
    zero = quantity.in_own_unit(0.0)
    return {
        "si": float(quantity),
        "kind": repr((quantity.kind, quantity.scale, case.molar_masses.get(quantity.solute or ""))),
        "unit": quantity.unit,
        "zero": zero,
        "factor": quantity.in_own_unit(1.0) - zero,
    }
