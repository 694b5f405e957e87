"""The `[cycle]` table: what happens to the sorbent once a loading ends."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from ...errors import suggest
from ...properties.measures import Duration, Flow, Ph
from ...properties.quantities import Measure
from ...properties.sorbents.sorbent import Sorbent
from ...properties.tables import EntryError, Table
from ...unit_models.spec import UnitSpec

MAX_CYCLES = 200
_ACID = Measure("the molarity of a strong acid", "mol/m^3", "0.1 mol/L", least=0.01, most=1000, molar_only=True)


class Elute(Table):
    acid: Annotated[float, _ACID]
    """The strength of the eluent, a strong acid."""
    flow: Flow
    """The flow of eluent."""
    duration: Duration
    """How long the eluent flows."""


class Rinse(Table):
    flow: Flow
    """The flow of clean water."""
    duration: Duration
    """How long the rinse lasts."""
    ph: Ph | None = None
    """The rinse water's pH. The feed's if left out."""


class Cycle(Table):
    """Loading lasts `load`, or else until a limit is broken. Cycles go on until one repeats the last."""

    load: Duration | None = None
    """How long each loading lasts. If left out, until a limit is broken."""
    elute: Elute | None = None
    """Regenerates the sorbent with acid. Give this or `lead_lag`."""
    rinse: Rinse | None = None
    """Washes the acid out after an elution."""
    lead_lag: list[str] | None = None
    """Like beds in series. After each loading the first leaves, the rest move up and a fresh one joins."""
    count: int | None = Field(default=None, ge=1, le=MAX_CYCLES)
    """Run exactly this many cycles."""
    max_count: int = Field(default=30, ge=2, le=MAX_CYCLES)
    """Without `count`, stop here even if the cycles do not yet repeat."""

    @model_validator(mode="after")
    def _one_kind_of_cycle(self) -> Self:
        if (self.elute is None) == (self.lead_lag is None):
            raise ValueError("give either elute, to regenerate the sorbent, or lead_lag, to swap beds.")
        if self.rinse and not self.elute:
            raise EntryError("rinse", "follows an elution, and this cycle has none. Remove it.")
        if self.count and "max_count" in self.model_fields_set:
            raise EntryError("max_count", "give count or max_count, not both.")
        return self

    def check(
        self, units: Mapping[str, UnitSpec], sources: Mapping[str, Sequence[str]], sorbents: Mapping[str, Sorbent]
    ) -> None:
        if self.lead_lag is not None:
            self._check_beds(self.lead_lag, units, sources)
            return
        held = [unit.holds for unit in units.values() if unit.holds]
        for name, unit in units.items():
            if not unit.holds and not unit.only_passes_water:
                raise EntryError("elute", f"the acid passes through every unit, and '{name}' cannot be eluted.")
        for name in held:
            if getattr(sorbents[name], "elution", None) is None:
                raise EntryError("elute", f"needs sorbents.{name}.elution, which only equilibrium sorbents can have.")

    @staticmethod
    def _check_beds(beds: list[str], units: Mapping[str, UnitSpec], sources: Mapping[str, Sequence[str]]) -> None:
        for bed in beds:
            if bed not in units:
                raise EntryError("lead_lag", f"there is no unit '{bed}'. {suggest(bed, units)}")
        if len(beds) < 2 or any(list(sources[lag]) != [lead] for lead, lag in pairwise(beds)):
            raise EntryError("lead_lag", "should list two or more beds, each of which feeds the next.")
        vessels = [(units[bed].holds, units[bed].type, units[bed].quantities() | {"ph": 0.0}) for bed in beds]
        for bed, (sorbent, kind, sizes) in zip(beds, vessels, strict=True):
            alike = (sorbent, kind) == vessels[0][:2] and sizes.keys() == vessels[0][2].keys()
            if not alike or any(abs(size - vessels[0][2][path]) > 1e-9 * size for path, size in sizes.items()):
                raise EntryError("lead_lag", f"'{bed}' differs from '{beds[0]}'. Beds that swap places must be alike.")
