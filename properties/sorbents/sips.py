"""Sips's extension of the competitive Langmuir isotherm."""

from typing import Any, ClassVar

from ..measures import Exponent
from ..tables import BySolute
from .contact import Contact
from .langmuir import Langmuir, LangmuirSolute


class SipsSolute(LangmuirSolute):
    exponent: Exponent
    """The power of K C."""


class Sips(Langmuir):
    """Langmuir's law with (K C) to the power `exponent` in place of K C."""

    model: ClassVar[str] = "sips"
    solutes: BySolute[SipsSolute]  # pyright: ignore[reportIncompatibleVariableOverride]
    """The constants of each solute."""

    def _binding(self, water: Contact, solute: str) -> Any:
        return water.power(solute, self.solutes[solute].affinity, self.solutes[solute].exponent)
