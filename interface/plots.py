"""The report's Plotly figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import plotly.graph_objects as go

from ..flowsheets.result import Result
from .wording import label_and_unit, number

# Okabe and Ito's palette, which colour-blind readers can tell apart. Yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_INK, _GRID = "#1f2933", "#e4e7eb"


@dataclass(frozen=True)
class Plot:
    title: str
    figure: Any


def plain(text: str) -> str:
    """Plotly reads labels as a subset of HTML."""
    return escape(text, quote=False)


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def blank(x_title: str, y_title: str) -> Any:
    axis = {
        "gridcolor": _GRID,
        "linecolor": _INK,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
    }
    return go.Figure(
        layout={
            "template": "none",
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": _INK},
            "margin": {"l": 60, "r": 34, "t": 28, "b": 48},
            "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
            "showlegend": True,
            "modebar": {"orientation": "v"},
            "xaxis": {"title": {"text": plain(x_title)}, "rangemode": "tozero", **axis},
            "yaxis": {"title": {"text": plain(y_title)}, "rangemode": "tozero", **axis},
        }
    )


def add_line(figure: Any, x: Sequence[float], y: Sequence[float], name: str, **line: Any) -> None:
    figure.add_scatter(x=list(x), y=list(y), name=plain(name), mode="lines", line=line)


def time_axis(end_h: float) -> tuple[str, float]:
    """An axis title, and the factor from hours to its unit."""
    for longest, unit, factor in ((2, "min", 60.0), (5000, "h", 1.0), (50_000, "days", 1 / 24)):
        if end_h <= longest:
            return f"Time, {unit}", factor
    return "Time, years", 1 / 8766


def add_limit(figure: Any, ceiling: float, end: float, name: str, shade: str) -> None:
    add_line(figure, [0, end], [ceiling, ceiling], name, color=shade, dash="dot", width=1.5)


def fit_limits(figure: Any, ceilings: Sequence[float], highest: float) -> None:
    """A limit far below the curves' top can only be seen on a logarithmic axis."""
    if ceilings and min(ceilings) < highest / 25:
        span = [math.log10(min(ceilings)) - 1, math.log10(max(highest, *ceilings)) + 0.1]
        figure.update_yaxes(type="log", range=span, dtick=1, exponentformat="none" if span[0] > -5 else "power")


def outlet_plots(result: Result) -> Iterator[Plot]:
    curves = result["curves"]
    title, factor = time_axis(curves["time_h"][-1])
    before = (result["optimisation"] or {}).get("before")
    for position, (solute, outlet) in enumerate(curves["outlet_mg_L"].items()):
        figure = blank(title, "Concentration, mg/L")
        times = [factor * time for time in curves["time_h"]]
        if before:
            earlier = [factor * time for time in before["curves"]["time_h"]]
            add_line(figure, earlier, before["curves"]["outlet_mg_L"][solute], "Before", color="#7b8794", width=1.5)
        name = "Outlet" if not before else "After" if result.design else "Closest"
        add_line(figure, times, outlet, name, color=colour(position), width=2.5)
        limits = [limit for limit in result["limits"] if limit["solute"] == solute]
        for limit, shade in zip(limits, (_INK, "#CC79A7")[: len(limits)], strict=True):
            label = f"{limit['kind'].capitalize()} limit, {number(limit['ceiling_mg_L'], 'mg/L')}"
            add_limit(figure, limit["ceiling_mg_L"], times[-1], label, shade)
        fit_limits(figure, [limit["ceiling_mg_L"] for limit in limits], max(outlet))
        _mark_lifetime(figure, result, factor)
        figure.update_xaxes(range=[0, times[-1]])
        yield Plot(f"{solute} at the outlet", figure)
    if "outlet_ph" in curves:
        figure = blank(title, "pH").update_yaxes(rangemode="normal").update_layout(showlegend=False)
        add_line(figure, [factor * time for time in curves["time_h"]], curves["outlet_ph"], "pH", color=_INK)
        yield Plot("pH at the outlet", figure)


