"""Brings what earlier releases stored up to today's names and keys. No other file knows of an old format.

To retire an entry, list it in `_RENAMED`. To retire a medium of the library, move it to `_RETIRED_MEDIA`. To let a
report rely on a new key, give it a value in `_DEFAULTS`. All are told from the content, so none needs a new
`format_version`.
"""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError

Table = dict[str, Any]


class Upgraded(NamedTuple):
    """`notes` tell the user what was changed. `implied` has the entries that retired paths also used to set."""

    content: Any
    notes: list[str]
    implied: Table


class _Renamed(NamedTuple):
    """`default` is the value that the old entry had, and `implied` what naming it did to other entries."""

    path: str
    default: Any
    implied: Table


_RENAMED = {"costs.utilisation": _Renamed("plant.duty", 0.9, {"costs.model": "plant"})}
_RETIRED_MEDIA = Path(__file__).parent / "properties" / "sorbents" / "retired.toml"
_KEYED_BY_PATHS = ("optimise.vary", "optimise.choose", "scenarios.*", "uncertainty", "assumed")


def _choices_in_words(sweep: Table) -> Table:
    """They were stored only as text, such as "first > second, units.first.ph = 7"."""
    texts = {row["chosen"] for row in _tables_at(sweep, "points.*") if row.get("chosen")}
    parts = {text: [part.partition(" = ") for part in re.split(r", (?=\w+\.\S+ = )", text)] for text in sorted(texts)}
    return {
        text: dict((path, value) if equals else ("units", path.split(" > ")) for path, equals, value in choices)
        for text, choices in parts.items()
    }


def _bed_life(plant: Table) -> float | None:
    every = plant.get("change_every_h")
    return every and every * plant["duty"] * (plant["trains"] if plant["staggered"] else 1)


# By kind, and by the place of a table, what stands for each key that it may lack: a value, or a function of the table.
_DEFAULTS: dict[str, dict[str, Table]] = {
    "result": {
        "": {
            "record_end_h": None,
            "remaining_life_h": None,
            "totals": {},
            "charge_balance_error": None,
            "lifetime_range": None,
            "retired_sorbents": {},
            "plant": None,
            "streams": [],
            "scaling": None,
            "storage": None,
            "compliance": None,
            "residuals": [],
            "steps": [],
        },
        "lifetime_range": {"measurements": None, "assumed": False},
        "optimisation.confidence": {"life_factors": None},
        "solutes.*": {"reported_as": None, "passes_through": False},
        "totals.*": {"reported_as": None},
        "limits.*": {"samples": lambda limit: "continuous" if limit.get("over_h") else None},
        "plant": {"set_by": "lifetime", "bed_life_h": _bed_life},
        "curves": {"totals": {}},
        "accuracy": {"tapered": False},
        "costs": {"project_usd": None, "design_flow_m3_h": None},
        "costs.prices.*": {"used": True},
        "optimisation": {"alternatives": None, "confidence": None},
        "optimisation.solver": {"states": None, "ipopt_unknowns": None},
    },
    "comparison": {},
    "fit": {"": {"rig": {}}},
    "forecast": {},
    "sweep": {"": {"reported_as": {}, "choices": _choices_in_words}},
    # A line's record is used only by the version that wrote it, so nothing inside that needs an upgrade.
    "journal": {"": {"version": None}},
}
# Where each kind holds cases, and results.
_CASES = {
    "result": ("case", "optimisation.alternatives.*.case"),
    "fit": ("case",),
    "forecast": ("case", "given_case"),
    "sweep": ("case",),
}
_RESULTS = {"comparison": ("cases.*",), "result": ("steps.*",)}
_NOT_PATHS = ("case", "given_case", "title", "warnings")


