"""The design problem as one programme: the design, the lifetime, and every state at every collocation point."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import ConcreteModel, Var, exp, log

from ..flowsheets.simulation.cycle_steps import carried_over
from ..flowsheets.simulation.simulator import FOREVER, Simulator
from ..flowsheets.steps import steps_of
from ..solvers.collocation import Guess, Method, Phase, Solution
from .evaluation import TILT, Evaluation, Evaluator
from .guesses import guesses_for, horizon_of
from .multipliers import ACTIVE, Requirement, active_slopes
from .space import Box

_PENALTY = 100.0  # the loss for each unit by which the worst requirement is missed
_DAMPING = 0.003  # on the square of a move, without which Ipopt wanders along level ridges
_LIFETIME_MOVE = 8.0  # e-folds for each whole range that the design may move
_STEEPEST = 100.0  # a limit that is far from its ceiling has no slope to tell
_NEGLIGIBLE = 1e-3  # a multiplier
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    """Where one solve ended, and the loss and the `violation` that it expects there.

    `multipliers` holds the loss for each unit of each margin, and `slopes` its derivative by each active requirement.
    `gradient` is that of the programme's own Lagrangian, by the design and by the lifetime's logarithm. It is
    None if the lifetime had to be held to a limit, since the multipliers then have no sign.
    """

    converged: bool
    at_move_limit: bool
    point: np.ndarray
    lifetime: float
    loss: float
    violation: float
    multipliers: np.ndarray
    slopes: dict[Requirement, float]
    gradient: np.ndarray | None

    @property
    def is_optimum(self) -> bool:
        return self.converged and not self.at_move_limit

    def gain(self, start: Evaluation) -> float:
        """In the loss, from that of the start with its margins used up."""
        return start.loss - float(self.multipliers @ (np.concatenate(start.margins) + self.violation)) - self.loss

    def error(self, reached: Evaluation) -> float:
        """By how much a simulation of the design disagrees, as a loss or a missed margin.

        Where the limits cannot be met, a tenth of the miss is of no account.
        """
        margins = np.concatenate(reached.margins)
        shift = self.multipliers @ np.abs(margins + self.violation) / (_PENALTY if self.violation > 0 else 1.0)
        miss = max(self.violation, 0.0)
        return max(abs(reached.loss - self.loss) + max(float(shift), -margins.min() - miss) - miss / 10, 0.0)


class Programme:
    """On one mesh. Its own `variables` are the shares of the design, the lifetime's logarithm and a violation.

    The violation relaxes every requirement, at a high price. So a start that misses the limits is a feasible point too.
    The lifetime is in seconds or, if the case sets `cycle.load`, a multiple of that.
    """

    def __init__(
        self, evaluator: Evaluator, elements: int, time_elements: int, rounding: float, method: Method
    ) -> None:
        """`rounding` is the share of the most by which the equations' corners may be rounded."""
        self._rounding = rounding
        self._evaluator, self._problem, self.time_elements = evaluator, evaluator.problem, time_elements
        shared = [scenario.meshes.simulator(elements) for scenario in self._problem.scenarios]
        key = ("programme", self._problem.structure, time_elements, rounding, method, *shared[1:])
        self.variables, self.simulators, self.collocation = shared[0].compiled(key, lambda: self._build(shared, method))
        steps = len(self.simulators) // len(shared)
        self._loadings = range(0, len(self.simulators), steps)
        self._scenarios = [scenario for scenario in self._problem.scenarios for _ in range(steps)]
        self.iterations = 0

    def _build(self, shared: list[Simulator], method: Method) -> tuple[Any, list[Simulator], Any]:
        problem, own = self._problem, ConcreteModel()
        own.share = Var(range(len(problem.space.decisions)), initialize=0.5)
        own.log_lifetime, own.violation = Var(initialize=0.0), Var(initialize=0.0)
        simulators, phases = [], []
        for simulator in shared:
            carries, first = carried_over(simulator), len(phases)
            for step in range(max(len(carries), 1)):
                case, deadline = simulator.flowsheet.case, simulator.deadline
                simulators.append(
                    Simulator(case, simulator.elements, deadline, simulator.tapered) if method.in_place else simulator
                )
                follows = (first + (step - 1) % len(carries), carries[step - 1]) if carries else None
                phases.append(self._phase(simulators[-1], own, step, follows))
        shares = list(own.share.values())
        loss = problem.objective.sign * log(problem.goal(simulators[0].flowsheet)) + _PENALTY * own.violation
        lengths = [] if problem.space.summed_length is None else [problem.space.summed(shares)]
        return own, simulators, method.build([*shares, own.log_lifetime, own.violation], phases, loss, lengths)

    def _phase(self, simulator: Simulator, own: Any, step: int, follows: tuple[int, Any] | None) -> Phase:
        """Step 0 is the loading."""
        problem, flowsheet = self._problem, simulator.flowsheet
        lifetime = flowsheet.entries.get("cycle.load", 1.0) * exp(own.log_lifetime)
        varied = problem.space.values(list(own.share.values())).items()
        replaced = [
            (flowsheet.lifetime, flowsheet.entries.get("cycle.load", lifetime)),
            *((p, self._rounding * most) for p, most in flowsheet.rounded_corners()),
        ]
        replaced += [(flowsheet.entries[path], expression) for path, expression in varied if path in flowsheet.entries]
        if step:
            duration, feed, *_ = steps_of(flowsheet)[step - 1]
            replaced = [*flowsheet.feed.imposing(feed), *replaced]
            return Phase(simulator.dae, self.time_elements, duration, replaced, [], follows)
        levels = [flowsheet.level(limit) / flowsheet.ceiling(limit) for limit in flowsheet.case.limits]
        margins = [exp(TILT * own.violation) - level for level in levels]
        margins += [condition.margin + own.violation for condition in problem.conditions(flowsheet)]
        return Phase(simulator.dae, self.time_elements, lifetime * exp(-own.violation), replaced, margins, follows)

    def start_at(self, start: Evaluation, own: Evaluation, safety: float) -> list[Guess]:
        """Set the variables to a design that was evaluated as `start`, and as `own` on this mesh, and guess its states.

        The lifetime starts as the time when the limits are reached, and the violation as whatever that misses.
        """
        problem, horizon = self._problem, horizon_of(self._problem, start)
        violation = max([-safety, *-np.concatenate(start.margins)[~start.of_limits]])
        if self._is_timed(start):
            violation = max(violation, math.log(problem.required_lifetime(start.point) / horizon))
        elif start.lifetime >= FOREVER:
            violation = max(violation, -start.limit_margin)
        lifetime = horizon * math.exp(violation) if self._is_timed(start) else start.lifetime
        duration = lifetime * math.exp(-violation) if start.lifetime < FOREVER else None
        guesses = guesses_for(self._evaluator, start, own, self.time_elements, duration)
        for scenario, simulator in zip(self._scenarios, self.simulators, strict=True):
            simulator.assign(scenario.start.quantities | problem.space.values(start.point))
            simulator.flowsheet.end_at(start.lifetime if problem.loads_for_a_set_time else lifetime)
        numbers = [*start.point, math.log(lifetime / self._unit(start)), violation]
        for variable, number in zip(self._unknowns, numbers, strict=True):
            variable.set_value(float(number), skip_validation=True)
        return guesses

    def solve(
        self, start: Evaluation, own: Evaluation, box: Box, radius: float, safety: float, bias: np.ndarray | None = None
    ) -> Step:
        """From `start`, within `radius` of it, with the outlet corrected to agree with it, and margins of `safety`.

        `bias` is added to the `gradient`.
        """
        problem, timed, count = self._problem, self._is_timed(start), len(start.point)
        guesses = self.start_at(start, own, safety)
        added = np.zeros((2, count + 2))
        added[0, :-1], added[1, :count] = 0.0 if bias is None else bias, _DAMPING / radius
        here = np.array([variable.value for variable in self._unknowns])
        moves = radius * np.append(np.ones(count), [_LIFETIME_MOVE * timed, _LIFETIME_MOVE])
        lowest = np.append(
            box.lower,
            [math.log(problem.required_lifetime(start.point) / self._unit(start)) if timed else -np.inf, -safety],
        )
        highest = np.append(box.upper, [np.inf, np.inf])
        lower, upper = np.maximum(here - moves, lowest), np.minimum(here + moves, highest)
        if timed and (kept := max(float(guess.fixed @ (guess.share == 0)) for guess in guesses)):
            # The elements that stretch with the lifetime must keep some length.
            lower[-2] = max(lower[-2], math.log(0.8 * kept * math.exp(here[-1]) + 0.2 * math.exp(here[-2])))
        for variable, *bounds in zip(self._unknowns, np.minimum(lower, upper).tolist(), upper.tolist(), strict=True):
            variable.bounds = tuple(bounds)
        solution = self._solve(guesses, added)
        forced = (
            timed and problem.lifetime_is_free and solution.converged and self._ends_early(solution, start, here[-2])
        )
        if forced:
            self._end_on_a_limit(guesses, start)
            solution = self._solve(guesses, added)

        end, multipliers = solution.design, solution.design_multipliers
        # An interior point stops just short of its bounds, and users expect to see the bounds themselves.
        near = np.minimum(np.abs(multipliers), 1e-3) * solution.converged
        at_lower, at_upper = (end - lower < near) & (multipliers > 0), (upper - end < near) & (multipliers < 0)
        snapped = Box(np.where(at_upper, upper, lower)[:count], np.where(at_lower, lower, upper)[:count])
        point, move = problem.space.project(problem.space.project(end[:count], snapped), box), end[:count] - start.point
        held = ((at_lower & (lower > lowest)) | (at_upper & (upper < highest))) & (moves > 0)
        restraint = max(np.abs(multipliers[held]).max(initial=0.0), _DAMPING / radius * np.abs(move).max())
        change = solution.objective_change - _PENALTY * (end[-1] - here[-1]) + added[0] @ (end - here)
        gradient = (multipliers - added[0] - added[1] * (end - here))[:-1]
        gradient[:count] += solution.multipliers[-1].sum() * problem.space.summed_slopes
        weights = np.concatenate([np.abs(solution.multipliers[phase]).sum(axis=1) for phase in self._loadings])
        # A limit's margin shifts the lifetime as well, so the limits share whatever else the violation is worth.
        rest = abs(_PENALTY - multipliers[-1] - weights[~start.of_limits].sum())
        weights[start.of_limits] *= np.minimum(start.steepness, _STEEPEST)
        weights[start.of_limits] *= rest / (weights[start.of_limits].sum() or 1.0)
        return Step(
            converged=solution.converged,
            at_move_limit=bool(restraint > 2 * _NEGLIGIBLE),
            point=point,
            lifetime=math.exp(end[-2]) * self._unit(start) if timed else start.lifetime,
            loss=self._evaluator.at_lifetime(start, math.exp(here[-2])).loss + change,
            violation=float(end[-1]) if end[-1] > safety else -safety,
            multipliers=weights,
            slopes=active_slopes(problem, solution, self._loadings, point),
            gradient=None if forced else gradient,
        )

    @property
    def _unknowns(self) -> list[Any]:
        return [*self.variables.share.values(), self.variables.log_lifetime, self.variables.violation]

    def _is_timed(self, start: Evaluation) -> bool:
        """Whether the lifetime is one of the unknowns."""
        return start.lifetime < FOREVER

    def _unit(self, start: Evaluation) -> float:
        return start.lifetime if self._problem.loads_for_a_set_time else 1.0

    def _solve(self, guesses: list[Guess], added: np.ndarray) -> Solution:
        length = self._problem.space.summed_length
        solution = self.collocation.solve(guesses, [] if length is None else [length], added, self._problem.deadline)
        self.iterations += solution.iterations
        _log.debug(
            "%s after %d iterations, with %d unknowns", solution.message, solution.iterations, self.collocation.size
        )
        return solution

    def _ends_early(self, solution: Solution, start: Evaluation, log_lifetime: float) -> bool:
        """A credit can make an early change of sorbent cheaper, but a lifetime ends only at a limit."""
        slacks = np.concatenate([solution.slacks[phase][:, -1] for phase in self._loadings])
        return bool(slacks[start.of_limits].min() > ACTIVE and solution.design[-2] < log_lifetime)

    def _end_on_a_limit(self, guesses: list[Guess], start: Evaluation) -> None:
        limits = [margins[: len(run.ceilings)] for margins, run in zip(start.margins, start.runs, strict=True)]
        scenario = int(np.argmin([own.min() for own in limits]))
        guess, limit = guesses[self._loadings[scenario]], limits[scenario].argmin()
        guess.upper[limit, -1] = guess.lower[limit, -1]
