"""The measured curves in a file, and the reason for each row that is left out of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..errors import InputError, option, suggest
from . import roles
from .accounts import Account
from .grouping import Grouping, Key
from .points import point_named
from .readings import Column
from .remarks import Remarks
from .samples import Samples
from .table import Table
from .units import CONCENTRATIONS, DEPTH, RATIO, factor, is_concentration, kind_of, measured, on_basis_of, usual

_START = re.compile(r"start(ed)?|begin|pump on")
_CONDITIONS = {
    "length": re.compile(r"(bed |port )?(depth|height|length)"),
    "mass": re.compile(r"(\w+ )?(mass|weight)"),
    "flow": re.compile(r"flow ?(rate)?"),
}


@dataclass(frozen=True)
class Selection:
    """The user's choice of columns. Whatever is left out is recognised from the file.

    `y` may also name analytes. `feeds` names the columns, or the places, whose readings are the feed.
    """

    x: str | int | None = None
    x_unit: str | None = None
    y: Sequence[str | int] = ()
    y_unit: str | None = None
    by: Sequence[str | int] = ()
    feeds: Sequence[str] = ()


@dataclass(frozen=True)
class Curve:
    """Readings in order of x. `feeds` are the file's own readings of the feed; `conditions` are in SI.

    `influent` has the x and the value of each reading of the feed that has an x, in order, and in `feed_unit`.
    `flasks` has the mass, volume, dose or pH of each reading's flask, where a batch test's file gives them. With a
    pH, it also has x as `left`, which may then be below detection.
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
    is_analyte: bool = False  # the solute is named in a column of analytes, and not guessed from a heading
    place: str = ""  # its label in a column of sample points

    def where(self, kept: np.ndarray) -> Self:
        flasks = {role: column.where(kept) for role, column in self.flasks.items()}
        return replace(
            self, x=self.x[kept], y=self.y[kept], censored=self.censored[kept], lines=self.lines[kept], flasks=flasks
        )


