"""The files and the summary of a forecast."""

from typing import Any

import pandas as pd
import tomli_w

from ....studies.forecasting.result import Forecast
from ..tables import csv_text
from ..terminal import print_account
from .wording import Account

_LEVELS = ("expected_mg_l", "low_mg_l", "high_mg_l")


def files(forecast: Forecast) -> dict[str, str]:
    curves, samples = [], []
    for curve in forecast["curves"]:
        where = [curve["point"], curve["solute"]]
        curves += [
            [day, *where, *levels] for day, *levels in zip(*(curve[k] for k in ("dates", *_LEVELS)), strict=True)
        ]
        samples += [[s["date"], *where, s["level_mg_l"], s["non_detect"], s["used"]] for s in curve["samples"]]
    heads = ["date", "point", "solute"]
    return {
        "report.html": report(forecast),
        "result.json": forecast.to_json() + "\n",
        "curves.csv": csv_text(pd.DataFrame(curves, columns=[*heads, *_LEVELS])),
        "samples.csv": csv_text(pd.DataFrame(samples, columns=[*heads, "level_mg_l", "non_detect", "used"])),
        "calibrated.toml": tomli_w.dumps(forecast["case"]),
    }


def print_summary(forecast: Forecast) -> None:
    account = Account(forecast)
    print_account(
        forecast["title"],
        account.status(),
        account.headlines(),
        [account.limit_listing(), None if account.is_poor else account.calibration_listing()],
        account.cautions(),
        assumptions=account.assumed(),
        opening=[("Poor fit", reason) for reason in forecast.failures],
        advice=account.opening(),
    )


def content(forecast: Forecast, account: Account) -> dict[str, Any]:
    """For the templates."""
    from . import plots  # Plotly is slow to load, and a summary needs none of it

    return {
        "title": forecast["title"],
        "source": forecast["source"],
        "status": account.status(),
        "reasons": forecast["forecast"]["reasons"],
        "headlines": account.headlines(),
        "opening": account.opening(),
        "limits": account.limit_listing(),
        "assumed": account.assumed(),
        "cautions": account.cautions(),
        "plots": list(plots.calendar_plots(forecast, account)),
        "key": plots.key(forecast, account),
        "calibration": account.calibration_listing(),
        "calibration_remark": account.calibration_remark(),
        "basis": list(account.basis_listings()),
    }


def report(forecast: Forecast) -> str:
    from ..rendering import render_page

    return render_page("forecast.html", **content(forecast, Account(forecast)))
