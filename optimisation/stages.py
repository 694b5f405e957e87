"""Chooses the number of stages by designing the flowsheet with each."""

import logging
from collections.abc import Callable
from typing import Any

from ..errors import InputError, SolverError, suggest
from ..flowsheets.cases.case import Case
from ..flowsheets.results.result import Result
from ..labels import Label, declare_labels
from ..unit_models.spec import ResultWarning

_WORTH_A_STAGE = 1e-3  # a smaller gain is within the accuracy of the two designs
_log = logging.getLogger(__name__)


declare_labels(stages=Label("Stages"), objective=Label("Objective"), chosen=Label("Chosen"))


def choose_stages(case: Case, stages: list[str], design: Callable[[Case], Result]) -> Result:
    """The best design with the first one, two, and so on of `stages`, which lists what each gave."""
    cases = shortened(case, stages)
    results: dict[int, Result] = {}
    failures: dict[int, SolverError] = {}
    for count, shorter in cases.items():
        _log.info("Designing with %d of %d stages", count, len(stages))
        try:
            results[count] = design(shorter)
        except InputError as error:
            raise _blame(error, count, stages) from None
        except SolverError as error:
            failures[count] = error
    chosen = _best(results)
    if chosen is None:
        if failures:  # the design that was not solved might have been feasible
            raise next(iter(failures.values()))
        chosen = len(stages)
    data = results[chosen].to_dict()
    data["optimisation"]["stages"] = [_record(count, results.get(count), count == chosen) for count in cases]
    for count, error in failures.items():
        data["status"] = "feasible"
        data["warnings"].append(ResultWarning("not-proven", f"With {count} of the stages, {error}")._asdict())
    return Result(data)


def shortened(case: Case, stages: list[str]) -> dict[int, Case]:
    if len(set(stages)) < max(len(stages), 2):
        raise InputError("should name two or more units, each once.", case.source, "optimise.stages")
    document = case.to_dict()
    for name in stages:
        if name not in document["units"]:
            problem = f"the case has no unit '{name}'. {suggest(name, document['units'])}"
            raise InputError(problem, case.source, "optimise.stages")
    tables = {"optimise.vary": document["optimise"].get("vary", {}), "uncertainty": document.get("uncertainty", {})}
    tables |= {f"scenarios.{name}": table for name, table in document.get("scenarios", {}).items()}
    cases = {}
    for count in range(1, len(stages) + 1):
        units = [f"units.{name}" for name in stages[count:]]
        inside = tuple(f"{unit}." for unit in units)
        mentions = [f"{name}.{path}" for name, table in tables.items() for path in table if path.startswith(inside)]
        try:
            cases[count] = case.changed(unset=["optimise.stages", *units, *mentions])
        except InputError as error:
            raise _blame(error, count, stages) from None
    return cases


def _blame(error: InputError, count: int, stages: list[str]) -> InputError:
    if count == len(stages):
        return error
    return InputError(f"without {', '.join(stages[count:])}: {error.problem}", error.source, error.entry)


def _best(results: dict[int, Result]) -> int | None:
    best, least = None, 0.0
    for count, result in results.items():
        if result.status != "infeasible":
            details = result["optimisation"]
            # A design without a value never breaks a limit, which no other can better.
            loss = (1 if details["sense"] == "minimise" else -1) * details["value"] if details["value"] else -1e300
            if best is None or loss < least - _WORTH_A_STAGE * abs(least):
                best, least = count, loss
    return best


def _record(count: int, result: Result | None, chosen: bool) -> dict[str, Any]:
    designed = result is not None and result.status != "infeasible"
    return {
        "stages": count,
        "status": "failed" if result is None else result.status,
        "objective": result["optimisation"]["value"] if result and designed else None,
        **{key: result[key] if result and designed else None for key in ("lifetime_h", "cost_usd_m3")},
        "chosen": chosen and designed,
    }
