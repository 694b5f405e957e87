"""The competitive Langmuir isotherm with competition from protons (Vilar et al.)."""

from typing import Annotated, Any, ClassVar

from ..measures import Affinity, Loading
from ..quantities import Measure
from ..tables import BySolute
from .contact import Contact, smooth_abs
from .isotherm import Isotherm, IsothermSolute

_PROTON_AFFINITY = Measure("an affinity in molar units", "m^3/mol", "15.8 L/mmol", least=0, molar_only=True)


class LangmuirSolute(IsothermSolute):
    affinity: Affinity
    """The equilibrium constant, K."""


class Langmuir(Isotherm):
    """q = capacity K C / (1 + K_H [H+] + sum of K C).

    Args:
        capacity: The loading at saturation, which the solutes share, such as "0.3 mmol/g". For one solute it may be a
            mass, such as "30 mg/g".
        proton_affinity: K_H, in volume per mole, such as "15.8 L/mmol". If left out, pH has no effect.
        solutes: By solute: `affinity` (K, such as "1.1 L/mmol"), and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "langmuir"
    capacity: Loading
    """The loading at saturation, which the solutes share."""
    proton_affinity: Annotated[float, _PROTON_AFFINITY] | None = None
    """K_H, by which protons compete. If left out, pH has no effect."""
    solutes: BySolute[LangmuirSolute]
    """The constants of each solute."""

    def _binding(self, water: Contact, solute: str) -> Any:
        return self.solutes[solute].affinity * water.conc[solute]

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading in equilibrium with `water`, in mol/kg by solute."""
        coverages = self._coverages(water, {j: self._binding(water, j) for j in water.conc})
        return {j: self.capacity * share for j, share in coverages.items()}

    def _coverages(self, water: Contact, binding: dict[str, Any]) -> dict[str, Any]:
        rivals = 1 + sum(smooth_abs(term, water.rounding) for term in binding.values())
        if self.proton_affinity is not None:
            rivals += self.proton_affinity * water.protons
        return {j: term / rivals for j, term in binding.items()}
