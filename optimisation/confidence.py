"""Designs for a chance of meeting the limits, by the first-order reliability method (FORM).

The design must hold at the likeliest point of failure of each limit, taken as a scenario. Sampling then measures the
chance, and the points move in or out until it is the one asked for.

A life that rests on the library has a spread of its own, which is met by an early change-out. Where nothing else
is uncertain, the share of the life to use follows from the chance, and nothing need be sampled.
"""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..errors import InputError, SolverError, TimeLimitError, option_error
from ..flowsheets.cases.case import Case
from ..flowsheets.cases.tables.sampling import Sampler, uncertain_paths
from ..flowsheets.results.description import hours
from ..flowsheets.results.result import Result
from ..labels import Label, declare_labels
from ..unit_models.spec import ResultWarning
from .life_spread import LifeSpread, life_spread, windows_for
from .result import Answer, write_up
from .sampled_chance import SAMPLES, Reliability, Samples, Uncertainties

LEAST, MOST = 0.5, 0.999
_MOST_ROUNDS, _MOST_POINTS = 6, 4
_ALIKE = 0.98  # the cosine between two directions that one point can serve
_SLACK = 0.01  # a margin beyond which a limit does not hold the design back
Solve = Callable[[Case, bool, float], Answer]
"""Designs a case for a share of its bed's life: by a whole search, or only from the last optimum."""

declare_labels(change_after_h=Label("Change-out after", "h"))


class _Round(NamedTuple):
    solution: Answer
    samples: Samples | None
    chance: float | None = None


