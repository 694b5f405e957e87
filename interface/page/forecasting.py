"""The page's forecasts: what the records were taken to hold, the answer, and its sliders."""

import math
from collections import Counter
from typing import Any

import tomli_w

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.records.replay import history_of
from ...laboratory.questions import QuestionError
from ...solvers.deadline import Deadline
from ...studies.forecasting.forecast import Forecaster
from ...studies.forecasting.result import Forecast
from ..reports.display import Unit
from ..reports.entry_labels import entry_label, without_paths
from ..reports.forecast import presenter
from ..reports.forecast.wording import Account, counted, point_name
from ..reports.opening import outcome_in
from ..reports.rendering import render_page
from .building.form import cards_of, sections_of
from .building.history_steps import POINTS, add_records
from .building.problems import Problem, problems_of
from .editing import document_of
from .messages import FutureRequest, RecordsRequest
from .uploads import checked_case

Answer = dict[str, Any]
_FLOW, _INFLUENT = "flow", "influent."
_REACH = 3  # times the mean, either way
_MOST_SLIDERS = 6
_WHERE = "Where in the plant is this sample point?"
_MOVING = " “Starts as” is for a vessel that changes place at each change-out."


def are_records(asked: RecordsRequest) -> bool:
    """Whether files that were dropped outside Forecast are an operating plant's, and not a laboratory's test."""
    document = document_of(asked.scenario)
    is_operating = "history" in document
    if add_records(document, asked.files):
        return is_operating
    try:
        history_of(checked_case(document, asked.scenario.file.name))
    except InputError as error:
        return is_operating or (error.entry or "").startswith("history.points")
    return True


def records_read(case: Case) -> Answer:
    try:
        history = history_of(case)
    except InputError as error:
        return {"problems": _problems(error, case)}
    beds = len(history.beds)
    places = Counter(point_name(sample.place.name(beds), beds) for sample in history.samples)
    samples = [f"{count:,} at the {place}" for place, count in places.items()]
    summary = (
        f"Read from {history.start.date()} to {history.date(history.end).date()}, with "
        f"{counted(len(history.change_outs), 'change-out')}. Samples: "
        f"{', '.join([f'{len(history.influent):,} of the influent', *samples])}."
    )
    return {"summary": summary}


class Forecasts:
    """Keeps the last calibration, so that a slider waits for none."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._kept: tuple[dict[str, Any], Forecaster] | None = None

    def first(self, case: Case) -> Answer:
        try:
            forecast = self._forecaster(case).forecast()
        except InputError as error:
            return {"problems": _problems(error, case)}
        account = Account(forecast)
        return _shown(forecast, account) | {"sliders": _sliders(forecast, account)}

    def again(self, asked: FutureRequest) -> Answer:
        earlier = outcome_in(asked.outcome, "the forecast")
        if not isinstance(earlier, Forecast):
            raise InputError("is not a forecast.", "the result")
        forecaster = self._forecaster(checked_case(earlier["given_case"], earlier["title"]))
        influent = {name.removeprefix(_INFLUENT): text for name, text in asked.future.items() if name != _FLOW}
        forecast = forecaster.forecast(flow=asked.future.get(_FLOW), influent=influent or None)
        return _shown(forecast, Account(forecast))

    def _forecaster(self, case: Case) -> Forecaster:
        if self._kept is None or self._kept[0] != case.to_dict():
            self._kept = case.to_dict(), Forecaster(case, Deadline(self._time_limit))
        self._kept[1].deadline.restart(self._time_limit)
        return self._kept[1]


def _problems(error: InputError, case: Case) -> list[Problem]:
    """One with `choices` is a question. What is wrong inside a file keeps its place there."""
    document, found = case.to_dict(), list[Problem]()
    for one in (error, *error.others):
        path = one.entry or ""
        if isinstance(one, QuestionError) and one.choices:
            is_point = path.startswith(POINTS)
            moving = _MOVING * any(choice.startswith("starts as") for choice in one.choices)
            message = _WHERE + moving if is_point else f"{one.source} {without_paths(one.finding)}"
            label = path.removeprefix(POINTS) if is_point else entry_label(path)
            found.append({"path": path, "label": label, "message": message, "choices": one.choices})
        elif path.partition(".")[0] in (*document, "history", "limits"):
            found += problems_of(InputError(one.problem, entry=path), document, cards_of(sections_of(document)))
        else:
            label = ", ".join(filter(None, [one.source if one.source != case.source else "", path]))
            found.append({"path": "", "label": label, "message": without_paths(one.problem)})
    return found


def _shown(forecast: Forecast, account: Account) -> Answer:
    content = presenter.content(forecast, account)
    return {
        "answer": render_page("forecast_answer.html", **content),
        "html": render_page("forecast_view.html", **content),
        "outcome": forecast.to_json(),
        "case": tomli_w.dumps(forecast["case"]),
    }


def _sliders(forecast: Forecast, account: Account) -> list[Answer]:
    if account.is_poor:
        return []
    future, units = forecast["future"], account.units
    means = [(_FLOW, "Future flow", future["flow_m3_h"], units.unit("flow_m3_h"))]
    means += [
        (_INFLUENT + solute, f"Future influent {solute}", future["influent_mg_l"][solute], units.of(solute))
        for solute in account.solutes()[:_MOST_SLIDERS]
    ]
    return [_slider(*mean) for mean in means if mean[2] > 0]


def _slider(name: str, label: str, mean: float, unit: Unit) -> Answer:
    value = mean * unit.factor
    step = 10.0 ** math.floor(math.log10(value / 20))
    low, high = (float(f"{step * round(end / step):.6g}") for end in (value / _REACH, value * _REACH))
    now = float(f"{value:.3g}")
    return {"name": name, "label": label, "unit": unit.name, "value": now, "low": low, "high": high, "step": step}
