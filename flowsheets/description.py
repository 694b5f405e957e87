"""Turns a converged run into the keys of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..solvers.dae import Dae, Trajectory
from .case import Case
from .cost_description import cost_of, describe_costs
from .curve_figures import breakthrough_figures, pulse_responses
from .flowsheet import NOW
from .notices import notices_for
from .outcome import Outcome
from .result import FORMAT_VERSION, Result

HOUR = 3600.0
_PROFILE_FRACTIONS = (0.25, 0.5, 0.75, 1.0)


def hours(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / HOUR


def describe(case: Case, outcome: Outcome) -> dict[str, Any]:
    simulator, run = outcome.simulator, outcome.run
    simulator.assign(case.quantities)
    lifetime = outcome.lifetime
    treated = None if lifetime is None else simulator.totals_at(simulator.point_at(run, lifetime))["water", "treated"]
    # A sorbent is described as it is taken out of service; anything else, once it has settled.
    spent = simulator.flowsheet.exhaustible and lifetime is not None and lifetime > 1.5 * outcome.residence_time
    end = float(lifetime if spent and lifetime else run.times[-1])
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
    units = _units(case, outcome, simulator.point_at(run, end))
    return {
        "format_version": FORMAT_VERSION,
        "kind": Result.kind,
        "title": case.title,
        "status": "simulated",
        "lifetime_h": hours(lifetime),
        "limited_by": first and first["solute"],
        "treated_m3": treated,
        "pressure_drop_bar": (drop := _highest_pressure_drop(outcome)),
        "cost_usd_m3": cost_of(outcome),
        "feed": {"flow_m3_h": HOUR * case.spec.feed.flow, "ph": float(case.spec.feed.ph)},
        "solutes": {
            solute: {
                "lifetime_h": _earliest(limit["broken_at_h"] for limit in limits if limit["solute"] == solute),
                "feed_mg_L": case.spec.feed.solutes[solute] * to_mg_per_litre[solute],
                "outlet_mg_L": float(curve[-1]),
                "peak_mg_L": float(curve.max()),
                "molar_mass_g_mol": to_mg_per_litre[solute],
                **breakthrough_figures(case, outcome, solute),
            }
            for solute, curve in outlets.items()
        },
        "limits": limits,
        "design": None,
        "optimisation": None,
        "costs": describe_costs(case, outcome),
        "cycles": None,
        "pulses": pulse_responses(case, outcome),
        "units": units,
        "units_at_h": end / HOUR,
        "mass_balance_error": simulator.mass_balance_error(run),
        "accuracy": {"elements": simulator.elements, "lifetime_error": outcome.error},
        "warnings": [notice._asdict() for notice in notices_for(case, outcome, units, drop)],
        "curves": {
            "time_h": (run.times / HOUR).tolist(),
            "outlet_mg_L": {solute: curve.tolist() for solute, curve in outlets.items()},
            **({"outlet_ph": _outlet_ph(outcome)} if case.ph_changes else {}),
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


def _outlet_ph(outcome: Outcome) -> list[float]:
    simulator = outcome.simulator
    return simulator.dae.reader([simulator.flowsheet.fs.product.properties[NOW].ph])(outcome.run.trajectory)[0].tolist()


def _highest_drops(drops: Any, outcome: Outcome) -> Any:
    """Pressure drops in bar, at whichever feed makes each the largest. None stands for none, or unknown."""
    feeds = outcome.run.trajectory.take(outcome.simulator.changes(outcome.run))
    return _evaluated(drops, outcome.simulator.dae, feeds, lambda row: float(row.max()) / 1e5 or None)


def _highest_pressure_drop(outcome: Outcome) -> float | None:
    drops = outcome.simulator.flowsheet.pressure_drops()
    if any(drop is None for drop in drops):
        return None
    return max(filter(None, _highest_drops(drops, outcome)), default=None)


def _units(case: Case, outcome: Outcome, moment: Trajectory) -> dict[str, Any]:
    simulator = outcome.simulator
    vessels, totals = simulator.flowsheet.vessels, simulator.totals_at(moment)
    figures = _evaluated({name: unit.figures(NOW) for name, unit in vessels.items()}, simulator.dae, moment, _single)
    for name, adjuster in simulator.flowsheet.adjusters.items():
        figures.setdefault(name, {}).update(_evaluated(adjuster.figures(NOW), simulator.dae, moment, _single))
    highs = {name: unit.highs(NOW) for name, unit in vessels.items()}
    highs = _evaluated(highs, simulator.dae, outcome.run.trajectory, lambda row: float(row.max()))
    drops = _highest_drops({name: unit.head_loss(NOW) for name, unit in vessels.items()}, outcome)
    units = {}
    for name, spec in case.spec.units.items():
        own = {**figures.get(name, {}), **highs.get(name, {}), "pressure_drop_bar": drops.get(name)}
        own |= {key: total for (owner, key), total in totals.items() if owner == f"units.{name}"}
        own |= spec.summary(own, case.surroundings(name))
        units[name] = {"type": spec.type, "inlet": case.topology.sources[name], **own}
    return units


def _profiles(outcome: Outcome, end: float) -> dict[str, Any]:
    simulator = outcome.simulator
    expressions = {name: p for name, unit in simulator.flowsheet.vessels.items() if (p := unit.profiles(NOW))}
    if not expressions:
        return {}
    times = [fraction * end for fraction in _PROFILE_FRACTIONS]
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
