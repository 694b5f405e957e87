"""Says of each row what was sampled: which analyte, at which place, and whether it is only a quality control."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..properties.substances import known
from . import headings
from .analytes import basis_for, basis_in, is_analyte, short_name
from .points import AFTER, BEFORE, FEED, OUTLET, point_named
from .readings import Column
from .restatements import restated
from .table import Table
from .units import is_concentration, on_basis

_INCIDENTAL = {"sample", "water", "solution", "conc", "concentration", "column", "col", "bed", "tank", "port"}
_INCIDENTAL |= {"lead", "lag"}
_CONTROL_WORDS = r"blanks?|spike|surrogate|lab(oratory)? (control|dup\w*|rep\w*)|qc|lcsd?|msd|ms|ccv|icv|ccb|icb"
_CONTROL_CODES = r"[mfetrl]b|m?blk|frb|lrb|lfb|lfsmd?|lfmd?|bsd?|sd|lr|surr?|is|tic|standard|control|calibration"
_DUPLICATE = r"(field )?(dup\w*|replicate|rep)|fd"
_DATES = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}|\d{1,2}/\d{1,2}|\d{6,}|\d{1,2}[A-Za-z]{3}\d{2,4}")
_LAST_NUMBER = re.compile(r"((?<![A-Za-z])(w|wk|week|d|day|t)\s?)?\d+(?=\D*$)", re.IGNORECASE)
_LABELLED = re.compile(r"(\[?(13C|18O)|d\d-|M\d?PF).*|.*(-d\d+|\(surr\w*\)|\(s\)|-13C\d*)", re.IGNORECASE)
_FRACTION = re.compile(r"\b(tot|diss|sol|filt|unfilt|free|recov|amen|inorg|react)", re.IGNORECASE)


def _word(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({alternatives})(?![a-z])", re.IGNORECASE)


def stream_in(label: str, among_words: bool = False) -> str | None:
    """The word that names the stream in a label such as "Column A influent 2"."""
    words = set(re.findall(r"[^\W\d_]{2,}", unicodedata.normalize("NFKC", label).casefold())) - _INCIDENTAL
    if len(words) > 1 and among_words:
        words = words & (FEED | OUTLET) or words & (BEFORE | AFTER)
    return words.pop() if len(words) == 1 else None


class Samples:
    """`controls` marks blanks, spikes and surrogates, and `duplicates` a second sample from the same place."""

    def __init__(self, table: Table) -> None:
        self._table = table
        analytes = self._columns(headings.ANALYTE)
        self.analyte = next((i for i in analytes if table.holds(i) == "words"), None)
        if self.analyte is None and table.is_export:
            self.analyte = next(iter(analytes or self._columns(headings.TEST)), None)
        if self.analyte is None and self._columns(headings.RESULT):
            self.analyte = next((i for i in range(len(table.names)) if self._names_solutes(i)), None)
        cas = next(iter(self._columns(headings.CAS)), None)
        if self.analyte is None and table.is_export:
            self.analyte = cas
        self._spellings = [""] * len(table.lines) if self.analyte is None else _spelt_alike(table.labels(self.analyte))
        self.analytes, self._bases = _by_substance(self._spellings)
        self.places, self.ids = self._columns(headings.PLACE), self._columns(headings.SAMPLE)
        # "Mid-point (ng/L)" heads readings.
        self.places = [i for i in self.places if not is_concentration(table.units[i])]
        self._by_cas: dict[str, str] = {}
        if cas is not None:
            self._identify(table.cells(cas))
        self.types = self._columns(headings.SAMPLE_TYPE)
        self.duplicates = self._marked(_word(_DUPLICATE), [*self.places, *self.ids, *self.types])
        self.controls = self._controls()

    def _columns(self, pattern: re.Pattern[str]) -> list[int]:
        table = self._table
        found = [i for i, name in enumerate(table.names) if table.headings[i] and headings.is_named(pattern, name)]
        return [i for i in found if table.holds(i) != "nothing" and i not in table.companions.positions]

    def _identify(self, numbers: Sequence[str]) -> None:
        """An unknown label is what its CAS number says, unless one sample has that under another label too.

        Laboratories give an isomer the number of the whole.
        """
        table, samples = self._table, defaultdict(set)
        dates = [i for i in range(len(table.names)) if table.holds(i) == "moments" and i not in table.ancillary]
        for label, *sample in zip(self.analytes, *map(table.labels, [*dates, *self.places]), strict=True):
            samples[label].add(tuple(sample))
        for label, number in dict.fromkeys(zip(self.analytes, numbers, strict=True)):
            if known(label).name or not known(number).name or label in self._by_cas:
                continue
            alike = [other for other in dict.fromkeys(self.analytes) if is_analyte(self.solute(other), number)]
            if any(samples[other] & samples[label] for other in alike):
                continue
            self._by_cas[label] = number
            if len(alike) == 1 and basis_in(label) == basis_in(alike[0]):
                self.analytes = [alike[0] if other == label else other for other in self.analytes]

    def _names_solutes(self, position: int) -> bool:
        labels = list(dict.fromkeys(self._table.cells(position)))[:100]
        solutes = [label for label in labels if len(label) > 1 and known(label).name]
        return len(solutes) > 1 and position not in self._table.ancillary

    def _marked(self, pattern: re.Pattern[str], positions: Sequence[int]) -> np.ndarray:
        marked = np.zeros(len(self._table.lines), bool)
        for position in positions:
            # A type is often written only for what is not an ordinary sample.
            cells = self._table.cells(position) if position in self.types else self.written(position)
            found = {cell for cell in set(cells) if pattern.search(cell)}
            marked |= np.array([cell in found for cell in cells])
        return marked

    def written(self, position: int) -> list[str]:
        """Gaps are merged cells, unless nearly every row of an export has its own label."""
        cells = self._table.cells(position)
        every_row = self._table.is_export and sum(map(bool, cells)) > 0.7 * len(cells)
        return [" ".join(cell.split()) for cell in cells] if every_row else self._table.labels(position)

    def _controls(self) -> np.ndarray:
        table = self._table
        ids = [*self.ids, *self._columns(headings.LABORATORY_ID)]
        controls = self._marked(_word(_CONTROL_WORDS), [*self.places, *ids, *self.types])
        if not table.is_export:
            return controls & ~controls.all()
        controls |= self._marked(_word(_CONTROL_CODES), self.types)
        # Among other words, MB may as well be a mixed bed.
        alone = re.compile(rf"^[\W\d]*({_CONTROL_CODES})[\W\d_]*$", re.IGNORECASE)
        controls |= self._marked(alone, [*self.places, *ids]) | self._marked(_word("[fe]b|frb|m?blk"), ids)
        labelled = {name for name in set(self.analytes) if _LABELLED.fullmatch(name)}
        return controls | np.array([name in labelled for name in self.analytes])

    def rows_of(self, name: str) -> tuple[np.ndarray, list[str]]:
        """The rows of the analyte with this name, and the labels that it has in them."""
        labels = dict(zip(self._spellings, self.analytes, strict=True))
        found = [labels[label] for label in labels if label.casefold() == " ".join(name.split()).casefold()]
        found = found or [
            label
            for label in dict.fromkeys(self.analytes)
            if label and (is_analyte(label, name) or is_analyte(self.solute(label), name))
        ]
        return np.array([label in found for label in self.analytes]), found

    def solute(self, analyte: str) -> str:
        """A name by which the table of substances knows an analyte: its label, or else what its CAS number says."""
        if (number := self._by_cas.get(analyte)) is None:
            return analyte
        name = short_name(number) if known(number).state else known(number).name
        return f"{name} as {basis}" if (basis := basis_in(analyte)) else name

    def units(self, position: int, solute: str | None, given: str | None = None) -> list[str]:
        """Each row's unit, with whatever basis the file states, unless the solute's own name implies that.

        The basis is sought in the unit, then in a column of its own, the analyte's name and the heading.
        """
        table, heading = self._table, self._table.names[position]
        if solute is None:
            return table.units_by_row(position)
        named = {
            label: self._bases.get(label) or basis_for(self.solute(label), solute) or basis_for(heading, solute)
            for label in set(self._spellings)
        }
        stated = zip(table.units_by_row(position), table.bases_by_row(position), self._spellings, strict=True)
        pairs = [(unit, basis or named[label]) for unit, basis, label in stated]
        units = {(unit, basis): on_basis(unit or given or "", basis) if basis else unit for unit, basis in set(pairs)}
        return [units[pair] for pair in pairs]

    def results(self, position: int, among: np.ndarray, solute: str | None, given: str | None) -> Column:
        """Some rows' results, in one unit. `given` is the user's word for that."""
        return self._table.results(position, among, solute, given, self.units(position, solute, given))

    def restated(self, position: int, rows: np.ndarray, times: np.ndarray, solute: str | None) -> list[int]:
        """Those of one analyte's `rows` that give another's result once more, such as nitrate as N and as NO3."""
        units = self.units(position, solute)
        if len({units[row] for row in rows}) < 2:
            return []
        places = [self._table.labels(place) for place in self.places]
        samples = {row: (times[row], self.duplicates[row], *(p[row] for p in places)) for row in rows.tolist()}
        return restated(self._table.as_written(position)[0], units, samples, solute)

    def labels(self, position: int, times: np.ndarray) -> list[str]:
        """A column's labels. Of a place, they lack what only tells one of its samples from another.

        So EFF-240108 and EFF-240205 DUP are both EFF. A sample that does not say where it was taken has no label.
        """
        if position not in (*self.places, *self.ids):
            return self._table.labels(position)
        written = self.written(position)
        stems = {label: without_duplicate(label) for label in dict.fromkeys(written)}
        for pattern in (_DATES, _LAST_NUMBER, re.compile(r"\d+")):
            if self._recur([stems[label] for label in written], times):
                break
            stems = {label: _tidy(pattern.sub("", stem)) for label, stem in stems.items()}
        return _spelt_alike([stems[label] for label in written])

    def _recur(self, labels: Sequence[str], times: np.ndarray) -> bool:
        """Whether most samples have a label that is used at other times too."""
        seen = defaultdict(set)
        for row in np.flatnonzero(np.isfinite(times) & ~self.controls).tolist():
            seen[labels[row]].add(times[row])
        counts = [len(own) for own in seen.values()]
        return 2 * sum(count for count in counts if count > 1) >= sum(counts)

    def feeds(self, times: np.ndarray) -> tuple[np.ndarray, list[int]]:
        """The rows that a label calls the feed, and the columns of such labels."""
        table, fed, positions = self._table, np.zeros(len(times), bool), []
        for position in range(len(table.names)):
            expected = position in (*self.places, *self.ids, *self.types)
            if table.holds(position) != "words" or position == self.analyte or position in table.ancillary:
                continue
            labels = self.labels(position, times)
            sure = expected or all(table.cells(position))
            streams = {label: stream_in(label, among_words=sure) for label in set(labels)}
            words = set(streams.values())
            opposed = bool(words & (OUTLET | AFTER))
            if not (opposed or table.is_export or position in self.places):
                streams = {label: stream_in(label) for label in streams}  # "feed batch 2" is no sample of the feed
            unopposed = {"raw", "untreated"} if table.is_export else set()
            feed_words = (set(streams.values()) & FEED) or (BEFORE if opposed else unopposed)
            feeds = {label for label, word in streams.items() if word in feed_words}
            points = {label: point.kind for label in streams if sure and (point := point_named(label))}
            if len(set(points.values())) > 1:  # "Lag influent" and "Entry point" are no feed, and "Wellhead" is
                feeds = (feeds - points.keys()) | {label for label, kind in points.items() if kind == "influent"}
                opposed = True
            if feeds and (expected or opposed) and (table.is_export or len(feeds) < len(streams)):
                fed |= np.array([label in feeds for label in labels])
                positions.append(position)
        return fed, positions


def _by_substance(labels: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The labels of one fraction of one substance all become the first. Also what each weighs, where they differ."""
    groups = defaultdict(list)
    for label in dict.fromkeys(labels):
        found, fraction = known(label), frozenset(_FRACTION.findall(label.lower()))
        groups[(found.name, found.state, fraction) if found.name else label].append(label)
    first, bases = {}, {}
    for group in groups.values():
        first |= dict.fromkeys(group, group[0])
        weighed = {label: known(label).basis or known(label).formula or "" for label in group}
        bases |= weighed if len(set(weighed.values())) > 1 else {}
    return [first[label] for label in labels], bases


def _spelt_alike(labels: Sequence[str]) -> list[str]:
    """Labels that differ only in capitals, spaces or a full stop all get the first one's spelling."""
    first: dict[str, str] = {}
    spelling = {
        label: first.setdefault(re.sub(r"[\s_]|-(?=.)|\.$", "", unicodedata.normalize("NFKC", label)).casefold(), label)
        for label in dict.fromkeys(labels)
    }
    return [spelling[label] for label in labels]


def without_duplicate(label: str) -> str:
    return _tidy(_word(f"({_DUPLICATE})[-_ ]?\\d?").sub("", label))


def without_date(label: str) -> str:
    return _tidy(_DATES.sub("", label)) or label


def _tidy(label: str) -> str:
    return re.sub(r"\(\s*\)|([-_ ])[-_ ]+", r"\1", label).strip(" -_#.,:/")