def checked_confidence(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not LEAST <= given <= MOST:
        problem = f"should be a chance from {LEAST} to {MOST}, such as 0.95, not {str(given)[:60]!r}."
        raise option_error("confidence", problem)
    return float(given)


def design_for(case: Case, wanted: float, solve: Solve) -> Result:
    is_sampled = bool(case.spec.uncertainty or case.spec.covariance) or not life_spread(case)
    sampler, nominal = sampler_for(case) if is_sampled else None, solve(case, True, 1.0)
    spread, found = life_spread(case, nominal.answer.outcome), _Round(nominal, None)
    if nominal.answer.feasible and sampler:
        found = _search(case, nominal, Uncertainties(case, sampler, spread), wanted, solve)
    elif nominal.answer.feasible and spread:
        found = _for_the_spread(case, nominal, spread, wanted, solve)
    with found.solution.problem.deadline.lifted():
        data = write_up(found.solution, has_margin=found.chance is not None).to_dict()
    _describe(data, case, nominal, found, wanted)
    data["optimisation"]["confidence"] |= {
        "entries": uncertain_paths(case) if sampler else [],
        "life_factors": spread and [spread.low, spread.high],
    }
    if spread and spread.assumed:
        message = f"The chance rests on an assumed range of bed lives, {spread.low:.2g} to {spread.high:.2g} times the "
        data["warnings"].append(ResultWarning("assumed", f"{message}simulated one, with no pilot results.")._asdict())
    return Result(data)


def _for_the_spread(case: Case, nominal: Answer, spread: LifeSpread, wanted: float, solve: Solve) -> _Round:
    """No bed is kept past its simulated life, even where most have outlasted that."""
    solution, share = nominal, spread.factor_at(-float(ndtri(wanted)))
    if share < 1:
        solution = _solved(_with_scenarios(case, filter(None, [windows_for(case, share)])), share, solve)
    if not (check := solution.answer).feasible:
        return _Round(solution, None)
    change_out = check.evaluation.lifetime * solution.problem.life_share
    return _Round(
        solution, None, max(spread.chance_above(change_out / check.lifetime), wanted) if check.lifetime else 1.0
    )


def _solved(case: Case, life_share: float, solve: Solve) -> Answer:
    solution = solve(case, False, life_share)
    return solution if solution.answer.feasible else solve(case, True, life_share)


def sampler_for(case: Case) -> Sampler:
    varied = case.spec.optimise.vary if case.spec.optimise else {}
    for path in uncertain_paths(case):
        if path in varied or path.startswith("optimise."):
            problem = f"'{path}' is both uncertain and a part of the design question. Take it out of one of them."
            raise InputError(problem, case.source, "uncertainty" if path in case.spec.uncertainty else "covariance")
    counted = any(path.endswith(".ebct") or quantity.in_bed_volumes for path, quantity in case.quantities.items())
    if counted and "feed.flow" in case.spec.uncertainty:
        problem = "would resize a bed that has an ebct, or change an entry in bed volumes. Give lengths and times."
        raise InputError(problem, case.source, 'uncertainty."feed.flow"')
    return Sampler(case, varied=varied)


def _search(case: Case, nominal: Answer, uncertainties: Uncertainties, wanted: float, solve: Solve) -> _Round:
    room = min(0.3 * (1 - wanted), 0.03)  # how far above the wanted chance a design may lie
    aim = wanted + room / 3
    solution, distance, safe = nominal, float(ndtri(aim)), list[_Round]()
    try:
        for _ in range(_MOST_ROUNDS):
            reliability = Reliability(solution.evaluator, solution.answer, uncertainties)
            spreads = np.maximum(reliability.spreads, 1e-9)
            indices = reliability.centre / spreads
            if solution is not nominal or indices.min() > distance - 0.5:
                samples = reliability.sample(wanted)
                if samples.unsolved > 1 - wanted:
                    raise SolverError(
                        f"{samples.unsolved:.0%} of the samples have impossible values or cannot be simulated, so the "
                        "chance cannot be shown. Narrow the distributions, or make them lognormal."
                    )
                if samples.chance >= wanted:
                    safe.append(_Round(solution, samples, samples.chance))
                    free = solution is nominal or solution.answer.evaluation.limit_margin > _SLACK or distance <= 0
                    if free or samples.chance <= wanted + room:
                        break
                if solution is not nominal:
                    distance -= float(np.clip(samples.reached_by(aim) / spreads[indices.argmin()], -1, 1))
            solution = _solved(*_with_points(case, uncertainties, reliability, indices, max(distance, 0.0)), solve)
            if not solution.answer.feasible:
                return safe[-1] if safe else _Round(solution, None)
    except TimeLimitError:
        if not safe:
            raise
    if not safe:
        raise SolverError(f"no design was found whose sampled chance reaches {wanted:.1%}. Ask for a lower confidence.")
    return min(safe, key=lambda found: found.solution.answer.evaluation.loss)


def _with_points(
    case: Case, uncertainties: Uncertainties, reliability: Reliability, indices: np.ndarray, distance: float
) -> tuple[Case, float]:
    """With a scenario for each requirement that is near failing, `distance` standard deviations against it.

    They share the least of their factors on the life, which is returned too.
    """
    directions: list[np.ndarray] = []
    for row in (row for row in np.argsort(indices) if reliability.spreads[row] > 1e-6):
        direction = -reliability.slopes[row] / reliability.spreads[row]
        near = not directions or indices[row] < distance + 2
        if near and len(directions) < _MOST_POINTS and all(direction @ other < _ALIKE for other in directions):
            directions.append(direction)
    points = [uncertainties.at(distance * way, longest=1.0) for way in directions]
    share = min((factor for _, factor in points), default=1.0)
    return _with_scenarios(case, (settings for settings, _ in points)), share


def _with_scenarios(case: Case, added: Iterable[dict[str, Any]]) -> Case:
    names = (name for n in count() if (name := f"unfavourable{f'-{n + 1}' * (n > 0)}") not in case.spec.scenarios)
    points = dict(zip(names, added, strict=False))
    for settings in points.values():
        try:
            case.changed(settings)
        except InputError as error:
            problem = f"reaches an impossible value within this confidence. {error.entry}: {error.problem}"
            raise InputError(problem, case.source, "uncertainty") from None
    named = case.spec.optimise.scenarios if case.spec.optimise else []
    return case.changed({f"scenarios.{n}": p for n, p in points.items()} | {"optimise.scenarios": [*named, *points]})


def _describe(data: dict[str, Any], case: Case, nominal: Answer, found: _Round, wanted: float) -> None:
    """The design's own case has no added scenario, and requires the lifetime that the chance is of."""
    details, (solution, samples, chance) = data["optimisation"], found
    problem, lifetime = solution.problem, solution.answer.evaluation.lifetime * solution.problem.life_share
    timed = problem.exhaustible and solution.answer.feasible and solution.answer.lifetime is not None
    plain = nominal.value
    added = {
        name: table for name, table in solution.answer.case.spec.scenarios.items() if name not in case.spec.scenarios
    }
    details["confidence"] = {
        "asked": wanted,
        "sampled": chance,
        "samples": SAMPLES if samples else 0,
        "change_after_h": hours(lifetime) if timed else None,
        "value_without_margin": plain,
        "margin_cost": None if plain is None or details["value"] is None else abs(details["value"] - plain),
        "unfavourable": added,
    }
    document, written = data["case"], case.to_dict()
    for table, original in ((document, written), (document["optimise"], written["optimise"])):
        table.pop("scenarios", None)
        table |= {"scenarios": original["scenarios"]} if "scenarios" in original else {}
    if timed and problem.lifetime_is_free:
        document["optimise"]["min_lifetime"] = f"{lifetime / 3600:.10g} h"
    if samples and samples.unsolved:
        message = f"{samples.unsolved:.1%} of the samples are impossible or cannot be simulated, and count as failures."
        data["warnings"].append(ResultWarning("failed-samples", message)._asdict())
