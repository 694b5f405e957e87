"""Brings a stream to a set pH, or into a range, with strong acid or base."""

from typing import Any, ClassVar, Self

from pydantic import model_validator
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Param, Var, units

from ..labels import Label, declare_labels
from ..properties.blocks import declare_block
from ..properties.measures import Ph
from ..properties.tables import EntryError
from .common.base import WaterUnitData
from .spec import Site, UnitSpec

PhAdjuster: Any = None  # declare_block rebinds this name


declare_labels(net_acid_dose_mmol_L=Label("Net acid dose", "mmol/L"))


def _positive_part(number: Any, rounding: Any) -> Any:
    return (number + (number**2 + rounding**2) ** 0.5) / 2


@declare_block("PhAdjuster")
class PhAdjusterData(WaterUnitData):
    """Doses strong acid or base to bring a stream to a set pH, or into a range.

    The adjuster has no volume, and its reagent adds none. Its ports are `inlet` and `outlet`, and its config arguments
    are listed under Args.

    Fix `ph`; or, with `has_range`, the pH values `low` and `high`.

    Attributes:
        acid_dose: By time, in mol per m³ of water.
        base_dose: By time, in mol per m³ of water.
        net_dose: Acid less base, by time, in mol per m³ of water.
    """

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare(
        "has_range",
        ConfigValue(
            default=False,
            domain=Bool,
            description="Dose only water outside `low` to `high`, in place of a set `ph`. Default False",
        ),
    )
    CONFIG.declare(
        "has_bypass",
        ConfigValue(default=False, domain=Bool, description="Add the Param `dosing`; at 0 the pH passes unchanged"),
    )

    def build(self) -> None:
        super().build()
        self._add_set_point()
        self._add_dose()

        @self.Constraint(self.time, self.water.solutes, doc="Solutes pass through")
        def solute_balance(b: Any, t: float, j: str) -> Any:
            return b.properties_out[t].conc_mol_comp[j] == b.properties_in[t].conc_mol_comp[j]

    def _add_set_point(self) -> None:
        names = {"low": "Lowest pH", "high": "Highest pH"} if self.config.has_range else {"ph": "pH set point"}
        for name, doc in names.items():
            self.add_component(name, Var(initialize=7.0, bounds=(0, 14), units=units.dimensionless, doc=doc))
        self.rounding = Param(initialize=1e-5, mutable=True, doc="The pH over which a dose's corners are rounded")
        if self.config.has_bypass:
            self.dosing = Param(initialize=1.0, mutable=True)

        @self.Constraint(self.time, doc="The outlet is at the set point")
        def set_point(b: Any, t: float) -> Any:
            entering = b.properties_in[t].ph
            if b.config.has_range:
                above_low, above_high = (_positive_part(entering - end, b.rounding) for end in (b.low, b.high))
                target = b.low + above_low - above_high
            else:
                target = b.ph
            if b.config.has_bypass:
                target = b.dosing * target + (1 - b.dosing) * entering
            return b.properties_out[t].ph == target

    def _add_dose(self) -> None:
        @self.Expression(self.time, doc="Strong acid less strong base, from the charge balance")
        def net_dose(b: Any, t: float) -> Any:
            water = b.properties_in[t]
            return water.strong_acid(b.properties_out[t].ph) - water.strong_acid(water.ph)

        @self.Expression(self.time, doc="Acid dose")
        def acid_dose(b: Any, t: float) -> Any:
            water, ph = b.properties_in[t], b.properties_out[t].ph
            return _positive_part(b.net_dose[t], water.strong_acid(ph) - water.strong_acid(ph + b.rounding))

        @self.Expression(self.time, doc="Base dose")
        def base_dose(b: Any, t: float) -> Any:
            return b.acid_dose[t] - b.net_dose[t]

    def round_corners(self) -> None:
        """Widen the smoothing: the optimum often lies where a dose just vanishes, and Ipopt cycles at a kink."""
        self.rounding.set_value(0.04)

    def sizes(self) -> dict[str, Any]:
        return {"dosing_points": 1}

    def consumption(self, t: float) -> dict[str, Any]:
        flow = self.properties_in[t].flow_vol
        return {"acid": flow * self.acid_dose[t], "base": flow * self.base_dose[t]}

    def figures(self, t: float) -> dict[str, Any]:
        return {"ph": self.properties_out[t].ph, "net_acid_dose_mmol_L": self.net_dose[t]}


class PhAdjusterSpec(UnitSpec):
    """Any unit's `ph` puts an adjuster in front of it; this type is one that stands alone."""

    type: ClassVar[str] = "ph-adjuster"
    only_passes_water: ClassVar[bool] = True
    low: Ph | None = None
    """With `high`, in place of `ph`: dose only water that is below this."""
    high: Ph | None = None
    """With `low`, in place of `ph`: dose only water that is above this."""

    @model_validator(mode="after")
    def _set_point_or_range(self) -> Self:
        if self.quantities().keys() not in ({"ph"}, {"low", "high"}):
            raise EntryError("ph", "give ph, or else both low and high.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise EntryError("high", "must not be below low.")
        return self

    def create(self, site: Site) -> Any:
        return PhAdjuster(property_package=site.water, has_range=self.ph is None, has_bypass=site.eluted)

    def variables(self, unit: Any) -> dict[str, Any]:
        return {path: unit.component(path) for path in self.quantities()}
