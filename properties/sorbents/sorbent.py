"""What every sorbent has in common, and the Pyomo block that holds one sorbent's constants."""

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, ClassVar

from idaes.core import ProcessBlockData, declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from pydantic import Field, model_validator
from pyomo.common.config import ConfigValue

from ..measures import Density, Price
from ..quantities import Measure, about
from ..tables import EntryError, Table, Text
from ..tested import Tested
from ..variables import declare
from .contact import Contact

BySoluteValues = Mapping[str, Any]
SorbentBlock: Any = None  # declare_process_block_class rebinds this name


class Sorbent(Table):
    """A rate law with its constants. Subclasses add a `solutes` table and implement `uptake_rates`.

    Methods are called on a copy whose constants are Pyomo variables: use arithmetic and Pyomo's functions,
    and never branch on a value. Everything is in SI, with amounts in moles.
    """

    model: ClassVar[str]
    solutes: dict[str, Any]
    """The constants of each solute."""
    density: Density | None = None
    """Mass per volume of particles, not of bed. Needed unless each unit gives its `sorbent_mass`."""
    price: Price | None = None
    """The price of fresh sorbent."""
    proton_release: Annotated[float, Measure("moles of protons per mole bound", "", "0.03", least=0)] | None = None
    """Protons released by uptake, which lower the pH along a unit."""
    source: Text | None = None
    """Where the constants come from."""
    tested: Tested = Field(default_factory=Tested)
    """The conditions under which the constants were measured."""

    @model_validator(mode="wrap")
    @classmethod
    def _masses_of_the_only_solute(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        solutes = given.get("solutes") if isinstance(given, dict) else None
        if solutes == {}:
            raise EntryError("solutes", "is empty. Give the constants of at least one solute.")
        with about(next(iter(solutes)) if isinstance(solutes, dict) and len(solutes) == 1 else None):
            return validate(given)

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        """dq/dt in mol/(kg s) for each solute in `loading`: those that are both fed and known."""
        raise NotImplementedError

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        """The order of magnitude of each loading in water like the feed, for scaling."""
        return dict(water.conc)

    def restrictions(self, feed: Contact) -> dict[str, Any]:
        """Expressions that must not be negative, each under the complaint to make if it is."""
        return {}

    def caveat(self, fed: Collection[str]) -> str | None:
        """A weakness of the law for these solutes, if it has one."""
        return None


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
