"""Keeps built models between runs, since building takes far longer than running."""

import math
from typing import Any

from ...flowsheets.case import Case
from ...flowsheets.outcome import Outcome
from ...flowsheets.refinement import Meshes
from ...flowsheets.result import Result
from ...flowsheets.simulation import run_case
from ...solvers.deadline import Deadline

_KEPT = 3
# A model is scaled for the values that it was built with, and its tolerances are set by their tightest limit.
_FARTHEST = 12.0
_READ_AT_EACH_RUN = ("simulate.duration",)


class Models:
    def __init__(self, time_limit: float) -> None:
        self._deadline = Deadline(time_limit)
        self._kept: list[Meshes] = []

    def simulate(self, case: Case, budget: float = math.inf) -> tuple[Result, Outcome]:
        """What `sorbflow.simulate` gives, or a preview of it if that would take longer than `budget` seconds."""
        self._deadline.restart(self._deadline.seconds)
        meshes = next((kept for kept in self._kept if _serves(kept, case)), None)
        if meshes is None:
            meshes = Meshes(case, self._deadline)
            meshes.simulator()  # a case that cannot be built is not kept
        self._kept = [meshes, *(kept for kept in self._kept if kept is not meshes)][:_KEPT]
        data, outcome = run_case(case, meshes, budget)
        return Result(data), outcome


def _serves(meshes: Meshes, case: Case) -> bool:
    """Whether the cases differ only in values that the model holds as variables, and not by much."""
    built = meshes.case
    if built.quantities.keys() != case.quantities.keys() or _structure(built) != _structure(case):
        return False
    variables = meshes.simulator().flowsheet.entries
    return _near(built.tightest_limit, case.tightest_limit) and all(
        old == case.quantities[path]
        or path in _READ_AT_EACH_RUN
        or (path in variables and _near(old, case.quantities[path]))
        for path, old in built.quantities.items()
    )


def _structure(case: Case) -> Any:
    """As text, because the order of the units matters and dictionaries compare without it."""
    return repr(case.spec.substituted(lambda *_: "a quantity")), case.molar_masses


def _near(old: float, new: float) -> bool:
    return old != 0 and 1 / _FARTHEST <= new / old <= _FARTHEST
