"""The samples and the calibrated curves against the calendar: a plot for each solute."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from ....studies.forecasting.result import Forecast
from ..entry_labels import sentence_case
from ..plotting import GREY, INK, FigureData, Plot, add_full_height, colour, figure_data, plain
from .wording import Account, is_averaged, limit_level, limit_name

Record = Mapping[str, Any]
_BEYOND = 0.12  # of the time shown, past the last date that matters
_LEAST_AHEAD = timedelta(days=60)


def key(forecast: Forecast, account: Account) -> str:
    marks = "Dots are samples, and an open triangle is a non-detect at its reporting limit."
    if account.is_poor:
        return f"{marks} The lines are the closest that the model comes to them."
    marks += " Each line has its 90% band. After the last record, the lines show the plant with no change-out."
    averaged = any(is_averaged(limit, account.units) for limit in forecast["forecast"]["limits"])
    return marks + " A limit on a running average is reached some time after the effluent crosses it." * averaged


def calendar_plots(forecast: Forecast, account: Account) -> Iterator[Plot]:
    first, last = forecast["history"]["start"][:10], _last_day(forecast, account)
    for solute in account.solutes():
        name, factor = account.units.of(solute)
        figure = figure_data("", f"{solute}, {name}")
        # The outlet comes first, so that it has one colour in every plot.
        curves = sorted((c for c in forecast["curves"] if c["solute"] == solute), key=lambda c: not c["is_outlet"])
        highest = 0.0
        for position, curve in enumerate(curves):
            point = sentence_case(account.point(curve["point"]))
            highest = max(highest, _add_curve(figure, curve, point, colour(position), factor, last, account.is_poor))
        for limit in forecast["forecast"]["limits"]:
            if limit["solute"] == solute and limit["unit"] == "mg/L":
                label = f"{sentence_case(limit_name(limit, account.units))}, {limit_level(limit, account.units)}"
                _add_level(figure, first, last, factor * limit["limit"], label, INK, "dash")
                highest = max(highest, factor * limit["limit"])
        if (trigger := forecast["forecast"]["trigger"]) and trigger["solute"] == solute:
            label = f"Trigger, {account.units.level(trigger['level_mg_l'], solute, 2)}"
            shade = colour(next((n for n, curve in enumerate(curves) if curve["point"] == trigger["point"]), 1))
            _add_level(figure, forecast["history"]["end"][:10], last, factor * trigger["level_mg_l"], label, shade)
        _add_events(figure, forecast, solute, factor)
        figure["layout"]["xaxis"].update(type="date", range=[first, last], hoverformat="%Y-%m-%d")
        figure["layout"]["yaxis"].update(range=[0, 1.15 * highest or 1], exponentformat="none")
        yield Plot(f"{solute}: samples and {'the closest fit' if account.is_poor else 'forecast'}", figure)


def _last_day(forecast: Forecast, account: Account) -> str:
    """A poor fit is not drawn into the future, where a date could be read off it."""
    found, history = forecast["forecast"], forecast["history"]
    start, end = (date.fromisoformat(history[edge][:10]) for edge in ("start", "end"))
    if account.is_poor:
        return str(end + max((end - start) / 50, timedelta(days=1)))
    ahead = found["latest"] or found["expected"] or found["earliest"]
    last = max(date.fromisoformat(ahead) if ahead else end + (end - start), end + _LEAST_AHEAD)
    drawn = max((curve["dates"][-1][:10] for curve in forecast["curves"]), default=str(last))
    return min(str(last + _BEYOND * (last - start)), drawn)


def _add_curve(
    figure: FigureData, curve: Record, point: str, shade: str, factor: float, last: str, is_poor: bool
) -> float:
    """Returns the highest level in sight."""
    count = sum(day[:10] <= last for day in curve["dates"]) + (not is_poor)
    days = curve["dates"][:count]
    low, expected, high = ([factor * c for c in curve[f"{key}_mg_l"][:count]] for key in ("low", "expected", "high"))
    shared = {"type": "scatter", "legendgroup": point, "name": plain(point), "showlegend": False}
    if not is_poor:
        band = {"fill": "toself", "fillcolor": shade, "opacity": 0.2, "line": {"width": 0}, "hoverinfo": "skip"}
        figure.add_trace(shared | band | {"x": days + days[::-1], "y": high + low[::-1], "mode": "lines"})
    line = {"mode": "lines", "line": {"color": shade, "width": 2}, "showlegend": True}
    figure.add_trace(shared | line | {"x": days, "y": expected})
    levels = [factor * sample["level_mg_l"] for sample in curve["samples"]]
    kinds = [_kind(sample) for sample in curve["samples"]]
    # Non-detects at several points lie on one another, so each point's are a little larger.
    size = 8 if curve["is_outlet"] else 12
    for kind, marker in (
        ("Sample", {"size": 7}),
        ("Non-detect", {"size": size, "symbol": "triangle-down-open"}),
        ("Left out", {"size": 9, "symbol": "x"}),
    ):
        if chosen := [n for n, found in enumerate(kinds) if found == kind]:
            points = {"x": [curve["samples"][n]["date"] for n in chosen], "y": [levels[n] for n in chosen]}
            named = {"name": plain(f"{point}: {kind.lower()}"), "showlegend": kind == "Left out"}
            figure.add_trace(shared | points | named | {"mode": "markers", "marker": marker | {"color": shade}})
    return max([*(expected if is_poor else high), *levels], default=0.0)


def _kind(sample: Record) -> str:
    return "Left out" if not sample["used"] else "Non-detect" if sample["non_detect"] else "Sample"


def _add_level(
    figure: FigureData, first: str, last: str, level: float, name: str, shade: str, dash: str = "dot"
) -> None:
    line = {"mode": "lines", "line": {"color": shade, "dash": dash, "width": 1.5}}
    figure.add_trace({"type": "scatter", "x": [first, last], "y": [level, level], "name": plain(name), **line})


def _add_events(figure: FigureData, forecast: Forecast, solute: str, factor: float) -> None:
    """Each is named in the legend, since labels on the plot would run into one another."""
    history, found = forecast["history"], forecast["forecast"]

    def upright(days: list[str], name: str, **line: Any) -> None:
        for position, day in enumerate(days):
            add_full_height(figure, type="line", x0=day, x1=day, line=line, name=name, showlegend=not position)

    for position, (stop, restart) in enumerate(history["idle"]):
        spell = {"fillcolor": "#e4e7eb", "line": {"width": 0}, "layer": "below", "showlegend": not position}
        add_full_height(figure, type="rect", x0=stop, x1=restart, name="Idle", **spell)
    upright(history["change_outs"], "Change-out", color=INK, width=1.5)
    upright([history["end"]], "Last record", color=GREY, width=1, dash="dot")
    if found["order_by"] and not found["overdue"]:
        upright([found["order_by"]], f"Order by {found['order_by']}", color=GREY, width=2, dash="dashdot")
    for limit in found["limits"]:
        if limit["solute"] == solute and limit["expected"] and limit["unit"] == "mg/L":
            level = limit["limit"] * factor
            ends = [limit["earliest"] or limit["expected"], limit["expected"], limit["latest"] or found["horizon"]]
            marker = {"color": INK, "size": [10, 11, 10], "symbol": ["line-ns-open", "diamond", "line-ns-open"]}
            bar = {"mode": "lines+markers", "marker": marker, "line": {"color": INK, "width": 3}}
            name = f"Expected {limit['expected']}, with its interval"
            figure.add_trace({"type": "scatter", "x": ends, "y": [level] * 3, "name": name, **bar})
