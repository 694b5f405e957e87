"""Pyomo expressions as CasADi expressions."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import casadi as ca
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr as nodes
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.environ import value

from ..errors import SolverError

_NONE: dict[int, Any] = {}
_POWERS = {2: ca.OP_SQ, 0.5: ca.OP_SQRT}
_BINARY = (
    (nodes.SumExpression, ca.OP_ADD),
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


@cache
def _operation_of(kind: type) -> int | None:
    return next((operation for base, operation in _BINARY if issubclass(kind, base)), None)


def column(items: Iterable[Any]) -> Any:
    """A column vector, which may be empty."""
    return ca.vertcat(ca.SX(0, 1), *items)


class Translator:
    """Translates expressions, sharing any subexpression that is met twice.

    Variables stand for whatever `define` gave them. Any other variable, and any mutable Param, becomes a
    parameter: a symbol whose number is read from the model when it is needed.
    """

    def __init__(self) -> None:
        self.parameters: list[Any] = []
        self.parameter_symbols: list[Any] = []
        self._known: dict[int, Any] = {}
        self._constants: dict[float, Any] = {}
        self._results: dict[tuple[int, int, int], Any] = {}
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
        if (translated := self._known.get(id(node))) is None:
            if (operation := _operation_of(node.__class__)) is not None:
                translated = self._combined(operation, node.args)
            else:
                plain = node.is_expression_type() and not node.is_named_expression_type()
                translated = self._operation(node) if plain else self._first_sight(node)
            self._known[id(node)] = translated
            self._alive.append(node)
        return translated

    def free_variables(self, node: Any) -> dict[int, Any]:
        """The unfixed variables in an expression, by id. The dictionary is shared, so it must not be changed."""
        if (found := self._variables_of.get(key := id(node))) is not None:
            return found
        found = _NONE
        if node.__class__ in native_numeric_types:
            return found
        if node.is_expression_type():
            for argument in node.args:
                if argument.__class__ is not float and (own := self.free_variables(argument)):
                    found = found | own if found else own
        elif node.is_variable_type() and not node.fixed:
            found = {key: node}
        self._variables_of[key] = found
        self._alive.append(node)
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

    def _applied(self, operation: int, one: Any, other: Any = None) -> Any:
        """Each distinct operation is made once. SX.binary is six times quicker than the overloaded operators."""
        key = operation, id(one), id(other)
        if (known := self._results.get(key)) is None:
            result = ca.SX.unary(operation, one) if other is None else ca.SX.binary(operation, one, other)
            known = self._results[key] = result, one, other  # the operands keep their ids
        return known[0]

    def _combined(self, operation: int, arguments: Sequence[Any]) -> Any:
        result = None
        for argument in arguments:
            own = self(argument)
            result = own if result is None else self._applied(operation, result, own)
        return self._constant(0.0) if result is None else result

    def _operation(self, node: Any) -> Any:
        arguments = [self(argument) for argument in node.args]
        if isinstance(node, nodes.NegationExpression):
            return self._applied(ca.OP_NEG, arguments[0])
        if isinstance(node, nodes.PowExpression):
            if node.args[1].__class__ not in native_numeric_types:
                return self._applied(ca.OP_POW, *arguments)
            simple = _POWERS.get(node.args[1])
            return arguments[0] ** arguments[1] if simple is None else self._applied(simple, arguments[0])
        if isinstance(node, nodes.Expr_ifExpression):
            return ca.if_else(*arguments)
        if isinstance(node, nodes.InequalityExpression):
            return ca.SX.binary(ca.OP_LT if node.strict else ca.OP_LE, *arguments)
        if isinstance(node, nodes.UnaryFunctionExpression):
            if node.getname() == "log10":
                return ca.log10(arguments[0])
            return self._applied(_FUNCTIONS[node.getname()], arguments[0])
        raise SolverError(f"the expression {node} ({type(node).__name__}) cannot be translated for CasADi")


class FoldingTranslator(Translator):
    """Writes parameters as numbers, so that a term which they make zero vanishes."""

    def _parameter(self, node: Any) -> Any:
        if node.is_variable_type() and node.value is None:
            raise ValueError(f"{node.name} is fixed but has no value")
        return self._constant(float(value(node)))  # pyright: ignore[reportArgumentType]


class _Overlay(dict[int, Any]):
    def __init__(self, below: dict[int, Any]) -> None:
        self._below = below

    def get(self, key: int, default: Any = None) -> Any:
        return self[key] if key in self else self._below.get(key, default)
