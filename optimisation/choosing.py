"""Chooses among alternatives: ranks them all on the coarse programme, and designs in full those that could win."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from ..errors import InputError, SolverError, aside
from ..flowsheets.cases.case import Case
from ..flowsheets.results.result import Result
from ..flowsheets.simulation.refusals import refuse_unsafe_limits
from ..flowsheets.simulation.tolerances import ACCURACY, CLOSE_BEHIND, SEARCH_GAIN, WORTH_A_UNIT
from ..labels import Label, declare_labels
from ..unit_models.spec import ResultWarning
from .alternatives import Alternative, reason_of, refuse_impossible_choices
from .geometry import misfit
from .objectives import OBJECTIVES

Trial = dict[str, Any]
"""What a job found for one case, as JSON: the keys of its row, and any `start`, `result`, `error` or `unused`.

A result that `is_narrowed` has no curves for the bystanders, so it can be ranked but not shown.
"""
DESIGNED = ("optimal", "feasible")
FIGURES = ("value", "lifetime_h", "cost_usd_m3", "capital_usd", "annual_usd", "change_every_h", "design")
_ORDER = {"screened": 0, "infeasible": 1, "ruled-out": 2, "failed": 3, "not-tried": 4}
_MOST_IN_A_JOB = 12  # more would share a model better, but leave cores idle, and lose more to an interruption
_log = logging.getLogger(__name__)

declare_labels(stages=Label("Stages"), objective=Label("Objective"), chosen=Label("Chosen"))


class Start(TypedDict):
    """An optimum, as each entry's share of its range; the axial elements that it needed; and its bystanders."""

    shares: dict[str, float]
    elements: int
    aside: list[str]


@dataclass(frozen=True)
class Job:
    """Cases to rank, each from the last optimum; or to design `in_full` from the `start`, perhaps `to_show`."""

    cases: Sequence[Case]
    in_full: bool
    time_limit: float
    start: Start | None = None
    confidence: float | None = None
    to_show: bool = False


Runner = Callable[[Iterator[tuple[int, Job]], int, Callable[[int, list[Trial]], None]], None]
"""Takes numbered jobs, their count, and what to call with each one's trials."""


