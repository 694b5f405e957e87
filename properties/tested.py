"""The conditions under which constants were measured."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from .measures import CONCENTRATION, Concentration, Duration, Length, OrganicCarbon, Ph
from .quantities import Measure
from .tables import BySolute, Table

Velocity = Annotated[float, Measure("a velocity", "m/s", "10 m/h", above=0)]


def _one_or_more(given: Any) -> list[float]:
    return [CONCENTRATION.read(one) for one in (given if isinstance(given, list) and given else [given])]


class Tested(Table):
    """The conditions under which the constants were measured."""

    ph: list[Ph] = Field(default_factory=list)
    """The pH values tested."""
    bounds_ph: bool = False
    """Whether the optimiser must keep the pH within the range tested. A fit of flasks across the pH sets it."""
    concentration: BySolute[Annotated[list[Concentration] | Concentration, PlainValidator(_one_or_more)]] = Field(
        default_factory=dict
    )
    """The feed concentrations tested."""
    toc: list[OrganicCarbon] = Field(default_factory=list)
    """The total organic carbon of the waters tested."""
    velocity: list[Velocity] = Field(default_factory=list)
    """The superficial velocities tested."""
    ebct: list[Duration] = Field(default_factory=list)
    """The EBCTs tested."""
    particle_diameter: list[Length] = Field(default_factory=list)
    """The particle sizes tested."""
    unknown: list[Literal["ph", "particle_diameter"]] = Field(default_factory=list)
    """What a fit was not told of its test. The pH is then an assumed one, and any particle size gets a warning."""

    def feeds(self, solute: str) -> list[float]:
        tested = self.concentration.get(solute, [])
        return tested if isinstance(tested, list) else [tested]
