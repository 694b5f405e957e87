"""A search on the integrator, which finds the basin in which the simultaneous programme starts."""

import heapq
import logging
import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from ..errors import SolverError
from ..flowsheets.simulator import FOREVER, Run
from .scoring import NEARLY_FEASIBLE, Score, Scorer
from .space import Box

_STEP = 1e-3
_LIFETIME_SCALE = 5.0  # e-folds of lifetime that weigh as much as one whole range of an entry
_MOST_BRANCHES = 60
_log = logging.getLogger(__name__)


class _Descent:
    """Sequential quadratic programming in the design and one further coordinate, by finite differences.

    That coordinate is the lifetime's logarithm, or, when `restoring` feasibility, the smallest margin.
    """

    def __init__(self, scorer: Scorer, start: Score, box: Box, restoring: bool) -> None:
        self._scorer, self._start, self._box = scorer, start, box
        self._restoring = restoring
        self._runs: dict[tuple[bytes, float], Run | None] = {}
        self._slopes: dict[bytes, np.ndarray] = {}
        self._width = 0
        self.best = start

    def descend(self) -> Score:
        problem, space = self._scorer.problem, self._scorer.problem.space
        if self._restoring:
            extra, reach = -self._start.violation, (None, 0.05)
        elif problem.lifetime_is_free:
            ends = (problem.required_lifetime, FOREVER)
            extra, reach = 0.0, tuple(math.log(end / self._start.lifetime) / _LIFETIME_SCALE for end in ends)
        else:
            extra, reach = 0.0, (0.0, 0.0)
        constraints = [{"type": "ineq", "fun": lambda y: self._values(y)[1:], "jac": lambda y: self._jacobian(y)[1:]}]
        if space.summed_length is not None:
            slopes = np.array([*(d.slope(0.0) * d.summed for d in space.decisions), 0.0])
            constraints.append({"type": "eq", "fun": lambda y: space.length_excess(y[:-1]), "jac": lambda _: slopes})
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds")
                minimize(
                    lambda y: self._values(y)[0],
                    np.append(self._start.point, extra),
                    jac=lambda y: self._jacobian(y)[0].copy(),
                    method="SLSQP",
                    bounds=[*zip(self._box.lower, self._box.upper, strict=True), reach],
                    constraints=constraints,
                    options={"maxiter": 40, "ftol": 2e-5},
                )
        except _Stranded:
            pass
        return self.best

    def _values(self, y: np.ndarray, duration: float | None = None) -> np.ndarray:
        """The loss, then the margins."""
        scorer, point, lifetime = self._scorer, np.clip(y[:-1], self._box.lower, self._box.upper), self._lifetime(y)
        key = (point.tobytes(), duration or scorer.duration_for(lifetime))
        if key not in self._runs:
            if len(self._runs) > 4:
                del self._runs[next(iter(self._runs))]
            self._runs[key] = scorer.run(point, key[1])
            if duration is None:
                self._remember(scorer.score(point, self._runs[key]))
        run = self._runs[key]
        if run is None:
            if not self._width or duration is not None:
                raise _Stranded
            return np.append(1e3, np.full(self._width - 1, -1e2))
        margins = scorer.margins(point, run, lifetime)
        self._width = 1 + len(margins)
        if self._restoring:
            return np.append(-y[-1], margins - y[-1])
        return np.append(scorer.loss(point, run, lifetime), margins)

    def _jacobian(self, y: np.ndarray) -> np.ndarray:
        if y.tobytes() not in self._slopes:
            here, duration = self._values(y), self._scorer.duration_for(self._lifetime(y))
            slopes = np.zeros((len(here), len(y)))
            slopes[:, -1] = (self._values(y + _STEP * np.eye(len(y))[-1], duration) - here) / _STEP
            for i, (lower, upper) in enumerate(zip(self._box.lower, self._box.upper, strict=True)):
                step = min(_STEP, (upper - lower) / 2) * (1 if y[i] < (lower + upper) / 2 else -1)
                if step:
                    slopes[:, i] = (self._values(y + step * np.eye(len(y))[i], duration) - here) / step
            self._slopes = {y.tobytes(): slopes}
        return self._slopes[y.tobytes()]

    def _lifetime(self, y: np.ndarray) -> float:
        problem = self._scorer.problem
        if self._restoring or not problem.lifetime_is_free:
            return problem.required_lifetime
        return self._start.lifetime * math.exp(_LIFETIME_SCALE * y[-1])

    def _remember(self, score: Score) -> None:
        if score.rank < self.best.rank:
            self.best = score


class _Stranded(Exception):
    """The integrator failed where the descent cannot do without it."""


def descend(scorer: Scorer, start: Score, box: Box) -> Score:
    """The best design met on the way from `start` to a local optimum."""
    if start.violation > NEARLY_FEASIBLE:
        start = _Descent(scorer, start, box, restoring=True).descend()
        if start.violation > NEARLY_FEASIBLE:
            return start
        start = scorer.survey(start.point)
    return _Descent(scorer, start, box, restoring=False).descend()


def search(scorer: Scorer, start: np.ndarray) -> list[Score]:
    """Descend from the case's own values and from the best of a sample. The outcomes, best first."""
    space = scorer.problem.space
    dimensions = len(space.decisions) - (space.summed_length is not None)
    sample = sorted((scorer.survey(p) for p in space.sample(min(4 + 8 * dimensions, 64))), key=lambda s: s.rank)
    starts = [scorer.survey(start), *_spread_out(sample, min(max(dimensions, 1) + 1, 5))]
    if all(score.failed for score in starts):
        raise SolverError("the integrator failed for every design that was tried. Check the bounds.")
    found = []
    for number, score in enumerate(starts, 1):
        _log.info("Searching from start %d of %d", number, len(starts))
        found.append(descend(scorer, score, space.box))
    return sorted(found, key=lambda score: score.rank)


def _spread_out(ranked: list[Score], count: int) -> list[Score]:
    chosen: list[Score] = []
    for score in ranked:
        if all(np.abs(score.point - other.point).max() > 0.3 for other in chosen):
            chosen.append(score)
    return chosen[:count]
