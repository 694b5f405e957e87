"""The Freundlich isotherm."""

from collections.abc import Collection
from typing import Any, ClassVar

from ..measures import Concentration, Exponent, Loading
from ..tables import BySolute
from .contact import Contact
from .isotherm import Isotherm, IsothermSolute


class FreundlichSolute(IsothermSolute):
    loading: Loading
    """The loading at `concentration`. A K in (mg/g)(L/mg)^(1/n) is K mg/g at 1 mg/L."""
    concentration: Concentration
    """The concentration at which `loading` holds."""
    exponent: Exponent
    """Freundlich's 1/n."""


class Freundlich(Isotherm):
    """q = loading (C / concentration)^exponent, for each solute by itself.

    Args:
        solutes: By solute: the `loading` (amount per mass of sorbent) that holds at a reference `concentration`, the
            `exponent` (Freundlich's 1/n), and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "freundlich"
    solutes: BySolute[FreundlichSolute]
    """The constants of each solute."""

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading in equilibrium with `water`, in mol/kg by solute."""
        laws = {j: self.solutes[j] for j in water.conc}
        return {j: law.loading * water.power(j, 1 / law.concentration, law.exponent) for j, law in laws.items()}

    def caveat(self, fed: Collection[str]) -> str | None:
        """Return a warning that the law has no competition, if more than one solute is `fed`."""
        return "Freundlich's law has no competition, so a mixture's capacity is overstated." if len(fed) > 1 else None
