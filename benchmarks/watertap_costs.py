"""Runs WaterTAP's own costing on the vessels of the validation page: python benchmarks/watertap_costs.py

It needs `watertap`, and prints the capital that `papers/costs.py` records. WaterTAP's methods are given a block that
holds only the sizes that they read.
"""

from collections.abc import Callable
from typing import Any

from idaes.core import FlowsheetBlock, UnitModelBlock, UnitModelCostingBlock
from papers.costs import PLANTS, simulated
from pyomo.environ import ConcreteModel, Constraint, units, value
from pyomo.util.calc_var_value import calculate_variable_from_constraint
from watertap.costing import WaterTAPCosting
from watertap.costing.unit_models.gac import cost_gac


def capital(contactor: str, volume: float, mass: float, working: int, spare: int, method: Callable[..., Any]) -> float:
    model = ConcreteModel()
    model.fs = fs = FlowsheetBlock(dynamic=False)
    fs.costing, fs.unit = WaterTAPCosting(), UnitModelBlock()
    fs.costing.base_currency = units.USD_2020
    fs.unit.bed_volume, fs.unit.bed_mass_gac = working * volume * units.m**3, working * mass * units.kg
    fs.unit.gac_usage_rate = 1e-3 * units.kg / units.s
    arguments = {"costing_method": method, "costing_method_arguments": {"contactor_type": contactor}}
    fs.unit.costing = block = UnitModelCostingBlock(flowsheet_costing_block=fs.costing, **arguments)
    counts = fs.costing.component(f"gac_{contactor}")
    counts.num_contactors_op.fix(working)
    counts.num_contactors_redundant.fix(spare)
    for constraint in 2 * list(block.component_data_objects(Constraint)):
        calculate_variable_from_constraint(constraint.expr.args[0], constraint, eps=1e-4)
    return value(block.capital_cost)


if __name__ == "__main__":
    for name, (contactor, *_) in PLANTS.items():
        result = simulated(name)
        plant, bed = result["plant"] or {"trains": 1, "spares": 0}, next(iter(result["units"].values()))
        counts = (len(result["units"]) * plant[key] for key in ("trains", "spares"))
        print(name, round(capital(contactor, bed["volume_m3"], bed["sorbent_mass_kg"], *counts, cost_gac)))
