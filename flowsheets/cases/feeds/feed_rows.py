"""Finds the feed's rows in a laboratory file that also holds the outlet's, or other samples."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ....errors import InputError, suggest
from ....laboratory.points import AFTER, BEFORE, FEED, OUTLET
from ....laboratory.remarks import rows_named
from ....laboratory.samples import Samples, stream_in
from ....laboratory.table import Table, shown

_ENTRY = "feed.series.rows"
_TAKE_ALL = f'If every row is the feed, set {_ENTRY} = "all".'
_NAMES_A_SOURCE = re.compile(
    r"\b(type|location|point|port|stream|site|position|source|well|facility|column|bed|run|test|experiment"
    r"|solute|species|analyte|compound|element|metal|contaminant|parameter)\b"
)


class FeedRows:
    """`rows` is the case's: "all", or the label to take under each of some columns. `chosen` marks those rows."""

    def __init__(self, table: Table, samples: Samples, time: int, rows: Any) -> None:
        self._table, self._samples, self._time, self._choice = table, samples, time, rows
        self._notes: list[str] = []
        self._left_out: dict[str, set[int]] = defaultdict(set)
        self._read: dict[int, list[str]] = {}
        if rows != "all" and not isinstance(rows, Mapping):
            raise self._error('should be "all", or the label to take under a column, such as { type = "influent" }.')
        self.chosen = np.ones(len(table.lines), bool)
        self._named = set() if rows == "all" else {self._take(name, label) for name, label in rows.items()}
        self.names_analyte = samples.analyte in self._named
        if rows != "all" and (self.chosen & ~samples.controls).any():
            self._leave_out(self.chosen & samples.controls, "left out, as a blank, a spike or another quality control")
            self.chosen &= ~samples.controls

    @property
    def notes(self) -> list[str]:
        return [f"{rows_named(sorted(rows))}: {why}" for why, rows in self._left_out.items() if rows] + self._notes

    def feed(self, readings: Mapping[int, str | None], analyte: str | None) -> np.ndarray:
        """The feed's rows for these columns, each with its solute, and for this analyte if there is one."""
        table, samples = self._table, self._samples
        self._kept = self.chosen & (analyte is None or np.array(samples.analytes) == analyte)
        if self._choice == "all":
            self._take_once(readings)
            return self._kept
        settled = {self._time, *readings, *self._named, *table.ancillary}
        settled |= {samples.analyte} if table.is_export else set()
        self._has_reading = np.any([[bool(cell) for cell in table.cells(i)] for i in readings], axis=0)
        self._has_reading |= np.any([table.column(i).censored for i in readings], axis=0)
        self._check_times()
        others = [i for i in range(len(table.names)) if i not in settled]
        others = [i for i in others if not self._take_feed(i)]
        self._take_once(readings)
        for position in others:
            if table.holds(position) == "words" or self._names_a_source(position):
                self._check_undivided(position)
        return self._kept

    def _take_once(self, readings: Mapping[int, str | None]) -> None:
        """A sample that is given on two bases is one sample."""
        rows, times = np.flatnonzero(self._kept), self._table.column(self._time).values
        again = [set(self._samples.restated(position, rows, times, solute)) for position, solute in readings.items()]
        self._kept[list(set.intersection(*again))] = False

    @property
    def _rows(self) -> np.ndarray:
        """Those that show how the file is arranged. A duplicate goes wherever its place does."""
        rows = self._kept & self._has_reading
        originals = rows & ~self._samples.duplicates
        return np.flatnonzero(originals if originals.any() else rows)

    def _labels(self, position: int) -> list[str]:
        table = self._table
        if position not in self._read:
            times = table.column(self._time).values
            self._read[position] = self._samples.labels(position, times) if table.is_export else table.labels(position)
        return self._read[position]

    def _leave_out(self, rows: np.ndarray, reason: str) -> None:
        self._left_out[reason].update(self._table.lines[rows].tolist())

    def _take(self, name: str, label: Any) -> int:
        table, position = self._table, self._table.find(name)
        # An empty label asks for the empty cells, which otherwise repeat the label above.
        labels = table.cells(position) if label == "" else self._labels(position)
        wanted = {" ".join(str(one).split()).casefold() for one in (label if isinstance(label, list) else [label])}
        pairs = zip(labels, table.cells(position), strict=True)
        found = self.chosen & np.array(
            [a.casefold() in wanted or (bool(b) and b.casefold() in wanted) for a, b in pairs]
        )
        if not found.any():
            there = list(dict.fromkeys(cell for cell, kept in zip(labels, self.chosen, strict=True) if kept and cell))
            raise self._error(f"no row has {shown(str(label))} under {name!r}. {suggest(str(label), there[:20])}")
        self.chosen = found
        return position

    def _check_times(self) -> None:
        """A breakthrough curve often has its feed in a row of its own, with a label in place of the time."""
        cells = self._table.cells(self._time)
        for row in self._rows:
            if stream_in(cells[row]) in FEED:
                raise self._error(
                    f"row {self._table.lines[row]} is labelled {shown(cells[row])} and has no time, so the rows with "
                    f"times seem to be the outlet's. Give a file of the feed's readings. {_TAKE_ALL}"
                )

    def _take_feed(self, position: int) -> bool:
        """Whether this column names the feed, whose rows are then the only ones kept."""
        table, rows = self._table, self._rows
        cells, labels = table.cells(position), self._labels(position)
        written = [cells[row] for row in rows]
        streams = {label: stream_in(label, among_words=True) for label in dict.fromkeys(labels[row] for row in rows)}
        is_place = table.is_export and self._names_a_source(position)
        if not is_place and ("" in written or not (FEED & set(streams.values()) and OUTLET & set(streams.values()))):
            streams = {label: stream_in(label) for label in streams}  # "inlet clogged" is only a remark
        outlets = [label for label, word in streams.items() if word in OUTLET | AFTER]
        before = BEFORE if outlets else {"raw", "untreated"} if is_place else ()
        feeds = [label for label, word in streams.items() if word in FEED or word in before]
        if not feeds:
            if not self._choice and any(word in OUTLET for word in streams.values()):
                raise self._doubt(position, "has rows of the outlet, and none that is labelled as the feed", outlets)
            return False
        fed = np.array([label in feeds for label in labels])
        # A gap is a merged cell, unless the column holds remarks, or the feed's label is written again after it.
        runs = [label for label in written if label]
        repeated = any(one == other for one, other in pairwise(runs) if stream_in(one) in FEED)
        remarks = not outlets and not fed[rows].all()
        if "" in written and (repeated or remarks):
            raise self._error(
                f"only some rows are labelled under {table.names[position]!r}, such as {shown(feeds[0])}. "
                f"Label every row. {_TAKE_ALL}"
            )
        if len({label.casefold() for label in feeds if written.count(label) > 1}) > 1 and self._mingled(
            position, feeds
        ):
            raise self._doubt(position, "has several feeds", [label for label in streams if label not in feeds])
        if (left := self._kept & ~fed)[rows].any():
            others = ", ".join([shown(label) for label in streams if label not in feeds][:8])
            self._leave_out(left, f"left out, as the feed is {shown(feeds[0])}, not {others}")
        self._kept = self._kept & fed
        return True

    def _check_undivided(self, position: int) -> None:
        """Labels that take turns may be sampling points or solutes, or only the names of the staff."""
        labels = self._labels(position)
        distinct = list(dict.fromkeys(labels[row] for row in self._rows))
        if 1 < len(distinct) < len(self._rows) and self._mingled(position, distinct):
            starts_again = 0 < np.sum(np.diff(self._times) < 0) < len(distinct)
            if self._table.is_export and position in self._samples.types and self._could_be_one():
                return  # routine and repeat samples of one place take turns too
            if self._names_a_source(position) or starts_again or not self._could_be_one():
                raise self._doubt(position, "seems to hold several series")
            name = self._table.names[position]
            self._notes.append(f"all rows are taken as the feed, whatever their {name!r}. {_ENTRY} chooses among them")

    def _names_a_source(self, position: int) -> bool:
        if self._table.is_export and position in (*self._samples.places, *self._samples.ids):
            return True
        return bool(_NAMES_A_SOURCE.search(self._table.names[position].lower().replace("_", " ")))

    @property
    def _times(self) -> np.ndarray:
        return self._table.column(self._time).values[self._rows]

    def _mingled(self, position: int, among: Sequence[str]) -> bool:
        """Whether two labels, each with several rows, cover the same stretch of time."""
        labels, times = self._labels(position), {label: [] for label in among}
        for row, time in zip(self._rows, self._times, strict=True):
            if labels[row] in times and np.isfinite(time):
                times[labels[row]].append(time)
        spans = sorted((min(own), max(own)) for own in times.values() if len(own) > 1)
        return any(later[0] < earlier[1] for earlier, later in pairwise(spans))

    def _doubt(self, position: int, finding: str, unlikely: Sequence[str] = ()) -> InputError:
        table = self._table
        name, labels = table.names[position], self._labels(position)
        distinct = list(dict.fromkeys(labels[row] for row in self._rows))
        problem = f"{finding}: {name!r} is {', '.join(map(shown, distinct[:8]))}."
        if likely := [label for label in distinct if label not in unlikely]:
            choice = {**self._choice, name if table.names.count(name) == 1 else str(position + 1): likely[0]}
            pairs = (" = ".join(json.dumps(part, ensure_ascii=False) for part in pair) for pair in choice.items())
            problem += f" Name the feed's rows, such as {_ENTRY} = {{ {', '.join(pairs)} }}."
        return self._error(f"{problem} {_TAKE_ALL}" if self._could_be_one() or not likely else problem)

    def _could_be_one(self) -> bool:
        return len(set(self._times)) == len(self._rows)

    def _error(self, problem: str) -> InputError:
        return InputError(problem, self._table.source)
