"""A search on the integrator, which finds the basin in which the simultaneous programme starts."""

import logging
from collections.abc import Sequence

import numpy as np

from ..errors import SolverError
from .descent import descend
from .scoring import Score, Scorer

_log = logging.getLogger(__name__)


def search(scorer: Scorer, start: np.ndarray) -> Score:
    """Descend from the case's own values and from the best of a sample, and return the best design met."""
    space = scorer.problem.space
    dimensions = max(len(space.decisions) - (space.summed_length is not None), 1)
    sample = sorted((scorer.survey(p) for p in space.sample(min(4 + 8 * dimensions, 64))), key=lambda s: s.rank)
    starts = [scorer.survey(start), *_spread_out(sample, min(dimensions + 1, 5))]
    if all(score.failed for score in starts):
        raise SolverError("the integrator failed for every design that was tried. Check the bounds.")
    found: list[Score] = []
    for number, score in enumerate(starts, 1):
        _log.info("Searching from start %d of %d", number, len(starts))
        found.append(descend(scorer, score, space.box, known=found))
    return min(found, key=lambda score: score.rank)


def _spread_out(ranked: Sequence[Score], count: int) -> list[Score]:
    chosen: list[Score] = []
    for score in ranked:
        if all(np.abs(score.point - other.point).max() > 0.3 for other in chosen):
            chosen.append(score)
    return chosen[:count]
