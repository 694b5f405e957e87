"""An IDAES costing package that gives the levelised cost of treating a cubic metre."""

from typing import Any, ClassVar

from idaes.core import FlowsheetCostingBlockData
from idaes.core.scaling import set_scaling_factor
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Set, Var, units

from ...constants import DAY, YEAR
from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.reagents import REAGENTS
from ...properties.sorbents.block import SorbentBlockData
from ...properties.sorbents.library import price_year_of
from ...properties.substances import known
from ...properties.variables import declare, pyomo_unit
from ..common.base import WaterUnitData, add_state
from .capital import auxiliary_power, brine_tank_cost, shared_costs, storage_cost, tank_cost, vessel_cost
from .downtime import positive_part, uncovered_time
from .prices import Prices
from .wastes import Waste, continuous_waste, costs_by_item, sorbent_mass, spent_charge

PlantCosting: Any = None  # declare_block rebinds this name
_MOLAR_MASSES = {reagent.item: reagent.molar_mass * units.kg / units.mol for reagent in REAGENTS.values()}
CAPITAL_ITEMS = ("vessels", "first_fill", "equipment", "tanks", "modules", "storage", "site_work")
STANDING_ITEMS = (*CAPITAL_ITEMS, "maintenance", "labour", "running")  # which go on during a change-out


declare_labels(
    vessels=Label("Vessels"),
    equipment=Label("Equipment"),
    first_fill=Label("First fill"),
    tanks=Label("Tanks"),
    storage=Label("Storage of treated water"),
    site_work=Label("Site work, buildings and fees"),
    labour=Label("Additional labour"),
    power=Label("Backwash and booster pumps"),
    maintenance=Label("Maintenance and routine labour"),
    running=Label("Running"),
    module_replacement=Label("Module replacement"),
    extractant=Label("Extractant"),
    acid=Label("Acid"),
    sulfuric_acid=Label("Sulfuric acid"),
    carbon_dioxide=Label("Carbon dioxide"),
    base=Label("Base"),
    chlorine=Label("Chlorine"),
    strippant=Label("Strippant"),
    pumping=Label("Pumping"),
    recycling=Label("Pumping recycles"),
    credit=Label("Credit"),
    regeneration=Label("Reactivation"),
    disposal=Label("Disposal"),
    eluent=Label("Eluent"),
    salt=Label("Salt"),
    waste_brine=Label("Waste brine"),
    time_lost=Label("Time lost"),
)


def cost_unit(block: Any, contactor: str = "pressure", medium: str | None = None) -> None:
    """The costing method of every Sorbflow unit, in all its trains. It reads the unit's `sizes`.

    `contactor` is "pressure", "gravity" or "resin", and `medium` is "carbon", "anion resin", "cation resin" or None.
    """
    package, usd = block.costing_package, pyomo_unit("USD")
    sizes = sizes_in_dollars_of(package.config.prices or Prices(), block.unit_model)
    prices, trains, count = package.prices, package.config.trains, package.config.trains + package.config.spares
    block.contactor, block.medium, items = contactor, medium, {}
    if "bed_volume" in sizes:
        items["vessels"] = count * vessel_cost(prices, contactor, sizes)
    if "sorbent_cost" in sizes:  # a spare column of resin takes its turn, so it is filled too
        items["first_fill"] = (count if contactor == "resin" else trains) * new_sorbent(prices, sizes, medium)
    if "membrane_area" in sizes:
        items["modules"] = count * prices.membrane * sizes["membrane_area"]
    if "tank_volume" in sizes:
        items["tanks"] = count * tank_cost(prices, sizes["tank_volume"])
    if "dosing_points" in sizes:
        items["equipment"] = prices.dosing_point * sizes["dosing_points"]
    block.purchases = items
    block.capital_cost = Var(initialize=1e4, bounds=(0, None), units=usd, doc="Installed cost")
    installed = prices.installation_factor * sum(items.values()) if items else 0 * usd
    block.capital_cost_constraint = Constraint(expr=block.capital_cost == installed)
    set_scaling_factor(block.capital_cost, 1e-5)


def sizes_in_dollars_of(prices: Prices, unit: Any) -> dict[str, Any]:
    """A unit's `sizes`. A sorbent that is named from the library has the library's price, which is escalated here."""
    sizes, sorbent = unit.sizes(), getattr(unit.config, "sorbent", None)
    if not isinstance(sorbent, SorbentBlockData) or not sorbent.library_name or sizes["sorbent_cost"] is None:
        return sizes
    if sorbent.variables["price"].value == sorbent.config.sorbent.price:  # or else the user has fixed another
        return sizes | {"sorbent_cost": prices.escalation(price_year_of(sorbent.library_name)) * sizes["sorbent_cost"]}
    return sizes


