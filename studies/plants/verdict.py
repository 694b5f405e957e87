"""What `design` says of a water as a whole: what is left untreated, or that it needs no plant."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...flowsheets.simulate import simulate
from ...unit_models.spec import ResultWarning
from .analysis import Analysis
from .needs import Need, needs_of
from .whole_plant import Keys

_NOT_SOUGHT = ("value", "before", "active", "solver", "closest", "scenarios", "stages", "confidence")


def without_a_plant(analysis: Analysis, screening: Mapping[str, Any], time_limit: float) -> Keys:
    """The result of the water as it is. It is infeasible if it breaks a limit, which no medium can then meet."""
    data = simulate(analysis.raw, time_limit=time_limit).to_dict()
    details = {"objective": "cost", "sense": "minimise", "unit": "USD/m^3", "variables": {}, "alternatives": []}
    details |= dict.fromkeys(_NOT_SOUGHT) | {"screening": {"overlapping": [], "tests": [], "treats": [], "schemes": []}}
    is_unmet = any(row["untreated"] and row["needs_treatment"] for row in screening["analysis"])
    is_unmet = is_unmet or any(analysis.raw.states(need.limit) for need in needs_of(analysis))
    return data | {
        "title": analysis.title,
        "status": "infeasible" if is_unmet else "not-needed",
        **dict.fromkeys(("lifetime_h", "limited_by", "treated_m3", "cost_usd_m3", "costs")),
        "residuals": [],
        "optimisation": details,
        "warnings": [warning._asdict() for warning in analysis.raw.notices() if warning.code != "upgraded"],
    }


def with_verdict(data: Keys, analysis: Analysis, unmet: Sequence[Need], failures: Mapping[str, str]) -> Keys:
    """Gathers all that is left untreated, and puts it first among the warnings. `failures` are reasons by solute."""
    screening, compliance = data["optimisation"]["screening"], data["compliance"]
    reasons = {row["solute"]: row["reason"] for row in screening["untreated"]} | dict(failures)
    for need in (need for need in unmet if analysis.raw.states(need.limit)):
        reasons.setdefault(need.limit.solute, f"No one medium can meet the limit on {need.limit.solute}.")
    has_a_plant = data["design"] is not None
    for row in compliance["untreated"] if compliance and has_a_plant else ():
        reasons.setdefault(row["solute"], row["reason"])
    untreated = [{"solute": name, "reason": reason} for name, reason in reasons.items()]
    screening["untreated"] = untreated
    if data["status"] == "infeasible" and not data["optimisation"]["closest"]:
        message = " ".join(["No plant can be designed.", *reasons.values()])
        data["optimisation"]["closest"] = {"message": message, "misses": []}
    for row in (row for row in screening["analysis"] if row["solute"] in reasons):
        row["untreated"] = True
    if compliance:
        is_whole = not analysis.raw.spec.limits.elsewhere and data["status"] != "infeasible"
        is_whole &= not screening["inconclusive"]
        data["compliance"] = compliance | {"untreated": untreated, "compliant": is_whole and not untreated}
    first = [ResultWarning("not-compliant", reason)._asdict() for reason in reasons.values()]
    return data | {"warnings": first + [warning for warning in data["warnings"] if warning["code"] != "not-compliant"]}
