"""A perfectly mixed tank that retains its sorbent."""

from collections.abc import Sequence
from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Var, units

from ..properties.measures import Volume
from .axial import Profile
from .sorbing import SorbingSpec, SorbingUnitData
from .spec import Site

StirredTank: Any = None  # declare_process_block_class rebinds this name


@declare_process_block_class("StirredTank")
class StirredTankData(SorbingUnitData):
    """Fix `volume` and `porosity`. The tank starts full of clean water and fresh sorbent."""

    @property
    def weights(self) -> Sequence[float]:
        return (1.0,)

    def _add_geometry(self) -> None:
        self.volume = Var(initialize=1.0, units=units.m**3, doc="Volume of liquid and sorbent")

    def _transport(self, t: float, node: int, profile: Profile, inlet: Any) -> Any:
        return self.properties_in[t].flow_vol / self.liquid_volume * (inlet - profile(node))


class StirredTankSpec(SorbingSpec):
    type: ClassVar[str] = "stirred-tank"
    size_entries: ClassVar[tuple[str, ...]] = ("volume",)
    volume: Volume

    def create(self, site: Site) -> Any:
        return StirredTank(**self._configuration(site))
