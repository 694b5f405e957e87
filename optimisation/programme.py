"""The design problem as one programme: the design, the lifetime, and every state at every collocation point."""

import logging
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ
from pyomo.environ import ConcreteModel, Param, Var, exp, log

from ..flowsheets.simulation.cycle_steps import cycle_of
from ..flowsheets.simulation.simulator import Simulator
from ..flowsheets.simulation.tolerances import (
    ACTIVE,
    DAMPING,
    FOREVER,
    MANY_CHANGES,
    PENALTY,
    SEARCH_ROUNDING,
)
from ..flowsheets.simulation.waste_loads import measure_wastes
from ..flowsheets.steps import Step
from ..solvers.collocation import Guess, Method, Phase, Solution
from .blended_limits import Correction
from .evaluation import Evaluation, Evaluator
from .guesses import guesses_for, horizon_of
from .multipliers import Active, active_set
from .space import Box, Unknowns

_LIFETIME_MOVE = 8.0  # e-folds for each whole range that the design may move
_CHANGE_OUT = -1  # among a loading's collocation points
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Proposal:
    """Where one solve ended, and the loss and the `violation` that it expects there.

    `price` is the loss for tightening every margin by one, and `active` are the requirements that hold it back.
    """

    converged: bool
    at_move_limit: bool
    point: np.ndarray
    lifetime: float
    loss: float
    violation: float
    price: float
    active: list[Active]


