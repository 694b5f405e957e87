"""Finds the table among a sheet's titles, notes and headers."""

import re
from collections import Counter
from dataclasses import dataclass

from ..errors import InputError, option
from .across import turned
from .cells import is_not_detected, is_value, is_word
from .dialect import Row
from .headings import heads_analysis, heads_export
from .units import is_unit, kind_of, name_and_unit

MAX_COLUMNS = 500
_SAMPLE = 1000
_TITLE_ROWS = 100
_THOUSANDS = re.compile(r"(1,?000|10³) ?(bvs?|bed volumes)", re.IGNORECASE)
_AXIS = re.compile(r"(t|time|date|k?bv|bed volumes?|volume)$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """`headings` has one entry a column, which is empty where the file gives none.

    If the times ran `across` the file, the rows of `body` are its columns.
    """

    headings: list[str]
    body: list[Row]
    above: list[Row]
    across: bool = False
    export: bool = False


def holds_table(rows: list[Row], analysis: bool = False) -> bool:
    return (not analysis and bool(_main_columns(rows))) or _export_header(rows, analysis) is not None


def lay_out(rows: list[Row], analysis: bool = False) -> Layout:
    """An `analysis` is known to be a list of analytes."""
    export = _export_header(rows, analysis)
    if analysis and export is None:
        raise InputError(
            "has no table with a row for each analyte. Head its columns Analyte, Result and Units.", code="no-table"
        )
    if export is None and (across := turned(rows)):
        above, ((_, headings), *body) = across
        if len(headings) > MAX_COLUMNS:
            raise InputError(f"has {len(headings):,} rows with times across them; the limit is {MAX_COLUMNS}.")
        return Layout(headings, body, above, across=True)
    main = _main_columns(rows)
    first = next((i for i, (_, cells) in enumerate(rows) if main and _is_data(cells, main)), None)
    if export is not None:
        # Its rows may have few numbers, as a result below detection is often left empty.
        main = [i for i, cell in enumerate(rows[export][1]) if cell]
        header = export + (len(rows) > export + 2 and _is_units(rows[export + 1][1]))
    elif first is None:
        raise _no_table("has no row with two numbers in it")
    else:
        header = next((i for i in reversed(range(first)) if _is_header(rows[i][1], main)), None)
        if _is_prose(rows, main, header):
            raise _no_table("has numbers only among words")
    if header is None:
        start = next(i for i, (_, cells) in enumerate(rows) if i == first or is_value(_cell(cells, main[-1])))
        headings, above, body = [], rows[:start], rows[start:]
    else:
        headings, top = _headings(rows, header, main)
        above, body = rows[:top], _rejoined(rows[header + 1 :], headings)
    width = max(len(headings), max(_width(cells) for _, cells in body))
    if width > MAX_COLUMNS:
        raise InputError(f"has {width:,} columns; the limit is {MAX_COLUMNS}. Put each reading in a row of its own.")
    return Layout(headings + [""] * (width - len(headings)), body, above, export=export is not None)


def _no_table(finding: str) -> InputError:
    return InputError(
        f"{finding}. No table was found. Give one with a row for each reading.",
        option="separator",
        advice=f"Or name what divides its columns with {option('separator')}.",
    )


def _export_header(rows: list[Row], analysis: bool) -> int | None:
    heads = heads_analysis if analysis else heads_export
    for index, (_, cells) in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]):
        # "Below detection limit" may head a column of flags.
        if not any(is_value(cell) and not is_not_detected(cell) for cell in cells) and heads(cells[:MAX_COLUMNS]):
            return index
    return None


def _is_prose(rows: list[Row], main: list[int], header: int | None) -> bool:
    """Sentences also split into cells, but into more words than numbers, and not into columns."""
    data = [cells for _, cells in rows[:_SAMPLE] if _is_data(cells, main)]
    words, values = (sum(sum(map(test, cells)) for cells in data) for test in (is_word, is_value))
    if header is None and len(data) == 1:
        return words > 0 or any(cell[-1:].isalpha() for cell in data[0])
    widths = {_width(cells) for cells in data} | (set() if header is None else {_width(rows[header][1])})
    ragged = len(widths) > 1 and (header is None or max(widths) > _width(rows[header][1]) or len(data) == 1)
    return words > values and (ragged or (header is None and len(data) < 3))


def _cell(cells: list[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def _width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _main_columns(rows: list[Row]) -> list[int]:
    """The columns that are filled in enough of the rows that hold several values."""
    filled = [[i for i, cell in enumerate(cells[:MAX_COLUMNS]) if is_value(cell)] for _, cells in rows[:_SAMPLE]]
    counts = Counter(i for positions in filled if len(positions) > 1 for i in positions)
    ranked = counts.most_common()
    return sorted(i for i, count in ranked if count >= 0.3 * ranked[1][1])


def _is_data(cells: list[str], main: list[int]) -> bool:
    leading = _cell(cells, main[0])
    values = sum(is_value(_cell(cells, i)) for i in main)
    return values > 1 and not is_word(leading)


def _is_header(cells: list[str], main: list[int]) -> bool:
    words = sum(is_word(_cell(cells, i)) or _cell(cells, i) == "-" for i in main)
    filled = sum(bool(_cell(cells, i)) for i in main)
    # Columns may be named by numbers, such as bed depths, after a time.
    after_axis = filled > 1 and bool(_AXIS.match(name_and_unit(_cell(cells, main[0]))[0]))
    # "1000 BV" looks like a value, but beside words it is a heading.
    if words == filled - 1 > 0 and _THOUSANDS.fullmatch(_cell(cells, main[0])):
        return True
    return (words > 1 and 2 * words >= filled) or after_axis or (filled > 0 and _is_units(cells))


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and not any(map(is_value, filled)) and 3 * sum(map(is_unit, filled)) > 2 * len(filled)


def _gives_units_of(cells: list[str], above: list[str], main: list[int]) -> bool:
    """`min` under `Time` marks a row of units, even if the others in it are not known."""
    name, unit = name_and_unit(_cell(above, main[0]))[0], _cell(cells, main[0]).strip("()[] ")
    under_time = name.lower() in ("t", "time") and kind_of(unit) == "time"
    named = all(is_word(_cell(above, i)) for i in main)
    return (under_time and named) or (_is_units(cells) and _is_header(above, main))


def _headings(rows: list[Row], header: int, main: list[int]) -> tuple[list[str], int]:
    """The headings, with a row of units or of group names folded in, and the first row that they take."""
    names = rows[header][1]
    if header and _gives_units_of(names, rows[header - 1][1], main):
        header -= 1
        units, names = names, rows[header][1]
        names = [_with_unit(name, _cell(units, i).strip("()[] ")) for i, name in enumerate(names)]
    names = names[: _width(names)]
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    if repeated and header and sum(map(bool, rows[header - 1][1])) > 1:
        header, group, grouped = header - 1, "", []
        for position, name in enumerate(names):
            group = _cell(rows[header][1], position) or group
            grouped.append(f"{group} {name}".strip() if name in repeated else name)
        names = grouped
    return names, header


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit and name_and_unit(name)[1] is None else name


def _rejoined(body: list[Row], headings: list[str]) -> list[Row]:
    """Rejoin numbers that a comma-separated file has split at their decimal commas, where that is certain."""
    width = len(headings)
    split = [
        (line, cells[: _width(cells)])
        for line, cells in body
        if _width(cells) > width and all(re.fullmatch(r"[-<]?\d+|", cell) for cell in cells)
    ]
    if split and all(len(cells) == 2 * width for _, cells in split):
        mended = {line: [f"{a},{b}" for a, b in zip(cells[::2], cells[1::2], strict=True)] for line, cells in split}
        return [(line, mended.get(line, cells)) for line, cells in body]
    if split:
        line, cells = next(row for row in split if len(row[1]) != 2 * width)
        raise InputError(
            f"row {line} has {len(cells)} cells under {width} headings, so some of its commas may be decimal commas. "
            "Save the file with semicolons or quoted numbers, or give every column a heading."
        )
    return body
