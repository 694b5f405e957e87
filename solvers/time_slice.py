"""Picks the derivatives, equations and initial conditions of one time point out of a Pyomo.DAE model."""

from collections.abc import Container
from typing import Any

from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.dae import DerivativeVar
from pyomo.environ import Constraint, Var

from .timeline import through_time, time_of


def derivatives_in(block: Any, time: Any) -> list[Any]:
    """The time derivatives of a model, which Pyomo.DAE files under Var once it has discretised them."""
    return [
        component
        for component in block.component_objects((Var, DerivativeVar))
        if isinstance(component, DerivativeVar) and any(s is time for s in component.get_continuousset_list())
    ]


def slice_equations(block: Any, time: Any, points: Container[float]) -> tuple[list[Any], list[Any]]:
    """The equations that hold at these points, and each initial condition as a state, its value and its constraint."""
    derivatives = derivatives_in(block, time)
    discretisation = {id(equation) for derivative in derivatives for equation in _discretising(derivative, time)}
    states = {id(derivative.get_state_var()) for derivative in derivatives}

    def is_initial_state(side: Any) -> bool:
        is_variable = getattr(side, "is_variable_type", bool)()
        return is_variable and id(side.parent_component()) in states and time_of(side, time) == time.first()

    equations, starts = [], []
    for constraint in block.component_data_objects(Constraint, active=True):
        if not constraint.equality or id(constraint.parent_component()) in discretisation:
            continue
        moment, sides = time_of(constraint, time), constraint.expr.args[:2]
        # Python may swap the sides of ==, so the state can stand on either.
        started = [(one, other) for one, other in (sides, sides[::-1]) if moment is None and is_initial_state(one)]
        if started:
            starts.append((*started[0], constraint))
        elif moment is None or moment in points:
            equations.append(constraint)
    return equations, starts


def _discretising(derivative: Any, time: Any) -> list[Any]:
    """Legendre's points miss an element's end, so Pyomo.DAE then adds an equation of continuity."""
    state = derivative.get_state_var()
    names = (f"{derivative.local_name}_disc_eq", f"{state.local_name}_{time.local_name}_cont_eq")
    return [owner.parent_block().component(name) for owner in (derivative, state) for name in names]


def at_time(expression: Any, time: Any, t: float) -> Any:
    """The same expression of the variables at another time point."""
    counterparts = {id(v): through_time(v, time)(t) for v in identify_variables(expression)}
    return replace_expressions(expression, counterparts)