class CurveReader:
    """`subject` is "isotherm" or "kinetics" for batch data; anything else is a column's outlet."""

    def __init__(self, table: Table, selection: Selection, subject: str, remarks: Remarks) -> None:
        self._table, self._selection, self._subject, self._remarks = table, selection, subject, remarks
        self._account = Account(table, remarks)
        self._read: dict[tuple[int, str, str], Column] = {}
        with table.blaming():
            self._samples = Samples(table)
            self._choose_columns()

    def curves(self) -> list[Curve]:
        table, grouping, account = self._table, self._grouping, self._account
        if table.across:
            self._remarks.note(
                f"{table.source}: x runs across, so a reading's row number here counts the file's columns."
            )
        self._remarks.skip(table.source, table.lines_above, "above the table")
        account.skip(grouping.feed_rows & self._wanted, "the feed, not a reading of the outlet")
        account.skip(grouping.controls, "a blank, a spike or another quality control")
        account.skip(grouping.unplaced, "not said where it was sampled")
        with table.blaming():
            groups = {key: rows[self._wanted[rows]] for key, rows in grouping.groups().items()}
            found = [self._curve(key, rows, x, y) for key, rows in groups.items() for y, x in self._axis_of.items()]
        account.close()
        if (grouping.feed_rows | grouping.controls).all():
            raise InputError("has only samples of the feed. A fit needs the outlet's too.", table.source)
        if not any(found):
            raise InputError(
                "has no row with both x and y.",
                table.source,
                option="x",
                advice=f"Check {option('x')} and {option('y')}.",
            )
        return [curve for curve in found if curve]

    def _choose_columns(self) -> None:
        table, selection = self._table, self._selection
        recognise = roles.equilibrium_columns if self._subject == "isotherm" else roles.throughput_columns
        axes = recognise(table) if selection.x is None else [table.find(selection.x)]
        by = [table.find(name) for name in selection.by]
        readings = self._named_readings()
        if set(readings) & set(axes):
            raise InputError(
                "would have one column as both x and y.",
                option="x",
                advice=f"Name each with {option('x')} and {option('y')}.",
            )
        batch, named = self._subject in ("isotherm", "kinetics"), bool(readings)
        feeds = {name: table.look_up(name) for name in selection.feeds}
        if feeds and self._subject == "isotherm":
            raise InputError(
                f"{option('c0')} should be a number. Leave it out if each flask's start is in a column headed C0.",
                option="c0",
            )
        places = [name for name, position in feeds.items() if position is None]
        self._grouping = Grouping(table, self._samples, table.column(axes[0]).values, batch, places)
        self._flasks = {role: i for role, i in roles.flask_columns(table).items() if batch and i not in axes}
        ph_columns = roles.ph_columns(table) if self._subject == "isotherm" else []
        if not ph_columns:
            self._flasks.pop("ph", None)
        feed_columns = [position for position in feeds.values() if position is not None]
        taken = [*axes, *by, *self._flasks.values(), *feed_columns, *ph_columns]
        paired = {}
        if not readings and self._subject == "isotherm" and not roles.has_loadings(table):
            paired = {y: x for x in axes for y in self._starts(x)}
            readings = list(paired)
        readings = readings or roles.reading_columns(table, taken, self._grouping.feed_rows, batch)
        self._axis_of = {y: max((x for x in axes if x < y), default=axes[0]) for y in readings} | paired
        self._feed_of = self._feed_columns(readings, feed_columns)
        for y, axis in self._axis_of.items():
            feed = self._feed_of[y]
            table.check_calculated([axis, y, *self._flasks.values(), *([] if feed is None else [feed])])
        self._grouping.divide(
            by,
            [*axes, *readings, *(roles.series_columns(table) if ph_columns else ())],
            by_analyte=not named and len(readings) == 1,
        )
        self._leave_out_other_measurements(readings[0])
        if not named:
            self._account.other_columns(
                [*taken, *readings, *self._grouping.by, *self._samples.ids, *self._samples.places], readings
            )

    def _named_readings(self) -> list[int]:
        """The columns that `y` names. Where it names analytes, only their rows are wanted."""
        table, samples = self._table, self._samples
        positions, analytes = [], []
        for name in dict.fromkeys(self._selection.y):
            if (position := table.look_up(name)) is None and (rows := samples.rows_of(str(name))[0]).any():
                analytes.append(rows)
            elif position is None and samples.analyte is not None:
                choices = [*dict.fromkeys(samples.analytes), *table.names][:40]
                raise InputError(f"has no column or analyte {str(name)!r}. {suggest(str(name), choices)}", option="y")
            else:
                positions.append(table.find(name))
        self._wanted: np.ndarray = np.logical_or.reduce(analytes) if analytes else np.ones(len(table.lines), bool)
        self._account.skip(~self._wanted, "not one of the chosen analytes")
        return positions

    def _feed_columns(self, readings: Sequence[int], named: Sequence[int]) -> dict[int, int | None]:
        if len(named) not in (0, 1, len(readings)):
            problem = f"{option('c0')} names {len(named)} columns. Name one, or one for each column of readings."
            raise InputError(problem, option="c0")
        if named:
            return {y: named[i % len(named)] for i, y in enumerate(readings)}
        one_solute = roles.are_ports(self._table, readings) and len(set(self._axis_of.values())) == 1
        return {y: roles.feed_of(self._table, y, one_solute) for y in readings}

    def _leave_out_other_measurements(self, y: int) -> None:
        """An export also has rows of pH, temperature and recoveries."""
        if self._samples.analyte is None:
            return
        pairs = list(zip(self._samples.analytes, self._table.units_by_row(y), strict=True))
        solutes = {name for name, unit in set(pairs) if is_concentration(unit) and name.lower() != "ph"}
        others = np.array([name not in solutes for name, _ in pairs]) & self._wanted
        if (self._wanted & ~others).any():
            self._account.skip(others & ~self._grouping.controls, "not a concentration")
            self._wanted &= ~others

    def _starts(self, x: int) -> list[int]:
        """The column of initial concentrations, from which loadings follow; x itself if only doses are given."""
        own = roles.feed_of(self._table, x, alone=True)
        starts = [i for i in roles.feed_columns(self._table) if i != x] if own is None else [own]
        return starts[:1] or ([x] if self._flasks.keys() & {"mass", "dose", "ph"} else [])

    def _curve(self, key: Key, group: np.ndarray, x: int, y: int) -> Curve | None:
        table, grouping = self._table, self._grouping
        if not (outlet := group[~grouping.feed_rows[group]]).size:
            return None
        analyte = self._samples.analytes[outlet[0]]
        axis, readings = table.column(x), self._readings(y, analyte)
        outlet = self._once_each(outlet, x, y, analyte)
        has_x = axis.filled if "ph" in self._flasks else np.isfinite(axis.values) & ~axis.censored
        usable = (has_x & readings.filled)[outlet]
        self._account.unusable(outlet[~usable], (x, axis), (y, readings))
        self._account.qualifiers(outlet, readings)
        if not (rows := self._possible(outlet[usable], readings)).size:
            return None
        name = self._name(key, y)
        everywhere, x_unit = self._positions(x, grouping.same_run(key, group), rows)
        flasks = {role: self._flask_column(position) for role, position in self._flasks.items()}
        flasks |= {"ph": self._ph_column(), "left": axis} if "ph" in flasks else {}
        if not ("ph" in flasks and roles.spans_ph(flasks["ph"].values[rows])):
            self._check_order(name, everywhere[rows], rows, dated=axis.clock == "wall")
        rows = rows[np.argsort(everywhere[rows], kind="stable")]
        apart = [label for i, label in zip(grouping.by, key, strict=True) if i != self._samples.analyte]
        depth = DEPTH.search(table.names[y])
        y_unit = self._unit(y, self._selection.y_unit, "y_unit", readings.unit)
        fed, feed_column = self._feed_readings(key, group, y, analyte)
        feed = readings if feed_column is None else self._readings(feed_column, analyte, y)
        feeds, influent = self._feeds(feed, fed, everywhere)
        feed_unit = None if feed_column is None else feed.unit
        return Curve(
            name=name,
            source=table.source,
            experiment=", ".join([*apart, *([depth[0]] if depth else [])]),
            solute=self._samples.solute(analyte) or table.names[y],
            x_name=table.names[x],
            x_unit=x_unit,
            y_name=table.names[y],
            y_unit=y_unit,
            x=everywhere[rows],
            y=readings.values[rows],
            censored=readings.censored[rows],
            lines=table.lines[rows],
            feeds=feeds,
            feed_unit=feed_unit or (None if kind_of(y_unit) == "ratio" else y_unit),
            feed_is_read=feed_column is None,
            influent=influent,
            conditions=self._conditions(rows, depth or next(filter(None, map(DEPTH.search, key)), None)),
            flasks={role: column.where(rows) for role, column in flasks.items()},
            is_analyte=bool(analyte),
            place=grouping.place_in(key) or self._only_place(rows),
        )

    def _only_place(self, rows: np.ndarray) -> str:
        """A column of places divides nothing, if it has just one besides the feed."""
        labels = ({self._grouping.labels(i)[row] for row in rows} for i in (*self._samples.places, *self._samples.ids))
        return next((label for own in labels if len(own) == 1 and point_named(label := min(own))), "")

    def _rows_of(self, analyte: str) -> np.ndarray:
        """Where the solutes share one row of the feed, that row names none of them."""
        own = np.array(self._samples.analytes) == analyte
        unnamed = self._grouping.feed_rows & ~np.isin(self._samples.analytes, self._outlet_analytes)
        return (own | (unnamed & (not self._table.is_export and unnamed.sum() == 1))) & ~self._grouping.controls

    @cached_property
    def _outlet_analytes(self) -> list[str]:
        return list({self._samples.analytes[row] for row in np.flatnonzero(~self._grouping.feed_rows)})

    def _solute(self, y: int, analyte: str) -> str:
        return self._samples.solute(analyte) or roles.solute_in(self._table.names[y])

    def _readings(self, y: int, analyte: str, outlet: int | None = None) -> Column:
        """Each analyte has a unit of its own. A column of the feed is of the same solute as its `outlet`."""
        if self._subject == "isotherm" and y in roles.feed_columns(self._table):
            return self._flask_column(y)
        solute = self._solute(y if outlet is None else outlet, analyte)
        if (key := (y, analyte, solute)) not in self._read:
            self._read[key] = self._samples.results(y, self._rows_of(analyte), solute, self._selection.y_unit)
        return self._read[key]

    def _once_each(self, rows: np.ndarray, x: int, y: int, analyte: str) -> np.ndarray:
        again = self._samples.restated(y, rows, self._table.column(x).values, self._solute(y, analyte))
        self._account.skip(np.array(again, int), "the same sample again, in another unit or on another basis")
        return rows[~np.isin(rows, again)]

    def _possible(self, rows: np.ndarray, readings: Column) -> np.ndarray:
        """Noise can take a reading below zero, but not by more than the whole curve's height."""
        values = readings.values[rows]
        impossible = values < -np.nanmax(values, initial=0)
        if 4 * impossible.sum() > len(rows):
            return rows
        self._account.skip(rows[impossible], "far below zero")
        text = f"the reading in {{}} under {readings.name!r} is far below zero. It is left out."
        self._account.remark(rows[impossible], text, "left-out")
        return rows[~impossible]

    def _flask_column(self, position: int) -> Column:
        """A flask's value is filled down into the empty cells below it, as for merged cells."""
        column, written = self._table.column(position), np.array([bool(c) for c in self._table.cells(position)])
        latest = np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))
        return replace(column, values=column.values[latest])

    def _ph_column(self) -> Column:
        """A pH that heads a group of flasks is filled down. One that was measured in each flask is not."""
        table, position = self._table, self._flasks["ph"]
        written = np.array([bool(cell) for cell in table.cells(position)])
        column = self._flask_column(position) if written.mean() <= 0.5 else table.column(position)
        possible = (column.values >= 0) & (column.values <= 14) & ~column.censored
        heading = " ".join(re.findall(r"[^\W_]+", table.headings[position]))
        return replace(column, name=heading, values=np.where(possible, column.values, np.nan))

    def _name(self, key: tuple[str, ...], y: int) -> str:
        names = self._table.names
        own = names[y] if names.count(names[y]) == 1 else f"{names[y]} (column {y + 1})"
        return ", ".join([*key, own] if len(self._axis_of) > 1 or not key else key) or "unlabelled"

    def _unit(self, position: int, given: str | None, name: str, own: str | None = None) -> str | None:
        """`own` is the unit of the curve's rows, which may not be that of the whole column."""
        stated = own if own != self._table.column(position).unit and own else roles.unit_of(self._table, position)
        if given is None:
            return stated
        given = on_basis_of(usual(given), stated)
        if stated not in (None, RATIO) and factor(stated, given) != 1:
            heading = self._table.headings[position]
            self._remarks.warn(
                "unit", f"{option(name, given)} overrules the unit of {heading!r}; nothing is converted."
            )
        return given

    def _positions(self, x: int, run: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, str | None]:
        """The x of every row of the table, as this curve counts it."""
        table, given = self._table, self._selection.x_unit
        axis = table.column(x)
        kinds = CONCENTRATIONS if self._subject == "isotherm" else roles.AXES
        if given is not None and kind_of(given) not in (("time",) if axis.clock else kinds):
            wanted = "a time, such as min" if axis.clock else f"a unit of {' or '.join(kinds)}"
            raise InputError(
                f"{given!r} does not suit {axis.name!r}.", option="x_unit", advice=f"Give {option('x_unit')} {wanted}."
            )
        if not axis.clock:
            return axis.values, self._unit(x, given, "x_unit")
        unit = usual(given or ("d" if axis.clock == "day fraction" else "h"))
        return (axis.values - self._origin(x, run, rows)) * (factor("s", unit) or 1), unit

    def _origin(self, x: int, run: np.ndarray, rows: np.ndarray) -> float:
        """A clock starts at a row marked `start`, or else at the first row with a time."""
        table, axis = self._table, self._table.column(x)
        if axis.clock == "stopwatch":
            self._remarks.note(
                f"{axis.name!r} is read as the time since the start. If not, give {option('clock', 'in-order')}."
            )
            return 0.0
        timed, marks = run[np.isfinite(axis.values[run])], run[self._start_marks[run]]
        after = timed[timed >= marks[0]] if marks.size and marks[0] <= rows[-1] else timed
        first = after[np.argmin(axis.values[after])]
        self._remarks.note(f"{table.source}: time counts from row {table.lines[first]}.")
        return float(axis.values[first])

    @cached_property
    def _start_marks(self) -> np.ndarray:
        return roles.rows_labelled(self._table, _START)

    def _check_order(self, name: str, x: np.ndarray, rows: np.ndarray, dated: bool) -> None:
        duplicates = self._samples.duplicates[rows]
        self._account.remark(rows[duplicates], "the duplicate in {} counts as one more reading.")
        x = x[~duplicates] if not duplicates.all() else x
        if self._table.is_export and len(np.unique(x)) <= 0.7 * len(x):
            message = f"{name}: there are several results for one time, and all are taken as one curve."
            self._remarks.warn(
                "several-curves", f"{message} If a column tells them apart, name it with {option('by')}."
            )
            return
        if self._table.is_export and dated:  # its rows are in the order of analysis
            return
        steps = np.diff(x)
        restarts = np.flatnonzero(steps < -np.ptp(x) / 2)
        if restarts.size and np.mean(steps >= 0) > 0.75 and restarts[0] >= 2 and restarts[-1] < len(x) - 3:
            self._remarks.warn(
                "several-curves",
                f"{name}: x starts again {len(restarts)} time(s), and all rows are taken as one curve. "
                f"If they are not repeats of one test, label them in a column and name it with {option('by')}.",
            )

    def _feed_readings(self, key: Key, group: np.ndarray, y: int, analyte: str) -> tuple[np.ndarray, int | None]:
        """The rows labelled as the feed; or else those of a column of it, which is then named."""
        candidates, readings, column = self._rows_of(analyte), self._readings(y, analyte), self._feed_of[y]
        self._account.feed(np.flatnonzero(candidates & self._grouping.feed_rows), y, readings)
        own = self._grouping.feed_of(key, candidates & readings.filled)
        if own is None:
            problem = f"has several feeds, and does not say which is that of {self._name(key, y)!r}."
            self._remarks.warn("feed-varies", f"{self._table.source} {problem} Name its place with {option('c0')}.")
            own = np.array([], int)
        if column is None or (own.size and not self._selection.feeds):
            return self._once_each(own, self._axis_of[y], y, analyte), None
        feed = self._readings(column, analyte, y)
        timed = group[np.isfinite(self._table.column(self._axis_of[y]).values[group])]
        rows = timed if feed.filled[timed].sum() > 1 else group  # below a column of readings may stand its total
        self._account.feed(timed, column, feed)
        return rows[feed.filled[rows]], column

    def _feeds(self, column: Column, rows: np.ndarray, x: np.ndarray) -> tuple[np.ndarray | None, Any]:
        """A curve's `feeds` and `influent`. A feed that was never detected gives no C/C0."""
        censored = column.censored[rows]
        levels = np.where(censored, np.nan_to_num(column.values[rows]) / 2, column.values[rows])
        text = "the feed is below detection in {}, and counts there as half its limit, or as zero if it states none."
        self._account.remark(rows[censored], text, None if censored.all() else "below-detection")
        timed = np.isfinite(x[rows])
        times, which, counts = np.unique(x[rows[timed]], return_inverse=True, return_counts=True)
        influent = (times, np.bincount(which, levels[timed]) / counts) if times.size else None
        return None if censored.all() else levels, influent

    def _conditions(self, rows: np.ndarray, depth: re.Match[str] | None) -> dict[str, float]:
        found = {"length": float(depth[1].replace(",", ".")) * (factor(depth[2].lower(), "m") or 1)} if depth else {}
        for kind, pattern in _CONDITIONS.items():
            for column in map(self._table.column, roles.named(self._table, pattern)):
                values, unit = column.values[rows], measured(column.unit or "-")
                values = values[values > 0]
                if unit and unit[0] == kind and values.size and np.ptp(values) == 0:
                    found[kind] = float(values[0]) * unit[1]
        return found
