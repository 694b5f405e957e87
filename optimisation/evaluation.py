"""Simulates a design, and says how good it is and how far it is from each requirement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..flowsheets.cases.case import Case
from ..flowsheets.simulation.cycles import Cycles
from ..flowsheets.simulation.outcome import Outcome
from ..flowsheets.simulation.refusals import refuse_unsafe_limits
from ..flowsheets.simulation.run import Run
from ..flowsheets.simulation.simulator import Mesh, Simulator
from ..flowsheets.simulation.tolerances import CONCENTRATION_POWER, FOREVER, NO_MOVE, OVERRUN, SEARCH_MESH_ERROR
from ..flowsheets.simulation.waste_loads import measure_wastes
from .problem import Problem
from .requirements import margins_in
from .scenarios import Scenario


@dataclass(frozen=True)
class Evaluation:
    """A design whose change-out is at `lifetime`.

    `loss` is the objective's logarithm, signed so that less is better. Lists have a member for each scenario, the
    case's own first. `margins` are of its limits, and then of its other conditions: each is positive while its
    requirement holds. With `cycles`, a run is the last one's loading.
    """

    point: np.ndarray
    lifetime: float
    loss: float
    margins: list[np.ndarray]
    runs: list[Run]
    cycles: list[Cycles | None]

    @property
    def meshes(self) -> list[Mesh]:
        return [run.mesh for run in self.runs]

    @property
    def violation(self) -> float:
        return max(0.0, -float(np.concatenate(self.margins).min()))

    @property
    def of_limits(self) -> np.ndarray:
        """Which of the `margins` are of limits."""
        pairs = zip(self.margins, self.runs, strict=True)
        return np.concatenate([np.arange(len(margins)) < len(run.ceilings) for margins, run in pairs])

    @property
    def limit_margin(self) -> float:
        return float(np.concatenate(self.margins)[self.of_limits].min())


@dataclass(frozen=True)
class Check:
    """A design simulated with error control on a converged mesh. Every design that is reported has one.

    Without `curves`, the mesh is converged for the lifetime alone.
    """

    case: Case
    scenarios: list[Scenario]
    outcomes: list[Outcome]
    evaluation: Evaluation
    feasible: bool
    curves: bool

    @property
    def outcome(self) -> Outcome:
        """Of the first bed, in the case as written."""
        return self.beds_of(None)[0]

    def beds_of(self, name: str | None) -> list[Outcome]:
        """The outcome of a scenario's first bed, and then that of its later beds if those differ."""
        pairs = zip(self.scenarios, self.outcomes, strict=True)
        return [outcome for scenario, outcome in pairs if scenario.name == name][::-1]

    @property
    def lifetime(self) -> float | None:
        """The one that every scenario reaches."""
        return _shortest([outcome.lifetime for outcome in self.outcomes])

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.evaluation.loss if self.feasible else self.evaluation.violation


