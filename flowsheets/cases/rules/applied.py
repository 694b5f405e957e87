"""A rule as it bears on one case: which of its limits are held and at what share, and which cannot be met."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ....errors import suggest
from ....properties.overlay import overlaid
from ....properties.quantities import Quantity
from ....properties.substances import known, molar_mass
from ....properties.tables import EntryError
from ....unit_models.spec import ResultWarning
from ..feeds.feed import Feed
from ..reading.document import Document, entry
from ..tables.limits import DEFAULT_GOAL, RULE_WINDOW, RuleChoice
from .rule import Rule, is_named, rule_of
from .standards import HAZARD_INDEX, ROUNDING, Standard, screened_standards, split, standards_for, thresholds_for

_RULE_ENTRIES = tuple(RuleChoice.model_fields)
Holding = Literal["goal", "limit", "case", "elsewhere", "untreated"]
"""A standard is held at the goal; at the limit itself; by the case's own limit; by another step; or not at all."""


@dataclass(frozen=True)
class AppliedRule:
    """`found` is the highest level of each solute that was detected, and `left` of those that no unit acts on."""

    rule: Rule
    goal: float
    found: Mapping[str, float]
    left: Mapping[str, float]
    held: list[tuple[Standard, Holding]]
    fouling: list[Standard]
    screened: list[tuple[Standard, float]]

    def share_held(self, holding: Holding) -> float | None:
        return {"goal": self.goal, "limit": 1.0}.get(holding)

    @property
    def unmet(self) -> list[Standard]:
        """Those that no size of this flowsheet could meet."""
        return [
            standard
            for standard, holding in self.held
            if holding == "untreated" or (holding == "goal" and standard.share(self.left) > ROUNDING)
        ]

    @property
    def short_of_goal(self) -> list[str]:
        """The names of the standards whose goal is not asked, as no unit could reach it."""
        return [standard.name for standard, holding in self.held if holding in ("limit", "untreated")]

    def findings(self) -> Iterator[tuple[str, str]]:
        """Each substance that keeps the water from complying, with a sentence on why."""
        for standard in self.unmet:
            left = [solute for solute in standard.reached_at if solute in self.left]
            what = "it" if left == [standard.name] else " or ".join(left)
            yield standard.name, f"{excess(standard, standard.share(self.found))}, and no unit removes {what}."
        yield from self.screened_excesses()
        for standard in self.fouling:
            yield standard.name, would_foul(standard, self.found)

    def screened_excesses(self) -> Iterator[tuple[str, str]]:
        for standard, share in self.screened:
            if share > ROUNDING:
                reason = f"{excess(standard, share)}, and its removal is not modelled."
                yield standard.name, f"{reason} {self.rule.note_on(standard.name)}".strip()

    def notices(self) -> Iterator[ResultWarning]:
        for standard, holding in self.held:
            if holding == "limit" and (share := standard.share(self.left)) > 1.01 * self.goal:
                yield ResultWarning(
                    "above-goal",
                    f"No unit removes {standard.name}, which at {standard.text(share)} is above the goal of "
                    f"{standard.text(self.goal)}. It is held to its {standard.kind}, {standard.text()}.",
                )
        listed = [*self.rule.enforced, *self.rule.hazard_index]
        if unknown := [n for n in listed if not known(n).name and not any(is_named(j, n) for j in self.found)]:
            message = f"The rule lists {', '.join(unknown)}, which are not known substances."
            yield ResultWarning("unknown-solute", f"{message} Each applies only if the feed spells it the same.")


def excess(standard: Standard, share: float) -> str:
    return f"{standard.name} is {standard.text(share)}, over its {standard.kind} of {standard.text()}"


def would_foul(standard: Standard, found: Mapping[str, float]) -> str:
    return (
        f"{standard.name} is {standard.text(standard.share(found))}, and over {standard.text()} it would foul the "
        "beds. It needs pretreatment, which is neither designed nor costed."
    )


