"""The report's Plotly figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from ..flowsheets.result import Result
from .listings import label_and_unit, number

# Okabe and Ito's palette, which colour-blind readers can tell apart. Yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_INK, _GREY, _GRID = "#1f2933", "#616e7c", "#e4e7eb"
_NOTICEABLE_PH = 0.005
_MOST_PULSES = 50
_STEADY = 0.005  # of the final level


@dataclass(frozen=True)
class Plot:
    title: str
    figure: Any


class Sketch(dict[str, Any]):
    """A figure as Plotly's JSON. The page draws these, since Plotly's objects take as long to build as a run."""

    def add_trace(self, trace: dict[str, Any]) -> None:
        self["data"].append(trace)


def plain(text: str) -> str:
    """Plotly reads labels as a subset of HTML."""
    return escape(text, quote=False)


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def blank(x_title: str, y_title: str) -> Any:
    return go.Figure(sketch(x_title, y_title))


def sketch(x_title: str, y_title: str) -> Sketch:
    axis = {
        "gridcolor": _GRID,
        "linecolor": _INK,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "rangemode": "tozero",
    }
    return Sketch(
        data=[],
        layout={
            "template": {},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": _INK},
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
    for longest, unit, factor in ((2, "min", 60.0), (5000, "h", 1.0), (50_000, "days", 1 / 24)):
        if end_h <= longest:
            return f"Time, {unit}", factor
    return "Time, years", 1 / 8766


def add_limit(figure: Any, ceiling: float, end: float, name: str, shade: str, dash: str = "dot") -> None:
    line = {"color": shade, "dash": dash, "width": 1.5}
    figure.add_trace(_line([0, end], [ceiling, ceiling], name, line) | {"meta": "limit"})


def add_limits(figure: Any, names: Mapping[float, str], end: float, highest: float) -> None:
    """Limits by their ceilings, highest first as they lie in the plot, on an axis that shows them all."""
    for ceiling, dash in zip(sorted(names, reverse=True), cycle(("dot", "longdashdot")), strict=False):
        add_limit(figure, ceiling, end, f"{names[ceiling]}, {number(ceiling, 'mg/L')}", _INK, dash)
    figure["layout"]["yaxis"]["range"] = [0, 1.05 * max([highest, *names]) or 1]
    fit_limits(figure, list(names), highest)


def fit_limits(figure: Any, ceilings: Sequence[float], highest: float) -> None:
    """A limit far below the curves' top can only be seen on a logarithmic axis."""
    if ceilings and min(ceilings) < highest / 25:
        span = [math.log10(min(ceilings)) - 1, math.log10(max(highest, *ceilings)) + 0.1]
        exponents = "none" if span[0] > -5 else "power"
        figure["layout"]["yaxis"].update(type="log", range=span, dtick=1, exponentformat=exponents)


def add_upright(figure: Sketch, x: float, dash: str) -> None:
    _add_full_height(figure, type="line", x0=x, x1=x, line={"dash": dash, "width": 1, "color": _INK})


def _add_full_height(figure: Sketch, **shape: Any) -> None:
    figure["layout"].setdefault("shapes", []).append({"y0": 0, "y1": 1, "yref": "paper", **shape})


def _add_bars(figure: Sketch, **bars: Any) -> None:
    figure.add_trace({"type": "bar", "marker": {"color": colour(0)}, **bars})
    figure["layout"]["showlegend"] = False


def add_heading(figure: Sketch, x: float, label: str, anchor: str = "center") -> None:
    """Above the plot, where no curve can run through it."""
    place = {"x": x, "y": 1, "yref": "paper", "xanchor": anchor, "yanchor": "bottom"}
    figure["layout"].setdefault("annotations", []).append({"text": plain(label), "showarrow": False, **place})


def outlet_plots(result: Result) -> Iterator[Plot]:
    """One for each solute, in order; then one of the pH, if that changes."""
    curves = result["curves"]
    title, factor = time_axis(curves["time_h"][-1])
    times = [factor * time for time in curves["time_h"]]
    before = (result["optimisation"] or {}).get("before")
    for position, (solute, outlet) in enumerate(curves["outlet_mg_L"].items()):
        figure, highest = sketch(title, "Concentration, mg/L"), max(outlet)
        end = factor * span_h(result, solute)
        if before:
            earlier, levels = before["curves"]["time_h"], before["curves"]["outlet_mg_L"][solute]
            add_line(figure, [factor * time for time in earlier], levels, "Before", color=_GREY, width=1.2)
            highest = max(highest, *levels)
        name = "Outlet" if not before else "After" if result.design else "Closest"
        add_line(figure, times, outlet, name, color=colour(position), width=2.5)
        limits = [limit for limit in result["limits"] if limit["solute"] == solute]
        add_limits(figure, {x["ceiling_mg_L"]: f"{x['kind'].capitalize()} limit" for x in limits}, times[-1], highest)
        _shade_pulses(figure, result, factor)
        _mark_lifetime(figure, result, factor, end)
        figure["data"][0]["showlegend"] = bool(before)  # the title names a lone curve
        figure["layout"]["xaxis"]["range"] = [0, end]
        yield Plot(f"{solute} at the outlet{', until it is steady' if end < times[-1] else ''}", figure)
    if (ph := curves.get("outlet_ph")) and max(ph) - min(ph) > _NOTICEABLE_PH:
        figure = sketch(title, "pH")
        add_line(figure, times, ph, "pH", color=_INK)
        figure["layout"]["yaxis"]["range"] = [min(ph) - 0.2, max(ph) + 0.2]
        figure["layout"]["showlegend"] = False
        yield Plot("pH at the outlet", figure)


