"""How a case file describes a unit, and how that description becomes an IDAES block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ..properties.measures import Ph
from ..properties.sorbent import Sorbent
from ..properties.tables import Table


class Notice(NamedTuple):
    """A warning in a result."""

    code: str
    message: str


@dataclass(frozen=True)
class Surroundings:
    """What a unit's entries are checked against."""

    feed: Mapping[str, float]
    sorbents: Mapping[str, Sorbent]
    sources: Sequence[str]
    consumers: Sequence[str]


@dataclass(frozen=True)
class Site(Surroundings):
    """What a unit is built from."""

    water: Any
    sorbent_blocks: Mapping[str, Any]
    elements: int


class UnitSpec(Table):
    """The entries of one `[units.NAME]` table. A quantity sets the block's Var of the same name."""

    type: ClassVar[str]
    meshed: ClassVar[bool] = False
    many_outlets: ClassVar[bool] = False
    inlet: str | None = None
    ph: Ph | None = None

    def create(self, site: Site) -> Any:
        """The IDAES unit, not yet attached to a flowsheet."""
        raise NotImplementedError

    def check(self, surroundings: Surroundings) -> None:
        """Raise EntryError if the entries do not fit the rest of the case."""

    def treats(self, surroundings: Surroundings) -> set[str]:
        """The solutes that the unit has a law for."""
        return set()

    def variables(self, unit: Any) -> dict[str, Any]:
        """The Var behind each quantity, by path. The pH belongs to an adjuster in front of the unit."""
        return {path: unit.component(path) for path in self.quantities() if path != "ph"}

    def prepare(self, unit: Any) -> None:
        """Fix whatever the unit needs besides its entries."""

    def inlet_port(self, unit: Any, position: int) -> Any:
        return unit.inlet

    def outlet_port(self, unit: Any, position: int) -> Any:
        return unit.outlet

    def why_fixed(self, path: str) -> str | None:
        """The reason, if there is one, why an entry must not be varied."""
        return None

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        """Further results that need no simulation, given the simulated figures."""
        return {}

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[Notice]:
        return []
