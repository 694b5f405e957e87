"""The electric potential of a charged surface, as states that settle at once on their equation's root."""

from collections.abc import Callable
from typing import Any

from pyomo.environ import Constraint, units

from .base import AT_ONCE


def add_potential(unit: Any, name: str, *sets: Any, error: Callable[..., Any]) -> None:
    """If the sorbent has one. `error(unit, t, *index)` is its equation there, which must use this state."""
    if not getattr(unit.sorbent, "has_potential", False):
        return
    unit._add_state(name, *sets, unit=units.dimensionless, doc="")

    def settling(b: Any, *index: Any) -> Any:
        return b.component(f"{name}_change")[index] == -b.time_step * AT_ONCE * error(b, *index)

    unit.add_component(f"{name}_balance", Constraint(unit.time, *sets, rule=settling, doc="Gouy and Chapman"))


def potential(unit: Any, name: str, *index: Any) -> Any:
    """None if the sorbent has none."""
    state = unit.component(name)
    return None if state is None else state[index]
