"""An IDAES costing package that gives the levelised cost of treating a cubic metre."""

from typing import Any, ClassVar

from idaes.core import FlowsheetCostingBlockData
from idaes.core.scaling import set_scaling_factor
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Set, Var, units

from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.variables import declare, pyomo_unit
from ..common.base import WaterUnitData, add_state
from .prices import Prices

PlantCosting: Any = None  # declare_block rebinds this name
_HCL, _NAOH = 0.036461 * units.kg / units.mol, 0.039997 * units.kg / units.mol
_CAPITAL_ITEMS = ("vessels", "equipment", "modules")
_DAY = 86_400.0


declare_labels(
    vessels=Label("Vessels"),
    equipment=Label("Equipment"),
    maintenance=Label("Maintenance"),
    running=Label("Running"),
    module_replacement=Label("Module replacement"),
    extractant=Label("Extractant"),
    acid=Label("Acid"),
    base=Label("Base"),
    strippant=Label("Strippant"),
    pumping=Label("Pumping"),
    credit=Label("Credit"),
    regeneration=Label("Regeneration"),
    disposal=Label("Disposal"),
    eluent=Label("Eluent"),
    salt=Label("Salt"),
    waste_brine=Label("Waste brine"),
    time_lost=Label("Time lost"),
)


def cost_unit(block: Any) -> None:
    """The costing method of every Sorbflow unit. It reads the unit's `sizes`, so a new unit needs no method."""
    prices, sizes, usd = block.costing_package.prices, block.unit_model.sizes(), pyomo_unit("USD")
    items = {}
    if "bed_volume" in sizes:
        v, curve = sizes["bed_volume"] / units.m**3, prices.vessel
        items["vessels"] = (curve.constant + curve.linear * v + curve.square * v**2 + curve.cube * v**3) * usd
    if (volume := sizes.get("bed_volume", sizes.get("module_volume"))) is not None:
        items["equipment"] = prices.equipment.coefficient * (volume / units.m**3) ** prices.equipment.exponent * usd
    if "membrane_area" in sizes:
        items["modules"] = prices.membrane * sizes["membrane_area"]
    if "dosing_points" in sizes:
        items["equipment"] = prices.dosing_point * sizes["dosing_points"]
    block.purchases = items
    block.capital_cost = Var(initialize=1e4, bounds=(0, None), units=usd, doc="Installed cost")
    installed = prices.installation_factor * sum(items.values()) if items else 0 * usd
    block.capital_cost_constraint = Constraint(expr=block.capital_cost == installed)
    set_scaling_factor(block.capital_cost, 1e-5)


