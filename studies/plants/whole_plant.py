"""Adds up the results of treatment steps in series."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...flowsheets.cases.case import Case
from ...unit_models.costing.project import FITTED_YEAR, project_cost
from ...unit_models.spec import ResultWarning

Keys = dict[str, Any]


def whole_plant(steps: Sequence[Keys], cases: Sequence[Case]) -> Keys:
    """What does not add up is the last step's, whose outlet is the plant's."""
    last, costs = steps[-1], _costs([step["costs"] for step in steps], cases[-1])
    cost = sum(costs["breakdown_usd_m3"].values())
    first_spent = min(steps, key=lambda step: step["lifetime_h"] or float("inf"))
    drops = [step["pressure_drop_bar"] for step in steps]
    unshared = {"active": None, "solver": None, "scenarios": None, "alternatives": [], "screening": {}}
    return last | {
        "status": "optimal" if all(step["status"] == "optimal" for step in steps) else "feasible",
        **{key: first_spent[key] for key in ("lifetime_h", "limited_by", "lifetime_range", "treated_m3")},
        "cost_usd_m3": cost,
        "costs": costs,
        "compliance": last["compliance"] and _compliance([step["compliance"] for step in steps]),
        "residuals": [row | {"step": n} for n, step in enumerate(steps, 1) for row in step["residuals"]],
        "pressure_drop_bar": None if None in drops else sum(drops),
        "mass_balance_error": max(step["mass_balance_error"] for step in steps),
        "optimisation": last["optimisation"] | unshared | {"value": cost},
        "warnings": [*(warning._asdict() for warning in _between(steps, cases)), *_warnings(steps)],
        "steps": list(steps),
    }


def _compliance(steps: Sequence[Keys]) -> Keys:
    """Each limit is on the raw water's level, and is held as the last step that is asked to holds it."""
    rows = {row["solute"]: row for row in steps[0]["limits"]}
    for row in (row for step in steps[1:] for row in step["limits"] if row["held_to"] != "elsewhere"):
        rows[row["solute"]] = row | {key: rows.get(row["solute"], row)[key] for key in ("level", "unit")}
    return steps[-1] | {"limits": list(rows.values())}


def _added(tables: Iterable[Mapping[str, float]]) -> dict[str, float]:
    sums: dict[str, float] = {}
    for item, amount in (pair for table in tables for pair in table.items()):
        sums[item] = sums.get(item, 0.0) + amount
    return sums


def _costs(steps: Sequence[Keys], case: Case) -> Keys:
    """The buildings, site work and fees of the project are bought once, for all the steps."""
    prices, last = case.spec.costs.prices, steps[-1]
    assert prices
    sums = {
        key: _added(step[key] for step in steps)
        for key in ("breakdown_usd_m3", "capital_breakdown_usd", "annual_breakdown_usd")
    }
    capital, annual = (sum(step[key] for step in steps) for key in ("capital_usd", "annual_usd"))
    recovery, flow = last["capital_recovery_per_year"], max(step["design_flow_m3_h"] for step in steps)
    return (
        last
        | sums
        | {
            "capital_usd": capital,
            "annual_usd": annual,
            # The steps lose different times to change-outs. At this mean, the statement gives their summed cost.
            "annual_treated_m3": (recovery * capital + annual) / sum(sums["breakdown_usd_m3"].values()),
            "present_worth_usd": capital + annual / recovery if recovery else None,
            "project_usd": project_cost(
                capital, flow / 3600, prices.escalation(FITTED_YEAR), prices.project_factor > 1
            ),
            "design_flow_m3_h": flow,
            "prices": {path: price for step in steps for path, price in step["prices"].items()},
        }
    )


def _warnings(steps: Sequence[Keys]) -> Iterator[dict[str, str]]:
    """One that is not every step's says whose it is."""
    for number, step in enumerate(steps, 1):
        for warning in step["warnings"]:
            if not all(warning in other["warnings"] for other in steps):
                yield warning | {"message": f"Step {number}: {warning['message']}"}
            elif number == 1:
                yield warning


def _between(steps: Sequence[Keys], cases: Sequence[Case]) -> Iterator[ResultWarning]:
    """Carbon takes out the chlorine that would attack a resin."""
    is_chlorinated = False
    for number, (step, case) in enumerate(zip(steps, cases, strict=True), 1):
        materials = {sorbent.material for sorbent in case.spec.sorbents.values()}
        if is_chlorinated and "resin" in materials:
            message = (
                f"Chlorine attacks resin, so take out what is left of it before step {number}. That is not costed."
            )
            yield ResultWarning("chlorine-residual", message)
        is_chlorinated &= not materials & {"carbon", "resin"}
        is_chlorinated |= any("Cl2" in unit.get("dose_mg_L", ()) for unit in step["units"].values())
