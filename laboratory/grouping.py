"""Divides a long table's rows into curves, and finds the rows of each curve's feed."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..errors import InputError, option, suggest
from . import roles
from .points import BEFORE, FEED, looks_like_a_point
from .samples import Samples
from .table import Table

Key = tuple[str, ...]
"""A curve's label in each of the columns that divide the table."""


class Grouping:
    """`x` has a value for each row. `feed_places` are the places that the user has called the feed."""

    def __init__(self, table: Table, samples: Samples, x: np.ndarray, batch: bool, feed_places: Sequence[str]) -> None:
        self._table, self._samples, self._x = table, samples, x
        self.by: list[int] = []
        self._labels: dict[int, list[str]] = {}
        fed, streams = (np.zeros(len(x), bool), []) if batch else samples.feeds(x)
        if feed_places:
            fed, streams = self._rows_at(feed_places, streams)
        self._streams = streams
        self._is_sampled = not batch and (table.is_export or bool(streams))
        self._sources = list(dict.fromkeys([*samples.places, *streams, *samples.ids])) if self._is_sampled else []
        self.controls = samples.controls & (table.is_export or self._is_sampled)
        self.feed_rows = (fed if feed_places else fed | roles.rows_labelled(table, roles.FEED)) & ~self.controls

    def _rows_at(self, places: Sequence[str], streams: list[int]) -> tuple[np.ndarray, list[int]]:
        positions = list(dict.fromkeys([*self._samples.places, *streams, *self._samples.ids]))
        fed = np.zeros(len(self._x), bool)
        for place in places:
            found = {i: np.array([label.casefold() == place.casefold() for label in self.labels(i)]) for i in positions}
            if (position := next((i for i in positions if found[i].any()), None)) is None:
                choices = [*dict.fromkeys(label for i in positions for label in self.labels(i)), *self._table.names]
                problem = (
                    f"{option('c0')} {place!r} is not a number, a column or a place. {suggest(place, choices[:30])}"
                )
                raise InputError(problem, option="c0")
            fed, streams = fed | found[position], [*streams, position]
        return fed, streams

    def labels(self, position: int) -> list[str]:
        if position not in self._labels:
            self._labels[position] = self._samples.labels(position, self._x)
        return self._labels[position]

    def divide(self, given: Sequence[int], taken: Sequence[int], by_analyte: bool) -> None:
        """Choose the columns that divide the table. Analytes and places are never mixed, whatever is `given`."""
        table, analyte = self._table, self._samples.analyte
        x = np.where(self.feed_rows | self.controls, np.nan, self._x)
        taken, rows = [*taken, *table.ancillary], np.flatnonzero(np.isfinite(x))
        if not (self._is_sampled or table.is_export):
            self.by = list(given) or roles.grouping_columns(table, x, taken)
            self._labels.update({position: table.labels(position) for position in self.by})
            return
        self.by = list(given) or ([analyte] if by_analyte and analyte is not None else [])
        others = [] if given else roles.naming_columns(table, x, [*taken, *self._sources])
        for position in [*([] if analyte is None else [analyte]), *self._sources, *others]:
            is_id = position in self._samples.ids
            if self._count([*self.by, position], rows) > self._count(self.by, rows) and (
                not is_id or self._names_places(position, rows)
            ):
                self.by.append(position)
        self.by = self.by if given else sorted(self.by)
        if not given and self._count(self.by, rows) == 1:
            self.by += roles.grouping_columns(table, x, [*taken, *self._sources, *self.by])

    def place_in(self, key: Key) -> str:
        """What a curve's labels say of where it was sampled."""
        places = (*self._sources, *self._samples.places)
        return " ".join(
            label for i, label in zip(self.by, key, strict=True) if i in places or looks_like_a_point(label)
        )

    def _count(self, positions: Sequence[int], rows: np.ndarray) -> int:
        labels = [self.labels(position) for position in positions]
        return len({tuple(cells[row] for cells in labels) for row in rows})

    def _names_places(self, position: int, rows: np.ndarray) -> bool:
        """Samples' names stand in for a column of places, if they name the feed or take turns."""
        if any(len(set(self.labels(i))) > 1 for i in self._samples.places):
            return False
        labels = self.labels(position)
        return position in self._streams or any(not labels[row] for row in rows) or self._overlap(labels, rows)

    def _overlap(self, labels: Sequence[str], rows: np.ndarray) -> bool:
        times = defaultdict(list)
        for row in rows[np.isfinite(self._x[rows])]:
            times[labels[row]].append(self._x[row])
        spans = sorted((min(own), max(own)) for own in times.values() if min(own) < max(own))
        return any(later[0] < earlier[1] for earlier, later in pairwise(spans))

    @cached_property
    def unplaced(self) -> np.ndarray:
        """The rows, such as a blind duplicate's, that do not say where they were sampled, though others do."""
        blank = np.zeros(len(self._x), bool)
        for position in self._sources if self._table.is_export else ():
            if position in self.by or position in self._samples.places:
                blank |= np.array([not label for label in self.labels(position)])
        return blank & ~self.feed_rows & ~self.controls

    def groups(self) -> dict[Key, np.ndarray]:
        labels, groups = [self.labels(position) for position in self.by], defaultdict(list)
        for row in np.flatnonzero(~self.controls & ~self.unplaced):
            groups[tuple(cells[row] for cells in labels)].append(row)
        return {key: np.array(rows) for key, rows in groups.items()}

    def same_run(self, key: Key, group: np.ndarray) -> np.ndarray:
        """The rows that share a curve's clock. A lag bed's first sample may be taken long after the start."""
        if not self._is_sampled:
            return group[~self.feed_rows[group]]
        shared = ~self.controls
        for position, label in zip(self.by, key, strict=True):
            if position != self._samples.analyte and position not in self._sources:
                shared &= np.array(self.labels(position)) == label
        return np.flatnonzero(shared)

    def feed_of(self, key: Key, candidates: np.ndarray) -> np.ndarray | None:
        """Those of the `candidates` that are this curve's feed. None if it has several to choose from."""
        own = fed = np.flatnonzero(candidates & self.feed_rows)
        for position, label in zip(self.by, key, strict=True):
            if position not in self._sources and position != self._samples.analyte:
                own = own[np.array([self._serves(position, row, label) for row in own.tolist()], bool)]
        for position in self._sources:
            if own.size and (own := self._of_place(position, key, own)) is None:
                return None
        return fed if fed.size == 1 and not own.size else own

    def _serves(self, position: int, row: int, label: str) -> bool:
        written, cells = self.labels(position)[row], self._table.row(row)
        shared = self._table.is_export and cells[position : position + 1] in ([], [""], ["-"])
        return shared or written == label or roles.matches(roles.FEED, written)

    def _of_place(self, position: int, key: Key, rows: np.ndarray) -> np.ndarray | None:
        """`Influent A` feeds `Effluent A`, and a plain `Influent` whatever has none of its own."""
        labels, words = self.labels(position), _words(" ".join(key))
        rests = {labels[row]: _words(labels[row]) - FEED - BEFORE - {"water"} for row in rows}
        if len(rests) == 1 or not self._overlap(labels, rows):
            return rows
        fitting = {label: len(rest) for label, rest in rests.items() if rest <= words}
        best = [label for label, size in fitting.items() if size == max(fitting.values())]
        return rows[[labels[row] == best[0] for row in rows]] if len(best) == 1 else None


def _words(label: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", label.casefold()))
