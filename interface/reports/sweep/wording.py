"""The words and tables of a sweep that the terminal and the report share."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ....studies.sweeps.findings.figures import solute_label
from ....studies.sweeps.result import Sweep
from ..entry_labels import choices_label, entry_label
from ..formatting import label_of, number, typeset
from ..listings import Listing

Row = Mapping[str, Any]
NEGLIGIBLE = 5e-4
"""A relative change that would print as zero, and is within the simulation's accuracy."""


def name_and_unit(sweep: Sweep, column: str) -> tuple[str, str]:
    for described in sweep["columns"]:
        if described["column"] == column:
            name = entry_label(column.removeprefix("design."))
            return f"Optimal {name}" if column.startswith("design.") else name, typeset(described["unit"] or "")
    label = solute_label(column, sweep["reported_as"]) or label_of(column)
    return label.text, label.unit


def cell(sweep: Sweep, row: Row, column: str) -> str:
    if column == "chosen" and row[column]:
        return choices_label(sweep["choices"][row[column]], lambda x: number(x) if isinstance(x, bool) else str(x))
    return entry_label(row[column]) if column == "entry" and row[column] else number(row[column])


def heading(sweep: Sweep, column: str) -> str:
    return ", ".join(filter(None, name_and_unit(sweep, column)))


def inputs(sweep: Sweep) -> list[str]:
    """The columns that tell one design from another."""
    varied = [described["column"] for described in sweep["columns"] if described["axis"] is not None]
    return [*(["scenario"] if "scenario" in sweep["points"][0] else []), *varied]


def designs(sweep: Sweep) -> list[str]:
    return [column for column in sweep["points"][0] if column.startswith("design.") or column in ("stages", "chosen")]


def describe(sweep: Sweep, row: Row, columns: Sequence[str]) -> str:
    """A point by its values, for a legend or a heading."""
    named = {column: name_and_unit(sweep, column) for column in columns}
    return ", ".join(
        row[c] if c == "scenario" else f"{name} {number(row[c], unit)}" for c, (name, unit) in named.items()
    )


def is_published(sweep: Sweep) -> bool:
    """Whether the study reproduces a paper's table."""
    return any("published" in change for change in sweep["sensitivities"] or ())


def overview(sweep: Sweep) -> str:
    counts = Counter(row["status"] for row in sweep["points"])
    seeded = "" if sweep["seed"] is None else f", drawn from seed {sweep['seed']}"
    total = f"{counts.total():,} point{'s' * (counts.total() > 1)}{seeded}"
    printed = ". The paper's own figures are in brackets" * is_published(sweep)
    return f"{total}: {', '.join(f'{count:,} {status}' for status, count in counts.items())}{printed}"


def headlines(sweep: Sweep) -> list[tuple[str, str, str]]:
    """For one sampled design."""
    if len(sweep["uncertainty"] or ()) != 1:
        return []
    (spread,), lines = sweep["uncertainty"], []
    for output in sweep["outputs"]:
        name, unit = name_and_unit(sweep, output)
        low, middle, high = (_percentile(spread, percent, output, unit) for percent in (5, 50, 95))
        lines.append((name, middle, f"median; 90% of samples from {low} to {high}"))
    if spread["chance_of_missing"] is not None:
        required = spread["required_lifetime_h"]
        nominal = ", the nominal bed life" if required == spread.get("nominal_lifetime_h") else ""
        when = f" within {number(required, 'h')}{nominal}" if required else ""
        lines.append(("Misses a limit", _chance(spread["chance_of_missing"]), f"({_interval(spread)}){when}"))
    return lines


def _percentile(spread: Row, percent: int, output: str, unit: str = "") -> str:
    value = spread[f"p{percent}_{output}"]
    if value is not None:
        return number(value, unit)
    # Samples without a result rank as the shortest lifetimes.
    is_among_solved = percent / 100 * (spread["samples"] - 1) >= spread["samples"] - spread["solved"]
    return "beyond the run" if output.startswith("lifetime_") and is_among_solved else "not known"


def _chance(chance: float | None) -> str:
    return "–" if chance is None else f"{100 * chance:.3g}%"


def _interval(spread: Row) -> str:
    return f"95% interval {_chance(spread['chance_low'])} to {_chance(spread['chance_high'])}"


def spread_listing(sweep: Sweep, most: int) -> Listing:
    labels, outputs = inputs(sweep), sweep["outputs"]
    header = [*(heading(sweep, column) for column in labels)]
    header += [f"{heading(sweep, output)}: 5%, 50%, 95%" for output in outputs]
    rows = [
        [
            *(number(spread[column]) for column in labels),
            *("; ".join(_percentile(spread, percent, output) for percent in (5, 50, 95)) for output in outputs),
            number(spread["required_lifetime_h"]),
            _chance(spread["chance_of_missing"]),
            f"{_chance(spread['chance_low'])} to {_chance(spread['chance_high'])}",
        ]
        for spread in sweep["uncertainty"]
    ]
    return _cut("Spread of each design", [*header, "Must last, h", "Misses a limit", "95% interval"], rows, most)


