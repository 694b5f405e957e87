"""Whether a point meets its limits, and what the samples of one design say together."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import beta

from .workers.records import Record

_PERCENTILES = (5, 50, 95)


def required_lifetime(record: Record, asked_h: float | None, otherwise_h: float | None = None) -> float | None:
    """In hours. None where nothing is required, and where there is no sorbent to exhaust."""
    service = record.get("service")
    if not service or not service["exhaustible"]:
        return asked_h
    return asked_h or service["required_h"] or otherwise_h


def meets_limits(record: Record, required_h: float | None, for_ever: bool = False) -> bool | None:
    """None if that is not known. With no lifetime required, a sorbent need only treat some water, unless `for_ever`."""
    row, service = record["row"], record.get("service")
    if service is None:
        return {"optimal": True, "feasible": True, "infeasible": False}.get(row["status"])
    if service["over_pressure"] or any(w["code"] == "not-compliant" for w in record.get("warnings", ())):
        return False
    if not service["limited"]:
        return None
    if row["lifetime_h"] is None:
        return None if (required_h or 0.0) > (service["duration_h"] or math.inf) else True
    if any(warning["code"] == "short-lifetime" for warning in record.get("warnings", ())):
        return False
    if required_h is not None:
        return row["lifetime_h"] >= required_h
    return service["exhaustible"] and not for_ever


def summarise(
    nominal: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], outputs: Sequence[str], required_h: float | None
) -> dict[str, Any]:
    solved = [row for row in rows if row["reason"] is None]
    verdicts = [row["meets_limits"] for row in rows]
    summary = {
        "samples": len(rows),
        "solved": len(solved),
        "required_lifetime_h": required_h,
        **chance_of_missing(verdicts.count(False), verdicts.count(None), len(rows)),
    }
    for output in outputs:
        summary[f"nominal_{output}"] = nominal.get(output)
        # A limit that is never broken, or not within the run, gives the longest lifetimes of all.
        blank = math.inf if output.startswith("lifetime_") else math.nan
        # Leaving out the samples without a result would flatter the design, so they rank as the worst.
        unsolved = [-math.inf if more_is_better(output) else math.inf] * (len(rows) - len(solved))
        values = np.sort([*unsolved, *(blank if row[output] is None else row[output] for row in solved)])
        known = len(solved) > 0 and not np.isnan(values).any()
        for percent in _PERCENTILES:
            summary[f"p{percent}_{output}"] = _percentile(values, percent) if known else None
    return summary


def more_is_better(output: str) -> bool:
    return output.startswith(("lifetime_", "flow_"))


def chance_of_missing(missed: int, unknown: int, count: int) -> dict[str, float | None]:
    """With its exact (Clopper-Pearson) 95% interval, in which the unknown samples may have gone either way."""
    if unknown == count:
        return dict.fromkeys(("chance_of_missing", "chance_low", "chance_high"))
    most = missed + unknown
    return {
        "chance_of_missing": missed / (count - unknown),
        "chance_low": float(beta.ppf(0.025, missed, count - missed + 1)) if missed else 0.0,
        "chance_high": float(beta.ppf(0.975, most + 1, count - most)) if most < count else 1.0,
    }


def _percentile(ordered: np.ndarray, percent: float) -> float | None:
    place = percent / 100 * (len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below + (above - below) * (place % 1) if math.isfinite(above - below) else None
