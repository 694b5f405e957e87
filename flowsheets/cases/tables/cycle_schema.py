"""The `[cycle]` table: what happens to the sorbent once a loading ends."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ....errors import suggest
from ....properties.measures import DurationOrBedVolumes, FlowOrBedVolumes, Ph
from ....properties.quantities import Measure
from ....properties.sorbents.sorbent import Sorbent
from ....properties.tables import EntryError, Table
from ....unit_models.spec import UnitSpec
from ..brine import STRENGTH

MAX_CYCLES = 200
_ACID = Measure("the molarity of a strong acid", "mol/m^3", "0.1 mol/L", least=0.01, most=1000, molar_only=True)


class Elute(Table):
    acid: Annotated[float, _ACID]
    """The strength of the eluent, a strong acid."""
    flow: FlowOrBedVolumes
    """The flow of eluent."""
    duration: DurationOrBedVolumes
    """How long the eluent flows."""


class Regenerate(Table):
    concentration: Annotated[float, STRENGTH]
    """Of the presaturant's salt, such as NaCl: a mass per volume, a molarity, or a percentage by mass."""
    flow: FlowOrBedVolumes
    """The flow of brine."""
    duration: DurationOrBedVolumes
    """How long the brine flows."""
    direction: Literal["co-current", "counter-current"] = "co-current"
    """With the water, or against it. The rinse follows the brine."""


class Rinse(Table):
    flow: FlowOrBedVolumes
    """The flow of clean water."""
    duration: DurationOrBedVolumes
    """How long the rinse lasts."""
    ph: Ph | None = None
    """The rinse water's pH. The feed's if left out."""


class Cycle(Table):
    """Loading lasts `load`, or else until a limit is broken. Cycles go on until one repeats the last."""

    load: DurationOrBedVolumes | None = None
    """How long each loading lasts. If left out, until a limit is broken."""
    elute: Elute | None = None
    """Regenerates the sorbent with acid. Give this, `regenerate` or `lead_lag`."""
    regenerate: Regenerate | None = None
    """Regenerates a resin with brine."""
    rinse: Rinse | None = None
    """Washes the acid or the brine out. If left out, two bed volumes displace a brine, at its own flow."""
    lead_lag: list[str] | None = None
    """Like beds in series. At each change-out the lead bed leaves, the rest move up and a fresh one joins."""
    count: int | None = Field(default=None, ge=1, le=MAX_CYCLES)
    """Run exactly this many cycles."""
    max_count: int = Field(default=30, ge=2, le=MAX_CYCLES)
    """Without `count`, stop here even if cyclic steady state has not been reached."""

    @model_validator(mode="after")
    def _one_kind_of_cycle(self) -> Self:
        if sum(kind is not None for kind in (self.elute, self.regenerate, self.lead_lag)) != 1:
            raise ValueError(
                "give either elute (acid) or regenerate (brine), to regenerate the sorbent, or lead_lag, to swap beds."
            )
        if self.rinse and self.lead_lag is not None:
            raise EntryError("rinse", "follows an elution or a brine, and this cycle has none. Remove it.")
        if self.count and "max_count" in self.model_fields_set:
            raise EntryError("max_count", "give count or max_count, not both.")
        return self

    @property
    def is_counter_current(self) -> bool:
        return bool(self.regenerate and self.regenerate.direction == "counter-current")

    def check(
        self, units: Mapping[str, UnitSpec], sources: Mapping[str, Sequence[str]], sorbents: Mapping[str, Sorbent]
    ) -> None:
        if self.lead_lag is not None:
            self._check_beds(self.lead_lag, units, sources)
            return
        if self.regenerate:
            self._check_resins(self.regenerate, units, sorbents)
            return
        held = [unit.holds for unit in units.values() if unit.holds]
        for name, unit in units.items():
            if not unit.holds and not unit.only_passes_water:
                raise EntryError("elute", f"the acid passes through every unit, and '{name}' cannot be eluted.")
        for name in held:
            if getattr(sorbents[name], "elution", None) is None:
                raise EntryError("elute", f"needs sorbents.{name}.elution, which only equilibrium sorbents can have.")
            law: Any = sorbents[name]
            if law.diffusing(law.solutes) or law.needs_inverse:
                problem = f"needs a particle_rate for each solute of '{name}', and neither competition nor fouling."
                raise EntryError("elute", problem)

    @staticmethod
    def _check_resins(step: Regenerate, units: Mapping[str, UnitSpec], sorbents: Mapping[str, Sorbent]) -> None:
        vessels = {name: unit for name, unit in units.items() if not unit.only_passes_water}
        for name, unit in vessels.items():
            if not (unit.holds and sorbents[unit.holds].released_ion and unit.type == "fixed-bed"):
                raise EntryError(
                    "regenerate", f"the brine passes every unit, and '{name}' is no bed of mass-action resin."
                )
        if len({sorbents[unit.holds or ""].released_ion for unit in vessels.values()}) != 1:
            raise EntryError("regenerate", "needs one or more beds of resin, which all have the same presaturant.")
        if step.direction == "counter-current" and len(vessels) > 1:
            raise EntryError("regenerate.direction", "can be counter-current only if the case has a single bed.")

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
                raise EntryError("lead_lag", f"'{bed}' differs from '{beds[0]}'. Lead-lag beds must be alike.")
