"""The electric potential of a charged surface, as states that settle at once on their equation's root."""

from collections.abc import Callable
from typing import Any

from pyomo.environ import Constraint, units

from ....properties.sorbents.contact import Contact
from .base import AT_ONCE


def add_potential(unit: Any, name: str, *sets: Any, contact: Callable[..., Contact]) -> None:
    """If the sorbent has one. `contact(unit, t, *index)` is the water there, and must carry this state."""
    if not getattr(unit.sorbent, "has_potential", False):
        return
    unit._add_state(name, *sets, unit=units.dimensionless, doc="")

    def settling(b: Any, *index: Any) -> Any:
        error = b.sorbent.potential_error(contact(b, *index))
        return b.component(f"{name}_change")[index] == -b.time_step * AT_ONCE * error

    unit.add_component(f"{name}_balance", Constraint(unit.time, *sets, rule=settling, doc="Gouy and Chapman"))


def potential(unit: Any, name: str, *index: Any) -> Any:
    """None if the sorbent has none."""
    state = unit.component(name)
    return None if state is None else state[index]
