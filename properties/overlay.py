"""Lays the text of one table over that of another, such as a case's own entries over the library's."""

from collections.abc import Mapping
from typing import Any

_ALTERNATIVES = (
    ({"density"}, {"bulk_density"}),
    ({"capacity"}, {"bed_capacity"}),
    ({"k"}, {"loading", "concentration"}),
    ({"film_rate"}, {"film_coefficient"}),
    ({"film_factor"}, {"film_rate", "film_coefficient"}),
    ({"particle_rate"}, {"pore_diffusivity", "surface_diffusivity"}),
    ({"length"}, {"ebct"}),
)


def alternatives_to(key: str) -> set[str]:
    """The entries that say the same thing in another way."""
    return {found for one, other in _ALTERNATIVES for a, b in ((one, other), (other, one)) if key in a for found in b}


def overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """An entry also hides those below that it is an alternative to."""
    hidden = {other for key in above for other in alternatives_to(key)}
    nested = {
        k: overlaid(below[k], v) for k, v in above.items() if isinstance(v, dict) and isinstance(below.get(k), dict)
    }
    return {key: member for key, member in below.items() if key not in hidden} | dict(above) | nested
