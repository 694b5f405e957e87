"""The salt with which a resin is regenerated: its presaturant, with sodium or chloride as the other ion."""

from typing import Any, NamedTuple

from ...properties.quantities import Measure

_SODIUM, _CHLORIDE = 0.022990, 0.035453  # kg/mol
# A brine's density is close to this line in the share of sodium chloride by mass, at 20 degC, in kg/m^3.
_WATER, _PER_SHARE = 998.0, 745.0

_BY_SHARE = Measure("a share by mass", "", "10 %", above=0, most=0.27)
_BY_MOLES = Measure("a molarity", "mol/m^3", "1.7 mol/L", above=0, most=6e3, of_charge=True, otherwise=_BY_SHARE)
STRENGTH = Measure("the strength of a brine", "kg/m^3", "100 g/L", above=0, most=360, otherwise=_BY_MOLES)


class Brine(NamedTuple):
    """`molar_mass` is the salt's, and `written_in` the SI unit of `cycle.regenerate.concentration`."""

    ion: str
    molar_mass: float
    written_in: str

    @classmethod
    def of(cls, ion: str, charge: int, ion_mass: float, written_in: str) -> "Brine":
        return cls(ion, ion_mass + (_SODIUM if charge < 0 else _CHLORIDE), written_in)

    def molarity(self, strength: Any) -> Any:
        """In mol/m^3, from the entry's number or variable."""
        if self.written_in == "mol/m^3":
            return strength
        return (strength if self.written_in else strength * (_WATER + _PER_SHARE * strength)) / self.molar_mass

    def strength(self, molarity: float) -> float:
        """The inverse of `molarity`."""
        if self.written_in == "mol/m^3":
            return molarity
        mass = molarity * self.molar_mass
        return mass if self.written_in else 2 * mass / (_WATER + (_WATER**2 + 4 * _PER_SHARE * mass) ** 0.5)
