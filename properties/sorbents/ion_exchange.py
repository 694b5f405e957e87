"""Ion exchange with constant separation factors."""

from collections.abc import Collection
from typing import Annotated, Any, ClassVar

from pydantic import Field

from ..measures import PositiveNumber
from ..quantities import Measure
from ..substances import known
from ..tables import BySolute
from .contact import Contact
from .isotherm import Isotherm, IsothermSolute, exchange_shares

_SITES = Measure("moles of charge per mass", "mol/kg", "2 mmol/g", above=0, molar_only=True, of_charge=True)
_CHARGE = Measure("moles of charge per volume", "mol/m^3", "5 mmol/L", above=0, molar_only=True, of_charge=True)


class ExchangedIon(IsothermSolute):
    selectivity: PositiveNumber
    """The separation factor K, against the ion with which the exchanger starts."""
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

    def caveat(self, fed: Collection[str]) -> str | None:
        """Return a warning for each multivalent ion that is `fed`, and whose selectivity is too low to be a factor."""
        # In dilute water an exchanger all but always prefers a multivalent ion, even one whose mass-action K is small.
        charges = {j: max(self.solutes[j].charge, abs(known(j).charge or 1)) for j in fed}
        if not (doubted := [j for j in fed if charges[j] > 1 and self.solutes[j].selectivity < 1]):
            return None
        return (
            f"the selectivity of {' and '.join(doubted)} is below 1, like a mass-action constant. This law takes a "
            "separation factor, which for a divalent ion in fresh water is often 100 times as large, so the bed life "
            'may be far too long. For a mass-action constant, choose the model "mass-action".'
        )
