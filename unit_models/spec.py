"""How a case file describes a unit, and how that description becomes an IDAES block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pydantic import Field

from ..properties.measures import Ph
from ..properties.sorbents.sorbent import Sorbent
from ..properties.tables import Table
from ..properties.tested import Tested


class ResultWarning(NamedTuple):
    """A warning in a result."""

    code: str
    message: str


Notice = ResultWarning  # as units written for the first release import it


@dataclass(frozen=True)
class Surroundings:
    """What a unit's entries are checked against."""

    feed: Mapping[str, float]
    molar_masses: Mapping[str, float]
    sorbents: Mapping[str, Sorbent]
    sources: Sequence[str]
    consumers: Sequence[str]
    min_lifetime: float | None


@dataclass(frozen=True)
class Site(Surroundings):
    """What a unit is built from."""

    water: Any
    sorbent_blocks: Mapping[str, Any]
    elements: int
    ph_changes: bool
    eluted: bool


class UnitSpec(Table):
    """The entries of one `[units.NAME]` table. A quantity sets the block's Var of the same name."""

    type: ClassVar[str]
    many_outlets: ClassVar[bool] = False
    only_passes_water: ClassVar[bool] = False
    inlet: str | None = None
    """The unit that feeds this one, or `feed`. The one written above if left out."""
    ph: Ph | None = None
    """The pH to which the entering water is dosed. If left out, the upstream pH carries on."""
    tested: Tested = Field(default_factory=Tested)
    """The conditions under which the unit's own constants were measured."""

    @property
    def meshed(self) -> bool:
        """Whether the unit's equations depend on `Site.elements`."""
        return False

    @property
    def holds(self) -> str | None:
        """The name of the unit's sorbent."""
        return None

    @property
    def runs_without_flow(self) -> bool:
        return False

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

    def outlet_port(self, unit: Any, consumer: str) -> Any:
        return unit.outlet

    def why_fixed(self, path: str) -> str | None:
        """The reason, if there is one, why an entry must not be varied."""
        return None

    def why_ph_fixed(self) -> str | None:
        """The reason, if there is one, why the pH of the water that reaches the unit must not be varied."""
        return None

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        """Further results that need no simulation, given the simulated figures."""
        return {}

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        return []


def beyond_tests(*conditions: tuple[str, float, Sequence[float], str], factor: float = 2.0) -> list[ResultWarning]:
    """A warning for each (name, value, tested values, unit) that is beyond what was tested by more than `factor`."""
    warnings = []
    for name, number, tested, unit in conditions:
        nearest = min(max(number, min(tested)), max(tested))
        if not 1 / factor <= number / nearest <= factor:
            message = f"{name}, {number:.3g} {unit}, is {number / nearest:.3g} times the {nearest:.3g} {unit} tested."
            warnings.append(ResultWarning("extrapolation", message))
    return warnings
