"""The water of one treatment step: its feed, and the limits that are asked of it."""

import copy
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.editing.references import forget
from ...flowsheets.cases.reading.document import Document, entry
from ...flowsheets.cases.tables.limits import Limit
from ...properties.substances import forms_of
from .analysis import Analysis
from .needs import Need, Step

ROOM = 0.95
"""Assumed: the share of its limits that a step holds where a later medium takes up its solutes and gives them back."""
_PAID_ONCE = ("labour", "running")


def needs_room(step: Step, later: Sequence[Step]) -> bool:
    return any(other.takes_up(step.solutes) for other in later)


def limited_solutes(water: Case) -> list[str]:
    return list(dict.fromkeys(j for limit in (*water.limits, *water.met_limits) for j in limit.per_mole))


def water_for(
    analysis: Analysis, step: Step, later: Sequence[Step], unmet: Sequence[Need], feed: Document | None
) -> Analysis:
    """It holds every limit but those of the `later` steps and the `unmet`. With no `feed`, the step is the first."""
    raw = analysis.raw
    if not later and not unmet and feed is None:
        return analysis
    water = raw.to_dict()
    limits, handed_on = water["limits"], _handed_on(raw, step, later)
    dropped, share = [need.limit for need in unmet], ROOM if needs_room(step, later) else 1.0
    asked = {need.limit.solute for need in step.needs}
    for limit in filter(raw.states, (*raw.limits, *raw.met_limits)):
        ceiling = limit.ceiling * (share if limit.solute in asked else 1.0)
        if limit in dropped or (limit.solute not in asked and limit.per_mole.keys() & handed_on):
            _remove(limits, limit)
        elif limit.kind == "removal" and (ceiling < limit.ceiling or _has_changed(limit.solute, water["feed"], feed)):
            _as_a_discharge(limits, limit, ceiling, raw)
        elif ceiling < limit.ceiling:
            table, key = _place(limits, limit)
            table[key] = raw.quantities[limit.path].written(ceiling)
    if raw.rule:
        # The rule would ask the impossible of a sum that this step takes only part of.
        beyond = (need for need in unmet if step.takes_up(need.solutes))
        left = (j for need in beyond for j in need.solutes if j not in step.solutes)
        elsewhere = list(dict.fromkeys([*limits.get("elsewhere", ()), *handed_on, *left]))
        limits |= {"elsewhere": elsewhere} if elsewhere else {}
        limits |= {"goal": round(share * raw.rule.goal, 6)} if share < 1 else {}
    if feed:
        _follow_totals(limits, feed["solutes"])
    changed = {"limits": limits, "feed": feed or water["feed"]}
    document = copy.deepcopy(analysis.document) | changed
    if feed:
        document["costs"] = {key: price for key, price in document.get("costs", {}).items() if key not in _PAID_ONCE}
    forget(document, lambda path: _is_settled(path, water, document, raw))
    return replace(analysis, document=document, raw=Case(water | changed, analysis.source, analysis.folder))


def _handed_on(raw: Case, step: Step, later: Sequence[Step]) -> list[str]:
    """What the later steps are for, and what this one could let out in peaks that one of them would then take."""
    at_risk = [j for j in limited_solutes(raw) if step.takes_up([j]) and not step.is_made_for([j])]
    caught = (j for other in later for j in at_risk if other.is_made_for([j]))
    return list(dict.fromkeys([*(j for other in later for j in other.solutes if j not in step.solutes), *caught]))


def _place(limits: Document, limit: Limit) -> tuple[dict[str, Any], str]:
    if limit.kind in ("total", "hazard index"):
        return limits["total"][limit.solute], limit.path.rpartition(".")[2]
    return limits["average"]["discharge"] if limit.kind == "average" else limits[limit.kind], limit.solute


def _remove(limits: Document, limit: Limit) -> None:
    table, key = (limits["total"], limit.solute) if limit.path.startswith("limits.total.") else _place(limits, limit)
    del table[key]
    if not table:
        del limits[limit.path.split(".")[1]]


def _has_changed(solute: str, raw: Document, feed: Document | None) -> bool:
    return feed is not None and (solute not in feed["solutes"] or feed["solutes"][solute] != raw["solutes"].get(solute))


def _as_a_discharge(limits: Document, limit: Limit, ceiling: float, raw: Case) -> None:
    """A removal is a share of the raw water, whatever a step is fed."""
    _remove(limits, limit)
    others = (other for other in (*raw.limits, *raw.met_limits) if other.solute == limit.solute and not other.over)
    if all(other.ceiling >= limit.ceiling for other in others):
        basis = f" as {limit.basis}" * bool(limit.basis)
        limits.setdefault("discharge", {})[limit.solute] = f"{ceiling * limit.factor:.10g} {limit.unit}{basis}"


def _follow_totals(limits: Document, fed: Collection[str]) -> None:
    """A total in the raw water, such as arsenic, leaves a step as its forms."""
    for total in (total for total in limits.get("total", {}).values() if "solutes" in total):
        total["solutes"] = list({k: None for j in total["solutes"] for k in ([j] if j in fed else forms_of(j, fed))})


def _is_settled(path: str, water: Document, document: Document, raw: Case) -> bool:
    """Whether a scenario's or a distribution's entry is no longer this step's to change."""
    if path.startswith("feed."):
        return entry(water, path) != entry(document, path)
    return path.startswith("limits.") and path in raw.quantities and entry(document, path) is None
