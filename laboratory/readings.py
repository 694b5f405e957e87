"""Reads a column's numbers together with their qualifiers, their limits and the unit of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from .fillers import fillers
from .qualifiers import Meaning, meaning
from .units import factor


@dataclass(frozen=True)
class Column:
    """`values` is NaN where a cell has no number. Where `censored`, it is the detection limit, if one is given.

    `clock` says what the cells were, if they are now seconds: "wall" for times of day and dates, "day fraction",
    or "stopwatch" for a time such as 1:30 since the start.

    By row number, `refused` says why a number is no reading, and `qualified` has the qualifier of one that is kept.
    """

    name: str
    unit: str | None
    values: np.ndarray
    lines: np.ndarray
    censored: np.ndarray
    skipped: list[str] = field(default_factory=list)
    clock: str | None = None
    refused: dict[int, str] = field(default_factory=dict)
    qualified: dict[int, str] = field(default_factory=dict)

    @property
    def filled(self) -> np.ndarray:
        return np.isfinite(self.values) | self.censored

    def where(self, kept: np.ndarray) -> "Column":
        return replace(self, values=self.values[kept], lines=self.lines[kept], censored=self.censored[kept])


def qualified(column: Column, qualifiers: Sequence[str], limits: dict[str, np.ndarray]) -> Column:
    """The column as its qualifiers would have it read. `limits` are in the units of its rows."""
    values, censored, refused, kept = column.values.copy(), column.censored.copy(), {}, {}
    for row in (row for row, qualifier in enumerate(qualifiers) if qualifier):
        found, line = meaning(qualifiers[row]), int(column.lines[row])
        if found in (Meaning.REJECTED, Meaning.ABOVE_RANGE):
            reason = "the result is " + ("rejected" if found is Meaning.REJECTED else "above the method's range")
            values[row], censored[row], refused[line] = np.nan, False, reason
        elif found is Meaning.BELOW_DETECTION:
            censored[row] = True
        elif found is not Meaning.PLAIN and not censored[row]:
            kept[line] = qualifiers[row]
    unknown = np.full(len(values), np.nan)
    reporting, detection = (limits.get(kind, unknown) for kind in ("reporting", "detection"))
    limit = np.where(reporting > 0, reporting, np.where(detection > 0, detection, np.nan))
    # No method measures a zero: beside a limit, it stands for "not detected".
    censored |= (values == 0) & (limit > 0)
    unstated = censored & (~(values > 0) | (values < detection))
    return replace(column, values=np.where(unstated, limit, values), censored=censored, refused=refused, qualified=kept)


def without_fillers(column: Column, among: np.ndarray) -> Column:
    found = fillers(np.where(among & ~column.censored, column.values, np.nan))
    reasons = {
        int(line): f"{value:g} is taken to stand for a missing reading"
        for line, value in zip(column.lines[found], column.values[found], strict=True)
    }
    return replace(column, values=np.where(found, np.nan, column.values), refused=column.refused | reasons)


def in_one_unit(
    column: Column, units: np.ndarray, among: np.ndarray | None, solute: str | None, to: str | None
) -> Column:
    """From the unit of each row to the commonest, or to the unit `to` if they differ.

    Among chosen rows, a unit that does not convert is an error. In a whole column, its rows are left empty.
    """
    rows = np.isfinite(column.values) & (True if among is None else among)
    counts = Counter(unit for unit in units[rows if rows.any() else slice(None)] if unit)
    if not counts:
        return column
    target, values = counts.most_common(1)[0][0], column.values.copy()
    if to and len(counts) > 1:
        target = next((unit for unit in (to, to.partition(" as ")[0]) if factor(target, unit)), target)
    for unit in dict.fromkeys(units[rows]):
        own = rows & (units == unit)
        scale = factor(unit, target, solute) if unit else 1.0 if len(counts) == 1 else None
        if scale is None and among is not None:
            stated = f"is in {unit}, which does not convert to" if unit else "has no unit, and others are not all in"
            raise InputError(
                f"row {column.lines[own][0]} under {column.name!r} {stated} {target}. Give its rows one unit."
            )
        values[own] *= np.nan if scale is None else scale
    return replace(column, values=values, unit=target)
