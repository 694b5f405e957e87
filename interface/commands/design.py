from typing import Annotated

import typer

from .running import AsJson, Debug, Out, Removals, Scheduler, Settings, TimeLimit, Workers, run


def design(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A TOML file with a feed and limits, or a bundled water's name.")
    ],
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 900.0,
    debug: Debug = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Design and rank the plants that could treat a water."""

    def solve() -> object:
        from ...flowsheets.cases.reading.document import parse_setting
        from ...studies.plants.design import design

        changes = {"set": dict(map(parse_setting, settings or [])), "unset": removals or []}
        return design(case, **changes, time_limit=time_limit, workers=workers, scheduler=scheduler, checkpoint=out)

    run(solve, out, as_json, debug)


def register(app: typer.Typer) -> None:
    app.command()(design)
