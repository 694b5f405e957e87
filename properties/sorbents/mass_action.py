"""Exchange of monovalent and divalent ions on a resin, by mass action, as in the US EPA's HSDMIX."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PrivateAttr, model_validator

from ..measures import PositiveNumber
from ..mistakes import Mistakes
from ..quantities import Measure, Quantity, charge_in_context
from ..tables import BySolute, EntryError, at_most_one
from ..water import MOLAR
from .contact import ROUNDING, Contact, Solid, smooth_abs
from .isotherm import Isotherm, IsothermSolute

_IN_EQUIVALENTS: dict[str, Any] = {"above": 0, "molar_only": True, "of_charge": True}
_PER_VOLUME = Measure("equivalents per volume", "mol/m^3", "1.3 eq/L", most=2e4, **_IN_EQUIVALENTS)
_PER_MASS = Measure("equivalents per mass", "mol/kg", "1.8 meq/g", otherwise=_PER_VOLUME, **_IN_EQUIVALENTS)
_PURE = 1e-6 * MOLAR  # a total below this counts as pure water


class ResinIon(IsothermSolute):
    selectivity: PositiveNumber
    """K = (q / C) (C / q of the presaturant)^z, with q in equivalents per volume of beads."""
    charge: int | None = Field(default=None, ge=-2, le=2)
    """The size of the ion's charge, z. Needed only for an ion that Sorbflow does not know."""


