"""The Langmuir isotherm on two independent kinds of site."""

from typing import Any, ClassVar

from ..measures import Affinity, Loading
from ..tables import BySolute
from .contact import Contact
from .langmuir import Langmuir, LangmuirSolute


class DualSiteSolute(LangmuirSolute):
    second_affinity: Affinity
    """K on the second kind of site."""


class DualSiteLangmuir(Langmuir):
    """The sum of two Langmuir isotherms, such as one of few strong sites and one of many weak ones.

    Args:
        capacity: The loading of the first kind of site at saturation, such as "8 mg/g".
        second_capacity: That of the second kind.
        proton_affinity: K_H on both kinds, in volume per mole. If left out, pH has no effect.
        solutes: By solute: `affinity` and `second_affinity`, such as "20 L/mg", and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "dual-site-langmuir"
    second_capacity: Loading
    """The loading of the second kind of site at saturation. `capacity` is that of the first."""
    solutes: BySolute[DualSiteSolute]  # pyright: ignore[reportIncompatibleVariableOverride]
    """The constants of each solute."""

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading of both kinds of site in equilibrium with `water`, in mol/kg by solute."""
        laws, ph = self.solutes, water.ph
        binding = {j: laws[j].second_affinity * laws[j].ph_factor("affinity", ph) * c for j, c in water.conc.items()}
        second = {j: laws[j].ph_factor("capacity", ph) * share for j, share in self._coverages(water, binding).items()}
        return {j: first + self.second_capacity * second[j] for j, first in super().equilibrium(water).items()}
