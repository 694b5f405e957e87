"""The design basis: what the case gave, and what the models take for granted."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ....flowsheets.cases.reading.ties import with_inherited
from ....flowsheets.results.result import Result
from ....properties.sorbents.library import Notes, expanded, notes_on
from ..display import display_of
from ..entry_labels import entry_label, inner_label, law_label, sentence_case
from ..formatting import number
from ..listings import Listing
from .screening_tables import rule_row
from .wording import applies_to, bank_text, ceiling_text, modelled, plant_of, scaling_assumptions

Show = Callable[[Any], str]
_NO_CONSTANTS = ("model", "source", "tested", "price", "regenerant", "pretreatment", "usual", "passes")
_OF_THE_BANK = ("trains", "spares", "staggered")  # which the plant's description gives
_OF_MEDIA = (("particle_diameter", "particle size"), ("porosity", "bed porosity"))
_TAKEN_FOR_GRANTED = {
    "fixed-bed": "A bed is uniform across its section, with no channelling, swelling or backwashing.",
    "tank": "A tank of water is mixed and full. It starts with the feed, or at the limit if its water is treated.",
    "stirred-tank": "A tank is perfectly mixed, and keeps all its sorbent.",
    "bdst-column": "A column's service time follows a straight line through its tests, at their velocity and feed.",
    "hfslm": "A liquid membrane keeps its extractant, which only its solutes load. The flow in its fibres is a plug.",
    "biofilm-reactor": "A reactor's liquid is perfectly mixed.",
}


def sorbents_of(result: Result) -> dict[str, Any]:
    """Those that a unit holds, with what they take from the library."""
    given = result["case"].get("sorbents", {})
    held = dict.fromkeys(unit["sorbent"] for unit in result["units"].values() if unit.get("sorbent"))
    retired = result["retired_sorbents"]
    return {name: retired.get(name) or expanded(name, given.get(name, {}), result["solutes"]) for name in held}


def notes_of(result: Result, sorbent: str) -> Notes | None:
    if sorbent in result["retired_sorbents"]:
        return None
    return notes_on(sorbent, result["case"].get("sorbents", {}).get(sorbent, {}))


def entry_rows(
    table: Mapping[str, Any], show: Show, keys: tuple[str, ...] = (), notes: Notes | None = None
) -> Iterator[list[str]]:
    """A label and a value for each entry of a table in a case. A library's constant says how it was come by."""
    for key, given in table.items():
        if isinstance(given, dict):
            yield from entry_rows(given, show, (*keys, key), notes)
        else:
            text = ", ".join(map(show, given)) if isinstance(given, list) else show(given)
            text += f" ({mark})" if notes and (mark := notes.mark([*keys, key])) else ""
            yield from [[sentence_case(inner_label([*keys, key])), text]] * bool(text)


def feed_listing(feed: Mapping[str, Any], show: Show) -> Listing:
    plain = {"temperature": "20 degC"} | {
        key: given for key, given in feed.items() if key not in ("solutes", "changes")
    }
    rows = list(entry_rows({key: plain[key] for key in sorted(plain, key=lambda key: key != "flow")}, show))
    rows += [[solute, show(given)] for solute, given in feed["solutes"].items()]
    rows += [["Changes with time", f"{len(feed['changes']):,}"]] if feed.get("changes") else []
    return Listing("Feed", [], rows)


def feed_listing_of(step: Result) -> Listing:
    """Without what the steps before it have removed in full."""
    feed = step["case"]["feed"]
    solutes = {solute: given for solute, given in feed["solutes"].items() if str(given).partition(" ")[0] != "0"}
    return feed_listing(feed | {"solutes": solutes}, display_of(step).entry)


def entries_of(result: Result, name: str) -> dict[str, Any]:
    """A unit's entries in the case, with those that it takes from the unit that it is like."""
    return with_inherited(result["case"]["units"])[0].get(name, {})


def media_listing(result: Result) -> Listing | None:
    """Like beds share a row."""
    beds: dict[str, list[str]] = {}
    for name, unit in result["units"].items():
        if unit.get("sorbent"):
            given = entries_of(result, name)
            facts = [f"{label} {display_of(result).entry(given[key])}" for key, label in _OF_MEDIA if key in given]
            beds.setdefault(", ".join([unit["sorbent"], *facts]), []).append(name)
    return Listing("Media", [], [[", ".join(names), text] for text, names in beds.items()]) if beds else None


