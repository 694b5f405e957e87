"""The simultaneous programme: every state at every collocation point, with the design and the lifetime."""

import logging
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import ConcreteModel, Constraint, Objective, Param, RangeSet, Suffix, Var, log, value

from ..flowsheets.simulation.simulator import FOREVER
from ..solvers.ipopt.choice import Programme
from .checking import Checked
from .problem import Problem
from .transcription import ACTIVE, SAFETY, Transcription

_LIFETIME_MOVE = 3.0  # e-folds of lifetime for each whole range that the design may move
_TELLING_MOVE = 0.02  # over a shorter one, the noise in a check would pass for a slope
_NEGLIGIBLE_PRICE = 5e-4  # a move limit that would gain less than this over a whole range does not bind
# The start solves the equations and is near the optimum, so it is pushed little. Iterates that stray far from
# the equations meet the rate laws' poles and never return, so theta_max_fact keeps them close.
_OPTIONS = {
    "mu_init": 1e-3,
    "theta_max_fact": 1.0,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_mult_init_method": "mu-based",
    "tol": 1e-7,
    "acceptable_tol": 1e-5,
    "acceptable_iter": 5,
    "max_iter": 35,
}
_log = logging.getLogger(__name__)


class Requirement(NamedTuple):
    """`detail` is a limit's solute, or which bound of a varied entry."""

    entry: str
    detail: str = ""
    scenario: str | None = None


@dataclass(frozen=True)
class Step:
    """Where Ipopt ended. `slopes` holds the loss's derivative by each active requirement, in SI."""

    point: np.ndarray
    loss: float
    at_move_limit: bool
    lifetime_strained: bool
    slopes: dict[Requirement, float]
    prices: Any = field(repr=False)


