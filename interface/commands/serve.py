from typing import Annotated

import typer

from .running import Debug, TimeLimit, explaining_errors, load_case


def serve(
    case: Annotated[str | None, typer.Argument(metavar="[CASE]", help="Open this file or example first.")] = None,
    port: Annotated[
        int | None, typer.Option("--port", min=0, max=65535, metavar="PORT", help="8765, or any free one, by default.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    time_limit: TimeLimit = 300.0,
    debug: Debug = False,
) -> None:
    """Open the page, on this computer only. Ctrl-C stops it."""
    with explaining_errors(debug):
        from ...solvers.deadline import Deadline
        from ..page.serving import serve

        Deadline(time_limit)  # refuses an impossible limit now, not at the first solve
        serve(None if case is None else load_case(case, None, None), port, not no_browser, time_limit, debug)


def register(app: typer.Typer) -> None:
    app.command(short_help="Open the page.")(serve)
