"""Brings a stream to a set pH."""

from typing import Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Param, Var, units

from ..properties.measures import Ph
from ..properties.water import excess_acid
from .base import WaterUnitData
from .spec import Site, UnitSpec

PhAdjuster: Any = None  # declare_process_block_class rebinds this name


@declare_process_block_class("PhAdjuster")
class PhAdjusterData(WaterUnitData):
    """Fix `ph`. The adjuster has no volume, and its reagent adds none."""

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare(
        "has_bypass",
        ConfigValue(default=False, domain=Bool, description="Add the Param `dosing`; at 0 the pH passes unchanged"),
    )

    def build(self) -> None:
        super().build()
        self.dosing = Param(initialize=1.0, mutable=True) if self.config.has_bypass else None
        self.ph = Var(initialize=7.0, bounds=(0, 14), units=units.dimensionless, doc="pH set point")

        @self.Constraint(self.time, doc="The outlet is at the set point")
        def set_point(b: Any, t: float) -> Any:
            return b.properties_out[t].ph == (
                b.ph if b.dosing is None else b.dosing * b.ph + (1 - b.dosing) * b.properties_in[t].ph
            )

        @self.Constraint(self.time, self.water.solutes, doc="Solutes pass through")
        def solute_balance(b: Any, t: float, j: str) -> Any:
            return b.properties_out[t].conc_mol_comp[j] == b.properties_in[t].conc_mol_comp[j]

        @self.Expression(self.time, doc="Strong acid added to unbuffered water (negative: base)")
        def acid_dose(b: Any, t: float) -> Any:
            return excess_acid(b.ph) - excess_acid(b.properties_in[t].ph)

    def figures(self, t: float) -> dict[str, Any]:
        return {"ph": self.ph}


class PhAdjusterSpec(UnitSpec):
    """Any unit's `ph` puts an adjuster in front of it; this type is one that stands alone."""

    type: ClassVar[str] = "ph-adjuster"
    only_passes_water: ClassVar[bool] = True
    ph: Ph  # pyright: ignore[reportGeneralTypeIssues, reportIncompatibleVariableOverride]

    def create(self, site: Site) -> Any:
        return PhAdjuster(property_package=site.water, has_bypass=site.eluted)

    def variables(self, unit: Any) -> dict[str, Any]:
        return {"ph": unit.ph}
