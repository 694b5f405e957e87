"""Runs WaterTAP's own costing on the vessels of the validation page: python benchmarks/watertap_costs.py

It needs `watertap`, and prints the capital that `papers/costs.py` records. WaterTAP's methods are given a block that
holds only the sizes that they read.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from idaes.core import FlowsheetBlock, UnitModelBlock, UnitModelCostingBlock
from papers.costs import PLANTS, simulated
from pyomo.environ import ConcreteModel, Constraint, units, value
from pyomo.util.calc_var_value import calculate_variable_from_constraint
from watertap.costing import WaterTAPCosting
from watertap.costing.unit_models.gac import cost_gac
from watertap.costing.unit_models.ion_exchange import cost_ion_exchange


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


def resin_capital(bed: dict[str, Any], working: int) -> float:
    """Single-use resin at 400 USD/ft³. The column's room and the backwash are those of WaterTAP's defaults."""
    model = ConcreteModel()
    model.fs = fs = FlowsheetBlock(dynamic=False)
    fs.costing, fs.unit = WaterTAPCosting(), UnitModelBlock()
    fs.costing.base_currency = units.USD_2020
    volume, area = bed["volume_m3"] * units.m**3, math.pi / 4 * (bed["diameter_m"] * units.m) ** 2
    sizes = {"bed_vol": volume, "bed_vol_tot": working * volume, "col_vol_per": 1.464 * volume + area * units.m}
    sizes |= {"number_columns": working, "number_columns_redund": 0, "ion_exchange_type": "anion"}
    sizes |= dict.fromkeys(("t_bw", "t_rinse", "t_breakthru", "t_cycle"), 600 * units.s)
    sizes |= {
        "bw_flow": working * area * 5 / 3600 * units.m / units.s,
        "rinse_flow": working * volume / (120 * units.s),
    }
    sizes |= {f"{pump}_pump_power": 1 * units.kW for pump in ("main", "bw", "rinse", "regen")}
    sizes |= {"resin_bulk_dens": 700 * units.kg / units.m**3}
    vars(fs.unit).update(sizes, config=SimpleNamespace(regenerant="single_use", hazardous_waste=False))
    fs.unit.costing = block = UnitModelCostingBlock(
        flowsheet_costing_block=fs.costing, costing_method=cost_ion_exchange
    )
    fs.costing.ion_exchange.anion_exchange_resin_cost.fix(400)
    for item in ("_vessel", "_resin", "_backwash_tank", ""):
        calculate_variable_from_constraint(
            *(block.component(f"capital_cost{item}{end}") for end in ("", "_constraint"))
        )
    return value(block.capital_cost)


if __name__ == "__main__":
    for name, (contactor, *_) in PLANTS.items():
        result = simulated(name)
        plant, bed = result["plant"] or {"trains": 1, "spares": 0}, next(iter(result["units"].values()))
        counts = (len(result["units"]) * plant[key] for key in ("trains", "spares"))
        if contactor == "resin":
            print(name, round(resin_capital(bed, next(counts))))
            continue
        print(name, round(capital(contactor, bed["volume_m3"], bed["sorbent_mass_kg"], *counts, cost_gac)))
