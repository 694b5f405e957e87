"""An operating plant's past, as a forecast replays it. All is in SI, with amounts in moles."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...laboratory.points import Place
from ...unit_models.spec import ResultWarning
from .feeds.feed import Period

__all__ = ["History", "Place", "Sample"]


@dataclass(frozen=True)
class Sample:
    time: float
    solute: str
    level: float
    """In mol/m³. Of a non-detect, its reporting limit."""
    non_detect: bool
    place: Place
    """For a sample of the influent it has no meaning."""
    label: str = ""
    """What the file calls its point."""
    row: int = 0


@dataclass(frozen=True)
class History:
    """Times are calendar seconds from `start`, when every bed was fresh. `records.history_of` makes one."""

    start: datetime
    end: float
    """The time of the last record or change-out."""
    periods: tuple[Period, ...]
    """From 0. Each has `flow`, and `solutes.NAME` for every solute of the model. The last holds until `end`.

    The flow is the whole plant's, as a mean over calendar time, so `plant.duty` is already in it. Zero is idle.
    """
    change_outs: tuple[float, ...]
    """In order. Each is one step of `cycle.lead_lag`, so a time that stands twice renews two beds. With no such
    cycle, it renews every bed."""
    samples: tuple[Sample, ...]
    """In order of time. None is of the influent, and none is at the very time of a change-out."""
    influent: tuple[Sample, ...]
    """The readings from which `periods` has its levels."""
    beds: tuple[str, ...]
    """The case's names for the positions that `Place.bed` counts."""
    lead_time: float | None
    warnings: tuple[ResultWarning, ...] = ()

    def date(self, time: float) -> datetime:
        return self.start + timedelta(seconds=time)
