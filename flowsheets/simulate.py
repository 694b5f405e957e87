"""The `simulate` verb."""

import logging
import math
from typing import Any, NamedTuple

from ..solvers.deadline import Deadline
from ..user_files import remembers_data
from .cases.case import Case
from .cases.reading.loading import CaseLike, load
from .results.description import describe
from .results.result import Result
from .simulation.outcome import Outcome, with_smooth_curves
from .simulation.refinement import Meshes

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
    outcome = meshes.converge(case, case.spec.simulate.duration, budget=budget)
    with meshes.deadline.lifted():
        outcome = with_smooth_curves(outcome) if outcome.checked and outcome.run.mesh.tapered else outcome
        return Simulation(describe(case, outcome), outcome)
