"""Turns a table whose times run across its top into one with a row for each reading."""

import re
from itertools import pairwise, zip_longest

from .cells import is_moment, is_value, is_word, read_number
from .dialect import Row
from .units import is_unit, kind_of, name_and_unit, usual

_TITLE_ROWS = 50
_FEWEST = 3
_AXES = ("time", "volume", "bed volumes")
_PREFIXED = re.compile(r"(t|time|days?|hours?|min|k?bv)[ _=]*(\d.*)", re.IGNORECASE)
_AXIS = re.compile(r".*\b(t|time|date|days?|hours?|minutes|k?bv|volumes?|throughput|c ?[0e]|ceq)\b.*", re.IGNORECASE)
_CORNER = re.compile(r"|(solute|species|analyte|compound|element|metal|contaminant|sample|run|column)s?", re.IGNORECASE)


def turned(rows: list[Row]) -> tuple[list[Row], list[Row]] | None:
    """The rows above the table, and its columns as numbered rows. None if times do not run across its top."""
    for top, (_, header) in enumerate(rows[:_TITLE_ROWS]):
        times = {i: time for i, cell in enumerate(header) if i and (time := _time(cell))}
        if len(times) >= _FEWEST and _heads_table(header, times, rows[:top]):
            below = [cells for _, cells in rows[top + 1 :]]
            curves = [cells for cells in below if sum(map(is_value, cells[min(times) :])) > 1]
            # Beside a column of numbers, 5 min and 10 min may as well name two tests.
            if curves and (_equated(header) or all(is_word(cells[0]) for cells in curves)):
                return rows[:top], _columns(header, times, curves, below)
    return None


def _time(cell: str) -> tuple[str, str] | None:
    """A heading such as `t=10`, `Day 3` or `10 min`: the time as a cell, and the name that it was given."""
    name, text = parts.groups() if (parts := _PREFIXED.fullmatch(cell)) else ("", cell)
    number = read_number(text)
    if is_moment(text) or (number and not number.below and (not number.suffix or kind_of(number.suffix) in _AXES)):
        return text, name
    return None


def _equated(header: list[str]) -> bool:
    return sum("=" in cell and _time(cell) is not None for cell in header) >= _FEWEST


def _heads_table(header: list[str], times: dict[int, tuple[str, str]], above: list[Row]) -> bool:
    """Whether a row of numbers in order is the table's x, and not its first reading."""
    if _equated(header):
        return True
    numbers = [read_number(text) for text, _ in times.values()]
    for before, after in pairwise(numbers):
        if before and after and before.suffix == after.suffix and not _rises(before.readings, after.readings):
            return False
    if any(2 * sum(is_word(cells[i]) for i in times if i < len(cells)) > len(times) for _, cells in above):
        return False
    if all(name.lower() == "t" and text == str(n) for n, (text, name) in enumerate(times.values(), 1)):
        return False  # T1, T2 and T3 are tests
    corner = name_and_unit(header[0])[0]
    marked = all(name or (n and n.suffix) for (_, name), n in zip(times.values(), numbers, strict=True))
    return (marked and is_word(header[0])) or bool(_AXIS.fullmatch(corner) or _CORNER.fullmatch(corner))


def _rises(before: dict[str, float], after: dict[str, float]) -> bool:
    return max(after.values()) >= min(before.values())


def _columns(
    header: list[str], times: dict[int, tuple[str, str]], curves: list[list[str]], below: list[list[str]]
) -> list[Row]:
    labels = [i for i in range(min(times)) if i == 0 or not any(is_value(cells[i]) for cells in curves)]
    corner, unit = name_and_unit(header[0])
    if _AXIS.fullmatch(corner) or kind_of(unit) in _AXES:
        axis, unit = header[0], None
    else:
        name = times[min(times)][1]
        axis = f"{name} ({usual(name)})" if len(name) > 1 and kind_of(name) in _AXES else "Time"
    rows: list[Row] = [(1, [axis, *(_heading(cells, labels, unit) for cells in below)])]
    for i, (heading, *cells) in enumerate(zip_longest(header, *below, fillvalue="")):
        if i not in labels and any(cells):
            rows.append((i + 1, [times[i][0] if i in times else heading, *cells]))
    return rows


def _heading(cells: list[str], labels: list[int], unit: str | None) -> str:
    words = [f"({cells[i]})" if i and is_unit(cells[i]) else cells[i] for i in labels if i < len(cells) and cells[i]]
    heading = " ".join(words)
    return f"{heading} ({unit})" if unit and name_and_unit(heading)[1] is None else heading
