"""Solves the simultaneous programme in a trust region, until a design's check confirms it as an optimum."""

import logging

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..errors import InputError, SolverError, TimeLimitError
from .checking import Checked, Checker
from .problem import Problem
from .scoring import NEARLY_FEASIBLE
from .simultaneous import Simultaneous, Step
from .space import Box
from .transcription import POINTS
from .verdict import Proof

AGREEMENT = 5e-4
"""Between the programme's objective and the check's, relative."""
FEWEST_ELEMENTS = 4
_MOST_UNKNOWNS = 12_000
_MOST_STEPS, _MOST_FAILURES = 10, 4
_FIRST_RADIUS, _TELLING_RADIUS = 0.1, 0.035
_FLAT = 2e-3  # a ridge that falls by less than this over a whole range
_log = logging.getLogger(__name__)


def confirm(problem: Problem, checker: Checker, current: Checked) -> tuple[Checked, Proof] | None:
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
        if step and reached:
            assert checker.best is not None
            error = max(programme.disagreement(step, reached), reached.score.loss - checker.best.score.loss)
            if reached.feasible and error < AGREEMENT and _is_stationary(current, step, reached, radius):
                return reached, Proof(programme.programme.name, programme.size, programme.iterations, step.slopes)
            programme.learn(current, step, reached)
            promised, gained = current.score.merit - step.loss, current.score.merit - reached.score.loss
            # A narrow miss inside the move limits is mended by anchoring there; a smaller radius would only repeat it.
            excused = 0.0 if step.at_move_limit else 5 * NEARLY_FEASIBLE
            if gained - 2 * max(reached.score.violation - excused, 0.0) > -AGREEMENT:
                misled = reached.feasible and current.feasible and promised > AGREEMENT and gained < promised / 3
                current = reached
                radius = max(radius / 2.5, min(radius, _TELLING_RADIUS)) if misled else min(1.5 * radius, 0.2)
                continue
        if (failures := failures + 1) == _MOST_FAILURES:
            break
        radius /= 2.5
    return None


def _is_stationary(start: Checked, step: Step, reached: Checked, radius: float) -> bool:
    """Ipopt ended inside its move limits, or ran along a ridge that both it and the check find level."""
    if step.lifetime_strained or not step.at_move_limit:
        return not step.lifetime_strained
    promised, gained = start.score.loss - step.loss, start.score.loss - reached.score.loss
    return start.feasible and radius >= _TELLING_RADIUS and promised < 2 * AGREEMENT and gained < _FLAT * radius


def _build(problem: Problem, current: Checked) -> Simultaneous:
    """The coarsest mesh that is nearly right, with more time elements as the front sharpens."""
    elements = max(current.coarsest_useful, FEWEST_ELEMENTS)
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
