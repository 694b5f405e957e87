"""Turns a converged run into the keys of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.environ import value

from ..solvers.dae import Dae, Trajectory
from ..unit_models.spec import Notice
from .case import Case
from .costs import cost_per_volume, has_prices, missing_prices
from .flowsheet import NOW
from .refinement import ACCURACY, Outcome
from .result import FORMAT_VERSION, Result

HOUR = 3600.0
_PROFILE_FRACTIONS = (0.25, 0.5, 0.75, 1.0)


def hours(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / HOUR


def cost_of(outcome: Outcome) -> float | None:
    """None without prices, and where the lifetime is zero or lies beyond a run that was cut short."""
    flowsheet = outcome.simulator.flowsheet
    if not has_prices(flowsheet) or missing_prices(flowsheet) or outcome.lifetime == 0:
        return None
    if outcome.lifetime is None and flowsheet.exhaustible and not (outcome.to_steady_state and outcome.breaches):
        return None
    return float(value(cost_per_volume(flowsheet, outcome.lifetime)))


def describe(case: Case, outcome: Outcome) -> dict[str, Any]:
    simulator, run = outcome.simulator, outcome.run
    simulator.assign(case.quantities)
    lifetime = outcome.lifetime
    end = run.times[-1] if lifetime is None else lifetime
    last = simulator.point_at(run, end)
    totals = dict(zip(simulator.totals, simulator.dae.integrals(last)[:, 0].tolist(), strict=True))
    to_mg_per_litre = {solute: 1e3 * mass for solute, mass in case.molar_masses.items()}
    # The mesh is converged, so what lies below zero is within the accuracy of zero.
    outlets = {
        solute: np.maximum(row, 0.0) * to_mg_per_litre[solute]
        for solute, row in zip(simulator.solutes, run.outlet, strict=True)
    }
    limits = [
        {
            "solute": limit.solute,
            "kind": limit.kind,
            "entry": limit.path,
            "ceiling_mg_L": limit.ceiling * to_mg_per_litre[limit.solute],
            "broken_at_h": hours(breach),
        }
        for limit, breach in zip(case.limits, outcome.breaches, strict=True)
    ]
    first = None if lifetime is None else limits[outcome.breaches.index(lifetime)]
    vessels = simulator.flowsheet.vessels
    histories = {name: history for name, unit in vessels.items() if (history := unit.histories(NOW))}
    units = _units(case, outcome, last, totals)
    return {
        "format_version": FORMAT_VERSION,
        "kind": Result.kind,
        "title": case.title,
        "status": "simulated",
        "lifetime_h": hours(lifetime),
        "limited_by": first and first["solute"],
        "treated_m3": None if lifetime is None else totals["water", "treated"],
        "cost_usd_m3": cost_of(outcome),
        "feed": {"flow_m3_h": HOUR * case.spec.feed.flow, "ph": float(case.spec.feed.ph)},
        "solutes": {
            solute: {
                "lifetime_h": _earliest(limit["broken_at_h"] for limit in limits if limit["solute"] == solute),
                "feed_mg_L": case.spec.feed.solutes[solute] * to_mg_per_litre[solute],
                "outlet_mg_L": float(curve[-1]),
                "peak_mg_L": float(curve.max()),
                "molar_mass_g_mol": to_mg_per_litre[solute],
            }
            for solute, curve in outlets.items()
        },
        "limits": limits,
        "design": None,
        "optimisation": None,
        "units": units,
        "mass_balance_error": simulator.mass_balance_error(run),
        "accuracy": {"elements": simulator.elements, "lifetime_error": outcome.error},
        "warnings": [notice._asdict() for notice in _notices(case, outcome, units, totals)],
        "curves": {
            "time_h": (run.times / HOUR).tolist(),
            "outlet_mg_L": {solute: curve.tolist() for solute, curve in outlets.items()},
            "units": _evaluated(histories, simulator.dae, run.trajectory, lambda row: np.maximum(row, 0).tolist()),
        },
        "profiles": _profiles(outcome, end),
        "case": case.to_dict(),
    }


def _earliest(times: Iterator[float | None]) -> float | None:
    return min((time for time in times if time is not None), default=None)


def _evaluated(tree: Any, dae: Dae, trajectory: Trajectory, finish: Any) -> Any:
    """The same nested tables and lists, with `finish(values)` in place of each expression."""

    def mapped(node: Any, change: Any) -> Any:
        if isinstance(node, dict):
            return {key: mapped(member, change) for key, member in node.items()}
        if isinstance(node, list):
            return [mapped(member, change) for member in node]
        return node if node is None or isinstance(node, str) else change(node)

    expressions: list[Any] = []
    mapped(tree, expressions.append)
    rows = iter(dae.reader(expressions)(trajectory))
    return mapped(tree, lambda _: finish(next(rows)))


def _single(row: np.ndarray) -> float | None:
    return float(row[0]) if np.isfinite(row[0]) else None


def _units(case: Case, outcome: Outcome, last: Trajectory, totals: dict[tuple[str, str], float]) -> dict[str, Any]:
    """Each unit's figures at the end of the lifetime, or else of the run."""
    simulator = outcome.simulator
    expressions = {name: unit.figures(NOW) for name, unit in simulator.flowsheet.vessels.items()}
    figures = _evaluated(expressions, simulator.dae, last, _single)
    units = {}
    for name, spec in case.spec.units.items():
        own = {"pressure_drop_bar": None, **figures.get(name, {})}
        own |= {key: total for (owner, key), total in totals.items() if owner == f"units.{name}"}
        own |= spec.summary(own, case.surroundings(name))
        units[name] = {"type": spec.type, "inlet": case.topology.sources[name], **own}
    return units


