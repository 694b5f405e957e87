"""Tables as CSV and as workbooks, in which users' text can never be taken for a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else cell


def csv_text(table: pd.DataFrame) -> str:
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet a table, written row by row so that a large one takes little memory."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, content: Any) -> Any:
        if not isinstance(content, str):
            return None if pd.isna(content) else content.item() if hasattr(content, "item") else content
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", content))
        text.data_type = "s"  # openpyxl would take a leading = for a formula, and #N/A for an error
        text.quotePrefix = _inert(content) != content  # and so would a spreadsheet, once the cell is edited
        return text

    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for position, heading in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(position)].width = min(max(len(heading) + 2, 12), 50)
        sheet.append([cell(sheet, heading) for heading in table.columns])
        for row in table.itertuples(index=False, name=None):
            sheet.append([cell(sheet, content) for content in row])
    book.save(file := io.BytesIO())
    return file.getvalue()
