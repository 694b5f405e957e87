"""The `[plant]` table: how many copies of the flowsheet there are, and how they are run."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from ....properties.quantities import NUMBER_AND_UNIT, Measure
from ....properties.tables import Table

MAX_TRAINS = 300


@dataclass(frozen=True)
class _ShareOfTime(Measure):
    """A plain share, or one time over another."""

    def _split(self, given: Any) -> tuple[float, str]:
        parts = NUMBER_AND_UNIT.fullmatch(given) if isinstance(given, str) else None
        return (float(parts[1]), parts[2]) if parts and "/" in parts[2] else super()._split(given)


_TRAINS = Measure("a whole number", "", "2", least=1, most=MAX_TRAINS, whole=True)
_SPARES = Measure("a whole number", "", "1", least=0, most=MAX_TRAINS, whole=True)
_DUTY = _ShareOfTime("a share of the time", "", "0.5", above=0, most=1)


class Plant(Table):
    trains: Annotated[float, _TRAINS] = Field(default=1, validate_default=True)
    """How many identical trains share the feed equally. The units describe one, and the feed is the whole plant's."""
    spares: Annotated[float, _SPARES] = Field(default=0, validate_default=True)
    """Idle trains. Each takes over from one train at a time, during its change-out or regeneration."""
    staggered: bool = False
    """Staggered change-out or regeneration: the trains take evenly spaced turns. The limits apply to their blend."""
    duty: Annotated[float, _DUTY] = Field(default=1, validate_default=True)
    """The share of the time that the plant runs, such as 0.5 or `"10 h/d"`. Bed lives are in running time."""
    existing_storage: Annotated[float, Measure("a volume", "m^3", "120000 gal", least=0)] | None = None
    """Storage of treated water that is there already. A limit averaged over a week or less buys only the rest."""