def _mark_lifetime(figure: Any, result: Result, factor: float) -> None:
    if result.lifetime_h is not None:
        at = factor * result.lifetime_h
        early = result.lifetime_h < 0.3 * result["curves"]["time_h"][-1]
        figure.add_shape(
            type="line",
            x0=at,
            x1=at,
            y0=0,
            y1=1,
            yref="paper",
            line={"dash": "dash", "width": 1, "color": _INK},
        )
        text = f"Lifetime {number(result.lifetime_h, 'h')}"
        figure.add_annotation(
            x=at, y=1, yref="paper", text=text, showarrow=False, xanchor="left" if early else "right", yanchor="top",
            bgcolor="rgba(255,255,255,0.8)", xshift=3 if early else -3,
        )  # fmt: skip


def history_plots(result: Result) -> Iterator[Plot]:
    """One plot for each kind of figure, with a colour a solute and a dash a unit."""
    curves = result["curves"]
    title, factor = time_axis(curves["time_h"][-1])
    times = [factor * time for time in curves["time_h"]]
    solutes = list(result["solutes"])
    for key in dict.fromkeys(key for histories in curves["units"].values() for key in histories):
        label, unit = label_and_unit(key)
        figure = blank(title, f"{label}, {unit}")
        for position, (name, histories) in enumerate(curves["units"].items()):
            for solute, values in histories.get(key, {}).items():
                shade = colour(solutes.index(solute)) if solute in solutes else _INK
                add_line(
                    figure,
                    times,
                    values,
                    f"{solute} in {name}",
                    color=shade,
                    dash=DASHES[position % len(DASHES)],
                )
        _mark_lifetime(figure, result, factor)
        yield Plot(f"{label} over time", figure)


def profile_plots(result: Result) -> Iterator[Plot]:
    """One plot for each figure and solute, with the units laid end to end."""
    profiles = result["profiles"]
    subjects = dict.fromkeys(
        (key, solute)
        for profile in profiles.values()
        for key, table in profile.items()
        if isinstance(table, dict)
        for solute in table
    )
    for key, solute in subjects:
        label, unit = label_and_unit(key)
        figure = blank("Distance from the inlet, m", f"{label}, {unit}")
        shade, start = colour(list(result["solutes"]).index(solute)), 0.0
        for name, profile in profiles.items():
            if solute not in profile.get(key, {}):
                continue
            positions = [start + position for position in profile["position_m"]]
            for moment, (time, values) in enumerate(zip(profile["time_h"], profile[key][solute], strict=True)):
                dash = ("dot", "dashdot", "dash", "solid")[moment]
                add_line(figure, positions, values, number(time, "h"), color=shade, dash=dash)
                figure.data[-1].update(legendgroup=str(moment), showlegend=start == 0)
            figure.add_annotation(
                x=(start + positions[-1]) / 2,
                y=1,
                yref="paper",
                yanchor="top",
                text=plain(name),
                showarrow=False,
            )
            if start:
                figure.add_vline(x=start, line={"width": 1, "color": _INK})
            start = positions[-1]
        highest = max(max(trace.y) for trace in figure.data)
        figure.update_yaxes(range=[0, 1.15 * highest or 1])
        yield Plot(f"{label} of {solute} along the flow", figure)


def cycle_plots(result: Result) -> Iterator[Plot]:
    if not (cycles := result["cycles"]):
        return
    figure = (
        blank("Cycle", "Loading time, h")
        .update_layout(showlegend=False)
        .update_xaxes(rangemode="normal", dtick=max(1, cycles["count"] // 10))
    )
    figure.add_bar(
        x=list(range(1, cycles["count"] + 1)), y=[c["load_h"] for c in cycles["history"]], marker_color=colour(0)
    )
    yield Plot("How long each loading lasts", figure)
    if eluate := cycles.get("eluate"):
        title, factor = time_axis(eluate["time_h"][-1])
        figure = blank(title, "Concentration, mg/L")
        for position, (solute, curve) in enumerate(eluate["outlet_mg_L"].items()):
            add_line(figure, [factor * time for time in eluate["time_h"]], curve, solute, color=colour(position))
        yield Plot("The last eluate", figure)