def _profiles(outcome: Outcome, end: float) -> dict[str, Any]:
    simulator = outcome.simulator
    expressions = {name: p for name, unit in simulator.flowsheet.vessels.items() if (p := unit.profiles(NOW))}
    if not expressions:
        return {}
    times = [fraction * (end or outcome.run.times[-1]) for fraction in _PROFILE_FRACTIONS]
    moments = Trajectory.join([simulator.point_at(outcome.run, time) for time in times])
    profiles = _evaluated(expressions, simulator.dae, moments, lambda row: np.maximum(row, 0.0))
    return {
        name: {
            "time_h": [time / HOUR for time in times],
            "position_m": [float(row[0]) for row in profile.pop("position_m")],
            **{key: {j: np.transpose(rows).tolist() for j, rows in table.items()} for key, table in profile.items()},
        }
        for name, profile in profiles.items()
    }


def _notices(
    case: Case, outcome: Outcome, units: dict[str, Any], totals: dict[tuple[str, str], float]
) -> Iterator[Notice]:
    flowsheet = outcome.simulator.flowsheet
    yield from case.notices()
    for name, spec in case.spec.units.items():
        for code, message in spec.notices(units[name], case.surroundings(name)):
            yield Notice(code, f"{name}: {message}")
    if outcome.error > ACCURACY:
        message = f"Lifetimes are uncertain by about {outcome.error:.1%}: the mesh could be refined no further."
        yield Notice("accuracy", message)
    if outcome.lifetime is not None and totals["water", "treated"] <= value(sum(flowsheet.size("liquid_volume"))):
        yield Notice(
            "short-lifetime",
            "A limit is broken before the clean water that filled the vessels at the start has left them, "
            "so this design treats next to nothing.",
        )
    if outcome.lifetime is None and outcome.breaches and not outcome.to_steady_state and flowsheet.exhaustible:
        yield Notice("run-cut-short", "The run ends before any limit is broken. Unset simulate.duration to go on.")
    if has_prices(flowsheet) and (unpriced := missing_prices(flowsheet)):
        yield Notice("no-price", f"There is no cost, as the sorbent in {', '.join(unpriced)} has no price.")
