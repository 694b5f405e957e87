"""The water and the solid at one point of a unit, as a rate law or an isotherm sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..water import ASSUMED_IONIC_STRENGTH, MOLAR, protons

ROUNDING = 1e-6


def smooth_abs(number: Any, rounding: Any = ROUNDING) -> Any:
    """|x| within `rounding`, for dimensionless x. It keeps a denominator from zero when a concentration undershoots."""
    return (number**2 + rounding**2) ** 0.5 - rounding


def smooth_max(one: Any, other: Any, rounding: Any) -> Any:
    return (one + other + ((one - other) ** 2 + rounding**2) ** 0.5) / 2


def odd_power(number: Any, exponent: Any, linear_below: Any) -> Any:
    """x to a power, made linear near zero and odd below it, so that it has a finite slope everywhere."""
    return number * (number**2 + linear_below**2) ** ((exponent - 1) / 2)


@dataclass(frozen=True)
class Contact:
    """`conc` is in mol/m^3, by solute. `trace` is too little to matter, and `rounding` is for `smooth_abs`.

    `density` is that of the particles, and `porosity` that of the bed. `potential` is the surface's, over RT/F, for a
    law that `has_potential`. `typical` holds the feed's concentrations.
    """

    conc: Mapping[str, Any]
    ph: Any
    trace: Mapping[str, Any]
    rounding: Any = ROUNDING
    ionic_strength: Any = field(default_factory=lambda: ASSUMED_IONIC_STRENGTH * MOLAR)
    density: Any = None
    porosity: Any = None
    potential: Any = None
    typical: Mapping[str, Any] | None = None

    @property
    def protons(self) -> Any:
        """[H+] in mol/m^3."""
        return protons(self.ph)

    @property
    def scale(self) -> Mapping[str, Any]:
        """The usual size of each concentration."""
        return self.conc if self.typical is None else self.typical

    def power(self, solute: str, factor: Any, exponent: Any) -> Any:
        """(factor C) to a power, safe at and below zero. The factor must make C dimensionless."""
        return odd_power(factor * self.conc[solute], exponent, factor * self.trace[solute])


@dataclass(frozen=True)
class Solid:
    """`loading` is in mol/kg, by solute, and `typical` is its size under the feed. `water` flows past the particle.

    `fouled` is the share of each solute's capacity that fouling has left. `trace` is the share of the feed that is
    too little to matter. `shared` is the same at every place in a vessel, so a law can keep there what is too.
    """

    loading: Mapping[str, Any]
    typical: Mapping[str, Any]
    water: Contact
    fouled: Mapping[str, Any]
    trace: Any
    shared: dict[str, Any] = field(default_factory=dict)
