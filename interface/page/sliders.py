"""Chooses a slider's range."""

import math
from collections.abc import Mapping
from typing import Any

from ...properties.quantities import Quantity

_STEPS = 100
_REACH = 10.0  # times the value, either way, for an entry with no range of its own


def _design_bounds(value: Quantity, given: Any) -> tuple[Quantity, Quantity] | None:
    """Those of `optimise.vary`, if they make sense. Any others are for the optimiser to complain about."""
    try:
        lower, upper = map(value.reread, given)
    except (TypeError, ValueError):
        return None
    return (lower, upper) if lower.kind == upper.kind == value.kind and lower < upper else None


def slider(value: Quantity, about: Mapping[str, Any], varied: Any) -> dict[str, Any]:
    """In the value's unit, so that a move keeps it. A logarithmic slider's step is in decades."""
    bounds = _design_bounds(value, varied)
    now = float(f"{value.in_own_unit(value):.10g}")
    # A bound that is converted has digits that nobody wrote.
    digits = 4 if bounds and any(end.unit != value.unit for end in bounds) else 10
    low, high = (float(f"{value.in_own_unit(si):.{digits}g}") for si in bounds or _range(value, about))
    low, high = min(low, now), max(high, now)
    # A pH or a fraction is thought of in even steps, however near to zero its range starts.
    even = (
        high - low <= 2 * _STEPS if value.whole else not value.si and high <= 14 and low >= 0.01 and _is_closed(about)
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
        "unit": value.unit,
        "whole": value.whole,
    }


def _limits(about: Mapping[str, Any]) -> tuple[float, float]:
    return (
        about.get("minimum", about.get("exclusiveMinimum", -math.inf)),
        about.get("maximum", about.get("exclusiveMaximum", math.inf)),
    )


def _is_closed(about: Mapping[str, Any]) -> bool:
    return all(map(math.isfinite, _limits(about)))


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
