"""The `forecast` verb."""

import logging
from collections.abc import Mapping
from typing import Any

from ...errors import InputError, option, suggest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import entry
from ...flowsheets.cases.reading.loading import CaseLike, load
from ...flowsheets.cases.reading.sorbent_files import POOR_FIT
from ...flowsheets.cases.records.replay import history_of
from ...flowsheets.cases.tables.history_schema import Future
from ...properties.substances import same_solute
from ...solvers.deadline import Deadline
from ...unit_models.spec import ResultWarning
from ...user_files import remembers_data
from .calibrated_case import calibrated_case, faults
from .calibration import Calibration
from .description import Description
from .draws import Draws
from .feeds import FEW_SEASONS, SEASONS, YEAR, future, mean_feed
from .plant import Plant
from .result import FORMAT_VERSION, Forecast

_MOST = 1e3  # times the case's flow or influent: more is a wrong unit
_log = logging.getLogger(__name__)


@remembers_data
def forecast(
    case: CaseLike, *, flow: str | None = None, influent: Mapping[str, str] | None = None, time_limit: float = 300.0
) -> Forecast:
    """Forecast when an operating plant reaches its limits, from the records in its case's `[history]`.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file.
        flow: The mean flow from now on, such as "600 gpm". By default, the last year's.
        influent: The mean influent from now on by solute, such as `{"PFOA": "30 ng/L"}`. By default, the last year's.
        time_limit: The time allowed, in seconds.

    Returns:
        A `Forecast` with the dates, the curves and the calibrated case. A poor fit has `failures`, and no dates.

    Raises:
        InputError: The case or its records are wrong.
        SolverError: The integration failed or ran out of time.
    """
    case = load(case)
    _future_means(case, flow, influent)  # a mistake is told before the calibration
    return Forecaster(case, Deadline(time_limit)).forecast(flow=flow, influent=influent)


class Forecaster:
    """A plant that is calibrated once, and then forecast for any future."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self.case, self.deadline, self._notices = case, deadline, []
        judged = case
        if case.rule and entry(case.to_dict(), "limits.goal") is None:
            judged = case.changed({"limits.goal": 1})
            message = "The dates are those of the rule's own limits. Give limits.goal for those of a share of them."
            self._notices.append(ResultWarning("assumed", message))
        history = history_of(judged)
        self._notices += [n for n in (*judged.notices(), *history.warnings) if not n.message.startswith(POOR_FIT)]
        self._calibration = Calibration(Plant(judged, history, deadline))
        self._draws, self._reasons = Draws(self._calibration), list(faults(self._calibration))
        self._calibrated = calibrated_case(case, self._calibration, self._draws.points, self._reasons)

    def forecast(self, *, flow: str | None = None, influent: Mapping[str, str] | None = None) -> Forecast:
        """Last year's seasons are scaled to any mean `flow` or `influent` that is given."""
        case, plant, means = self.case, self._calibration.plant, _future_means(self.case, flow, influent)
        _log.info("Forecasting")
        history = plant.history
        coming = future(
            history.periods, history.end, means, case.periods, SEASONS if plant.has_detections else FEW_SEASONS
        )
        found = Description(self._calibration, self._draws, coming, self._reasons)
        mean = mean_feed(coming, history.end, history.end + YEAR)
        masses = plant.case.molar_masses
        return Forecast(
            {
                "kind": Forecast.kind,
                "format_version": FORMAT_VERSION,
                "title": case.title,
                "source": case.spec.source,
                "forecast": found.forecast(),
                "history": found.history(),
                "future": {
                    "flow_m3_h": 3600 * mean["flow"],
                    "influent_mg_l": {j: 1e3 * masses[j] * mean[f"solutes.{j}"] for j in plant.solutes},
                    "flow_given": "flow" in means,
                    "influent_given": [j for j in plant.solutes if f"solutes.{j}" in means],
                },
                "calibration": found.calibration(),
                "curves": list(found.curves()),
                "warnings": [notice._asdict() for notice in dict.fromkeys([*found.warnings(), *self._notices])],
                "case": self._calibrated,
                "given_case": case.to_dict(),
            }
        )


def _future_means(case: Case, flow: str | None, influent: Mapping[str, str] | None) -> dict[str, float]:
    """In SI, by path below `feed`. The arguments take the place of the case's `history.future`."""
    means: dict[str, float] = {}
    stated = case.spec.history.future if case.spec.history else Future()
    for solute, given in [(None, stated.flow), *stated.solutes.items()]:
        try:
            means |= _mean(case, solute, given)
        except ValueError as error:
            path = "flow" if solute is None else f"solutes.{solute}"
            raise InputError(str(error), case.source, f"history.future.{path}") from None
    for solute, given in [(None, flow), *(influent or {}).items()]:
        try:
            means |= _mean(case, solute, given)
        except ValueError as error:
            argument = "flow" if solute is None else "influent"
            raise InputError(f"{option(argument)}: {error}", option=argument) from None
    return means


def _mean(case: Case, name: str | None, given: str | None) -> dict[str, float]:
    """Of a solute, or else of the flow."""
    if given is None:
        return {}
    fed = case.spec.feed.solutes
    solute = next((j for j in fed if name and (j == name or same_solute(j, name))), None)
    if name is not None and solute is None:
        raise ValueError(f"the plant does not treat {name!r}. {suggest(name, fed)}")
    like: Any = fed[solute] if solute else case.spec.feed.flow
    mean = float(like.reread(given))
    if not 0 <= mean <= _MOST * (like or 1.0) or not (mean or solute):
        raise ValueError(f"{given!r} is not a value that this plant could have.")
    return {f"solutes.{solute}" if solute else "flow": mean}
