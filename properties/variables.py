"""Pyomo variables for the quantities of a table."""

from functools import cache
from typing import Any, TypeVar

from idaes.core import register_idaes_currency_units
from pyomo.common.numeric_types import RegisterNumericType
from pyomo.environ import Var, units

from .quantities import Quantity
from .tables import Table

RegisterNumericType(Quantity)

TableT = TypeVar("TableT", bound=Table)


@cache
def pyomo_unit(si: str) -> Any:
    """The Pyomo unit for a spelling such as "m^3/mol/s"."""
    if "USD" in si and not hasattr(units, "USD_2020"):
        register_idaes_currency_units()
    unit: Any = units.dimensionless
    for name, power in units.pint_registry.Quantity(1, si.replace("USD", "USD_2020")).unit_items():
        unit = unit * getattr(units, name) ** power
    return unit


def declare(block: Any, table: TableT, prefix: str = "") -> tuple[TableT, dict[str, Any]]:
    """Add a fixed Var to `block` for each quantity.

    Returns a copy of the table that holds the variables in place of numbers, so that a law written for
    numbers yields Pyomo expressions, and the variables by path.
    """
    variables: dict[str, Any] = {}

    def add(path: str, quantity: Quantity) -> Any:
        variable = variables[prefix + path] = Var(initialize=float(quantity), units=pyomo_unit(quantity.si))
        block.add_component(prefix + path, variable)
        variable.fix()
        return variable

    return table.substituted(add), variables
