"""The `plant` key of a result, what each blended limit comes to, and the warnings about a plant."""

import math
from collections.abc import Iterator
from itertools import accumulate, repeat
from typing import Any

import numpy as np

from ...constants import YEAR
from ...properties.buffers import Buffer, Constants
from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..flowsheet import NOW, Flowsheet
from ..simulation.blends import Blend, Curve
from ..simulation.outcome import Outcome
from ..simulation.tolerances import ACCURACY
from .cost_figures import cost_of
from .expression_tables import evaluate

_QUARTER, _MOST_SAMPLES = YEAR / 4, 120  # no permit averages over more than a plant's life
_SCHEDULED, _MOST_CHANGES = 3 * YEAR, 120
_FRESH = 20.0  # residence times, within which a lifetime is no rotation at all
# The lowest and the highest in practice. Resin's are WaterTAP's bounds, and carbon's those of makers' standard vessels.
# The depth of resin, and all that is said of basins, are assumed.
_USUAL = {
    "resin": {"empty_bed_contact_time_min": (1.5, math.inf), "length_m": (0.9, 3), "diameter_m": (0, 4.5)}
    | {"velocity_m_h": (0, 36)},
    "pressure": {"diameter_m": (0, 3.66), "velocity_m_h": (0, 24.5)},
    "gravity": {"length_m": (0, 4.6), "velocity_m_h": (0, 24.5)},
}
_WORDS = {
    "empty_bed_contact_time_min": ("EBCT", "min"),
    "length_m": ("depth", "m"),
    "diameter_m": ("diameter", "m"),
    "velocity_m_h": ("hydraulic loading rate", "m/h"),
}
_NARROWEST_PLANT = 0.3  # m, below which a column is a test rig


def _in_service(outcome: Outcome) -> float | None:
    """A train's running time between change-outs, if the run covers it."""
    time = outcome.run.inputs.values.get("cycle.load", outcome.lifetime)
    return float(time) if time and time <= outcome.run.times[-1] and outcome.simulator.flowsheet.exhaustible else None


def _interval(bed: Outcome) -> float | None:
    """As `_in_service`, but None unless a plant that is run so holds its limits."""
    time, cycles = _in_service(bed), bed.cycles
    return None if not time or bed.treats_nothing(time) or (cycles and cycles.held_for is not None) else time


def costed_bed(outcome: Outcome) -> Outcome:
    """The one in rotation or, if upsets in the feed make that dearer, the first."""
    bed, plan = outcome.in_rotation, outcome.change_outs
    if plan and plan.upsets:
        return max(bed, outcome.changed_at(plan.first_lives[0]), key=lambda each: cost_of(each) or 0.0)
    return bed


def _duty(case: Case) -> float:
    return float(case.quantities.get("plant.duty", 1.0))


def describe_plant(case: Case, outcome: Outcome) -> dict[str, Any] | None:
    plan, bed = outcome.change_outs, outcome.in_rotation
    if case.spec.plant is None and not outcome.run.blends and plan is None:
        return None
    trains, spares = (round(case.quantities.get(f"plant.{key}", n)) for key, n in (("trains", 1), ("spares", 0)))
    life, duty, turns = _interval(bed), _duty(case), trains if case.is_staggered else 1
    return {
        "trains": trains,
        "spares": spares,
        "vessels": (trains + spares) * len(outcome.simulator.flowsheet.size("footprint")),
        "staggered": case.is_staggered,
        "duty": duty,
        "bed_life_h": life and life / 3600,
        "set_by": plan.set_by if plan else "cycle.load" if "cycle.load" in case.quantities else "lifetime",
        "change_every_h": life and life / turns / duty / 3600,
        "schedule": list(_schedule(_gaps(case, outcome, life, turns), trains, turns, duty)),
        "blend": _blend(case, bed, time, turns) if (time := _in_service(bed)) else None,
    }


