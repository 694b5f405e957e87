"""The files and the summary of a comparison."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from ....flowsheets.results.result import Result
from ....studies.comparison import Comparison
from ..display import display_of
from ..entry_labels import entry_label
from ..formatting import label_of, number, significant
from ..listings import Listing
from ..result.cost_statement import statement_of
from ..result.wording import modelled
from ..tables import csv_text
from ..terminal import print_account

if TYPE_CHECKING:
    from ..plotting import Plot

_TITLE = "Comparison"


def files(comparison: Comparison) -> dict[str, str]:
    results = comparison.results
    curves = pd.concat({name: result.curves for name, result in results.items()}, names=["case"])
    designs = {
        f"design-{position}.toml": result.case.to_toml()
        for position, result in enumerate(results.values(), 1)
        if result.design is not None
    }
    return designs | {
        "report.html": report(comparison),
        "result.json": comparison.to_json() + "\n",
        "comparison.csv": csv_text(comparison.table.reset_index()),
        "curves.csv": csv_text(curves.reset_index(level="case")),
    }


def report(comparison: Comparison) -> str:
    from .. import diagram
    from ..rendering import render_page

    return render_page(
        "comparison.html",
        title=_TITLE,
        comparison=comparison,
        listing=_listing(comparison),
        warnings=_warnings(comparison),
        plots=list(_plots(comparison)),
        diagrams={name: diagram.lay_out(result) for name, result in comparison.results.items()},
    )


def print_summary(comparison: Comparison) -> None:
    titles = "\n".join(f"  {name}: {result['title']}" for name, result in comparison.results.items())
    print_account(_TITLE, titles, [], [_listing(comparison)], _warnings(comparison))


def _warnings(comparison: Comparison) -> list[dict[str, str]]:
    return [
        warning | {"message": f"{name}: {warning['message']}"}
        for name, result in comparison.results.items()
        for warning in result.warnings
    ]


def _listing(comparison: Comparison) -> Listing:
    """A column a case. Each figure is also given against the first case's."""
    table, results = comparison.to_dict()["table"], comparison.results.values()
    rows, display, bases = [], display_of(next(iter(results))), [_cost_basis(result) for result in results]
    for key in list(table[0])[1:]:
        label = label_of(key).text
        figures = [row[key] for row in table]
        if any(figure is not None for figure in figures):
            remarks = [_against(figure, figures[0]) for figure in figures]
            if key.endswith("cost_usd_m3") and len(set(bases) - {None}) > 1:  # no ratio of unlike costs means anything
                remarks = [f" ({basis})" if basis else "" for basis in bases]
            rows.append([label, *(display.show(key, x) + remark for x, remark in zip(figures, remarks, strict=True))])
    variables = [result["optimisation"]["variables"] if result.design else {} for result in results]
    for path in dict.fromkeys(path for varied in variables for path in varied):
        rows.append(
            [
                entry_label(path),
                *(display.entry(v[path]["after"], v[path]["unit"]) if path in v else "–" for v in variables),
            ]
        )
    return Listing("", ["Case", *comparison.results], rows)


def _cost_basis(result: Result) -> str | None:
    if not (costs := result["costs"]):
        return None
    if costs["model"] == "simple":
        return "sorbent and running cost alone"
    return f"whole plant, in dollars of {statement['year']}" if (statement := statement_of(result)) else "whole plant"


def _against(figure: object, first: object) -> str:
    if not isinstance(figure, float) or not isinstance(first, float) or not first or abs(figure / first - 1) < 5e-4:
        return ""
    return f" ({figure / first - 1:+.1%})" if figure < 3 * first else f" (×{number(figure / first)})"


def _onto_basis(result: Result, other: Result, solute: str) -> float:
    """One case may weigh nitrate as N, and the next whole."""
    given, wanted = result["solutes"][solute], other["solutes"][solute]
    is_alike = given["reported_as"] == wanted["reported_as"]
    return 1.0 if is_alike else wanted["molar_mass_g_mol"] / given["molar_mass_g_mol"]


def _plots(comparison: Comparison) -> Iterator["Plot"]:
    from .. import plotting

    results = comparison.results
    for solute in dict.fromkeys(solute for result in results.values() for solute in modelled(result)):
        fed = {name: result for name, result in results.items() if solute in result["solutes"]}
        end = max(result["curves"]["time_h"][-1] for result in fed.values())
        title, factor = plotting.time_axis(end)
        first = next(iter(fed.values()))
        unit, scale = display_of(first).unit("concentration_mg_L", solute)
        scales = {name: scale * _onto_basis(result, first, solute) for name, result in fed.items()}
        figure = plotting.blank(title, f"Concentration, {unit}")
        for name, result in fed.items():
            position, details = list(results).index(name), result["optimisation"]
            style = {"color": plotting.colour(position), "dash": plotting.DASHES[position % len(plotting.DASHES)]}
            shown = [(name, result["curves"], 2.5)] if result.status != "infeasible" else []
            if details and details["before"]:
                shown.append((f"{name}, as written", details["before"]["curves"], 1.0))
            for label, curves, width in shown:
                times = [factor * time for time in curves["time_h"]]
                levels = [scales[name] * level for level in curves["outlet_mg_L"][solute]]
                plotting.add_line(figure, times, levels, label, width=width, **style)
        limits = [(name, limit) for name in fed for limit in fed[name]["limits"] if limit["solute"] == solute]
        ceilings = {significant(scales[name] * limit["ceiling_mg_L"], 6): "Limit" for name, limit in limits}
        plotting.add_limits(
            figure, ceilings, factor * end, max((max(line.y) for line in figure.data), default=0.0), unit
        )
        figure.layout.xaxis.range = [0, factor * end]
        yield plotting.Plot(f"{solute} at the outlet", figure)
