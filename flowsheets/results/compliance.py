"""Whether the water that a flowsheet delivers in service meets the case's rule."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...constants import DAY
from ...unit_models.oxidiser import oxidised_forms
from ..cases.case import Case
from ..cases.rules.standards import ROUNDING, Standard
from ..cases.tables.limits import LONGEST_STORAGE, Limit
from ..simulation.outcome import Outcome
from ..simulation.tolerances import ACCURACY

_LEAP_YEAR = 366 * DAY


def describe_compliance(case: Case, outcome: Outcome) -> dict[str, Any] | None:
    """An inconclusive result, or a solute left to another step, is not `untreated`, but is not compliant either."""
    if not (applied := case.rule):
        return None
    findings = list(breaches_of_rule(case, outcome))
    is_handed_on = any(holding == "elsewhere" for _, holding in applied.held)
    return {
        "rule": applied.rule.model_dump(include={"name", "date", "source"}) | {"goal": applied.goal},
        "compliant": not (findings or case.inconclusive or is_handed_on),
        "untreated": [{"solute": name, "reason": reason} for name, reason in findings],
        "limits": [
            {
                "solute": standard.name,
                "level": standard.share(applied.found) * standard.number,
                "unit": standard.unit,
                "limit": standard.number,
                "kind": standard.kind,
                "judged": "annual average" if standard.is_annual else "every moment",
                "goal": (share := applied.share_held(holding)) and share * standard.number,
                "held_to": holding,
            }
            for standard, holding in applied.held
        ],
    }


def breaches_of_rule(case: Case, outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Each substance that keeps the water from complying, with a sentence on why."""
    if not (applied := case.rule):
        return
    yield from applied.findings()
    end, unmet = _end_of_service(case, outcome), applied.unmet
    rows = dict(zip(outcome.simulator.solutes, outcome.run.outlet, strict=True)) | case.passing
    for parent, product in oxidised_forms(rows).items():
        if product in rows and product not in applied.found:  # no standard counts what the feed lacks
            rows[parent] = rows[parent] + rows[product]
    times = outcome.run.times
    for standard, holding in applied.held:
        if holding in ("elsewhere", "untreated") or standard in unmet or _is_held(case, outcome, standard, end):
            continue
        curve = standard.share(rows) + np.zeros_like(times)
        peak = float(max(np.interp(end, times, curve), *curve[times <= end]))
        if peak > 1 + ACCURACY:
            reaches = f"{standard.name} reaches {standard.text(peak)} in the treated water"
            yield standard.name, f"{reaches}, over its {standard.kind} of {standard.text()}."


def _end_of_service(case: Case, outcome: Outcome) -> float:
    """Only a change-out or a regeneration ends it, and a bed that treats nothing has neither."""
    lifetime, whole_run = outcome.lifetime, float(outcome.run.times[-1])
    if lifetime is None or outcome.treats_nothing(lifetime) or not outcome.simulator.flowsheet.exhaustible:
        return outcome.service_end if lifetime is None else whole_run
    return float(case.quantities.get("cycle.load", lifetime))


def _is_held(case: Case, outcome: Outcome, standard: Standard, end: float) -> bool:
    """Whether a limit that is no looser than the standard lasts until then. It knows of blends and of averages."""
    return any(
        (breach is None or breach * ROUNDING >= end) and _implies(limit, standard, case.quantities)
        for limit, breach in zip(case.limits, outcome.breaches, strict=True)
    )


def _implies(limit: Limit, standard: Standard, values: Mapping[str, Any]) -> bool:
    weights = limit.weights(values)
    if any(weights.get(j, 0.0) * most * ROUNDING < limit.ceiling for j, most in standard.reached_at.items()):
        return False
    over = values[limit.over] if limit.over else 0.0
    return over <= LONGEST_STORAGE * ROUNDING or (
        standard.is_annual and over <= _LEAP_YEAR and limit.is_quarterly(over)
    )
