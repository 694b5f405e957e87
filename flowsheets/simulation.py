"""The `simulate` verb."""

import logging
from dataclasses import replace
from typing import Any

from ..solvers.deadline import Deadline
from .case import Case
from .cycle_description import describe_cycles
from .cycles import Cycler
from .description import describe
from .loading import CaseLike, load
from .outcome import simulate_on
from .refinement import Meshes
from .result import Result

_log = logging.getLogger(__name__)


def simulate(case: CaseLike, *, time_limit: float = 120.0) -> Result:
    """Run a case as written. `time_limit` is in seconds."""
    case = load(case)
    _log.info("Simulating")
    return Result(run_case(case, Meshes(case, Deadline(time_limit))))


def run_case(case: Case, meshes: Meshes) -> dict[str, Any]:
    """With cycles, the curves and the lifetime are those of the last loading."""
    cycle, duration = case.spec.cycle, case.spec.simulate.duration
    if cycle is None:
        outcome = meshes.converge(case, duration)
        with meshes.deadline.lifted():
            return describe(case, outcome)
    # The mesh is chosen on the second loading, which has been through everything that a cycle does.
    trial = meshes.converge(case, duration, prepare=lambda simulator: Cycler(case, cycle, simulator).run(2).peaks)
    cycler = Cycler(case, cycle, trial.simulator).run(cycle.count)
    with meshes.deadline.lifted():
        cycles = describe_cycles(case, cycle, cycler, trial.simulator.flowsheet)
        outcome = replace(simulate_on(trial.simulator, duration), error=trial.error)
        data = describe(case, outcome)
    data["cycles"] = cycles
    data["mass_balance_error"] = max(data["mass_balance_error"], cycler.mass_balance_error)
    data["warnings"] += [notice._asdict() for notice in cycler.notices()]
    return data
