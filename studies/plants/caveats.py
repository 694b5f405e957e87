"""Writes into each ranked plant's case what its ranking said, so that the case still says it when opened alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .naming import plant_name

# Warnings that no simulation of the case would give.
_OF_A_STEP = ("leaders-overlap", "search-cut-short", "passed-traces")
_OF_THE_WHOLE = ("chlorine-residual",)


def with_caveats(result: dict[str, Any], unread: Sequence[str]) -> dict[str, Any]:
    """The keys of a `design`'s result, with `caveats` in each case. `unread` tell of results that no feed holds."""
    steps = result["steps"] or [result]
    for number, step in enumerate(steps, 1):
        rows = [row for row in step["optimisation"]["alternatives"] if row["case"]]
        shared = [*_of_the_water(result), *unread, *_of_a_step(number, len(steps)), *_of_the_choice(result, step)]
        for rank, row in enumerate(rows, 1):
            row["case"] = row["case"] | {
                "caveats": [*row["case"].get("caveats", ()), *shared, *_of_a_plant(row, rank, rows)]
            }
            if row["chosen"]:
                step["case"] = row["case"]
    result["case"] = steps[-1]["case"]
    return result


def _of_the_water(result: Mapping[str, Any]) -> Iterator[str]:
    screening = result["optimisation"]["screening"]
    if left := [row["solute"] for row in screening["untreated"]]:
        yield f"The design does not treat {', '.join(left)}, so this plant does not make the water compliant."
    yield from (f"Of the analysis: {sentence}" for sentence in screening["missing"])


def _of_a_step(number: int, count: int) -> Iterator[str]:
    if count > 1:
        yield f"This is step {number} of {count}. Its costs and limits are not those of the whole plant."
    if number > 1:
        yield f"Its feed is the outlet of the best plant of step {number - 1}, and another would deliver another water."


def _of_the_choice(result: Mapping[str, Any], step: Mapping[str, Any]) -> Iterator[str]:
    warnings = [warning for warning in step["warnings"] if warning["code"] in _OF_A_STEP]
    warnings += [warning for warning in result["warnings"] if warning["code"] in _OF_THE_WHOLE]
    yield from dict.fromkeys(warning["message"] for warning in warnings)


def _of_a_plant(row: Mapping[str, Any], rank: int, rows: list[dict[str, Any]]) -> Iterator[str]:
    best, costs = rows[0], row["cost_range_usd_m3"]
    excess = row["value"] / best["value"] - 1 if row["value"] and best["value"] else 0.0
    behind = f", and cost {excess:.1%} more than the best ({plant_name(best['choices'])})" * (excess > 0)
    yield f"As designed, this plant ranked {rank} of {len(rows)}{behind}."
    if costs:
        yield f"Over its medium's range of bed lives, it would cost about {costs[0]:.3g} to {costs[1]:.3g} USD/m³."
    if row["status"] == "screened":
        yield "Its sizes were found on the coarse model. Optimise it before you rely on them."