def detected(feed: Feed) -> dict[str, list[float]]:
    """The levels of each solute in turn. A non-detect counts as zero, as it does for compliance."""
    periods = feed.periods()
    levels = {
        solute: [period.values.get(f"solutes.{solute}", nominal) for period in periods]
        for solute, nominal in feed.solutes.items()
    }
    counted = {j: [0.0 if getattr(x, "below_detection", False) else float(x) for x in xs] for j, xs in levels.items()}
    return {solute: series for solute, series in counted.items() if any(series)}


def apply_rule(document: Document, acted_on: Collection[str]) -> AppliedRule | None:
    """Writes the rule's limits under those of `document`. `acted_on` are the solutes that its units name."""
    if entry(document, "limits.rule") is None:
        return None
    stated = document["limits"]
    rule = rule_of(stated["rule"])
    try:
        feed = Feed.model_validate(document.get("feed"))
        choice = RuleChoice.model_validate({key: stated[key] for key in _RULE_ENTRIES if key in stated})
    except ValueError:  # reading the case will say why
        return None
    for name in choice.elsewhere:
        if not any(is_named(j, name) or known(j).total == (known(name).name or name) for j in feed.solutes):
            raise EntryError("limits.elsewhere", f"the feed has no '{name}'. {suggest(name, feed.solutes)}")
    levels, goal = detected(feed), choice.goal or DEFAULT_GOAL
    found = {solute: max(series) for solute, series in levels.items()}
    # A flowsheet that acts on nothing stands for the raw water, whose every excess is to be seen.
    left = {j: series for j, series in levels.items() if acted_on and not any(is_named(j, n) for n in acted_on)}
    held: list[tuple[Standard, Holding]] = [
        (standard, _holding(standard, stated, choice.elsewhere, left, goal)) for standard in standards_for(rule, found)
    ]
    _refuse_unstated_bases(feed, [standard for standard, _ in held], goal)
    highest_left = {solute: found[solute] for solute in left}
    has_beds = any(isinstance(unit, dict) and "sorbent" in unit for unit in _table(document, "units").values())
    foulants = thresholds_for(rule.fouling if has_beds else {}, "fouling threshold", found)
    fouling = [standard for standard in foulants if standard.share(highest_left) > ROUNDING]
    screened = list(screened_standards(rule, _table(document, "feed.screened")))
    applied = AppliedRule(rule, goal, found, highest_left if acted_on else {}, held, fouling, screened)
    always_flows = bool(feed.flow) and not any(period.stopped for period in feed.periods())
    document["limits"] = overlaid(_entries(applied, document, feed.solutes, always_flows), stated)
    return applied


def _refuse_unstated_bases(feed: Feed, standards: Sequence[Standard], goal: float) -> None:
    """Laboratories report nitrate as N or as the ion. Where the other reading is over the goal, neither is safe."""
    tables = {"feed": feed.solutes} | {f"feed.changes.{n}": change.solutes for n, change in enumerate(feed.changes)}
    for path, solute, level in ((path, *pair) for path, table in tables.items() for pair in table.items()):
        facts = known(solute)
        if facts.acute and isinstance(level, Quantity) and level.basis == "" and not level.below_detection:
            as_n = {solute: level * (facts.molar_mass or 0.0) / (facts.mass_as("N") or math.inf)}
            if any(standard.unit.endswith(" as N") and standard.share(as_n) > goal for standard in standards):
                written = level.written(level)
                problem = f'its MCL is as N, so say which this is: "{written} as N", or "{written} as {facts.formula}".'
                raise EntryError(f"{path}.solutes.{solute}", problem, "ambiguous")


def _table(document: Document, path: str) -> dict[str, Any]:
    return table if isinstance(table := entry(document, path), dict) else {}