def duty_listings(result: Result) -> Iterator[Listing]:
    """What the plant must meet, and how it is run."""
    case, show = result["case"], display_of(result).entry
    if rows := list(_requirements(result)):
        yield Listing("Limits and requirements", [], rows)
    if plant := {key: given for key, given in case.get("plant", {}).items() if key not in _OF_THE_BANK}:
        yield Listing("Plant", [], list(entry_rows(plant, show)))
    yield from filter(None, [cycle_listing(result)])


def cycle_listing(result: Result) -> Listing | None:
    cycle = result["case"].get("cycle")
    return Listing("Cycle", [], list(entry_rows(cycle, display_of(result).entry))) if cycle else None


def sorbent_listings(result: Result) -> Iterator[Listing]:
    case, show = result["case"], display_of(result).entry
    for name, sorbent in sorbents_of(result).items():
        fed = {j: own for j, own in sorbent["solutes"].items() if j in modelled(result)}
        constants = {key: given for key, given in sorbent.items() if key not in _NO_CONSTANTS}
        notes = notes_of(result, name)
        rows = [["Law", law_label(sorbent["model"])], *entry_rows(constants | {"solutes": fed}, show, notes=notes)]
        rows += [["Tested in", notes.water]] if notes else []
        yield Listing(
            f"Sorbent: {name}", [], [*rows, ["Source", sorbent.get("source") or case.get("source") or "the case"]]
        )


def _requirements(result: Result) -> Iterator[list[str]]:
    case, show = result["case"], display_of(result).entry
    if compliance := result["compliance"]:
        rule = compliance["rule"]
        yield ["Rule", f"{rule['name']}, of {rule['date']}: {rule['source']}"]
        yield ["Goal", f"{100 * rule['goal']:.4g}% of each of its limits"]
    for limit in result["limits"]:
        if (row := rule_row(result, limit["solute"])) and row["goal"] and limit["kind"] != "removal":
            continue  # the rule and its goal say it
        removal = case["limits"].get("removal") if limit["kind"] == "removal" else None
        share = removal.get(limit["solute"]) if isinstance(removal, dict) else removal
        removed = "" if share is None else f", for {share if isinstance(share, str) else f'{100 * share:.6g}%'} removal"
        removed += f", in {subject}" if (subject := applies_to(result, limit)) else ""
        yield [limit["solute"], f"at most {ceiling_text(result, limit)}{removed}{_beside_its_mcl(result, limit)}"]
    if ph := case.get("limits", {}).get("ph"):
        yield ["Outlet pH", f"{ph[0]} to {ph[1]}"]
    for key in ("min_lifetime", "max_pressure_drop", "total_length") if result["optimisation"] else ():
        if key in case["optimise"]:
            yield [entry_label(f"optimise.{key}"), show(case["optimise"][key])]
    for key in ("depth", "velocity") if result["optimisation"] else ():
        if key in case["optimise"]:
            yield [entry_label(f"optimise.{key}"), " to ".join(map(show, case["optimise"][key]))]


def _beside_its_mcl(result: Result, limit: Mapping[str, Any]) -> str:
    row = rule_row(result, limit["solute"])
    return f". The {row['kind']} is {number(row['limit'], row['unit'])}" if row else ""


def estimates(result: Result) -> list[str]:
    pairs = (pair for unit in result["units"].values() for pair in (unit.get("correlations") or {}).items())
    return [f"The {name.replace('_', ' ')} is estimated, not measured: {by}." for name, by in dict.fromkeys(pairs)]


def assumptions(result: Result) -> list[str]:
    units = result["units"].values()
    lines = [
        *scaling_assumptions(result),
        "The water is dilute and keeps its temperature, and nothing precipitates.",
    ]
    lines += dict.fromkeys(_TAKEN_FOR_GRANTED[unit["type"]] for unit in units if unit["type"] in _TAKEN_FOR_GRANTED)
    if any(unit.get("dose_mg_L") for unit in units):
        lines.append("The water exchanges no carbon dioxide with the air.")
    if bank_text(result):
        lines.append("The trains share the flow equally. The units, their streams and their curves are one train's.")
    if plant_of(result).get("duty", 1) < 1:
        lines.append("Nothing changes in a bed while the plant stands. Bed lives are in running time.")
    if result.design is not None and not result["optimisation"]["confidence"]:
        lines.append("The constants are taken as exact, so the design has no margin for error in them.")
    if result["costs"]:
        simple = result["costs"]["model"] == "simple"
        lines.append(
            "The cost counts only the sorbent and the running cost given: no vessels, chemicals or disposal."
            if simple
            else "The cost is an estimate for comparing designs, and not a quotation."
        )
    return lines
