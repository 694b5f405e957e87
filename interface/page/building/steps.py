"""The steps that the page can take on a case's document."""

import re
from contextlib import suppress
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.editing import flowsheet_steps
from ....flowsheets.cases.editing.references import forget
from ....flowsheets.cases.reading.document import Document, changed, entry, parse_setting, split_list
from ....flowsheets.cases.tables.schema import SIMPLE_COSTS
from ....flowsheets.cases.tables.study_schema import PARAMETERS
from ....properties.quantities import NUMBER_AND_UNIT
from ..messages import Edit
from ..uploads import checked_case, document_in
from .additions import ADDERS, add_series
from .fields import Field
from .form import fields_of
from .history_steps import add_records, answer
from .names import NOUNS, rename, replace_solute

_UNIT_STEPS = {
    "copy": flowsheet_steps.copy_unit,
    "remove": flowsheet_steps.remove_unit,
    "lag": flowsheet_steps.add_lag,
    "parallel": flowsheet_steps.add_parallel,
    "recycle": flowsheet_steps.add_recycle,
    "up": lambda document, name: flowsheet_steps.move_unit(document, name, -1),
    "down": lambda document, name: flowsheet_steps.move_unit(document, name, 1),
}
_REACH = 3.0  # of first bounds, either way


def taken(document: Document, step: Edit, remarks: list[str] | None = None) -> Document:
    """A changed copy. What the user should be told besides is added to `remarks`."""
    document = changed(document, {}, [], "")
    table, _, name = step.path.rpartition(".")
    if step.do == "set":
        return with_entry(document, step.path, step.text, _field(document, step.path)["kind"])
    if step.do in ("vary", "bounds"):
        return _with_bounds(document, step)
    if step.do == "tick":
        ticked = [n for n, was in _field(document, step.path)["names"] or () if (step.text if n == step.name else was)]
        return changed(document, {step.path: ticked}, [], "") if ticked else _without(document, step.path)
    if step.do == "adopt" and step.file:  # a design is for the case, however that has come to be shown
        return {key: own for key, own in document_in(step.file).items() if key != "report"} | (
            {"report": document["report"]} if "report" in document else {}
        )
    if step.do == "series":
        ([] if remarks is None else remarks).extend(add_series(document, step))
    elif step.do == "records":
        ([] if remarks is None else remarks).extend(add_records(document, step.files, step.text))
    elif step.do == "answer":
        answer(document, step.path, step.text.strip())
    elif step.do == "add" and step.path in ADDERS:
        ADDERS[step.path](document, step.name.strip(), step.text.strip())
    elif step.do == "rename" and table in NOUNS and (table == "sorbents" or entry(document, step.path) is not None):
        rename(document, table, name, step.text.strip())
    elif step.do == "return" and table == "units" and entry(document, step.path) is not None:
        flowsheet_steps.return_recycle(document, name, step.text)
    elif entry(document, step.path) is None or step.do not in (_UNIT_STEPS if table == "units" else ("remove",)):
        raise _gone(step.path)
    elif table == "units":
        _UNIT_STEPS[step.do](document, name)
    elif table == "feed.solutes":
        replace_solute(document, name, None)
    else:
        return _removed(document, step.path)
    return document


def _gone(path: str) -> InputError:
    return InputError("is no longer in the case.", entry=path)


def _field(document: Document, path: str) -> Field:
    if (field := fields_of(document).get(path)) is None:
        raise _gone(path)
    return field


def _removed(document: Document, path: str) -> Document:
    if path == "feed.changes":  # the card of a series stands for its steps, and pulses have their own
        document["feed"]["changes"] = [change for change in document["feed"]["changes"] if "until" in change]
        return document if document["feed"]["changes"] else _without(document, path)
    document = _without(document, path)
    forget(document, lambda other: other.startswith(f"{path}."))
    return document


