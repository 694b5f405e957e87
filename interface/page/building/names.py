"""Renames a case's units, sorbents, totals and solutes, and removes a solute, wherever the case names them."""

import re
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.editing.references import rekey, repoint
from ....flowsheets.cases.reading.document import Document, entry
from ....flowsheets.cases.reading.spellings import (
    BEFORE_A_SOLUTE,
    KEYED_BY_PATHS,
    NAMING_A_SOLUTE,
    solute_in,
    tables_in,
)
from ....flowsheets.cases.tables.schema import FEED
from ....properties.sorbents.library import library
from ....properties.tables import check_name
from ...reports.entry_labels import entry_label

NOUNS = {"feed.solutes": "solute", "sorbents": "sorbent", "units": "unit", "limits.total": "total"}


def new_name(document: Document, table: str, name: str) -> str:
    noun, taken = NOUNS[table], [*(entry(document, table) or ()), *[FEED] * (table == "units")]
    if not name or name in taken:
        raise InputError(f"There is already a {noun} named '{name}'." if name else f"Give the {noun} a name.")
    try:
        check_name(name.replace('"', "."))  # a path loses its quotes
    except ValueError:
        raise InputError(f"'{name[:60]}' cannot name a {noun}. Keep it short, with no dots or quotes.") from None
    return name


def rename(document: Document, table: str, old: str, new: str) -> None:
    if new == old:
        return
    new_name(document, table, new)
    if table == "feed.solutes":
        return replace_solute(document, old, new)

    def renamed(name: Any) -> Any:
        return [renamed(one) for one in name] if isinstance(name, list) else new if name == old else name

    def new_path(path: str) -> str:
        if table == "units" and path.endswith((f".fractions.{old}", f".flows.{old}")):
            path = path.removesuffix(old) + new
        return re.sub(rf"^{re.escape(f'{table}.{old}')}(?=\.|$)", lambda _: f"{table}.{new}", path)

    if table == "sorbents" and old in library():  # it was the library's by its name alone
        own = document.setdefault("sorbents", {}).setdefault(old, {})
        own |= {} if own.keys() & {"model", "library"} else {"library": old}
    rekey(entry(document, table), renamed)
    repoint(document, new_path)
    units = list(document.get("units", {}).values())
    holders = {
        "sorbents": [(unit, "sorbent") for unit in units],
        "units": [(unit, key) for unit in units for key in ("inlet", "like")]
        + [
            (document.get("cycle", {}), "lead_lag"),
            *((document.get("optimise", {}), key) for key in ("stages", "optional", "reorder")),
        ],
    }
    for holder, key in (pair for pair in holders.get(table, ()) if pair[1] in pair[0]):
        holder[key] = renamed(holder[key])
    for unit in units if table == "units" else ():
        for key in ("fractions", "flows"):
            rekey(unit.get(key, {}), renamed)


def replace_solute(document: Document, old: str, new: str | None) -> None:
    """With no new name it goes, and so does whatever is about it alone."""

    def new_path(path: str) -> str | None:
        keys, at = path.split("."), solute_in(path)
        return new and ".".join([*keys[:at], new, *keys[at + 1 :]]) if at and keys[at] == old else path

    for path, table in list(tables_in(document, left_out=KEYED_BY_PATHS)):
        for key, member in list(table.items()):
            if key in NAMING_A_SOLUTE and member == old:
                table.update({key: new}) if new else table.pop(key)
            elif key == "solutes" and isinstance(member, list):
                member[:] = filter(None, (new if name == old else name for name in member))
            elif isinstance(member, dict) and old in member and BEFORE_A_SOLUTE.fullmatch(f"{path}.{key}".lstrip(".")):
                rekey(member, lambda name: new if name == old else name)
                if not member and (path, key) != ("feed", "solutes"):
                    del table[key]
    repoint(document, new_path)
    if new is None:
        _drop_what_is_empty(document)


def question_on_removing(solute: str, before: Document, after: Document) -> str:
    """Names all that goes with a solute. Empty if nothing does."""
    lost = []
    for table, entries in tables_in(before, left_out=("assumed",)):
        for path in (f"{table}.{key}" for key, given in entries.items() if not isinstance(given, dict)):
            if (
                table
                and not path.startswith("feed.changes")
                and path != f"feed.solutes.{solute}"
                and entry(after, path) is None
            ):
                lost.append(_what_holds(path))
    if entry(before, "feed.changes") != entry(after, "feed.changes"):
        lost.append("Its changes in the feed")
    return "\n• ".join([f"Remove {solute}? These go with it:", *dict.fromkeys(lost)]) if lost else ""


def _what_holds(path: str) -> str:
    table, name, *_ = path.split(".")
    if table in ("sorbents", "units"):
        return f"Its constants in {name}"
    return "Its properties" if table == "solutes" else entry_label(path)


def _drop_what_is_empty(document: Document) -> None:
    totals, feed = entry(document, "limits.total") or {}, document["feed"]
    for name in [name for name, total in totals.items() if not (total.get("solutes") or total.get("weights"))]:
        del totals[name]
    if entry(document, "limits.average.discharge") == {}:
        del document["limits"]["average"]
    if "changes" in feed:
        feed["changes"] = [change for change in feed["changes"] if change.keys() & {"flow", "ph", "solutes"}]
