"""Clock times and dates as seconds."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
from dateutil import parser

from ..constants import DAY
from ..errors import InputError, option
from .cells import Duration, is_moment
from .dialect import Dialect

DAY_FRACTION = re.compile(r"day.?fraction|fraction.of.(a.|the.)?day", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)\b(.*)")
_EAST_ASIAN_DATE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?")
_FIRST_DAYS = re.compile(r"(1899-12-3[01]|1900-\d\d-\d\d)[ T](\d\d?)(:\d\d.*)")


def as_duration(cell: str) -> str:
    """A spreadsheet exports a duration such as 36:00 to text as the date 1900-01-01 12:00."""
    if parts := _FIRST_DAYS.fullmatch(cell):
        with suppress(ValueError):
            day = datetime.fromisoformat(parts[1])
            # Spreadsheets count a 29 February 1900, which did not exist.
            days = max((day - datetime(1899, 12, 31)).days, 0) + (day >= datetime(1900, 3, 1))
            return (Duration if days else str)(f"{24 * days + int(parts[2])}{parts[3]}")
    if (parts := _DATE.fullmatch(cell)) and parts[3] == "1900":
        raise InputError(f"{cell!r} is a duration shown as a date. Format its column as [h]:mm, and save it again.")
    return cell


def is_time_of_day(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell))


def read_times(cells: Sequence[str], lines: np.ndarray, heading: str, dialect: Dialect) -> tuple[np.ndarray, bool]:
    """Seconds for cells such as 14:05, and whether they are a stopwatch's, which start from their own zero."""
    minutes_first = bool(re.search(r"(?<!:)mm:ss|\bmin", heading.lower()))
    seconds = np.array([_seconds(cell, minutes_first) for cell in cells])
    known = np.flatnonzero(np.isfinite(seconds))
    named = re.search(r"elapsed|duration|run.?time", heading.lower()) or any(isinstance(c, Duration) for c in cells)
    if dialect.clock == "elapsed" or (
        dialect.clock is None and (named or minutes_first or seconds[known].max() > DAY or seconds[known[0]] < 3600)
    ):
        if dialect.clock is None and not named and np.diff(seconds[known]).min(initial=0) < -DAY / 2:
            return _past_midnight(seconds, known, lines, None), False
        return seconds, True
    return seconds if dialect.clock == "one-day" else _past_midnight(seconds, known, lines, dialect.clock), False


def _past_midnight(seconds: np.ndarray, known: np.ndarray, lines: np.ndarray, clock: str | None) -> np.ndarray:
    steps = np.diff(seconds[known], prepend=seconds[known[0]])
    doubtful = np.flatnonzero((steps < 0) & (steps > -DAY / 2))
    if doubtful.size and clock is None:
        raise InputError(
            f"the time in row {lines[known[doubtful[0]]]} is earlier than the one above, so it is either the next "
            "day's or out of order. Add dates.",
            option="clock",
            advice=f"Or give {option('clock', 'in-order')} or {option('clock', 'one-day')}.",
        )
    seconds[known] += DAY * np.cumsum(steps < 0)
    return seconds


def _seconds(cell: str, minutes_first: bool) -> float:
    parts = _TIME.fullmatch(cell)
    if parts is None:
        return np.nan
    first, second, fraction = int(parts[1]), int(parts[2]), float((parts[4] or "0").replace(",", "."))
    if parts[5]:
        first = first % 12 + (12 if parts[5].lower() == "p" else 0)
    elif parts[3] is None and (minutes_first or parts[4]):
        return 60 * first + second + fraction
    return 3600 * first + 60 * second + int(parts[3] or 0) + fraction


def read_day_fractions(days: np.ndarray) -> np.ndarray:
    """Seconds since the earliest reading. Some loggers go on past 1 at midnight, and others return to 0."""
    days, known = days.copy(), np.isfinite(days)
    if days[known].max() <= 1:
        days[known] += np.cumsum(np.diff(days[known], prepend=0) < -0.5)
    return DAY * (days - days[known].min())


def read_serial_dates(numbers: np.ndarray, heading: str) -> np.ndarray | None:
    """Seconds since 1970, if these are dates as a spreadsheet (days) or Unix (seconds) counts them."""
    known = numbers[np.isfinite(numbers)]
    if known.size and re.search(r"date|stamp|unix|epoch", heading, re.IGNORECASE):
        for earliest, latest, step, epoch in ((25_000, 75_000, DAY, 25_569), (1e9, 4e9, 1.0, 0)):
            if earliest < known.min() and known.max() < latest:
                return step * (numbers - epoch)
    return None


def read_dates(cells: Sequence[str], lines: np.ndarray, dialect: Dialect, others: Sequence[str] = ()) -> np.ndarray:
    """`others` are cells by the same writer, whose dates can show whether the day or the month comes first."""
    order = dialect.dates or _order(cells, lines, others)
    return np.array([_timestamp(cell, order) if is_moment(cell) else np.nan for cell in cells])


def _order(cells: Sequence[str], lines: np.ndarray, others: Sequence[str]) -> str:
    dates = [(line, parts) for line, cell in zip(lines, cells, strict=True) if (parts := _DATE.fullmatch(cell))]
    for shown in ([parts for _, parts in dates], list(filter(None, map(_DATE.fullmatch, others)))):
        day_first = any(int(parts[1]) > 12 or parts[0][len(parts[1])] == "." for parts in shown)
        month_first = any(int(parts[2]) > 12 for parts in shown)
        if day_first or month_first:
            break
    if day_first == month_first and len({parts.group(1, 2, 3) for _, parts in dates}) > 1:
        line, parts = dates[-1]
        raise InputError(
            f"the date {parts[0]!r} in row {line} may have its day or its month first. Write dates as 2025-03-14.",
            option="dates",
            advice=f"Or give {option('dates', 'day-first')} or {option('dates', 'month-first')}.",
        )
    return "month-first" if month_first else "day-first"


def _timestamp(cell: str, order: str) -> float:
    cell = _EAST_ASIAN_DATE.sub(r"\1-\2-\3 ", cell).strip()
    if parts := _DATE.fullmatch(cell):
        day, month = parts.group(1, 2) if order == "day-first" else parts.group(2, 1)
        cell = f"{parts[3] if len(parts[3]) == 4 else '20' + parts[3]}-{month:0>2}-{day:0>2}{parts[4]}"
    elif is_time_of_day(cell):
        return np.nan
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        try:
            with warnings.catch_warnings(action="ignore"):  # of time zones known only by name
                moment = parser.parse(cell, default=datetime(2000, 1, 1))
        except (ValueError, OverflowError):
            return np.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
