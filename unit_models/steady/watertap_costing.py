"""A SteadyAdsorber's method for WaterTAP's costing block, on the curves that cost Sorbflow's own plants."""

from typing import Any

from idaes.core.scaling import set_scaling_factor
from pyomo.environ import Constraint, Var, units

from ...properties.variables import pyomo_unit
from ..costing.capital import shared_costs, vessel_cost
from ..costing.plant import medium_of, new_sorbent, sizes_in_dollars_of
from ..costing.prices import Prices
from ..costing.wastes import SPENT_CARBON, SPENT_MEDIA, Waste


def cost_in_watertap(block: Any, contactor: str | None = None, spares: int = 0, prices: Prices | None = None) -> None:
    """Adds `capital_cost`, and the sorbent's renewal as `fixed_operating_cost`.

    Args:
        block: The unit's costing block.
        contactor: "pressure", "gravity" or "resin"; by default, the one that suits the sorbent.
        spares: How many idle vessels are bought too.
        prices: In place of Sorbflow's default ones. They, and a sorbent's price of your own, are in its `year`.
    """
    unit, package = block.unit_model, block.costing_package
    prices = prices or Prices()
    sizes, medium = sizes_in_dollars_of(prices, unit.life.bed), medium_of(unit.life.bed.sorbent)
    rates = prices.substituted(lambda _, price: float(price) * pyomo_unit(price.si))
    contactor = contactor or ("resin" if (medium or "").endswith("resin") else "pressure")
    fill = new_sorbent(rates, sizes, medium)
    bought = (1 + spares) * vessel_cost(rates, contactor, sizes) + (1 + spares * (contactor == "resin")) * fill
    bought += sum(shared_costs(rates, contactor, [sizes], 1, spares).values())
    bed, mass = unit.life.bed, sizes["sorbent_mass"]
    held = {j: bed.holdup(bed.time.last(), j) / mass for j in bed.water.solutes}
    renewal = fill + Waste(SPENT_CARBON if medium == "carbon" else SPENT_MEDIA, mass, held).cost(rates)
    # Their Pyomo unit is the dollar of 2020, from which the conversions below escalate them.
    bought, renewal = bought / prices.escalation(), renewal / prices.escalation()
    money, yearly = package.base_currency, package.base_currency / package.base_period
    block.capital_cost = Var(initialize=1e5, bounds=(0, None), units=money, doc="Installed cost")
    block.fixed_operating_cost = Var(initialize=1e5, bounds=(0, None), units=yearly, doc="Renewing the sorbent")
    package.add_cost_factor(block, "TIC")
    block.capital_cost_constraint = Constraint(
        expr=block.capital_cost == block.cost_factor * units.convert(bought, money)
    )
    block.fixed_operating_cost_constraint = Constraint(
        expr=block.fixed_operating_cost == package.utilization_factor * units.convert(renewal / unit.lifetime, yearly)
    )
    for item in block.component_data_objects((Var, Constraint)):
        set_scaling_factor(item, 1e-5)
