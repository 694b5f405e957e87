"""The `cycles` key of a result."""

from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import value

from ...labels import Label, declare_labels
from ..cases.case import Case
from ..cases.tables.cycle_schema import Cycle
from ..flowsheet import Flowsheet
from ..simulation.cycles import Cycles, Record
from ..steps import steps_of
from .cycle_warnings import has_a_typical_loading

declare_labels(
    count=Label("Cycles run"),
    settled=Label("At cyclic steady state"),
    repeats_after=Label("Cycles in the repeating pattern"),
    shortest_load_h=Label("Shortest loading", "h"),
    longest_load_h=Label("Longest loading", "h"),
    load_h=Label("Loading", "h"),
    captured_mg=Label("Captured", "mg"),
    working_capacity_mg_g=Label("Working capacity", "mg/g"),
    recovered_mg=Label("Recovered", "mg"),
    left_on_sorbent_mg=Label("Left on sorbent", "mg"),
    eluate_mean_mg_L=Label("Eluate mean", "mg/L"),
    eluate_peak_mg_L=Label("Eluate peak", "mg/L"),
    eluate_m3=Label("Eluate", "m³"),
    acid_mol=Label("Acid", "mol"),
    salt_kg=Label("Salt", "kg"),
    salt_per_bed_kg_m3=Label("Salt per volume of bed", "kg/m³", us="lb/ft³"),
    salt_per_water_kg_m3=Label("Salt per volume treated", "kg/m³"),
    waste_brine_m3=Label("Waste brine, with its rinse", "m³"),
    waste_share=Label("Waste brine over water treated"),
    leakage_mg_L=Label("Leakage after regeneration", "mg/L"),
    released_mg=Label("Released to the water", "mg"),
    rinse_m3=Label("Rinse", "m³"),
    lost_in_rinse_mg=Label("Lost in rinse", "mg"),
    sorbent_kg_m3=Label("Sorbent usage rate", "kg/m³"),
    single_bed_sorbent_kg_m3=Label("Usage rate of a single bed", "kg/m³"),
    sorbent_saved=Label("Share of sorbent saved"),
)


_PER_VOLUME = ("salt_per_water_kg_m3", "waste_share", "sorbent_kg_m3", "sorbent_saved")


def describe_cycles(case: Case, cycles: Cycles) -> dict[str, Any]:
    """Every cycle under `history`, and the last one's figures beside it."""
    cycle, flowsheet = case.spec.cycle, cycles.runs[0].restored_simulator().flowsheet
    assert cycle is not None
    beds = cycle.lead_lag[:1] if cycle.lead_lag else list(flowsheet.vessels)
    renewed = value(sum(flowsheet.vessels[name].sizes().get("sorbent_mass", 0) for name in beds))
    history = [_figures(case, cycle, record, renewed) | _of_brine(case, flowsheet, record) for record in cycles.records]
    first, last = cycles.records[0], cycles.records[-1]
    described = {"count": len(history), "settled": cycles.period == 1, **history[-1], "history": history}
    if last.eluate is not None:
        eluate = dict(zip(case.molar_masses, np.maximum(last.eluate[1], 0), strict=True))
        curves = {j: (1e3 * case.molar_masses[j] * curve).tolist() for j, curve in eluate.items()}
        described["eluate"] = {"time_h": (last.eluate[0] / 3600).tolist(), "outlet_mg_L": curves}
    if cycle.lead_lag:
        # The first loading finds every bed fresh, so it is a single bed of their whole size.
        single = first.treated if first.lifetime is not None and "cycle.load" not in cycles.values else None
        count = len(cycle.lead_lag)
        described |= {
            "sorbent_kg_m3": renewed / last.treated if renewed and last.treated else None,
            "single_bed_sorbent_kg_m3": count * renewed / single if renewed and single else None,
            "sorbent_saved": 1 - single / (count * last.treated) if single and last.treated else None,
        }
    if turns := cycles.turns:
        span = {"shortest_load_h": min(turns) / 3600, "longest_load_h": max(turns) / 3600}
        described |= {"repeats_after": cycles.period, **span}
    if not has_a_typical_loading(cycles):
        described |= dict.fromkeys(described.keys() & _PER_VOLUME)
    return described


def _in_mg(case: Case, moles: np.ndarray, per: float = 1.0) -> dict[str, float]:
    milligrams = 1e6 * np.maximum(moles, 0) * list(case.molar_masses.values())
    return dict(zip(case.molar_masses, (milligrams / per).tolist(), strict=True))


def _of_brine(case: Case, flowsheet: Flowsheet, record: Record) -> dict[str, Any]:
    if not (brine := case.brine):
        return {}
    steps = steps_of(flowsheet)
    salted, rinsed = (value(step.duration * step.feed["flow"]) for step in steps)
    salt = salted * value(steps[0].feed[f"solutes.{brine.ion}"]) * brine.molar_mass
    return {
        "salt_kg": salt,
        "salt_per_bed_kg_m3": salt / value(sum(flowsheet.size("bed_volume"))),
        "salt_per_water_kg_m3": salt / record.treated if record.treated else None,
        "rinse_m3": rinsed,
        "waste_brine_m3": salted + rinsed,
        "waste_share": (salted + rinsed) / record.treated if record.treated else None,
        "leakage_mg_L": _in_mg(case, record.leakage, per=1e3),
        "released_mg": {brine.ion: _in_mg(case, -record.captured)[brine.ion]},
    }


def _figures(case: Case, cycle: Cycle, record: Record, sorbent_mass: float) -> dict[str, Any]:
    by_solute = partial(_in_mg, case)
    figures: dict[str, Any] = {"load_h": record.load_time / 3600, "treated_m3": record.treated}
    figures["captured_mg"] = by_solute(record.captured)
    if sorbent_mass:
        figures["working_capacity_mg_g"] = by_solute(record.captured, per=1e3 * sorbent_mass)
    if (step := cycle.elute or cycle.regenerate) and record.eluate is not None:
        volume = step.flow * step.duration
        figures |= {
            "recovered_mg": by_solute(record.washed_out[0]),
            "left_on_sorbent_mg": by_solute(record.left_over),
            "eluate_mean_mg_L": by_solute(record.washed_out[0], per=1e3 * volume),
            "eluate_m3": volume,
        }
        if cycle.elute:
            figures["eluate_peak_mg_L"] = by_solute(record.eluate[1].max(axis=1), per=1e3)
            figures["acid_mol"] = cycle.elute.acid * volume
    if cycle.rinse:
        figures["rinse_m3"] = cycle.rinse.flow * cycle.rinse.duration
    if cycle.rinse or cycle.regenerate:
        figures["lost_in_rinse_mg"] = by_solute(record.washed_out[-1])
    return figures