def medium_of(sorbent: Any) -> str | None:
    """A sorbent as costs know it: "carbon", "anion resin", "cation resin", or None for any other."""
    if not sorbent or sorbent.material != "resin":
        return "carbon" if sorbent and sorbent.material == "carbon" else None
    ion = sorbent.released_ion
    charges = [sorbent.charge(ion)] if ion else [known(j).charge or 0 for j in sorbent.solutes]
    return "cation resin" if min(charges) > 0 else "anion resin"


def new_sorbent(prices: Any, sizes: dict[str, Any], medium: str | None) -> Any:
    if sizes["sorbent_cost"] is not None:
        return sizes["sorbent_cost"]
    by_volume = {"anion resin": prices.anion_resin, "cation resin": prices.cation_resin}
    return (
        by_volume[medium] * sizes["bed_volume"] if medium in by_volume else prices.sorbent * sorbent_mass(prices, sizes)
    )


def summed(costs: list[dict[str, Any]]) -> dict[str, Any]:
    return {item: sum(other[item] for other in costs if item in other) for part in costs for item in part}


def _annuity(interest: Any, years: Any) -> Any:
    """The yearly payment that repays 1. A trace is added to the rate, so that one of zero has its limit."""
    return (interest + 1e-8) / (1 - (1 + interest + 1e-8) ** -years)


