"""Simulates a design, and says how good it is and how far it is from each requirement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..flowsheets.cases.case import Case
from ..flowsheets.simulate import converge
from ..flowsheets.simulation.cycles import Cycler
from ..flowsheets.simulation.outcome import Outcome, with_its_end
from ..flowsheets.simulation.simulator import FOREVER, Run, Simulator
from ..solvers.trajectory import Reader
from .problem import Problem

TILT = 0.25
"""Missing a limit by a factor of e in time counts as much as missing it by this power of e in concentration."""
NEARLY_FEASIBLE = 2e-3
_OVERRUN = 1.5  # runs outlast the lifetime, to see the limits that are about to be broken


@dataclass(frozen=True)
class Evaluation:
    """A design whose sorbent is changed at `lifetime`.

    `loss` is the objective's logarithm, signed so that less is better. Lists have a member for each scenario, the
    case's own first. `margins` are of its limits, and then of its other conditions: each is positive while its
    requirement holds.
    """

    point: np.ndarray
    lifetime: float
    loss: float
    margins: list[np.ndarray]
    simulators: list[Simulator]
    runs: list[Run]

    @property
    def violation(self) -> float:
        return max(0.0, -min(float(own.min()) for own in self.margins))

    @property
    def of_limits(self) -> np.ndarray:
        """Which of the `margins` are of limits."""
        return np.concatenate(
            [np.arange(len(m)) < len(r.ceilings) for m, r in zip(self.margins, self.runs, strict=True)]
        )

    @property
    def limit_margin(self) -> float:
        return float(np.concatenate(self.margins)[self.of_limits].min())

    @property
    def steepness(self) -> np.ndarray:
        """For each limit, the change in its ceiling's logarithm that adds one to its margin."""
        changes = [
            _limit_margins(simulator, replace(run, ceilings=1.01 * run.ceilings), self.lifetime)
            - _limit_margins(simulator, run, self.lifetime)
            for simulator, run in zip(self.simulators, self.runs, strict=True)
        ]
        return math.log(1.01) / np.maximum(np.concatenate(changes), 1e-6)

    @property
    def mesh_margin(self) -> float:
        """What a mesh must get right. With a constant feed and no lifetime, that is the steady level alone."""
        runs = list(zip(self.simulators, self.runs, strict=True))
        if self.lifetime < FOREVER or any(len(simulator.jumps) > 1 for simulator, _ in runs):
            return self.limit_margin
        level = max(run.loads[:, -1].max() for run in self.runs)
        return -math.log(max(level, 1e-3)) / TILT

    @property
    def rank(self) -> tuple[bool, float]:
        """Sorts every nearly feasible design before the others, and those by how far they miss."""
        missed = self.violation > NEARLY_FEASIBLE
        return missed, self.violation if missed else self.loss + self.violation


@dataclass(frozen=True)
class Check:
    """A design simulated with error control on a converged mesh. Every design that is reported has one."""

    case: Case
    outcomes: list[Outcome]
    evaluation: Evaluation
    feasible: bool

    @property
    def outcome(self) -> Outcome:
        return self.outcomes[0]

    @property
    def lifetime(self) -> float | None:
        """The one that every scenario reaches."""
        return shortest([outcome.lifetime for outcome in self.outcomes])

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.evaluation.loss if self.feasible else self.evaluation.violation


