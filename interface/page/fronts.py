"""Frames of what the units hold, from the start of the run until well past the lifetime."""

from typing import Any

import numpy as np

from ...flowsheets.flowsheet import NOW
from ...flowsheets.result import Result
from ...flowsheets.simulator import Simulator
from ..plots import add_line, colour, moment
from ..profiles import track_figure, tracks

_FRAMES_TO_LIFETIME = 24


def fronts(result: Result, simulator: Simulator) -> dict[str, Any] | None:
    """The simulator must be as the result's run left it. `shown` is the frame that the result's tables describe."""
    found = list(tracks(result))
    if not found:
        return None
    shown_h, end_h = result["units_at_h"], result["curves"]["time_h"][-1]
    times_h = shown_h / _FRAMES_TO_LIFETIME * np.arange(2 * _FRAMES_TO_LIFETIME + 1)
    times_h = times_h[times_h <= end_h * (1 + 1e-9)]
    trajectory = simulator.run_at(3600 * times_h, simulator.quick).trajectory
    profiles = {name: {"position_m": profile["position_m"]} for name, profile in result["profiles"].items()}
    expressions = {name: simulator.flowsheet.vessels[name].profiles(NOW) for name in profiles}
    plots = []
    for track in found:
        for name in track.spans:
            values = simulator.dae.reader(expressions[name][track.key][track.solute])(trajectory)
            profiles[name].setdefault(track.key, {})[track.solute] = np.maximum(values, 0).T.astype("f4").tolist()
        frames = [track.values(profiles, frame) for frame in range(len(times_h))]
        figure = track_figure(track, max(number or 0.0 for frame in frames for number in frame))
        shade = colour(list(result["solutes"]).index(track.solute))
        add_line(figure, [], [], track.solute, color=shade, width=2.5)
        figure.data[0].update(x=track.positions(profiles), fill="tozeroy", fillcolor=_faint(shade), showlegend=False)
        plots.append({"title": track.title, "figure": figure.to_plotly_json(), "frames": frames})
    labels = [moment(time, end_h) for time in times_h]
    return {"labels": labels, "shown": _FRAMES_TO_LIFETIME, "plots": plots}


def _faint(shade: str) -> str:
    return "rgba({},{},{},0.15)".format(*bytes.fromhex(shade[1:]))
