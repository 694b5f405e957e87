"""Lets the length of time that a discretised Pyomo.DAE model covers be a variable, and scales the model for it."""

from collections.abc import Callable, Sequence
from typing import Any

from pyomo.environ import Constraint, Suffix, Var

from .elimination import magnitude
from .ipopt.options import unit_weights
from .jacobian import jacobian
from .time_slice import derivatives_in
from .timeline import through_time, time_of


def stretch_time(model: Any, time: Any, factor: Callable[[float], Any]) -> list[Any]:
    """Make time pass `factor(t)` times as fast at each point, and return the discretisation equations.

    The factor enters through those equations alone, so that the units need know nothing of it.
    """
    equations = []
    for derivative in derivatives_in(model, time):
        for equation in derivative.parent_block().component(f"{derivative.local_name}_disc_eq").values():
            rate, slope = equation.expr.args
            equation.set_value(factor(time_of(equation, time) or 0.0) * rate == slope)
            equations.append(equation)
    return equations


def scale_for_horizon(model: Any, spans: Sequence[tuple[Any, float]], own_size: Sequence[Any]) -> None:
    """Put `horizon_factors` in one suffix at the top of the model."""
    if model.component("scaling_factor") is None:
        model.scaling_factor = Suffix(direction=Suffix.EXPORT)
    model.scaling_factor.update(horizon_factors(model, spans, own_size))


def horizon_factors(model: Any, spans: Sequence[tuple[Any, float]], own_size: Sequence[Any]) -> list[tuple[Any, float]]:
    """Scale each variable as it is at the last time point, or by its peak if that is larger, as an acid's is.

    A rate is scaled by the true span of its time set. The variables in `own_size` are scaled by their values.
    Then give each equation a largest derivative of one, at the model's present values.
    """
    sizes = {}
    for variable in model.component_data_objects(Var):
        time = next((time for time, _ in spans if time_of(variable, time) is not None), None)
        if time is None:
            sizes[id(variable)] = variable, magnitude(variable)
        elif id(variable) not in sizes:
            copies = list(map(through_time(variable, time), time))
            size = max(magnitude(copies[-1]), *(abs(copy.value or 0.0) for copy in copies))
            sizes |= {id(copy): (copy, size) for copy in copies}
    sizes |= {id(variable): (variable, abs(variable.value) or 1.0) for variable in own_size}
    for time, span in spans:
        for derivative in derivatives_in(model, time):
            for index, rate in derivative.items():
                sizes[id(rate)] = rate, sizes[id(derivative.get_state_var()[index])][1] / span
    equations = [row for row in model.component_data_objects(Constraint, active=True) if row.equality]
    slopes = jacobian([row.body for row in equations], lambda v: sizes[id(v)][1] if id(v) in sizes else magnitude(v))
    factors = [(variable, 1 / size) for variable, size in sizes.values()]
    return factors + list(zip(equations, unit_weights(slopes).tolist(), strict=True))