class _TrustRegion(NamedTuple):
    """The bounds of one solve, as vectors of the `Unknowns`.

    They are the design problem's own, which are `allowed`, narrowed by the move limits around the `centre`. `damping`
    is a small price on each move, so that an entry with no effect stays where it is.
    """

    centre: np.ndarray
    moves: np.ndarray
    allowed: Box
    bounds: Box
    damping: np.ndarray

    def active_bounds(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """Which unknowns rest on their lower bound, and which on their upper. An interior point stops just short."""
        end, multipliers = solution.design, solution.design_multipliers
        near = np.clip(np.abs(multipliers), 1e-4, 1e-3) * solution.converged
        return (end - self.bounds.lower < near) & (multipliers > 0), (self.bounds.upper - end < near) & (
            multipliers < 0
        )

    def pinned(self, solution: Solution) -> Box:
        """The design's bounds, closed onto those that are active, since users expect to see the bounds themselves."""
        at_lower, at_upper = self.active_bounds(solution)
        lower = np.where(at_upper, self.bounds.upper, self.bounds.lower)
        upper = np.where(at_lower, self.bounds.lower, self.bounds.upper)
        return Box(Unknowns.split(lower).shares, Unknowns.split(upper).shares)

    def restrains(self, solution: Solution) -> bool:
        """Whether Ipopt would have gone further, but for a move limit or the damping."""
        at_lower, at_upper = self.active_bounds(solution)
        held_below = at_lower & (self.bounds.lower > self.allowed.lower)
        held_above = at_upper & (self.bounds.upper < self.allowed.upper)
        by_move_limits = solution.design_multipliers[(held_below | held_above) & (self.moves > 0)]
        by_damping = self.damping * (solution.design - self.centre)
        return bool(np.abs(np.append(by_move_limits, by_damping)).max() > ACTIVE)


class Programme:
    """On one mesh. Its own `variables` are the shares of the design, the lifetime's logarithm and a violation.

    The violation relaxes every requirement, at a high price. So a start that misses the limits is a feasible point too.
    The lifetime is in seconds or, if the case sets `cycle.load`, a multiple of that.
    """

    def __init__(
        self, evaluator: Evaluator, elements: int, time_elements: int, method: Method, rounding: float
    ) -> None:
        """`rounding` is the share of the most by which the equations' corners may be rounded."""
        self._evaluator, self._problem, self._rounding = evaluator, evaluator.problem, rounding
        self.time_elements, self.iterations = time_elements, 0
        shared = [scenario.meshes.simulator(elements) for scenario in self._problem.scenarios]
        key = ("programme", self._problem.structure, time_elements, rounding, method, *shared[1:])
        self.variables, self.simulators, self.collocation = shared[0].compiled(key, lambda: self._build(shared, method))
        self._steps = len(self.simulators) // len(shared)
        self._loadings = range(0, len(self.simulators), self._steps)
        self.meshes = [simulator.mesh for simulator in shared]
        self._unknowns = [*self.variables.share.values(), self.variables.log_lifetime, self.variables.violation]

    def _build(self, shared: list[Simulator], method: Method) -> tuple[Any, list[Simulator], Any]:
        problem, unknowns = self._problem, ConcreteModel()
        unknowns.share = Var(range(len(problem.space.decisions)), initialize=0.5)
        unknowns.log_lifetime, unknowns.violation = Var(initialize=0.0), Var(initialize=0.0)
        unknowns.corrections = Param(pyomo.environ.Any, default=0.0, mutable=True)  # by phase, limit and field
        simulators, phases = [], []
        for scenario, common in zip(problem.scenarios, shared, strict=True):
            cycle, first = cycle_of(common.holding(scenario.start.quantities)), len(phases)
            for number in range(max(len(cycle), 1)):
                simulator = (
                    Simulator(common.flowsheet.case, common.mesh, common.deadline) if method.in_place else common
                )
                follows = (first + (number - 1) % len(cycle), cycle[number - 1][1].matrix) if cycle else None
                step = cycle_of(simulator)[number][0] if cycle else None
                phases.append(self._phase(simulator, unknowns, len(phases), step, follows))
                simulators.append(simulator)
        shares = list(unknowns.share.values())
        loss = problem.objective.sign * log(problem.goal(simulators[0].flowsheet)) + PENALTY * unknowns.violation
        lengths = [] if problem.space.summed_length is None else [problem.space.summed(shares)]
        return (
            unknowns,
            simulators,
            method.build([*shares, unknowns.log_lifetime, unknowns.violation], phases, loss, lengths),
        )

    def _phase(
        self, simulator: Simulator, unknowns: Any, number: int, step: Step | None, follows: tuple[int, Any] | None
    ) -> Phase:
        """The loading's, unless it is that of another `step`."""
        problem, flowsheet = self._problem, simulator.flowsheet
        lifetime = flowsheet.entries.get("cycle.load", 1.0) * exp(unknowns.log_lifetime)
        varied = problem.space.values(list(unknowns.share.values())).items()
        replaced = [
            *(flowsheet.feed.imposing(step.feed) if step else ()),
            (flowsheet.lifetime, flowsheet.entries.get("cycle.load", lifetime)),
            *((parameter, self._rounding * most) for parameter, most in flowsheet.rounded_corners()),
            *((flowsheet.entries[path], expression) for path, expression in varied if path in flowsheet.entries),
        ]
        if step:
            return Phase(simulator.dae, self.time_elements, step.duration, replaced, [], follows)
        limits, duration = flowsheet.case.limits, lifetime * exp(-unknowns.violation)
        rows = [
            requirement.constraint(flowsheet, unknowns.violation) for requirement in problem.requirements(flowsheet)
        ]
        mixed = [row for row, limit in enumerate(limits) if flowsheet.is_blended(limit) and flowsheet.exhaustible]
        for row in mixed:
            correction = Correction(*(unknowns.corrections[number, row, field] for field in Correction._fields))
            rows[row] -= correction.expression(flowsheet, limits[row], duration)
        return Phase(simulator.dae, self.time_elements, duration, replaced, rows, follows, mixed)

    def start_at(self, start: Evaluation, coarse: Evaluation, safety: float) -> list[Guess]:
        """Set the variables to a design evaluated as `start`, and as `coarse` on this mesh, and guess its states.

        The lifetime starts as the time when the limits are reached, and the violation as whatever that misses.
        """
        problem, horizon, timed = self._problem, horizon_of(start), start.lifetime < FOREVER
        missed = math.log(problem.required_lifetime(start.point) / horizon) if timed else -start.limit_margin
        violation = max([-safety, missed, *-np.concatenate(start.margins)[~start.of_limits]])
        lifetime = horizon * math.exp(violation) if timed else start.lifetime
        guesses, duration, sharp = [], horizon if timed else None, self._rounding < SEARCH_ROUNDING
        for number, (guess, corrections) in enumerate(guesses_for(start, coarse, self.time_elements, duration, sharp)):
            guesses.append(guess)
            for row, correction in corrections.items():
                for field, coefficient in correction._asdict().items():
                    self.variables.corrections[number, row, field] = coefficient
        measure_wastes(self.simulators[0].flowsheet, start.runs[0], start.lifetime, start.cycles[0])
        for number, simulator in enumerate(self.simulators):
            flowsheet = simulator.holding(coarse.runs[number // self._steps].inputs.values).flowsheet
            flowsheet.end_at(start.lifetime if problem.loads_for_a_set_time else lifetime)
        numbers = Unknowns(start.point, math.log(lifetime / self._unit(start)), violation).vector
        for variable, number in zip(self._unknowns, numbers, strict=True):
            variable.set_value(float(number), skip_validation=True)
        return guesses

    def solve(self, start: Evaluation, coarse: Evaluation, box: Box, radius: float, safety: float) -> Proposal:
        """The trust region's subproblem: the best design within `radius` of `start`, with margins of `safety`.

        `coarse` is the same design as `start`, simulated on this programme's mesh.
        """
        guesses = self.start_at(start, coarse, safety)
        region = self._trust_region(start, guesses, box, radius, safety)
        solution = self._solve(guesses, region)
        if self._changes_out_early(start, guesses, region, solution):
            self._end_at_the_nearest_limit(start, guesses)
            solution = self._solve(guesses, region)
        return self._proposal(start, box, safety, region, solution)

    def _trust_region(
        self, start: Evaluation, guesses: list[Guess], box: Box, radius: float, safety: float
    ) -> _TrustRegion:
        centre, each = np.array([variable.value for variable in self._unknowns]), np.ones(len(start.point))
        if start.lifetime < FOREVER:
            lifetime_move = min(radius * _LIFETIME_MOVE, self._move_within_one_dip(start))
            shortest = math.log(self._problem.required_lifetime(start.point) / self._unit(start))
            floor = _least_log_lifetime(guesses, Unknowns.split(centre))
        else:
            lifetime_move, shortest, floor = 0.0, -np.inf, -np.inf
        moves = Unknowns(radius * each, lifetime_move, radius * _LIFETIME_MOVE).vector
        allowed = Box(Unknowns(box.lower, shortest, -safety).vector, Unknowns(box.upper, np.inf, np.inf).vector)
        lower = np.maximum(centre - moves, Unknowns(box.lower, max(shortest, floor), -safety).vector)
        bounds = Box(lower, np.minimum(centre + moves, allowed.upper))
        return _TrustRegion(centre, moves, allowed, bounds, Unknowns(DAMPING / radius * each, 0.0, 0.0).vector)

    def _move_within_one_dip(self, start: Evaluation) -> float:
        """For the lifetime's logarithm. A final programme knows only the nearest dip of a mean: see `Correction`."""
        if self._rounding >= SEARCH_ROUNDING:
            return math.inf
        means = (blend for run in start.runs for blend in run.blends.values() if blend.window)
        change_outs = (blend.window * blend.trains / horizon_of(start) for blend in means)  # in a window
        return min((0.6 / count for count in change_outs if 1 < count <= MANY_CHANGES), default=math.inf)

    def _changes_out_early(
        self, start: Evaluation, guesses: list[Guess], region: _TrustRegion, solution: Solution
    ) -> bool:
        """Whether Ipopt shortened the lifetime with no limit active at its end. A credit can make that cheaper."""
        if not (self._problem.lifetime_is_free and solution.converged and start.lifetime < FOREVER):
            return False
        at_the_end = [
            solution.slacks[phase].min(axis=1) if guesses[phase].mixing else solution.slacks[phase][:, _CHANGE_OUT]
            for phase in self._loadings
        ]
        is_shorter = Unknowns.split(solution.design).log_lifetime < Unknowns.split(region.centre).log_lifetime
        return is_shorter and np.concatenate(at_the_end)[start.of_limits].min() > ACTIVE

    def _end_at_the_nearest_limit(self, start: Evaluation, guesses: list[Guess]) -> None:
        """A lifetime ends only at a limit, so the one with the least margin becomes an equality at the change-out."""
        limits = [margins[: len(run.ceilings)] for margins, run in zip(start.margins, start.runs, strict=True)]
        scenario = int(np.argmin([margins.min() for margins in limits]))
        guess, limit = guesses[self._loadings[scenario]], limits[scenario].argmin()
        guess.upper[limit, _CHANGE_OUT] = guess.lower[limit, _CHANGE_OUT]

    def _proposal(
        self, start: Evaluation, box: Box, safety: float, region: _TrustRegion, solution: Solution
    ) -> Proposal:
        space, centre, end = self._problem.space, Unknowns.split(region.centre), Unknowns.split(solution.design)
        point = space.project(space.project(end.shares, region.pinned(solution)), box)
        loss_change = solution.objective_change - PENALTY * (end.violation - centre.violation)
        return Proposal(
            converged=solution.converged,
            at_move_limit=region.restrains(solution),
            point=point,
            lifetime=math.exp(end.log_lifetime) * self._unit(start) if start.lifetime < FOREVER else start.lifetime,
            loss=self._evaluator.at_lifetime(start, math.exp(centre.log_lifetime)).loss + loss_change,
            violation=float(end.violation) if end.violation > safety else -safety,
            price=abs(PENALTY - Unknowns.split(solution.design_multipliers).violation),
            active=active_set(self._problem, solution, self._loadings, point),
        )

    def _unit(self, start: Evaluation) -> float:
        return start.lifetime if self._problem.loads_for_a_set_time else 1.0

    def _solve(self, guesses: list[Guess], region: _TrustRegion) -> Solution:
        for variable, lower, upper in zip(self._unknowns, region.bounds.lower, region.bounds.upper, strict=True):
            variable.bounds = float(min(lower, upper)), float(upper)
        lengths = [] if self._problem.space.summed_length is None else [self._problem.space.summed_length]
        solution = self.collocation.solve(guesses, lengths, region.damping, self._problem.deadline)
        self.iterations += solution.iterations
        _log.debug("%s after %d iterations, %d unknowns", solution.message, solution.iterations, self.collocation.size)
        return solution


def _least_log_lifetime(guesses: list[Guess], centre: Unknowns) -> float:
    """Time elements before the feed's last change are fixed. The rest must keep a fifth of their length."""
    fixed = max(float(guess.fixed @ (guess.share == 0)) for guess in guesses)
    if not fixed:
        return -math.inf
    return math.log(0.8 * fixed * math.exp(centre.violation) + 0.2 * math.exp(centre.log_lifetime))
