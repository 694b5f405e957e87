"""Whether a model's present values meet its constraints, judged alike in any units and without the solver."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_types
from pyomo.environ import value

PRECISION = 1e-6
_NEGLIGIBLE = 1e-12  # of a variable's typical size
_ROUNDING = 1e-14


class Violation(NamedTuple):
    constraint: Any
    amount: float
    allowed: float


def violations(constraints: Iterable[Any], scaling_factor: Callable[[Any], float], precision: float) -> list[Violation]:
    """The constraints that moving each variable by `precision` of its value could not mend, the worst first.

    Ipopt's own tolerances are absolute, and so pass any point of a constraint whose terms are all small.
    """
    found = []
    for constraint in constraints:
        body = _evaluate(constraint.body, leaves := [])
        lower, upper = constraint.lb, constraint.ub
        if not math.isfinite(body):
            found.append(Violation(constraint, math.inf, 0.0))
        elif (bound := lower if lower is not None and body < lower else upper) is not None:
            amount = abs(body - bound) if bound is lower else body - bound
            variables = [leaf for leaf in leaves if leaf.is_variable_type()] if amount > 0 else []
            allowed = _allowance(constraint.body, variables, body, amount, scaling_factor, precision)
            if amount > allowed:
                found.append(Violation(constraint, amount, allowed))
    return sorted(found, key=lambda violation: violation.allowed / violation.amount)


def _allowance(
    body: Any,
    variables: list[Any],
    number: float,
    enough: float,
    scaling_factor: Callable[[Any], float],
    precision: float,
) -> float:
    allowed, constant = _ROUNDING * abs(number), True
    for variable in variables:
        if allowed >= enough:
            break
        at, constant = variable.value, constant and variable.fixed
        step = precision * abs(at) + (0.0 if variable.fixed else _NEGLIGIBLE / abs(scaling_factor(variable)))
        try:
            variable.set_value(at + step, skip_validation=True)
            change = abs(_evaluate(body, []) - number)
        finally:
            variable.set_value(at, skip_validation=True)
        allowed += change if math.isfinite(change) else 0.0
    return allowed + (_ROUNDING if constant else 0.0)


def _evaluate(expression: Any, leaves: list[Any]) -> float:
    """Adds to `leaves`. Pyomo's own `value` visits a shared term at every use, which in an isotherm is very often."""
    known: dict[int, Any] = {}

    def of(node: Any) -> Any:
        if node.__class__ in native_types:
            return node
        if id(node) not in known:
            if node.is_expression_type():
                known[id(node)] = node._apply_operation([of(argument) for argument in node.args])
            else:
                leaves.append(node)
                known[id(node)] = value(node, exception=False)
        return known[id(node)]

    try:
        return float(of(expression))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan
