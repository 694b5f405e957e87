"""Writes up an optimisation: the design, what holds it back, or why there is none."""

import math
from dataclasses import dataclass
from typing import Any

from ..flowsheets.cases.case import Case
from ..flowsheets.results.description import cost_of, describe, hours, outline
from ..flowsheets.results.plant_figures import costed_bed
from ..flowsheets.results.result import Result
from ..flowsheets.simulation.outcome import Outcome, with_its_end
from ..flowsheets.simulation.tolerances import ACCURACY
from ..labels import Label, declare_labels
from ..unit_models.common.packed_column import MOST_BAR
from ..unit_models.spec import ResultWarning
from .change_outs import as_operated, cycles_as_operated
from .evaluation import Check, Evaluator
from .multipliers import Active
from .problem import Problem
from .shortfall import closest

declare_labels(scenario=Label("Scenario"))


@dataclass(frozen=True)
class Convergence:
    """The Ipopt solve that ended at the design, and the requirements that were active there."""

    solver: dict[str, Any]
    """Its name, and the sizes of what it solved."""
    active: list[Active]


@dataclass(frozen=True)
class Answer:
    """Where a search ended. `doubt` says why an `answer` with no `convergence` may not be the best."""

    evaluator: Evaluator
    before: Check | None
    answer: Check
    convergence: Convergence | None
    doubt: str

    @property
    def problem(self) -> Problem:
        return self.evaluator.problem

    @property
    def value(self) -> float | None:
        return _objective_value(self.problem, self.answer) if self.answer.feasible else None


def write_up(solution: Answer, has_margin: bool = False) -> Result:
    problem, before, answer = solution.problem, solution.before, solution.answer
    convergence, doubt = solution.convergence, solution.doubt
    case, shown = _shown(problem, answer)
    outcome = as_operated(problem, answer, None, has_margin, shown)
    if convergence and not has_margin and _is_cut_short(problem, answer, outcome):
        convergence, doubt = None, "one bed meets a pulse at a worse time than it was sized for, so a better may exist."
    data = describe(case, outcome)
    data["cycles"] = cycles_as_operated(answer, outcome) or data["cycles"]
    variables = _variables(problem, answer)
    if any(variable["before"] is None for variable in variables.values()):
        before = None  # it was run with values that the case does not give, so it is not the case as written
    details = {
        "objective": problem.settings.objective,
        "sense": "maximise" if problem.objective.maximised else "minimise",
        "unit": problem.objective.unit,
        "value": solution.value,
        "variables": variables,
        "before": before and _before(problem, before),
        "active": _active(problem, answer, convergence) if convergence else None,
        "solver": (convergence and dict(convergence.solver)) or None,
        "closest": None if answer.feasible else closest(problem, answer, variables),
        "scenarios": _scenarios(problem, answer, has_margin),
        "stages": None,
        "alternatives": None,
        "confidence": None,
    }
    data["optimisation"] = details
    data["warnings"] += [warning._asdict() for warning in problem.warnings]
    held_by = {item["entry"] for item in details["active"] or ()}
    if "optimise.max_pressure_drop" in held_by and problem.settings.max_pressure_drop is None:
        message = f"optimise.max_pressure_drop is taken as {MOST_BAR:g} bar for each bed, which holds the design back."
        data["warnings"].append(ResultWarning("assumed", message)._asdict())
    if answer.feasible:
        data["status"] = "optimal" if convergence else "feasible"
        data["design"] = design_of(problem, answer)
    else:
        data["status"] = "infeasible"
    if answer.feasible and not convergence:
        if answer.lifetime is None and problem.lifetime_is_free:
            doubt = "it never breaks a limit, so it has no bed life to improve."
        data["warnings"].append(ResultWarning("not-proven", f"The design meets every limit, but {doubt}")._asdict())
    return Result(data)


def _is_cut_short(problem: Problem, answer: Check, outcome: Outcome) -> bool:
    """Whether the beds are changed sooner than the search took them to be."""
    interval = outcome.change_outs and outcome.change_outs.interval
    return bool(interval and answer.lifetime and interval < 0.98 * problem.life_share * answer.lifetime)


