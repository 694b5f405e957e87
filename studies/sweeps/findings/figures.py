"""What a sweep keeps of a point: the few figures of a result that fit in a row."""

import copy
import re
from collections.abc import Collection, Mapping
from typing import Any

from ....flowsheets.cases.case import Case
from ....labels import Label
from ....optimisation.alternatives import choice_keys
from ....properties.notation import weighed_as

COMMON = ("lifetime_h", "limited_by", "cost_usd_m3", "treated_m3", "pressure_drop_bar")
SHORT_NAMES = {"cost": "cost_usd_m3", "lifetime": "lifetime_h", "flow": "flow_m3_h"}
# Each solute's columns: the form of the name, the key in a result's `solutes`, and the label.
SOLUTE_COLUMNS = {
    "lifetime_{}_h": ("lifetime_h", Label("{} bed life", "h")),
    "outlet_{}_mg_L": ("outlet_mg_L", Label("{} at the end", "mg/L")),
    "peak_{}_mg_L": ("peak_mg_L", Label("Peak {}", "mg/L")),
}


def solute_label(column: str, bases: Mapping[str, str]) -> Label | None:
    """None if the column is not a solute's. `bases` says what some solutes are weighed as."""
    for form, (_, label) in SOLUTE_COLUMNS.items():
        if solute := re.fullmatch(form.format("(.+)"), column):
            basis = bases.get(solute[1]) if label.unit == "mg/L" else None
            return Label(label.text.format(solute[1]), weighed_as(label.unit, basis))
    return None


def choice_columns(case: Case, held: Collection[str]) -> list[str]:
    """The columns that say which flowsheet is chosen. There are none if the entries that are `held` leave no choice."""
    settings = case.spec.optimise
    keys = [key for key in choice_keys(case) if key != "choose" or (settings and settings.choose.keys() - held)]
    return list(dict.fromkeys("stages" if key == "stages" else "chosen" for key in reversed(keys)))


def treated_solutes(result: Mapping[str, Any]) -> dict[str, Any]:
    """A whole analysis has hundreds that pass through, whose columns would say nothing."""
    return {solute: figures for solute, figures in result["solutes"].items() if not figures["passes_through"]}


def row_of(result: Mapping[str, Any]) -> dict[str, Any]:
    row = {"status": result["status"], **{key: result[key] for key in COMMON}}
    row["flow_m3_h"] = result["feed"]["flow_m3_h"]
    details = result["optimisation"]
    if details:
        row.setdefault(objective_column(details["objective"]), details["value"])
    for form, (key, _) in SOLUTE_COLUMNS.items():
        row |= {form.format(solute): figures[key] for solute, figures in treated_solutes(result).items()}
    if details:
        row |= {f"design.{path}": value for path, value in result["design"].items()}
    return row | {"mass_balance_error": result["mass_balance_error"]}


def reweighed(record: Mapping[str, Any], solute: str, factor: float) -> dict[str, Any]:
    """A copy of a point's record, with the solute's masses multiplied."""
    record = copy.deepcopy(dict(record))
    for column in (form.format(solute) for form, (_, label) in SOLUTE_COLUMNS.items() if label.unit == "mg/L"):
        record["row"][column] *= factor
    if curves := record.get("curves"):
        curves["outlet_mg_L"][solute] = [factor * level for level in curves["outlet_mg_L"][solute]]
        if solute in curves["ceiling_mg_L"]:
            curves["ceiling_mg_L"][solute] *= factor
    return record


def objective_column(objective: str) -> str:
    return SHORT_NAMES.get(objective, f"objective.{objective}")


def curves_of(case: Case, result: Mapping[str, Any]) -> dict[str, Any]:
    curves = result["curves"]
    loosest_first = sorted(case.limits, key=lambda limit: -limit.ceiling)
    ceilings = {limit.solute: limit.factor * limit.ceiling for limit in loosest_first if not limit.is_total}
    outlets = {solute: curves["outlet_mg_L"][solute] for solute in treated_solutes(result)}
    return {"time_h": curves["time_h"], "outlet_mg_L": outlets, "ceiling_mg_L": ceilings}
