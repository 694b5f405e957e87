"""Every design that is reported passes through here: a converged simulation with error control."""

from dataclasses import dataclass

import numpy as np

from ..flowsheets.case import Case
from ..flowsheets.outcome import Outcome
from ..flowsheets.simulator import FOREVER
from .problem import Problem
from .scoring import Score, Scorer


@dataclass(frozen=True)
class Checked:
    case: Case
    outcome: Outcome
    score: Score
    feasible: bool

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.score.loss if self.feasible else self.score.violation


class Checker:
    """Checks designs, and remembers the best that passed or, until one does, the nearest miss."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._scorers: dict[int, Scorer] = {}
        self.best: Checked | None = None

    def scorer(self, elements: int) -> Scorer:
        simulator = self._problem.meshes.simulator(elements)
        if simulator.elements not in self._scorers:
            self._scorers[simulator.elements] = Scorer(self._problem, simulator)
        return self._scorers[simulator.elements]

    def check(self, point: np.ndarray) -> Checked:
        """The case is written out and read back first, so that what is checked is what users get."""
        return self.check_case(self._problem.case_at(point))

    def check_case(self, case: Case) -> Checked:
        problem = self._problem
        outcome = problem.meshes.converge(case, None)
        scorer, point = self.scorer(outcome.simulator.elements), problem.space.point(case.quantities)
        lifetime = FOREVER if outcome.lifetime is None else outcome.lifetime
        feasible = (
            lifetime >= problem.required_lifetime
            and bool((scorer.condition_margins(point, outcome.run) >= 0).all())
            and problem.space.holds(case.quantities)
        )
        checked = Checked(case, outcome, scorer.score(point, outcome.run, lifetime), feasible)
        if problem.space.holds(case.quantities) and (self.best is None or checked.rank < self.best.rank):
            self.best = checked
        return checked
