"""The files and the summary of a fit."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import tomli_w

from ....estimation.result import JOINT, Fit
from ..listings import Listing
from ..terminal import print_account
from . import wording

_MOST_REMARKS = 12


def files(fit: Fit) -> dict[str, str]:
    written = {
        "report.html": report(fit),
        "result.json": fit.to_json() + "\n",
        "curves.csv": _csv(fit.curves),
        "parameters.csv": _csv(fit.parameters),
    }
    if fit["case"] is not None:
        written["fitted.toml"] = tomli_w.dumps(fit["case"])
    return written


def print_summary(fit: Fit) -> None:
    title = _printable(fit["title"])
    warnings = [warning | {"message": _printable(warning["message"])} for warning in fit.warnings]
    listings = [Listing(t.title, t.header, [list(map(_printable, row)) for row in t.rows]) for t in _listings(fit)]
    print_account(title, wording.status(fit), wording.headlines(fit), listings, warnings)
    remarks = wording.remarks(fit)
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS - 2 : -1] = [f"({len(remarks) - _MOST_REMARKS + 1} more are in --json and the report.)"]
    for remark in remarks:
        print(_printable(remark))


def _printable(text: str) -> str:
    """A file's own text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _listings(fit: Fit) -> Iterator[Listing]:
    if fit["models"] is None:
        yield wording.overview(fit)
    else:
        if len(fit["models"]) > 1:
            yield wording.ranking(next(iter(fit["curves"].values())))
        across_ph = any("ph" in curve for curve in fit["curves"].values())  # the report has all ten laws
        yield wording.parameters({fit["best"]: fit["models"][fit["best"]]} if across_ph else fit["models"])
    if fit["bdst"]:
        yield wording.parameters({"bdst": fit["bdst"]})


def _csv(table: pd.DataFrame) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    for name in table.columns.intersection(["curve", "parameter", "unit", "x_unit", "y_unit"]):
        unsafe = {text: f"'{text}" for text in table[name].dropna().unique() if text.startswith(tuple("=+-@\t\r"))}
        table[name] = table[name].replace(unsafe)
    return table.to_csv(index=False, lineterminator="\n")


def _sections(fit: Fit) -> Iterator[dict[str, Any]]:
    from . import plots as fit_plots  # Plotly is slow to load, and a summary needs none of it

    def section(heading: str, plots: Any, *listings: Listing | None) -> dict[str, Any]:
        """The first table, which is the widest, has a row to itself."""
        first, *others = [listing for listing in listings if listing] or [None]
        return {"heading": heading, "plots": list(plots), "wide": first, "listings": others}

    if fit["subject"] in JOINT:
        yield section("Estimates", [], wording.parameters(fit["models"]), wording.correlations(fit["models"]))
    if fit["bdst"]:
        line = {"bdst": fit["bdst"]}
        plots = fit_plots.service_plots(fit["bdst"])
        yield section("Bed-depth service time", plots, wording.parameters(line), wording.correlations(line))
    for name, curve in fit["curves"].items():
        models = curve.get("models")
        listings = [wording.ranking(curve), wording.parameters(models), wording.correlations(models)] if models else []
        integrals = None if fit["integration"] else wording.integral_listing(curve)
        yield section(name, fit_plots.curve_plots(curve), *listings, integrals)


def report(fit: Fit, frame: str = "page.html") -> str:
    from ..rendering import render_page
    from .rig import rig_listings

    return render_page(
        "fit.html",
        frame=frame,
        rig=list(rig_listings(fit)),
        title=f"Fit to {fit['title']}",
        status=wording.status(fit),
        headlines=wording.headlines(fit),
        warnings=fit.warnings,
        sections=list(_sections(fit)),
        remarks=wording.remarks(fit),
    )
