"""Frames of what the units hold, from the start of the run until well past the lifetime."""

from typing import Any

import numpy as np

from ...flowsheets.results.result import Result
from ...flowsheets.results.unit_figures import profiles_along
from ...flowsheets.simulation.outcome import Outcome
from ..reports.plotting import add_line, colour
from ..reports.result.plots import moment
from ..reports.result.profile_plots import track_figure, tracks

_FRAMES_TO_LIFETIME = 24


def fronts(result: Result, outcome: Outcome) -> dict[str, Any] | None:
    """`shown` is the frame that the result's tables describe."""
    found = list(tracks(result))
    if not found:
        return None
    shown_h, end_h = result["units_at_h"], result["curves"]["time_h"][-1]
    times_h = shown_h / _FRAMES_TO_LIFETIME * np.arange(2 * _FRAMES_TO_LIFETIME + 1)
    times_h = times_h[times_h <= end_h * (1 + 1e-9)]
    trajectory = outcome.run.at(np.minimum(3600 * times_h, outcome.run.times[-1]))
    times_h = (trajectory.times / 3600).tolist()
    profiles = profiles_along(outcome.simulator, trajectory, times_h)
    plots = []
    for track in found:
        frames = [track.values(profiles, frame) for frame in range(len(times_h))]
        figure = track_figure(track, max(number or 0.0 for frame in frames for number in frame))
        shade = colour(list(result["solutes"]).index(track.solute))
        add_line(figure, track.positions(profiles), [], track.solute, color=shade, width=2.5)
        figure["data"][0].update(fill="tozeroy", fillcolor=_faint(shade), showlegend=False)
        plots.append({"title": track.title, "figure": figure, "frames": frames})
    labels = [moment(result, time) for time in times_h]
    return {"labels": labels, "shown": _FRAMES_TO_LIFETIME, "plots": plots}


def _faint(shade: str) -> str:
    return "rgba({},{},{},0.15)".format(*bytes.fromhex(shade[1:]))
