"""The colours, axes and marks that all Plotly figures share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from .display import axis_unit
from .formatting import number

# Okabe and Ito's palette, which colour-blind readers can tell apart. Yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
INK, GREY, _GRID = "#1f2933", "#616e7c", "#e4e7eb"


@dataclass(frozen=True)
class Plot:
    title: str
    figure: Any


class FigureData(dict[str, Any]):
    """A figure as Plotly's JSON. The page draws these, since Plotly's objects take as long to build as a run."""

    def add_trace(self, trace: dict[str, Any]) -> None:
        self["data"].append(trace)


def plain(text: str) -> str:
    """Plotly reads labels as a subset of HTML."""
    return escape(text, quote=False)


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def blank(x_title: str, y_title: str) -> Any:
    return go.Figure(figure_data(x_title, y_title))


def figure_data(x_title: str, y_title: str) -> FigureData:
    axis = {
        "gridcolor": _GRID,
        "linecolor": INK,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "rangemode": "tozero",
    }
    return FigureData(
        data=[],
        layout={
            "template": {},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "margin": {"l": 56, "r": 30, "t": 24, "b": 48},
            "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
            "showlegend": True,
            "modebar": {"orientation": "v"},
            "xaxis": {"title": {"text": plain(x_title), "font": {"size": 14}, "standoff": 8}, **axis},
            "yaxis": {"title": {"text": plain(y_title), "font": {"size": 14}, "standoff": 8}, **axis},
        },
    )


def add_line(figure: Any, x: Sequence[float | None], y: Sequence[float | None], name: str, **line: Any) -> None:
    figure.add_trace(_line(x, y, name, line))


def _line(x: Sequence[float | None], y: Sequence[float | None], name: str, line: dict[str, Any]) -> dict[str, Any]:
    return {"type": "scatter", "x": list(x), "y": list(y), "name": plain(name), "mode": "lines", "line": line}


def time_axis(end_h: float) -> tuple[str, float]:
    """An axis title, and the factor from hours to its unit."""
    name, factor = axis_unit(end_h)
    return f"Time, {name}", factor


def add_limit(figure: Any, ceiling: float, end: float, name: str, shade: str, dash: str = "dot") -> None:
    line = {"color": shade, "dash": dash, "width": 1.5}
    figure.add_trace(_line([0, end], [ceiling, ceiling], name, line) | {"meta": "limit"})


def add_limits(figure: Any, names: Mapping[float, str], end: float, highest: float, unit: str) -> None:
    """Limits by their ceilings, highest first as they lie in the plot, on an axis that shows them all."""
    for ceiling, dash in zip(sorted(names, reverse=True), cycle(("dot", "longdashdot")), strict=False):
        add_limit(figure, ceiling, end, f"{names[ceiling]}, {number(ceiling, unit)}", INK, dash)
    figure["layout"]["yaxis"]["range"] = [0, 1.05 * max([highest, *names]) or 1]
    fit_limits(figure, list(names), highest)


def fit_limits(figure: Any, ceilings: Sequence[float], highest: float) -> None:
    """A limit far below the curves' top can only be seen on a logarithmic axis."""
    if ceilings and min(ceilings) < highest / 25:
        span = [math.log10(min(ceilings)) - 1, math.log10(max(highest, *ceilings)) + 0.1]
        exponents = "none" if span[0] > -5 else "power"
        figure["layout"]["yaxis"].update(type="log", range=span, dtick=1, exponentformat=exponents)


def add_upright(figure: FigureData, x: float, dash: str) -> None:
    add_full_height(figure, type="line", x0=x, x1=x, line={"dash": dash, "width": 1, "color": INK})


def add_full_height(figure: FigureData, **shape: Any) -> None:
    figure["layout"].setdefault("shapes", []).append({"y0": 0, "y1": 1, "yref": "paper", **shape})


def add_bars(figure: FigureData, **bars: Any) -> None:
    figure.add_trace({"type": "bar", "marker": {"color": colour(0)}, **bars})
    figure["layout"]["showlegend"] = False


def add_heading(figure: FigureData, x: float, label: str, anchor: str = "center") -> None:
    """Above the plot, where no curve can run through it."""
    place = {"x": x, "y": 1, "yref": "paper", "xanchor": anchor, "yanchor": "bottom"}
    figure["layout"].setdefault("annotations", []).append({"text": plain(label), "showarrow": False, **place})