class Chooser:
    """`stated` is the case that states the alternatives, if one does."""

    def __init__(
        self,
        alternatives: Sequence[Alternative],
        run: Runner,
        time_limit: float,
        confidence: float | None = None,
        stated: Case | None = None,
        source: str | None = None,
    ) -> None:
        self._all, self._run, self._confidence, self._stated = alternatives, run, confidence, stated
        self._source = stated.source if stated else source
        self._time_limit, self._end = time_limit, time.monotonic() + time_limit
        settings = next((own.case.spec.optimise for own in alternatives if own.case), None)
        objective = OBJECTIVES.get(settings.objective) if settings else None
        self._sign, self._unit = (objective.sign, objective.unit) if objective else (1, "")

    def choose(self) -> Result:
        """The best design, with a row for each alternative. If none meets the limits, the nearest miss."""
        for own in self._all:
            if own.case:
                refuse_unsafe_limits(own.case)
            if reason := reason_of(own.error) if own.error else own.case and misfit(own.case):
                own.row = {"status": "ruled-out", "reason": reason}
        self._work(self._families(), in_full=False)
        while contenders := self._contenders() or [own for own in [self._best()] if own.row.get("is_narrowed")]:
            self._work([[own] for own in contenders], in_full=True)
        return self._written_up()

    def _families(self) -> list[list[Alternative]]:
        """Those with the fewest units in the whole plant come first: they are the likeliest, and time may run out."""
        alike = defaultdict[str, list[Alternative]](list)
        for own in self._all:
            if own.case and not own.row:
                alike[own.family].append(own)
        jobs = list[list[Alternative]]()
        for family in sorted(alike.values(), key=lambda family: min(map(_units_in_all, family))):
            size = math.ceil(len(family) / math.ceil(len(family) / _MOST_IN_A_JOB))
            jobs += [family[first : first + size] for first in range(0, len(family), size)]
        return jobs

    def _work(self, groups: list[list[Alternative]], in_full: bool) -> None:
        total, done = sum(map(len, groups)), 0
        leader = next(iter(self._with_status(*DESIGNED, "screened")), None) if in_full else None

        def jobs() -> Iterator[tuple[int, Job]]:
            for number, group in enumerate(groups):
                left = self._end - time.monotonic() - (0 if in_full else self._time_limit / 3)
                cases, start = [own.case for own in group if own.case], group[0].row.get("start")
                is_chosen = bool(group[0].row.get("is_narrowed"))
                left = max(left, self._time_limit / 3) if is_chosen else left  # or a late design would be lost
                to_show = in_full and (is_chosen or leader is None or leader is group[0])
                yield number, Job(cases, in_full, left, start, self._confidence, to_show)

        def finish(number: int, trials: list[Trial]) -> None:
            nonlocal done
            for own, trial in zip(groups[number], trials, strict=True):
                if error := trial.get("error"):
                    own.error = InputError(error[0], self._source, error[1])
                iterations = own.row.get("iterations", 0) + trial.get("iterations", 0)  # its ranking's too
                own.row = trial | {"in_full": in_full, "iterations": iterations}
                done += 1
                show(own)

        def show(latest: Alternative | None) -> None:
            rated = sorted((each for each in self._all if each.row.get("value") is not None), key=self._loss)
            news = [f"{'Designing in full' if in_full else 'Ranking the alternatives'}: {done} of {total} done"]
            news += [f"Best so far: {self._with_its_value(best)}" for best in rated[:1]]
            news += [f"Latest: {self._with_its_value(each)}" for each in rated[1:] if each is latest]
            _log.info("%s", ". ".join(news))

        if groups:
            show(None)
            self._run(jobs(), len(groups), finish)
        if self._stated:
            refuse_impossible_choices(self._stated, self._all)

    def _with_its_value(self, alternative: Alternative) -> str:
        about = "" if alternative.row["status"] in DESIGNED else "about "
        value, unit = float(f"{alternative.row['value']:.3g}"), self._unit.replace("^3", "³")
        return f"{_name_of(alternative)}, at {about}{value:g} {unit}".strip()

    def _loss(self, own: Alternative) -> float:
        """A design without a value never breaks a limit, which no other can better."""
        return -1e300 if own.row.get("value") is None else self._sign * own.row["value"]

    def _with_status(self, *statuses: str) -> list[Alternative]:
        return sorted((own for own in self._all if own.row["status"] in statuses), key=self._loss)

    def _contenders(self) -> list[Alternative]:
        designed, waiting = self._with_status(*DESIGNED), self._with_status("screened")
        if not designed and not waiting:
            misses = self._with_status("infeasible")
            is_shown = any(own.row["in_full"] for own in misses)
            return [] if is_shown else sorted(misses, key=lambda own: own.row["violation"])[:1]
        best = self._loss([*designed, *waiting][0])
        groups = {own.group for own in designed} | {None}
        leaders = {own.group: own for own in reversed(waiting) if own.group not in groups}
        # The estimates of a family share the error of their mesh, so only the search's own error can reorder them.
        of_family = {own.family: self._loss(own) for own in reversed([*designed, *waiting])}
        close = [
            own
            for own in waiting
            if self._loss(own) < min(best + CLOSE_BEHIND * abs(best), of_family[own.family] + SEARCH_GAIN * abs(best))
        ]
        close = close[: 0 if designed else 1] if best == -1e300 else close
        return [own for own in waiting if any(own is other for other in (*close, *leaders.values()))]

    def _best(self) -> Alternative:
        if not (designed := self._with_status(*DESIGNED)):
            unsolved = self._with_status("failed", "not-tried")
            shown = [own for own in self._with_status("infeasible") if "result" in own.row]
            if unsolved:  # it might have been feasible
                raise SolverError(unsolved[0].row["reason"])
            if shown:
                return shown[-1]
            first = self._all[0]
            if first.error:
                raise first.error
            raise InputError(f"every alternative is ruled out. In the first: {first.row['reason']}", self._source)
        least = self._loss(designed[0])
        equal = [own for own in designed if self._loss(own) <= least + WORTH_A_UNIT * abs(least)]
        return min(equal, key=lambda own: len(own.case.spec.units if own.case else ()))

    def _written_up(self) -> Result:
        best = self._best()
        data = best.row["result"]
        ranked = sorted(self._all, key=lambda own: (own is not best, _ORDER.get(own.row["status"], 0), self._rank(own)))
        details = data["optimisation"]
        details["alternatives"] = [self._row(own, best) for own in ranked]
        if self._stated and self._stated.spec.optimise and (stages := self._stated.spec.optimise.stages):
            details["stages"] = _by_stages(stages, details["alternatives"])
        for variable in details["variables"].values():
            variable["before"] = None
        if details["solver"]:
            details["solver"]["iterations"] = sum(own.row.get("iterations", 0) for own in self._all)
        data["warnings"] = [own for own in data["warnings"] if own["code"] != "unused-sorbent"]
        data["warnings"] += [warning._asdict() for warning in self._warnings(best)]
        if data["status"] == "optimal" and self._with_status("failed", "not-tried"):
            data["status"] = "feasible"
        return Result(data)

    def _rank(self, own: Alternative) -> float:
        return self._loss(own) if own.row["status"] in (*DESIGNED, "screened") else own.row.get("violation", 0.0)

    def _row(self, own: Alternative, best: Alternative) -> dict[str, Any]:
        is_designed, least = own.row["status"] in DESIGNED, self._loss(best)
        # An estimate has no margin. Its value shows why it was not designed, but its bed life and costs would mislead.
        withheld = set(FIGURES) - {"value", "design"} if self._confidence and not is_designed else ()
        return {
            "choices": own.choices,
            "status": own.row["status"],
            **{key: None if key in withheld else own.row.get(key) for key in (*FIGURES, "reason")},
            "chosen": is_designed and own is best,
            "equal": is_designed and own is not best and self._loss(own) <= least + ACCURACY * abs(least),
        }

    def _warnings(self, best: Alternative) -> Iterator[ResultWarning]:
        known = {own["code"] for own in best.row["result"]["warnings"]} | {"unused-entry", "unused-sorbent"}
        # Those about its data files do not travel to a worker with the case.
        yield from (own for own in (best.case.notices() if best.case else ()) if own.code not in known)
        for path in best.row.get("unused", ()):
            yield ResultWarning("unused-entry", f"{path} was not varied, as it can have no effect in this flowsheet.")
        for own in self._with_status("failed")[:3]:
            yield ResultWarning("not-proven", f"With {_name_of(own)}, {own.row['reason']}")
        if count := len(self._with_status("not-tried")):
            message = f"Time ran out with {count} of the {len(self._all)} alternatives untried, so a better may exist."
            yield ResultWarning("search-cut-short", f"{message} Raise the time limit{aside('time_limit')}.")


def described(choices: dict[str, Any]) -> str:
    return ", ".join(" > ".join(own) if key == "units" else f"{key} = {own}" for key, own in choices.items())


def _name_of(alternative: Alternative) -> str:
    return alternative.name or described(alternative.choices)


def _units_in_all(alternative: Alternative) -> float:
    case = alternative.case
    return len(case.spec.units) * case.quantities.get("plant.trains", 1) if case else 0


def _by_stages(stages: list[str], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The best with each number."""
    best = {sum(name in row["choices"]["units"] for name in stages): row for row in reversed(rows)}
    return [
        {
            "stages": count,
            "status": row["status"],
            "objective": row["value"],
            **{key: row[key] for key in ("lifetime_h", "cost_usd_m3", "chosen")},
        }
        for count, row in sorted(best.items())
    ]