def with_entry(document: Document, path: str, text: str, kind: str = "number") -> Document:
    """As --set, and with no text as --unset."""
    text, parent = text.strip(), path.rpartition(".")[0]
    if entry(document, f"assumed.{path}") is not None:
        document = _without(document, f"assumed.{path}")
    if not text and parent != "feed.solutes":  # a solute keeps its row, and all that the case says of it
        return _without(document, path)
    items = [_value(item) for item in split_list(text.replace(";", ",")) if item]
    value = text if kind == "text" else items if kind == "list" else _value(text)
    if branch := re.fullmatch(r"(units\.[^.]+)\.(fractions|flows)\.([^.]+)", path):  # it has one or the other
        other = f"{branch[1]}.{'flows' if branch[2] == 'fractions' else 'fractions'}.{branch[3]}"
        document = _without(_without(document, other), f"optimise.vary.{other}")
    if path.startswith("limits.removal.") and not isinstance(entry(document, parent), dict | None):
        document = _without(document, parent)  # one removal for all solutes gives way to one for each
    if path.startswith("uncertainty.") and path.endswith(".distribution"):
        kept = {key: own for key, own in entry(document, parent).items() if key in PARAMETERS.get(text, ())}
        return changed(document, {parent: {"distribution": text} | kept}, [], "")
    if path == "costs.model" and text == "simple":  # a plant's prices have no use in it
        document = changed(
            document, {}, [f"costs.{key}" for key in document.get("costs", {}).keys() - SIMPLE_COSTS], ""
        )
    return _keeping_defaults(document, changed(document, {path: value}, [], ""), path)


def _keeping_defaults(before: Document, after: Document, path: str) -> Document:
    """Writing one entry of a table that was left out, such as a sorbent's alpha, would reset that table's others."""
    table = path.rpartition(".")[0]
    if table.count(".") < 2 or entry(before, table) is not None:
        return after
    with suppress(InputError):
        old, new = (checked_case(document, "").quantities for document in (before, after))
        reset = {
            p: q.written(q) for p, q in old.items() if p != path and p.startswith(f"{table}.") and new.get(p, q) != q
        }
        return changed(after, reset, [], "")
    return after


def _with_bounds(document: Document, step: Edit) -> Document:
    field, path = _field(document, step.path), f"optimise.vary.{step.path}"
    if not field["varies"]:
        raise _gone(step.path)
    bounds = _first_bounds(field)
    if step.do == "bounds":
        bounds = [*(entry(document, path) or bounds), "", ""][:2]
        bounds[step.name == "upper"] = _value(step.text)
    elif not step.text:
        return _without(document, path)
    objective = {} if entry(document, "optimise.objective") else {"optimise.objective": "cost"}
    return changed(document, objective | {path: bounds}, [], "")


def _value(text: str) -> Any:
    return parse_setting(f"value={text}")[1] if text.strip() else ""


def _without(document: Document, path: str) -> Document:
    """A table or a list that is left empty goes too, unless it has a card of its own."""
    if entry(document, path) is None:
        return document
    document = changed(document, {}, [path], "")
    keyed = next((t for t in ("optimise.vary", "assumed", "uncertainty") if path.startswith(f"{t}.")), None)
    parent = keyed or path.rpartition(".")[0]
    has_card = parent in ("", "feed", "feed.solutes") or parent.rpartition(".")[0] in (*NOUNS, "feed.changes")
    return document if has_card or entry(document, parent) not in ({}, []) else _without(document, parent)


def _first_bounds(field: Field) -> list[Any]:
    """For the user to edit: most of what is possible for a pH or a fraction, and otherwise a range about the value."""
    given = field["text"] or field["inherited"] or field["default"] or field["example"]
    about, parts = field["quantity"], NUMBER_AND_UNIT.fullmatch(given)
    if about.get("maximum") == 14:
        return [2, 12]
    if not about["si"] and about.get("exclusiveMaximum") == 1:
        return [0.05, 0.95]
    ends = sorted(float(f"{float(parts[1]) * factor:.2g}") for factor in (1 / _REACH, _REACH)) if parts else []
    ends = [max(1, round(end)) for end in ends] if about["whole"] else ends
    return [f"{end:g} {parts[2]}" if parts and parts[2] else end for end in ends] or ["", ""]
