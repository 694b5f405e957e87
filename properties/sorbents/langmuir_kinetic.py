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
    """dq/dt = ka C (capacity - sum of q) - kd q.

    Args:
        capacity: The loading at saturation, which the solutes share, such as "0.3 mmol/g". For one solute it may be a
            mass, such as "30 mg/g".
        solutes: By solute: the rate constants of adsorption, `ka` (such as "0.002 L/mg/h"), and desorption, `kd` (such
            as "0.001 1/h").
        **entries: Those of `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "langmuir-kinetic"
    capacity: Loading
    """The loading at saturation, which the solutes share."""
    solutes: BySolute[KineticSolute]
    """The constants of each solute."""

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        """Return dq/dt in mol/(kg s) by solute, in `water` and at `loading` (mol/kg)."""
        vacant = self.capacity - sum(loading.values())
        return {j: self.solutes[j].ka * water.conc[j] * vacant - self.solutes[j].kd * q for j, q in loading.items()}

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        """Return an estimate of the loading that `water` leads to, in mol/kg by solute, for scaling."""
        rivalry = sum(self.solutes[j].ka * c for j, c in water.conc.items())
        return {
            j: self.capacity * self.solutes[j].ka * c / (rivalry + self.solutes[j].kd) for j, c in water.conc.items()
        }
