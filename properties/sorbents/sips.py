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
    """Langmuir's law with (K C) to the power `exponent` in place of K C.

    Args:
        capacity: The loading at saturation, which the solutes share, such as "0.3 mmol/g". For one solute it may be a
            mass, such as "30 mg/g".
        proton_affinity: K_H, in volume per mole, such as "15.8 L/mmol". If left out, pH has no effect.
        solutes: By solute: `affinity` (K, such as "1.1 L/mmol"), `exponent`, and the rates of `IsothermSolute`.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "sips"
    solutes: BySolute[SipsSolute]  # pyright: ignore[reportIncompatibleVariableOverride]
    """The constants of each solute."""

    def _binding(self, water: Contact, solute: str) -> Any:
        return water.power(solute, self._affinity(water, solute), self.solutes[solute].exponent)
