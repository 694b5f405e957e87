"""What a medium is made of, and how plants usually hold it."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ..quantities import Measure
from ..tables import Table

Material = Literal["carbon", "resin", "iron", "other"]
Regenerant = Literal["brine", "acid", "none"]
Pretreatment = Literal["oxidiser", "acid"]
VELOCITY = Measure("a velocity", "m/s", "10 m/h", above=0)
TIME = Measure("a time", "s", "5 min", above=0)
LENGTH = Measure("a length", "m", "1 m", above=0)
_MATERIAL_OF_A_LAW: dict[str, Material] = {"freundlich": "carbon", "surface-complexation": "iron"}


def default_material(model: str, exchanges_ions: bool) -> Material:
    """That of a sorbent which names none."""
    return "resin" if exchanges_ions else _MATERIAL_OF_A_LAW.get(model, "other")


def _is_a_length(text: str) -> str:
    LENGTH.read(text)
    return text


def _range_of(measure: Measure) -> AfterValidator:
    def checked(ends: list[str]) -> list[str]:
        if len(ends) != 2 or measure.read(ends[0]) > measure.read(ends[1]):
            raise ValueError("should be [lowest, highest], each with its unit.")
        return ends

    return AfterValidator(checked)


class UsualSizes(Table):
    """The beds in which `design` tries a sorbent. What is left out is usual for its material."""

    # They stay as text, since they are written into cases and are no constants of a model.
    particle_diameter: Annotated[str, AfterValidator(_is_a_length)] | None = None
    """The size of its particles, such as `"1 mm"`."""
    porosity: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The share of a bed that lies between the particles."""
    ebct: Annotated[list[str], _range_of(TIME)] | None = None
    """The shortest and longest EBCT of one bed."""
    velocity: Annotated[list[str], _range_of(VELOCITY)] | None = None
    """The range of superficial velocity in a pressure vessel."""
    depth: Annotated[list[str], _range_of(LENGTH)] | None = None
    """The range of a bed's depth."""


@dataclass(frozen=True)
class Practice:
    """`usual` has every key of `UsualSizes`, and `bed` any other entries of a bed.

    Only a material with a `basin_velocity` is held in gravity basins. One that `needs_toc` is spent by organic matter.
    """

    usual: Mapping[str, Any]
    pretreatment: Sequence[Pretreatment]
    bed: Mapping[str, Any] = field(default_factory=dict)
    basin_velocity: Sequence[str] = ()
    needs_toc: bool = False


@cache
def practice_for(material: Material) -> Practice:
    return Practice(**tomllib.loads((Path(__file__).parent / "materials.toml").read_text("utf-8"))[material])
