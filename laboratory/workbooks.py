"""Turns the sheets of Excel workbooks into cells of text."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from typing import Any

from ..errors import InputError
from .cells import Stored
from .dialect import Row

MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 5_000_000
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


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

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. Save the table alone.")
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs declare a size that cuts the table short
        yield sheet.title, ([_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())


def _xls(content: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO(), ragged_rows=True)

    def text(cell: Any) -> str:
        style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            dated = cell.value > 366
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode) if dated else timedelta(cell.value), style)
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, style)

    for sheet in book.sheets():
        yield sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows())


def _text(value: Any, style: str | None) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = (style or "").endswith("%") and not (style or "").endswith("\\%")
        return Stored(f"{100 * value:.15g}%" if percent else repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