class MassAction(Isotherm):
    """Ions displace a monovalent presaturant, charge for charge. A divalent ion's preference falls in saltier water.

    Args:
        presaturant: The ion with which the resin starts full, such as "chloride". It must be a solute of the water.
        bed_capacity: Equivalents per volume of bed, as suppliers quote it, such as "1.3 eq/L".
        capacity: In its place, equivalents per mass of beads, or per volume of beads.
        solutes: For each other ion: its `selectivity` against the presaturant, its `charge` unless that is well known,
            and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "mass-action"
    presaturant: str
    """The monovalent ion with which the resin starts full, such as `chloride`. The feed must list it."""
    bed_capacity: Annotated[float, _PER_VOLUME] | None = None
    """Per volume of bed, as suppliers quote it. Give this or `capacity`."""
    capacity: Annotated[float, _PER_MASS] | None = None
    """Per mass of beads, or per volume of the beads alone."""
    solutes: BySolute[ResinIon]
    """The constants of each ion but the presaturant."""
    _charges: dict[str, int] = PrivateAttr(default_factory=dict)
    _by_mass: bool = PrivateAttr(default=False)

    @model_validator(mode="after")
    def _ions_can_exchange(self) -> Self:
        at_most_one(self, "bed_capacity", "capacity")
        if self.bed_capacity is None and self.capacity is None:
            raise EntryError("bed_capacity", f"missing. {_PER_VOLUME.remedy} Or give capacity.", "missing")
        for key in ("particle_porosity", "elution", "proton_release"):
            if getattr(self, key) is not None:
                raise EntryError(key, "does not apply to a resin, whose ions exchange in a gel. Remove it.")
        self._by_mass = isinstance(self.capacity, Quantity) and self.capacity.si == "mol/kg"
        try:
            sign = self._charges[self.presaturant] = charge_in_context(self.presaturant)
        except ValueError as error:
            raise EntryError("presaturant", str(error)) from None
        if abs(sign) != 1:
            raise EntryError("presaturant", f"must be monovalent, and '{self.presaturant}' has a charge of {sign:+}.")
        mistakes = Mistakes()
        for name in self.solutes:
            try:
                self._charges[name] = self._charge_of(name, sign)
            except ValueError as error:
                mistakes.add(f"solutes.{name}", str(error))
        mistakes.raise_any()
        return self

    def _charge_of(self, name: str, sign: int) -> int:
        given = self.solutes[name].charge
        if name == self.presaturant:
            raise ValueError("is the presaturant, against which the others are measured. Remove its constants.")
        try:
            charge = charge_in_context(name)
        except ValueError:
            if not given:
                raise
            charge = sign * abs(given)
        if given is not None and abs(given) != abs(charge):
            raise ValueError(f"its charge here is {given}, but that of '{name}' is {charge:+}. Remove the one here.")
        if charge * sign < 0:
            raise ValueError(f"has a charge of {charge:+}, so it cannot take the place of '{self.presaturant}'.")
        if abs(charge) > 2:
            raise ValueError(f"has a charge of {charge:+}. Only monovalent and divalent ions can be modelled.")
        return charge

    def _why_no_way_in(self, solute: IsothermSolute) -> tuple[str, str] | None:
        if solute.pore_diffusivity:
            return "pore_diffusivity", "does not apply to a resin. Give its surface_diffusivity alone."
        if not solute.surface_diffusivity:
            return "surface_diffusivity", 'must be given, above zero, such as "1e-7 cm^2/s". Or give particle_rate.'
        return None

    @property
    def released_ion(self) -> str:
        """The presaturant."""
        return self.presaturant

    @property
    def invertible(self) -> bool:
        """True: the water's total settles the concentrations at any loading."""
        return True

    @property
    def needs_inverse(self) -> bool:
        """True: the presaturant has no loading of its own for a linear driving force to act on."""
        return True

    def charge(self, ion: str) -> int:
        """Return the charge of `ion`, with its sign. It may be the presaturant."""
        return self._charges[ion]

    def equivalents(self, amounts: Any) -> Any:
        """Return the sum of `amounts`, a mapping by ion, each times the size of its charge."""
        return sum(abs(self._charges[ion]) * amount for ion, amount in amounts.items())

    def sites(self, water: Contact) -> Any:
        """Return the capacity in moles of charge per kg, with the beads' density and the bed's porosity of `water`."""
        if self.capacity is None:
            return self.bed_capacity / ((1 - water.porosity) * water.density)
        return self.capacity if self._by_mass else self.capacity / water.density

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading in equilibrium with `water`, in mol/kg, for each of its ions but the presaturant."""
        bound = {j: self.solutes[j].selectivity * c for j, c in water.conc.items() if j != self.presaturant}
        single, double = self._by_valence(bound)
        ratio = _positive_root(double, single + water.conc[self.presaturant], self.sites(water) * water.density)
        return {j: share * ratio ** abs(self._charges[j]) / water.density for j, share in bound.items()}

    def concentration_ratios(self, solid: Solid) -> dict[str, Any]:
        """Return C/q in kg/m³ by ion, at the surface of `solid`. The concentrations there sum to the water's total."""
        water, sites = solid.water, self.sites(solid.water)
        single, double = self._by_valence(
            {j: q / sites / self.solutes[j].selectivity for j, q in solid.loading.items()}
        )
        single += 1 - self.equivalents(solid.loading) / sites
        total = (self.equivalents(water.conc) ** 2 + _PURE**2) ** 0.5 / (sites * water.density)
        # A coarse mesh can overshoot the capacity, or undershoot zero.
        ratio = _positive_root(smooth_abs(double, water.rounding), (single**2 + ROUNDING**2) ** 0.5, total)
        return {j: water.density / self.solutes[j].selectivity * ratio ** abs(self._charges[j]) for j in solid.loading}

    def _rivalry(self, feed: Mapping[str, float]) -> dict[str, float]:
        """A monovalent ion's share of the sites. Any divalent ions would make it less."""
        if type(self) is not MassAction:
            return {}
        bound = {j: ion.selectivity * feed[j] for j, ion in self.solutes.items() if j in feed}
        bound = {j: amount for j, amount in bound.items() if abs(self._charges[j]) == 1}
        return {j: amount / (feed[self.presaturant] + sum(bound.values())) for j, amount in bound.items()}

    def _by_valence(self, amounts: dict[str, Any]) -> tuple[Any, Any]:
        """The equivalents of the monovalent ions, and of the divalent."""
        single, double = ({j: n for j, n in amounts.items() if abs(self._charges[j]) == z} for z in (1, 2))
        return self.equivalents(single), self.equivalents(double)


def _positive_root(square: Any, linear: Any, total: Any) -> Any:
    """Of square x² + linear x = total, in the form that holds as `square` goes to zero."""
    return 2 * total / (linear + (linear**2 + 4 * square * total) ** 0.5)
