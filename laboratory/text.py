"""Splits delimited text into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from ..errors import InputError
from .cells import is_number, is_value
from .dialect import SEPARATORS, Dialect, Row

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where spaces separate cells, a bracketed unit or a detection limit still belongs to its neighbour.
_WORD = re.compile(r'"[^"]*"|(?:[<≤] ?)?\S+(?: ?[(\[][^)\]]*[)\]])*')


def text_rows(content: bytes, dialect: Dialect) -> list[Row]:
    text = _decode(content, dialect.encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is neither text nor an Excel workbook. Save it as CSV or xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("is a web page or XML, not a table of text. Open it in a spreadsheet and save it as xlsx.")
    separator = SEPARATORS[dialect.separator] if dialect.separator else _separator(text)
    rows = [row for row in _split(text, separator) if any(row[1])]
    return [row for row in rows if not row[1][0].lower().startswith(("sep=", "```"))]


def _decode(content: bytes, encoding: str | None) -> str:
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(
            f"the encoding {encoding!r} is not known.",
            flag="--encoding",
            advice="Give --encoding a name such as utf-8 or cp1251.",
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"is not {encoding} text. Save it as UTF-8.",
                flag="--encoding",
                advice="Or name its encoding with --encoding.",
            ) from None
    mended = content.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f]", mended)) >= 2 * mended.count("\ufffd"):  # UTF-8 with a stray byte
        return mended.lstrip("\ufeff")
    # The digits are the same in every code page, so a wrong guess can only garble names.
    return content.decode("cp1252", errors="replace")


def _separator(text: str) -> str:
    lines = [line for line in text.split("\n", 2000)[:2000] if re.search(r"\d", line)]
    lines = [line[:5000] for line in lines[-200:]]

    def most(splits: Iterator[bool]) -> bool:
        return 2 * sum(splits) >= len(lines)

    def divides(separator: str) -> bool:
        rows = (cells for line in lines for _, cells in _split(line.strip(" "), separator))
        return most(sum(map(bool, cells)) > 1 and any(map(is_value, cells)) for cells in rows)

    for separator in "\t;|":
        if divides(separator):
            return separator
    if most(len(line.split()) > 1 and all(map(is_number, line.split())) for line in lines):
        return " "
    return "," if divides(",") or not divides(" ") else " "


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            yield number, [word.strip('"') for word in _WORD.findall(line[:20_000])]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 2 or (reader.line_num > number and any(map(is_number, cells))):
                _refuse_swallowed_rows(cells, number)
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has a cell that never ends. Close its quotation mark.") from None


def _refuse_swallowed_rows(cells: list[str], number: int) -> None:
    if any(re.search(r"\n\s*[-+\d][^\n]*[,;\t|]\s*[-+<\d]", cell) for cell in cells):
        raise InputError(f"row {number} opens a quotation that swallows the rows below. Close or remove it.")
