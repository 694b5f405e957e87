"""The `optimise` verb: search, solve simultaneously, check."""

import logging

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..flowsheets.cases.case import Case
from ..flowsheets.cases.loading import CaseLike, load
from ..flowsheets.results.result import Result
from ..solvers.deadline import Deadline
from ..user_files import remembers_data
from .branching import round_by_branching
from .checking import Checked, Checker
from .confirmation import AGREEMENT, FEWEST_ELEMENTS, confirm
from .descent import descend
from .problem import Problem
from .scoring import NEARLY_FEASIBLE
from .search import search
from .space import Box
from .stages import choose_stages
from .verdict import Proof, write_up

_MOST_SEARCH_ELEMENTS = 32
_MISJUDGED = 0.02  # the room under a limit that the search's mesh may hide
_log = logging.getLogger(__name__)


@remembers_data
def optimise(case: CaseLike, *, time_limit: float = 300.0) -> Result:
    """Find the best design under the case's limits. `optimize` is the same function.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file. Its
            `[optimise]` table gives the objective, and the entries to vary with their bounds.
        time_limit: The time allowed, in seconds.

    Returns:
        A `Result`. Check its `status`: if no design meets the limits, that is "infeasible" and `design` is None.

    Raises:
        InputError: The case is wrong.
        SolverError: The solve failed or ran out of time before any design was found to meet the limits.
    """
    case, deadline = load(case), Deadline(time_limit)
    if case.spec.optimise and (stages := case.spec.optimise.stages) is not None:
        return choose_stages(case, stages, lambda shorter: _design(shorter, deadline))
    return _design(case, deadline)


optimize = optimise


def _design(case: Case, deadline: Deadline) -> Result:
    problem = Problem(case, deadline)
    checker = Checker(problem)
    _log.info("Simulating the case as written")
    before = _as_written(problem, checker)
    doubt = "Ipopt did not confirm it as a local optimum."
    try:
        answer, proof = _solve(problem, checker, before)
    except SolverError as error:
        if checker.best is None or not checker.best.feasible:
            raise
        answer, proof = checker.best, None
        doubt = f"a better one may exist, as the search stopped early: {error}"
    with deadline.lifted():
        return write_up(problem, checker, before, answer, proof, doubt)


def _as_written(problem: Problem, checker: Checker) -> Checked | None:
    """A start that cannot be simulated is no reason to give up on the designs around it."""
    try:
        return checker.check_case(problem.start)
    except TimeLimitError:
        raise
    except SolverError:
        return None


def _solve(problem: Problem, checker: Checker, before: Checked | None) -> tuple[Checked, Proof | None]:
    elements = min(max(before.coarsest_useful if before else 0, FEWEST_ELEMENTS), _MOST_SEARCH_ELEMENTS)
    found = search(checker.scorer(elements), problem.space.point(problem.start.quantities))
    if problem.space.whole.any():
        # No later step can mend a count, so it is chosen on a mesh that is nearly converged.
        scorer = checker.scorer(max(elements, before.elements // 2 if before else 16))
        found = round_by_branching(checker, scorer, descend(scorer, scorer.survey(found.point), problem.space.box))
    _log.info("Checking the best design of the search")
    current = checker.check(found.point)
    hidden_room = found.room < _MISJUDGED and current.score.room > found.room + _MISJUDGED
    if current.score.violation > NEARLY_FEASIBLE or current.coarsest_useful > elements or hidden_room:
        current = _descend_on_converged_mesh(checker, current, safety=0.0)
    assert checker.best is not None
    if checker.best.feasible and checker.best.score.merit < current.score.merit - AGREEMENT:
        current = checker.best
    if current.score.violation <= 10 * NEARLY_FEASIBLE:
        if confirmed := confirm(problem, checker, current):
            # Within the solver's tolerance of the optimum, a start may be the better of the two.
            return min(filter(None, (confirmed[0], before)), key=lambda checked: checked.rank), confirmed[1]
        for safety in (3e-4, 3e-3, 3e-2):
            if checker.best.feasible and checker.best.score.loss < current.score.loss + 2 * safety:
                break
            _descend_on_converged_mesh(checker, current, safety)
    return checker.best, None


def _descend_on_converged_mesh(checker: Checker, start: Checked, safety: float) -> Checked:
    """A design that passes on the descent's mesh and fails its check proves nothing, so the mesh is refined."""
    _log.info("Searching again on a finer mesh")
    for coarsening in (2, 1, 1):
        scorer = checker.scorer(max(start.elements // coarsening, start.coarsest_useful), safety)
        point, space = start.score.point, scorer.problem.space
        box = Box(np.where(space.whole, point, space.box.lower), np.where(space.whole, point, space.box.upper))
        found = descend(scorer, scorer.survey(point), box)
        start = checker.check(found.point)
        if found.violation > NEARLY_FEASIBLE or start.score.violation <= 10 * NEARLY_FEASIBLE:
            return start
    if checker.best is None or not checker.best.feasible:
        raise SolverError("designs that met the limits in the search failed their checks. Narrow the bounds.")
    return start
