"""Puts what is wrong with a case beside the field in which it can be mended."""

import re
from collections.abc import Iterator
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.reading.document import Document, entry
from ...reports.entry_labels import entry_label, without_paths
from .fields import Field
from .form import Card
from .usual import INSTEAD

Problem = dict[str, Any]
_LACKING = {"feed.solutes": "Add a solute to the water.", "units": "Add a unit."}


def problems_of(error: InputError, document: Document, cards: list[Card]) -> list[Problem]:
    """Each has the `path` of a field or, failing that, of a card. A `stray` entry has no field, and can be removed."""
    fields = {field["path"]: field for card in cards for field in card["fields"]}
    places = [*fields, *(card["path"] for card in cards)]
    lacking, found = {path: advice for path, advice in _LACKING.items() if not entry(document, path)}, {}
    for one in (one for one in (error, *error.others) if one.entry not in lacking):
        written = (one.entry or "").replace('"', "")
        is_bound = written.startswith("optimise.vary.")
        for path, message in _reworded(written.removeprefix("optimise.vary."), one, document, fields):
            place = max((place for place in places if f"{path}.".startswith(f"{place}.")), key=len, default="")
            label = entry_label(written if is_bound else path) if path else ""
            stray = written if place != path and entry(document, written) is not None else None
            found[label, message] = {"path": place, "bounds": is_bound, "stray": stray}
    found |= {("", advice): {"path": "", "bounds": False, "stray": None} for advice in lacking.values()}
    return [{"label": label, "message": message, **where} for (label, message), where in found.items()]


def _reworded(path: str, error: InputError, document: Document, fields: dict[str, Field]) -> Iterator[tuple[str, str]]:
    """A form has no keys, quotes or brackets, and asks for what a data sheet gives."""
    if error.code == "missing" and (asked := _asked_instead(path, document, fields)):
        for field in asked:
            yield field["path"], "missing." + f" Give it, such as {field['example']}." * bool(field["example"])
    elif path == "optimise.vary" and not entry(document, path):
        yield "optimise.objective", "nothing may vary. Tick “vary” beside each value that the optimiser may choose."
    elif path.startswith("units.") and path.endswith(".inlet"):
        yield path, f"{without_paths(error.problem)} The form has no field for this: Undo, or mend it under Case file."
    else:
        yield path, re.sub(r'such as "([^"]*)"', r"such as \1", without_paths(error.problem))


def _asked_instead(path: str, document: Document, fields: dict[str, Field]) -> list[Field]:
    """For a missing table, what it requires. For an entry that is folded away, the usual one that would do."""
    if path not in fields:
        inside = (field for own, field in fields.items() if own.startswith(f"{path}."))
        return [field for field in inside if field["required"] and not (field["text"] or field["inherited"])]
    owner, key = ".".join(path.split(".")[:2]), path.rpartition(".")[2]
    owner = f"sorbents.{entry(document, f'{owner}.sorbent')}" if key == "sorbent_mass" else owner
    usual = (fields.get(f"{owner}.{other}") for other in INSTEAD.get(key, ()))
    return [field for field in usual if field and not field["minor"]][: fields[path]["minor"]]
