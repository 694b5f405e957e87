"""The `residuals` key of a result."""

from typing import Any

from ...constants import YEAR
from ...labels import Label, declare_labels
from ..cases.case import Case
from ..flowsheet import Flowsheet
from ..simulation.outcome import Outcome
from ..steps import steps_of
from ..wastes import wastes_of
from .cost_figures import costed_moment
from .expression_tables import evaluate

_NOISE = 1e-7  # of what is fed, below which a load is the integrator's error

declare_labels(
    annual_kg=Label("Amount in a year", "kg"),
    annual_m3=Label("Amount in a year", "m³"),
    concentrations_mg_L=Label("Concentration", "mg/L"),
    concentrations_mg_kg=Label("Concentration", "mg/kg"),
    annual_solutes_kg=Label("Solute in a year", "kg"),
)


def describe_residuals(case: Case, outcome: Outcome, costs: dict[str, Any] | None) -> list[dict[str, Any]]:
    """Empty where nothing is treated, or the sorbent's life is not known."""
    if (found := costed_moment(outcome)) is None:
        return []
    lifetime, moment = found
    table = _endless_wastes if lifetime is None else _wastes
    read = evaluate(table, outcome.simulator, moment, lambda row: float(row[0]))
    treated = (costs or {}).get("annual_treated_m3", read["treated"])
    return [_row(case, waste, treated) for waste in read["wastes"] if waste["amount"] > 0]


def _wastes(flowsheet: Flowsheet) -> dict[str, Any]:
    return _table(flowsheet, flowsheet.lifetime)


def _endless_wastes(flowsheet: Flowsheet) -> dict[str, Any]:
    return _table(flowsheet, None)


def _table(flowsheet: Flowsheet, lifetime: Any) -> dict[str, Any]:
    """`treated` is a year's water, for a case with no cost statement to give it."""
    prices, outage = flowsheet.prices, sum(step.duration for step in steps_of(flowsheet))
    running = flowsheet.entries.get("plant.duty", 1) * (1 if lifetime is None else lifetime / (lifetime + outage))
    wastes = [
        {
            "name": waste.kind.name,
            "unit": waste.unit,
            "phase": "solid" if waste.kind.is_solid else "liquid",
            "amount": waste.amount,
            "levels": dict(waste.concentrations),
            "shares": waste.shares_of_thresholds(prices),
            "cost": waste.cost(prices),
            "surcharge": waste.surcharge(prices),
        }
        for waste in wastes_of(flowsheet, lifetime)
    ]
    return {"treated": YEAR * running * flowsheet.feed.mean_flow(lifetime), "wastes": wastes}


def _row(case: Case, waste: dict[str, Any], treated: float) -> dict[str, Any]:
    amount, is_solid = treated * waste["amount"], waste["phase"] == "solid"
    kilograms = {
        j: case.molar_masses[j] * level
        for j, level in waste["levels"].items()
        if level * waste["amount"] > _NOISE * case.peak_feed[j]
    }
    shares = {name: max(share, 0.0) for name, share in waste["shares"].items()}
    return {
        "name": waste["name"],
        "unit": waste["unit"],
        "annual_kg": amount if is_solid else None,
        "annual_m3": None if is_solid else amount,
        "concentrations_mg_kg": {j: 1e6 * mass for j, mass in kilograms.items()} if is_solid else None,
        "concentrations_mg_L": None if is_solid else {j: 1e3 * mass for j, mass in kilograms.items()},
        "annual_solutes_kg": {j: amount * mass for j, mass in kilograms.items()},
        "shares_of_thresholds": shares,
        "hazardous": any(share >= 1 for share in shares.values()),
        "annual_usd": treated * waste["cost"],
        "annual_surcharge_usd": treated * max(waste["surcharge"], 0.0),
    }
