"""Competitive Langmuir kinetics: the Thomas model for one solute, and Bohart-Adams when kd is zero."""

from typing import Any, ClassVar

from ..measures import Loading, RateOrZero, SecondOrderRate
from ..tables import BySolute, Table
from .contact import Contact
from .sorbent import BySoluteValues, Sorbent


class KineticSolute(Table):
    ka: SecondOrderRate
    """The rate constant of adsorption."""
    kd: RateOrZero
    """The rate constant of desorption."""


class LangmuirKinetic(Sorbent):
    """dq/dt = ka C (capacity - sum of q) - kd q."""

    model: ClassVar[str] = "langmuir-kinetic"
    capacity: Loading
    """The loading at saturation, which the solutes share."""
    solutes: BySolute[KineticSolute]
    """The constants of each solute."""

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        vacant = self.capacity - sum(loading.values())
        return {j: self.solutes[j].ka * water.conc[j] * vacant - self.solutes[j].kd * q for j, q in loading.items()}

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        rivalry = sum(self.solutes[j].ka * c for j, c in water.conc.items())
        return {
            j: self.capacity * self.solutes[j].ka * c / (rivalry + self.solutes[j].kd) for j, c in water.conc.items()
        }
