"""What every sorbent has in common, and the Pyomo block that holds one sorbent's constants."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from idaes.core import ProcessBlockData, declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from pydantic import model_validator
from pyomo.common.config import ConfigValue

from .measures import Density, Price
from .quantities import about
from .tables import EntryError, Table, Text
from .variables import declare

BySoluteValues = Mapping[str, Any]
SorbentBlock: Any = None  # declare_process_block_class rebinds this name


class Sorbent(Table):
    """A rate law with its constants. Subclasses add a `solutes` table and implement `uptake_rates`.

    Methods are called with numbers, and on a copy whose constants are Pyomo variables: use arithmetic and
    Pyomo's functions, and never branch on a value. Everything is in SI, with amounts in moles.
    """

    model: ClassVar[str]
    solutes: dict[str, Any]
    density: Density | None = None
    price: Price | None = None
    source: Text | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _masses_of_the_only_solute(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        solutes = given.get("solutes") if isinstance(given, dict) else None
        if solutes == {}:
            raise EntryError("solutes", "is empty. Give the constants of at least one solute.")
        with about(next(iter(solutes)) if isinstance(solutes, dict) and len(solutes) == 1 else None):
            return validate(given)

    def uptake_rates(self, conc: BySoluteValues, loading: BySoluteValues, ph: Any) -> dict[str, Any]:
        """dq/dt in mol/(kg s) for each solute in `loading`: those that are both fed and known."""
        raise NotImplementedError

    def typical_loading(self, conc: Mapping[str, float], ph: float) -> dict[str, float]:
        """The order of magnitude of each loading in water like the feed, for scaling."""
        return dict(conc)

    def restrictions(self, ph: Any) -> dict[str, Any]:
        """Expressions that must not be negative, each under the complaint to make if it is."""
        return {}


@declare_process_block_class("SorbentBlock")
class SorbentBlockData(ProcessBlockData):
    """One sorbent's constants as fixed variables, shared by every unit that holds it.

    `constants` mirrors the sorbent, so `block.constants.solutes["As"].ka` is a Var.
    """

    CONFIG = ProcessBlockData.CONFIG()
    CONFIG.declare("sorbent", ConfigValue(description="A Sorbent, such as TwoSite(...)"))

    def build(self) -> None:
        super().build()
        if not isinstance(self.config.sorbent, Sorbent):
            raise ConfigurationError(f"{self.name} needs a sorbent, such as sorbent=TwoSite(...).")
        self.constants, self.variables = declare(self, self.config.sorbent)
