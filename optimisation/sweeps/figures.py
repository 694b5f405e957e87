"""What a sweep keeps of a point: the few figures of a result that fit in a row."""

from collections.abc import Mapping
from typing import Any

from ...flowsheets.case import Case

COMMON = ("lifetime_h", "limited_by", "cost_usd_m3", "treated_m3", "pressure_drop_bar")
SHORT_NAMES = {"cost": "cost_usd_m3", "lifetime": "lifetime_h", "flow": "flow_m3_h"}


def row_of(result: Mapping[str, Any]) -> dict[str, Any]:
    row = {"status": result["status"], **{key: result[key] for key in COMMON}}
    row["flow_m3_h"] = result["feed"]["flow_m3_h"]
    details = result["optimisation"]
    if details:
        row.setdefault(objective_column(details["objective"]), details["value"])
    for name, unit in (("lifetime", "h"), ("outlet", "mg_L"), ("peak", "mg_L")):
        row |= {f"{name}_{solute}_{unit}": own[f"{name}_{unit}"] for solute, own in result["solutes"].items()}
    if details:
        row |= {f"design.{path}": value for path, value in result["design"].items()}
        if details["stages"]:
            row["stages"] = next(tried["stages"] for tried in details["stages"] if tried["chosen"])
    return row | {"mass_balance_error": result["mass_balance_error"]}


def objective_column(objective: str) -> str:
    return SHORT_NAMES.get(objective, f"objective.{objective}")


def curves_of(case: Case, result: Mapping[str, Any]) -> dict[str, Any]:
    curves = result["curves"]
    loosest_first = sorted(case.limits, key=lambda limit: -limit.ceiling)
    ceilings = {limit.solute: 1e3 * case.molar_masses[limit.solute] * limit.ceiling for limit in loosest_first}
    return {"time_h": curves["time_h"], "outlet_mg_L": curves["outlet_mg_L"], "ceiling_mg_L": ceilings}
