"""Writes a case at its new size: the beds, their mass transfer, and how they are run."""

import math
from typing import Any

from ...constants import HOUR
from ...errors import InputError, option
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.bed_volumes import bed_volume
from ...properties.sorbents.isotherm import Isotherm
from ...unit_models.spec import ResultWarning
from .geometry import FlowChange, Similitude, Size, columns
from .membranes import resize_membranes
from .request import Request
from .revision import Revision
from .windows import carry_windows

_SAME_PARTICLE = 0.02
_FINEST_IN_A_PLANT = 2.5e-4
REMOVAL = 0.95


def check_particle_size(case: Case, request: Request, rule: Similitude) -> None:
    """A lumped rate holds only for the particles that were tested. A test's ground ones would flatter a plant."""
    kept = None if request.particle_diameter or rule.was_plant else rule.particle_diameter
    if rule.is_plant and kept and kept < _FINEST_IN_A_PLANT:
        raise InputError(
            f"has particles of {1e3 * kept:.3g} mm. A plant's media are coarser, and do not last as long.",
            case.source,
            option="particle_diameter",
            advice=f"Give the size of theirs with {option('particle_diameter')}, "
            f'or "{1e3 * kept:.3g} mm" if it is the same.',
        )
    for name in columns(case) if request.particle_diameter else ():
        held = case.spec.units[name].holds  # a BDST column has its constants itself
        tested = (case.spec.sorbents[held] if held else case.spec.units[name]).tested
        own = case.quantities.get(f"units.{name}.particle_diameter")
        ratios = [rule.ratio] if own else [(rule.particle_diameter or 0) / d for d in tested.particle_diameter]
        if (not held or _is_lumped(case, held)) and not any(abs(ratio - 1) < _SAME_PARTICLE for ratio in ratios):
            raise InputError(
                "has a lumped rate constant, which holds only for the particle size that was tested.",
                case.source,
                f"sorbents.{held}" if held else f"units.{name}",
                option="particle_diameter",
                advice=f"Leave out {option('particle_diameter')}, to keep that size. To change it, "
                "fit the test again with its "
                f"own {option('particle_diameter')}, which gives the diffusion model, or give an isotherm with a "
                "surface_diffusivity and no particle_rate.",
            )


def at_flow(case: Case, request: Request, change: FlowChange, flow: float, growth: float = 1) -> Revision:
    """All but the beds. `growth` multiplies the time in a membrane's fibres."""
    revision = Revision(case)
    revision.remove("optimise")
    revision.remove("simulate.duration")
    revision.set("feed.flow", request.flow.written(flow) if request.flow else f"{6e7 * flow:.10g} mL/min")
    resize_membranes(revision, request, change, flow, growth)
    _carry_feed(revision, request, change, flow)
    _carry_costs(revision, change)
    return revision


def resized(case: Case, request: Request, rule: Similitude, size: Size) -> Revision:
    revision = at_flow(case, request, rule, size.flow)
    _resize_beds(revision, rule, size)
    for sorbent in dict.fromkeys(case.spec.units[name].holds or "" for name in case.beds):
        _carry_sorbent(revision, sorbent, rule)
    for name in (name for name in columns(case) if name not in case.beds):
        revision.assumptions.append(_bdst_assumption(case, name))
    _carry_cycle(revision, rule, size)
    if request.lead_lag and not case.spec.cycle:
        lag = "lag" if "lag" not in case.spec.units else f"{columns(case)[0]}-lag"
        revision.set(f"units.{lag}", {"like": columns(case)[0]})
        revision.set("cycle", {"lead_lag": [columns(case)[0], lag]})
        revision.assumptions.append("Two like beds run as lead-lag. The EBCT is that of each.")
    if not case.limits:
        revision.set("limits.removal", REMOVAL)
        revision.assumptions.append(f"The case has no limit, so the bed life ends at {REMOVAL:.0%} removal.")
    if rule.is_plant:
        revision.remove("scaled_from")
    elif rule.was_plant:
        velocity = f"{HOUR * rule.old.velocity:.10g} m/h"
        revision.set("scaled_from", {"velocity": velocity, "diffusivity": rule.diffusivity})
    carry_windows(revision, rule, size)
    return revision


def _bdst_assumption(case: Case, name: str) -> str:
    density = case.quantities.get(f"units.{name}.bulk_density")
    packing = f", packed at {density:.4g} kg/m³ as they were" if density else ""
    return f"'{name}' keeps the N0 and k of its BDST line: the particles must be those tested{packing}."


def _is_lumped(case: Case, name: str) -> bool:
    sorbent = case.spec.sorbents[name]
    fed = [solute for solute in case.spec.feed.solutes if solute in sorbent.solutes]
    return not isinstance(sorbent, Isotherm) or sorbent.diffusing(fed) != fed


