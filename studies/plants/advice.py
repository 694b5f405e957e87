"""How far each plant's cost may be out, whether that could change the choice, and the test that would tell."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...constants import HOUR
from ...labels import Label, declare_labels
from ...optimisation.alternatives import Alternative
from ...optimisation.life_spread import LifeSpread
from ..scaling.geometry import PARTICLES_ACROSS

_WITH_EACH_CHANGE = ("sorbent", "disposal", "regeneration", "salt", "waste_brine", "eluent", "backwash", "time_lost")
_DEVIATES = ndtri((np.arange(2000) + 0.5) / 2000)  # equally likely, and enough for a chance to 0.1%
_TEST_PARTICLE, _TEST_COLUMN = 1.05e-4, 0.007  # m: 100x200 mesh, in a usual tube
_OUTLAST = 1.5  # the longest life that is expected, so that the test sees the front

declare_labels(planned_duration_h=Label("Run it for", "h"), planned_water_L=Label("Water needed", "L"))


def cost_range(items: dict[str, float] | None, result: dict[str, Any]) -> list[float] | None:
    """Of a cost with these `items`, at the two ends of the `result`'s range of lives."""
    if not (factors := (result["lifetime_range"] or {}).get("factors")) or not items:
        return None
    return [_cost_with(items, factor) for factor in reversed(factors)]


def _cost_with(items: dict[str, float], factor: float) -> float:
    """If the beds last `factor` times as long."""
    return sum(items.values()) + sum(items.get(item, 0.0) for item in _WITH_EACH_CHANGE) * (1 / factor - 1)


def chances(ranked: Sequence[Alternative]) -> Iterator[dict[str, Any]]:
    """That each medium's best plant is the cheapest, if their lives are independent. One with no range is exact."""
    spans = [own.row["result"]["lifetime_range"] for own in ranked]
    costs = []
    for own, span in zip(ranked, spans, strict=True):
        low, high = span["factors"] if span else (1.0, 1.0)
        spread = LifeSpread(low, high, assumed=bool(span and span["assumed"]))
        costs.append(np.sort([_cost_with(own.row["breakdown_usd_m3"], spread.factor_at(z)) for z in _DEVIATES]))
    for place, (own, span) in enumerate(zip(ranked, spans, strict=True)):
        # A tie goes to the one that is ranked first.
        dearer = [
            1 - np.searchsorted(other, costs[place], "right" if rival < place else "left") / len(other)
            for rival, other in enumerate(costs)
            if rival != place
        ]
        yield {
            "medium": own.choices["medium"],
            "chance_cheapest": round(float(np.prod(dearer, axis=0).mean()), 3),
            "life_factors": span and span["factors"],
        }


def leaders(alternatives: Sequence[Alternative]) -> list[Alternative]:
    """The best plant of each medium, the cheapest first."""
    designed = [own for own in alternatives if own.row.get("result", {}).get("cost_usd_m3") and own.row.get("value")]
    best = {own.choices["medium"]: own for own in sorted(designed, key=lambda own: -own.row["value"])}
    return sorted(best.values(), key=lambda own: own.row["value"])


def overlapping(ranked: Sequence[Alternative]) -> list[str]:
    """The media that could yet be the cheapest, if more than one could. A cost with no known range could be any."""
    ranges = [cost_range(own.row["breakdown_usd_m3"], own.row["result"]) or [0, math.inf] for own in ranked]
    close = [own.choices["medium"] for own, (low, _) in zip(ranked, ranges, strict=True) if low <= ranges[0][1]]
    return close if len(close) > 1 else []


def small_tests(ranked: Sequence[Alternative]) -> Iterator[dict[str, Any]]:
    """The rapid small-scale column test of each plant's first bed, at a constant diffusivity."""
    for own in ranked:
        result, case = own.row["result"], own.case
        assert case
        bed, particle = result["units"][case.beds[0]], case.quantities[f"units.{case.beds[0]}.particle_diameter"]
        ratio, factors = _TEST_PARTICLE / particle, (result["lifetime_range"] or {}).get("factors") or [1]
        if result["lifetime_h"] is None or ratio >= 1:
            continue
        velocity, contact = bed["velocity_m_h"] / HOUR / ratio, 60 * bed["empty_bed_contact_time_min"] * ratio**2
        width = max(_TEST_COLUMN, PARTICLES_ACROSS * _TEST_PARTICLE)
        flow, duration = velocity * math.pi / 4 * width**2, _OUTLAST * max(factors) * result["lifetime_h"] * ratio**2
        yield {
            "medium": own.choices["medium"],
            "particle_diameter_mm": 1e3 * _TEST_PARTICLE,
            "column_diameter_cm": 100 * width,
            "bed_depth_cm": 100 * velocity * contact,
            "flow_mL_min": 6e7 * flow,
            "planned_duration_h": duration,
            "planned_water_L": 1e3 * HOUR * flow * duration,
        }
