"""What one cell holds: a number in any usual spelling, a value below detection, a time, or words."""

import re
import unicodedata
from typing import NamedTuple

from .qualifiers import CODES, NOT_DETECTED, Meaning, meaning

_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
_NUMBER = re.compile(rf"(<=?|≤)?\s*([-+]?)({_DIGITS})([eE][-+]?\d{{1,3}})?\s*([^\W\d_].{{0,20}}|[%°].{{0,2}})?")
# Before a whole number, a letter more often makes a name, such as B 12 or J1.
_QUALIFIER_BEFORE = re.compile(
    r"(N\.?D\.?|BDL|(?:UJ?|J)(?=\s)|(?:UJ?|[JBE])(?=\s*\d*[.,]\d))\s*(?:at |@ ?)?[(\[]?(.*?)[)\]]?"
)
_QUALIFIER_AFTER = re.compile(rf"(.*?\d\.?(?:\s*[^\s/]+/[A-Za-z]+\b)?)\s*[(\[]?({CODES.pattern})[)\]]?(\s+\S+/\S+)?")
_NO_VALUE = re.compile(r"n/?a|n\.a\.|[-+]?(nan|inf(inity)?)|null|none|[-–—?]+|#[A-Z/0]+[!?]?", re.IGNORECASE)
_MOMENT = re.compile(
    r"\d{1,4}:\d\d|\d{1,4}([-/.])\d{1,2}\1\d{2}(\d\d)?(?![\d,])|\d{4}([-/.])(0?\d|1[0-2])\3\d\b|\d{4} ?[年년]"
    r"|(\d{1,2}[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?[- ]\d",
    re.IGNORECASE,
)
_SPELLED = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?"),
}


class Stored(str):
    """A number from a workbook, whose point is a decimal point whatever the typed cells beside it use."""


class Duration(str):
    """A workbook's time that cannot be a time of day."""


class Uncalculated(str):
    """A workbook's formula that has no stored value."""


class Number(NamedTuple):
    """`readings` has the value under each decimal mark that the spelling allows."""

    readings: dict[str, float]
    below: bool
    suffix: str
    qualifier: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_number(cell: str) -> Number | None:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    if len(text) >= 60:
        return None
    text, qualifier = _without_qualifier(text.lstrip("'"))
    parts = _NUMBER.fullmatch(text)
    if parts is None:
        return None
    below, sign, digits, exponent, suffix = parts.groups("")
    digits = digits.replace(" ", "").replace("'", "").replace("’", "")
    readings = {}
    if _SPELLED["point"].fullmatch(digits) and not (exponent and "," in digits):
        readings["point"] = float(sign + digits.replace(",", "") + exponent)
    if _SPELLED["comma"].fullmatch(digits) and not (exponent and "." in digits):
        readings["comma"] = float(sign + digits.replace(".", "").replace(",", ".") + exponent)
    if isinstance(cell, Stored) and readings:
        readings = dict.fromkeys(_SPELLED, readings["point"])
    usable = readings and all(abs(value) < 1e100 for value in readings.values())
    undetected = bool(below) or meaning(qualifier) is Meaning.BELOW_DETECTION
    return Number(readings, undetected, suffix, qualifier) if usable else None


def _without_qualifier(text: str) -> tuple[str, str]:
    if parts := _QUALIFIER_BEFORE.fullmatch(text):
        return parts[2], parts[1]
    if not text[-1:].isdigit() and (parts := _QUALIFIER_AFTER.fullmatch(text)) and parts[2] not in ("H", "HR", "D"):
        return parts[1] + (parts[3] or ""), parts[2]
    return text, ""


def is_number(cell: str) -> bool:
    number = read_number(cell)
    return number is not None and not number.suffix


def is_not_detected(cell: str) -> bool:
    return bool(NOT_DETECTED.fullmatch(cell.removesuffix(" U").removesuffix(" UJ")))


def is_moment(cell: str) -> bool:
    return bool(_MOMENT.match(cell))


def is_value(cell: str) -> bool:
    return read_number(cell) is not None or is_not_detected(cell) or is_moment(cell) or isinstance(cell, Uncalculated)


def is_word(cell: str) -> bool:
    """Whether a cell could be a column's name."""
    return bool(cell) and not is_value(cell) and not (cell != "Na" and _NO_VALUE.fullmatch(cell))
