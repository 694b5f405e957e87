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
    """q = loading (C / concentration)^exponent, for each solute by itself."""

    model: ClassVar[str] = "freundlich"
    solutes: BySolute[FreundlichSolute]
    """The constants of each solute."""

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        laws = {j: self.solutes[j] for j in water.conc}
        return {j: law.loading * water.power(j, 1 / law.concentration, law.exponent) for j, law in laws.items()}

    def caveat(self, fed: Collection[str]) -> str | None:
        return "Freundlich's law has no competition, so a mixture's capacity is overstated." if len(fed) > 1 else None
