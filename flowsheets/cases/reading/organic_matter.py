"""What the feed's organic matter does to a case's carbons, where their tables do not say."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, get_args

from ....properties.measures import OrganicCarbon
from ....properties.quantities import Measure, Quantity
from ....properties.sorbents.fouling import USUAL_CLASS, USUAL_TOC, USUAL_WATER
from ....properties.substances import known
from ....unit_models.spec import ResultWarning
from .document import Document, entry

Table = dict[str, Any]
_TOC: Measure = get_args(OrganicCarbon)[1]
_FLOW = Measure("a flow", "m^3/s", "1 L/h", least=0)


@dataclass
class OrganicMatter:
    """The case's `sorbents` with their defaults, the entries that follow `feed.toc`, and what a result says of it."""

    sorbents: Any
    ties: dict[str, str] = field(default_factory=dict)
    warnings: list[ResultWarning] = field(default_factory=list)


def with_organic_matter(document: Document, written: Any) -> OrganicMatter:
    """`written` are the sorbents as the case gives them, without the library's entries beneath."""
    sorbents, fed, units = document["sorbents"], entry(document, "feed.solutes"), document.get("units")
    if not (isinstance(sorbents, dict) and isinstance(fed, dict) and isinstance(units, dict)):
        return OrganicMatter(sorbents)
    found, toc = OrganicMatter(dict(sorbents)), _read(_TOC, entry(document, "feed.toc"))
    is_clean = toc is not None and not (toc or toc.below_detection)  # a well's non-detect is not distilled water
    held = [unit.get("sorbent") for unit in units.values() if isinstance(unit, dict)]
    for name, law in sorbents.items():
        if not isinstance(law, dict) or not isinstance(law.get("solutes"), dict):
            continue
        given, said = (written or {}).get(name, {}), []
        if law.get("model") == "freundlich":
            law = _without_idle_solutes(law, given, {*fed, *_keys(document.get("solutes"))})
            law = _with_fouling(law, given, document, is_clean, said)
            law = _with_classes(law, fed, said)
            if any("toc_effect" in _keys(constants) for constants in law["solutes"].values()):
                law = _with_toc(law, given, None if toc is None else entry(document, "feed.toc"), said)
                found.ties |= {f"sorbents.{name}.toc": "feed.toc"} if toc is not None and "toc" not in given else {}
        elif law.get("material") == "carbon" and not is_clean:
            said.append(("model", "only a freundlich carbon can be fouled. Expect a far shorter life in real water."))
        found.sorbents[name] = law
        found.warnings += [ResultWarning(code, f"sorbents.{name}: {text}") for code, text in said if name in held]
    return found


def _read(measure: Measure, given: Any) -> Quantity | None:
    """None for what is missing or wrong, which the case's own checks report."""
    try:
        return None if given is None else measure.read(given)
    except ValueError:
        return None


def _keys(table: Any) -> Collection[str]:
    return table.keys() if isinstance(table, dict) else ()


def _without_idle_solutes(law: Table, given: Table, named: Collection[str]) -> Table:
    """A library carbon has dozens of solutes, and each constant would become a variable of the model."""
    kept = {j: constants for j, constants in law["solutes"].items() if j in named or j in _keys(given.get("solutes"))}
    return law | {"solutes": kept or law["solutes"]}


def _with_fouling(law: Table, given: Table, document: Document, is_clean: bool, said: list[tuple[str, str]]) -> Table:
    if "fouling" in given:
        return law
    traces = (j for j in entry(document, "feed.solutes") if "competes" in _keys(law["solutes"].get(j)))
    if is_clean and "fouling" in law and (trace := next(traces, None)):
        said.append(("assumed", f"{trace} was measured only in natural water, so it is fouled as in the cleanest."))
        return law
    if is_clean or law.get("fitted_in_mixture"):
        return law | {"fouling": "none"}
    if "fouling" in law or law.get("material", "carbon") != "carbon":
        return law
    if entry(document, "cycle.elute"):
        said.append(("assumed", 'fouling is taken as "none", since a sorbent that is eluted cannot be fouled.'))
        return law
    if _read(_FLOW, entry(document, "feed.flow")) == 0:
        said.append(("assumed", 'fouling is taken as "none", since no flow brings organic matter to a flask.'))
        return law
    remedy = 'Set its fouling to "none" if its constants were measured in this water, or its material if no carbon.'
    said.append(("assumed", f'organic matter is taken to foul it, as in a groundwater ("{USUAL_WATER}"). {remedy}'))
    return law | {"fouling": USUAL_WATER}


def _with_classes(law: Table, fed: Collection[str], said: list[tuple[str, str]]) -> Table:
    if str(law.get("fouling", "none")).lower() == "none":
        return law
    classes = {
        j: known(str(j)).fouling_class or USUAL_CLASS
        for j, constants in law["solutes"].items()
        if isinstance(constants, dict) and "fouling_class" not in constants
    }
    if listed := [f"{name} for {j}" for j, name in classes.items() if j in fed]:
        said.append(("assumed", f"the fouling class is taken as {', '.join(listed)}."))
    return law | {"solutes": law["solutes"] | {j: law["solutes"][j] | {"fouling_class": c} for j, c in classes.items()}}


def _with_toc(law: Table, given: Table, toc: Any, said: list[tuple[str, str]]) -> Table:
    if "toc" in given:
        return law
    if toc is None:
        toc = law.get("toc", USUAL_TOC)
        said.append(("assumed", f"the total organic carbon is taken as {toc}. Give feed.toc: its life depends on it."))
    return law | {"toc": toc}
