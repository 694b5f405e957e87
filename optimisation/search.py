"""Lets Ipopt take each start to its optimum, and the best of those to a design that passes its check."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import SolverError
from ..solvers.collocation import Method
from ..unit_models.spec import ResultWarning
from .correction import SlopeCorrection
from .discretisation import Accuracy, Discretisation
from .evaluation import NEARLY_FEASIBLE, Check, Evaluation, Evaluator
from .programme import Programme, Step
from .space import Box

AGREEMENT = 5e-4
"""Between the loss that the programme expects and the one that the check finds."""
SAFETY = 2e-4
"""The margin kept on every requirement, so that the check can pass."""
_MOVE, _SHORTEST_MOVE = 0.35, 3e-3  # of each entry's range, in one solve
_FARTHEST_OFF = 0.05  # a loss, up to which the multipliers can price a miss
_CLEAR_OF_LEAKAGE = 0.02
_MOST_SOLVES, _MOST_CHECKS, _MOST_STARTS = 12, 4, 4
_SEARCHING, _CONFIRMING = Accuracy(0.05, 4, 1.0, 10 * AGREEMENT), Accuracy(0.02, 8, 0.3, AGREEMENT)
_log = logging.getLogger(__name__)


class Optimum(NamedTuple):
    """A checked design, and the solve that ended there."""

    check: Check
    step: Step
    programme: Programme


class Search:
    def __init__(self, evaluator: Evaluator, method: Method) -> None:
        self.evaluator, self.problem, self.mesh = evaluator, evaluator.problem, Discretisation(evaluator, method)
        self._reserve = self.problem.deadline.remaining / 2  # for the checks
        self._multiplier = 1.0  # of the last solve that met the limits

    def best_of(self, first: np.ndarray | None, count: int | None) -> Evaluation:
        """The best optimum of `count` starts: the `first` or else the case's own values, and the best of a sample.

        Without a `count`, the sample's best goes first, since a search ends early near a better optimum that is known.
        Its others are passed over if the way from them to the best optimum so far leads only downhill.
        """
        problem = self.problem
        starts, found = self._starts(first, count), list[Evaluation]()
        certain = 2 if first is None else 1
        self.mesh.suit(starts[0], _SEARCHING.mesh_error)
        for number, point in enumerate(starts):
            best = min(found, key=self._rank, default=None)
            if best and not best.rank[0] and self._is_short_of_time:
                message = f"Time allowed {number} of the search's {len(starts)} starts, so a better design may exist."
                problem.warnings.append(ResultWarning("search-cut-short", f"{message} Raise --time-limit."))
                break
            if count is None and number >= certain and best and not best.rank[0] and self._leads_to(point, best):
                continue
            _log.info("Ipopt, from start %d of %d", number + 1, len(starts))
            if end := self.solve_from(point, problem.space.box, found):
                found.append(end)
        if not found:
            raise SolverError("the integrator failed for every design that was tried. Check the bounds.")
        return min(found, key=self._rank)

    def solve_from(
        self, point: np.ndarray, box: Box, known: Sequence[Evaluation] = (), elements: int = 0
    ) -> Evaluation | None:
        """The optimum to which a start leads, simulated on the next finer mesh or on `elements`. None if that fails."""
        start = self.evaluator.estimate(point, max(elements, 2 * self.mesh.elements))
        return start and self._solve(start, box, SAFETY, known=known)[0]

    def confirm(self, found: Evaluation, box: Box) -> Optimum | None:
        """Solve on a finer programme, corrected on the check's mesh, until the design passes its check as expected."""
        evaluator, here = self.evaluator, self.mesh.on_the_checks_mesh(found)
        correction = SlopeCorrection(evaluator, box)
        if self._is_short_of_time:
            evaluator.check(found.point)  # so that there is a design to report if time runs out
        # A brine's leakage that just passes its limit ends the loading at once, so a design keeps well clear of that.
        safety = _CLEAR_OF_LEAKAGE if self.problem.start.brine and self.problem.lifetime_is_free else SAFETY
        for attempt in range(_MOST_CHECKS):
            _log.info("Ipopt, on a finer mesh")
            here, step = self._solve(here, box, safety * 3**attempt, correction)
            _log.info("Checking the design")
            check = evaluator.check(here.point)
            checked = evaluator.at_lifetime(check.evaluation, here.lifetime)
            if step and step.error(checked) < step.error(here) + 2 * AGREEMENT:
                if step.violation > 0:
                    break
                if check.feasible and check.evaluation.loss < step.loss + 4 * AGREEMENT:
                    return Optimum(check, step, self.mesh.programme(_CONFIRMING))
            elif not step and attempt and check.feasible:
                break
            here = checked
        else:
            self._doubt_a_miss()
        return None

    def _doubt_a_miss(self) -> None:
        """Where Ipopt has not converged, a miss does not show that the limits cannot be met."""
        if (best := self.evaluator.best) is None or best.feasible:
            return
        if best.evaluation.violation < NEARLY_FEASIBLE:
            raise SolverError(
                f"a design came within {NEARLY_FEASIBLE:.1%} of the limits, but Ipopt could neither meet them nor "
                "show that they cannot be met. Widen the bounds, or try more --starts."
            )
        message = "No design was found to meet the limits, but Ipopt did not confirm that none comes closer."
        self.problem.warnings.append(ResultWarning("not-proven", f"{message} Try more --starts."))

    def _solve(
        self,
        here: Evaluation,
        box: Box,
        safety: float,
        correction: SlopeCorrection | None = None,
        known: Sequence[Evaluation] = (),
    ) -> tuple[Evaluation, Step | None]:
        """Solve, simulate on the mesh of `here` and solve again, until no move limit binds and the two agree.

        The step is the one that found the optimum, if any did. A search also ends near a better one that is `known`.
        With a `correction`, the programme is the finer one.
        """
        accuracy, radius = _CONFIRMING if correction else _SEARCHING, _MOVE
        optimum, elements, moves, refuted = None, here.simulators[0].elements, [], False
        for _ in range(_MOST_SOLVES):
            if (own := self.mesh.refined_for(here, accuracy.mesh_error)) is None:
                break
            step = self.mesh.programme(accuracy).solve(here, own, box, radius, safety, correction and correction.bias)
            trusted = correction is None or step.violation > 0 or step.gradient is None or correction.holds_at(here)
            there = self.evaluator.estimate(step.point, max(elements, self.mesh.elements), step.lifetime)
            _log.debug("Loss %.5f at %s, off by %s", step.loss, step.point.round(4), there and step.error(there))
            # Once a longer move has been simulated and gained nothing, a short one that promises little is the end.
            flat = refuted and step.converged and step.gain(here) < 2 * AGREEMENT
            if (step.is_optimum or flat) and step.violation < 0 and trusted:
                optimum, self._multiplier = step, float(step.multipliers.sum())
            agreed = there and trusted and step.is_optimum and step.error(there) < accuracy.agreement
            if there and agreed and (step.violation > 0 or self._is_close(there, accuracy)):
                return there, step
            level = step.converged and step.violation < 0 and abs(self._rank(here)[1] - step.loss) < 2 * AGREEMENT
            if there and level and accuracy is _SEARCHING and not self._rank(here)[0]:
                return min(here, there, key=self._rank), None
            if there and step.gradient is None:  # room under a limit would then flatter a design
                here, there = (
                    self.evaluator.at_lifetime(e, e.lifetime * math.exp(e.limit_margin)) for e in (here, there)
                )
            accepted = bool(there and _is_progress(here, step, there))
            if there and correction and step.converged and step.violation < 0 and step.gradient is not None:
                # Corrected slopes foresee the loss and the margins only together, so room under a limit counts too.
                accepted |= step.gain(there) < step.gain(here) and step.error(there) < _FARTHEST_OFF
                refuted |= trusted and not accepted
                correction.update(here, step, there, accepted)
            if there and accepted:
                moves.append(np.abs(there.point - here.point).max())
                here, radius = there, min(2 * radius, _MOVE) if step.converged else radius
            else:
                radius = _shrunk(radius, here, step)
            stalled = here is there and moves[-1] < 1e-4
            if optimum and self._is_close(here, accuracy) and _is_as_good(here, optimum, stalled):
                return here, optimum
            if radius < _SHORTEST_MOVE or (len(moves) > 1 and sum(moves[-2:]) < 1e-5):
                break
            if known and self._is_short_of_time:
                break
            if any(np.abs(here.point - o.point).max() < 0.1 and self._rank(o) <= self._rank(here) for o in known):
                break
        return here, None

    @property
    def _is_short_of_time(self) -> bool:
        return self.problem.deadline.remaining < self._reserve

    def _is_close(self, evaluation: Evaluation, accuracy: Accuracy) -> bool:
        """To the limits. A free lifetime absorbs a small miss, but any other would fail its check."""
        absorbed = accuracy is _SEARCHING or self.problem.lifetime_is_free
        return evaluation.violation <= accuracy.agreement * absorbed

    def _starts(self, first: np.ndarray | None, count: int | None) -> list[np.ndarray]:
        """Those from the sample lie well apart."""
        space = self.problem.space
        own = space.point(self.problem.start.quantities)
        chosen = [own if first is None else first]
        if len(chosen) == count:
            return chosen
        sample = [own, *space.sample(max(min(4 * space.dimensions + 2, 32), 4 * (count or 0)))]
        estimates = filter(None, (self.evaluator.estimate(point, self.mesh.elements, loose=True) for point in sample))
        ranked = [estimate.point for estimate in sorted(estimates, key=self._rank)]
        for point in ranked:
            if all(np.abs(point - other).max() > 1 / max(count or 0, _MOST_STARTS) for other in chosen):
                chosen.append(point)
        if count is None and first is None and ranked and ranked[0] is not own:
            chosen[:2] = chosen[1::-1]
        return chosen[: count or _MOST_STARTS]

    def _leads_to(self, start: np.ndarray, optimum: Evaluation) -> bool:
        """The hill-valley test: whether the design halfway between is better than the start."""
        points = (start, (start + optimum.point) / 2)
        far, middle = (self.evaluator.estimate(point, self.mesh.elements, loose=True) for point in points)
        return far is None or (middle is not None and self._rank(middle) < self._rank(far))

    def _rank(self, evaluation: Evaluation) -> tuple[bool, float]:
        """Near the limits, the loss that would be left if they were met exactly."""
        missed = evaluation.violation > 5 * NEARLY_FEASIBLE
        return missed, evaluation.violation if missed else evaluation.loss + self._multiplier * evaluation.violation


def _is_as_good(here: Evaluation, optimum: Step, stalled: bool) -> bool:
    """On a level ridge the programme's small errors move its optimum far, and a simulation cannot follow it there.

    Room left under a limit shows that there is more to gain, unless Ipopt has been told of it and has not moved.
    """
    room = float(optimum.multipliers @ np.concatenate(here.margins))
    return here.loss - room < optimum.loss + 2 * AGREEMENT and (room < 2 * AGREEMENT or stalled)


def _is_progress(here: Evaluation, step: Step, there: Evaluation) -> bool:
    if here.violation > 5 * NEARLY_FEASIBLE and there.violation < here.violation / 2:
        return True
    price = 1.3 * step.multipliers.sum() if step.converged else 2.0
    safety = max(-step.violation, 0.0)
    after, before = (e.loss + price * max(safety - np.concatenate(e.margins).min(), 0.0) for e in (there, here))
    return bool(after < before + SAFETY * step.converged)


def _shrunk(radius: float, here: Evaluation, step: Step) -> float:
    return min(radius, float(np.abs(step.point - here.point).max()) if step.converged else radius) / 3
