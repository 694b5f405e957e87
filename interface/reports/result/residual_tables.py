"""A result's wastes, as a table to read and as a sheet of the cost workbook."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ....flowsheets.results.result import Result
from ....properties.notation import weighed_as
from ..display import display_of
from ..formatting import number, significant
from ..listings import Listing

_MOST_SOLUTES = 4  # of a waste. The workbook has all.


def _name(row: Mapping[str, Any]) -> str:
    return row["name"].capitalize() + (f", {row['unit']}" if row["unit"] else "")


def _amount(result: Result, row: Mapping[str, Any]) -> tuple[float, str]:
    key = "annual_m3" if row["annual_kg"] is None else "annual_kg"
    name, factor = display_of(result).unit(key)
    return factor * row[key], name


def _levels(result: Result, row: Mapping[str, Any]) -> Iterator[tuple[str, float, str]]:
    """The solutes that the case limits come first, and then the most plentiful."""
    unit, levels = ("mg/L", row["concentrations_mg_L"]) if row["annual_m3"] else ("mg/kg", row["concentrations_mg_kg"])
    limited = {limit["solute"] for limit in result["limits"]}
    limited |= {solute for total in result["totals"].values() for solute in total["solutes"]}
    for solute in sorted(levels, key=lambda j: (j not in limited, -levels[j])):
        yield solute, levels[solute], weighed_as(unit, result["solutes"][solute]["reported_as"])


def _holds(result: Result, row: Mapping[str, Any]) -> list[str]:
    parts = [f"{solute} {number(significant(level, 3), unit)}" for solute, level, unit in _levels(result, row)]
    more = [f"and {len(parts) - _MOST_SOLUTES} more"] if len(parts) > _MOST_SOLUTES else []
    return [*parts[:_MOST_SOLUTES], *more] or ["–"]


def _verdict(row: Mapping[str, Any]) -> str:
    shares = row["shares_of_thresholds"]
    if row["hazardous"]:
        return "yes: " + ", ".join(name for name, share in shares.items() if share >= 1)
    nearest = max(shares, key=shares.__getitem__, default=None)
    if nearest is None or shares[nearest] < 0.01:
        return "no"
    return f"no: {nearest} at {min(shares[nearest], 0.99):.0%}"


def residual_listing(result: Result) -> Listing | None:
    rows: list[list[str]] = []
    for row in result["residuals"]:
        amount, unit = _amount(result, row)
        yearly, dollars = (number(display_of(result).rounded(x, "annual_kg", 3)) for x in (amount, row["annual_usd"]))
        rows.append([_name(row), yearly, f"{unit}/year", "; ".join(_holds(result, row)), _verdict(row), dollars])
    return Listing("Residuals", ["Waste", "Amount", "Unit", "Holds", "Hazardous", "USD/year"], rows) if rows else None


def residual_remark(result: Result) -> str:
    rows, remarks = result["residuals"], []
    if rows and (result["costs"] or {}).get("model") != "plant":
        remarks.append("The wastes are at default prices, and only a whole plant's cost includes them.")
    is_tested = "leaching" in result["case"].get("costs", {})
    if any(row["hazardous"] and row["annual_kg"] for row in rows) and not is_tested:
        remarks.append(
            "A solid is classed as if all its load leached. If a leaching test (TCLP) shows less, give that share."
        )
    if any(not row["hazardous"] and _verdict(row) != "no" for row in rows):
        remarks.append("A waste at a share of its threshold pays for that toxic load, so diluting it saves nothing.")
    return " ".join(remarks)


def residual_sheet(result: Result) -> pd.DataFrame:
    rows = [
        {
            "Waste": _name(row),
            **dict(zip(("In a year", "Unit"), _amount(result, row), strict=True)),
            "Hazardous": _verdict(row),
            "USD/year": row["annual_usd"],
            "Of that, for toxic solutes": row["annual_surcharge_usd"],
            **{f"{solute}, {unit}": level for solute, level, unit in _levels(result, row)},
        }
        for row in result["residuals"]
    ]
    return pd.DataFrame(rows)
