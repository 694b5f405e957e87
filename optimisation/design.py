"""The `optimise` verb: search, solve simultaneously, check."""

import logging

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..errors import InputError, SolverError, TimeLimitError
from ..flowsheets.case import Case
from ..flowsheets.loading import CaseLike, load
from ..flowsheets.result import Result
from ..solvers.deadline import Deadline
from .branching import round_by_branching
from .checking import Checked, Checker
from .descent import descend
from .problem import Problem
from .scoring import NEARLY_FEASIBLE
from .search import search
from .simultaneous import Simultaneous, Step
from .space import Box
from .stages import choose_stages
from .transcription import POINTS
from .verdict import Proof, write_up

_AGREEMENT = 5e-4  # between the programme's objective and the check's, relative
_SEARCH_ELEMENTS = (4, 32)
_MOST_UNKNOWNS = 12_000
_MOST_STEPS = 10
_FIRST_RADIUS = 0.1
_log = logging.getLogger(__name__)


def optimise(case: CaseLike, *, time_limit: float = 300.0) -> Result:
    """Find the best design under the case's limits. `time_limit` is in seconds.

    If no design meets them, the result's status is "infeasible" and its design is None.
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
    least, most = _SEARCH_ELEMENTS
    elements = min(max(before.coarsest_useful if before else least, least), most)
    found = search(checker.scorer(elements), problem.space.point(problem.start.quantities))
    if problem.space.whole.any():
        found = round_by_branching(checker, checker.scorer(elements), found)
    _log.info("Checking the best design of the search")
    current = checker.check(found.point)
    if current.score.violation > NEARLY_FEASIBLE or current.coarsest_useful > elements:
        current = _descend_on_converged_mesh(checker, current, safety=0.0)
    assert checker.best is not None
    if checker.best.feasible and checker.best.score.merit < current.score.merit - _AGREEMENT:
        current = checker.best
    if current.score.violation <= 10 * NEARLY_FEASIBLE:
        if confirmed := _confirm(problem, checker, current, before):
            return confirmed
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


def _confirm(
    problem: Problem, checker: Checker, current: Checked, before: Checked | None
) -> tuple[Checked, Proof] | None:
    """Solve the programme until it ends inside its move limits, at a design whose check agrees with it."""
    if problem.settings.objective == "lifetime" and current.lifetime is None:
        return None
    _log.info("Building the simultaneous programme")
    with PauseGC():
        programme = _build(problem, current)
    radius, failures = _FIRST_RADIUS, 0
    for number in range(1, _MOST_STEPS + 1):
        _log.info("Ipopt, solve %d (%d unknowns)", number, programme.size)
        step = programme.step(current, radius)
        reached = step and _check_step(problem, checker, step)
        _log.debug("From %s, Ipopt reached %s; its check gave %s", current.score, step, reached and reached.score)
        assert checker.best is not None
        if step and reached and reached.feasible and not step.at_move_limit:
            behind_best = reached.score.loss - checker.best.score.loss
            if max(programme.disagreement(step, reached), behind_best) < _AGREEMENT:
                proof = Proof(programme.programme.name, programme.size, programme.iterations, step.slopes)
                # Within the solver's tolerance of the optimum, a start may be the better of the two.
                return (before if before and before.rank < reached.rank else reached), proof
        if step and reached:
            programme.learn(current, step, reached)
        if reached and reached.score.loss + 2 * reached.score.violation < current.score.merit + 2 * _AGREEMENT:
            current, radius = reached, min(1.5 * radius, 2 * _FIRST_RADIUS)
        elif (failures := failures + 1) > 3:
            break
        else:
            radius /= 2.5
    return None


def _build(problem: Problem, current: Checked) -> Simultaneous:
    """The coarsest mesh that is nearly right, with more time elements as the front sharpens."""
    elements = max(current.coarsest_useful, _SEARCH_ELEMENTS[0])
    changes = max(len(scenario.start.periods) for scenario in problem.scenarios) - 1
    while True:
        time_elements = min(4 + elements + 2 * changes, 20)
        states = sum(len(scenario.meshes.simulator(elements).dae.states) for scenario in problem.scenarios)
        if elements <= 2 or POINTS * time_elements * states <= _MOST_UNKNOWNS:
            return Simultaneous(problem, elements, time_elements, current.score.lifetime)
        elements //= 2


def _check_step(problem: Problem, checker: Checker, step: Step) -> Checked | None:
    """An interior-point method stops just short of its bounds; users expect to see the bounds themselves."""
    space = problem.space
    low, high = step.point < space.box.lower + 1e-4, step.point > space.box.upper - 1e-4
    box = Box(np.where(high, space.box.upper, space.box.lower), np.where(low, space.box.lower, space.box.upper))
    snapped = space.project(step.point, box)
    try:
        if abs(space.length_excess(snapped)) < 1e-10 and (checked := checker.check(snapped)).feasible:
            return checked
        return checker.check(space.project(step.point, space.box))
    except TimeLimitError:
        raise
    except (SolverError, InputError):
        return None
