"""The files and the summary of a sweep."""

import pandas as pd

from ....studies.sweeps.result import Sweep
from ..listings import Listing
from ..tables import csv_text, xlsx_bytes
from ..terminal import print_account
from . import wording

_IN_TERMINAL, _IN_REPORT = 25, 300  # rows of a table


def files(sweep: Sweep) -> dict[str, str | bytes]:
    tables = _tables(sweep)
    sheets = {**tables, "warnings": pd.DataFrame(sweep.warnings, columns=["code", "message"])}
    curves = sweep.curves
    return {
        "report.html": _report(sweep),
        "result.json": sweep.to_json() + "\n",
        **{f"{name}.csv": csv_text(table) for name, table in tables.items()},
        **({} if curves is None else {"curves.csv": csv_text(curves)}),
        "sweep.xlsx": xlsx_bytes(sheets),
    }


def print_summary(sweep: Sweep) -> None:
    listings = [] if wording.headlines(sweep) else _listings(sweep, _IN_TERMINAL, wide=False)
    if sweep["optimised"] and wording.designs(sweep) and not sweep["uncertainty"] and not sweep["sensitivities"]:
        listings.append(wording.design_listing(sweep, _IN_TERMINAL))
    print_account(sweep["title"], wording.overview(sweep), wording.headlines(sweep), listings, sweep.warnings)


def _tables(sweep: Sweep) -> dict[str, pd.DataFrame]:
    """A file stands alone, so its headings carry the units."""
    headings = {column: f"{column} [{unit}]" for column, unit in sweep.units.items()}
    tables = {"sweep": sweep.table, "sensitivities": sweep.sensitivities, "uncertainty": sweep.uncertainty}
    return {name: table.rename(columns=headings) for name, table in tables.items() if table is not None}


def _listings(sweep: Sweep, most: int, wide: bool) -> list[Listing]:
    if sweep["uncertainty"]:
        return [wording.spread_listing(sweep, most)]
    if sweep["sensitivities"]:
        return list(wording.sensitivity_listings(sweep, most, wide))
    listings = [wording.point_listing(sweep, sweep["points"], "Every point", most, wide)]
    if sweep["front"] and (front := wording.front_points(sweep)):
        listings[: 0 if wide else 1] = [wording.point_listing(sweep, front, "On the front", most, wide)]
    return listings


def _report(sweep: Sweep) -> str:
    from ..rendering import render_page
    from . import plots

    published = wording.is_published(sweep)
    sections = {
        "Trade-off": [plots.front_plot(sweep, wording.front_points(sweep))] if sweep["front"] else [],
        "Spread": list(plots.spread_plots(sweep)) if sweep["uncertainty"] else [],
        "Response": list(plots.response_plots(sweep)) if sweep["sensitivities"] is None else [],
    }
    full_width = {
        "Sensitivity": list(plots.tornado_plots(sweep)) if sweep["sensitivities"] and not published else [],
        "Outlet": list(plots.outlet_plots(sweep)),
    }
    return render_page(
        "sweep.html",
        title=sweep["title"],
        sweep=sweep,
        overview=wording.overview(sweep),
        headlines=wording.headlines(sweep),
        sections=sections | full_width,
        full_width=list(full_width),
        tables_first=published,
        listings=_listings(sweep, _IN_REPORT, wide=True),
        unsolved=wording.unsolved_listing(sweep, _IN_REPORT),
    )
