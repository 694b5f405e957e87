"""A plant's capital, yearly costs and present worth, as tables and as a workbook."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from ....flowsheets.results.result import Result
from ....unit_models.costing.plant import STANDING_ITEMS
from ....unit_models.costing.project import FITTED_FLOWS, MGD
from ..display import display_of
from ..formatting import adding_up, number, significant
from ..listings import Listing
from ..tables import xlsx_bytes
from .design_tables import price_listing, ranked
from .residual_tables import residual_sheet


def statement_of(result: Result) -> dict[str, Any] | None:
    """None for costs without a statement, such as the simple one."""
    return costs if "annual_usd" in (costs := result["costs"] or {}) else None


def capital_remark(result: Result) -> str:
    """What the capital, the project cost and the O&M include."""
    if not (costs := statement_of(result)):
        return ""
    labour = (
        "routine labour and the staff that the case adds"
        if costs["annual_breakdown_usd"]["labour"]
        else "routine labour"
    )
    return f"{_capital_scope(costs)} The O&M includes {labour}, but no monitoring or laboratory fees."


def _capital_scope(costs: Mapping[str, Any]) -> str:
    estimate = " It is an AACE Class 5 estimate, for concept screening." * bool(costs["project_usd"])
    if costs["capital_breakdown_usd"]["site_work"]:
        return f"The capital includes site work, buildings and fees as the case's project factor.{estimate}"
    alone = "The capital and the levelised cost are those of the treatment system alone."
    if not costs["project_usd"]:
        return alone
    low, high = FITTED_FLOWS
    beyond = not low <= costs["design_flow_m3_h"] / 3600 / MGD <= high
    return (
        f"{alone} The project cost adds buildings, site work, pumps and fees, as seven US drinking-water projects of "
        f"{low:g} to {high:g} MGD budgeted them{', extrapolated to this flow' * beyond}.{estimate}"
    )


def _project_rows(costs: Mapping[str, Any]) -> list[tuple[str, float, str]]:
    """To two digits, which is all that the range supports."""
    names = {"expected": "Project cost", "low": "Project cost, low", "high": "Project cost, high"}
    project = costs["project_usd"]
    return [(name, significant(project[key], 2), "USD") for key, name in names.items() if project]


def _items(amounts: Mapping[str, float]) -> list[tuple[str, float]]:
    return [*ranked(amounts).items(), ("Total", sum(amounts.values()))]


def _summary(result: Result, costs: Mapping[str, Any]) -> list[tuple[str, Any, str]]:
    recovery, cost = costs["capital_recovery_per_year"], display_of(result).unit("cost_usd_m3")
    water = display_of(result).unit("treated_m3")
    items = costs["breakdown_usd_m3"]
    lost = items.get("time_lost", 0.0)
    share = lost and lost / (lost + sum(items.get(item, 0.0) for item in STANDING_ITEMS))
    return [
        ("Capital", costs["capital_usd"], "USD"),
        *_project_rows(costs),
        (
            f"Capital charge, at a capital recovery factor of {recovery:.2%}",
            recovery * costs["capital_usd"],
            "USD/year",
        ),
        ("Operation and maintenance", costs["annual_usd"], "USD/year"),
        ("Present worth", costs["present_worth_usd"], "USD"),
        *([("Time lost to change-outs or regenerations", 100 * share, "%")] if share > 1e-6 else []),
        ("Water treated", water.factor * costs["annual_treated_m3"], f"{water.name}/year"),
        ("Levelised cost", cost.factor * (result.cost_usd_m3 or 0.0), cost.name),
    ]


def statement_listings(result: Result, digits: int = 4) -> Iterator[Listing]:
    if not (costs := statement_of(result)):
        return
    for key, header in (
        ("capital_breakdown_usd", ["Capital", "USD"]),
        ("annual_breakdown_usd", ["O&M", "USD/year"]),
    ):
        yield Listing("", header, adding_up(ranked(costs[key]), digits))
    rows = [
        [label, number(amount and significant(amount, digits), unit)] for label, amount, unit in _summary(result, costs)
    ]
    yield Listing(f"Cost statement, in dollars of {costs['year']}", [], rows)


def workbook(result: Result) -> bytes | None:
    """With every digit, so that its sums can be checked."""
    if not (costs := statement_of(result)) or not price_listing(result):
        return None
    unit = display_of(result).unit("cost_usd_m3")
    levelised = {item: unit.factor * cost for item, cost in costs["breakdown_usd_m3"].items()}
    notes = [("Dollars of", costs["year"], ""), (capital_remark(result), None, "")]
    sheets = {
        "Summary": pd.DataFrame([*_summary(result, costs), *notes], columns=["Item", "Value", "Unit"]),
        "Capital": pd.DataFrame(_items(costs["capital_breakdown_usd"]), columns=["Item", "USD"]),
        "Operation and maintenance": pd.DataFrame(_items(costs["annual_breakdown_usd"]), columns=["Item", "USD/year"]),
        "Levelised cost": pd.DataFrame(_items(levelised), columns=["Item", unit.name]),
        **({"Residuals": _of_each_step(result, residual_sheet)} if result["residuals"] else {}),
        "Prices": _of_each_step(result, _price_sheet),
    }
    return xlsx_bytes(sheets)


def _price_sheet(result: Result) -> pd.DataFrame:
    return pd.DataFrame(prices.rows, columns=prices.header) if (prices := price_listing(result)) else pd.DataFrame()


def _of_each_step(result: Result, sheet: Callable[[Result], pd.DataFrame]) -> pd.DataFrame:
    sheets = {n: sheet(step) for n, step in enumerate(result.steps, 1)}
    return pd.concat(sheets, names=["Step"]).reset_index(0) if sheets else sheet(result)
