"""The measured curves in a file, and the reason for each row that is left out of them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..errors import InputError
from . import roles
from .table import Column, Table, shown
from .units import DEPTH, RATIO, factor, kind_of, measured, usual

_START = re.compile(r"start(ed)?|begin|pump on")
_CONDITIONS = {
    "length": re.compile(r"(bed |port )?(depth|height|length)"),
    "mass": re.compile(r"(\w+ )?(mass|weight)"),
    "flow": re.compile(r"flow ?(rate)?"),
}


@dataclass(frozen=True)
class Selection:
    """The user's choice of columns. Whatever is left out is recognised from the file."""

    x: str | int | None = None
    x_unit: str | None = None
    y: Sequence[str | int] = ()
    y_unit: str | None = None
    by: Sequence[str | int] = ()


@dataclass(frozen=True)
class Curve:
    """Readings in order of x. `feeds` are the file's own readings of the feed; `conditions` are in SI.

    `influent` has the x and the value of each reading of the feed that has an x, in order, and in `feed_unit`.
    `flasks` has the mass, volume or dose of each reading's flask, where a batch test's file gives them.
    """

    name: str
    source: str
    experiment: str
    solute: str
    x_name: str
    x_unit: str | None
    y_name: str
    y_unit: str | None
    x: np.ndarray
    y: np.ndarray
    censored: np.ndarray
    lines: np.ndarray
    feeds: np.ndarray | None = None
    feed_unit: str | None = None
    feed_is_read: bool = False  # in rows of the same column, and so by the same instrument
    influent: tuple[np.ndarray, np.ndarray] | None = None
    conditions: dict[str, float] = field(default_factory=dict)
    flasks: dict[str, Column] = field(default_factory=dict)

    def where(self, kept: np.ndarray) -> Self:
        flasks = {role: column.where(kept) for role, column in self.flasks.items()}
        return replace(
            self, x=self.x[kept], y=self.y[kept], censored=self.censored[kept], lines=self.lines[kept], flasks=flasks
        )


@dataclass
class Remarks:
    """The skipped rows, the assumptions made in reading, and the warnings."""

    skipped: list[dict[str, object]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[dict[str, str]] = field(default_factory=list)

    def skip(self, source: str, rows: Sequence[int], reason: str) -> None:
        if len(rows):
            self.skipped.append({"file": source, "rows": sorted(map(int, rows)), "reason": reason})

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, code: str, message: str) -> None:
        if (warning := {"code": code, "message": message}) not in self.warnings:
            self.warnings.append(warning)


def rows_named(lines: Sequence[int] | np.ndarray) -> str:
    listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
    return f"row{'s' if len(lines) > 1 else ''} {listed}"


