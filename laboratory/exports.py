"""A laboratory's or an agency's export as a list of findings, each as it was reported."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from ..errors import InputError
from ..properties.notation import counting
from . import clock, headings
from .cells import read_number
from .dialect import Dialect
from .qualifiers import Meaning, meaning
from .samples import Samples
from .sites import Site, site_key, sites_of
from .table import Table
from .units import name_and_unit, usual

_FRACTION = re.compile(r"(.* )?fraction( text)?|total or dissolved")
_MATRIX = re.compile(r"(.* )?(matrix|media|medium)( (name|code|type))?")
_NOT_WATER = re.compile(r"(?i).*(sediment|soil|solid\b|sludge|tissue|biological|habitat|suspended).*|air|s[oe]")
_WHERE_MEASURED = re.compile(
    r"(.* )?(method|analysis location|activity type|test type|lab(oratory)?)( (name|code|id))?"
)
_CODE = re.compile(r"(analyte|contaminant) (code|id)")
_MCL = re.compile(r"(.* )?mcl")
# SDWIS leaves out of these names what their codes mean.
_SDWIS = {("1040", "nitrate"): "Nitrate as N", ("1041", "nitrite"): "Nitrite as N", ("2920", "carbon, total"): "TOC"}


@dataclass(frozen=True)
class Finding:
    """One result. `value` is NaN if it has no number; that of a non-detect is its reporting limit.

    `unit` has no basis: that is `basis`, unless only the label states it. `sample` is the same for results of one day.
    """

    line: int
    label: str
    cas: str
    written: str
    value: float
    unit: str
    basis: str
    censored: bool
    qualifier: str
    rejected: bool
    in_the_field: bool
    mcl: float | None
    sample: str

    @property
    def is_detected(self) -> bool:
        return not (self.censored or self.rejected) and (self.value > 0 or (math.isnan(self.value) and self.has_result))

    @property
    def has_result(self) -> bool:
        return not re.fullmatch(
            r"(?i)[-–]*|n/?[ars]|null|absent|negative|not (analy|sampl|test|report).*", self.written
        )

    def __str__(self) -> str:
        return " ".join(filter(None, (self.label, self.written, self.unit * self.written[-1:].isdigit())))


class Export:
    """`left_out` counts the rows that are no sample of a water, by the reason."""

    def __init__(self, table: Table) -> None:
        self._table, self._samples = table, Samples(table)
        if (analyte := self._samples.analyte) is None:
            raise InputError("has no column of analytes. Head it Analyte.", table.source)
        self._labels = table.labels(analyte)
        solid = np.array([any(map(_NOT_WATER.fullmatch, cells)) for cells in self._cells(_MATRIX, _FRACTION)])
        controls = self._samples.controls
        counts = {"for quality control": controls.sum(), "not of the water itself": (solid & ~controls).sum()}
        self.left_out = {reason: int(count) for reason, count in counts.items() if count}
        rows = [row for row in np.flatnonzero(~controls & ~solid).tolist() if self._labels[row]]
        self._dated = self._column_of_dates()
        self._days = [""] * len(table.lines) if self._dated is None else list(map(_day, table.labels(self._dated)))
        columns, by_site = self._result_columns()
        self._columns: dict[str, int] = {}
        if by_site:
            self._columns = {table.names[i]: i for i in columns}
            self.sites = [Site(name, frozenset({site_key(name)}), rows) for name in self._columns]
        else:
            tests = list(zip(self._labels, self._days, strict=True))
            self.sites = sites_of(table, self._samples, rows, tests)
        self._result = columns[0]
        if not rows:
            raise InputError("has only quality controls, or samples that are not of water.", table.source)
        if len(self.sites) > 1 and (unnamed := [site for site in self.sites if not site.name]):
            self.sites = [site for site in self.sites if site.name]
            self.left_out["that name no site"] = len(unnamed[0].rows)

    def _cells(self, *patterns: re.Pattern[str]) -> list[tuple[str, ...]]:
        """Each row's cells under the headings that match."""
        table = self._table
        found = [i for i, name in enumerate(table.names) if any(headings.is_named(p, name) for p in patterns)]
        return list(zip(*map(table.cells, found), strict=True)) or [()] * len(table.lines)

    def _column_of_dates(self) -> int | None:
        table = self._table
        dates = [i for i in range(len(table.names)) if table.holds(i) == "moments" and i not in table.ancillary]
        return next((i for i in dates if not any(map(clock.is_time_of_day, table.cells(i)))), None)

    def _result_columns(self) -> tuple[list[int], bool]:
        """The results; and whether they stand in a column for each site."""
        table = self._table
        free = [i for i in range(len(table.names)) if i not in table.ancillary and i != self._samples.analyte]
        named = [i for i in free if headings.is_named(headings.RESULT, table.names[i])]
        if filled := {i: int(table.as_written(i)[0].filled.sum()) for i in named}:
            if len({table.headings[i] for i in named}) < len(named):
                raise InputError("has several columns of results with one heading. Keep one.", table.source)
            return [max(named, key=lambda i: (any(table.units_by_row(i)), filled[i]))], False
        if numbers := [i for i in free if table.holds(i) == "numbers"]:
            return numbers, True
        raise InputError("has no column of results. Head it Result.", table.source)

    def findings(self, site: Site) -> list[Finding]:
        table, position = self._table, self._columns.get(site.name, self._result)
        table.check_calculated([position])
        column, units = table.as_written(position)
        written, bases = table.cells(position), table.bases_by_row(position)
        companions = table.companions.of.get(position)
        flags = companions.qualifiers if companions else []
        numbers, codes, mcls, methods = map(self._cells, (headings.CAS, _CODE, _MCL, _WHERE_MEASURED))
        heading = counting(f"mg/L {table.names[position].partition(' ')[2]}").basis
        in_cells = any(units) and not table.units[position] and (not companions or companions.units is None)
        found = []
        for row in site.rows:
            line, (label, beside) = int(table.lines[row]), name_and_unit(self._labels[row])
            value, censored, unit = float(column.values[row]), bool(column.censored[row]), units[row] or beside or ""
            if in_cells and (number := read_number(written[row])) and line not in column.refused:
                # Another analyte's unit says nothing of this one's.
                unit = usual(number.suffix) if number.suffix else beside or ""
                value, censored = next(iter(number.readings.values())), censored or number.below
            if not beside or "/" not in beside:  # the likes of (C) are part of a name
                label = self._labels[row]
            basis = counting(unit).basis or bases[row] or counting(beside or "").basis or heading
            flag = meaning(" ".join(cells[row] for cells in flags))
            mcl = next(filter(None, map(read_number, mcls[row])), None)
            found.append(
                Finding(
                    line=line,
                    label=_SDWIS.get((next(iter(codes[row]), ""), label.casefold()), label),
                    cas=next(iter(numbers[row]), ""),
                    written=">" * (flag is Meaning.ABOVE_RANGE)
                    + written[row].lstrip(">" * (flag is Meaning.ABOVE_RANGE)),
                    value=value,
                    unit=unit.partition(" as ")[0]
                    if " as " in unit or not counting(unit).basis
                    else counting(unit).unit,
                    basis=basis,
                    censored=censored,
                    qualifier=column.qualified.get(line, ""),
                    rejected=line in column.refused and flag is not Meaning.ABOVE_RANGE,
                    in_the_field=any(re.search(r"(?i)\bfield\b|in.?situ|^fi$", c) for c in (label, *methods[row])),
                    mcl=next(iter(mcl.readings.values())) if mcl else None,
                    sample=self._days[row],
                )
            )
        return found

    def period(self, findings: list[Finding]) -> str:
        """Such as "3 dates, 2030-01-08 to 2030-07-09". Empty if the file has none."""
        days = list(dict.fromkeys(finding.sample for finding in findings if finding.sample))
        if len(days) < 2:
            return "".join(days)
        with suppress(InputError, ValueError):  # no level depends on which of day and month comes first
            times = clock.read_dates(days, np.arange(len(days)), Dialect(), self._days)
            first, last = (datetime.fromtimestamp(t, UTC).date() for t in (times.min(), times.max()))
            return f"{len(days)} dates, {first} to {last}"
        return f"{len(days)} dates"


def _day(moment: str) -> str:
    return re.sub(r"[ T]+\d\d?:\d\d.*", "", moment)
