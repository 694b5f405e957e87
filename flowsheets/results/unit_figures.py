"""What a result says of each unit: its figures, histories and profiles."""

from typing import Any

import numpy as np

from ...solvers.trajectory import Trajectory
from ..cases.case import Case
from ..flowsheet import NOW, Flowsheet
from ..simulation.outcome import Outcome
from ..simulation.simulator import Simulator
from .expression_tables import Table, evaluate

_PROFILE_FRACTIONS = (0.25, 0.5, 0.75, 1.0)
_LEAST_DOSE = 1e-3  # mg/L: the rounding of a dose's corner leaves less


def unit_figures(
    case: Case, outcome: Outcome, moment: Trajectory, totals: dict[tuple[str, str], float]
) -> dict[str, Any]:
    """Those of a `moment`, with the `totals` that have added up in service."""
    simulator = outcome.simulator
    figures = evaluate(_figures, simulator, moment, lambda row: float(row[0]) if np.isfinite(row[0]) else None)
    highs = evaluate(_highs, simulator, outcome.run.trajectory, lambda row: float(row.max()))
    drops = _highest_drops(_head_losses, outcome)
    units = {}
    for name, spec in case.spec.units.items():
        own = {**figures.get(name, {}), **highs.get(name, {}), "pressure_drop_bar": drops.get(name)}
        own |= {key: total for (owner, key), total in totals.items() if owner == f"units.{name}"}
        if "dose_mg_L" in own:
            own["dose_mg_L"] = {reagent: dose for reagent, dose in own["dose_mg_L"].items() if dose > _LEAST_DOSE}
        own |= spec.summary(own, case.surroundings(name))
        units[name] = {"type": spec.type, "inlet": case.topology.sources[name], **own}
    return units


def streams(case: Case, outcome: Outcome, time: float) -> list[dict[str, Any]]:
    """The water between the units, before any dose that sets the next one's pH. The last stream goes to None."""
    moment = outcome.run.at(time)
    found = evaluate(_streams, outcome.simulator, moment, lambda row: max(float(row[0]), 0.0))
    for stream in found:
        stream["concentration_mg_L"] = {
            j: 1e3 * case.molar_masses[j] * c for j, c in stream["concentration_mg_L"].items()
        }
    return found


def _streams(flowsheet: Flowsheet) -> list[dict[str, Any]]:
    return [
        {
            "from": source,
            "to": target,
            "flow_m3_h": 3600 * water.flow_vol,
            "ph": water.ph,
            "concentration_mg_L": {j: water.conc_mol_comp[j] for j in flowsheet.case.spec.feed.solutes},
        }
        for (source, target), port in flowsheet.streams.items()
        for water in [port.flow_vol[NOW].parent_block()]
    ]


def figure_ranges(simulator: Simulator, trajectory: Trajectory) -> dict[str, Any]:
    """The lowest and the highest of each unit's figures."""
    return evaluate(_figures, simulator, trajectory, lambda row: (float(row.min()), float(row.max())))


def outlet_ph(simulator: Simulator, trajectory: Trajectory) -> np.ndarray:
    return evaluate(_outlet_ph, simulator, trajectory, np.asarray)


def highest_pressure_drop(outcome: Outcome) -> float | None:
    """In bar, along the worst route. None if there is none, or if any unit's is unknown."""
    if any(drop is None for drop in outcome.simulator.flowsheet.pressure_drops()):
        return None
    return max(filter(None, _highest_drops(Flowsheet.pressure_drops, outcome)), default=None)


def unit_histories(outcome: Outcome) -> dict[str, Any]:
    return evaluate(_histories, outcome.simulator, outcome.run.trajectory, lambda row: np.maximum(row, 0).tolist())


def unit_profiles(outcome: Outcome, end: float) -> dict[str, Any]:
    times = [fraction * end for fraction in _PROFILE_FRACTIONS]
    moments = outcome.run.at(np.array(times))
    return profiles_along(outcome.simulator, moments, [time / 3600 for time in times])


def profiles_along(simulator: Simulator, moments: Trajectory, times_h: list[float]) -> dict[str, Any]:
    profiles = evaluate(_profiles, simulator, moments, lambda row: np.maximum(row, 0.0))
    return {
        name: {
            "time_h": times_h,
            "position_m": [float(row[0]) for row in profile.pop("position_m")],
            **{key: {j: np.transpose(rows).tolist() for j, rows in table.items()} for key, table in profile.items()},
        }
        for name, profile in profiles.items()
    }


def _highest_drops(drops: Table, outcome: Outcome) -> Any:
    """Pressure drops in bar, at whichever feed makes each the largest. None stands for none, or unknown."""
    feeds = outcome.run.feeds
    return evaluate(drops, outcome.simulator, feeds, lambda row: float(row.max()) / 1e5 or None)


def _figures(flowsheet: Flowsheet) -> dict[str, Any]:
    figures = {name: unit.figures(NOW) for name, unit in flowsheet.units.items() if hasattr(unit, "figures")}
    for name, adjuster in flowsheet.adjusters.items():
        own, dosing = figures.get(name, {}), adjuster.figures(NOW)
        figures[name] = own | dosing | {"dose_mg_L": dosing["dose_mg_L"] | own.get("dose_mg_L", {})}
    return figures


def _outlet_ph(flowsheet: Flowsheet) -> Any:
    return flowsheet.fs.product.properties[NOW].ph


def _highs(flowsheet: Flowsheet) -> dict[str, Any]:
    return {name: unit.highs(NOW) for name, unit in flowsheet.vessels.items()}


def _head_losses(flowsheet: Flowsheet) -> dict[str, Any]:
    return {name: unit.head_loss(NOW) for name, unit in flowsheet.vessels.items()}


def _histories(flowsheet: Flowsheet) -> dict[str, Any]:
    return {name: history for name, unit in flowsheet.vessels.items() if (history := unit.histories(NOW))}


def _profiles(flowsheet: Flowsheet) -> dict[str, Any]:
    return {name: profile for name, unit in flowsheet.vessels.items() if (profile := unit.profiles(NOW))}
