"""A search on the integrator, which finds the basin in which the simultaneous programme starts."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import SolverError
from ..unit_models.spec import ResultWarning
from .descent import descend
from .scoring import NEARLY_FEASIBLE, Score, Scorer

_REFINING_MOVE = 0.05
_ROUGH_ERROR = 2e-3
_log = logging.getLogger(__name__)


def search(scorer: Scorer, start: np.ndarray) -> Score:
    """Descend roughly from the case's own values and from the best of a sample, and refine the best design met."""
    problem, space, rough = scorer.problem, scorer.problem.space, scorer.roughly()
    reserve = problem.deadline.remaining / 2  # for the programme and the checks
    dimensions = max(len(space.decisions) - (space.summed_length is not None), 1)
    sample = sorted((rough.survey(p) for p in space.sample(min(4 + 8 * dimensions, 64))), key=lambda s: s.rank)
    starts = [rough.survey(start), *_spread_out(sample, min(dimensions + 1, 5))]
    if all(score.failed for score in starts):
        raise SolverError("the integrator failed for every design that was tried. Check the bounds.")
    found: list[Score] = []
    for number, score in enumerate(starts, 1):
        if problem.deadline.remaining < reserve and any(other.violation <= NEARLY_FEASIBLE for other in found):
            message = f"Time allowed {len(found)} of the search's {len(starts)} starts, so a better design may exist."
            problem.notices.append(ResultWarning("search-cut-short", f"{message} Raise --time-limit."))
            break
        _log.info("Searching from start %d of %d", number, len(starts))
        found.append(descend(rough, score, space.box, known=found))
    return _refine(scorer, sorted(found, key=lambda score: score.rank))


def _refine(scorer: Scorer, ranked: Sequence[Score]) -> Score:
    """The best, and then the next for as long as the better runs show that the rough ones flattered those before."""
    refined: list[Score] = []
    for score in ranked:
        if any(other.rank <= replace(score, loss=score.loss + _ROUGH_ERROR).rank for other in refined):
            break
        refined.append(descend(scorer, score, scorer.problem.space.box, first_move=_REFINING_MOVE))
    return min(refined, key=lambda score: score.rank)


def _spread_out(ranked: Sequence[Score], count: int) -> list[Score]:
    chosen: list[Score] = []
    for score in ranked:
        if all(np.abs(score.point - other.point).max() > 0.3 for other in chosen):
            chosen.append(score)
    return chosen[:count]
