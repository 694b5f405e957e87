"""Substitutes away every variable that one equation gives explicitly."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
from pyomo.common.collections import ComponentMap
from pyomo.environ import Suffix

from .expressions import Translator


def magnitude(variable: Any) -> float:
    """A variable's typical size: the inverse of its IDAES scaling factor, or 1."""
    block = variable.parent_block()
    while block is not None:
        suffix = block.component("scaling_factor")
        if isinstance(suffix, Suffix) and variable in suffix:
            return 1.0 / suffix[variable]
        block = block.parent_block()
    return 1.0


def scaled_symbol(translator: Translator, variable: Any) -> Any:
    """Stand a symbol of order one in for a variable."""
    symbol = ca.SX.sym("x")
    translator.define(variable, ca.SX.binary(ca.OP_MUL, ca.SX(magnitude(variable)), symbol))
    return symbol


@dataclass
class Reduction:
    explicit: list[Any] = field(default_factory=list)
    implicit: list[Any] = field(default_factory=list)
    implicit_symbols: list[Any] = field(default_factory=list)
    residuals: Any = field(default_factory=ComponentMap)  # of the equations that defined no variable


def eliminate(translator: Translator, equations: Sequence[Any], known: Iterable[Any]) -> Reduction:
    """Define the variables of `equations` in terms of the `known` ones, which `translator` already has.

    An equation with one unknown left defines it if it is linear in it. Where none does, an unknown is kept
    as an implicit variable, which lets the sequence go on.

    Equations that have the unknown alone on one side go first. Otherwise a balance whose rate is already known
    might be solved for its flow, say, by dividing by a state that decays to zero.
    """
    known_ids = {id(variable) for variable in known}
    unknowns = [
        {key: variable for key, variable in translator.free_variables(e.expr).items() if key not in known_ids}
        for e in equations
    ]
    users: dict[int, list[int]] = defaultdict(list)
    for row, variables in enumerate(unknowns):
        for key in variables:
            users[key].append(row)
    alone = [[side for side in e.expr.args[:2] if _is_variable(side)] for e in equations]
    has_formula = {id(sides[0]) for sides in alone if len(sides) == 1}
    ready: list[tuple[int, int]] = []
    spent: set[int] = set()
    reduction = Reduction()

    def queue_if_ready(row: int) -> None:
        if len(unknowns[row]) == 1:
            (key,) = unknowns[row]
            heapq.heappush(ready, (0 if key in map(id, alone[row]) else 2 if key in has_formula else 1, row))

    def settle(variable: Any) -> None:
        for row in users.pop(id(variable)):
            del unknowns[row][id(variable)]
            queue_if_ready(row)

    for row in range(len(equations)):
        queue_if_ready(row)
    while users:
        if not ready:
            variable = next(iter(min((u for u in unknowns if u), key=len).values()))
            reduction.implicit.append(variable)
            reduction.implicit_symbols.append(scaled_symbol(translator, variable))
            settle(variable)
        elif len(unknowns[row := heapq.heappop(ready)[1]]) == 1:
            (variable,) = unknowns[row].values()
            solution = _solve_for(translator, equations[row], variable)
            if solution is not None:
                translator.define(variable, solution)
                reduction.explicit.append(variable)
                spent.add(row)
                settle(variable)
    for row, equation in enumerate(equations):
        if row not in spent:
            reduction.residuals[equation] = translator(equation.body - equation.upper)
    return reduction


def _is_variable(side: Any) -> bool:
    return getattr(side, "is_variable_type", bool)()


def _solve_for(translator: Translator, equation: Any, variable: Any) -> Any:
    left, right = equation.expr.args[:2]
    for alone, other in ((left, right), (right, left)):
        if alone is variable and id(variable) not in translator.free_variables(other):
            return translator(other)
    unknown = ca.SX.sym("v")
    trial = translator.scratch()
    trial.define(variable, unknown)
    residual = trial(left - right)
    slope = ca.jacobian(residual, unknown)
    if slope.nnz() == 0 or ca.depends_on(slope, unknown):
        return None
    solution = -ca.substitute(residual, unknown, ca.SX(0)) / slope
    for parameter, symbol in zip(trial.parameters, trial.parameter_symbols, strict=True):
        solution = ca.substitute(solution, symbol, translator(parameter))
    return solution
