"""The derivatives of Pyomo expressions at their present values. Pyomo has none of its own for tanh and the like."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.expr import ExternalFunctionExpression
from pyomo.environ import value

from .expressions import FoldingTranslator, column


class _Linearising(FoldingTranslator):
    """Writes an external function, which CasADi cannot evaluate, as its tangent."""

    def _operation(self, node: Any) -> Any:
        if not isinstance(node, ExternalFunctionExpression):
            return super()._operation(node)
        at = [value(argument) for argument in node.args]
        number, slopes, _ = node._fcn.evaluate_fgh(at, fgh=1)
        moving = [terms for terms in zip(slopes, node.args, at, strict=True) if self.free_variables(terms[1])]
        return self(number + sum(slope * (argument - here) for slope, argument, here in moving))


def jacobian(expressions: Sequence[Any], size: Callable[[Any], float]) -> Any:
    """A sparse matrix with a row for each expression, and a column for each unfixed variable over its `size`."""
    translate, found = _Linearising(), {}
    for expression in expressions:
        found |= translate.free_variables(expression)
    variables = list(found.values())
    x = ca.SX.sym("x", len(variables) + 1)  # the spare one keeps the matrix from being empty
    for variable, symbol in zip(variables, ca.vertsplit(x), strict=False):
        translate.define(variable, symbol)
    slopes = ca.Function("slopes", [x], [ca.jacobian(column(map(translate, expressions)), x)])
    matrix = slopes([*(variable.value or 0.0 for variable in variables), 0.0]).sparse()
    return matrix.multiply(np.array([*map(size, variables), 1.0])).tocsr()
