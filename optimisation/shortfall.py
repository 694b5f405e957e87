"""What the design that comes nearest to the limits still misses."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..flowsheets.cases.case import Case
from ..flowsheets.results.description import hours
from ..flowsheets.simulation.outcome import Outcome
from ..flowsheets.simulation.tolerances import FOREVER
from ..properties.notation import weighed_as
from .evaluation import Check
from .problem import Problem
from .requirements import OutletLimit


def misses_of(problem: Problem, answer: Check) -> list[dict[str, Any]]:
    misses = []
    for scenario, outcome, margins in zip(problem.scenarios, answer.outcomes, answer.evaluation.margins, strict=True):
        found = list(_misses_in(problem, scenario.of(answer.case), outcome, margins, answer.evaluation.point))
        where = " in later beds" * bool(scenario.later_beds)
        where += "" if scenario.name is None else f" in the scenario '{scenario.name}'"
        misses += [miss | {"scenario": scenario.name, "message": f"{miss['message']}{where}."} for miss in found]
    return misses


def closest(problem: Problem, answer: Check, variables: dict[str, Any]) -> dict[str, Any]:
    misses = misses_of(problem, answer)
    design = ", ".join(f"{path} = {v['after']:.4g} {v['unit']}".strip() for path, v in variables.items())
    message = f"No design within the bounds meets the limits. In the closest ({design}), "
    return {"misses": misses, "message": message + " Also, ".join(miss["message"] for miss in misses)}


def _broken_limits(problem: Problem, case: Case, outcome: Outcome) -> Iterator[dict[str, Any]]:
    """The earliest first."""
    required, stated = problem.required_lifetime(problem.space.point(case.quantities)), problem.settings.min_lifetime
    span = outcome.run.with_points(np.array([min(required, outcome.run.times[-1])]))
    within = (
        f"within {hours(required):.6g} h"
        if stated or problem.loads_for_a_set_time
        else "in time"
        if required == FOREVER
        else "at once"
    )
    for breach, position in sorted((t, i) for i, t in enumerate(outcome.breaches) if t is not None and t < required):
        limit = case.limits[position]
        peak = float(span.loads_for(required)[position, span.times <= required].max() * limit.ceiling) * limit.factor
        unit = weighed_as(limit.unit, limit.basis)
        ceiling, highest = (f"{number:.4g} {unit}".strip() for number in (limit.ceiling * limit.factor, peak))
        message = f"{limit.solute} passes {ceiling} ({limit.path}) after {hours(breach):.4g} h, "
        message += f"and reaches {highest} {within}"
        in_mg = peak if limit.unit == "mg/L" else None
        yield {"entry": limit.path, "solute": limit.solute, "peak_mg_L": in_mg, "message": message}


def _misses_in(
    problem: Problem, case: Case, outcome: Outcome, margins: np.ndarray, point: np.ndarray
) -> Iterator[dict[str, Any]]:
    """The outlet's limits, and then the other requirements, the worst first."""
    judged = list(zip(problem.requirements(outcome.simulator.flowsheet), margins, strict=True))
    yield from (broken := list(_broken_limits(problem, case, outcome)))
    of_limits = min(margin for requirement, margin in judged if isinstance(requirement, OutletLimit))
    if problem.loads_for_a_set_time and not broken and of_limits < 0:
        longest = problem.required_lifetime(point) * math.exp(of_limits)
        message = f"a later cycle breaks a limit, as only loadings of {hours(longest):.4g} h can repeat (cycle.load)"
        yield {"entry": "cycle.load", "solute": None, "peak_mg_L": None, "message": message}
    for requirement, margin in sorted(judged, key=lambda pair: pair[1]):
        if margin < 0 and not isinstance(requirement, OutletLimit):
            message = requirement.miss(margin, case.quantities)
            yield {"entry": requirement.entry, "solute": requirement.solute, "peak_mg_L": None, "message": message}
