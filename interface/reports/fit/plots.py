"""The figures of a fit's report."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..plotting import DASHES, Plot, add_line, blank, colour, plain

Record = Mapping[str, Any]
_MOST_POINTS = 3000
INK, _GREY, _BAND = "#1f2933", "#8a949e", "rgba(0,114,178,0.18)"


def curve_plots(curve: Record) -> Iterator[Plot]:
    data = {key: np.array(values) for key, values in curve["data"].items()}
    if "ph" in curve:
        yield from _ph_plots(curve, data)
        return
    every = -(-len(data["x"]) // _MOST_POINTS)
    thinned = f" (one reading in {every} is drawn)" if every > 1 else ""
    x_title = _title(curve["x"])
    y_title = "C/C0" if curve["y"]["unit"] == "C/C0" else _title(curve["y"])
    y_title = "C over the nominal feed" if curve.get("influent") else y_title
    figure = blank(x_title, y_title)
    _add_lines(figure, curve["lines"])
    if influent := curve.get("influent"):
        add_line(figure, influent["x"], influent["y"], "Influent", color=_GREY, shape="hv", width=1.5)
    _add_readings(figure, data, data["y"], curve["outlier_rows"], every)
    yield Plot(f"Readings and fit{thinned}", figure)
    figure = blank(x_title, f"Reading less fit, {y_title}").update_yaxes(zeroline=True, zerolinecolor=INK)
    _add_readings(figure, data, data["y"] - data["fitted"].astype(float), curve["outlier_rows"], every)
    yield Plot(f"Residuals of {'the case' if curve['best'] == 'case' else curve['best']}", figure)


def _ph_plots(curve: Record, data: Mapping[str, np.ndarray]) -> Iterator[Plot]:
    """Each flask has the colour of the nearest line."""
    x_title, y_title, isotherms = _title(curve["x"]), _title(curve["y"]), curve["ph"]["isotherms"]
    nearest = np.abs(data["ph"][:, None] - [line["ph"] for line in isotherms]).argmin(axis=1)
    gross = np.isin(data["row"], curve["outlier_rows"])
    symbols = np.where(gross, "x", np.where(data["censored"], "triangle-left-open", "circle"))
    labels = np.array([f"row {row}, pH {ph:g}" for row, ph in zip(data["row"], data["ph"], strict=True)])

    def add_flasks(figure: Any, x: np.ndarray, y: np.ndarray) -> None:
        for position in range(len(isotherms)):
            near = nearest == position
            marker = {"color": colour(position), "size": 7, "symbol": symbols[near].tolist()}
            points = {"x": x[near].tolist(), "y": y[near].tolist(), "text": labels[near].tolist()}
            figure.add_scatter(**points, name="Flasks", mode="markers", marker=marker, showlegend=False)

    figure = blank(x_title, y_title).update_xaxes(type="log", dtick=1)
    for position, line in enumerate(isotherms):
        add_line(figure, line["x"], line["y"], f"pH {line['ph']:g}", color=colour(position))
    add_flasks(figure, data["x"], data["y"])
    yield Plot(f"Flasks and the {curve['best']} law", figure)
    figure = blank("pH", y_title)
    for position, line in enumerate(curve["ph"]["edges"]):
        outline = {"x": line["x"] + line["x"][::-1], "y": line["high"] + line["low"][::-1]}
        band = {"fill": "toself", "fillcolor": _BAND, "line": {"width": 0}, "showlegend": not position}
        figure.add_scatter(**outline, name="95% band", mode="lines", **band)
        name = f"{line['concentration']:g} {curve['x']['unit'] or ''}"
        add_line(figure, line["x"], line["y"], name, color=INK, dash=DASHES[position % len(DASHES)])
    yield Plot("Loading against pH, by the concentration at equilibrium", figure)
    figure = blank("pH", f"Reading less fit, {y_title}").update_yaxes(zeroline=True, zerolinecolor=INK)
    add_flasks(figure, data["ph"], data["y"] - data["fitted"].astype(float))
    yield Plot(f"Residuals of {curve['best']}", figure)


def service_plots(bdst: Record) -> Iterator[Plot]:
    depths, times = np.array(bdst["depths_cm"]), np.array(bdst["service_times_h"])
    figure = blank("Bed depth, cm", "Service time, h")
    _add_lines(figure, {"BDST line": bdst["line"]})
    figure.add_scatter(x=depths.tolist(), y=times.tolist(), name="Tests", mode="markers", marker={"color": INK})
    yield Plot(f"Time to C/C0 = {bdst['breakthrough_level']:g}", figure)
    slope, intercept = (bdst["parameters"][name]["value"] for name in ("slope", "intercept"))
    figure = blank("Bed depth, cm", "Test less line, h").update_yaxes(zeroline=True, zerolinecolor=INK)
    figure.update_layout(showlegend=False)
    residuals = (times - slope * depths - intercept).tolist()
    figure.add_scatter(x=depths.tolist(), y=residuals, name="Tests", mode="markers", marker={"color": INK})
    yield Plot("Residuals of the line", figure)


def _title(axis: Record) -> str:
    name = "Time" if re.search(r"(?i)fraction|date|collected|sampled", axis["name"]) else axis["name"]
    return f"{name}, {axis['unit']}" if axis["unit"] and axis["unit"].lower() != name.lower() else name


def _add_lines(figure: Any, lines: Mapping[str, Record]) -> None:
    """The best comes first, with its band. Models that are one curve are drawn once."""
    best = next(iter(lines.values()))
    outline = {"x": best["x"] + best["x"][::-1], "y": best["high"] + best["low"][::-1]}
    figure.add_scatter(**outline, name="95% band", mode="lines", fill="toself", fillcolor=_BAND, line={"width": 0})
    alike: dict[tuple[float, ...], list[str]] = {}
    for name, line in lines.items():
        alike.setdefault(tuple(line["y"]), []).append(name)
    for position, names in enumerate(alike.values()):
        line, style = lines[names[0]], {"dash": DASHES[position % len(DASHES)], "width": 1.5 if position else 2.5}
        add_line(figure, line["x"], line["y"], names[0], color=colour(position), **style)


def _add_readings(figure: Any, data: Mapping[str, np.ndarray], y: np.ndarray, outliers: list[int], every: int) -> None:
    gross = np.isin(data["row"], outliers)
    drawn = (np.arange(len(y)) % every == 0) & ~gross
    dense = drawn.sum() > 300
    for name, chosen, marker in (
        ("Readings", drawn & ~data["censored"], {"color": INK, "size": 2.5 if dense else 6, "opacity": 0.7}),
        (
            "Below detection, at its limit",
            drawn & data["censored"],
            {"color": INK, "size": 8, "symbol": "triangle-down-open"},
        ),
        ("Outliers", gross, {"color": colour(1), "size": 9, "symbol": "x"}),
    ):
        if chosen.any():
            rows = [f"row {row}" for row in data["row"][chosen]]
            points = {"x": data["x"][chosen].tolist(), "y": y[chosen].tolist()}
            figure.add_scatter(**points, name=plain(name), mode="markers", marker=marker, text=rows)
