"""IDAES's own Separator and Mixer, as a case file's splitter and mixer."""

from collections.abc import Mapping
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from idaes.models.unit_models import Mixer
from idaes.models.unit_models.separator import SeparatorData
from pydantic import Field
from pyomo.common.config import ConfigValue
from pyomo.environ import Param, Var

from ..errors import suggest
from ..labels import Label, declare_labels
from ..properties.measures import Fraction
from ..properties.tables import EntryError
from .spec import Site, Surroundings, UnitSpec

Splitter: Any = None  # declare_process_block_class rebinds this name
_LEAST_SHARE = 1e-6
_LEAK = 1e-7


declare_labels(fractions=Label("Fractions"))


@declare_process_block_class("Splitter")
class SplitterData(SeparatorData):
    CONFIG = SeparatorData.CONFIG()
    CONFIG.declare(
        "bypasses",
        ConfigValue(default=(), domain=tuple, description="The outlets that the Param `regenerating` shuts at 1"),
    )

    def build(self) -> None:
        super().build()
        if self.config.bypasses:
            self._add_bypass_valves()

    def _add_bypass_valves(self) -> None:
        """The open branches share the flow as they do in service. A shut one leaks a trace, as mixers divide by it."""
        *named, rest = self.create_outlet_list()
        self.regenerating = Param(initialize=0.0, mutable=True)
        self.service_fraction = Var(named, initialize=1 / (len(named) + 1))
        shares = {**dict(self.service_fraction.items()), rest: 1 - sum(self.service_fraction.values())}
        for outlet in self.config.bypasses:
            shares[outlet] = shares[outlet] * (1 - (1 - _LEAK) * self.regenerating)

        @self.Constraint(self.flowsheet().time, named)
        def open_share(b: Any, t: float, outlet: str) -> Any:
            return b.split_fraction[t, outlet] == shares[outlet] / sum(shares.values())

    def fraction(self, outlet: str) -> Any:
        """The Var that sets an outlet's share in service."""
        if self.config.bypasses:
            return self.service_fraction[outlet]
        return self.split_fraction[self.flowsheet().time.last(), outlet]

    def restrictions(self, t: float) -> dict[str, Any]:
        rest = [share - _LEAST_SHARE for (moment, _), share in self.split_fraction.items() if moment == t]
        return {"the fractions leave nothing for the last branch. Lower them.": rest[-1]}


class SplitterSpec(UnitSpec):
    """`fractions` gives the share of each unit that names the splitter as its inlet; one of them takes the rest."""

    type: ClassVar[str] = "splitter"
    only_passes_water: ClassVar[bool] = True
    many_outlets: ClassVar[bool] = True
    fractions: dict[str, Fraction] = Field(default_factory=dict)
    """The share of the flow that goes to a later unit. The one branch left out takes the rest."""

    def check(self, surroundings: Surroundings) -> None:
        branches = surroundings.consumers
        if len(branches) < 2:
            raise EntryError("fractions", "a splitter needs two or more later units that name it as their inlet.")
        for branch in self.fractions:
            if branch not in branches:
                raise EntryError(f"fractions.{branch}", f"does not have this inlet. {suggest(branch, branches)}")
        if len(self.fractions) != len(branches) - 1:
            problem = f"should give all but one of {', '.join(branches)}; the one left out takes the rest."
            raise EntryError("fractions", problem)

    def create(self, site: Site) -> Any:
        bypasses = [self._port(branch) for branch in site.bypasses]
        return Splitter(property_package=site.water, num_outlets=len(site.consumers), bypasses=bypasses)

    def variables(self, unit: Any) -> dict[str, Any]:
        return {f"fractions.{branch}": unit.fraction(self._port(branch)) for branch in self.fractions}

    def outlet_port(self, unit: Any, consumer: str) -> Any:
        return unit.component(self._port(consumer))

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        rest = 1 - sum(self.fractions.values())
        return {"fractions": {branch: float(self.fractions.get(branch, rest)) for branch in surroundings.consumers}}

    def _port(self, branch: str) -> str:
        named = list(self.fractions)
        return f"outlet_{1 + (named.index(branch) if branch in named else len(named))}"


class MixerSpec(UnitSpec):
    """Joins streams. Its pH follows from theirs, so it takes no `ph`."""

    type: ClassVar[str] = "mixer"
    only_passes_water: ClassVar[bool] = True
    inlet: list[str]  # pyright: ignore[reportGeneralTypeIssues, reportIncompatibleVariableOverride]
    """The two or more units whose outlets join."""

    def check(self, surroundings: Surroundings) -> None:
        if len(self.inlet) < 2:
            raise EntryError("inlet", 'a mixer needs two or more, such as ["left", "right"].')
        if self.ph is not None:
            raise EntryError(
                "ph", "a mixer's pH follows from its inlets. Set it on the next unit, or add a ph-adjuster."
            )

    def create(self, site: Site) -> Any:
        return Mixer(property_package=site.water, num_inlets=len(self.inlet))

    def inlet_port(self, unit: Any, position: int) -> Any:
        return unit.component(f"inlet_{position + 1}")
