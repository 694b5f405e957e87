"""Branch and bound on the entries that are whole numbers, such as a count of modules."""

import heapq
import logging
import math
from itertools import count

import numpy as np

from ..errors import SolverError
from ..flowsheets.simulation.tolerances import SEARCH_GAIN, SEARCH_MESH_ERROR
from .evaluation import Evaluation
from .search import Search
from .space import Box, DesignSpace
from .trust_region import descend

_MOST_BRANCHES = 300
_log = logging.getLogger(__name__)


def round_by_branching(search: Search, relaxed: Evaluation) -> Evaluation:
    """The best design with whole numbers, given the best without. If none is feasible, the nearest miss."""
    _log.info("Choosing whole numbers")
    space, order, evaluator = search.problem.space, count(), search.evaluator
    adjustable = bool((space.box.upper > 0)[~space.whole].any())
    queue = [(relaxed.loss, next(order), relaxed, space.box)]
    best: Evaluation | None = None
    nearest = evaluator.check(_rounded(space, relaxed.point)).evaluation
    for _ in range(_MOST_BRANCHES):
        if not queue or (best and queue[0][0] > best.loss - 1e-4):
            return best or nearest
        *_, node, box = heapq.heappop(queue)
        if node.violation > SEARCH_MESH_ERROR:
            continue
        point = _rounded(space, node.point)
        numbers = np.array([d.at(share) for d, share in zip(space.decisions, node.point, strict=True)])
        distance = np.where(space.whole, np.abs(numbers - np.round(numbers)), 0.0)
        position = int(distance.argmax())
        if distance[position] < 1e-6:
            checked = evaluator.check(point)
            if checked.feasible or (adjustable and checked.evaluation.violation < SEARCH_MESH_ERROR):
                best = min(best or checked.evaluation, checked.evaluation, key=lambda s: s.loss)
                continue
            nearest = min(nearest, checked.evaluation, key=search.rank)
            # It misses on the converged mesh only, so the branch is split to leave this point out.
            open_positions = np.flatnonzero(space.whole & (box.upper - box.lower > 1e-9))
            if not open_positions.size:
                continue
            position = int(open_positions[0])
            numbers[position] += 0.5 if point[position] < box.upper[position] - 1e-9 else -0.5
        for child in _halves(space, box, position, numbers[position]):
            # No later step can mend a count, so it is judged on the check's mesh.
            assert evaluator.last
            if start := evaluator.estimate(space.project(node.point, child), evaluator.last.evaluation.meshes):
                found = descend(evaluator, search.programme(), start, child, SEARCH_GAIN, search.safety).design
                heapq.heappush(queue, (found.loss, next(order), found, child))
    if best is None:
        raise SolverError("too many combinations of whole numbers remain open. Narrow their bounds.")
    return best


def _rounded(space: DesignSpace, point: np.ndarray) -> np.ndarray:
    shares = [d.share_of(round(d.at(share))) for d, share in zip(space.decisions, point, strict=True)]
    return np.where(space.whole, shares, point)


def _halves(space: DesignSpace, box: Box, position: int, number: float) -> tuple[Box, Box]:
    upper, lower = box.upper.copy(), box.lower.copy()
    upper[position] = space.decisions[position].share_of(math.floor(number))
    lower[position] = space.decisions[position].share_of(math.ceil(number))
    return Box(box.lower, upper), Box(lower, box.upper)
