"""The storage of treated water that a limit averaged over a short time relies on."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from ..unit_models.costing.downtime import positive_part
from .cases.case import Case
from .cases.tables.limits import LONGEST_STORAGE


def storage_windows(case: Case) -> list[str]:
    """The paths of the averaging times that stand for a tank. Those of a small-scale test stand for its plant's."""
    binding = (limit for limit in case.limits if limit.level(case.quantities, case.peak_feed) > limit.ceiling)
    windows = () if case.spec.scaled_from else dict.fromkeys(limit.over for limit in binding)
    return [path for path in windows if path and case.quantities[path] <= LONGEST_STORAGE * (1 + 1e-9)]


def _greater(a: Any, b: Any) -> Any:
    return b + positive_part(a - b)


def highest_flow(case: Case, values: Mapping[str, Any]) -> Any:
    """Of the whole plant, in m³/s."""
    imposed = [float(period.values["flow"]) for period in case.periods if "flow" in period.values]
    return _greater(values["feed.flow"], max(imposed)) if imposed else values["feed.flow"]


def storage_needed(case: Case, values: Mapping[str, Any]) -> Any:
    """The m³ that the whole plant treats in the longest of those times, at its highest flow. None if it needs none.

    The `values` of the entries, by path, may be numbers or Pyomo's variables.
    """
    if not (windows := storage_windows(case)):
        return None
    return (
        highest_flow(case, values) * values.get("plant.duty", 1) * reduce(_greater, (values[path] for path in windows))
    )


def storage_bought(case: Case, values: Mapping[str, Any]) -> Any:
    """As `storage_needed`, less what exists."""
    needed, existing = storage_needed(case, values), values.get("plant.existing_storage")
    return needed if needed is None or existing is None else positive_part(needed - existing)
