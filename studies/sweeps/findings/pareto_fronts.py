"""Pareto fronts: the points that no other beats on both of two columns."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

from ....errors import InputError, option, option_error, suggest
from .figures import objective_column

_BETTER = {
    "max": ("lifetime_", "treated_m3", "flow_m3_h", "feed.flow", "limits.removal", "optimise.min_lifetime"),
    "min": (
        *("cost_usd_m3", "pressure_drop_bar", "objective.", "stages", "outlet_", "peak_"),
        *("limits.discharge.", "optimise.max_pressure_drop", "optimise.total_length"),
    ),
}


def read_front(given: Any, columns: Collection[str]) -> dict[str, str]:
    """Each of the two columns, with "min" or "max" for whichever is better."""
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or len(names) != 2 or not all(isinstance(name, str) for name in names):
        raise InputError(f'{option("front")} takes two columns, such as "flow,lifetime".', option="front")
    senses = {}
    for name in map(str.strip, names):
        sense, name = (name[:3], name[4:]) if name.startswith(("min:", "max:")) else (None, name)
        meanings = [name, *(["feed.flow"] if name == "flow" else []), objective_column(name)]
        name = next((meaning for meaning in meanings if meaning in columns), name)
        if name not in columns:
            raise option_error("front", f"the table has no numbers called '{name}'. {suggest(name, columns)}")
        bare = name.removeprefix("design.")
        senses[name] = sense or next((sense for sense, starts in _BETTER.items() if bare.startswith(starts)), None)
        if senses[name] is None:
            raise option_error("front", f"is more of '{name}' better, or less? Write max:{name} or min:{name}.")
    if len(senses) < 2:
        raise InputError(f"{option('front')} takes two different columns.", option="front")
    return senses


def mark_front(rows: Sequence[dict[str, Any]], senses: Mapping[str, str]) -> None:
    """Set `on_front`. Each scenario has its own front, and a point that misses its limits is on none."""
    for _, members in groupby(rows, lambda row: row.get("scenario")):
        scored = []
        for row in members:
            row["on_front"] = False
            losses = [_loss(row, column, sense) for column, sense in senses.items()]
            if row["reason"] is None and row["meets_limits"] is not False and None not in losses:
                scored.append((losses, row))
        best = None
        for losses, row in sorted(scored, key=lambda pair: pair[0]):
            if best is None or losses[1] < best[1] or losses == best:
                row["on_front"], best = True, losses


def _loss(row: Mapping[str, Any], column: str, sense: str) -> float | None:
    value = row.get(column)
    if value is None and column.startswith("lifetime_") and row["meets_limits"]:
        value = math.inf  # it outlasts the run
    return value if value is None or sense == "min" else -value
