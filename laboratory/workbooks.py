"""Turns the sheets of Excel workbooks into cells of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from ..errors import InputError
from .cells import Duration, Stored, Uncalculated
from .dialect import Row

MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 5_000_000
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONGEST_RUN = 3650  # days. A spreadsheet shows a smaller number as a date before 1914, which no reading has.
# Excel stores only the number of these formats, whose text depends on the country: East Asian and Thai.
_LOCAL_DATES, _LOCAL_PERCENTS = {*range(27, 37), *range(50, 59), *range(71, 82)}, {67, 68}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def workbook_sheets(content: bytes) -> dict[str, list[Row]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that hold no data
            sheets = _xlsx(content) if content.startswith(_ZIP) else _xls(content)
            return {name: list(_filled(rows)) for name, rows in sheets}
    except InputError:
        raise
    except Exception as error:  # damaged workbooks raise every kind
        problem = "is damaged, locked by a password, or not an Excel workbook. Save it again as xlsx or CSV."
        raise InputError(problem) from error


def _filled(rows: Iterable[list[str]]) -> Iterator[Row]:
    count = 0
    for number, cells in enumerate(rows, 1):
        count += len(cells)
        if count > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells in a sheet. Save the table alone.")
        if any(cells):
            yield number, cells


def _xlsx(content: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. Save the table alone.")
    if _STRICT.search(archive.read("_rels/.rels")):
        content = _transitional(archive)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # Dates are wanted as the days that are stored: openpyxl turns days 59 and 60 into one date.
    vars(book)["_date_formats"] = set()
    uncalculated = _uncalculated(content, archive, book)
    for sheet in book.worksheets:
        formulas = uncalculated.get(sheet.title, {})
        rows = (
            [formulas.get((i, j)) or _xlsx_text(cell, book.epoch) for j, cell in enumerate(row)]
            for i, row in enumerate(_cells(sheet))
        )
        yield sheet.title, rows


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML holds the same cells as the usual kind, under namespaces that openpyxl does not know."""
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return saved.getvalue()


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a size that cuts the table short
    return sheet.iter_rows()


def _xlsx_text(cell: Any, epoch: datetime) -> str:
    if cell.data_type != "n" or cell.value is None:
        return _text(cell.value, cell.number_format)
    built_in = cell.style_array.numFmtId
    if (cell.is_date or built_in in _LOCAL_DATES) and 0 <= cell.value < 2e6:
        return _moment(cell.value, cell.number_format, epoch)
    return _text(cell.value, "0%" if built_in in _LOCAL_PERCENTS else cell.number_format)


def _uncalculated(content: bytes, archive: zipfile.ZipFile, book: Any) -> dict[str, dict[tuple[int, int], str]]:
    """By sheet, row and column. A program that cannot calculate stores nothing for a formula, or 0 for every one."""
    import openpyxl

    parts = [name for name in archive.namelist() if name.endswith(".xml")]
    if not any(_FORMULA.search(archive.read(name)) for name in parts if "worksheets/" in name):
        return {}
    found = []
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets:
        for i, rows in enumerate(zip(_cells(sheet), _cells(book[sheet.title]), strict=True)):
            pairs = enumerate(zip(*rows, strict=True))
            found += [(sheet.title, (i, j), cell.value, stored) for j, (cell, stored) in pairs if cell.data_type == "f"]
    pending = any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts if "workbook" in name)
    zeroed = pending and not any(stored.value for *_, stored in found)
    sheets: dict[str, dict[tuple[int, int], str]] = {}
    for title, place, formula, stored in found:
        if zeroed or (stored.value is None and stored.data_type == "n"):  # an empty text is a result
            sheets.setdefault(title, {})[place] = Uncalculated(getattr(formula, "text", formula) or "=")
    return sheets


def _xls(content: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)

    def text(cell: Any) -> str:
        key = book.xf_list[cell.xf_index].format_key
        style = "0%" if key in _LOCAL_PERCENTS else book.format_map[key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _moment(cell.value, style, datetime(1904, 1, 1) if book.datemode else datetime(1899, 12, 30))
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, style)

    for sheet in book.sheets():
        yield sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows())


def _moment(days: float, style: str, epoch: datetime) -> str:
    """A spreadsheet keeps dates, times of day and durations alike as days, so 36:00 is also noon on its first day."""
    span = timedelta(milliseconds=round(days * 86_400_000))
    if days > _LONGEST_RUN:
        return (epoch + span).isoformat()
    elapsed = days >= 1 or re.search(r"\[(h+|m+|s+)\]", style, re.IGNORECASE)
    return Duration(_text(span, style)) if elapsed else _text(span, style)


def _text(value: Any, style: str | None) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number(value, style or "")
    return "" if value is None else str(value).strip()


def _number(value: float, style: str) -> str:
    """A format can make a number a percentage, and can show a < or a U that the cell does not hold."""
    sections = _LITERAL.sub(lambda found: found[0].replace(";", ""), style).split(";")
    section = sections[1 if value < 0 and sections[1:] else 0]
    shown = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(section)).strip()
    codes = _LITERAL.sub("", section)
    text = f"{100 * value:.15g}%" if "%" in codes else repr(value).removesuffix(".0")
    marked = len(sections) == 1 or not re.search(r"\[[<>=]", style)  # a condition would choose another section
    below = marked and (shown in ("<", "U", "UJ", "ND") or codes.startswith("<"))
    return Stored(f"<{text}" if below else text)
