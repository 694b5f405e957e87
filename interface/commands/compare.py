from typing import Annotated

import typer

from .running import AsJson, Debug, Out, Removals, Settings, TimeLimit, load_case, run


def compare(
    cases: Annotated[list[str], typer.Argument(metavar="CASE CASE...", help="TOML files, or examples' names.")],
    optimise: Annotated[bool, typer.Option("--optimise", "--optimize", help="Optimise each case first.")] = False,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 300.0,
    debug: Debug = False,
) -> None:
    """Set cases side by side. --set and --unset apply to all of them.

    `sorbflow compare staging` is bundled: one bed against two, as published and each at its own optimum.
    So is `pfas-media`: carbon against resin for one water.
    """

    def solve() -> object:
        from ...flowsheets.cases.reading.catalogue import COMPARISONS

        bundle = COMPARISONS.get(cases[0], {}) if len(cases) == 1 else {}
        changes = ([*bundle.get("set", []), *(settings or [])], [*bundle.get("unset", []), *(removals or [])])
        loaded = [load_case(case, *changes) for case in bundle.get("cases", cases)]
        from ...studies.comparison import compare

        return compare(loaded, optimise=optimise or bool(bundle), time_limit=time_limit)

    run(solve, out, as_json, debug, "comparison")


def register(app: typer.Typer) -> None:
    app.command(short_help="Set cases side by side.")(compare)
