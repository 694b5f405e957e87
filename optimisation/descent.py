"""Successive linear programming on the integrator, from one design to the local optimum near it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ..flowsheets.simulation.simulator import FOREVER
from .scoring import NEARLY_FEASIBLE, PENALTY, Runs, Score, Scorer
from .space import Box

_FIRST_MOVE, _LONGEST_MOVE = 0.2, 0.4
_LIFETIME_MOVE = 1.5  # e-folds
_MOST_STEPS = 30
_REFRESH = 3  # steps between planes whose every slope is new
_STEPS_TO_COME = 10  # a descent is taken to gain at most this many times what its next step promises


class _Grain(NamedTuple):
    """How finely a descent works, which the integrator's noise sets."""

    difference: float
    shortest_move: float
    worthwhile: float


def _grain(scorer: Scorer) -> _Grain:
    return _Grain(8e-3, 8e-3, 4e-4) if scorer.rough else _Grain(2e-3, 1e-3, 1e-4)


@dataclass(frozen=True)
class _Plane:
    """The loss and the margins, with their slopes by the design and, last, by the lifetime's logarithm."""

    point: np.ndarray
    lifetime: float
    values: np.ndarray
    slopes: np.ndarray


def descend(
    scorer: Scorer, start: Score, box: Box, known: Sequence[Score] = (), first_move: float = _FIRST_MOVE
) -> Score:
    """The best design met on the way. The descent ends early if it is unlikely to beat an optimum already `known`."""
    moves, previous = np.full(len(start.point), first_move), np.zeros(len(start.point))
    to_beat = min((score.merit for score in known if score.violation <= NEARLY_FEASIBLE), default=math.inf)
    here, plane, earlier = start, None, None
    for number in range(_MOST_STEPS):
        if plane is None:
            here, plane = _linearise(scorer, here, box, earlier if scorer.rough and number % _REFRESH else None)
        if plane is None or moves.max() < _grain(scorer).shortest_move:
            break
        trial = _try_step(scorer, here, plane, box, moves, to_beat)
        if trial is here:
            break
        if trial is None:
            moves /= 3
            continue
        step = trial.point - here.point
        # A coordinate that turns back has overshot its optimum; one that presses on may go faster.
        growth = np.where(step * previous < 0, 0.5, np.where(np.abs(step) > 0.9 * moves, 1.5, 1.0))
        moves = np.minimum(moves * growth, _LONGEST_MOVE)
        here, plane, earlier, previous = trial, None, plane, step
        if any(np.abs(here.point - other.point).max() < 0.05 and other.rank <= here.rank for other in known):
            break
    return here


def _values(scorer: Scorer, point: np.ndarray, run: Runs, lifetime: float) -> np.ndarray:
    return np.append(scorer.loss(point, run, lifetime), scorer.margins(point, run, lifetime))


def _linearise(scorer: Scorer, here: Score, box: Box, earlier: _Plane | None) -> tuple[Score, _Plane | None]:
    """Coordinates that have stayed on a bound since the `earlier` plane keep its slopes."""
    lifetime = here.lifetime if scorer.problem.lifetime_is_free else scorer.problem.required_lifetime
    difference = _grain(scorer).difference
    steps = np.minimum(difference, (box.upper - box.lower) / 2)
    steps *= np.where(here.point < (box.lower + box.upper) / 2, 1, -1)
    kept = np.flatnonzero(here.point == earlier.point) if earlier else np.zeros(0, int)
    moved = np.setdiff1d(np.flatnonzero(steps), kept)
    points = [here.point, *(here.point + np.diag(steps))[moved]]
    runs = [scorer.runs(point, scorer.duration_for(lifetime)) for point in points]
    if runs[0] is None:
        return here, None
    here = scorer.score(here.point, runs[0])
    values = _values(scorer, here.point, runs[0], lifetime)
    slopes = np.zeros((len(values), len(steps) + 1))
    slopes[:, -1] = (values - _values(scorer, here.point, runs[0], lifetime * math.exp(-difference))) / difference
    if earlier:
        slopes[:, kept] = earlier.slopes[:, kept]
    for i, point, run in zip(moved, points[1:], runs[1:], strict=True):
        if run is not None:
            slopes[:, i] = (_values(scorer, point, run, lifetime) - values) / steps[i]
    return here, _Plane(here.point, lifetime, values, slopes) if np.isfinite(slopes).all() else None


