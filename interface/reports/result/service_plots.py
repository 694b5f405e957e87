"""What each limit applies to, over one service life."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ....flowsheets.results.result import Result
from ..display import display_of
from ..plotting import DASHES, Plot, add_heading, add_limits, add_line, add_upright, colour, figure_data
from . import wording

_BEYOND = 1.15  # of the life, to show how fast the outlet rises after it
_POINTS = 600
Limit = Mapping[str, Any]


def service_plots(result: Result) -> Iterator[Plot]:
    """One for each limit that spent media would break. None if the feed's pulses are the subject."""
    if not result.lifetime_h or not wording.has_media(result) or result["pulses"]:
        return
    for position, name in enumerate(dict.fromkeys(x["solute"] for x in result["limits"] if x["broken_at_h"])):
        if wording.is_modelled(result, name):
            yield _plot(result, name, colour(position))


def _plot(result: Result, name: str, shade: str) -> Plot:
    display, plant = display_of(result), wording.plant_of(result)
    limits = [limit for limit in result["limits"] if limit["solute"] == name]
    unit, scale = wording.unit_of(result, name)
    title, factor = display.axis(result["curves"]["time_h"][-1])
    figure = figure_data(title.replace("Time", "Running time"), f"Concentration, {unit}" if unit else "Hazard index")
    series = {wording.applies_to(result, limit): limited_series(result, limit) for limit in limits}
    end = max(times[-1] for times, _ in series.values())
    for position, (subject, (times, levels)) in enumerate(series.items()):
        label = subject.removeprefix("the ") or "outlet"
        style = {"color": shade, "width": 2.5, "dash": DASHES[position % len(DASHES)]}
        add_line(figure, (factor * times).tolist(), (scale * levels).tolist(), label[0].upper() + label[1:], **style)
    strictest: dict[str, float] = {}
    for limit in limits:
        subject = wording.applies_to(result, limit)
        ceiling = wording.ceiling_of(result, limit)
        strictest[subject] = min(ceiling, strictest.get(subject, ceiling))
    ceilings = {
        scale * ceiling: "Limit" + f" on {subject or 'the outlet'}" * (len(strictest) > 1)
        for subject, ceiling in strictest.items()
    }
    add_limits(figure, ceilings, factor * end, scale * max(levels.max() for _, levels in series.values()), unit)
    is_rotation = plant.get("blend") and all("highest" in limit for limit in limits)
    life = plant["blend"]["time_h"][-1] if is_rotation else _first_life(result)
    turns = plant["trains"] if is_rotation and plant["staggered"] else 1
    for turn in range(1, turns + 1):
        add_upright(figure, factor * life * turn / turns, "dash")
    add_heading(figure, factor * life, wording.renewal(result) + "s" * (turns > 1), "right")
    figure["layout"]["xaxis"]["range"] = [0, 1.01 * factor * end]
    return Plot(f"{name} in the treated water", figure)


def _first_life(result: Result) -> float:
    """When the bed whose curve the result holds is taken out of service."""
    plant = wording.plant_of(result)
    early = plant.get("set_by") in ("margin", "scenarios") and plant["bed_life_h"]
    return wording.set_load(result) or early or result.lifetime_h or 0.0


def limited_series(result: Result, limit: Limit) -> tuple[np.ndarray, np.ndarray]:
    """Running hours, and the level that the limit is judged on, in the unit of the result's curves."""
    plant, name = wording.plant_of(result), limit["solute"]
    key = "totals" if name in wording.totals_of(result) else "outlet_mg_L"
    if "highest" not in limit or not (blend := plant.get("blend")):
        times, levels = np.array(result["curves"]["time_h"]), np.array(result["curves"][key][name])
        end = min(_BEYOND * max(_first_life(result), result.lifetime_h or 0.0), times[-1])
        shown = np.append(times[times < end], end)
        return shown, np.interp(shown, times, levels)
    if not limit["over_h"]:
        return np.array(blend["time_h"]), np.array(blend[key][name])
    window = limit["over_h"] * plant["duty"]
    return _running_average(blend["time_h"], blend[key][name], window, limit["samples"] == "quarterly")


def _running_average(
    times: Sequence[float], levels: Sequence[float], window: float, is_quarterly: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Of a curve that repeats itself: of four samples that end at each time, or of all the window before it."""
    period = times[-1]
    now = np.linspace(0, period, _POINTS) * (1 - 1e-9)
    if is_quarterly:
        return now, np.interp((now[:, None] - window / 4 * np.arange(4)) % period, times, levels).mean(axis=1)
    passed = cumulative_trapezoid(levels, times, initial=0)
    whole, rest = np.divmod(now - window, period)
    return now, (np.interp(now, times, passed) - np.interp(rest, times, passed) - whole * passed[-1]) / window
