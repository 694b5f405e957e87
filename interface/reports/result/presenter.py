"""The files and the summary of one simulation, optimisation or designed plant."""

from dataclasses import replace

from ....flowsheets.results.result import Result
from ..display import display_of
from ..listings import Listing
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
    screening_tables,
    step_tables,
    wording,
)

_MOST_PRINTED = 8


def opening(result: Result) -> list[tuple[str, str]]:
    """What is left untreated comes before all else."""
    left = [row["reason"] for row in step_tables.screening_of(result).get("untreated", ())]
    verdict = [("" if n else "Not compliant", reason) for n, reason in enumerate(left)]
    verdict = verdict or screening_tables.verdict_lines(result)
    if step_tables.is_a_whole(result):
        return [*verdict, *step_tables.opening(result), *choice_tables.range_lines(result)]
    lines = wording.opening(result)
    return [*verdict, *lines[:2], *choice_tables.chosen_line(result), *lines[2:]]


def _screening(result: Result) -> list[Listing]:
    listings = screening_tables.screening_listing(step_tables.screening_of(result)), step_tables.scheme_listing(result)
    return list(filter(None, listings))


def files(result: Result) -> dict[str, str | bytes]:
    written: dict[str, str | bytes] = {
        "report.html": report(result),
        "result.json": result.to_json() + "\n",
        "curves.csv": result.curves.to_csv(index=False, lineterminator="\n"),
    }
    if result["steps"]:
        written |= {f"design-{n}.toml": step.case.to_toml() for n, step in enumerate(result.steps, 1)}
    elif result.design is not None:
        written["design.toml"] = result.case.to_toml()
    written |= choice_tables.plant_files(result)
    if workbook := cost_statement.workbook(result):
        written["costs.xlsx"] = workbook
    if wording.scaling_of(result):
        written["scaled.toml"] = result.case.to_toml()
    return written


def print_summary(result: Result) -> None:
    if step_tables.is_a_whole(result):
        _print_whole_plant(result)
        return
    makers = (
        design_tables.size_listing,
        design_tables.small_test_listing,
        design_tables.design_listing,
        design_tables.active_listing,
        screening_tables.rule_listing,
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
            step_tables.scheme_listing(result),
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


def _print_whole_plant(result: Result) -> None:
    """The report has each step in full."""
    listings = [step_tables.step_listing(result), step_tables.scheme_listing(result), step_tables.feed_listing(result)]
    for n, step in enumerate(result.steps, 1):
        if ranked := choice_tables.ranked_listing(step, _MOST_PRINTED // 2):
            listings.append(replace(ranked, header=[f"Step {n}: alternatives", *ranked.header[1:]]))
    listings += [screening_tables.rule_listing(result)] * bool(result["steps"])
    listings += [*choice_tables.screening_listings(result), step_tables.residual_listing(result)]
    print_account(
        result["title"],
        wording.status(result),
        step_tables.headlines(result),
        [*listings, *cost_statement.statement_listings(result)],
        wording.cautions(result),
        assumptions=wording.assumed(result),
        opening=opening(result),
        closing=" ".join(
            filter(None, [residual_tables.residual_remark(result), cost_statement.capital_remark(result)])
        ),
    )


def _whole_plant_report(result: Result, frame: str) -> str:
    from ..rendering import render_page

    plant = (step_tables.step_listing(result), step_tables.feed_listing(result), screening_tables.rule_listing(result))
    sections = {
        "The plant": plant if result["steps"] else (),
        "The water": (*_screening(result), *choice_tables.screening_listings(result)),
        "Residuals": (step_tables.residual_listing(result),),
    }
    return render_page(
        "whole_plant.html",
        frame=frame,
        title=result["title"],
        status=wording.status(result),
        opening=opening(result),
        headlines=step_tables.headlines(result),
        assumed=wording.assumed(result),
        cautions=wording.cautions(result),
        sections={heading: list(filter(None, listings)) for heading, listings in sections.items()},
        statement=list(cost_statement.statement_listings(result)),
        capital_remark=cost_statement.capital_remark(result),
        steps=[report(step, "fragment.html") for step in step_tables.as_parts(result)],
    )


def report(result: Result, frame: str = "page.html") -> str:
    if step_tables.is_a_whole(result):
        return _whole_plant_report(result, frame)
    from .. import diagram  # Plotly is slow to load, and a summary needs none of it
    from ..rendering import render_page
    from . import plots, profile_plots

    return render_page(
        "result.html",
        frame=frame,
        title=result["title"],
        result=result,
        status=wording.status(result),
        opening=opening(result),
        choices=[*_screening(result), *choice_tables.choice_listings(result)],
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
            screening_tables.rule_listing(result),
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