def point_listing(sweep: Sweep, points: Sequence[Row], title: str, most: int, wide: bool) -> Listing:
    """`wide` adds the columns that a terminal has no room for."""
    first = sweep["points"][0]
    labels = [*inputs(sweep), *(column for column in ("entry", "value") if column in first)]
    extra = ["limited_by", "treated_m3", "pressure_drop_bar"] if wide else ["limited_by"] * (not sweep["optimised"])
    figures = [*(sweep["front"] or ()), *sweep["outputs"], *extra, *(designs(sweep) if wide else ())]
    figures = [column for column in figures if any(row[column] is not None for row in points)]
    if any(row["meets_limits"] is False for row in points) and not sweep["optimised"]:
        figures.append("meets_limits")
    if sweep["optimised"] or any(row["reason"] for row in points):
        figures.append("status")
    columns = list(dict.fromkeys([*labels, *figures, *(["warnings"] * (wide and any(r["warnings"] for r in points)))]))
    rows = [[str(row["point"]), *(cell(sweep, row, column) for column in columns)] for row in points[:most]]
    header = [heading(sweep, column) for column in columns]
    return _cut(title, ["Point", *header], rows, most, len(points))


def design_listing(sweep: Sweep, most: int) -> Listing:
    columns = designs(sweep)
    header = [heading(sweep, column).removeprefix("Optimal ") for column in columns]
    solved = (row for row in sweep["points"] if not row["reason"])
    rows = [[str(row["point"]), *(cell(sweep, row, column) for column in columns)] for row in solved]
    return _cut("Designs", ["Point", *header], rows, most)


def front_points(sweep: Sweep) -> list[Row]:
    x, _ = sweep["front"]
    on_front = [row for row in sweep["points"] if row["on_front"]]
    return sorted(on_front, key=lambda row: (row.get("scenario", ""), row[x] is None, row[x]))


def unsolved_listing(sweep: Sweep, most: int) -> Listing | None:
    rows = [[str(row["point"]), row["status"], row["reason"]] for row in sweep["points"] if row["reason"]]
    return _cut("Points without a result", ["Point", "Status", "Reason"], rows, most) if rows else None


def swings(changes: Sequence[Row]) -> dict[str, float]:
    """The largest relative change by each entry, largest first. A figure that vanishes counts as the largest."""
    largest: dict[str, float] = {}
    for change in changes:
        size = abs(change["relative_change"] or 0.0)
        if (change["base"] is None) != (change["result"] is None):
            size = float("inf")
        largest[change["entry"]] = max(largest.get(change["entry"], 0.0), size)
    return dict(sorted(largest.items(), key=lambda item: -item[1]))


def by_scenario(sweep: Sweep) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for change in sweep["sensitivities"]:
        groups.setdefault(change.get("scenario", ""), []).append(change)
    return groups


def sensitivity_listings(sweep: Sweep, most: int, wide: bool) -> Iterator[Listing]:
    """A row a step, the entries that matter most first."""
    for scenario, changes in by_scenario(sweep).items():
        published = "published" in changes[0]
        every = list(dict.fromkeys(change["output"] for change in changes))
        outputs = [o for o in every if (o.startswith("lifetime") if published else wide or o in sweep["outputs"])]
        steps: dict[int, dict[str, Row]] = {}
        for change in changes:
            steps.setdefault(change["point"], {})[change["output"]] = change
        order = list(swings([change for change in changes if change["output"] in sweep["outputs"]]))
        ranked = list(steps.values())
        if not published:
            ranked.sort(key=lambda step: order.index(step[every[0]]["entry"]))
        labels = ["entry", "change", *(["value"] if wide else [])]
        rows = [
            [*(cell(sweep, step[every[0]], k) for k in labels), *(_change(sweep, step[o]) for o in outputs)]
            for step in ranked
        ]
        bases = (number(ranked[0][output]["base"], name_and_unit(sweep, output)[1]) for output in outputs)
        rows.insert(0, ["As written", *[""] * (len(labels) - 1), *bases])
        header = [scenario or "Entry", *map(str.capitalize, labels[1:]), *(name_and_unit(sweep, o)[0] for o in outputs)]
        yield _cut("", header, rows, most)


def _change(sweep: Sweep, change: Row) -> str:
    point, relative = sweep["points"][change["point"] - 1], change["relative_change"]
    if point["reason"]:
        return point["status"]
    if relative is None:
        return (
            "none" if change["result"] is None else number(change["result"], name_and_unit(sweep, change["output"])[1])
        )
    text = "0" if abs(relative) < NEGLIGIBLE else f"{relative:+.1%}"
    return f"{text} ({change['published']})" if change.get("published") else text


def _cut(title: str, header: list[str], rows: list[list[str]], most: int, count: int | None = None) -> Listing:
    left_out = (len(rows) if count is None else count) - most
    more = [["…", f"{left_out:,} more", *[""] * (len(header) - 2)]] if left_out > 0 else []
    return Listing(title, header, [*rows[:most], *more])
