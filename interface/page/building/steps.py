"""The steps that the page can take on a case's document."""

import re
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.document import Document, changed, entry, parse_setting
from ....flowsheets.cases.schema import FEED
from ....properties.quantities import NUMBER_AND_UNIT
from ....properties.sorbents.library import library
from ....properties.sorbents.registry import SORBENT_MODELS
from ....properties.tables import EntryError, check_names
from ....unit_models.registry import UNIT_TYPES
from ..messages import Step
from . import flowsheet_steps
from .form import fields_of
from .references import forget

_UNIT_STEPS = {
    "copy": flowsheet_steps.copy_unit,
    "remove": flowsheet_steps.remove_unit,
    "lag": flowsheet_steps.add_lag,
    "parallel": flowsheet_steps.add_parallel,
    "up": lambda document, name: flowsheet_steps.move_unit(document, name, -1),
    "down": lambda document, name: flowsheet_steps.move_unit(document, name, 1),
}
_REACH = 3.0  # of first bounds, either way


def taken(document: Document, step: Step) -> Document:
    """A changed copy."""
    document = changed(document, {}, [], "")
    table, _, name = step.path.partition(".")
    if step.do in ("set", "vary", "bounds"):
        return _with_entry(document, step)
    if step.do == "add" and step.path in _ADDERS:
        _ADDERS[step.path](document, step.name.strip(), step.text.strip())
    elif entry(document, step.path) is None or step.do not in (_UNIT_STEPS if table == "units" else ("remove",)):
        raise InputError("is no longer in the case.", entry=step.path)
    elif table == "units":
        _UNIT_STEPS[step.do](document, name)
    elif step.path.startswith("feed.solutes."):
        _remove_solute(document, step.path.removeprefix("feed.solutes."))
    else:
        forget(document, lambda path: path.startswith(f"{step.path}."))
        return _without(document, step.path)
    return document


def _with_entry(document: Document, step: Step) -> Document:
    field, text = fields_of(document).get(step.path), step.text.strip()
    if field is None or (step.do != "set" and not field["quantity"]):
        raise InputError("is no longer in the case.", entry=step.path)
    if step.do != "set":
        path, bounds = f"optimise.vary.{step.path}", _first_bounds(field)
        if step.do == "bounds":
            bounds = list(entry(document, path) or bounds)
            bounds[step.name == "upper"] = _value(text)
        elif not text:
            return _without(document, path)
        objective = {} if entry(document, "optimise.objective") else {"optimise.objective": "cost"}
        return changed(document, objective | {path: bounds}, [], "")
    if not text:
        return _without(document, step.path)
    items = [item.strip() for item in re.split(r"[,;]", text)] if field["kind"] == "list" else None
    value = text if field["kind"] == "text" else _value(text) if items is None else [_value(i) for i in items if i]
    parent = step.path.rpartition(".")[0]
    if parent and not isinstance(entry(document, parent), dict | None):
        document = _without(document, parent)  # one removal for all solutes gives way to one for each
    return changed(document, {step.path: value}, [], "")


def _value(text: str) -> Any:
    return parse_setting(f"value={text}")[1] if text.strip() else ""


def _without(document: Document, path: str) -> Document:
    """A table that is left empty goes too."""
    if entry(document, path) is None:
        return document
    document = changed(document, {}, [path], "")
    parent = "optimise.vary" if path.startswith("optimise.vary.") else path.rpartition(".")[0]
    keeps = not parent or (parent.startswith(("units", "feed")) and parent.count(".") < 2)
    return document if keeps or entry(document, parent) != {} else _without(document, parent)


def _first_bounds(field: dict[str, Any]) -> list[Any]:
    """For the user to edit: most of what is possible for a pH or a fraction, and otherwise a range about the value."""
    about, parts = field["quantity"], NUMBER_AND_UNIT.fullmatch(field["text"] or field["inherited"] or field["example"])
    if about.get("maximum") == 14:
        return [2, 12]
    if not about["si"] and about.get("exclusiveMaximum") == 1:
        return [0.05, 0.95]
    ends = sorted(float(f"{float(parts[1]) * factor:.2g}") for factor in (1 / _REACH, _REACH)) if parts else []
    ends = [max(1, round(end)) for end in ends] if about["whole"] else ends
    return [f"{end:g} {parts[2]}" if parts and parts[2] else end for end in ends] or ["", ""]


def _new_name(name: str, taken: Any, kind: str) -> str:
    if not name or name in taken:
        raise InputError(f"There is already a {kind} named '{name}'." if name else f"Give the {kind} a name.")
    try:
        check_names({name: None})
    except (EntryError, ValueError):
        raise InputError(f"'{name[:60]}' cannot name a {kind}. Keep it short, and leave out dots.") from None
    return name


def _add_solute(document: Document, name: str, concentration: str) -> None:
    solutes = document.setdefault("feed", {}).setdefault("solutes", {})
    solutes[_new_name(name, solutes, "solute")] = concentration


def _add_sorbent(document: Document, name: str, kind: str) -> None:
    if kind not in (*library(), *SORBENT_MODELS):
        raise InputError("Choose a sorbent from the library, or a law for one of your own.")
    sorbents = document.setdefault("sorbents", {})
    name = _new_name(name or kind, sorbents, "sorbent")
    sorbents[name] = {"library" if kind in library() else "model": kind}
    for unit in document.get("units", {}).values():
        if "like" not in unit and _holds_sorbent(unit.get("type")):
            unit.setdefault("sorbent", name)


def _holds_sorbent(kind: Any) -> bool:
    return kind in UNIT_TYPES and "sorbent" in UNIT_TYPES[kind].model_fields


def _add_unit(document: Document, name: str, kind: str) -> None:
    if kind not in UNIT_TYPES:
        raise InputError("Choose a kind of unit.")
    name = _new_name(
        name or flowsheet_steps.free_name(document, kind.rpartition("-")[2]), [FEED, *document.get("units", {})], "unit"
    )
    sorbents = list(document.get("sorbents", {})) if _holds_sorbent(kind) else []
    flowsheet_steps.add_unit(document, name, {"type": kind} | ({"sorbent": sorbents[-1]} if sorbents else {}))


def _add_total(document: Document, name: str, discharge: str) -> None:
    totals = document.setdefault("limits", {}).setdefault("total", {})
    totals[_new_name(name, totals, "total")] = {
        "solutes": list(entry(document, "feed.solutes") or ()),
        "discharge": discharge,
    }


def _remove_solute(document: Document, solute: str) -> None:
    """The sorbents keep their constants for it."""
    changes = document["feed"].get("changes", [])
    totals = (entry(document, "limits.total") or {}).values()
    tables = [entry(document, path) for path in ("feed.solutes", "limits.removal", "limits.discharge", "costs.credit")]
    tables += [document.get("solutes"), *(c.get("solutes") for c in changes), *(t.get("weights") for t in totals)]
    for table in [*tables, *(unit.get("initial_loading") for unit in document.get("units", {}).values())]:
        if isinstance(table, dict):
            table.pop(solute, None)
    for total in (total for total in totals if solute in total.get("solutes", ())):
        total["solutes"].remove(solute)
    changes[:] = [change for change in changes if change.get("solutes") or change.keys() & {"flow", "ph"}]
    forget(document, lambda path: path.endswith(f".{solute}") and not path.startswith("sorbents."))


_ADDERS = {"feed.solutes": _add_solute, "sorbents": _add_sorbent, "units": _add_unit, "limits.total": _add_total}
