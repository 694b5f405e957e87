"""Chooses a slider's range."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.entry_values import read_range, restated
from ...properties.quantities import Quantity

Bounds = tuple[Quantity, Quantity]
_STEPS = 100
_REACH = 10.0  # times the value, either way, for an entry with no range of its own


@lru_cache(maxsize=8)
def design_bounds(case: Case) -> dict[str, Bounds]:
    """Those of `optimise.vary` that make sense. The others are for the optimiser to complain about."""
    found = {}
    for path, given in (case.spec.optimise.vary if case.spec.optimise else {}).items():
        try:
            lower, upper = read_range(case, path, given)
            if (own := case.quantities.get(path, lower)).kind != lower.kind:
                lower, upper = restated(case, path, lower, own), restated(case, path, upper, own)
        except (InputError, TypeError, ValueError):
            continue
        if lower < upper:
            found[path] = lower, upper
    return found


def slider(value: Quantity, schema: Mapping[str, Any], bounds: Bounds | None) -> dict[str, Any]:
    """In the unit of the lower bound, or else of the value. A logarithmic slider's step is in decades."""
    bounds = bounds if bounds and bounds[0].kind == value.kind else None
    scale = bounds[0] if bounds else value
    ends = bounds or _range(value, schema.get("x-quantity", {}))
    low, high, now = (
        float(f"{scale.in_own_unit(si):.10g}") for si in (min(ends[0], value), max(ends[1], value), value)
    )
    # A pH or a fraction is thought of in even steps, however near to zero its range starts.
    even = (
        high - low <= 2 * _STEPS if value.whole else not value.si and high <= 14 and low >= 0.01 and _is_closed(schema)
    )
    logarithmic = not even and 0 < low <= high / 20
    if logarithmic:
        step = 0.01
    else:
        step = 10.0 ** math.floor(math.log10((high - low) / _STEPS * 1.25))
        step = max(step, 1.0) if value.whole else step
    return {
        "value": now,
        "low": low,
        "high": high,
        "step": step,
        "log": logarithmic,
        "unit": scale.unit,
        "whole": value.whole,
    }


def _limits(about: Mapping[str, Any]) -> tuple[float, float]:
    return (
        about.get("minimum", about.get("exclusiveMinimum", -math.inf)),
        about.get("maximum", about.get("exclusiveMaximum", math.inf)),
    )


def _is_closed(schema: Mapping[str, Any]) -> bool:
    return all(map(math.isfinite, _limits(schema.get("x-quantity", {}))))


def _range(value: Quantity, about: Mapping[str, Any]) -> tuple[float, float]:
    """In SI: all that is possible where that is little, as for a pH; otherwise a decade either way."""
    least, most = _limits(about)
    low, high = least, most
    if value.whole:
        low, high = max(1, round(value / _REACH)), max(_REACH, 4 * value)
    elif not (most <= 14 if not value.si else 0 < most / 2 < least) or least == -math.inf:
        one = abs(value) or 1 / (value.in_own_unit(1.0) - value.in_own_unit(0.0))
        low, high = (value / _REACH, value * _REACH) if value > 0 else (-_REACH * one, _REACH * one)
    margin = 1e-3 * (min(high, most) - max(low, least))
    if low <= least:
        low = least + 10 * margin if "exclusiveMinimum" in about else least
    if high >= most:
        high = most - margin if "exclusiveMaximum" in about else most
    return low, high