class Simultaneous:
    """Built once; each `step` is anchored to a checked design and may move a limited way from it."""

    def __init__(self, problem: Problem, elements: int, time_elements: int, lifetime: float) -> None:
        self._problem = problem
        self._model = model = ConcreteModel(name="the design")
        model.share = Var(RangeSet(0, len(problem.space.decisions) - 1), initialize=0.5)
        model.lifetime = Var(initialize=lifetime)
        model.scaling_factor = Suffix(direction=Suffix.EXPORT)
        model.scaling_factor[model.lifetime] = 1 / lifetime
        self._shares = list(model.share.values())
        self._parts = [
            Transcription(problem, scenario, elements, time_elements, self._shares, model.lifetime)
            for scenario in problem.scenarios
        ]
        for number, part in enumerate(self._parts):
            model.add_component(f"scenario_{number}", part.model)
        model.loss_offset = Param(initialize=0.0, mutable=True)
        model.loss_tilt = Param(model.share.index_set(), initialize=0.0, mutable=True)
        correction = model.loss_offset + sum(model.loss_tilt[i] * model.share[i] for i in model.share)
        model.loss = Objective(expr=problem.objective.sign * log(self._parts[0].goal) + correction)
        if problem.space.summed_length is not None:
            model.total_length = Constraint(expr=problem.space.length_excess(self._shares) == 0)
        if problem.settings.min_lifetime is not None:
            model.min_lifetime = Constraint(expr=model.lifetime / float(problem.settings.min_lifetime) >= 1 + SAFETY)
        unknowns = [*(state for part in self._parts for state in part.states), *self._shares, model.lifetime]
        self.programme = Programme(model, _OPTIONS, unknowns)
        self.size = len(unknowns)
        self.iterations = 0
        self._held = False

    def step(self, checked: Checked, radius: float) -> Step | None:
        """None if Ipopt does not converge."""
        step = self._solve(checked, radius)
        free = self._problem.lifetime_is_free and checked.lifetime is not None and not self._held
        if step and free and self._model.lifetime.value < checked.lifetime and self._ends_early:
            # A credit can make an early change of sorbent cheaper, but a lifetime ends only at a limit.
            self._held = True
            step = self._solve(checked, radius)
        return step

    def disagreement(self, step: Step, reached: Checked) -> float:
        """How far the check puts the optimum's loss from the programme's."""
        difference = abs(reached.score.loss - step.loss)
        if self._problem.lifetime_is_free and reached.lifetime is not None:
            return difference
        # The loss may follow from the design alone, and then an error shows only as room left under a limit.
        parts, lifetime = zip(self._parts, reached.outcomes, strict=True), self._model.lifetime.value
        return difference + sum(part.left_to_gain(step.prices, outcome, lifetime) for part, outcome in parts)

    def learn(self, start: Checked, step: Step, reached: Checked) -> None:
        """Tilt the loss so that it would have agreed with the check: on a flat ridge, a small error leads far."""
        move = step.point - start.score.point
        if reached.feasible and self._problem.lifetime_is_free and np.abs(move).max() > _TELLING_MOVE:
            for i, change in enumerate((reached.score.loss - step.loss) * move / (move @ move)):
                self._model.loss_tilt[i] = self._model.loss_tilt[i].value + float(change)

    @property
    def _ends_early(self) -> bool:
        return not any(part.ends_on_a_limit for part in self._parts)

    def _solve(self, checked: Checked, radius: float) -> Step | None:
        problem, space, lifetime, point = self._problem, self._problem.space, self._model.lifetime, checked.score.point
        start = problem.required_lifetime
        if problem.lifetime_is_free:
            start = FOREVER if checked.lifetime is None else max(checked.lifetime, start)
        for part, outcome in zip(self._parts, checked.outcomes, strict=True):
            part.anchor(point, outcome, start)
            part.hold(outcome.breaches.index(start) if self._held and start in outcome.breaches else None)
        reach = np.where(space.whole, 0.0, radius)
        lower, upper = np.maximum(point - reach, space.box.lower), np.minimum(point + reach, space.box.upper)
        for share, at, *bounds in zip(self._shares, point, lower, upper, strict=True):
            share.set_value(float(at), skip_validation=True)
            share.bounds = tuple(map(float, bounds))
        stretch = math.exp(_LIFETIME_MOVE * radius) if start < FOREVER else 1.0
        lifetime.set_value(start, skip_validation=True)
        lifetime.bounds = (start / stretch, start * stretch)
        # What is spent over a lifetime has the coarse mesh's error too.
        self._model.loss_offset = value(self._model.loss_offset + checked.score.loss - self._model.loss)
        solution = self.programme.solve(problem.deadline)
        self.iterations += solution.iterations
        _log.debug("%s after %d iterations", solution.message, solution.iterations)
        if not solution.converged:
            return None
        reached = np.array([share.value for share in self._shares])
        moved = np.abs(reached - point) > 0.995 * radius
        moved &= (reached > space.box.lower + 1e-4) & (reached < space.box.upper - 1e-4)
        moved &= np.abs([solution.prices.get(share, 0.0) for share in self._shares]) > _NEGLIGIBLE_PRICE
        strained = problem.lifetime_is_free and abs(math.log(lifetime.value / start)) > 0.995 * math.log(stretch)
        slopes = self._slopes(solution.prices, reached)
        return Step(reached, value(self._model.loss), bool(moved.any()), strained, slopes, solution.prices)

    def _slopes(self, prices: Any, reached: np.ndarray) -> dict[Requirement, float]:
        model, problem = self._model, self._problem
        slopes: dict[Requirement, float] = defaultdict(float)
        for part in self._parts:
            for entry, solute, slope in part.slopes(prices):
                slopes[Requirement(entry, solute, part.scenario.name)] += slope
        if (least := problem.settings.min_lifetime) is not None and value(model.min_lifetime.body) < 1 + ACTIVE:
            slopes[Requirement("optimise.min_lifetime")] = prices.get(model.min_lifetime, 0.0) / least
        if problem.space.summed_length is not None:
            slopes[Requirement("optimise.total_length")] = prices.get(model.total_length, 0.0)
        for decision, share, at in zip(problem.space.decisions, self._shares, reached, strict=True):
            if decision.upper > decision.lower and not decision.lower.whole and not 1e-4 < at < 1 - 1e-4:
                bound = Requirement(decision.path, "lower" if at < 0.5 else "upper")
                slopes[bound] = prices.get(share, 0.0) / decision.slope(at)
        beds = [decision for decision in problem.space.decisions if decision.summed]
        pinned = [key for key in slopes if any(key.entry == bed.path for bed in beds)]
        if beds and len(pinned) == sum(bed.upper > bed.lower for bed in beds):
            # With every length on a bound, none of these can be eased alone, and their multipliers are arbitrary.
            slopes |= dict.fromkeys([*pinned, Requirement("optimise.total_length")], math.nan)
        return dict(slopes)