def _holding(
    standard: Standard, stated: Document, elsewhere: Collection[str], left: Mapping[str, list[float]], goal: float
) -> Holding:
    if any(is_named(solute, name) for solute in (standard.name, *standard.reached_at) for name in elsewhere):
        return "elsewhere"
    if _is_replaced(standard, stated):
        return "case"
    lowest, highest = (standard.share({j: pick(series) for j, series in left.items()}) for pick in (min, max))
    if lowest > ROUNDING:
        return "untreated" if standard.reached_at.keys() <= left.keys() else "goal"
    return "limit" if highest * ROUNDING > goal else "goal"


def _is_replaced(standard: Standard, stated: Document) -> bool:
    """A removal is a share of the feed, and so says nothing of an MCL."""
    named = [*_table(stated, "discharge"), *_table(stated, "average.discharge")]
    if any(is_named(str(name), standard.name) for name in named):
        return True
    for name, total in _table(stated, "total").items():
        members = (total.get("solutes") or total.get("weights")) if isinstance(total, dict) else None
        if isinstance(members, list | dict):
            is_alike = ("discharge" not in total) == (standard.name == HAZARD_INDEX) and len(standard.reached_at) > 1
            is_namesake = name == standard.name and bool({"solutes", "discharge"} & total.keys())
            if is_namesake or (is_alike and all(solute in members for solute in standard.reached_at)):
                return True
    return False


def _entries(applied: AppliedRule, document: Document, fed: Collection[str], always_flows: bool) -> Document:
    """A pump that stops has no running average, so its limits hold at every moment."""
    average, totals = _table(document, "limits.average"), _table(document, "limits.total")
    is_another_window = (
        average.get("over", RULE_WINDOW) != RULE_WINDOW or average.get("samples", "quarterly") != "quarterly"
    )
    # A small test averages the case's limits and the rule's over the one window that was scaled for it.
    window_is_taken = is_another_window and "discharge" in average and "scaled_from" not in document
    entries: Document = {"discharge": {}, "total": {}}
    for standard, holding in applied.held:
        if (share := applied.share_held(holding)) is None:
            continue
        name, is_annual = standard.name, standard.is_annual and always_flows
        has_its_own_entry = _can_be_named(standard, fed) and _total_name(standard) not in totals
        if has_its_own_entry and not is_annual:
            entries["discharge"][name] = _times(share, _limit_as_fed(standard))
        elif has_its_own_entry and not window_is_taken:
            yearly = entries.setdefault("average", {"over": RULE_WINDOW, "discharge": {}})
            yearly["discharge"][name] = _times(share, _limit_as_fed(standard))
        else:
            entries["total"][_total_name(standard)] = _as_a_total(standard, share) | (
                {"over": RULE_WINDOW} if is_annual else {}
            )
    if "discharge" in average:
        entries.setdefault("average", {"over": RULE_WINDOW})
    return entries


def _can_be_named(standard: Standard, fed: Collection[str]) -> bool:
    """As a solute, or as a total whose forms alone are fed."""
    if list(standard.reached_at) == [standard.name]:
        return True
    total = known(standard.name).name
    are_forms = all(known(solute).total == total for solute in standard.reached_at)
    return are_forms and molar_mass(standard.name) is not None and not any(is_named(j, standard.name) for j in fed)


def _limit_as_fed(standard: Standard) -> str:
    return standard.written.get(standard.name, standard.limit)


def _total_name(standard: Standard) -> str:
    return standard.name if standard.name == HAZARD_INDEX else f"{standard.name} ({standard.kind})"


def _as_a_total(standard: Standard, share: float) -> Document:
    """A sum of masses where it is one. Otherwise, as for activities, each solute's share of the limit is added up."""
    levels = set(standard.written.values())
    level, basis = next(iter(levels)), {known(solute).basis for solute in standard.written}
    if standard.name != HAZARD_INDEX and len(levels) == 1 and "g/L" in level and (" as " in level or basis == {""}):
        return {"solutes": list(standard.written), "discharge": _times(share, level)}
    return {"weights": dict(standard.written), "index": share}


def _times(share: float, level: str) -> str:
    number, unit = split(level)
    return f"{share * number:.12g} {unit}"
