"""The plots of a result: its outlets, costs and cycles."""

from collections.abc import Iterator

from ....flowsheets.results.result import Result
from ..listings import label_and_unit, number
from ..plotting import (
    DASHES,
    GREY,
    INK,
    FigureData,
    Plot,
    add_bars,
    add_full_height,
    add_heading,
    add_limits,
    add_line,
    add_upright,
    colour,
    figure_data,
    time_axis,
)
from .wording import as_reported, totals_of

_NOTICEABLE_PH = 0.005
_MOST_PULSES = 50
_STEADY = 0.005  # of the final level


def outlet_plots(result: Result) -> Iterator[Plot]:
    """One for each solute, in order, and for each total; then one of the pH, if that changes."""
    curves = result["curves"]
    title, factor = time_axis(curves["time_h"][-1])
    times = [factor * time for time in curves["time_h"]]
    before = (result["optimisation"] or {}).get("before")
    for position, (solute, outlet) in enumerate(curves["outlet_mg_L"].items()):
        figure, highest = figure_data(title, "Concentration, mg/L"), max(outlet)
        end = factor * span_h(result, solute)
        if before:
            earlier, levels = before["curves"]["time_h"], before["curves"]["outlet_mg_L"][solute]
            add_line(figure, [factor * time for time in earlier], levels, "Before", color=GREY, width=1.2)
            highest = max(highest, *levels)
        name = "Outlet" if not before else "After" if result.design else "Closest"
        add_line(figure, times, outlet, name, color=colour(position), width=2.5)
        limits = [limit for limit in result["limits"] if limit["solute"] == solute]
        add_limits(figure, {x["ceiling_mg_L"]: f"{x['kind'].capitalize()} limit" for x in limits}, times[-1], highest)
        _shade_pulses(figure, result, factor)
        _mark_lifetime(figure, result, factor, end)
        figure["data"][0]["showlegend"] = bool(before)  # the title names a lone curve
        figure["layout"]["xaxis"]["range"] = [0, end]
        yield Plot(f"{as_reported(result, solute)} at the outlet{', until it is steady' * (end < times[-1])}", figure)
    for name, total in totals_of(result).items():
        figure = figure_data(title, f"Total, {total['unit']}" if total["unit"] else "Hazard index")
        add_line(figure, times, curves["totals"][name], name, color=INK, width=2.5)
        add_limits(figure, {total["ceiling"]: "Limit"}, times[-1], total["peak"])
        _mark_lifetime(figure, result, factor, times[-1])
        figure["data"][0]["showlegend"] = False
        yield Plot(f"{name} at the outlet", figure)
    if (ph := curves.get("outlet_ph")) and max(ph) - min(ph) > _NOTICEABLE_PH:
        figure = figure_data(title, "pH")
        add_line(figure, times, ph, "pH", color=INK)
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


def _shade_pulses(figure: FigureData, result: Result, factor: float) -> None:
    for position, pulse in enumerate((result["pulses"] or [])[:_MOST_PULSES]):
        span = {"x0": factor * pulse["at_h"], "x1": factor * pulse["until_h"]}
        look = {"fillcolor": "#f9e3b0", "line": {"width": 0}, "layer": "below"}
        add_full_height(figure, type="rect", name="A pulse in the feed", showlegend=position == 0, **span, **look)


def _mark_lifetime(figure: FigureData, result: Result, factor: float, end: float) -> None:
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
        figure = figure_data(title, f"{label}, {unit}")
        for position, (name, histories) in enumerate(curves["units"].items()):
            for solute, values in histories.get(key, {}).items():
                shade = colour(solutes.index(solute)) if solute in solutes else INK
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
        figure = figure_data("Cost, USD/m³", "")
        figure["layout"]["yaxis"].update(ticksuffix=" ", dtick=1)
        labels = [label_and_unit(item)[0] for item in shown]
        add_bars(figure, x=[items[item] for item in shown], y=labels, orientation="h")
        yield Plot("Where the money goes", figure)


def cycle_plots(result: Result) -> Iterator[Plot]:
    if not (cycles := result["cycles"]):
        return
    figure = figure_data("Cycle", "Loading time, h")
    figure["layout"]["xaxis"].update(rangemode="normal", dtick=max(1, cycles["count"] // 10))
    hours = [record["load_h"] for record in cycles["history"]]
    labels = [number(time) for time in hours]
    add_bars(figure, x=list(range(1, len(hours) + 1)), y=hours, text=labels, width=0.5)
    yield Plot("How long each loading lasts", figure)
    if eluate := cycles.get("eluate"):
        title, factor = time_axis(eluate["time_h"][-1])
        figure = figure_data(title, "Concentration, mg/L")
        for position, (solute, curve) in enumerate(eluate["outlet_mg_L"].items()):
            style = {"color": colour(position), "dash": DASHES[position % len(DASHES)]}
            add_line(figure, [factor * time for time in eluate["time_h"]], curve, solute, **style)
        yield Plot("The last eluate", figure)
