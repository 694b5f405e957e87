"""Units that take their entries from another: those with `like`, and the beds of a lead-lag train."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from ....errors import suggest
from ....properties.overlay import overlaid

Tables = dict[str, Any]
_OF_A_POSITION = ("like", "inlet", "ph", "acid")  # what beds that swap places need not share


def with_inherited(units: Any) -> tuple[Any, dict[str, str]]:
    """The units' tables, each with what it takes from the one that it is like; and what is wrong, by entry."""
    problems: dict[str, str] = {}

    def whole(name: str, waiting: tuple[str, ...]) -> Any:
        own = units[name]
        if not isinstance(own, dict) or not isinstance(source := own.get("like"), str):
            return own
        if source not in units:
            problems[f"units.{name}.like"] = f"there is no unit '{source}'. {suggest(source, units.keys() - {name})}"
        elif source in (*waiting, name):
            problems[f"units.{name}.like"] = "leads back to this unit. Write one of the units out in full."
        elif isinstance(taken := whole(source, (*waiting, name)), dict):
            return overlaid({key: member for key, member in taken.items() if key != "inlet"}, own)
        return own

    return ({name: whole(name, ()) for name in units} if isinstance(units, dict) else units), problems


def ties_of(document: Tables, paths: Iterable[str]) -> dict[str, str]:
    """For each of a valid case's quantities that follows another, the path of that one."""
    units, train, ties = document["units"], _train(document), {}
    for path in paths:
        table, name, *keys = path.split(".")
        if table != "units" or name not in units:
            continue
        source = train[0] if name in train and keys[0] not in _OF_A_POSITION else name
        while "like" in units[source] and not _gives(units[source], keys):
            source = units[source]["like"]
        if source != name:
            ties[path] = ".".join(["units", source, *keys])
    return ties


def _gives(table: Any, keys: list[str]) -> bool:
    return not keys or not isinstance(table, dict) or (keys[0] in table and _gives(table[keys[0]], keys[1:]))


def share_in_train(document: Tables, changed: Iterable[list[str]]) -> None:
    """Give every bed of a lead-lag train each entry that has been changed in just one, since they must stay alike."""
    train, units, touched = _train(document), document.get("units", {}), dict[str, set[str]]()
    for keys in changed:
        if len(keys) > 2 and keys[0] == "units" and keys[1] in train and keys[2] not in _OF_A_POSITION:
            touched.setdefault(keys[2], set()).add(keys[1])
    for key, (bed, *others) in touched.items():
        given = units[bed].get(key)
        if others or (given is None and "like" in units[bed]):
            continue
        for table in (units[name] for name in train):
            if given is None or table.get("like") in train:
                table.pop(key, None)
            else:
                table[key] = copy.deepcopy(given)


def _train(document: Mapping[str, Any]) -> list[str]:
    cycle, units = document.get("cycle"), document.get("units")
    beds = cycle.get("lead_lag") if isinstance(cycle, dict) else None
    if not (isinstance(beds, list) and isinstance(units, dict)):
        return []
    return beds if all(isinstance(bed, str) and isinstance(units.get(bed), dict) for bed in beds) else []
