import typer

from .running import AsJson, CaseName, Debug, Out, Removals, Settings, TimeLimit, load_case, run


def simulate(
    case: CaseName,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 120.0,
    debug: Debug = False,
) -> None:
    """Run a case as written: breakthrough curves, bed life, and the limit that ends it."""

    def solve() -> object:
        loaded = load_case(case, settings, removals)
        from ...flowsheets.simulate import simulate

        return simulate(loaded, time_limit=time_limit)

    run(solve, out, as_json, debug)


def register(app: typer.Typer) -> None:
    app.command(short_help="Run a case as written.")(simulate)