class CurveReader:
    """`subject` is "isotherm" or "kinetics" for batch data; anything else is a column's outlet."""

    def __init__(self, table: Table, selection: Selection, subject: str, remarks: Remarks) -> None:
        self._table, self._selection, self._subject, self._remarks = table, selection, subject, remarks
        self._feed_rows = self._rows_labelled(roles.FEED)
        with table.blaming():
            self._choose_columns()

    def curves(self) -> list[Curve]:
        with self._table.blaming():
            self._account_for_rows()
            found = list(self._curves())
        if not found:
            raise InputError(
                "has no row with both x and y.", self._table.source, flag="--x", advice="Check --x and --y."
            )
        return found

    def _choose_columns(self) -> None:
        table, selection = self._table, self._selection
        recognise = roles.equilibrium_columns if self._subject == "isotherm" else roles.throughput_columns
        axes = recognise(table) if selection.x is None else [table.find(selection.x)]
        self._by = [table.find(name) for name in selection.by]
        readings = [table.find(name) for name in dict.fromkeys(selection.y)]
        if set(readings) & set(axes):
            raise InputError("would have one column as both x and y.", flag="--x", advice="Name each with --x and --y.")
        batch = self._subject in ("isotherm", "kinetics")
        self._flasks = {role: i for role, i in roles.flask_columns(table).items() if batch and i not in axes}
        taken = [*axes, *self._by, *self._flasks.values()]
        if not readings and self._subject == "isotherm" and not roles.has_loadings(table):
            readings = self._starts(axes[0])
        readings = readings or roles.reading_columns(table, taken, self._feed_rows, batch)
        self._axis_of = {y: max((x for x in axes if x < y), default=axes[0]) for y in readings}
        self._one_solute = roles.are_ports(table, readings) and len(set(self._axis_of.values())) == 1
        for y, axis in self._axis_of.items():
            feed = roles.feed_of(table, y, self._one_solute)
            table.check_calculated([axis, y, *self._flasks.values(), *([] if feed is None else [feed])])
        x = np.where(self._feed_rows, np.nan, table.column(axes[0]).values)
        self._by = self._by or roles.grouping_columns(table, x, [*axes, *readings])

    def _starts(self, x: int) -> list[int]:
        """The column of initial concentrations, from which loadings follow; x itself if only doses are given."""
        own = roles.feed_of(self._table, x, alone=True)
        starts = [i for i in roles.feed_columns(self._table) if i != x] if own is None else [own]
        return starts[:1] or ([x] if self._flasks.keys() & {"mass", "dose"} else [])

    def _rows_labelled(self, pattern: re.Pattern[str]) -> np.ndarray:
        table = self._table
        labels = {cell for index in range(len(table.lines)) for cell in table.row(index) if cell[:1].isalpha()}
        labels = {label for label in labels if roles.matches(pattern, label)}
        found = [bool(labels) and not labels.isdisjoint(table.row(index)) for index in range(len(table.lines))]
        return np.array(found)

    def _account_for_rows(self) -> None:
        table, remarks = self._table, self._remarks
        if table.across:
            remarks.note(f"{table.source}: x runs across, so a reading's row number here counts the file's columns.")
        remarks.skip(table.source, table.lines_above, "above the table")
        remarks.skip(table.source, table.lines[self._feed_rows].tolist(), "the feed, not a reading of the outlet")
        reasons: dict[str, set[int]] = defaultdict(set)
        mistyped = set()
        for y, x in self._axis_of.items():
            usable = {x: np.isfinite(table.column(x).values) & ~table.column(x).censored, y: self._readings(y).filled}
            cells = {x: table.cells(x), y: table.cells(y)}
            for row in np.flatnonzero(~(usable[x] & usable[y]) & ~self._feed_rows):
                culprit = y if usable[x][row] else x
                cell, name = cells[culprit][row], table.names[culprit]
                reason = f"{shown(cell)} under {name!r} is not a number" if cell else f"nothing under {name!r}"
                reasons[reason].add(int(table.lines[row]))
                if re.search(r"\d", cell) and (usable[x][row] or usable[y][row]):
                    mistyped.add(int(table.lines[row]))
        for reason, lines in reasons.items():
            remarks.skip(table.source, list(lines), reason)
        if mistyped:
            message = f"{table.source}: what looks like a reading in {rows_named(sorted(mistyped))} cannot be read"
            remarks.warn("unreadable", f"{message}, and is left out. Write it as a plain number.")

    def _curves(self) -> Iterator[Curve]:
        table = self._table
        labels = [table.labels(position) for position in self._by]
        groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for row in range(len(table.lines)):
            groups[tuple(cells[row] for cells in labels)].append(row)
        for key, rows in groups.items():
            for y, x in self._axis_of.items():
                if curve := self._curve(key, np.array(rows), x, y):
                    yield curve

    def _curve(self, key: tuple[str, ...], group: np.ndarray, x: int, y: int) -> Curve | None:
        table = self._table
        axis, readings = table.column(x), self._readings(y)
        rows = group[(np.isfinite(axis.values) & ~axis.censored & readings.filled & ~self._feed_rows)[group]]
        if not rows.size:
            return None
        name = self._name(key, y)
        everywhere, x_unit = self._positions(x, group, rows)
        positions = everywhere[rows]
        self._check_order(name, positions)
        order = np.argsort(positions, kind="stable")
        rows, positions = rows[order], positions[order]
        solutes = [table.labels(i)[rows[0]] for i in roles.named(table, roles.SOLUTE)]
        apart = [label for i, label in zip(self._by, key, strict=True) if i not in roles.named(table, roles.SOLUTE)]
        depth = DEPTH.search(table.names[y])
        y_unit = self._unit(y, self._selection.y_unit, "--y-unit")
        fed, feed_column = self._feed_readings(key, group, y)
        feeds, influent = _feeds(table.column(y if feed_column is None else feed_column), fed, everywhere)
        feed_unit = None if feed_column is None else table.column(feed_column).unit
        return Curve(
            name=name,
            source=table.source,
            experiment=", ".join([*apart, *([depth[0]] if depth else [])]),
            solute=solutes[0] if solutes else table.names[y],
            x_name=table.names[x],
            x_unit=x_unit,
            y_name=table.names[y],
            y_unit=y_unit,
            x=positions,
            y=readings.values[rows],
            censored=readings.censored[rows],
            lines=table.lines[rows],
            feeds=feeds,
            feed_unit=feed_unit or (None if kind_of(y_unit) == "ratio" else y_unit),
            feed_is_read=feed_column is None,
            influent=influent,
            conditions=self._conditions(rows, depth or next(filter(None, map(DEPTH.search, key)), None)),
            flasks={role: self._flask_column(position).where(rows) for role, position in self._flasks.items()},
        )

    def _readings(self, y: int) -> Column:
        starts = self._subject == "isotherm" and y in roles.feed_columns(self._table)
        return self._flask_column(y) if starts else self._table.column(y)

    def _flask_column(self, position: int) -> Column:
        """A flask's value is filled down into the empty cells below it, as for merged cells."""
        column, written = self._table.column(position), np.array([bool(c) for c in self._table.cells(position)])
        latest = np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))
        return replace(column, values=column.values[latest])

    def _name(self, key: tuple[str, ...], y: int) -> str:
        names = self._table.names
        own = names[y] if names.count(names[y]) == 1 else f"{names[y]} (column {y + 1})"
        return ", ".join([*key, own] if len(self._axis_of) > 1 or not key else key) or "unlabelled"

    def _unit(self, position: int, given: str | None, flag: str) -> str | None:
        stated = roles.unit_of(self._table, position)
        if given is None:
            return stated
        if stated not in (None, RATIO) and factor(stated, given) != 1:
            heading = self._table.headings[position]
            self._remarks.warn("unit", f"{flag} {given} overrules the unit of {heading!r}; nothing is converted.")
        return usual(given)

    def _positions(self, x: int, group: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, str | None]:
        """The x of every row of the table, as this curve counts it."""
        table, given = self._table, self._selection.x_unit
        axis = table.column(x)
        kinds = roles.CONCENTRATIONS if self._subject == "isotherm" else roles.AXES
        if given is not None and kind_of(given) not in (("time",) if axis.clock else kinds):
            wanted = "a time, such as min" if axis.clock else f"a unit of {' or '.join(kinds)}"
            raise InputError(
                f"{given!r} does not suit {axis.name!r}.", flag="--x-unit", advice=f"Give --x-unit {wanted}."
            )
        if not axis.clock:
            return axis.values, self._unit(x, given, "--x-unit")
        unit = usual(given or ("d" if axis.clock == "day fraction" else "h"))
        return (axis.values - self._origin(x, group, rows)) * (factor("s", unit) or 1), unit

    def _origin(self, x: int, group: np.ndarray, rows: np.ndarray) -> float:
        """A clock starts at a row marked `start`, or else at the first row with a time."""
        table, axis = self._table, self._table.column(x)
        if axis.clock == "stopwatch":
            self._remarks.note(f"{axis.name!r} is read as the time since the start. If not, give --clock in-order.")
            return 0.0
        timed = group[np.isfinite(axis.values[group]) & ~self._feed_rows[group]]
        marks = group[self._rows_labelled(_START)[group]]
        after = timed[timed >= marks[0]] if marks.size and marks[0] <= rows[-1] else timed
        first = after[np.argmin(axis.values[after])]
        self._remarks.note(f"{table.source}: time counts from row {table.lines[first]}.")
        return float(axis.values[first])

    def _check_order(self, name: str, x: np.ndarray) -> None:
        steps = np.diff(x)
        restarts = np.flatnonzero(steps < -np.ptp(x) / 2)
        if restarts.size and np.mean(steps >= 0) > 0.75 and restarts[0] >= 2 and restarts[-1] < len(x) - 3:
            self._remarks.warn(
                "several-curves",
                f"{name}: x starts again {len(restarts)} time(s), and all rows are taken as one curve. "
                "If they are not repeats of one test, label them in a column and name it with --by.",
            )

    def _feed_readings(self, key: tuple[str, ...], group: np.ndarray, y: int) -> tuple[np.ndarray, int | None]:
        """The rows labelled as the feed; or else those of a column of it, which is then named."""
        table = self._table
        fed = self._feed_rows & table.column(y).filled
        own = np.flatnonzero(fed)
        for position, label in zip(self._by, key, strict=True):
            labels = table.labels(position)
            own = own[np.array([labels[i] == label or roles.matches(roles.FEED, labels[i]) for i in own], bool)]
        if own.size or fed.sum() == 1:
            return own if own.size else np.flatnonzero(fed), None
        if (column := roles.feed_of(table, y, self._one_solute)) is not None:
            return group[table.column(column).filled[group]], column
        return own, None

    def _conditions(self, rows: np.ndarray, depth: re.Match[str] | None) -> dict[str, float]:
        found = {"length": float(depth[1].replace(",", ".")) * (factor(depth[2].lower(), "m") or 1)} if depth else {}
        for kind, pattern in _CONDITIONS.items():
            for column in map(self._table.column, roles.named(self._table, pattern)):
                values, unit = column.values[rows], measured(column.unit or "-")
                values = values[values > 0]
                if unit and unit[0] == kind and values.size and np.ptp(values) == 0:
                    found[kind] = float(values[0]) * unit[1]
        return found


def _feeds(column: Column, rows: np.ndarray, x: np.ndarray) -> tuple[np.ndarray | None, Any]:
    """A curve's `feeds` and `influent`. In the latter, a reading below detection counts as half its limit."""
    detected = column.values[rows[~column.censored[rows]]]
    timed = rows[np.isfinite(x[rows])]
    times, which, counts = np.unique(x[timed], return_inverse=True, return_counts=True)
    levels = np.where(column.censored[timed], np.nan_to_num(column.values[timed]) / 2, column.values[timed])
    return detected if detected.size else None, (times, np.bincount(which, levels) / counts) if times.size else None