def upgrade(kind: str, stored: Any, source: str | None = None) -> Upgraded:
    """What today's Sorbflow would have stored. `stored` is left as it is, and what is malformed is left to its reader.

    The `kind` is "case"; "entries", for a case that is yet to be changed, whose media must wait for that; "paths", for
    anything by the dotted paths of entries; "medium", for a name in the library; "journal", for one of its lines; or
    that of an outcome, which gains a warning for each note.
    """
    if kind == "paths":
        return _paths(stored, source)
    if kind == "medium":
        successor = _retired_media().get(stored, {}).get("retired", {}).get("successor")
        return Upgraded(successor, [_succeeded(stored)], {}) if successor else Upgraded(stored, [], {})
    if kind == "entries":
        return _entries(stored, source)
    if kind == "case":
        return _case(stored, source)
    return _outcome(kind, stored, source)


def _paths(stored: Mapping[str, Any], source: str | None) -> Upgraded:
    content, notes, implied = {}, [], {}
    for path, value in stored.items():
        today = path
        for old, renamed in _RENAMED.items():
            if old in path.replace('"', "") and (found := _in_a_path(old).subn(renamed.path, path.replace('"', "")))[1]:
                today = found[0]
                notes.append(_note(old))
                implied |= renamed.implied
                if today in stored:
                    raise _given_twice(old, source)
        content[today] = value
    return Upgraded(content, notes, implied)


def _in_a_path(entry: str) -> re.Pattern[str]:
    """By itself, or as a key of another table, as in uncertainty.PATH.sd."""
    return re.compile(rf"(?<![\w-]){re.escape(entry)}(?![\w-])")


def _case(stored: Table, source: str | None) -> Upgraded:
    case, notes, _ = _entries(stored, source)
    for name, medium in _retired_in(case).items():
        case = copy.deepcopy(case)
        if _has_constants_of_its_own(case, name):
            _write_out(case, name, medium)
            notes.append(
                f"{medium} has left the library. As the case changes its constants, the rest are written out in "
                f"sorbents.{name}. For a plant, start from {_retired_media()[medium]['retired']['successor']}."
            )
        else:
            case.setdefault("sorbents", {}).setdefault(name, {})["library"] = upgrade("medium", medium).content
            notes.append(_succeeded(medium))
    return Upgraded(case, notes, {})


@cache
def _retired_media() -> dict[str, Table]:
    return tomllib.loads(_RETIRED_MEDIA.read_text("utf-8"))


def _succeeded(medium: str) -> str:
    successor = _retired_media()[medium]["retired"]["successor"]
    return f"{medium} has left the library, and is read as {successor}, which gives other lives. Run old designs again."


def _retired_in(case: Table) -> dict[str, str]:
    """The retired medium of each sorbent that has one. The sorbent keeps its name, so every path to it still holds."""
    if not isinstance(given := case.get("sorbents", {}), dict):
        return {}
    named = {str(unit.get("sorbent")): {} for unit in _tables_at(case, "units.*")}
    tables = {name: table for name, table in (named | given).items() if isinstance(table, dict)}
    media = {name: str(table.get("library", "" if "model" in table else name)) for name, table in tables.items()}
    return {name: medium for name, medium in media.items() if medium in _retired_media()}


# The functions below import late, as every case passes through this file before anything heavy is loaded.


def _has_constants_of_its_own(case: Table, name: str) -> bool:
    """In its table, or in a study of it. They would mean something else among the successor's."""
    from .properties.sorbents.library import NO_CONSTANTS

    paths = [path for place in _KEYED_BY_PATHS for table in _tables_at(case, place) for path in table]
    for table in _tables_at(case, "covariance"):
        paths += table["entries"] if isinstance(table.get("entries"), list) else []
    below = (str(path).partition(f"sorbents.{name}.")[2] for path in paths)
    keys = {*case.get("sorbents", {}).get(name, ()), *(path.partition(".")[0] for path in below if path)}
    return bool(keys - NO_CONSTANTS)


