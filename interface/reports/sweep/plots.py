"""The Plotly figures of a sweep."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

from ....properties.notation import weighed_as
from ....studies.sweeps.result import Sweep
from ....studies.uncertainty import more_is_better
from ..entry_labels import entry_label
from ..formatting import number, significant
from ..plotting import COLOURS, DASHES, Plot, add_limit, add_line, blank, colour, fit_limits, plain, time_axis
from .wording import NEGLIGIBLE, Row, by_scenario, describe, designs, heading, inputs, name_and_unit, swings

_MOST_LINES, _MOST_MARKS, _MOST_BARS = 12, 3000, 15
INK, GREY = "#1f2933", "#9aa5b1"


def response_plots(sweep: Sweep) -> Iterator[Plot]:
    """Each main figure against the varied entries: as lines where they are few, else as a map or a cloud."""
    rows = sweep["points"]
    titles = {column: heading(sweep, column) for column in (*sweep["outputs"], *designs(sweep))}
    if sweep["uncertainty"]:
        rows = [
            row | {"chance": row["chance_of_missing"] and 100 * row["chance_of_missing"]}
            for row in sweep["uncertainty"]
        ]
        titles = {f"p50_{output}": f"{heading(sweep, output)} (median, 5% to 95%)" for output in sweep["outputs"]}
        titles["chance"] = "Chance of missing a limit, %"
    axes = _axes(sweep, rows)
    for column, title in titles.items() if axes else ():
        if all(row[column] is None for row in rows):
            continue
        x, *others = axes
        if len({tuple(row[other] for other in others) for row in rows}) <= _MOST_LINES:
            yield Plot(title, _lines(sweep, rows, x, others, column, title))
        elif len(others) == 1:
            yield Plot(title, _map(sweep, rows, x, others[0], column))
        else:
            for axis in axes:
                yield Plot(f"{title}, against {axis}", _cloud(sweep, rows, axis, column, title))


def _axes(sweep: Sweep, rows: Sequence[Row]) -> list[str]:
    """A column for each axis that has more than one value: the one that best serves as x comes first."""
    counts = {column: len({row[column] for row in rows}) for column in inputs(sweep)}
    by_axis = {"scenario": "scenario"} if "scenario" in counts else {}
    for described in sweep["columns"]:
        column, axis = described["column"], described["axis"]
        if axis is not None and counts[column] > counts.get(by_axis.get(axis, ""), 1):
            by_axis[axis] = column
    return sorted(by_axis.values(), key=lambda column: (not _is_numeric(rows, column), -counts[column]))


def _is_numeric(rows: Sequence[Row], column: str) -> bool:
    return not any(isinstance(row[column], str | bool) for row in rows)


def _place(row: Row, column: str) -> Any:
    return plain(number(row[column])) if isinstance(row[column], str | bool) else row[column]


def _scale(rows: Sequence[Row], column: str) -> dict[str, Any]:
    """Values that are spread by ratios get a logarithmic axis."""
    if not _is_numeric(rows, column):
        return {"type": "category"}
    values = sorted({row[column] for row in rows} - {None})
    by_ratios = len(values) > 2 and values[0] > 0 and values[-1] >= 20 * values[0]
    if by_ratios and values[(len(values) - 1) // 2] < values[-1] / 4:
        return {"type": "log", "dtick": "D2" if values[-1] < 1e3 * values[0] else 1}
    return {"rangemode": "normal"}


def _lines(sweep: Sweep, rows: Sequence[Row], x: str, others: Sequence[str], y: str, title: str) -> Any:
    figure = blank(heading(sweep, x), title.partition(" (")[0]).update_xaxes(_scale(rows, x))
    series: dict[str, list[Row]] = {}
    for row in rows:
        if row[x] is not None:
            series.setdefault(describe(sweep, row, others), []).append(row)
    numeric = _is_numeric(rows, x)
    for position, (name, own) in enumerate(series.items()):
        own = sorted(own, key=lambda row: row[x]) if numeric else own
        own = own[:: math.ceil(len(own) / _MOST_MARKS)]
        trace = {"x": [_place(row, x) for row in own], "y": [row[y] for row in own], "name": plain(name)}
        trace |= {"error_y": _error_bars(own, y), "showlegend": bool(name)}
        missed = [row.get("meets_limits") is False for row in own]
        if numeric:
            marker = {
                "symbol": ["x-thin-open" if miss else "circle" for miss in missed],
                "size": 8 if len(own) < 50 else 4,
            }
            figure.add_scatter(**trace, mode="lines+markers", marker=marker, line=_stroke(position))
        else:
            figure.add_bar(**trace, marker={"color": colour(position), "pattern": {"shape": ["x" * m for m in missed]}})
    if any(row.get("meets_limits") is False and row[y] is not None for row in rows):
        marker = {"symbol": "x-thin-open", "color": INK, "size": 8}
        figure.add_scatter(x=[None], y=[None], mode="markers", name="Misses a limit", marker=marker)
    return figure


def _stroke(position: int) -> dict[str, Any]:
    return {"color": colour(position), "dash": DASHES[position // len(COLOURS) % len(DASHES)]}


def _error_bars(rows: Sequence[Row], column: str) -> dict[str, Any] | None:
    if column == "chance":
        ends = [[row[key] and 100 * row[key] for key in ("chance_low", "chance_high")] for row in rows]
    elif column.startswith("p50_"):
        ends = [[row[column.replace("p50", key, 1)] for key in ("p5", "p95")] for row in rows]
    else:
        return None
    below, above = (
        [
            None if None in (row[column], pair[end]) else abs(pair[end] - row[column])
            for row, pair in zip(rows, ends, strict=True)
        ]
        for end in (0, 1)
    )
    return {"array": above, "arrayminus": below, "symmetric": False, "thickness": 1}


def _map(sweep: Sweep, rows: Sequence[Row], x: str, y: str, z: str) -> Any:
    figure = blank(heading(sweep, x), heading(sweep, y)).update_xaxes(_scale(rows, x)).update_yaxes(_scale(rows, y))
    placed = [row for row in rows if None not in (row[x], row[y])]
    values = sorted(row[z] for row in placed if row[z] is not None)
    # One corner of a grid often costs a thousand times the rest, and would leave them all one colour.
    capped = values[-1] > 5 * (usual := values[int(0.9 * (len(values) - 1))]) > 0
    figure.add_heatmap(
        x=[_place(row, x) for row in placed],
        y=[_place(row, y) for row in placed],
        z=[row[z] for row in placed],
        colorscale="Viridis",
        hoverongaps=False,
        **({"zmin": values[0], "zmax": usual, "colorbar": {"title": {"text": "or more"}}} if capped else {}),
    )
    if missed := _thinned([row for row in placed if row.get("meets_limits") is False]):
        marker = {"symbol": "x-thin", "size": 5, "line": {"color": "#D55E00", "width": 1}}
        places = {key: [_place(row, column) for row in missed] for key, column in (("x", x), ("y", y))}
        figure.add_scatter(**places, mode="markers", name="Misses a limit", marker=marker, hoverinfo="skip")
    return figure


def _thinned(rows: Sequence[Row]) -> Sequence[Row]:
    """At random, since every nth point of a grid may share a value."""
    return rows if len(rows) <= _MOST_MARKS else random.Random(0).sample(rows, _MOST_MARKS)


def _add_marks(figure: Any, rows: Sequence[Row], x: str, y: str, shade: str, name: str) -> None:
    for label, symbol, missing in ((name, "circle", False), ("Misses a limit", "x-thin-open", True)):
        if own := _thinned([row for row in rows if (row.get("meets_limits") is False) == missing]):
            marker = {"color": shade, "symbol": symbol, "size": 7 if len(rows) < 200 else 4, "opacity": 0.7}
            places = {"x": [_place(row, x) for row in own], "y": [row[y] for row in own]}
            figure.add_scatter(**places, mode="markers", name=label, marker=marker)


def _cloud(sweep: Sweep, rows: Sequence[Row], x: str, y: str, title: str) -> Any:
    figure = blank(heading(sweep, x), title.partition(" (")[0]).update_xaxes(_scale(rows, x))
    _add_marks(figure, rows, x, y, colour(0), "A point")
    return figure


def front_plot(sweep: Sweep, front: Sequence[Row]) -> Plot:
    rows, (x, y) = sweep["points"], sweep["front"]
    figure = blank(heading(sweep, x), heading(sweep, y)).update_xaxes(_scale(rows, x)).update_yaxes(rangemode="normal")
    _add_marks(figure, [row for row in rows if not row["on_front"] and not row["reason"]], x, y, GREY, "Beaten")
    for position, scenario in enumerate(dict.fromkeys(row.get("scenario", "Front") for row in front)):
        own = [row for row in front if row.get("scenario", "Front") == scenario]
        figure.add_scatter(
            x=[row[x] for row in own],
            y=[row[y] for row in own],
            text=[f"Point {row['point']}" for row in own],
            mode="lines+markers",
            name=plain(scenario),
            line=_stroke(position),
        )
    return Plot("The points that no other beats on both", figure)


def tornado_plots(sweep: Sweep) -> Iterator[Plot]:
    for scenario, changes in by_scenario(sweep).items():
        for output in sweep["outputs"]:
            own = [c for c in changes if c["output"] == output and c["relative_change"] is not None]
            entries = [entry for entry, swing in swings(own).items() if swing >= NEGLIGIBLE]
            if entries:
                name, unit = name_and_unit(sweep, output)
                title = f"{name}{f', {scenario}' if scenario else ''}: from {number(own[0]['base'], unit)}"
                largest = f" (the {_MOST_BARS} largest of {len(entries)} effects)" * (len(entries) > _MOST_BARS)
                blanks = [c for c in changes if c["output"] == output and c["relative_change"] is None]
                largest += f"; see the table for {len(blanks)} with no figure" * bool(blanks)
                yield Plot(title + largest, _tornado(own, entries[:_MOST_BARS]))


def _tornado(changes: Sequence[Row], entries: Sequence[str]) -> Any:
    # The longest bars are drawn first, so that two on the same side both show.
    shown = sorted((c for c in changes if c["entry"] in entries), key=lambda change: -abs(change["relative_change"]))
    figure = blank("Change, %", "").update_layout(barmode="overlay")
    for name, shade, sign in (
        ("Entry lowered", colour(0), "-"),
        ("Entry raised", colour(1), "+"),
        ("Entry set", GREY, ""),
    ):
        own = [
            change for change in shown if (change["change"][0] if change["change"][:1] in ("+", "-") else "") == sign
        ]
        if own:
            figure.add_bar(
                x=[100 * change["relative_change"] for change in own],
                y=[plain(entry_label(change["entry"])) for change in own],
                text=[plain(f"{change['relative_change']:+.1%} at {change['change']}") for change in own],
                hovertext=[plain(change["value"]) for change in own],
                width=0.8 if sign == "-" else 0.55,
                orientation="h",
                textposition="outside",
                constraintext="none",
                cliponaxis=False,
                marker_color=shade,
                name=name,
            )
    reach = [100 * change["relative_change"] for change in shown]
    margin = 0.2 * (max(*reach, 0) - min(*reach, 0))
    figure.update_xaxes(zeroline=True, zerolinecolor=INK, range=[min(*reach, 0) - margin, max(*reach, 0) + margin])
    order = [plain(entry_label(entry)) for entry in reversed(entries)]
    return figure.update_yaxes(type="category", categoryorder="array", categoryarray=order, dtick=1, showgrid=False)


def spread_plots(sweep: Sweep) -> Iterator[Plot]:
    """For few designs: the share of samples below each value, and for one, its histogram too."""
    spreads, count = sweep["uncertainty"], sweep["uncertainty"][0]["samples"]
    for output in sweep["outputs"] if len(spreads) <= _MOST_LINES else ():
        title = heading(sweep, output)
        share = "Samples that have broken a limit, %" if output == "lifetime_h" else "Samples below, %"
        figure = blank(title, share).update_xaxes(rangemode="normal").update_yaxes(range=[0, 101])
        values: list[float] = []
        for position, spread in enumerate(spreads):
            rows = sweep["points"][position * count : (position + 1) * count]
            values = sorted(row[output] for row in rows if row[output] is not None)
            ranks = sorted({*range(0, len(values), len(values) // _MOST_MARKS + 1), len(values) - 1} - {-1})
            below = count - spread["solved"] if more_is_better(output) else 0
            shares = [100 * (below + rank + 1) / count for rank in ranks]
            name = describe(sweep, spread, inputs(sweep))
            add_line(figure, [values[rank] for rank in ranks], shares, name, shape="hv", **_stroke(position))
        figures = {f"{name_and_unit(sweep, output)[0]}, cumulative": figure}
        if len(spreads) == 1:
            histogram = blank(title, "Samples").update_xaxes(rangemode="normal").update_layout(bargap=0.05)
            histogram.add_histogram(x=values, marker_color=colour(0), nbinsx=min(40, 2 + round(2 * len(values) ** 0.4)))
            figures = {name_and_unit(sweep, output)[0]: histogram, **figures}
        required = {spread["required_lifetime_h"] for spread in spreads}
        for caption, shown in figures.items():
            if output == "lifetime_h" and len(required) == 1 and None not in required:
                line = {"dash": "dash", "width": 1, "color": INK}
                shown.add_vline(x=min(required), line=line, annotation_text="Must last", annotation_position="top")
            yield Plot(caption, shown.update_layout(showlegend=len(spreads) > 1))


def outlet_plots(sweep: Sweep) -> Iterator[Plot]:
    points, kept = sweep["points"], sweep["curves"]
    axes = _axes(sweep, points)

    def name(row: Row) -> str:
        step = (
            [f"{entry_label(row['entry'])} {row['change']}" if row["entry"] else "as written"] if "entry" in row else []
        )
        return ", ".join(filter(None, [describe(sweep, row, axes), *step])) or "Outlet"

    for solute in dict.fromkeys(solute for curves in kept for solute in curves["outlet_mg_L"]):
        own = [curves for curves in kept if solute in curves["outlet_mg_L"]]
        end = max(curves["time_h"][-1] for curves in own)
        title, factor = time_axis(end)
        unit = weighed_as("mg/L", sweep["reported_as"].get(solute))
        figure = blank(title, f"Concentration, {unit}")
        for position, curves in enumerate(own):
            times = [factor * time for time in curves["time_h"]]
            add_line(
                figure, times, curves["outlet_mg_L"][solute], name(points[curves["point"] - 1]), **_stroke(position)
            )
        ceilings = sorted({significant(c["ceiling_mg_L"][solute], 6) for c in own if solute in c["ceiling_mg_L"]})
        if len(ceilings) == 1:
            add_limit(figure, ceilings[0], factor * end, f"Limit, {number(ceilings[0], unit)}", INK)
        fit_limits(figure, ceilings, max(max(curves["outlet_mg_L"][solute]) for curves in own))
        yield Plot(f"{solute} at the outlet", figure)
