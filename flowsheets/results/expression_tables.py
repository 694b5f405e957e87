"""Reads nested tables of a flowsheet's expressions along a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...solvers.trajectory import Reader, Trajectory
from ..flowsheet import Flowsheet
from ..simulation.simulator import Simulator

Table = Callable[[Flowsheet], Any]


def evaluate(table: Table, simulator: Simulator, trajectory: Trajectory, finish: Callable[[np.ndarray], Any]) -> Any:
    """The tables and lists that `table(flowsheet)` gives, with `finish(values)` in place of each expression."""

    def build() -> tuple[Any, Reader]:
        tree, expressions = table(simulator.flowsheet), []
        _mapped(tree, expressions.append)
        return tree, simulator.dae.reader(expressions)

    tree, read = simulator.compiled(table, build)
    rows = iter(read(trajectory))
    return _mapped(tree, lambda _: finish(next(rows)))


def _mapped(node: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(node, dict):
        return {key: _mapped(member, change) for key, member in node.items()}
    if isinstance(node, list):
        return [_mapped(member, change) for member in node]
    return node if node is None or isinstance(node, str) else change(node)
