"""A perfectly mixed tank that retains its sorbent."""

import math
from typing import Any, ClassVar

from pyomo.environ import Expression, Var, units

from ...properties.blocks import declare_block
from ...properties.measures import Volume
from ..spec import Site
from .adsorber import AdsorberData
from .spec import AdsorberSpec

StirredTank: Any = None  # declare_block rebinds this name


def tank_footprint(volume: Any) -> Any:
    """The floor area of a cylinder as tall as it is wide."""
    return math.pi / 4 * (4 * volume / math.pi) ** (2 / 3)


@declare_block("StirredTank")
class StirredTankData(AdsorberData):
    """A perfectly mixed tank that retains its sorbent. It starts with clean water and fresh sorbent.

    It needs a dynamic flowsheet. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `volume` (m³, of liquid and sorbent together) and `porosity` (the liquid's fraction of it). With
    `has_sorbent_mass`, fix `sorbent_mass` (kg).

    Attributes:
        conc: The liquid's concentration by time, node (always 0) and solute, in mol/m³.
        loading: The sorbent's loading by time, node and solute, in mol/kg.
        sorbent_mass: In kg.
    """

    def build(self) -> None:
        super().build()
        self.porosity = Var(initialize=0.9, units=units.dimensionless, doc="Void fraction")
        self.volume = Var(initialize=1.0, units=units.m**3, doc="Volume of liquid and sorbent")
        self.liquid_volume = Expression(expr=self.porosity * self.volume, doc="Liquid volume")
        self._add_sorption()

    def sizes(self) -> dict[str, Any]:
        return super().sizes() | {"footprint": tank_footprint(self.volume)}


class StirredTankSpec(AdsorberSpec):
    """A well-mixed vessel that retains its sorbent."""

    type: ClassVar[str] = "stirred-tank"
    size_entries: ClassVar[tuple[str, ...]] = ("volume",)
    volume: Volume
    """Of water and sorbent together."""

    def create(self, site: Site) -> Any:
        return StirredTank(**self._configuration(site))