def _gaps(case: Case, outcome: Outcome, life: float | None, turns: int) -> Iterator[float]:
    """The running times from one change-out to the next. They end where no bed is known to hold the limits."""
    is_lead_lag = case.spec.cycle and case.spec.cycle.lead_lag
    if life and is_lead_lag and outcome.cycles and not outcome.change_outs and turns == 1:
        # The first loading finds the lag bed fresh too, and so lasts longer.
        yield from (record.load_time for record in outcome.cycles.records)
    first_lives = outcome.change_outs.first_lives if outcome.change_outs else ()
    for first_life in first_lives:
        if outcome.treats_nothing(first_life):
            return
        yield from repeat(first_life / turns, turns)
    if life and (not first_lives or sum(first_lives) >= outcome.run.inputs.jumps[-1]):
        yield from repeat(life / turns)


def _schedule(gaps: Iterator[float], trains: int, turns: int, duty: float) -> Iterator[dict[str, Any]]:
    """From the start of the run. The first change-outs come early, to put the trains out of step."""
    times = [0.0]
    for change, time in enumerate(accumulate(gaps)):
        if change >= 2 * turns and (times[-1] >= _SCHEDULED * duty or change >= _MOST_CHANGES):
            return
        times.append(time)
        yield {
            "change_at_h": time / duty / 3600,
            "trains": [change % turns + 1] if turns > 1 else list(range(1, trains + 1)),
            "age_h": (time - times[max(change + 1 - turns, 0)]) / 3600,
        }