class Evaluator:
    """`best` is the best design that has passed its check or, until one does, the nearest miss."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: Check | None = None
        self._cyclers: dict[Simulator, Cycler] = {}
        self._needed = [0] * len(problem.scenarios)  # the elements of each one's last check

    @property
    def checked_elements(self) -> int:
        """The finest mesh that the last check needed."""
        return max(self._needed)

    def estimate(
        self, point: np.ndarray, elements: int, lifetime: float | None = None, loose: bool = False
    ) -> Evaluation | None:
        """On one mesh, for the `lifetime` expected of the design or else for its own. None if integration fails."""
        problem = self.problem
        simulators = [scenario.meshes.simulator(elements) for scenario in problem.scenarios]
        self.assign(point, simulators)
        try:
            runs = [self._run(simulator, point, lifetime, loose) for simulator in simulators]
        except TimeLimitError:
            raise
        except SolverError:
            return None
        lifetime = lifetime or shortest([first_breach(*each) for each in zip(simulators, runs, strict=True)])
        evaluation = self._evaluate(point, simulators, runs, lifetime)
        return evaluation if np.isfinite([evaluation.loss, *np.concatenate(evaluation.margins)]).all() else None

    def check(self, point: np.ndarray) -> Check:
        """The case is written out and read back first, so that what is checked is what users get."""
        return self.check_case(self.problem.case_at(point))

    def check_case(self, case: Case, curves: bool = True) -> Check:
        problem, point = self.problem, self.problem.space.point(case.quantities)
        outcomes = [
            converge(scenario.of(case), scenario.meshes, None, needed, curves)
            for scenario, needed in zip(problem.scenarios, self._needed, strict=True)
        ]
        self._needed = [outcome.simulator.elements for outcome in outcomes]
        lifetime = shortest([outcome.lifetime for outcome in outcomes])
        timed = problem.loads_for_a_set_time
        runs = [self._run(o.simulator, point, None, False) if timed else with_its_end(o).run for o in outcomes]
        evaluation = self._evaluate(point, [o.simulator for o in outcomes], runs, lifetime)
        conditions = np.concatenate(evaluation.margins)[~evaluation.of_limits]
        allowed = problem.space.holds(case.quantities)
        lasts = lifetime is None or lifetime >= problem.required_lifetime(point)
        lasts = lasts and not (timed and evaluation.limit_margin < 0)
        check = Check(case, outcomes, evaluation, allowed and lasts and bool((conditions >= 0).all()))
        if allowed and (self.best is None or check.rank < self.best.rank):
            self.best = check
        return check

    def margins_of(self, design: Check, settings: Mapping[str, Any]) -> np.ndarray:
        """Those of a checked design, in the case's own scenario with some entries changed, at the same lifetime."""
        simulator, (point, lifetime) = design.outcome.simulator, (design.evaluation.point, design.evaluation.lifetime)
        simulator.assign(design.case.changed(settings).quantities)
        return self._margins(simulator, self._run(simulator, point, lifetime, False), lifetime)

    def assign(self, point: np.ndarray, simulators: Sequence[Simulator]) -> None:
        for scenario, simulator in zip(self.problem.scenarios, simulators, strict=True):
            simulator.assign(scenario.start.quantities | self.problem.space.values(point))

    def at_lifetime(self, evaluation: Evaluation, lifetime: float) -> Evaluation:
        """The same runs, with the sorbent changed at another time."""
        self.assign(evaluation.point, evaluation.simulators)
        return self._evaluate(evaluation.point, evaluation.simulators, evaluation.runs, lifetime)

    def _evaluate(
        self, point: np.ndarray, simulators: list[Simulator], runs: list[Run], lifetime: float | None
    ) -> Evaluation:
        """From runs that have been made, with the simulators still at their values. A `lifetime` of None is endless."""
        problem = self.problem
        required = problem.required_lifetime(point)
        lifetime = max(FOREVER if lifetime is None else lifetime, required) if problem.lifetime_is_free else required
        margins = [self._margins(*each, lifetime) for each in zip(simulators, runs, strict=True)]
        objective = self._objective(simulators[0], runs[0], lifetime)
        loss = problem.objective.sign * math.log(max(objective, 1e-300))
        return Evaluation(point, lifetime, loss, margins, simulators, runs)

    def _margins(self, simulator: Simulator, run: Run, lifetime: float) -> np.ndarray:
        conditions = self._conditions(simulator)(run.trajectory.take(simulator.changes(run))).min(axis=1)
        return np.append(_limit_margins(simulator, run, lifetime), conditions)

    def _conditions(self, simulator: Simulator) -> Reader:
        def build() -> Reader:
            return simulator.dae.reader(
                [condition.margin for condition in self.problem.conditions(simulator.flowsheet)]
            )

        return simulator.compiled("conditions", build)

    def _objective(self, simulator: Simulator, run: Run, lifetime: float) -> float:
        """What is spent is averaged up to the lifetime, which lies between two of the run's points."""
        problem = self.problem
        read = simulator.compiled(
            ("goal", problem.structure), lambda: simulator.dae.reader([problem.goal(simulator.flowsheet)])
        )
        simulator.flowsheet.end_at(lifetime)
        after = int(np.clip(np.searchsorted(run.times, lifetime), 2, len(run.times) - 1))
        pair = run.trajectory.take([after - 1, after])
        return float(np.interp(lifetime, pair.times, read(pair)[0]))

    def _run(self, simulator: Simulator, point: np.ndarray, expected: float | None, loose: bool) -> Run:
        required = self.problem.required_lifetime(point)
        if self.problem.cycle is not None:
            # Loadings of a set length hold for good if they are no longer than those that repeat at the limit. Their
            # own cycles would say so only after dozens of them.
            tolerance = simulator.rough if loose else simulator.quick
            cycler = Cycler(self.problem.start, simulator, tolerance, to_the_limit=True)
            self._cyclers[simulator] = cycler.after(self._cyclers.get(simulator)).run(
                self.problem.cycle.max_count, until_settled=True
            )
            expected = max(cycler.records[-1].load_time, expected or 0.0)
        if expected is None:
            survey = simulator.loose_run(FOREVER, loose)
            if loose or (expected := first_breach(simulator, survey)) is None:
                return survey
        return simulator.loose_run(_OVERRUN * max(expected, required), loose)


