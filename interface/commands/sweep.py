import sys
from typing import Annotated, Any

import typer

from ...errors import InputError
from .running import (
    BAD_INPUT,
    INFEASIBLE,
    INTERRUPTED,
    SOLVER_FAILED,
    AsJson,
    CaseName,
    Debug,
    Out,
    Removals,
    Settings,
    load_case,
    option,
    run,
)


def sweep(
    case: CaseName,
    vary: Annotated[
        list[str] | None,
        option("PATH=VALUES", "Values of an entry: 5,7,9 or 0.1..2 L/h:20 or -10%,+10% (repeats)."),
    ] = None,
    paired: Annotated[bool, typer.Option("--paired", help="Take the entries' values in step, not as a grid.")] = False,
    scenarios: Annotated[bool, typer.Option("--scenarios", help="Run the case, and each of its scenarios.")] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Move one entry at a time: those of --vary, or every parameter.")
    ] = False,
    step: Annotated[float | None, option("PERCENT", "How far every parameter moves (10).")] = None,
    samples: Annotated[int | None, option("N", "Draw the uncertain entries this often.")] = None,
    seed: Annotated[int | None, option("N", "Chooses the samples (0).")] = None,
    min_lifetime: Annotated[str | None, option("TIME", 'How long the limits must hold, such as "400 h".')] = None,
    front: Annotated[str | None, option("X,Y", "Trade two columns off, such as flow,lifetime.")] = None,
    optimise: Annotated[
        bool, typer.Option("--optimise", "--optimize", help="Optimise the design at each point.")
    ] = False,
    workers: Annotated[int | None, option("N", "How many processes (one a core).")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: Annotated[float, option("SECONDS", "Give up a point after this.")] = 300.0,
    debug: Debug = False,
) -> None:
    """Ask what if: grids, scenarios, sensitivities, trade-off fronts and uncertainty.

    With --out, points are kept as they end, and running the same command again resumes the study.

    `sorbflow sweep li-2018` is bundled: Table 3 and the flow figures of the arsenic and gallium paper.
    """
    statuses: set[str] = set()
    notes: list[str] = []

    def solve() -> object:
        from ...studies.sweeps.asking.request import Request, is_paper, read_vary
        from ...studies.sweeps.sweep import sweep

        values = _by_path(vary or [])
        asked: dict[str, Any] = {"paired": paired, "scenarios": scenarios, "sensitivity": sensitivity, "step": step}
        asked |= {"samples": samples, "seed": seed, "min_lifetime": min_lifetime, "front": front, "optimise": optimise}
        Request(read_vary(values), **asked)  # refuses what it can before the case loads IDAES
        if is_paper(case) and (settings or removals):
            raise InputError("is a finished study, which takes no changes. Sweep arsenic-gallium.", case)
        loaded = case if is_paper(case) else load_case(case, settings, removals)
        try:
            outcome = sweep(
                loaded, values, **asked, workers=workers, scheduler=scheduler, checkpoint=out, time_limit=time_limit
            )
        except Exception as error:
            notes.extend(getattr(error, "__notes__", ()))
            raise
        statuses.update(row["status"] for row in outcome["points"])
        return outcome

    try:
        run(solve, out, as_json, debug, "sweep")
    except typer.Exit as ending:
        if ending.exit_code == INTERRUPTED and out is None:
            notes.append("With --out, an interrupted study resumes where it stopped.")
        for note in notes:
            print(note, file=sys.stderr)
        if ending.exit_code != INFEASIBLE:
            raise
        # With no result at any point, the status says why. The usual one means that no design meets the limits.
        if "failed" in statuses:
            raise typer.Exit(SOLVER_FAILED) from None
        if statuses == {"invalid"}:
            raise typer.Exit(BAD_INPUT) from None
        raise


def _by_path(vary: list[str]) -> dict[str, str]:
    values = {}
    for text in vary:
        path, _, given = (part.strip() for part in text.partition("="))
        if not (path and given):
            raise InputError(f'--vary {text!r} should be PATH=V1,V2,..., such as "feed.flow=0.5,1,2 L/h".')
        if path in values:
            raise InputError("is varied twice. Keep one.", entry=path)
        values[path] = given
    return values


def register(app: typer.Typer) -> None:
    app.command(short_help="Grids, sensitivities, fronts and uncertainty.")(sweep)
