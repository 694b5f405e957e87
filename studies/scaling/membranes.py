"""Carries liquid membranes to another flow, in modules of a size that suits it."""

import math
from dataclasses import dataclass
from typing import Any

from ...constants import HOUR
from ...flowsheets.cases.case import Case
from ...properties.arsenic_extraction import EXTRACTANT
from ...properties.membrane_modules import module_sizes
from ...unit_models.membrane.spec import HfslmSpec
from .geometry import FlowChange, rounded
from .request import Request
from .revision import Revision

_FEWEST = 4  # with fewer modules, rounding up to a whole one wastes too much
_SPENT = 0.1  # of a plant's strippant when it is drawn off: assumed, and little enough that extraction hardly slows
_MOST_SPENT = 0.5  # in a design: assumed, so that the strippant outlasts a feed of twice the strength
_IN_TANK = HOUR / 2


def membranes(case: Case) -> dict[str, HfslmSpec]:
    return {name: unit for name, unit in case.spec.units.items() if isinstance(unit, HfslmSpec)}


def residence_time(case: Case, name: str) -> float:
    """Of the water in the fibres."""
    unit = membranes(case)[name]
    volume = math.pi * unit.inner_radius**2 * unit.fibres * unit.length * unit.in_series * unit.in_parallel
    return volume / case.topology.nominal_flow(name, case.quantities)


def exhausting_flow(case: Case, name: str) -> float:
    """The flow of strippant that the whole of the feed's solutes would just use up."""
    unit, feed = membranes(case)[name], case.spec.feed.solutes
    load = sum(constants.carriers_or_default * feed[solute] for solute, constants in unit.solutes.items())
    return load * case.topology.nominal_flow(name, case.quantities) / unit.fresh_strippant.equivalents()


@dataclass(frozen=True)
class _Module:
    """`name` is None for the case's own."""

    name: str | None
    fibres: float
    length: float
    in_series: float = 1

    @property
    def fibre_length(self) -> float:
        """In one train."""
        return self.fibres * self.length * self.in_series


def _module_for(unit: HfslmSpec, fibre_length: float, asked: str | None) -> _Module:
    sizes = {name: _Module(name, size.fibres(unit.outer_radius), size.length) for name, size in module_sizes().items()}
    if asked:
        return sizes[asked]
    present = _Module(None, unit.fibres, unit.length, unit.in_series)
    fitting = [module for module in (present, *sizes.values()) if _FEWEST * module.fibre_length <= fibre_length]
    smallest = min(present, *sizes.values(), key=lambda module: module.fibre_length)
    return max(fitting, key=lambda module: module.fibres * module.length, default=smallest)


def resize_membranes(revision: Revision, request: Request, change: FlowChange, flow: float, growth: float = 1) -> None:
    """`growth` multiplies the time in the fibres. Their radii stay, since the rate constants hold only for those."""
    case, factor = revision.case, flow / change.old_flow
    for name, unit in membranes(case).items():
        path, each = f"units.{name}", unit.fibres * unit.length
        needed = each * unit.in_series * unit.in_parallel * factor * growth
        module = _module_for(unit, needed, request.module)
        trains = math.ceil(needed / module.fibre_length * (1 - 1e-9))
        revision.set(f"{path}.in_parallel", trains)
        if module.name:
            liquid = unit.membrane_liquid * module.fibre_length / each
            diameter = module_sizes()[module.name].shell_diameter
            revision.set(f"{path}.in_series", 1)
            revision.set(f"{path}.fibres", module.fibres)
            revision.set(f"{path}.length", f"{100 * module.length:.8g} cm")
            revision.set(f"{path}.shell_diameter", f"{100 * diameter:.8g} cm")
            revision.set(f"{path}.membrane_liquid", f"{1e3 * liquid:.8g} L")
            revision.assumptions.append(
                f"'{name}' has modules of the size {module.name}: {module.fibres:,} fibres, {100 * module.length:g} cm "
                f"long, in a shell of {100 * diameter:g} cm. These sizes are assumed, so check them with the maker."
            )
        if change.is_plant and not unit.extractant:  # or it would cost nothing
            revision.set(f"{path}.extractant", strength := f"{EXTRACTANT / 1000:g} mol/L")
            revision.assumptions.append(f"The extractant of '{name}' is taken as {strength}.")
        _carry_strippant(revision, name, change, factor)
    if membranes(case):
        revision.assumptions.append(
            "The fibres, the liquid in each and the rate constants stay those tested, and the flows divide evenly."
        )


def _carry_strippant(revision: Revision, name: str, change: FlowChange, factor: float) -> None:
    unit, path = membranes(revision.case)[name], f"units.{name}"
    flow = factor * unit.strip_flow
    bleed = factor * exhausting_flow(revision.case, name) / _SPENT
    recirculate = change.is_plant and not unit.strip_bleed and (unit.strip_tank or not change.was_plant)
    if not (recirculate and 0 < bleed < flow):
        for key in ("strip_flow", "strip_tank", "strip_bleed"):
            revision.multiply(f"{path}.{key}", factor)
        revision.assumptions.append(f"The strippant of '{name}' stays in proportion to the flow.")
        return
    litres = rounded(1e3 * HOUR * bleed, math.ceil)
    revision.set(f"{path}.strip_flow", f"{HOUR * flow:.8g} m^3/h")
    revision.set(f"{path}.strip_tank", f"{rounded(flow * _IN_TANK, math.ceil):g} m^3")
    revision.set(f"{path}.strip_bleed", f"{litres:g} L/h")
    revision.assumptions.append(
        f"The strippant of '{name}' circulates in proportion to the flow, from a tank that holds half an hour of it. "
        f"{litres:g} L/h is drawn off, at most {_SPENT:.0%} spent."
    )


def membrane_bounds(case: Case) -> dict[str, list[Any]]:
    """More fresh strippant keeps the carrier emptier, so that fewer modules serve."""
    vary: dict[str, list[Any]] = {}
    for name, unit in membranes(case).items():
        path = f"units.{name}"
        vary[f"{path}.in_parallel"] = [max(int(unit.in_parallel) // 4, 1), 2 * int(unit.in_parallel)]
        key, fresh = ("strip_bleed", unit.strip_bleed) if unit.strip_tank else ("strip_flow", unit.strip_flow)
        if fresh:
            least = min(exhausting_flow(case, name) / _MOST_SPENT or fresh, fresh / 2)
            ends = rounded(1e3 * HOUR * least, math.floor), rounded(2e3 * HOUR * fresh, math.ceil)
            vary[f"{path}.{key}"] = [f"{end:g} L/h" for end in ends]
    return {path: bounds for path, bounds in vary.items() if path not in case.ties}


def describe_membrane(case: Case) -> dict[str, Any]:
    """The first one."""
    name, unit = next(iter(membranes(case).items()))
    modules = unit.in_series * unit.in_parallel
    return {
        "flow_m3_h": HOUR * case.spec.feed.flow,
        "modules": round(modules),
        "diameter_m": float(unit.shell_diameter),
        "length_m": float(unit.length),
        "contact_area_m2": 2 * math.pi * unit.inner_radius * unit.length * unit.fibres * modules,
        "residence_time_min": residence_time(case, name) / 60,
        "strip_liquor_m3_h": HOUR * ((unit.strip_bleed or 0.0) if unit.strip_tank else unit.strip_flow),
    }