def _phases(turns: int) -> np.ndarray:
    """Shares of the time between two changes."""
    return np.linspace(0, 1, max(400 // turns, 12)) ** 1.5


def _blended(outcome: Outcome, levels: np.ndarray, lifetime: float, turns: int) -> np.ndarray:
    """Between two changes, of anything that is conserved when waters mix."""
    least = min(levels.min(), 0.0)
    curve = Curve.through(outcome.run.times, levels - least, 1.0)
    return least + Blend(turns, 0.0).level(curve, np.array([lifetime]), _phases(turns)[None])[0]


def _blend(case: Case, outcome: Outcome, lifetime: float, turns: int) -> dict[str, Any]:
    """Over one lifetime, once the rotation is under way."""

    def blended(levels: np.ndarray) -> list[float]:
        return np.tile(_blended(outcome, np.maximum(levels, 0.0), lifetime, turns), turns).tolist()

    outlets = zip(case.molar_masses.items(), outcome.run.outlet, strict=True)
    limits = zip(case.limits, outcome.run.levels, strict=True)
    return {
        "time_h": (np.add.outer(np.arange(turns), _phases(turns)).ravel() * lifetime / turns / 3600).tolist(),
        "outlet_mg_L": {solute: blended(1e3 * mass * row) for (solute, mass), row in outlets},
        "totals": {limit.solute: blended(limit.factor * row) for limit, row in limits if limit.is_total},
        **({"outlet_ph": blend_ph(case, outcome, lifetime) * turns} if case.ph_changes else {}),
    }


def blend_ph(case: Case, outcome: Outcome, lifetime: float) -> list[float]:
    """Between two changes."""
    turns = round(case.quantities["plant.trains"]) if case.is_staggered else 1
    water = evaluate(_outlet_water, outcome.simulator, outcome.run.trajectory, np.asarray)
    acid, carbonate = (_blended(outcome, water[key], lifetime, turns) for key in ("acid", "carbonate"))
    solutes = {j: _blended(outcome, row, lifetime, turns) for j, row in water["solutes"].items()}
    constants = Constants(*(float(row[0]) for row in water["constants"]))
    return [
        Buffer(carbonate[i], {j: row[i] for j, row in solutes.items()}, constants).ph(strong)
        for i, strong in enumerate(acid)
    ]


def _outlet_water(flowsheet: Flowsheet) -> dict[str, Any]:
    water = flowsheet.fs.product.properties[NOW]
    carbonate, solutes, constants, _ = water.buffer
    conserved = {"acid": water.conserved_acid, "carbonate": 0.0 if carbonate is None else carbonate}
    return conserved | {"solutes": solutes, "constants": list(constants)}


def blended_figures(case: Case, outcome: Outcome, row: int) -> dict[str, Any]:
    """For a limit on a blend or a mean: its `highest` in service, and the most that quarterly samples could average."""
    if (blend := outcome.run.blends.get(row)) is None:
        return {}
    bed, limit = outcome.in_rotation, case.limits[row]
    run, lifetime = bed.run, _in_service(bed)
    figures = {
        "over_h": case.quantities[limit.over] / 3600 if limit.over else None,
        "samples": ("quarterly" if blend.quarterly else "continuous") if limit.over else None,
        "quarterly_samples": None,
    }
    if lifetime is None:
        return figures | {"highest": limit.factor * float(run.loads_for(math.inf)[row].max() * run.ceilings[row])}
    curve, lifetimes, interval = run.curve(row), np.array([lifetime]), lifetime / blend.trains
    quarter = blend.window / 4 if blend.quarterly else _QUARTER * _duty(case)
    if 1 < (count := round(blend.window / quarter)) <= _MOST_SAMPLES:
        # The worst timings have a sample just before a change, or at the peak of a leak.
        earlier = np.arange(count) * quarter / interval
        timings = np.append(np.add.outer(np.append(-1e-9, curve.peaks / interval), earlier), np.linspace(0, 1, 50))
        phases = ((timings[:, None] - earlier) % 1).reshape(1, -1)
        levels = Blend(blend.trains, 0.0).level(curve, lifetimes, phases)
        figures["quarterly_samples"] = limit.factor * float(levels.reshape(-1, count).mean(axis=1).max())
    return figures | {"highest": limit.factor * float(blend.highest(curve, lifetimes)[0][0])}


def plant_warnings(case: Case, outcome: Outcome, units: dict[str, Any]) -> Iterator[ResultWarning]:
    """`units` is that key of the result."""
    flowsheet = outcome.simulator.flowsheet
    yield from _no_rotation(case, outcome)
    if (plan := outcome.change_outs) and plan.later and (settles := case.periods[-1].start) and not plan.upsets:
        message = f"Later beds are taken to meet the feed as it is after its last change, at {settles / 3600:.4g} h."
        yield ResultWarning("assumed", message)
    if case.is_staggered and not flowsheet.exhaustible:
        yield ResultWarning("unused-entry", "plant.staggered has no effect, as nothing in the trains is ever changed.")
    if case.spec.plant or flowsheet.costing is not None:
        for name in (name for name in case.beds if flowsheet.medium(name)):
            yield from _unusual(name, flowsheet.contactor(name), units[name])


def _no_rotation(case: Case, outcome: Outcome) -> Iterator[ResultWarning]:
    later = outcome.change_outs and outcome.change_outs.later
    bed, remedy = later or outcome, "Use deeper beds or less bypass, or regenerate them more."
    if bed.lifetime is None or not bed.simulator.flowsheet.exhaustible:
        return
    row = bed.breaches.index(bed.lifetime)
    if (
        bed.lifetime < _FRESH * bed.residence_time
        if row in bed.run.blends
        else later and bed.treats_nothing(bed.lifetime)
    ):
        limit = case.limits[row].path + " on the feed as it has become" * bool(later and case.spec.feed.changes)
        message = f"No rotation can meet {limit}: even freshly changed beds let too much through."
        yield ResultWarning("no-rotation", f"{message} {remedy}")


def _unusual(name: str, contactor: str, figures: dict[str, Any]) -> Iterator[ResultWarning]:
    for key, (low, high) in _USUAL[contactor].items() if figures["diameter_m"] > _NARROWEST_PLANT else ():
        if not low * (1 - ACCURACY) <= (found := figures[key]) <= high * (1 + ACCURACY):
            (what, unit), side = _WORDS[key], "at least" if found < low else "at most"
            actual, usual = (f"{n:.3g} {unit}" for n in (found, low if found < low else high))
            message = f"{name}: its {what} is {actual}, where {contactor} contactors usually have {side} {usual}."
            yield ResultWarning("unusual-design", message)
