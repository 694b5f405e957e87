"""The `cycles` key of a result."""

from typing import Any

import numpy as np
from pyomo.environ import value

from ...labels import Label, declare_labels
from ..cases.case import Case
from ..cases.cycle_schema import Cycle
from ..simulation.cycles import Cycler, Record

declare_labels(
    count=Label("Count"),
    settled=Label("Settled"),
    load_h=Label("Load", "h"),
    captured_mg=Label("Captured", "mg"),
    working_capacity_mg_g=Label("Working capacity", "mg/g"),
    recovered_mg=Label("Recovered", "mg"),
    left_on_sorbent_mg=Label("Left on sorbent", "mg"),
    eluate_mean_mg_L=Label("Eluate mean", "mg/L"),
    eluate_peak_mg_L=Label("Eluate peak", "mg/L"),
    eluate_m3=Label("Eluate", "m³"),
    acid_mol=Label("Acid", "mol"),
    rinse_m3=Label("Rinse", "m³"),
    lost_in_rinse_mg=Label("Lost in rinse", "mg"),
    sorbent_kg_m3=Label("Sorbent used", "kg/m³"),
    single_bed_sorbent_kg_m3=Label("Sorbent used by a single bed", "kg/m³"),
    sorbent_saved=Label("Share of sorbent saved"),
)


def describe_cycles(case: Case, cycler: Cycler) -> dict[str, Any]:
    """Every cycle under `history`, and the last one's figures beside it."""
    cycle, flowsheet = case.spec.cycle, cycler.simulator.flowsheet
    assert cycle is not None
    beds = cycle.lead_lag[:1] if cycle.lead_lag else list(flowsheet.vessels)
    renewed = value(sum(flowsheet.vessels[name].sizes().get("sorbent_mass", 0) for name in beds))
    history = [_figures(case, cycle, record, renewed) for record in cycler.records]
    first, last = cycler.records[0], cycler.records[-1]
    described = {"count": len(history), "settled": cycler.settled, **history[-1], "history": history}
    if last.eluate is not None:
        eluate = dict(zip(case.molar_masses, np.maximum(last.eluate.outlet, 0), strict=True))
        curves = {j: (1e3 * case.molar_masses[j] * curve).tolist() for j, curve in eluate.items()}
        described["eluate"] = {"time_h": (last.eluate.times / 3600).tolist(), "outlet_mg_L": curves}
    if cycle.lead_lag:
        # The first loading finds every bed fresh, so it is a single bed of their whole size.
        single = first.treated if first.lifetime is not None and not cycle.load else None
        count = len(cycle.lead_lag)
        described |= {
            "sorbent_kg_m3": renewed / last.treated if renewed and last.treated else None,
            "single_bed_sorbent_kg_m3": count * renewed / single if renewed and single else None,
            "sorbent_saved": 1 - single / (count * last.treated) if single and last.treated else None,
        }
    return described


def _figures(case: Case, cycle: Cycle, record: Record, sorbent_mass: float) -> dict[str, Any]:
    def by_solute(moles: np.ndarray, per: float = 1.0) -> dict[str, float]:
        milligrams = 1e6 * np.maximum(moles, 0) * list(case.molar_masses.values())
        return dict(zip(case.molar_masses, (milligrams / per).tolist(), strict=True))

    figures: dict[str, Any] = {"load_h": record.load_time / 3600, "treated_m3": record.treated}
    figures["captured_mg"] = by_solute(record.captured)
    if sorbent_mass:
        figures["working_capacity_mg_g"] = by_solute(record.captured, per=1e3 * sorbent_mass)
    if cycle.elute and record.eluate is not None and record.eluted is not None:
        volume = cycle.elute.flow * cycle.elute.duration
        figures |= {
            "recovered_mg": by_solute(record.eluted),
            "left_on_sorbent_mg": by_solute(record.left_over),
            "eluate_mean_mg_L": by_solute(record.eluted, per=1e3 * volume),
            "eluate_peak_mg_L": by_solute(record.eluate.outlet.max(axis=1), per=1e3),
            "eluate_m3": volume,
            "acid_mol": cycle.elute.acid * volume,
        }
    if cycle.rinse and record.rinsed is not None:
        figures |= {"rinse_m3": cycle.rinse.flow * cycle.rinse.duration, "lost_in_rinse_mg": by_solute(record.rinsed)}
    return figures