def span_h(result: Result, solute: str) -> float:
    """The whole run, unless something far slower drew it out until this solute's rise would be a wall."""
    times, outlet = result["curves"]["time_h"], result["curves"]["outlet_mg_L"][solute]
    tolerance = _STEADY * outlet[-1]
    moving = [time for time, level in zip(times, outlet, strict=True) if abs(level - outlet[-1]) > tolerance]
    events = [result.lifetime_h, *(limit["broken_at_h"] for limit in result["limits"] if limit["solute"] == solute)]
    last = max(filter(None, [*moving, *events]), default=0.0)
    return 1.5 * last if 0 < last < times[-1] / 20 and not result["pulses"] else times[-1]


def _shade_pulses(figure: Sketch, result: Result, factor: float) -> None:
    for position, pulse in enumerate((result["pulses"] or [])[:_MOST_PULSES]):
        span = {"x0": factor * pulse["at_h"], "x1": factor * pulse["until_h"]}
        look = {"fillcolor": "#f9e3b0", "line": {"width": 0}, "layer": "below"}
        _add_full_height(figure, type="rect", name="A pulse in the feed", showlegend=position == 0, **span, **look)


def _mark_lifetime(figure: Sketch, result: Result, factor: float, end: float) -> None:
    if result.lifetime_h is not None:
        share = factor * result.lifetime_h / end
        anchor = "left" if share < 0.2 else "right" if share > 0.8 else "center"
        label = f"Lifetime {number(result.lifetime_h, 'h')}"
        if factor != 1:
            label += f" ({moment(result.lifetime_h, result['curves']['time_h'][-1])})"
        add_upright(figure, factor * result.lifetime_h, "dash")
        add_heading(figure, factor * result.lifetime_h, label, anchor)


def moment(time_h: float, end_h: float) -> str:
    """A time in the unit of an axis that runs to `end_h`."""
    title, factor = time_axis(end_h)
    return number(factor * time_h, title.removeprefix("Time, "))


def history_plots(result: Result) -> Iterator[Plot]:
    """One plot for each kind of figure, with a colour a solute and a dash a unit."""
    curves = result["curves"]
    title, factor = time_axis(curves["time_h"][-1])
    times = [factor * time for time in curves["time_h"]]
    solutes = list(result["solutes"])
    for key in dict.fromkeys(key for histories in curves["units"].values() for key in histories):
        label, unit = label_and_unit(key)
        figure = sketch(title, f"{label}, {unit}")
        for position, (name, histories) in enumerate(curves["units"].items()):
            for solute, values in histories.get(key, {}).items():
                shade = colour(solutes.index(solute)) if solute in solutes else _INK
                add_line(
                    figure,
                    times,
                    values,
                    f"{solute} in {name}" if solute in solutes else name,
                    color=shade,
                    dash=DASHES[position % len(DASHES)],
                )
        _mark_lifetime(figure, result, factor, times[-1])
        yield Plot(f"{label} over time", figure)


def cost_plots(result: Result) -> Iterator[Plot]:
    if items := (result["costs"] or {}).get("breakdown_usd_m3"):
        shown = sorted((item for item in items if items[item]), key=lambda item: abs(items[item]))
        figure = sketch("Cost, USD/m³", "")
        figure["layout"]["yaxis"].update(ticksuffix=" ", dtick=1)
        labels = [label_and_unit(item)[0] for item in shown]
        _add_bars(figure, x=[items[item] for item in shown], y=labels, orientation="h")
        yield Plot("Where the money goes", figure)


def cycle_plots(result: Result) -> Iterator[Plot]:
    if not (cycles := result["cycles"]):
        return
    figure = sketch("Cycle", "Loading time, h")
    figure["layout"]["xaxis"].update(rangemode="normal", dtick=max(1, cycles["count"] // 10))
    hours = [record["load_h"] for record in cycles["history"]]
    labels = [number(time) for time in hours]
    _add_bars(figure, x=list(range(1, len(hours) + 1)), y=hours, text=labels, width=0.5)
    yield Plot("How long each loading lasts", figure)
    if eluate := cycles.get("eluate"):
        title, factor = time_axis(eluate["time_h"][-1])
        figure = sketch(title, "Concentration, mg/L")
        for position, (solute, curve) in enumerate(eluate["outlet_mg_L"].items()):
            style = {"color": colour(position), "dash": DASHES[position % len(DASHES)]}
            add_line(figure, [factor * time for time in eluate["time_h"]], curve, solute, **style)
        yield Plot("The last eluate", figure)
