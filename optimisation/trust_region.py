"""A trust region: Ipopt solves the programme near a design, and a simulation says whether its answer is better."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..flowsheets.simulation.tolerances import (
    ACCURACY,
    APART,
    FINAL_GAIN,
    LAST_GAIN,
    LONGEST_MOVE,
    MOST_SOLVES,
    SHORTEST_MOVE,
    TELLING_MOVE,
)
from .evaluation import Evaluation, Evaluator
from .programme import Programme, Proposal
from .space import Box

_log = logging.getLogger(__name__)


class Descent(NamedTuple):
    """Where it ended, and the solve that shows this to be an optimum, if one did."""

    design: Evaluation
    proof: Proposal | None


def descend(
    evaluator: Evaluator,
    programme: Programme,
    here: Evaluation,
    box: Box,
    least_gain: float,
    safety: float,
    give_up: Callable[[Evaluation], bool] = lambda _: False,
) -> Descent:
    """From a design until no more than `least_gain` is left. Each is simulated on the meshes of the first."""

    def tried(start: Evaluation, radius: float) -> tuple[Proposal, Evaluation | None] | None:
        same = start.meshes == programme.meshes
        if (own := start if same else evaluator.estimate(start.point, programme.meshes, start.lifetime)) is None:
            return None
        step = programme.solve(start, own, box, radius, safety)
        return step, evaluator.estimate(step.point, start.meshes, step.lifetime)

    radius, near_enough = LONGEST_MOVE, None
    for _ in range(MOST_SOLVES):
        if not (first := tried(here, radius)):
            break
        step, there = first
        expected, actual = _gains(here, step, there, safety)
        move = float(np.abs(step.point - here.point).max())
        if step.converged and not step.at_move_limit and abs(expected) < least_gain + ACCURACY - FINAL_GAIN:
            near_enough = step
        # A second-order correction: a good move along a curved limit ends just outside it, and a short one mends that.
        is_outside = step.converged and there and there.violation > here.violation and actual < -least_gain / 2
        if there and is_outside and move < APART / 2 and (second := tried(there, max(move / 3, SHORTEST_MOVE))):
            step, there = replace(second[0], at_move_limit=step.at_move_limit), second[1]
            expected, actual = _gains(here, step, there, safety)
        _log.debug("Loss %.5f at %s: expected %.2g, gained %.2g", step.loss, step.point.round(4), expected, actual)
        mends = step.converged and there and there.violation < here.violation / 2
        here = there if there and (mends or actual > -least_gain / 2 * step.converged) else here
        as_expected = not step.at_move_limit and max(abs(expected - actual), expected / LAST_GAIN) < least_gain
        little_left = max(abs(expected), actual) < least_gain and (radius > TELLING_MOVE or not step.at_move_limit)
        if step.converged and (as_expected or little_left):
            return Descent(here, step)
        if actual < expected / 4 or here is not there:
            radius = (min(radius, move) if step.converged else radius) / 3
        elif actual > expected * 3 / 4 and step.converged:
            radius = min(2 * radius, LONGEST_MOVE)
        if radius < SHORTEST_MOVE or give_up(here):
            break
    return Descent(here, near_enough)


def _gains(here: Evaluation, step: Proposal, there: Evaluation | None, safety: float) -> tuple[float, float]:
    """The fall in merit that the programme expects, and the one that the simulation finds.

    The merit is the loss plus a penalty on the worst miss. That must be above the multipliers, and high enough that
    mending a miss counts as a gain (Nocedal and Wright, Numerical Optimization, section 18.3). Where the limits cannot
    be met, the merit is the miss alone, and its last tenth is of no account.
    """
    before, after = (max(safety - np.concatenate(e.margins).min(), 0.0) if e else np.inf for e in (here, there))
    planned = step.violation + safety
    if there is None:
        return np.inf, -np.inf
    if planned > 0:
        scale = 1 + 20 * planned
        return (before - planned) / scale, (before - after) / scale
    penalty = max(1.3 * step.price if step.converged else 2.0, 2 * (step.loss - here.loss) / max(before, TELLING_MOVE))
    return here.loss - step.loss + penalty * before, here.loss - there.loss + penalty * (before - after)
