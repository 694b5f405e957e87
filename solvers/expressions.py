"""Pyomo expressions as CasADi expressions."""

from collections.abc import Iterable
from typing import Any

import casadi as ca
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr as nodes
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.environ import value

from ..errors import SolverError

_BINARY = (
    (nodes.ProductExpression, ca.OP_MUL),
    (nodes.DivisionExpression, ca.OP_DIV),
)
_FUNCTIONS = {
    "abs": ca.OP_FABS,
    **{
        name: getattr(ca, f"OP_{name.upper()}")
        for name in (
            *("exp", "log", "sqrt", "ceil", "floor"),
            *("sin", "cos", "tan", "asin", "acos", "atan"),
            *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
        )
    },
}


def column(items: Iterable[Any]) -> Any:
    """A column vector, which may be empty."""
    return ca.vertcat(ca.SX(0, 1), *items)


class Translator:
    """Translates expressions, sharing named subexpressions.

    Variables stand for whatever `define` gave them. Any other variable, and any mutable Param, becomes a
    parameter: a symbol whose number is read from the model when it is needed.
    """

    def __init__(self) -> None:
        self.parameters: list[Any] = []
        self.parameter_symbols: list[Any] = []
        self._known: dict[int, Any] = {}
        self._constants: dict[float, Any] = {}
        self._variables_of: dict[int, dict[int, Any]] = {}
        self._alive: list[Any] = []  # keys are ids, which a collected object would hand on

    def define(self, variable: Any, expression: Any) -> None:
        self._known[id(variable)] = expression
        self._alive.append(variable)

    def scratch(self) -> "Translator":
        """A translator that knows what this one does, and whose trials leave no trace here."""
        trial = Translator()
        trial._known = _Overlay(self._known)
        return trial

    def __call__(self, node: Any) -> Any:
        if node.__class__ in native_numeric_types:
            return self._constant(float(node))
        if not node.is_expression_type() or node.is_named_expression_type():
            try:
                return self._known[id(node)]
            except KeyError:
                translated = self._first_sight(node)
                self.define(node, translated)
                return translated
        return self._operation(node)

    def free_variables(self, node: Any, found: dict[int, Any] | None = None) -> dict[int, Any]:
        """The unfixed variables in an expression, by id."""
        found = {} if found is None else found
        if node.__class__ in native_numeric_types:
            return found
        if node.is_named_expression_type():
            if id(node) not in self._variables_of:
                self._variables_of[id(node)] = self.free_variables(node.expr)
                self._alive.append(node)
            found.update(self._variables_of[id(node)])
        elif node.is_expression_type():
            for argument in node.args:
                self.free_variables(argument, found)
        elif node.is_variable_type() and not node.fixed:
            found[id(node)] = node
        return found

    def _constant(self, number: float) -> Any:
        if number not in self._constants:
            self._constants[number] = ca.SX(number)
        return self._constants[number]

    def _first_sight(self, node: Any) -> Any:
        if node.is_named_expression_type():
            return self(node.expr)
        if isinstance(node, _PyomoUnit):
            return self._constant(1.0)
        if node.is_constant():
            return self._constant(float(value(node)))
        return self._parameter(node)

    def _parameter(self, node: Any) -> Any:
        symbol = ca.SX.sym("p")
        self.parameters.append(node)
        self.parameter_symbols.append(symbol)
        return symbol

    def _operation(self, node: Any) -> Any:
        # SX.binary is six times quicker than the overloaded operators.
        if isinstance(node, nodes.SumExpression):
            total = self._constant(0.0)
            for term in node.args:
                total = ca.SX.binary(ca.OP_ADD, total, self(term))
            return total
        for kind, operation in _BINARY:
            if isinstance(node, kind):
                return ca.SX.binary(operation, self(node.args[0]), self(node.args[1]))
        arguments = [self(argument) for argument in node.args]
        if isinstance(node, nodes.NegationExpression):
            return ca.SX.unary(ca.OP_NEG, arguments[0])
        if isinstance(node, nodes.PowExpression):
            return arguments[0] ** arguments[1]
        if isinstance(node, nodes.Expr_ifExpression):
            return ca.if_else(*arguments)
        if isinstance(node, nodes.InequalityExpression):
            return ca.SX.binary(ca.OP_LT if node.strict else ca.OP_LE, *arguments)
        if isinstance(node, nodes.UnaryFunctionExpression):
            if node.getname() == "log10":
                return ca.log10(arguments[0])
            return ca.SX.unary(_FUNCTIONS[node.getname()], arguments[0])
        raise SolverError(f"the expression {node} ({type(node).__name__}) cannot be translated for CasADi")


class _Overlay(dict[int, Any]):
    def __init__(self, below: dict[int, Any]) -> None:
        self._below = below

    def __missing__(self, key: int) -> Any:
        return self._below[key]
