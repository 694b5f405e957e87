"""The files and the summary of one simulation or optimisation."""

from ....flowsheets.results.result import Result
from ..display import display_of
from ..terminal import print_account
from . import (
    bank_tables,
    basis,
    choice_tables,
    cost_statement,
    design_tables,
    outlet_tables,
    plant_tables,
    residual_tables,
    wording,
)

_MOST_PRINTED = 8


def opening(result: Result) -> list[tuple[str, str]]:
    lines = wording.opening(result)
    return [*lines[:2], *choice_tables.chosen_line(result), *lines[2:]]


def files(result: Result) -> dict[str, str | bytes]:
    written: dict[str, str | bytes] = {
        "report.html": report(result),
        "result.json": result.to_json() + "\n",
        "curves.csv": result.curves.to_csv(index=False, lineterminator="\n"),
    }
    if result.design is not None:
        written["design.toml"] = result.case.to_toml()
    if workbook := cost_statement.workbook(result):
        written["costs.xlsx"] = workbook
    if wording.scaling_of(result):
        written["scaled.toml"] = result.case.to_toml()
    return written


def print_summary(result: Result) -> None:
    makers = (
        design_tables.size_listing,
        design_tables.small_test_listing,
        design_tables.design_listing,
        design_tables.active_listing,
        outlet_tables.solute_listing,
        outlet_tables.total_listing,
        outlet_tables.passing_listing,
        bank_tables.blend_listing,
        plant_tables.bed_listing,
        plant_tables.storage_listing,
        plant_tables.dose_listing,
        outlet_tables.pulse_listing,
        outlet_tables.cycle_listing,
        residual_tables.residual_listing,
        design_tables.cost_listing,
    )
    print_account(
        result["title"],
        wording.status(result),
        wording.headlines(result),
        [
            *choice_tables.choice_listings(result, _MOST_PRINTED),
            *(make(result) for make in makers),
            *cost_statement.statement_listings(result),
            *design_tables.alternative_listings(result),
        ],
        wording.cautions(result),
        assumptions=[*wording.scaling_of(result).get("assumptions", ()), *wording.assumed(result)],
        opening=opening(result),
        closing=" ".join(
            filter(None, [residual_tables.residual_remark(result), cost_statement.capital_remark(result)])
        ),
    )


def report(result: Result) -> str:
    from .. import diagram  # Plotly is slow to load, and a summary needs none of it
    from ..rendering import render_page
    from . import plots, profile_plots

    return render_page(
        "result.html",
        title=result["title"],
        result=result,
        status=wording.status(result),
        opening=opening(result),
        choices=list(choice_tables.choice_listings(result)),
        headlines=wording.headlines(result),
        assumed=wording.assumed(result),
        cautions=wording.cautions(result),
        diagram=diagram.lay_out(result),
        sizes=list(filter(None, (design_tables.size_listing(result), design_tables.small_test_listing(result)))),
        design=list(filter(None, (design_tables.design_listing(result), design_tables.active_listing(result)))),
        alternatives=list(design_tables.alternative_listings(result)),
        basis=list(basis.basis_listings(result)),
        equipment=plant_tables.equipment_listing(result),
        doses=plant_tables.dose_listing(result),
        streams=plant_tables.stream_listing(result),
        outlet_listings=[
            outlet_tables.solute_listing(result),
            outlet_tables.total_listing(result),
            outlet_tables.passing_listing(result),
            bank_tables.blend_listing(result),
            outlet_tables.breakthrough_listing(result),
            outlet_tables.pulse_listing(result),
        ],
        residuals=residual_tables.residual_listing(result),
        residual_remark=residual_tables.residual_remark(result),
        cost=design_tables.cost_listing(result),
        statement=list(cost_statement.statement_listings(result)),
        capital_remark=cost_statement.capital_remark(result),
        schedule=bank_tables.schedule_listing(result),
        cost_plots=list(plots.cost_plots(result)),
        prices=design_tables.price_listing(result),
        cycle=outlet_tables.cycle_listing(result),
        cycle_plots=list(plots.cycle_plots(result)),
        records=list(plant_tables.record_listings(result)),
        units=sorted(plant_tables.unit_listings(result), key=lambda listing: len(listing.rows) < 5),  # like beside like
        units_at=display_of(result).show("time_h", result["units_at_h"]),
        outlet_plots=list(plots.outlet_plots(result)),
        inner_plots=[*profile_plots.profile_plots(result), *plots.history_plots(result)],
        assumptions=basis.assumptions(result),
        checks=wording.checks(result),
    )
