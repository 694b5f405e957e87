"""The `simulate` verb."""

import logging

from ..solvers.deadline import Deadline
from .description import describe
from .loading import CaseLike, load
from .refinement import Meshes
from .result import Result

_log = logging.getLogger(__name__)


def simulate(case: CaseLike, *, time_limit: float = 120.0) -> Result:
    """Run a case as written. `time_limit` is in seconds."""
    case = load(case)
    _log.info("Simulating")
    meshes = Meshes(case, Deadline(time_limit))
    outcome = meshes.converge(case, case.spec.simulate.duration)
    with meshes.deadline.lifted():
        return Result(describe(case, outcome))
