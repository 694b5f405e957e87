"""The water at one point of a unit, as a rate law or an isotherm sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..water import protons

ROUNDING = 1e-6


def smooth_abs(number: Any, rounding: Any = ROUNDING) -> Any:
    """|x| within `rounding`, for dimensionless x. It keeps a denominator from zero when a concentration undershoots."""
    return (number**2 + rounding**2) ** 0.5 - rounding


def odd_power(number: Any, exponent: Any, linear_below: Any) -> Any:
    """x to a power, made linear near zero and odd below it, so that it has a finite slope everywhere."""
    return number * (number**2 + linear_below**2) ** ((exponent - 1) / 2)


@dataclass(frozen=True)
class Contact:
    """`conc` is in mol/m^3, by solute. `trace` is too little to matter, and `rounding` is for `smooth_abs`."""

    conc: Mapping[str, Any]
    ph: Any
    trace: Mapping[str, Any]
    rounding: Any = ROUNDING

    @property
    def protons(self) -> Any:
        """[H+] in mol/m^3."""
        return protons(self.ph)

    def power(self, solute: str, factor: Any, exponent: Any) -> Any:
        """(factor C) to a power, safe at and below zero. The factor must make C dimensionless."""
        return odd_power(factor * self.conc[solute], exponent, factor * self.trace[solute])
