"""Ion exchange by mass action, with constant selectivities."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from ..measures import PositiveNumber
from ..quantities import Measure
from ..tables import BySolute
from .contact import Contact
from .isotherm import Isotherm, IsothermSolute, exchange_shares

_SITES = Measure("moles of charge per mass", "mol/kg", "2 mmol/g", above=0, molar_only=True)
_CHARGE = Measure("moles of charge per volume", "mol/m^3", "5 mmol/L", above=0, molar_only=True)


class ExchangedIon(IsothermSolute):
    selectivity: PositiveNumber
    """K, against the ion with which the exchanger starts."""
    charge: int = Field(default=1, ge=1, le=6)
    """The size of the ion's charge, z."""


class IonExchange(Isotherm):
    """z q / capacity = K z C / (CT + sum of (K - 1) z C), against the ion with which the exchanger starts.

    CT, `total_concentration`, is the charge of all exchanging ions in the water, which exchange conserves.

    Args:
        capacity: Moles of charge per mass of exchanger, such as "2 mmol/g".
        total_concentration: CT, in moles of charge per volume, such as "5 mmol/L".
        solutes: By ion: `selectivity` (K, a number), `charge` (z, 1 by default), and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "ion-exchange"
    capacity: Annotated[float, _SITES]
    """The exchanger's sites."""
    total_concentration: Annotated[float, _CHARGE]
    """CT, the charge of all exchanging ions in the water."""
    solutes: BySolute[ExchangedIon]
    """The constants of each ion."""

    def _shares(self, water: Contact) -> dict[str, Any]:
        return {j: self.solutes[j].charge * conc / self.total_concentration for j, conc in water.conc.items()}

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return the loading in equilibrium with `water`, in mol/kg by solute."""
        plain = self._shares(water)
        shares = exchange_shares(
            {j: self.solutes[j].selectivity * share for j, share in plain.items()}, plain, water.rounding
        )
        return {j: self.capacity * share / self.solutes[j].charge for j, share in shares.items()}

    def restrictions(self, feed: Contact) -> dict[str, Any]:
        """Require that the solutes in `feed` carry no more charge than `total_concentration`."""
        complaint = "the feed's solutes carry more charge than the sorbent's total_concentration. Raise it."
        return {complaint: 1 + 1e-9 - sum(self._shares(feed).values())}
