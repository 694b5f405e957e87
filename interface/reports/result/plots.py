"""The plots of a result: its outlets, costs and cycles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ....flowsheets.results.result import Result
from ..display import display_of
from ..formatting import label_and_unit, number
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
from .design_tables import cost_items
from .service_plots import limited_series
from .wording import (
    as_reported,
    ceiling_of,
    is_modelled,
    life_name,
    modelled,
    plant_of,
    set_load,
    spends_its_media,
    totals_of,
    unit_of,
)

_NOTICEABLE_PH = 0.005
_BLEND = "#7b3294"
_MOST_PULSES = 50
_STEADY = 0.005  # of the final level


def outlet_plots(result: Result, lives: float = math.inf) -> Iterator[Plot]:
    """One for each solute, in order, and for each total; then one of the pH, if that changes.

    The time axes span at most so many bed `lives`.
    """
    curves, display = result["curves"], display_of(result)
    title, factor = display.axis(curves["time_h"][-1])
    for position, solute in enumerate(modelled(result)):
        end_h = span_h(result, solute, lives)
        is_steady = end_h < min(curves["time_h"][-1], _service_span_h(result, lives))
        figure = _outlet_figure(result, solute, end_h, colour(position))
        yield Plot(f"{solute} at the outlet{', until it is steady' * is_steady}", figure)
    end_h = min(curves["time_h"][-1], _service_span_h(result, lives))
    for name in totals_of(result):
        if is_modelled(result, name):
            yield Plot(f"{name} at the outlet", _outlet_figure(result, name, end_h, INK))
    if (ph := curves.get("outlet_ph")) and max(ph) - min(ph) > _NOTICEABLE_PH:
        figure = figure_data(title, "pH")
        add_line(figure, [factor * time for time in curves["time_h"]], ph, "pH", color=INK)
        figure["layout"]["xaxis"]["range"] = [0, factor * end_h]
        figure["layout"]["yaxis"]["range"] = [min(ph) - 0.2, max(ph) + 0.2]
        figure["layout"]["showlegend"] = False
        yield Plot("pH at the outlet", figure)


def _outlet_figure(result: Result, name: str, end_h: float, shade: str) -> FigureData:
    """Of a solute or a total. The curves go on past `end_h`, for whoever zooms out."""
    curves, display, total = result["curves"], display_of(result), totals_of(result).get(name)
    title, factor = display.axis(curves["time_h"][-1])
    unit, scale = unit_of(result, name)
    key, tops = "totals" if total else "outlet_mg_L", []
    figure = figure_data(title, f"{'Total' if total else 'Concentration'}, {unit}" if unit else "Hazard index")

    def draw(times: Sequence[float], levels: Sequence[float], label: str, **line: Any) -> None:
        add_line(figure, [factor * time for time in times], [scale * level for level in levels], label, **line)
        shown = np.asarray(levels)[np.asarray(times) <= end_h]
        tops.append(scale * float(shown.max(initial=np.interp(end_h, times, levels))))

    before = (result["optimisation"] or {}).get("before")
    if before and name in before["curves"].get(key, ()) and not display.by_bed_volumes:  # its bed had another size
        draw(before["curves"]["time_h"], before["curves"][key][name], "Before", color=GREY, width=1.2)
    blend = plant_of(result)["blend"] if plant_of(result).get("staggered") else None
    label = "Outlet" if not before else "After" if result.design else "Closest"
    draw(curves["time_h"], curves[key][name], f"{label}, one train" if blend else label, color=shade, width=2.5)
    if blend:
        draw(blend["time_h"], blend[key][name], "The blend of all trains", color=_BLEND, width=1.5)
    limits = [limit for limit in result["limits"] if limit["solute"] == name]
    if mean := next((limit for limit in limits if limit.get("over_h") and plant_of(result).get("blend")), None):
        times, levels = limited_series(result, mean)
        draw(times.tolist(), levels.tolist(), "Running average", color=INK, width=1.5)
    ceilings = {scale * ceiling_of(result, limit): _limit_name(limit) for limit in limits}
    add_limits(figure, ceilings, factor * curves["time_h"][-1], max(tops), unit)
    _shade_pulses(figure, result, factor)
    _mark_lifetime(figure, result, factor, factor * end_h)
    figure["data"][0]["showlegend"] = len(tops) > 1  # the title names a lone curve
    figure["layout"]["xaxis"]["range"] = [0, factor * end_h]
    return figure


def _limit_name(limit: Mapping[str, Any]) -> str:
    if limit.get("over_h"):
        return "Limit on the average"
    return f"{limit['kind'].capitalize()} limit" if limit["kind"] in ("discharge", "removal") else "Limit"


def _service_span_h(result: Result, lives: float) -> float:
    """Endless if no bed is spent, or if it treats next to nothing, or if the feed's pulses are the subject."""
    if not result.lifetime_h or not spends_its_media(result) or result["pulses"]:
        return math.inf
    return max(lives * result.lifetime_h, set_load(result) or 0.0, result["record_end_h"] or 0.0)


