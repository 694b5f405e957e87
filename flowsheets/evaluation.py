"""Reads nested tables of a flowsheet's expressions along a run."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..solvers.trajectory import Reader, Trajectory
from .flowsheet import Flowsheet
from .simulator import Simulator

Table = Callable[[Flowsheet], Any]
# Compiling a table takes as long as a run, and a sweep reads it at every point.
_compiled: WeakKeyDictionary[Simulator, dict[Table, tuple[Any, Reader]]] = WeakKeyDictionary()


def evaluate(table: Table, simulator: Simulator, trajectory: Trajectory, finish: Callable[[np.ndarray], Any]) -> Any:
    """The tables and lists that `table(flowsheet)` gives, with `finish(values)` in place of each expression."""
    compiled = _compiled.setdefault(simulator, {})
    if table not in compiled:
        tree, expressions = table(simulator.flowsheet), []
        _mapped(tree, expressions.append)
        compiled[table] = tree, simulator.dae.reader(expressions)
    tree, read = compiled[table]
    rows = iter(read(trajectory))
    return _mapped(tree, lambda _: finish(next(rows)))


def _mapped(node: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(node, dict):
        return {key: _mapped(member, change) for key, member in node.items()}
    if isinstance(node, list):
        return [_mapped(member, change) for member in node]
    return node if node is None or isinstance(node, str) else change(node)
