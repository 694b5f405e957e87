"""A checked design's change-out interval, which holds in every scenario and carries any margin."""

import math
from dataclasses import replace
from typing import Any

from ..flowsheets.results.cycle_figures import describe_cycles
from ..flowsheets.simulation.cycles import Cycles
from ..flowsheets.simulation.outcome import ChangeOuts, Outcome
from ..flowsheets.simulation.tolerances import ACCURACY, FOREVER
from .evaluation import Check
from .problem import Problem


def as_operated(
    problem: Problem, check: Check, name: str | None = None, has_margin: bool = False, shown: Outcome | None = None
) -> Outcome:
    """A scenario's outcome with its change-outs. Another run of its first bed may be `shown` for the check's."""
    first, *later = check.beds_of(name)
    first = shown or first
    has_margin = has_margin or problem.life_share < 1
    shared = (
        check.evaluation.lifetime if has_margin else check.lifetime if problem.named_scenarios or later[1:] else None
    )
    shared = math.inf if shared is None or shared >= FOREVER or not problem.exhaustible else shared * problem.life_share
    if later:
        meshes = next(each.meshes for each in check.scenarios if each.name == name and not each.later_beds)
        unaided = min(bed.lifetime or math.inf for bed in (first, *later))
        with problem.deadline.lifted():
            first = meshes.followed_by(first, later[-1], shared, shared / unaided if shared < unaided else 1.0)
    if math.isinf(shared) or (problem.loads_for_a_set_time and not has_margin):
        return first
    set_by = "margin" if has_margin else "scenarios" if problem.named_scenarios else "later beds"
    if first.change_outs:
        return replace(first, change_outs=replace(first.change_outs, set_by=set_by))
    return replace(first, change_outs=ChangeOuts(None if problem.loads_for_a_set_time else shared, set_by))


def cycles_as_operated(check: Check, outcome: Outcome) -> dict[str, Any] | None:
    """The `cycles` key, if loadings are ended early. Their salt and their sorbent then treat less water."""
    cycles, cycle, plan = outcome.cycles, check.case.spec.cycle, outcome.change_outs
    if (
        not (cycles and cycle and plan and plan.interval)
        or plan.interval > (1 - ACCURACY) * cycles.records[-1].load_time
    ):
        return None
    timed = Cycles(cycles.simulator, {**cycles.values, "cycle.load": plan.interval}, cycles.tolerance)
    return describe_cycles(check.case, timed.continued(cycle.max_count, until_settled=True))