@declare_block("PlantCosting")
class PlantCostingData(FlowsheetCostingBlockData):
    """An IDAES costing package that gives the levelised cost of treating water, in USD/m³.

    Give each unit a `UnitModelCostingBlock(flowsheet_costing_block=...)`, call `cost_process()`, and take the costs
    from `levelised`. Reagents and power are integrated over time, since a dose follows the water that reaches it. The
    block has no ports and nothing to fix. Its config arguments are listed under Args.

    Attributes:
        prices: A copy of the `Prices` that holds fixed variables, in SI and USD.
        capital: The installed cost of all the trains, in USD by item.
        total_capital_cost: Their sum.
        capital_recovery: The share of that which is charged each second.
        treated: The water treated so far, by time, in m³.
        spent: The money spent so far, by time and item, in USD.
    """

    CONFIG = FlowsheetCostingBlockData.CONFIG()
    CONFIG.declare("prices", ConfigValue(description="A Prices table. The default prices if left out"))
    CONFIG.declare("feed", ConfigValue(description="The port through which the water enters the plant"))
    CONFIG.declare("trains", ConfigValue(default=1, description="How many copies of the flowsheet work side by side"))
    CONFIG.declare("spares", ConfigValue(default=0, description="How many more stand idle"))
    CONFIG.declare("staggered", ConfigValue(default=False, description="Whether the change-outs are staggered"))
    CONFIG.declare("duty", ConfigValue(default=1, description="The share of the time that the plant runs. Default 1"))
    CONFIG.declare("storage", ConfigValue(description="The m³ of storage for treated water that are bought"))
    CONFIG.declare("eluted", ConfigValue(default=False, description="Whether acid recovers what the sorbents capture"))
    CONFIG.declare("brine", ConfigValue(description="The m³ of brine in one regeneration, for which a tank is bought"))
    CONFIG.declare(
        "recycled", ConfigValue(description="A function from a time to the m³/s in all of a train's recycles")
    )
    unit_mapping: ClassVar[dict[Any, Any]] = {}

    def build_global_params(self) -> None:
        """Add the prices as fixed variables. IDAES calls this when the block is built."""
        self.base_currency = pyomo_unit("USD")
        self.prices, self.variables = declare(self, self.config.prices or Prices(), prefix="price_")
        self._costing_methods_map[WaterUnitData] = cost_unit

    def build_process_costs(self) -> None:
        """Add `total_capital_cost`, `treated` and `spent`. IDAES's `cost_process()` calls this."""
        time = self.flowsheet().time
        prices, config = self.prices, self.config
        purchases = [block.purchases for block in self._registered_unit_costing]
        purchases += [shared_costs(prices, *kind, config.trains, config.spares) for kind in self._contactors().items()]
        purchases += [] if config.brine is None else [{"tanks": brine_tank_cost(prices, config.brine)}]
        sums = {item: [own[item] for own in purchases if item in own] for item in CAPITAL_ITEMS}
        self.capital = {item: prices.installation_factor * sum(own) for item, own in sums.items() if own}
        if config.storage is not None:
            self.capital["storage"] = storage_cost(prices, config.storage)
        self.capital["site_work"] = (prices.project_factor - 1) * sum(self.capital.values())
        self.total_capital_cost = Expression(expr=sum(self.capital.values()), doc="Installed cost")
        # A case gives either the recovery or the other two, and their defaults agree.
        usual = Prices.model_fields["interest"].default
        longer = _annuity(prices.interest, prices.plant_life / (YEAR * units.s)) / _annuity(usual, 30)
        self.capital_recovery = Expression(expr=prices.capital_recovery * longer)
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
            set_scaling_factor(variable, 1 / (flow * DAY), overwrite=True)

    @property
    def costed_units(self) -> list[Any]:
        """The units that have a costing block in this package."""
        return [block.unit_model for block in self._registered_unit_costing]

    @property
    def duty(self) -> Any:
        """The share of the time that the plant runs."""
        return 1 if self.config.duty is None else self.config.duty

    def _contactors(self) -> dict[str, list[dict[str, Any]]]:
        """The sizes of one train's vessels and modules, by the curves that apply to them."""
        kinds: dict[str, list[dict[str, Any]]] = {}
        for block in self._registered_unit_costing:
            if (sizes := block.unit_model.sizes()).keys() & {"bed_volume", "module_volume"}:
                kinds.setdefault(block.contactor, []).append(sizes)
        return kinds

    def _block_of(self, unit: Any) -> Any:
        return next(block for block in self._registered_unit_costing if block.unit_model is unit)

    def _price(self, item: str) -> Any:
        """Of a mole of a reagent, or of a cubic metre."""
        prices = self.prices
        if item == "recycling":
            return (
                prices.electricity * units.convert(prices.recycle_head, units.J / units.m**3) / prices.pump_efficiency
            )
        return getattr(prices, item) * _MOLAR_MASSES.get(item, 1)

    def _rates(self, t: float) -> dict[str, Any]:
        """In USD/s."""
        prices = self.prices
        terms: dict[str, list[Any]] = {}
        if self.config.recycled:
            terms["recycling"] = [self._price("recycling") * self.config.recycled(t)]
        for unit in self.costed_units:
            for item, rate in unit.consumption(t).items():
                for name, price in (self.strippant(unit) if item == "strippant" else {item: self._price(item)}).items():
                    terms.setdefault(name, []).append(price * rate)
            drop = prices.bed_head if (head := unit.head_loss(t)) is None else head
            if not isinstance(drop, int) and self._block_of(unit).contactor != "gravity":
                power = drop * unit.properties_in[t].flow_vol / prices.pump_efficiency
                terms.setdefault("pumping", []).append(prices.electricity * units.convert(power, units.J / units.s))
            for solute, price in prices.credit.items():
                earns = self.recovers(unit) and solute in unit.water.solutes
                mass = unit.water.mw_comp[solute] * unit.recoverable(t, solute) if earns else 0 * units.kg / units.s
                terms.setdefault("credit", []).append(-price * prices.recovery * mass)
        return {item: sum(rates) for item, rates in terms.items()}

    def strippant(self, unit: Any) -> dict[str, Any]:
        """Return the cost of a m³ of a `unit`'s `strippant`, and that of `neutralising` it afterwards, in USD."""
        if not hasattr(unit, "strippant"):
            return {"strippant": self.prices.strippant}
        made_of = [(REAGENTS[name], strength) for name, strength in unit.strippant.reagents().items()]
        is_quoted = "strippant" in (self.config.prices or Prices()).model_fields_set
        bought = [self._price(reagent.item) * strength for reagent, strength in made_of if not is_quoted]
        acid = sum(reagent.protons * strength for reagent, strength in made_of)
        return {"strippant": sum(bought, self.prices.strippant), "neutralising": self.neutralising(acid)}

    def neutralising(self, moles: Any) -> Any:
        """Return the cost in USD of neutralising this many `moles` of acid in a waste, or of base if negative."""
        return self._price("base") * positive_part(moles) + self._price("acid") * positive_part(-moles)

    def recovers(self, unit: Any) -> bool:
        """Say whether what `unit` captures earns a credit. On a sorbent that is not eluted, it leaves as waste."""
        return self.config.eluted or not unit.exhaustible

    def charge(self, unit: Any) -> dict[str, Any]:
        """Give the cost of renewing one unit's sorbent once.

        Args:
            unit: One of `costed_units`.

        Returns:
            USD by item: `sorbent`, `disposal` and `regeneration`, as they apply. Empty for a unit with no sorbent.
            The spent sorbent is classed by what it holds at the last time point.
        """
        if "sorbent_cost" not in (sizes := unit.sizes()):
            return {}
        held = {j: unit.holdup(unit.time.last(), j) for j in unit.water.solutes}
        spent = spent_charge(self.prices, self._block_of(unit).medium, sorbent_mass(self.prices, sizes), held)
        return self.refill(unit) | costs_by_item(spent, self.prices)

    def refill(self, unit: Any) -> dict[str, Any]:
        """Return the part of a `unit`'s `charge` that buys new `sorbent`, if any is bought."""
        prices, sizes = self.prices, sizes_in_dollars_of(self.config.prices or Prices(), unit)
        if "sorbent_cost" not in sizes or prices.spent_sorbent == "regenerate":
            return {}
        medium = self._block_of(unit).medium
        return {"sorbent": (1 - prices.reactivated if medium == "carbon" else 1) * new_sorbent(prices, sizes, medium)}

    def eluent(self, moles: Any) -> Any:
        """Return the cost in USD of eluting with this many `moles` of hydrochloric acid."""
        return self._price("acid") * moles

    def levelised(
        self,
        t: float,
        lifetime: Any,
        flow: Any,
        per_loading: dict[str, Any] | None = None,
        time_lost: Any = None,
        wastes: list[Waste] | None = None,
    ) -> dict[str, Any]:
        """Give the cost of treating a cubic metre.

        Args:
            t: The time point up to which reagents and power are averaged.
            lifetime: The length of one loading, in s. None means that it never ends, and the rates at `t` are used.
            flow: One train's mean flow, in m³/s.
            per_loading: What each loading costs, in USD by item. By default, the `charge` of every unit.
            time_lost: A train's outage after each loading, in s, which spares may cover. By default, `change_time`.
            wastes: For each m³ treated, those that `per_loading` does not pay for. By default, the units' own at `t`.

        Returns:
            An expression in USD/m³ for each item. Their sum is the levelised cost.
        """
        prices, trains, spares = self.prices, self.config.trains, self.config.spares
        whole = trains * flow
        costs = {item: self.capital_recovery * cost / (self.duty * whole) for item, cost in self.capital.items()}
        costs["maintenance"] = (
            prices.maintenance * self.total_capital_cost / (prices.project_factor * self.duty * whole)
        )
        costs |= {"labour": prices.labour / (self.duty * whole), "running": prices.running / whole}
        standing = sum(costs.values())
        kinds = {kind: train for kind, train in self._contactors().items() if kind != "resin"}
        if kinds:
            power = sum(auxiliary_power(kind, train, trains + spares) for kind, train in kinds.items())
            costs["power"] = prices.electricity * power / whole
        if "modules" in self.capital:
            working = self.capital["modules"] / prices.installation_factor / (trains + spares)
            costs["module_replacement"] = working / (prices.membrane_life * self.duty * flow)
        if charges := [size for unit in self.costed_units if (size := unit.sizes().get("extractant")) is not None]:
            costs["extractant"] = prices.extractant * sum(charges) / (prices.extractant_life * flow)
        if wastes is None:
            leaving = (waste for unit in self.costed_units for waste in unit.wastes(t).items())
            wastes = [continuous_waste(name, *waste).times(1 / flow) for name, waste in leaving]
        costs |= costs_by_item(wastes, prices)
        if lifetime is None:
            return costs | {item: rate / self.config.feed.flow_vol[t] for item, rate in self._rates(t).items()}
        costs |= {item: self.spent[t, item] / self.treated[t] for item in self.consumed}
        if per_loading is None:
            per_loading = summed([self.charge(unit) for unit in self.costed_units])
        costs = summed([costs, {item: cost / (flow * lifetime) for item, cost in per_loading.items()}])
        outage = prices.change_time if time_lost is None else time_lost
        uncovered = uncovered_time(outage, lifetime, trains, spares, self.config.staggered)
        costs["time_lost"] = standing * uncovered / lifetime
        return costs