class Evaluator:
    """`best` is the best design that has passed its check or, until one does, the nearest miss.

    `last` is the latest check, and `failure` the latest reason why a design could not be simulated.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: Check | None = None
        self.last: Check | None = None
        self.failure: SolverError | None = None
        self._cycles: dict[Simulator, Cycles] = {}  # the latest on each mesh, from which the next begin
        self._latest: dict[
            tuple[Mesh, ...], Evaluation
        ] = {}  # on each set of meshes, as a solve may end where it began

    def estimate(
        self, point: np.ndarray, meshes: Sequence[Mesh] | int, lifetime: float | None = None, rough: bool = False
    ) -> Evaluation | None:
        """On one mesh for each scenario, at about the `lifetime` expected or its own. None if integration fails."""
        scenarios, values = self.problem.scenarios, self.problem.space.values(point)
        pairs = zip(scenarios, [meshes] * len(scenarios) if isinstance(meshes, int) else meshes, strict=True)
        try:
            simulators = [scenario.meshes.simulator(mesh) for scenario, mesh in pairs]
            evaluation = self._latest.get(key := tuple(simulator.mesh for simulator in simulators))
            if not (evaluation and lifetime and _stands_for(evaluation, point, lifetime)):
                found = [
                    self._run(simulator, scenario.start.quantities | values, point, lifetime, rough)
                    for scenario, simulator in zip(scenarios, simulators, strict=True)
                ]
                evaluation = self._evaluate(point, [run for run, _ in found], [own for _, own in found], None)
                self._latest |= {} if rough else {key: evaluation}
            evaluation = self.at_its_limits(evaluation, lifetime) if lifetime else evaluation
        except TimeLimitError:
            raise
        except SolverError as error:
            self.failure = error
            return None
        return evaluation if np.isfinite([evaluation.loss, *np.concatenate(evaluation.margins)]).all() else None

    def check(self, point: np.ndarray) -> Check:
        """The case is written out and read back first, so that what is checked is what users get."""
        if self.last and self.last.curves and self.last.feasible and _is_at(self.last.evaluation, point):
            return self.last
        return self.check_case(self.problem.case_at(point))

    def check_case(self, case: Case, curves: bool = True, like: Check | None = None) -> Check:
        """Its meshes are refined from those of a check `like` it, or else of the last."""
        problem, point = self.problem, self.problem.space.point(case.quantities)
        refuse_unsafe_limits(case)
        earlier = like.outcomes if (like := like or self.last) else [None] * len(problem.scenarios)
        outcomes = [
            scenario.meshes.first_bed(scenario.of(case), None, like=other, curves=curves and not scenario.later_beds)
            for scenario, other in zip(problem.scenarios, earlier, strict=True)
        ]
        self._cycles |= {outcome.simulator: outcome.cycles for outcome in outcomes if outcome.cycles}
        found = [
            self._run(o.simulator, o.run.inputs.values, point, None)
            if problem.loads_for_a_set_time
            else (o.run, o.cycles)
            for o in outcomes
        ]
        evaluation = self._evaluate(point, [run.sharpened() for run, _ in found], [own for _, own in found], None)
        lifetime, allowed = _shortest([outcome.lifetime for outcome in outcomes]), problem.space.holds(case.quantities)
        lasts = lifetime is None or lifetime >= problem.required_lifetime(point)
        judged = np.concatenate(evaluation.margins)[~evaluation.of_limits | problem.loads_for_a_set_time]
        feasible = allowed and lasts and bool((judged >= 0).all())
        self.last = check = Check(case, problem.scenarios, outcomes, evaluation, feasible, curves)
        self._latest.pop(key := tuple(evaluation.meshes), None)
        if feasible and not case.brine:  # whose loadings a search ends differently: see `Cycles.to_the_limit`
            self._latest[key] = evaluation
        if allowed and (self.best is None or check.rank < self.best.rank):
            self.best = check
        return check

    def margins_of(
        self, design: Check, settings: Mapping[str, Any], wide_too: bool, life_factor: float = 1.0
    ) -> np.ndarray:
        """Those of a checked design at its change-out, in the case's own scenario with some entries changed.

        The bed lasts `life_factor` times as long as the simulated one.
        A front that comes after the run's end has its margin overstated, unless the `wide_too` are asked for.
        """
        point, case = design.evaluation.point, design.case.changed(settings)
        lifetime = design.evaluation.lifetime * self.problem.life_share / life_factor
        margins = []
        for scenario, outcome in zip(design.scenarios, design.outcomes, strict=True):
            if scenario.name is None:
                run = self._run(outcome.simulator, scenario.of(case).quantities, point, lifetime)[0]
                if wide_too and None in run.breaches:
                    start, inputs = run.trajectory.take(0), run.inputs
                    run = Run.of(run.restored_simulator(), inputs.values, FOREVER, inputs.tolerance, start).sharpened()
                margins.append(self._margins(run, lifetime))
        return np.concatenate(margins)

    def at_lifetime(self, evaluation: Evaluation, lifetime: float) -> Evaluation:
        """The same runs, with the change-out at another time."""
        return self._evaluate(evaluation.point, evaluation.runs, evaluation.cycles, lifetime)

    def at_its_limits(self, evaluation: Evaluation, expected: float) -> Evaluation:
        """With a free lifetime ending where a front leaves just the margin of safety.

        A leak that passes a limit slightly would end it at once. So that counts as a miss at the `expected` lifetime.
        """
        if not self.problem.lifetime_is_free:
            return evaluation
        safety, there = self.problem.meshes.demands.safety, self.at_lifetime(evaluation, expected)
        closer = (replace(run, ceilings=run.ceilings * math.exp(-CONCENTRATION_POWER * safety)) for run in there.runs)
        reached = _shortest([time for run in closer for time in run.breaches])
        reached = FOREVER if reached is None else reached * math.exp(-safety)
        is_front = reached >= expected * math.exp(3 * min(there.limit_margin - safety, 0.0) - safety)
        return self.at_lifetime(evaluation, reached) if is_front else there

    def _evaluate(
        self, point: np.ndarray, runs: list[Run], cycles: list[Cycles | None], lifetime: float | None
    ) -> Evaluation:
        """Without a `lifetime`, a free one lasts until a limit is broken."""
        problem, required = self.problem, self.problem.required_lifetime(point)
        if lifetime is None:
            lifetime = _shortest([FOREVER, *(time for run in runs for time in run.breaches)])
        lifetime = max(lifetime or 0.0, required) if problem.lifetime_is_free else required
        simulator, end = runs[0].restored_simulator(), runs[0].at(min(lifetime, runs[0].times[-1]))
        read = simulator.compiled(
            ("goal", problem.structure), lambda: simulator.dae.reader([problem.goal(simulator.flowsheet)])
        )
        simulator.flowsheet.end_at(lifetime)
        measure_wastes(simulator.flowsheet, runs[0], lifetime, cycles[0])
        loss = problem.objective.sign * math.log(max(read(end)[0, 0], 1e-300))
        return Evaluation(point, lifetime, loss, [self._margins(run, lifetime) for run in runs], runs, cycles)

    def _margins(self, run: Run, lifetime: float) -> np.ndarray:
        return margins_in(run, self.problem.requirements(run.restored_simulator().flowsheet), lifetime)

    def _run(
        self,
        simulator: Simulator,
        values: Mapping[str, float],
        point: np.ndarray,
        expected: float | None,
        rough: bool = False,
    ) -> tuple[Run, Cycles | None]:
        problem, tolerance = self.problem, simulator.rough if rough else simulator.quick
        least = problem.required_lifetime(point)
        if problem.cycle is not None:
            # Loadings of a set length hold for good if they are no longer than those that repeat at the limit. Their
            # own cycles would say so only after dozens of them.
            cycles = Cycles(simulator, values, tolerance, to_the_limit=True, expected=expected or 0.0)
            cycles = cycles.after(self._cycles.get(simulator)).continued(problem.cycle.max_count, until_settled=True)
            self._cycles[simulator] = cycles
            return cycles.runs[0].sharpened(), cycles
        run = Run.of(simulator, values, min(OVERRUN * max(expected or FOREVER, least), FOREVER), tolerance)
        if problem.lifetime_is_free and run.times[-1] < FOREVER and not (run.loads > 1).any():
            run = Run.of(simulator, values, FOREVER, tolerance)
        return run if rough else run.sharpened(), None


def _is_at(evaluation: Evaluation, point: np.ndarray) -> bool:
    return bool(np.abs(evaluation.point - point).max() < NO_MOVE)


def _stands_for(evaluation: Evaluation, point: np.ndarray, lifetime: float) -> bool:
    """Whether its runs serve for this design. After a miss they do not, since the slightest move may mend that."""
    is_as_long = evaluation.lifetime > (1 - SEARCH_MESH_ERROR) * lifetime
    return _is_at(evaluation, point) and is_as_long and evaluation.violation < NO_MOVE


def _shortest(lifetimes: Sequence[float | None]) -> float | None:
    return min((lifetime for lifetime in lifetimes if lifetime is not None), default=None)
