"""Sorbents described by an equilibrium, approached through a liquid film and a linear driving force."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from ..measures import Loading, PositiveNumber, Rate
from ..quantities import Measure
from ..tables import EntryError, Table
from ..water import MOLAR
from .contact import Contact, smooth_abs
from .sorbent import BySoluteValues, Sorbent


class IsothermSolute(Table):
    """The mass-transfer constants of one solute. An isotherm derives its own table of constants from this.

    Args:
        particle_rate: The linear driving force constant, such as "0.01 1/s": 15 D / R² for spheres, 3 D / R² for
            plates.
        film_rate: The film coefficient times the particles' area per volume, in 1/time. If left out, it is estimated
            for a bed with a particle diameter, and otherwise the film has no resistance.
        irreversible_fraction: The fraction of the loading that elution leaves behind. Optional, and needs `elution`.
    """

    particle_rate: Rate
    """The linear driving force's constant: 15 D / R² for spheres, 3 D / R² for plates."""
    film_rate: Rate | None = None
    """The film coefficient times the particles' area per volume. If left out, estimated for a bed with a
    `particle_diameter`, and otherwise no resistance."""
    irreversible_fraction: Annotated[float, Measure("a fraction", "", "0.65", least=0, below=1)] | None = None
    """The share of the loading that elution leaves behind."""


def exchange_shares(weighted: BySoluteValues, plain: BySoluteValues, rounding: Any) -> dict[str, Any]:
    """Mass action: each ion's share of the sites, from its share of the ions in the water, `plain`, and that
    times its selectivity, `weighted`. The counter-ion makes up the rest, and is kept from going negative."""
    rest = 1 - sum(plain.values())
    rivals = 1e-12 + smooth_abs(rest, rounding) + sum(smooth_abs(share, rounding) for share in weighted.values())
    return {j: share / rivals for j, share in weighted.items()}


class Elution(Table):
    """Exchange of any of the metals for a proton: Vilar et al., equation 10. Rates default to those of loading."""

    capacity: Loading
    """The sites that exchange in acid."""
    selectivity: PositiveNumber
    """Of the metals against protons."""
    particle_rate: Rate | None = None
    """During elution. That of loading if left out."""
    film_rate: Rate | None = None
    """During elution. That of loading if left out."""

    def equilibrium(self, water: Contact, total: Any, eluent: Any) -> dict[str, Any]:
        """`total` is the concentration of protons and metals together, and `eluent` that of the entering acid."""
        positive_total = (total**2 + (1e-4 * MOLAR) ** 2 + (water.rounding * eluent) ** 2) ** 0.5
        plain = {j: conc / positive_total for j, conc in water.conc.items()}
        shares = exchange_shares({j: self.selectivity * share for j, share in plain.items()}, plain, water.rounding)
        return {j: self.capacity * share for j, share in shares.items()}


class Isotherm(Sorbent):
    """The base class of sorbents that approach an equilibrium through a liquid film and a linear driving force.

    A subclass implements `equilibrium`, and gives `solutes` a table derived from `IsothermSolute`. It also takes the
    entries of `Sorbent`.

    Args:
        elution: How acid strips the sorbent: a table of `capacity` (amount per mass), `selectivity` (of metals against
            protons) and, if they differ from those of loading, `particle_rate` and `film_rate` (1/time). Needed only
            for elution.
    """

    elution: Elution | None = None
    """How acid strips the sorbent. Needed by `cycle.elute`."""

    @model_validator(mode="after")
    def _irreversible_needs_elution(self) -> Self:
        for name, solute in self.solutes.items():
            if solute.irreversible_fraction is not None and self.elution is None:
                problem = "applies to elution, and the sorbent has no elution table. Add one, or remove this."
                raise EntryError(f"solutes.{name}.irreversible_fraction", problem)
        return self

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Give the isotherm. Every subclass implements this.

        Args:
            water: The water at the sorbent's surface, as a `Contact`.

        Returns:
            An expression for the equilibrium loading in mol/kg, for each solute in `water.conc`.
        """
        raise NotImplementedError

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        """Return `particle_rate` times the equilibrium loading in `water` less `loading`, in mol/(kg s) by solute."""
        return {j: self.solutes[j].particle_rate * (q - loading[j]) for j, q in self.equilibrium(water).items()}

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        """Return the equilibrium loading in `water`, in mol/kg by solute, for scaling."""
        return self.equilibrium(water)

    def irreversible_fraction(self, solute: str) -> Any:
        """Return the fraction of the loading of `solute` that elution leaves behind; None if it was not given."""
        return self.solutes[solute].irreversible_fraction