def _as_it_was(case: Table, name: str, medium: str) -> Table:
    from .properties.sorbents.library import laid_over

    constants = {key: given for key, given in _retired_media()[medium].items() if key != "retired"}
    return laid_over(constants, case.get("sorbents", {}).get(name, {}), next(_tables_at(case, "feed.solutes"), None))


def _write_out(case: Table, name: str, medium: str) -> None:
    """With all that the library added: the beds' packing, the feed's competitors, and a price of the case's year."""
    retired, is_priced = _retired_media()[medium]["retired"], "price" in case.get("sorbents", {}).get(name, {})
    sorbent = case.setdefault("sorbents", {})[name] = _as_it_was(case, name, medium)
    holders = [unit for unit in _tables_at(case, "units.*") if unit.get("sorbent") == name]
    for bed in (unit for unit in holders if unit.get("type") == "fixed-bed" and "like" not in unit):
        bed |= retired["packing"] | bed
    for feed in _tables_at(case, "feed") if holders else ():
        _add_competitors(feed, retired["competitors"])
    for costs in _tables_at(case, "costs") if "price" in sorbent and not is_priced else ():
        sorbent["price"] = _price_under(costs, sorbent["price"])


def _add_competitors(feed: Table, ions: list[str]) -> None:
    from .properties.substances import known

    for solutes in _tables_at(feed, "solutes"):
        listed = {known(str(j)).name for j in solutes} | ({"bicarbonate"} if "alkalinity" in feed else set())
        usual = {ion: str(known(ion).usual) for ion in ions if ion not in listed}
        solutes |= {ion: level for ion, level in usual.items() if float(level.split()[0])}


def _price_under(costs: Table, price: str) -> Any:
    from .unit_models.costing.prices import Prices

    if "sorbent" in costs and price == Prices.model_fields["sorbent"].default:
        return costs["sorbent"]
    try:
        factor = Prices(**{key: costs[key] for key in ("year", "index", "inflation") if key in costs}).escalation()
    except ValueError:
        return price
    number, unit = price.split(maxsplit=1)
    return f"{float(number) * factor:.10g} {unit}"


def _entries(stored: Table, source: str | None) -> Upgraded:
    case, notes = stored, []
    for old in (old for old in _RENAMED if _holds(stored, old) or any(_naming(stored, old))):
        case = copy.deepcopy(case)
        _rename_entry(case, old, source)
        notes.append(_note(old))
    for name in _fitted_without_fouling(case):
        case = copy.deepcopy(case)
        case["sorbents"][name]["fouling"] = "none"
        notes.append(f'sorbents.{name} is from a fit, so it is read with fouling = "none" and keeps its life.')
    return Upgraded(case, notes, {})


def _fitted_without_fouling(case: Table) -> list[str]:
    """A fit has always signed its case's source. It now also states each Freundlich sorbent's fouling."""
    laws = {name: law for table in _tables_at(case, "sorbents") for name, law in table.items() if isinstance(law, dict)}
    is_old_fit = "Fitted to " in str(case.get("source")) and all(law.get("fouling") != "none" for law in laws.values())
    return [
        name
        for name, law in laws.items()
        if law.get("model") == "freundlich"
        and not law.keys() & {"fouling", "library", "material"}
        and not law.get("fitted_in_mixture")
        and (is_old_fit or (name == "fitted" and "tested" in law))
    ]


def _holds(case: Table, path: str) -> bool:
    parent, _, key = path.rpartition(".")
    return any(key in table for table in _tables_at(case, parent))


def _naming(case: Table, path: str) -> Iterator[tuple[str, Any]]:
    """The tables and the lists that refer to an entry by its path, each with its place."""
    for place in _KEYED_BY_PATHS:
        yield from ((place, table) for table in _tables_at(case, place) if path in table)
    for table in _tables_at(case, "covariance"):
        if isinstance(entries := table.get("entries"), list) and path in entries:
            yield "covariance", entries


