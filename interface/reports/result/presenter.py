"""The files and the summary of one simulation or optimisation."""

from ....flowsheets.results.result import Result
from ..listings import number
from ..terminal import print_account
from . import wording


def files(result: Result) -> dict[str, str]:
    written = {
        "report.html": report(result),
        "result.json": result.to_json() + "\n",
        "curves.csv": result.curves.to_csv(index=False, lineterminator="\n"),
    }
    if result.design is not None:
        written["design.toml"] = result.case.to_toml()
    if wording.scaling_of(result):
        written["scaled.toml"] = result.case.to_toml()
    return written


def print_summary(result: Result) -> None:
    makers = (
        wording.size_listing,
        wording.test_listing,
        wording.design_listing,
        wording.active_listing,
        wording.solute_listing,
        wording.total_listing,
        wording.pulse_listing,
        wording.cycle_listing,
    )
    listings = [*(make(result) for make in makers), wording.cost_listing(result), *wording.alternative_listings(result)]
    headlines, assumed = wording.headlines(result), wording.assumptions(result)
    print_account(result["title"], wording.status(result), headlines, listings, result.warnings, assumed)


def report(result: Result) -> str:
    from .. import diagram  # Plotly is slow to load, and a summary needs none of it
    from ..rendering import render_page
    from . import plots, profile_plots

    return render_page(
        "result.html",
        title=result["title"],
        result=result,
        status=wording.status(result),
        headlines=wording.headlines(result),
        diagram=diagram.lay_out(result),
        sizes=list(filter(None, (wording.size_listing(result), wording.test_listing(result)))),
        assumptions=wording.assumptions(result),
        design=list(filter(None, (wording.design_listing(result), wording.active_listing(result)))),
        alternatives=list(wording.alternative_listings(result)),
        outlet_listings=[
            wording.solute_listing(result),
            wording.total_listing(result),
            wording.breakthrough_listing(result),
            wording.pulse_listing(result),
        ],
        cost=wording.cost_listing(result),
        cost_plots=list(plots.cost_plots(result)),
        prices=wording.price_listing(result),
        cycle=wording.cycle_listing(result),
        cycle_plots=list(plots.cycle_plots(result)),
        records=list(wording.record_listings(result)),
        units=sorted(wording.unit_listings(result), key=lambda listing: len(listing.rows) < 5),  # like beside like
        units_at=number(result["units_at_h"], "h"),
        outlet_plots=list(plots.outlet_plots(result)),
        inner_plots=[*profile_plots.profile_plots(result), *plots.history_plots(result)],
        checks=wording.checks(result),
    )
