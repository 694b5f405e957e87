"""The `simulate` verb."""

import logging
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..solvers.deadline import Deadline
from ..user_files import remembers_data
from .cases.case import Case
from .cases.reading.loading import CaseLike, load
from .cases.tables.cycle_schema import Cycle
from .results.description import describe
from .results.result import Result
from .simulation.cycles import Cycler
from .simulation.outcome import Outcome, simulate_on, with_smooth_curves
from .simulation.refinement import Meshes
from .simulation.simulator import Simulator

_log = logging.getLogger(__name__)


class Simulation(NamedTuple):
    data: dict[str, Any]
    outcome: Outcome


@remembers_data
def simulate(case: CaseLike, *, time_limit: float = 120.0) -> Result:
    """Simulate a case as written, refining the mesh until the answer converges.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file.
        time_limit: The time allowed, in seconds.

    Returns:
        A `Result` with the lifetime, the outlet curves and the cost. Its `warnings` are not printed: read them.

    Raises:
        InputError: The case is wrong.
        SolverError: The integration failed or ran out of time.
    """
    case = load(case)
    _log.info("Simulating")
    return Result(run_case(case, Meshes(case, Deadline(time_limit))).data)


def run_case(case: Case, meshes: Meshes, budget: float = math.inf) -> Simulation:
    """With a `budget` in seconds, the outcome may be an unchecked preview."""
    duration = case.spec.simulate.duration
    if case.spec.cycle is None:
        outcome = meshes.converge(case, duration, budget=budget)
    else:
        outcome = (
            converge(case, meshes, duration) if budget == math.inf else _cycles_previewed(case, case.spec.cycle, meshes)
        )
    with meshes.deadline.lifted():
        outcome = with_smooth_curves(outcome) if outcome.checked and outcome.simulator.tapered else outcome
        return Simulation(describe(case, outcome), outcome)


def converge(case: Case, meshes: Meshes, duration: float | None, needed: int = 0, curves: bool = True) -> Outcome:
    """The run on a converged mesh: with a cycle, that of its last loading.

    A cycle's mesh is chosen on the second loading, which has been through everything that a cycle does.
    """
    if (cycle := case.spec.cycle) is None:
        return meshes.converge(case, duration, needed=needed, curves=curves)
    count, cyclers = cycle.count or cycle.max_count, {}

    def first_cycles(simulator: Simulator) -> np.ndarray:
        cyclers[simulator] = Cycler(case, simulator)
        return cyclers[simulator].run(min(2, count)).figures

    trial = meshes.converge(case, duration, prepare=first_cycles, needed=needed, curves=curves)
    cycler = cyclers[trial.simulator].run(count, until_settled=cycle.count is None, announce=not needed)
    with meshes.deadline.lifted():
        last = simulate_on(cycler.simulator, duration)
    return replace(last, cycler=cycler, error=trial.error, figure_error=trial.figure_error)


def _cycles_previewed(case: Case, cycle: Cycle, meshes: Meshes) -> Outcome:
    meshes.check_possible(case)
    simulator = meshes.simulator(1) if case.is_regenerated else meshes.simulator()  # its fronts are slow to integrate
    simulator.assign(case.quantities)
    cycler = Cycler(case, simulator, simulator.rough).run(cycle.count or cycle.max_count, until_settled=True)
    return replace(simulate_on(simulator, case.spec.simulate.duration), cycler=cycler, checked=False)
