"""Reads from Ipopt's multipliers which requirements hold a design back, and by how much."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..flowsheets.simulation.tolerances import ACTIVE
from ..solvers.collocation import Solution
from .problem import Problem


class Requirement(NamedTuple):
    """`detail` is a limit's solute, or which end of a range or of a varied entry."""

    entry: str
    detail: str = ""
    scenario: str | None = None


def active_slopes(
    problem: Problem, solution: Solution, loadings: Sequence[int], point: np.ndarray
) -> dict[Requirement, float]:
    """The loss's derivative by each active requirement, in SI. `loadings` are the scenarios' phases."""
    space, slopes = problem.space, defaultdict[Requirement, float](float)
    for scenario, phase in zip(problem.scenarios, loadings, strict=True):
        stated = scenario.start.quantities | space.values(point)
        named = [(limit.path, limit.solute) for limit in scenario.start.limits]
        named += [
            (condition.entry, condition.end) for condition in problem.conditions(scenario.meshes.simulator().flowsheet)
        ]
        rows = zip(named, solution.slacks[phase].min(axis=1), solution.multipliers[phase].sum(axis=1), strict=True)
        for (entry, solute), slack, multiplier in rows:
            if slack < ACTIVE:
                # Margins are relative: to the entry itself or, for a removal, to the share that it lets through.
                scale = stated.get(entry, math.nan) - entry.startswith("limits.removal")
                if (entry, solute) in problem.ranges:
                    scale = problem.ranges[entry, solute] * (-1 if solute == "lowest" else 1)
                slopes[Requirement(entry, solute, scenario.name)] -= multiplier / scale
    if (least := problem.settings.min_lifetime) is not None and solution.design[-2] < math.log(least) + ACTIVE:
        slopes[Requirement("optimise.min_lifetime")] = solution.design_multipliers[-2] / least
    if space.summed_length is not None:
        slopes[Requirement("optimise.total_length")] = float(solution.multipliers[-1][0, 0])
    for decision, at, multiplier in zip(space.decisions, point, solution.design_multipliers, strict=False):
        if decision.upper > decision.lower and not decision.lower.whole and not 1e-6 < at < 1 - 1e-6:
            slopes[Requirement(decision.path, "lower" if at < 0.5 else "upper")] = multiplier / decision.slope(at)
    beds = [decision for decision in space.decisions if decision.summed]
    pinned = [key for key in slopes if any(key.entry == bed.path for bed in beds)]
    if beds and len(pinned) == sum(bed.upper > bed.lower for bed in beds):
        # With every length on a bound, none of these can be eased alone, and their multipliers are arbitrary.
        slopes |= dict.fromkeys([*pinned, Requirement("optimise.total_length")], math.nan)
    return dict(slopes)
