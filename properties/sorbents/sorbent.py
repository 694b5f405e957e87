"""What every sorbent has in common."""

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PrivateAttr, model_validator

from ..measures import Density
from ..quantities import Measure, about
from ..tables import EntryError, Table, Text, at_most_one
from ..tested import Tested
from .contact import Contact
from .materials import Material, Pretreatment, Regenerant, UsualSizes, default_material

BySoluteValues = Mapping[str, Any]
_PER_BED_VOLUME = Measure("a price per volume of bed", "USD/m^3", "250 USD/ft^3", least=0)
_PRICE = Measure("a price per mass", "USD/kg", "20 USD/kg", least=0, otherwise=_PER_BED_VOLUME)


class Sorbent(Table):
    """The base class of sorbents: a rate law with its constants. Put one in a `SorbentBlock` to use it.

    A subclass sets `model`, the name by which a case file chooses it, declares its `solutes` table and implements
    `uptake_rates`. Methods are called on a copy whose constants are Pyomo variables, so use arithmetic and Pyomo's
    functions, and never branch on a value. Everything is in SI, with amounts in moles.

    The methods take the local water as a `Contact`. It has `conc` (mol/m³ by solute), `ph`, `protons` (mol/m³) and
    `power(solute, factor, exponent)`, which is (factor C)^exponent with a finite slope at zero.

    Args:
        solutes: The constants of each solute, by name.
        density: Mass per volume of particles, not of bed, such as "850 kg/m^3". Needed unless there is a
            `bulk_density`, or each unit has a `sorbent_mass`.
        bulk_density: Mass per volume of bed, in place of `density`.
        material: "carbon", "resin", "iron" or "other", by which it is costed and sized. By default a Freundlich
            sorbent is carbon, one that exchanges ions is resin, and one with surface complexation is iron.
        regenerant: "brine", "acid" or "none": what `design` may regenerate it with. Optional.
        pretreatment: What `design` may put before it: a list of "oxidiser" and "acid". By default, its material's.
        usual: The beds in which `design` tries it: `particle_diameter`, `porosity`, and the ranges `ebct`, `velocity`
            and `depth`. By default, its material's.
        passes: In a case, the solutes that it is taken to let through, though it has constants for them. Optional.
        price: The price of fresh sorbent per mass, such as "20 USD/kg", or per volume of bed. Optional.
        proton_release: Moles of protons released per mole bound, which lower the pH along a unit. Optional.
        source: Where the constants come from. Optional.
        tested: The conditions under which the constants were measured, for warnings about extrapolation. Optional.
    """

    model: ClassVar[str]
    solutes: dict[str, Any]
    """The constants of each solute."""
    density: Density | None = None
    """Mass per volume of particles, not of bed. Give this or `bulk_density`, unless each unit has a `sorbent_mass`."""
    bulk_density: Density | None = None
    """Mass per volume of bed, as suppliers quote it."""
    material: Material = Field(default_factory=lambda: "other")
    """What it is made of, by which it is costed and sized. By default, what its law is usually for."""
    regenerant: Regenerant | None = None
    """What `design` may regenerate it with. With `none`, it is used once."""
    pretreatment: list[Pretreatment] | None = None
    """What `design` may put before it: `"oxidiser"`, `"acid"` or both. By default, what is usual for its material."""
    usual: UsualSizes = Field(default_factory=UsualSizes)
    """The beds in which `design` tries it."""
    passes: list[str] = Field(default_factory=list)
    """The solutes that it is taken to let through unchanged, though it has constants for them."""
    price: Annotated[float, _PRICE] | None = None
    """The price of fresh sorbent, per mass or per volume of bed."""
    proton_release: Annotated[float, Measure("moles of protons per mole bound", "", "0.03", least=0)] | None = None
    """Protons released by uptake, which lower the pH along a unit."""
    source: Text | None = None
    """Where the constants come from."""
    tested: Tested = Field(default_factory=Tested)
    """The conditions under which the constants were measured."""
    _library_name: str | None = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _masses_of_the_only_solute(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        solutes = given.get("solutes") if isinstance(given, dict) else None
        if solutes == {}:
            raise EntryError("solutes", "is empty. Give the constants of at least one solute.")
        with about(next(iter(solutes)) if isinstance(solutes, dict) and len(solutes) == 1 else None):
            return validate(given)

    @model_validator(mode="after")
    def _one_density(self) -> Self:
        at_most_one(self, "density", "bulk_density")
        return self

    @model_validator(mode="after")
    def _material_follows_the_law(self) -> Self:
        if "material" not in self.model_fields_set:  # set in place, since a copy would count it as given
            vars(self)["material"] = default_material(getattr(self, "model", ""), bool(self.released_ion))
        return self

    @property
    def released_ion(self) -> str | None:
        """The solute that the sorbent starts full of, and gives up for the others; None if there is none."""
        return None

    def _rivalry(self, feed: Mapping[str, float]) -> dict[str, float]:
        """About the largest share of the others' capacity that each solute of the `feed` can take, if known."""
        return {}

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        """Give the rate law. Every subclass implements this.

        Args:
            water: The water at the sorbent's surface, as a `Contact`.
            loading: The loading in mol/kg of each solute that is both in the water and in `solutes`.

        Returns:
            An expression for dq/dt in mol/(kg s), for each solute in `loading`.
        """
        raise NotImplementedError

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        """Estimate the size of each loading, for scaling.

        Args:
            water: A `Contact` with concentrations like the feed's.

        Returns:
            The order of magnitude in mol/kg, by solute. By default, the same number as the concentration.
        """
        return dict(water.conc)

    def restrictions(self, feed: Contact) -> dict[str, Any]:
        """State the conditions under which the law is valid.

        Args:
            feed: A `Contact` with concentrations like the feed's, at the unit's inlet pH.

        Returns:
            Dimensionless expressions that must not be negative, each keyed by the error message to give if it is.
        """
        return {}

    def caveat(self, fed: Collection[str]) -> str | None:
        """Describe a weakness of the law, which becomes a warning in the result.

        Args:
            fed: The names of the solutes that are both in the feed and in `solutes`.

        Returns:
            A sentence, or None if there is nothing to warn of.
        """
        return None
