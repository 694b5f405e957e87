"""Turns a converged run into the keys of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...constants import HOUR
from ...labels import Label, declare_labels
from ..cases.case import Case
from ..simulation.outcome import Outcome, with_its_end
from .balances import charge_balance_error, mass_balance_error
from .compliance import describe_compliance
from .cost_figures import cost_of, describe_costs, describe_storage
from .curve_figures import breakthrough_figures, pulse_responses
from .cycle_figures import describe_cycles
from .life_ranges import lifetime_range
from .plant_figures import blended_figures, costed_bed, describe_plant
from .residuals import describe_residuals
from .result import FORMAT_VERSION, Result
from .unit_figures import highest_pressure_drop, outlet_ph, streams, unit_figures, unit_histories, unit_profiles
from .warnings import warnings_for

declare_labels(
    status=Label("Status"),
    lifetime_h=Label("Bed life", "h"),
    record_end_h=Label("End of the feed's record", "h"),
    remaining_life_h=Label("Life left", "h"),
    limited_by=Label("Limited by"),
    treated_m3=Label("Treated", "m³"),
    pressure_drop_bar=Label("Pressure drop", "bar"),
    cost_usd_m3=Label("Cost", "USD/m³"),
    solute=Label("Solute"),
    feed_mg_L=Label("Feed", "mg/L"),
    peak_mg_L=Label("Peak", "mg/L"),
    passes_through=Label("Passes through"),
    mass_balance_error=Label("Mass balance error"),
    warnings=Label("Warnings"),
)


def hours(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / HOUR


def describe(case: Case, outcome: Outcome) -> dict[str, Any]:
    outcome = with_its_end(outcome)
    data = outline(case, outcome)
    for solute, figures in data["solutes"].items():
        figures |= breakthrough_figures(case, outcome, solute)
    curves = data.pop("curves") | {"units": unit_histories(outcome)}
    if case.ph_changes:
        curves["outlet_ph"] = outlet_ph(outcome.simulator, outcome.run.trajectory).tolist()
    if cycles := outcome.cycles:
        data["mass_balance_error"] = max(data["mass_balance_error"], cycles.mass_balance_error)
    costs = describe_costs(case, costed := costed_bed(outcome))
    return data | {
        "charge_balance_error": charge_balance_error(outcome.run),
        "compliance": describe_compliance(case, outcome),
        "costs": costs,
        "residuals": describe_residuals(case, costed, costs),
        "lifetime_range": lifetime_range(case, outcome),
        "retired_sorbents": {},
        "plant": describe_plant(case, outcome),
        "storage": describe_storage(case),
        "cycles": cycles and describe_cycles(case, cycles),
        "pulses": pulse_responses(case, outcome),
        "curves": curves,
        "streams": streams(case, outcome, _moment_shown(outcome)),
        "profiles": unit_profiles(outcome, _moment_shown(outcome)),
        "scaling": None,
        "steps": [],
        "case": case.to_dict(),
    }


def outline(case: Case, outcome: Outcome) -> dict[str, Any]:
    """The keys that need little more integration, which are all that a sweep keeps."""
    simulator, run, lifetime, end = outcome.simulator, outcome.run, outcome.lifetime, _moment_shown(outcome)
    spent = None if lifetime is None else run.at(lifetime)
    to_mg_per_litre = {solute: 1e3 * mass for solute, mass in case.all_molar_masses.items()}
    # The mesh is converged, so what lies below zero is within the accuracy of zero.
    rows = dict(zip(simulator.solutes, np.maximum(run.outlet, 0.0), strict=True))
    rows |= {solute: np.full_like(run.times, level) for solute, level in case.passing.items()}
    outlets = {solute: row * to_mg_per_litre[solute] for solute, row in rows.items()}
    judged = [*zip(case.limits, outcome.breaches, np.maximum(run.levels, 0.0), strict=True)]
    judged += [(limit, None, limit.level(case.quantities, rows)) for limit in case.met_limits]
    limits = [
        {
            "solute": limit.solute,
            "kind": limit.kind,
            "entry": limit.path,
            "ceiling_mg_L": limit.ceiling * limit.factor if limit.unit == "mg/L" else None,
            "broken_at_h": hours(breach),
            "samples": None,
            **(blended_figures(case, outcome, row) if row < len(case.limits) else {}),
        }
        for row, (limit, breach, _) in enumerate(judged)
    ]
    totals = {limit.solute: (limit.factor * level).tolist() for limit, _, level in judged if limit.is_total}
    first = None if lifetime is None else limits[outcome.breaches.index(lifetime)]
    shown = spent if spent and end == lifetime else run.at(end)
    units = unit_figures(case, outcome, shown, run.totals_at(spent or shown))
    return {
        "format_version": FORMAT_VERSION,
        "kind": Result.kind,
        "title": case.title,
        "status": "simulated",
        "lifetime_h": hours(lifetime),
        "record_end_h": hours(recorded := case.spec.feed.record_end),
        "remaining_life_h": None if recorded is None or lifetime is None else hours(max(lifetime - recorded, 0.0)),
        "limited_by": first and first["solute"],
        "treated_m3": spent and run.totals_at(spent)["water", "treated"],
        "pressure_drop_bar": (drop := highest_pressure_drop(outcome)),
        "cost_usd_m3": cost_of(costed_bed(outcome)),
        "feed": {"flow_m3_h": HOUR * case.spec.feed.flow, "ph": float(case.spec.feed.ph)},
        "solutes": {
            solute: {
                "lifetime_h": _earliest(limit["broken_at_h"] for limit in limits if limit["solute"] == solute),
                "feed_mg_L": case.water[solute] * to_mg_per_litre[solute],
                "outlet_mg_L": float(curve[-1]),
                "peak_mg_L": float(curve.max()),
                "molar_mass_g_mol": None if solute in case.weighed_only else to_mg_per_litre[solute],
                "passes_through": solute in case.passing,
                "reported_as": case.reported_as.get(solute),
            }
            for solute, curve in outlets.items()
        },
        "totals": {
            limit.solute: {
                "solutes": list(limit.per_mole),
                "unit": limit.unit,
                "reported_as": limit.basis,
                "feed": limit.factor * limit.level(case.quantities, case.water),
                "ceiling": limit.factor * min(other.ceiling for other, *_ in judged if other.solute == limit.solute),
                "lifetime_h": _earliest(row["broken_at_h"] for row in limits if row["solute"] == limit.solute),
                "peak": max(totals[limit.solute]),
                "outlet": totals[limit.solute][-1],
            }
            for limit in (*case.limits, *case.met_limits)
            if limit.is_total
        },
        "limits": limits,
        "design": None,
        "optimisation": None,
        "units": units,
        "units_at_h": end / HOUR,
        "mass_balance_error": mass_balance_error(run),
        "accuracy": {
            "elements": simulator.mesh.elements,
            "tapered": simulator.mesh.tapered,
            "lifetime_error": outcome.error,
        },
        "warnings": [warning._asdict() for warning in warnings_for(case, outcome, units, drop)],
        "curves": {
            "time_h": (run.times / HOUR).tolist(),
            "outlet_mg_L": {solute: curve.tolist() for solute, curve in outlets.items()},
            "totals": totals,
        },
    }


def _moment_shown(outcome: Outcome) -> float:
    """A sorbent is described as it is taken out of service; a closed flask, or anything else, once it has settled."""
    flowsheet = outcome.simulator.flowsheet
    return float(
        outcome.service_end if flowsheet.exhaustible and flowsheet.case.spec.feed.flow else outcome.run.times[-1]
    )


def _earliest(times: Iterator[float | None]) -> float | None:
    return min((time for time in times if time is not None), default=None)