def _limit_margins(simulator: Simulator, run: Run, lifetime: float) -> np.ndarray:
    """For each limit, a signed distance from the outlet's running maximum.

    The margin s solves peak(lifetime e^s) = ceiling e^(-tilt s). It is the logarithm of the time to spare where the
    curve is steep, and of the concentration to spare where it is flat. So it keeps a slope both for a sharp front
    and for a steady leak.
    """
    log_times, flowing = np.log(run.times[1:] / lifetime), ~simulator.stopped(run.times)
    margins = []
    for load in run.loads:
        logs = np.log(np.maximum(load * flowing, 1e-3))
        log_peaks, gaps = np.maximum.accumulate(logs)[1:], logs[1:] + TILT * log_times
        after = int(np.argmax(np.append(log_peaks + TILT * log_times > 0, True)))
        margin = -log_peaks[max(after - 1, 0)] / TILT
        # A front that overtakes an earlier peak between two points rises from its own level, not from that peak's.
        if 0 < after < len(gaps) and gaps[after] > 0:
            margin = min(margin, np.interp(0.0, gaps[after - 1 : after + 1], log_times[after - 1 : after + 1]))
        margins.append(margin)
    return np.array(margins)


def first_breach(simulator: Simulator, run: Run) -> float | None:
    """The first, interpolated between the run's own points."""
    ratio = np.max(run.loads, axis=0) * ~simulator.stopped(run.times)
    above = np.flatnonzero(ratio > 1)
    if not above.size or above[0] == 0:
        return 0.0 if above.size else None
    pair = slice(above[0] - 1, above[0] + 1)
    return float(
        np.exp(np.interp(0.0, np.log(np.maximum(ratio[pair], 1e-3)), np.log(np.maximum(run.times[pair], 1e-9))))
    )


def shortest(lifetimes: Sequence[float | None]) -> float | None:
    return min((lifetime for lifetime in lifetimes if lifetime is not None), default=None)