def span_h(result: Result, solute: str, lives: float = math.inf) -> float:
    """The run, for at most so many bed lives. Less if something far slower drew it out until this rise is a wall."""
    times, outlet = result["curves"]["time_h"], result["curves"]["outlet_mg_L"][solute]
    tolerance = _STEADY * outlet[-1]
    moving = [time for time, level in zip(times, outlet, strict=True) if abs(level - outlet[-1]) > tolerance]
    events = [result.lifetime_h, *(limit["broken_at_h"] for limit in result["limits"] if limit["solute"] == solute)]
    last = max(filter(None, [*moving, *events]), default=0.0)
    whole = 1.5 * last if 0 < last < times[-1] / 20 and not result["pulses"] else times[-1]
    return min(whole, _service_span_h(result, lives))


def _shade_pulses(figure: FigureData, result: Result, factor: float) -> None:
    for position, pulse in enumerate((result["pulses"] or [])[:_MOST_PULSES]):
        span = {"x0": factor * pulse["at_h"], "x1": factor * pulse["until_h"]}
        look = {"fillcolor": "#f9e3b0", "line": {"width": 0}, "layer": "below"}
        add_full_height(figure, type="rect", name="A pulse in the feed", showlegend=position == 0, **span, **look)


def _mark_lifetime(figure: FigureData, result: Result, factor: float, end: float) -> None:
    if result.lifetime_h is not None:
        share = factor * result.lifetime_h / end
        anchor = "left" if share < 0.2 else "right" if share > 0.8 else "center"
        label = f"{life_name(result)} {moment(result, result.lifetime_h)}"
        add_upright(figure, factor * result.lifetime_h, "dash")
        add_heading(figure, factor * result.lifetime_h, label, anchor)


def moment(result: Result, time_h: float) -> str:
    """A time in the unit of the result's time axis."""
    title, factor = display_of(result).axis(result["curves"]["time_h"][-1])
    return number(factor * time_h, title.partition(", ")[2])


def history_plots(result: Result) -> Iterator[Plot]:
    """One plot for each kind of figure, with a colour a solute and a dash a unit."""
    curves = result["curves"]
    title, factor = display_of(result).axis(curves["time_h"][-1])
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
                    f"{as_reported(result, solute)} in {name}" if solute in solutes else name,
                    color=shade,
                    dash=DASHES[position % len(DASHES)],
                )
        _mark_lifetime(figure, result, factor, times[-1])
        yield Plot(f"{label} over time", figure)


def cost_plots(result: Result) -> Iterator[Plot]:
    if items := cost_items(result):
        figure = figure_data(f"Cost, {display_of(result).unit('cost_usd_m3').name}", "")
        figure["layout"]["yaxis"].update(ticksuffix=" ", dtick=1)
        add_bars(figure, x=list(items.values())[::-1], y=list(items)[::-1], orientation="h")
        yield Plot("Where the money goes", figure)


def cycle_plots(result: Result) -> Iterator[Plot]:
    if not (cycles := result["cycles"]):
        return
    unit, scale = display_of(result).time
    figure = figure_data("Cycle", f"Loading time, {unit}")
    figure["layout"]["xaxis"].update(rangemode="normal", dtick=max(1, cycles["count"] // 10))
    lengths = [scale * record["load_h"] for record in cycles["history"]]
    labels = [number(time) for time in lengths]
    add_bars(figure, x=list(range(1, len(lengths) + 1)), y=lengths, text=labels, width=0.5)
    yield Plot("How long each loading lasts", figure)
    if eluate := cycles.get("eluate"):
        title, factor = time_axis(eluate["time_h"][-1])
        figure = figure_data(title, "Concentration, mg/L")
        for position, (solute, curve) in enumerate(eluate["outlet_mg_L"].items()):
            style = {"color": colour(position), "dash": DASHES[position % len(DASHES)]}
            add_line(figure, [factor * time for time in eluate["time_h"]], curve, as_reported(result, solute), **style)
        yield Plot("The last eluate", figure)
