"""The `[history]` table: an operating plant's records, which only a forecast reads."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from ....properties.quantities import Measure
from ....properties.tables import Table


def _moment(given: Any) -> datetime:
    try:
        return datetime.fromisoformat(given.isoformat() if isinstance(given, date) else given).replace(tzinfo=None)
    except (TypeError, ValueError):
        raise ValueError(f"{given!r} is not a date. Write it as 2026-03-16.") from None


Date = Annotated[datetime, PlainValidator(_moment)]


class Future(Table):
    flow: str | None = None
    """The mean flow from now on, such as `"600 gpm"`. The last year's if left out."""
    solutes: dict[str, str] = Field(default_factory=dict)
    """A solute's mean influent from now on. The last year's if left out."""


class HistoryTable(Table):
    file: str | list[str] | None = None
    """The plant's dated flows and samples, as CSV or Excel. A list, if they are kept in several files."""
    sheet: str | int | list[str] | None = None
    """The sheet of a workbook, or a list of sheets."""
    change_outs: list[Date] = Field(default_factory=list)
    """The dates of past change-outs. A date that is given twice renews both beds of a lead-lag pair."""
    lead_time: Annotated[float, Measure("a time", "s", "45 d", least=0, most=3.2e8)] | None = None
    """How long a change-out takes, from its order."""
    future: Future = Field(default_factory=Future)
    """The means to which the last year's seasons are scaled in a forecast."""
    start: Date | None = None
    """When all the beds were fresh. The date of the first record if left out."""
    idle: list[list[Date]] = Field(default_factory=list)
    """Spells with no flow that the records do not show, each as the dates of its stop and its restart."""
    points: dict[str, str] = Field(default_factory=dict)
    """What the file's sample points are: `"SP-2" = "lead effluent"`, `"Vessel A" = "starts as lead"` or `"ignore"`."""
    flow: str | None = None
    """The column of flows or meter readings, if the file leaves doubt."""
    solute: str | None = None
    """What was measured, if the file does not say and the beds remove several solutes."""
    remarks: bool = True
    """Whether change-outs, idle spells and new meters are taken from the file's remarks."""
    dates: Literal["day-first", "month-first"] | None = None
    """How to read a date such as 03/04/2026, if the file leaves doubt."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, if the file leaves doubt."""
    records: dict[str, list[str]] = Field(default_factory=dict)
    """Each file's lines, by its name. Sorbflow copies them here, so that the case stands alone."""