def _resize_beds(revision: Revision, rule: Similitude, size: Size) -> None:
    """Every bed changes by the same factors as the first."""
    case, old = revision.case, rule.old
    unit, per_metre = ("m", 1) if rule.is_plant else ("cm", 100)
    for name in columns(case):
        path, diameter = f"units.{name}", case.quantities[f"units.{name}.diameter"]
        length = bed_volume(case.topology, name, case.quantities) / (math.pi / 4 * diameter**2)
        if not {f"{path}.length", f"{path}.ebct"} & case.ties.keys():
            revision.remove(f"{path}.ebct")
            revision.set(f"{path}.length", f"{per_metre * length * size.length / old.length:.8g} {unit}")
        if f"{path}.diameter" not in case.ties:
            revision.set(f"{path}.diameter", f"{per_metre * diameter * size.diameter / old.diameter:.8g} {unit}")
        own = case.quantities.get(f"{path}.particle_diameter")
        if (rule.ratio != 1 or not own) and size.particle_diameter and f"{path}.particle_diameter" not in case.ties:
            particle = own * rule.ratio if own else size.particle_diameter
            if own or (name == columns(case)[0] and not old.particle_diameter):
                revision.set(f"{path}.particle_diameter", f"{1e3 * particle:.8g} mm")
        revision.multiply(f"{path}.dispersion", size.velocity / old.velocity * rule.ratio)
        revision.multiply(f"{path}.peclet", size.length / old.length / rule.ratio)
        if revision.remove(f"{path}.initial_loading"):
            revision.assumptions.append(f"'{name}' starts with fresh sorbent.")
    if any(case.quantities.get(f"units.{name}.{key}") for name in columns(case) for key in ("dispersion", "peclet")):
        revision.assumptions.append("Axial dispersion is proportional to the velocity and the particle size.")
    if len({case.ties.get(f"units.{name}.diameter", f"units.{name}.diameter") for name in columns(case)}) > 1:
        revision.assumptions.append(f"Every bed changes by the same factors as the first, '{columns(case)[0]}'.")


def _carry_sorbent(revision: Revision, name: str, rule: Similitude) -> None:
    sorbent: Any = revision.case.spec.sorbents[name]
    path = f"sorbents.{name}"
    if _is_lumped(revision.case, name):
        message = f"The rate constants of '{name}' are lumped, and are kept: the particles must be those tested."
        revision.assumptions.append(message)
        return
    # The model accounts for these, so a change in them is no extrapolation.
    for key in (key for key in ("velocity", "ebct") if getattr(sorbent.tested, key)):
        revision.set(f"{path}.tested.{key}", [])
    if rule.ratio == 1:
        return
    if sizes := sorbent.tested.particle_diameter:
        revision.set(f"{path}.tested.particle_diameter", [f"{1e3 * d * rule.ratio:.8g} mm" for d in sizes])
    if rule.diffusivity == "proportional":
        for solute in sorbent.solutes:
            for key in ("surface_diffusivity", "pore_diffusivity"):
                revision.multiply(f"{path}.solutes.{solute}.{key}", rule.ratio)
        if sorbent.particle_porosity is not None:  # it divides the estimated ones
            revision.set(f"{path}.tortuosity", float(f"{(sorbent.tortuosity or 1) / rule.ratio:.10g}"))
    if getattr(sorbent, "fouling", None):
        message = f"'{name}' fouls with its age, which does not follow the particle size. A small test fouls less."
        revision.warnings.append(ResultWarning("scaling", message))


def _carry_feed(revision: Revision, request: Request, rule: FlowChange, new_flow: float) -> None:
    case = revision.case
    if not case.spec.feed.changes:
        return
    if not (rule.was_plant and rule.is_plant) or request.lead_lag:
        revision.remove("feed.changes")
        revision.assumptions.append("The feed is steady, at the values under [feed]. Its changes are left out.")
        return
    changes = case.to_dict()["feed"]["changes"]
    for written, change in zip(changes, case.spec.feed.changes, strict=True):
        if flow := change.quantities().get("flow"):
            written["flow"] = flow.written(flow * new_flow / rule.old_flow)
    revision.set("feed.changes", changes)
    revision.assumptions.append("The feed changes as before, with any flows in proportion.")


def _carry_cycle(revision: Revision, rule: Similitude, size: Size) -> None:
    """Each step passes as many bed volumes as before."""
    case, volume = revision.case, size.flow * size.ebct / (rule.old.flow * rule.old.ebct)
    for path, quantity in case.quantities.items():
        if path == "cycle.load" and not quantity.in_bed_volumes:
            revision.multiply(path, size.ebct / rule.old.ebct)
        elif path.startswith("cycle.") and path.endswith(".duration") and not quantity.in_bed_volumes:
            revision.multiply(path, rule.time_factor)
        elif path.startswith("cycle.") and path.endswith(".flow"):
            revision.multiply(path, (1 if quantity.in_bed_volumes else volume) / rule.time_factor)
    if case.is_regenerated or "cycle.load" in case.quantities:
        revision.assumptions.append("Each step of the cycle passes as many bed volumes as before.")


def _carry_costs(revision: Revision, rule: FlowChange) -> None:
    if not rule.is_plant:
        revision.remove("costs")
        return
    if revision.remove("costs.running"):
        revision.assumptions.append("costs.running is left out, as it was for the old size.")
    revision.set("costs.model", "plant")
