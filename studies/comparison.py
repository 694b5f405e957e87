"""The `compare` verb: cases side by side."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..flowsheets.cases.reading.loading import CaseLike, load
from ..flowsheets.results.result import Result
from ..flowsheets.simulate import simulate
from ..labels import Label, declare_labels
from ..stored import Stored
from ..user_files import remembers_data
from . import choosing

FORMAT_VERSION = 1
MAX_CASES = 20
_log = logging.getLogger(__name__)


declare_labels(
    as_written_lifetime_h=Label("Bed life as written", "h"), as_written_cost_usd_m3=Label("Cost as written", "USD/m³")
)


class Comparison(Stored):
    """The result of `sorbflow.compare`. `results` holds each case's `Result` by name, and `table` a row for each.

    Args:
        data: The content of the comparison's `result.json`.
    """

    kind = "comparison"

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(data)
        self.results = {case["name"]: Result(case) for case in data["cases"]}

    @property
    def failures(self) -> list[str]:
        """For each infeasible case, its name and the reason why no design meets its limits."""
        return [f"{name}: {failure}" for name, result in self.results.items() for failure in result.failures]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each case, indexed by name.

        The columns are `status`, `flow_m3_h`, `lifetime_h`, `limited_by`, `cost_usd_m3`, `treated_m3` and
        `pressure_drop_bar`. Optimised cases add `as_written_lifetime_h` and `as_written_cost_usd_m3`.
        """
        return pd.DataFrame(self._data["table"]).set_index("name")


@remembers_data
def compare(
    cases: Iterable[CaseLike] | Mapping[str, CaseLike], *, optimise: bool = False, time_limit: float = 300.0
) -> Comparison:
    """Simulate or optimise several cases, and set their results side by side.

    Args:
        cases: From 2 to 20 cases, each as `load` takes it. A mapping gives them names; a list names them by file.
        optimise: Whether to optimise each case instead of simulating it as written.
        time_limit: The time allowed for each case, in seconds.

    Returns:
        A `Comparison`.

    Raises:
        InputError: A case is wrong, or is to be optimised and has no `[optimise]` table.
        SolverError: A case could not be solved.
    """
    if isinstance(cases, str | Path):
        raise InputError("compare takes a list of two or more cases")
    given = list(cases.values() if isinstance(cases, Mapping) else cases)
    if not 2 <= len(given) <= MAX_CASES:
        raise InputError(f"compare takes from 2 to {MAX_CASES} cases, not {len(given)}.")
    loaded = [load(case) for case in given]
    names = [str(name) for name in cases] if isinstance(cases, Mapping) else _names([case.source for case in loaded])
    if optimise:
        for case in loaded:
            if case.spec.optimise is None:
                raise InputError(
                    "missing, so the case cannot be compared at its optimum.", case.source, "optimise", code="missing"
                )
    results = []
    for name, case in zip(names, loaded, strict=True):
        _log.info("Case %d of %d", len(results) + 1, len(loaded))
        result = (choosing.optimise if optimise else simulate)(case, time_limit=time_limit)
        results.append({"name": name, **result.to_dict()})
    table = [_row(result) for result in results]
    return Comparison({"format_version": FORMAT_VERSION, "kind": Comparison.kind, "table": table, "cases": results})


def _names(sources: list[str]) -> list[str]:
    stems = [Path(source).stem for source in sources]
    return [stem if stems.count(stem) == 1 else f"{stem} ({n})" for n, stem in enumerate(stems, 1)]


def _row(result: dict[str, Any]) -> dict[str, Any]:
    """An infeasible case has no figures of its own to show, only those as written."""
    keys = ("lifetime_h", "limited_by", "cost_usd_m3", "treated_m3", "pressure_drop_bar")
    row = {"name": result["name"], "status": result["status"], "flow_m3_h": result["feed"]["flow_m3_h"]}
    row |= {key: None if result["status"] == "infeasible" else result[key] for key in keys}
    if details := result["optimisation"]:
        before = details["before"] or {}
        row |= {f"as_written_{key}": before.get(key) for key in ("lifetime_h", "cost_usd_m3")}
    return row