def _shown(problem: Problem, answer: Check) -> tuple[Case, Outcome]:
    """A run of the case's own duration, unless that would hide the lifetime or disagree with the check."""
    case, duration = answer.case, answer.case.spec.simulate.duration
    if duration is None:
        return case, answer.outcome
    checked = answer.outcome.lifetime or math.inf
    if checked <= duration or (answer.feasible and not problem.exhaustible):
        outcome = problem.meshes.first_bed(case, duration)
        shown = outcome.lifetime or math.inf
        if math.isclose(shown, checked, rel_tol=ACCURACY) and (
            shown >= problem.required_lifetime(answer.evaluation.point) or not answer.feasible
        ):
            return case, outcome
    return case.changed(unset=["simulate.duration"]), answer.outcome


def _objective_value(problem: Problem, checked: Check) -> float | None:
    if problem.settings.objective == "cost":
        return cost_of(costed_bed(as_operated(problem, checked)))
    if problem.settings.objective == "lifetime" and problem.lifetime_is_free:
        return hours(checked.lifetime and checked.lifetime * problem.life_share)
    return float(f"{math.exp(problem.objective.sign * checked.evaluation.loss) * problem.objective.factor:.12g}")


def _variables(problem: Problem, answer: Check) -> dict[str, Any]:
    def shown(decision: Any, si_value: float | None) -> float | None:
        if si_value is None:
            return None
        number = float(f"{decision.lower.in_own_unit(decision.at_own_size(si_value)):.10g}")
        return round(number) if decision.lower.whole else number

    decisions = {decision.path: decision for decision in problem.space.decisions}
    varied = {path: decisions[problem.start.ties.get(path, path)] for path in problem.settings.vary}
    return {
        path: {
            "unit": d.lower.unit,
            "lower": shown(d, d.lower),
            "upper": shown(d, d.upper),
            "before": shown(d, problem.start.quantities[path] if path in problem.case.quantities else None),
            "after": shown(d, answer.case.quantities[path]),
        }
        for path, d in varied.items()
    }


def design_of(problem: Problem, answer: Check) -> dict[str, Any]:
    """Each varied entry, in the unit of its lower bound."""
    return {path: variable["after"] for path, variable in _variables(problem, answer).items()}


def _before(problem: Problem, before: Check) -> dict[str, Any]:
    described = outline(before.case, with_its_end(as_operated(problem, before)))
    return {
        "feasible": before.feasible,
        "value": _objective_value(problem, before),
        **{key: described[key] for key in ("lifetime_h", "limited_by", "cost_usd_m3")},
        "curves": {key: described["curves"][key] for key in ("time_h", "outlet_mg_L")},
    }


def _active(problem: Problem, answer: Check, convergence: Convergence) -> list[dict[str, Any]]:
    """Each active requirement, with the objective's derivative by it and the gain from easing it by 1%."""
    objective = (_objective_value(problem, answer) or 0.0) + problem.shift
    active = []
    for requirement, scenario, slope in convergence.active:
        item: dict[str, Any] = {
            "entry": requirement.entry,
            "kind": requirement.kind,
            "solute": requirement.solute,
            "scenario": scenario,
            **dict.fromkeys(("value", "unit", "derivative", "relaxed_to", "gain")),
        }
        if not math.isnan(slope):
            values = (answer.case if scenario is None else answer.case.scenario(scenario)).quantities
            quantity, stated = requirement.written_like(values), float(requirement.stated(values))
            change = math.copysign(requirement.relaxation(values), -slope)
            shown, relaxed = quantity.in_own_unit(stated), quantity.in_own_unit(stated + change)
            item |= {
                "value": float(f"{shown:.10g}"),
                "unit": quantity.unit,
                "derivative": problem.objective.sign * objective * slope * change / (relaxed - shown),
                "relaxed_to": float(f"{relaxed:.10g}"),
                "gain": -objective * slope * change,
            }
        active.append(item)
    return sorted(active, key=lambda item: -(item["gain"] or 0.0))


def _scenarios(problem: Problem, answer: Check, has_margin: bool) -> list[dict[str, Any]] | None:
    """Each one's shortest bed life, and its cost when the sorbent is changed at the time that they share."""
    if not problem.named_scenarios:
        return None
    records = []
    for scenario in (scenario for scenario in problem.scenarios if not scenario.later_beds):
        bed = min(answer.beds_of(scenario.name), key=lambda bed: math.inf if bed.lifetime is None else bed.lifetime)
        limits, lifetime = scenario.start.limits, bed.lifetime
        records.append(
            {
                "scenario": scenario.name or "as written",
                "lifetime_h": hours(lifetime),
                "limited_by": None if lifetime is None else limits[bed.breaches.index(lifetime)].solute,
                "cost_usd_m3": cost_of(costed_bed(as_operated(problem, answer, scenario.name, has_margin))),
            }
        )
    return records