@declare_block("PlantCosting")
class PlantCostingData(FlowsheetCostingBlockData):
    """An IDAES costing package that gives the levelised cost of treating water, in USD/m³.

    Give each unit a `UnitModelCostingBlock(flowsheet_costing_block=...)`, call `cost_process()`, and take the costs
    from `levelised`. Reagents and power are integrated over time, since a dose follows the water that reaches it. The
    block has no ports and nothing to fix. Its config arguments are listed under Args.

    Attributes:
        prices: A copy of the `Prices` that holds fixed variables, in SI and USD.
        total_capital_cost: The installed cost, in USD.
        treated: The water treated so far, by time, in m³.
        spent: The money spent so far, by time and item, in USD.
    """

    CONFIG = FlowsheetCostingBlockData.CONFIG()
    CONFIG.declare("prices", ConfigValue(description="A Prices table. The default prices if left out"))
    CONFIG.declare("feed", ConfigValue(description="The port through which the water enters the plant"))
    unit_mapping: ClassVar[dict[Any, Any]] = {}

    def build_global_params(self) -> None:
        """Add the prices as fixed variables. IDAES calls this when the block is built."""
        self.base_currency = pyomo_unit("USD")
        self.prices, self.variables = declare(self, self.config.prices or Prices(), prefix="price_")
        self._costing_methods_map[WaterUnitData] = cost_unit

    def build_process_costs(self) -> None:
        """Add `total_capital_cost`, `treated` and `spent`. IDAES's `cost_process()` calls this."""
        time = self.flowsheet().time
        self.total_capital_cost = Expression(expr=self.aggregate_capital_cost, doc="Installed cost")
        set_scaling_factor(self.aggregate_capital_cost, 1e-5)
        self.consumed = Set(initialize=list(self._rates(time.last())), dimen=1)
        add_state(self, "treated", unit=units.m**3, doc="Water treated so far")
        add_state(self, "spent", self.consumed, unit=self.base_currency, doc="Spent so far")

        @self.Constraint(time)
        def treating(b: Any, t: float) -> Any:
            return b.treated_change[t] == b.time_step * b.config.feed.flow_vol[t]

        @self.Constraint(time, self.consumed)
        def spending(b: Any, t: float, item: str) -> Any:
            return b.spent_change[t, item] == b.time_step * b._rates(t)[item]

    def initialize_build(self) -> None:
        """Do nothing: `initialise` calculates the costs with the rest of the flowsheet."""

    def scale(self, flow: float) -> None:
        """Scale `treated` and `spent` by a day's volume at the plant's typical `flow`, in m³/s."""
        for variable in (*self.treated.values(), *self.spent.values()):
            set_scaling_factor(variable, 1 / (flow * _DAY), overwrite=True)

    @property
    def costed_units(self) -> list[Any]:
        """The units that have a costing block in this package."""
        return [block.unit_model for block in self._registered_unit_costing]

    def _rates(self, t: float) -> dict[str, Any]:
        """In USD/s."""
        prices = self.prices
        unit_prices = {"acid": prices.acid * _HCL, "base": prices.base * _NAOH, "strippant": prices.strippant}
        terms: dict[str, list[Any]] = {}
        for unit in self.costed_units:
            for item, rate in unit.consumption(t).items():
                terms.setdefault(item, []).append(unit_prices[item] * rate)
            if not isinstance(drop := unit.head_loss(t), int | None):
                power = drop * unit.properties_in[t].flow_vol / prices.pump_efficiency
                terms.setdefault("pumping", []).append(prices.electricity * units.convert(power, units.J / units.s))
            for solute, price in prices.credit.items():
                kilograms = unit.water.mw_comp[solute] * unit.recoverable(t, solute)
                terms.setdefault("credit", []).append(-price * prices.recovery * kilograms)
        return {item: sum(rates) for item, rates in terms.items()}

    def charge(self, unit: Any) -> dict[str, Any]:
        """Give the cost of renewing one unit's sorbent once.

        Args:
            unit: One of `costed_units`.

        Returns:
            USD by item: `sorbent` and `disposal`, or else `regeneration`. Empty for a unit with no sorbent.
        """
        prices, sizes = self.prices, unit.sizes()
        if "sorbent_cost" not in sizes:
            return {}
        mass = sizes["sorbent_mass"] if "sorbent_mass" in sizes else prices.packed_density * sizes["bed_volume"]
        if prices.spent_sorbent == "regenerate":
            return {"regeneration": prices.regeneration * mass}
        new = prices.sorbent * mass if sizes["sorbent_cost"] is None else sizes["sorbent_cost"]
        return {"sorbent": new, "disposal": prices.disposal * mass}

    def eluent(self, moles: Any) -> Any:
        """Return the cost in USD of eluting with this many `moles` of hydrochloric acid."""
        return self.prices.acid * _HCL * moles

    def levelised(
        self, t: float, lifetime: Any, flow: Any, per_loading: dict[str, Any] | None = None, time_lost: Any = None
    ) -> dict[str, Any]:
        """Give the cost of treating a cubic metre.

        Args:
            t: The time point up to which reagents and power are averaged.
            lifetime: The length of one loading, in s. None means that it never ends, and the rates at `t` are used.
            flow: The mean flow, in m³/s.
            per_loading: What each loading costs, in USD by item. By default, the `charge` of every unit.
            time_lost: The downtime after each loading, in s. By default, the prices' `change_time`.

        Returns:
            An expression in USD/m³ for each item. Their sum is the levelised cost.
        """
        prices, blocks = self.prices, self._registered_unit_costing
        per_capital = prices.installation_factor / (prices.utilisation * flow)
        purchases = {item: [b.purchases[item] for b in blocks if item in b.purchases] for item in _CAPITAL_ITEMS}
        costs = {item: prices.capital_recovery * per_capital * sum(sums) for item, sums in purchases.items() if sums}
        costs["maintenance"] = prices.maintenance * self.total_capital_cost / (prices.utilisation * flow)
        costs["running"] = prices.running / flow
        standing = sum(costs.values())
        if purchases["modules"]:
            costs["module_replacement"] = sum(purchases["modules"]) / (prices.membrane_life * prices.utilisation * flow)
        if charges := [size for unit in self.costed_units if (size := unit.sizes().get("extractant")) is not None]:
            costs["extractant"] = prices.extractant * sum(charges) / (prices.extractant_life * flow)
        if lifetime is None:
            return costs | {item: rate / self.config.feed.flow_vol[t] for item, rate in self._rates(t).items()}
        costs |= {item: self.spent[t, item] / self.treated[t] for item in self.consumed}
        if per_loading is None:
            charges = [self.charge(unit) for unit in self.costed_units]
            per_loading = {item: sum(c[item] for c in charges if item in c) for charge in charges for item in charge}
        costs |= {item: cost / (flow * lifetime) for item, cost in per_loading.items()}
        costs["time_lost"] = standing * (prices.change_time if time_lost is None else time_lost) / lifetime
        return costs
