"""Every design that is reported passes through here: a converged simulation with error control."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..flowsheets.cases.case import Case
from ..flowsheets.simulation.outcome import Outcome
from ..flowsheets.simulation.simulator import FOREVER, Simulator
from .problem import Problem
from .scoring import Gauge, Score, Scorer


@dataclass(frozen=True)
class Checked:
    """`outcomes` has one for each scenario, the case's own first."""

    case: Case
    outcomes: list[Outcome]
    score: Score
    feasible: bool

    @property
    def outcome(self) -> Outcome:
        return self.outcomes[0]

    @property
    def lifetime(self) -> float | None:
        """The one that every scenario reaches."""
        return _shortest_lifetime(self.outcomes)

    @property
    def elements(self) -> int:
        return max(outcome.simulator.elements for outcome in self.outcomes)

    @property
    def coarsest_useful(self) -> int:
        return max(outcome.coarsest_useful for outcome in self.outcomes)

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.score.loss if self.feasible else self.score.violation


class Checker:
    """Checks designs, and remembers the best that passed or, until one does, the nearest miss."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._gauges: dict[Simulator, Gauge] = {}
        self.best: Checked | None = None

    def gauge(self, simulator: Simulator) -> Gauge:
        if simulator not in self._gauges:
            self._gauges[simulator] = Gauge(self._problem, simulator)
        return self._gauges[simulator]

    def scorer(self, elements: int, safety: float = 0.0) -> Scorer:
        return self._scorer([scenario.meshes.simulator(elements) for scenario in self._problem.scenarios], safety)

    def check(self, point: np.ndarray) -> Checked:
        """The case is written out and read back first, so that what is checked is what users get."""
        return self.check_case(self._problem.case_at(point))

    def check_case(self, case: Case) -> Checked:
        problem = self._problem
        outcomes = [scenario.meshes.converge(scenario.of(case), None) for scenario in problem.scenarios]
        scorer, point = self._scorer([o.simulator for o in outcomes]), problem.space.point(case.quantities)
        runs, lifetime = [outcome.run for outcome in outcomes], _shortest_lifetime(outcomes)
        lifetime = FOREVER if lifetime is None else lifetime
        allowed = problem.space.holds(case.quantities)
        feasible = (
            allowed
            and lifetime >= problem.required_lifetime
            and all((g.condition_margins(point, run) >= 0).all() for g, run in zip(scorer.gauges, runs, strict=True))
        )
        checked = Checked(case, outcomes, scorer.score(point, runs, lifetime), feasible)
        if allowed and (self.best is None or checked.rank < self.best.rank):
            self.best = checked
        return checked

    def _scorer(self, simulators: Sequence[Simulator], safety: float = 0.0) -> Scorer:
        return Scorer(self._problem, [self.gauge(simulator) for simulator in simulators], safety)


def _shortest_lifetime(outcomes: Sequence[Outcome]) -> float | None:
    return min((outcome.lifetime for outcome in outcomes if outcome.lifetime is not None), default=None)
