"""The warnings of a sweep as a whole."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ....unit_models.spec import ResultWarning
from ..asking.plan import Plan
from ..asking.request import Request
from ..asking.sensitivity_steps import parameters

_FEW_SAMPLES = 100
_RESULTS = ("lifetime_", "outlet_", "peak_", "cost_", "pressure_", "design.", "objective.", "stages", "meets_limits")
_LOST_ON_POINTS = ("skipped-row", "fixed-mass", "upgraded")  # a point knows its case, but not how that came about
Rows = Sequence[Mapping[str, Any]]


class PointWarnings:
    """Counts the points' own warnings, and keeps the first of each kind."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}

    def add(self, point: int, warnings: Sequence[Mapping[str, str]]) -> None:
        self._counts.update({warning["code"] for warning in warnings})
        for warning in warnings:
            self._first.setdefault(warning["code"], (point, warning["message"]))

    def warnings(self, total: int) -> Iterator[ResultWarning]:
        for code, (point, message) in self._first.items():
            yield ResultWarning(code, f"{_some(self._counts[code], total, point)}: {message}")


def about_study(plan: Plan, request: Request, rows: Rows) -> Iterator[ResultWarning]:
    for status, code in (("invalid", "invalid-points"), ("failed", "failed-points")):
        if spoilt := [row for row in rows if row["status"] == status]:
            yield ResultWarning(code, f"{_some(len(spoilt), len(rows), spoilt[0]['point'])}: {spoilt[0]['reason']}")
    for case in plan.cases.values():
        yield from (warning for warning in case.notices() if warning.code in _LOST_ON_POINTS)
    yield from _misleading(plan)
    if request.samples and request.samples < _FEW_SAMPLES:
        yield ResultWarning(
            "few-samples", f"With under {_FEW_SAMPLES} samples, the 5th and 95th percentiles are rough."
        )
    if request.sensitivity and not request.vary:
        stepped = (parameters(case, request.optimise) for case in plan.cases.values())
        if zero := dict.fromkeys(path for own in stepped for path, value in own.items() if not value):
            yield ResultWarning("not-varied", f"These are zero, so no percentage moves them: {', '.join(zero)}.")
    if not request.sensitivity:
        yield from _without_effect(plan, rows)
    if request.front is not None and not any(row["on_front"] for row in rows):
        yield ResultWarning(
            "empty-front", "No point both meets its limits and has the two figures, so there is no Pareto front."
        )


def _some(count: int, total: int, first: int) -> str:
    return f"Point {first}" if count == 1 else f"{count:,} of {total:,} points, such as point {first}"


def _misleading(plan: Plan) -> Iterator[ResultWarning]:
    """Entries that move less than their names suggest, such as the size of a vessel whose charge is weighed."""
    for case in plan.cases.values():
        for name, unit in case.spec.units.items():
            for path in plan.paths:
                inner = path.removeprefix(f"units.{name}.")
                if inner != path and not inner.startswith("test.") and (reason := unit.why_fixed(inner)):
                    yield ResultWarning("partial-effect", f"{path}: {reason}")


def _without_effect(plan: Plan, rows: Rows) -> Iterator[ResultWarning]:
    solved = [row for row in rows if row["reason"] is None]
    figures = [key for key in rows[0] if key.startswith(_RESULTS)]
    for axis in dict.fromkeys(column["axis"] for column in plan.varied if column["axis"] is not None):
        own = [column["column"] for column in plan.varied if column["axis"] == axis]
        others = ["scenario", "sample", *(c["column"] for c in plan.varied if c["axis"] not in (axis, None))]
        first: dict[tuple[Any, ...], Mapping[str, Any]] = {}
        compared = False
        for row in solved:
            partner = first.setdefault(tuple(row.get(key) for key in others), row)
            if any(row[key] != partner[key] for key in figures):
                break
            compared = compared or any(row[key] != partner[key] for key in own)
        else:
            if compared:
                yield ResultWarning("no-effect", f"Varying {', '.join(own)} changes none of the figures.")
