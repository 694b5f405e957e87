"""The files and the summary of one simulation, optimisation or designed plant."""

from dataclasses import replace

from ....flowsheets.results.result import Result
from ..terminal import print_account
from . import (
    choice_tables,
    cost_statement,
    design_tables,
    first_page,
    outlet_tables,
    plant_tables,
    residual_tables,
    screening_tables,
    step_tables,
    wording,
)

_MOST_PRINTED = 8


def opening(result: Result) -> list[tuple[str, str]]:
    """Whether the water complies comes before all else."""
    verdict = step_tables.verdict(result)
    if step_tables.is_a_whole(result):
        return [*verdict, *step_tables.opening(result), *choice_tables.range_lines(result)]
    lines = wording.opening(result)
    return [*verdict, *lines[:2], *choice_tables.chosen_line(result), *lines[2:]]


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
        outlet_tables.outlet_listing,
        outlet_tables.passing_listing,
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
        assumptions=[*wording.scaling_assumptions(result), *wording.assumed(result)],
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


def report(result: Result, frame: str = "page.html") -> str:
    from ..rendering import render_page  # Plotly is slow to load, and a summary needs none of it
    from . import sections

    return render_page(
        "result.html",
        frame=frame,
        title=result["title"],
        status=wording.status(result),
        failures=[] if step_tables.is_a_whole(result) else result.failures,
        opening=first_page.lines(result),
        cards=first_page.cards(result),
        assumed=wording.assumed(result),
        cautions=[warning["message"] for warning in wording.cautions(result)],
        body=sections.body(result),
        appendix=sections.appendix(result),
    )
