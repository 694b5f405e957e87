"""Finds the feed's rows in a laboratory file that also holds the outlet's, or other samples."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import InputError, suggest
from ...laboratory.table import Table, shown

_ENTRY = "feed.series.rows"
_TAKE_ALL = f'If every row is the feed, set {_ENTRY} = "all".'
_FEED = {"influent", "inf", "infl", "inlet", "inflow", "feed", "feedwater", "cin"}
_OUTLET = {"effluent", "eff", "effl", "outlet", "outflow", "cout", "permeate", "filtrate"}
# These name a stream only beside their opposite: "raw" may also mean unchecked.
_BEFORE = {"in", "raw", "untreated", "upstream", "input", "entry", "before", "pre"}
_AFTER = {"out", "treated", "product", "finished", "downstream", "output", "exit", "after", "post"}
_QUALIFIERS = {
    "sample",
    "water",
    "solution",
    "conc",
    "concentration",
    "column",
    "col",
    "bed",
    "tank",
    "port",
    "lead",
    "lag",
}
_NAMES_A_SOURCE = re.compile(
    r"\b(type|location|point|port|stream|site|position|source|column|bed|run|test|experiment"
    r"|solute|species|analyte|compound|element|metal|contaminant|parameter)\b"
)


class FeedRows:
    """`chosen` is the case's `rows`: "all", or the label to take under each of some columns."""

    def __init__(self, table: Table, time: int, readings: Sequence[int], chosen: Any) -> None:
        self._table, self._time, self._chosen = table, time, chosen
        self.kept = np.ones(len(table.lines), bool)
        self.notes: list[str] = []
        if chosen == "all":
            return
        if not isinstance(chosen, Mapping):
            raise self._error('should be "all", or the label to take under a column, such as { type = "influent" }.')
        settled = {time, *readings, *(self._take(name, label) for name, label in chosen.items())}
        self._has_reading = np.any([[bool(cell) for cell in table.cells(i)] for i in readings], axis=0)
        self._check_times()
        others = [i for i in range(len(table.names)) if i not in settled]
        for position in [i for i in others if not self._take_feed(i)]:
            if table.holds(position) == "words" or self._names_a_source(position):
                self._check_undivided(position)

    @property
    def _rows(self) -> np.ndarray:
        return np.flatnonzero(self.kept & self._has_reading)

    def _take(self, name: str, label: Any) -> int:
        position = self._table.find(name)
        # An empty label asks for the empty cells, which otherwise repeat the label above.
        labels = self._table.cells(position) if label == "" else self._table.labels(position)
        wanted = {" ".join(str(one).split()).casefold() for one in (label if isinstance(label, list) else [label])}
        found = self.kept & np.array([cell.casefold() in wanted for cell in labels])
        if not found.any():
            there = list(dict.fromkeys(cell for cell, kept in zip(labels, self.kept, strict=True) if kept and cell))
            raise self._error(f"no row has {shown(str(label))} under {name!r}. {suggest(str(label), there[:20])}")
        self.kept = found
        return position

    def _check_times(self) -> None:
        """A breakthrough curve often has its feed in a row of its own, with a label in place of the time."""
        cells = self._table.cells(self._time)
        for row in self._rows:
            if _stream(cells[row]) in _FEED:
                raise self._error(
                    f"row {self._table.lines[row]} is labelled {shown(cells[row])} and has no time, so the rows with "
                    f"times seem to be the outlet's. Give a file of the feed's readings. {_TAKE_ALL}"
                )

    def _take_feed(self, position: int) -> bool:
        """Whether this column names the feed, whose rows are then the only ones kept."""
        table, rows = self._table, self._rows
        cells, labels = table.cells(position), table.labels(position)
        written = [cells[row] for row in rows]
        streams = {label: _stream(label, among_words=True) for label in dict.fromkeys(labels[row] for row in rows)}
        if "" in written or not (_FEED & set(streams.values()) and _OUTLET & set(streams.values())):
            streams = {label: _stream(label) for label in streams}  # "inlet clogged" is only a remark
        outlets = [label for label, word in streams.items() if word in _OUTLET | _AFTER]
        feeds = [label for label, word in streams.items() if word in _FEED or (outlets and word in _BEFORE)]
        if not feeds:
            if not self._chosen and any(word in _OUTLET for word in streams.values()):
                raise self._doubt(position, "has rows of the outlet, and none that is labelled as the feed", outlets)
            return False
        fed = np.array([label in feeds for label in labels])
        # A gap is a merged cell, unless the column holds remarks, or the feed's label is written again after it.
        runs = [label for label in written if label]
        repeated = any(one == other for one, other in pairwise(runs) if _stream(one) in _FEED)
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
        if (left := self.kept & ~fed)[rows].any():
            lines = table.lines[left].tolist()
            listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
            others = ", ".join([shown(label) for label in streams if label not in feeds][:8])
            reason = f"left out, as the feed is {shown(feeds[0])}, not {others}"
            self.notes.append(f"row{'s' * (len(lines) > 1)} {listed}: {reason}")
            self.kept &= fed
        return True

    def _check_undivided(self, position: int) -> None:
        """Labels that take turns may be sampling points or solutes, or only the names of the staff."""
        labels = self._table.labels(position)
        distinct = list(dict.fromkeys(labels[row] for row in self._rows))
        if 1 < len(distinct) < len(self._rows) and self._mingled(position, distinct):
            starts_again = 0 < np.sum(np.diff(self._times) < 0) < len(distinct)
            if self._names_a_source(position) or starts_again or not self._could_be_one():
                raise self._doubt(position, "seems to hold several series")
            name = self._table.names[position]
            self.notes.append(f"all rows are taken as the feed, whatever their {name!r}. {_ENTRY} chooses among them")

    def _names_a_source(self, position: int) -> bool:
        return bool(_NAMES_A_SOURCE.search(self._table.names[position].lower().replace("_", " ")))

    @property
    def _times(self) -> np.ndarray:
        return self._table.column(self._time).values[self._rows]

    def _mingled(self, position: int, among: Sequence[str]) -> bool:
        """Whether two labels, each with several rows, cover the same stretch of time."""
        labels, times = self._table.labels(position), {label: [] for label in among}
        for row, time in zip(self._rows, self._times, strict=True):
            if labels[row] in times and np.isfinite(time):
                times[labels[row]].append(time)
        spans = sorted((min(own), max(own)) for own in times.values() if len(own) > 1)
        return any(later[0] < earlier[1] for earlier, later in pairwise(spans))

    def _doubt(self, position: int, finding: str, unlikely: Sequence[str] = ()) -> InputError:
        table = self._table
        name, labels = table.names[position], table.labels(position)
        distinct = list(dict.fromkeys(labels[row] for row in self._rows))
        problem = f"{finding}: {name!r} is {', '.join(map(shown, distinct[:8]))}."
        if likely := [label for label in distinct if label not in unlikely]:
            choice = {**self._chosen, name if table.names.count(name) == 1 else str(position + 1): likely[0]}
            pairs = (" = ".join(json.dumps(part, ensure_ascii=False) for part in pair) for pair in choice.items())
            problem += f" Name the feed's rows, such as {_ENTRY} = {{ {', '.join(pairs)} }}."
        return self._error(f"{problem} {_TAKE_ALL}" if self._could_be_one() or not likely else problem)

    def _could_be_one(self) -> bool:
        return len(set(self._times)) == len(self._rows)

    def _error(self, problem: str) -> InputError:
        return InputError(problem, self._table.source)


def _stream(label: str, among_words: bool = False) -> str | None:
    """The word that names the stream in a label such as "Column A influent 2"."""
    words = set(re.findall(r"[^\W\d_]{2,}", unicodedata.normalize("NFKC", label).casefold())) - _QUALIFIERS
    if len(words) > 1 and among_words:
        words &= _FEED | _OUTLET
    return words.pop() if len(words) == 1 else None
