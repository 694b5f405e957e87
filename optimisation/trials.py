"""What is kept of one alternative, from the coarse programme or from a whole design."""

import math
from typing import Any

import numpy as np

from ..flowsheets.results.cost_figures import describe_costs
from ..flowsheets.results.description import hours
from ..flowsheets.results.plant_figures import describe_plant
from ..flowsheets.results.result import Result
from ..flowsheets.simulation.outcome import Outcome
from ..flowsheets.simulation.tolerances import FOREVER
from .bystanders import aside_in
from .choosing import Start, Trial
from .evaluation import Evaluation
from .problem import Problem
from .search import Search


def start_at(problem: Problem, found: Evaluation, elements: int) -> Start:
    shares = dict(zip((own.path for own in problem.space.decisions), found.point.tolist(), strict=True))
    return Start(shares=shares, elements=elements, aside=aside_in(problem.case))


def screened(search: Search, found: Evaluation) -> Trial:
    problem, (missed, loss) = search.problem, search.rank(found)
    start = start_at(problem, found, search.elements)
    if missed:
        return {"status": "infeasible", "reason": _worst_miss(search, found), "violation": loss, "start": start}
    objective, lifetime = problem.objective, found.lifetime if found.lifetime < FOREVER else None
    value = math.exp(objective.sign * loss) * objective.factor - problem.shift
    outcome = Outcome(found.runs[0], [lifetime], lifetime is None, 0.0, found.cycles[0])
    is_lifetime = lifetime and problem.lifetime_is_free
    costs = describe_costs(problem.start, outcome) if is_lifetime else None
    return {
        "status": "screened",
        "value": None if lifetime is None and problem.settings.objective == "lifetime" else value,
        "lifetime_h": hours(lifetime) if is_lifetime else None,
        "cost_usd_m3": costs and sum(costs["breakdown_usd_m3"].values()),
        **_of_a_plant(costs, describe_plant(problem.start, outcome) if is_lifetime else None),
        "design": problem.space.written(found.point),
        "start": start,
    }


def designed(result: Result) -> Trial:
    data = result.to_dict()
    if result.design is None:
        misses = data["optimisation"]["closest"]["misses"]
        reason = f"At best, {misses[0]['message']}" if misses else "No design within the bounds meets the limits."
        return {"status": result.status, "reason": reason, "violation": 0.0, "result": data}
    varied = data["optimisation"]["variables"]
    return {
        **{key: data[key] for key in ("status", "lifetime_h", "cost_usd_m3")},
        "value": data["optimisation"]["value"],
        **_of_a_plant(data["costs"], data["plant"]),
        "design": {path: f"{v['after']} {v['unit']}" if v["unit"] else v["after"] for path, v in varied.items()},
        "result": data,
    }


def _of_a_plant(costs: dict[str, Any] | None, plant: dict[str, Any] | None) -> Trial:
    figures = {key: (costs or {}).get(key) for key in ("capital_usd", "annual_usd", "breakdown_usd_m3")}
    return figures | {"change_every_h": (plant or {}).get("change_every_h")}


def _worst_miss(search: Search, found: Evaluation) -> str:
    scenario = int(np.argmin([own.min() for own in found.margins]))
    requirements = search.problem.requirements(found.runs[scenario].restored_simulator().flowsheet)
    return f"At best, {requirements[int(found.margins[scenario].argmin())].label}."
