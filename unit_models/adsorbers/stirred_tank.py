"""A perfectly mixed tank that retains its sorbent."""

import math
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Expression, Var, units

from ...properties.measures import Volume
from ..spec import Site
from .adsorber import AdsorberData
from .spec import AdsorberSpec

StirredTank: Any = None  # declare_process_block_class rebinds this name


def tank_footprint(volume: Any) -> Any:
    """The floor area of a cylinder as tall as it is wide."""
    return math.pi / 4 * (4 * volume / math.pi) ** (2 / 3)


@declare_process_block_class("StirredTank")
class StirredTankData(AdsorberData):
    """Fix `volume` and `porosity`. The tank starts full of clean water and fresh sorbent."""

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
