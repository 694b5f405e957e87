"""A design question that suits the new size."""

import math
from collections.abc import Mapping
from typing import Any

from ...flowsheets.cases.case import Case
from .geometry import FASTEST, SLOWEST, columns, rounded
from .membranes import membrane_bounds
from .request import Request

DEEPEST = 4.0
_SHALLOWEST, _USUAL_DROP_BAR = 0.3, 1.0
_OF_A_SIZE = ("flow", "length", "ebct", "diameter", "particle_diameter", "sorbent_mass", "duration", "load")
_OF_A_SIZE += ("in_series", "in_parallel", "fibres", "shell_diameter", "strip_flow", "strip_bleed")


def design_question(
    source: Case, case: Case, request: Request, figures: Mapping[str, Any], is_plant: bool
) -> dict[str, Any] | None:
    """`figures` are those of the simulated `case`, which lies within the bounds and meets every requirement."""
    old = source.to_dict().get("optimise", {})
    question: dict[str, Any] = {"objective": "cost" if is_plant else "bed-volume" if columns(case) else "modules"}
    if request.lifetime:
        question["min_lifetime"] = request.lifetime.written(request.lifetime)
    elif columns(case) and not is_plant and "cycle.load" not in case.quantities:
        if figures["lifetime_h"] is None:
            return None
        question["min_lifetime"] = f"{rounded(figures['lifetime_h'], math.floor):g} h"
    sized = all(f"units.{name}.particle_diameter" in case.quantities for name in columns(case))
    vary = {
        path: bounds
        for path, bounds in old.get("vary", {}).items()
        if path.rpartition(".")[2] not in _OF_A_SIZE
        and path != "feed.ph"
        and (path in source.quantities) == (path in case.quantities)
        and math.isclose(source.quantities.get(path, 0), case.quantities.get(path, 0))
    }
    vary |= {path: ends for path, ends in membrane_bounds(case).items() if is_plant or path.endswith(".in_parallel")}
    widened = is_plant and sized and not request.velocity
    for name in columns(case):
        path, unit = f"units.{name}", figures["units"][name]
        if f"{path}.length" not in case.ties:
            depth = unit["length_m"]
            ends = (min(depth / 2, _SHALLOWEST), max(1.25 * depth, DEEPEST)) if is_plant else (depth / 4, 4 * depth)
            vary[f"{path}.length"] = _bounds(*ends)
        if widened and f"{path}.diameter" not in case.ties:
            velocity, diameter = unit["velocity_m_h"] / 3600, unit["diameter_m"]
            fastest, slowest = max(FASTEST, velocity), min(SLOWEST, velocity / 2)
            vary[f"{path}.diameter"] = _bounds(*(diameter * math.sqrt(velocity / v) for v in (fastest, slowest)))
    if is_plant and sized:
        allowed = source.quantities.get("optimise.max_pressure_drop", 1e5 * _USUAL_DROP_BAR) / 1e5
        question["max_pressure_drop"] = f"{rounded(max(allowed, figures['pressure_drop_bar']), math.ceil):g} bar"
    if scenarios := [name for name in old.get("scenarios", []) if name in case.spec.scenarios]:
        question["scenarios"] = scenarios
    return question | ({"stages": old["stages"]} if "stages" in old else {}) | {"vary": vary}


def _bounds(low: float, high: float) -> list[str]:
    return [f"{rounded(low, math.floor):g} m", f"{rounded(high, math.ceil):g} m"]
