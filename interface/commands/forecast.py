from typing import Annotated

import typer

from ...errors import InputError
from .running import AsJson, CaseName, Debug, Out, Removals, Settings, TimeLimit, load_case, option, run


def forecast(
    case: CaseName,
    flow: Annotated[str | None, option("Q", "The mean flow from now on (the last year's).")] = None,
    influent: Annotated[list[str] | None, option("SOLUTE=LEVEL", "A mean influent from now on (repeats).")] = None,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 300.0,
    debug: Debug = False,
) -> None:
    """Forecast an operating plant's next change-out from the records in its case's [history].

    --out also writes the case with the site's own constants.
    """

    def solve() -> object:
        pairs = [text.partition("=") for text in influent or []]
        if not all(name and level for name, _, level in pairs):
            raise InputError('--influent needs a solute and its level, such as "PFOA=30 ng/L".', option="influent")
        loaded = load_case(case, settings, removals)
        from ...studies.forecasting.forecast import forecast

        levels = {name.strip(): level.strip() for name, _, level in pairs}
        return forecast(loaded, flow=flow, influent=levels, time_limit=time_limit)

    run(solve, out, as_json, debug, "forecast")


def register(app: typer.Typer) -> None:
    app.command(short_help="Forecast a plant's next change-out.")(forecast)