def _try_step(scorer: Scorer, here: Score, plane: _Plane, box: Box, moves: np.ndarray, to_beat: float) -> Score | None:
    """A better design, `here` if the plane promises none, or None if the step fails to keep its promise.

    Optima lie on narrow curved ridges, off which a linear step falls. So the step is solved again with the
    margins that it really met, which bends it back.
    """
    restoring = here.violation > NEARLY_FEASIBLE
    measure = (lambda score: score.violation) if restoring else (lambda score: score.merit)
    values, best, promised, worthwhile = plane.values, here, None, _grain(scorer).worthwhile
    for _ in range(3):
        step, expected = _linear_step(scorer, plane, values, box, moves, restoring)
        if promised is None:
            promised = measure(here) - expected
            outrun = not restoring and here.merit - _STEPS_TO_COME * promised > to_beat - worthwhile
            if promised < worthwhile or outrun:
                return here
        elif expected > measure(best) - worthwhile / 2:
            break
        point = scorer.problem.space.project(here.point + step[:-1], box)
        lifetime = plane.lifetime * math.exp(step[-1])
        run = scorer.runs(point, scorer.duration_for(lifetime))
        trial = scorer.score(point, run)
        best = min(best, trial, key=measure)
        if run is None or trial.failed or measure(here) - measure(trial) > 0.6 * promised:
            break
        values = _values(scorer, point, run, lifetime) - plane.slopes @ step
    return None if best is here else best


def _linear_step(
    scorer: Scorer, plane: _Plane, values: np.ndarray, box: Box, moves: np.ndarray, restoring: bool
) -> tuple[np.ndarray, float]:
    """The best step on the plane, and the violation (if `restoring`) or the merit that it should reach."""
    problem, space = scorer.problem, scorer.problem.space
    lifetimes = (0.0, 0.0)
    if problem.lifetime_is_free:
        shortest, longest = (math.log(end / plane.lifetime) for end in (problem.required_lifetime, FOREVER))
        lifetimes = (max(shortest, -_LIFETIME_MOVE), max(min(longest, _LIFETIME_MOVE), 0.0))
    lower, upper = np.maximum(box.lower - plane.point, -moves), np.minimum(box.upper - plane.point, moves)
    lengths = [d.slope(0.0) * d.summed for d in space.decisions]
    loss, gradient = values[0], plane.slopes[0]
    timed = 1 + np.flatnonzero(plane.slopes[1:, -1] < 0)
    if problem.lifetime_is_free and gradient[-1] > 0 and timed.size:
        # A shorter lifetime would be cheaper, as a credit can make it, but it ends only when a limit is broken.
        row = timed[values[timed].argmin()]
        weight = -gradient[-1] / plane.slopes[row, -1]
        loss, gradient = loss + weight * values[row], gradient + weight * plane.slopes[row]
    answer = linprog(
        c=np.append(gradient, PENALTY * (100 if restoring else 1)),
        A_ub=-np.column_stack([plane.slopes[1:], np.ones(len(values) - 1)]),
        b_ub=values[1:],
        A_eq=[[*lengths, 0.0, 0.0]],
        b_eq=[0.0],
        bounds=[*zip(np.minimum(lower, 0), np.maximum(upper, 0), strict=True), lifetimes, (0.0, None)],
    )
    if not answer.success:
        return np.zeros(len(moves) + 1), math.inf
    step, violation = answer.x[:-1], float(answer.x[-1])
    return step, violation if restoring else float(loss + gradient @ step) + PENALTY * violation
