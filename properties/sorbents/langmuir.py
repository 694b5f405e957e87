"""The competitive Langmuir isotherm with competition from protons (Vilar et al.)."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from ..measures import Affinity, Loading
from ..quantities import Measure
from ..tables import BySolute, EntryError
from .contact import Contact, smooth_abs, smooth_max
from .isotherm import Isotherm, IsothermSolute
from .ph_edge import PhEdge
from .two_site import SiteShare

_PROTON_AFFINITY = Measure("an affinity in molar units", "m^3/mol", "15.8 L/mmol", least=0, molar_only=True)
_LEAST_SHARE = 1e-4  # of the sites, where alpha would leave none


class LangmuirSolute(IsothermSolute):
    affinity: Affinity
    """The equilibrium constant, K."""
    capacity: Loading | None = None
    """This solute's loading at saturation, in place of the sorbent's."""
    rises: PhEdge | None = None
    """The edge over which uptake rises with the pH, as a cation's does."""
    falls: PhEdge | None = None
    """The edge over which uptake falls with the pH, as an oxyanion's does."""
    alpha: SiteShare | None = None
    """The share of the capacity that is open to this solute at each pH, as in the two-site law."""

    def ph_factor(self, constant: str, ph: Any) -> Any:
        """What the pH leaves of the "affinity" or of the "capacity"."""
        factor = 1
        for edge, poor_side in ((self.rises, -1), (self.falls, 1)):
            if edge is not None and edge.acts_on == constant:
                factor = factor * edge.factor(ph, poor_side)
        if self.alpha is not None and constant == "capacity":
            factor = factor * smooth_max(self.alpha.at(ph), _LEAST_SHARE, _LEAST_SHARE)
        return factor


class Langmuir(Isotherm):
    """q = capacity K C / (1 + K_H [H+] + sum of K C).

    Args:
        capacity: The loading at saturation, which the solutes share, such as "0.3 mmol/g". For one solute it may be a
            mass, such as "30 mg/g". Not needed if each solute has its own.
        competition: "shared-sites", or "none" for solutes that bind to sites of their own.
        proton_affinity: K_H, in volume per mole, such as "15.8 L/mmol". If left out, pH has no effect.
        solutes: By solute: `affinity` (K, such as "1.1 L/mmol"), and the rates of `IsothermSolute`. Optionally its
            own `capacity`; the pH edges `rises` and `falls`, each with a `ph` and a `steepness`; and `alpha`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "langmuir"
    capacity: Loading | None = None
    """The loading at saturation, which the solutes share. Needed unless each has its own."""
    competition: Literal["shared-sites", "none"] = "shared-sites"
    """With `none`, each solute binds as if it were alone."""
    proton_affinity: Annotated[float, _PROTON_AFFINITY] | None = None
    """K_H, by which protons compete. If left out, pH has no effect."""
    solutes: BySolute[LangmuirSolute]
    """The constants of each solute."""

    @model_validator(mode="after")
    def _each_solute_has_a_capacity(self) -> Self:
        if self.capacity is None and any(solute.capacity is None for solute in self.solutes.values()):
            raise EntryError(
                "capacity", 'missing. Give it, such as "0.3 mmol/g", or give each solute its own.', "missing"
            )
        return self

    def _affinity(self, water: Contact, solute: str) -> Any:
        return self.solutes[solute].affinity * self.solutes[solute].ph_factor("affinity", water.ph)

    def _binding(self, water: Contact, solute: str) -> Any:
        return self._affinity(water, solute) * water.conc[solute]

    def _capacity(self, water: Contact, solute: str) -> Any:
        law = self.solutes[solute]
        return (self.capacity if law.capacity is None else law.capacity) * law.ph_factor("capacity", water.ph)

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading in equilibrium with `water`, in mol/kg by solute."""
        coverages = self._coverages(water, {j: self._binding(water, j) for j in water.conc})
        return {j: self._capacity(water, j) * share for j, share in coverages.items()}

    def _coverages(self, water: Contact, binding: dict[str, Any]) -> dict[str, Any]:
        if self.competition == "none" and len(binding) > 1:
            return {j: self._coverages(water, {j: term})[j] for j, term in binding.items()}
        rivals = 1 + sum(smooth_abs(term, water.rounding) for term in binding.values())
        if self.proton_affinity is not None:
            rivals += self.proton_affinity * water.protons
        return {j: term / rivals for j, term in binding.items()}