def _rename_entry(case: Table, old: str, source: str | None) -> None:
    new, default, implied = _RENAMED[old]
    entries = {}
    if _holds(case, old):
        if _holds(case, new):
            raise _given_twice(old, source)
        parent, _, key = old.rpartition(".")
        entries = {new: next(_tables_at(case, parent)).pop(key)} | implied
    for place, holder in list(_naming(case, old)):
        if isinstance(holder, list):
            holder[holder.index(old)] = new
        else:
            renamed = _paths(holder, source).content
            holder.clear()
            holder.update(implied | renamed if place == "scenarios.*" else renamed)
        if place not in (
            "scenarios.*",
            "assumed",
        ):  # a study starts from the entry's value, which may have been its default
            entries = {new: default} | implied | entries
    for path, value in entries.items():
        _set_if_absent(case, path, value)


def _set_if_absent(case: Table, path: str, value: Any) -> None:
    *parents, key = path.split(".")
    table: Any = case
    for parent in parents:
        table = table.setdefault(parent, {}) if isinstance(table, dict) else None
    if isinstance(table, dict):
        table.setdefault(key, value)


def _note(old: str) -> str:
    new, _, implied = _RENAMED[old]
    besides = "".join(f', with {path} = "{value}"' for path, value in implied.items())
    return f"{old} is retired, and is read as {new}{besides}."


def _given_twice(old: str, source: str | None) -> InputError:
    return InputError(f"is the same thing as {_RENAMED[old].path}, which replaces it. Remove one.", source, old)


def _outcome(kind: str, stored: Any, source: str | None) -> Upgraded:
    content = copy.copy(stored) if kind == "journal" else _with_paths_renamed(stored)
    return Upgraded(content, _complete(kind, content, source), {})


def _complete(kind: str, outcome: Any, source: str | None) -> list[str]:
    """In place. Returns the notes on its cases."""
    for place, defaults in _DEFAULTS[kind].items():
        for table in _tables_at(outcome, place):
            for key in (key for key in defaults if key not in table):
                table[key] = defaults[key](table) if callable(defaults[key]) else copy.deepcopy(defaults[key])
    notes: dict[str, None] = {}
    for case in _tables_at(outcome, "case") if kind == "result" else ():  # its report shows what gave its figures
        outcome["retired_sorbents"] |= {name: _as_it_was(case, name, old) for name, old in _retired_in(case).items()}
    for case in (case for place in _CASES.get(kind, ()) for case in _tables_at(outcome, place)):
        if (upgraded := _case(case, source)).notes:
            case.clear()
            case.update(upgraded.content)
            notes |= dict.fromkeys(upgraded.notes)
    for result in (result for place in _RESULTS.get(kind, ()) for result in _tables_at(outcome, place)):
        notes |= dict.fromkeys(_complete("result", result, source))
    if notes and isinstance(warnings := outcome.get("warnings"), list):
        warnings += [{"code": "upgraded", "message": note} for note in notes]
    return list(notes)


def _with_paths_renamed(node: Any) -> Any:
    """A copy. An outcome names entries in keys and in values: a design, a limit that binds, a sweep's column."""
    if isinstance(node, dict):
        return {
            _with_paths_renamed(key): copy.deepcopy(member) if key in _NOT_PATHS else _with_paths_renamed(member)
            for key, member in node.items()
        }
    if isinstance(node, list):
        return [member if isinstance(member, float) else _with_paths_renamed(member) for member in node]
    for old, renamed in _RENAMED.items():
        if isinstance(node, str) and old in node:
            node = _in_a_path(old).sub(renamed.path, node)
    return node


def _tables_at(node: Any, place: str) -> Iterator[Table]:
    """A * in the dotted `place` stands for each member of a table or a list."""
    key, _, below = place.partition(".")
    if not place:
        yield from [node] * isinstance(node, dict)
    elif key == "*":
        for member in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            yield from _tables_at(member, below)
    elif isinstance(node, dict):
        yield from _tables_at(node.get(key), below)
