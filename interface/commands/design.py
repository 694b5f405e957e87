import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ...start_up import import_libraries
from .running import (
    AsJson,
    Debug,
    Out,
    Removals,
    Scheduler,
    Settings,
    TimeLimit,
    Workers,
    explaining_errors,
    option,
    run,
)

if TYPE_CHECKING:
    from ...studies.plants.analysis import Analysis


def design(
    case: Annotated[
        str,
        typer.Argument(
            metavar="CASE", help="A laboratory's export, a TOML file with a feed and limits, or a bundled water's name."
        ),
    ],
    flow: Annotated[str | None, option("QUANTITY", 'The flow to treat, such as "1200 gpm".')] = None,
    rule: Annotated[str | None, option("NAME", "The limits: us for the federal MCLs, or a rule's file.")] = None,
    site: Annotated[str | None, option("NAME", "The site to design for, if the export has several.")] = None,
    screen: Annotated[bool, typer.Option("--screen", help="Stop at the screening, and design nothing.")] = False,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 900.0,
    debug: Debug = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Screen a water against its limits, then design and rank the plants that could treat it."""
    import_libraries()
    with explaining_errors(debug):
        from ...errors import option_error
        from ...flowsheets.cases.reading.document import parse_setting
        from ...studies.plants.analysis import read_analysis

        if screen and out:
            raise option_error("folder", "a screening writes no files. Leave it out, or design the plant.")
        changes = dict(map(parse_setting, settings or []))
        analysis = read_analysis(case, changes, removals or [], flow=flow, rule=rule, site=site)
        if screen or not as_json:
            _show_screening(analysis, as_json, every_row=screen)
    if screen:
        return

    def solve() -> object:
        from ...studies.plants.design import design

        return design(analysis, time_limit=time_limit, workers=workers, scheduler=scheduler, checkpoint=out)

    run(solve, out, as_json, debug)


def _show_screening(analysis: "Analysis", as_json: bool, every_row: bool) -> None:
    from ...studies.plants.screening import screen
    from ..reports.result.screening_tables import screening_listing
    from ..reports.terminal import print_account

    found = screen(analysis)
    if as_json:
        print(json.dumps(found | {"remarks": analysis.remarks}))
        return
    needed = [row["solute"] for row in found["analysis"] if row["needs_treatment"] and not row["untreated"]]
    opening = [("" if at else "Not treated", row["reason"]) for at, row in enumerate(found["untreated"])]
    opening += [("" if at else "Not shown to comply", doubt) for at, doubt in enumerate(found["inconclusive"])]
    opening.append(("To treat", f"{', '.join(needed) or 'Nothing' + ' else' * bool(found['untreated'])}."))
    remarks = [remark for remark in analysis.remarks if remark not in found["inconclusive"]]
    opening += [("" if at else "Read", remark) for at, remark in enumerate(remarks)]
    print_account(analysis.title, "Screening", [], [screening_listing(found, every_row)], [], opening=opening)
    sys.stdout.flush()


def register(app: typer.Typer) -> None:
    app.command(short_help="Design and rank the plants that could treat a water.")(design)
