"""The unit types that a case can name."""

from .fixed_bed import FixedBedSpec
from .ph_adjuster import PhAdjusterSpec
from .spec import UnitSpec
from .stirred_tank import StirredTankSpec

UNIT_TYPES: dict[str, type[UnitSpec]] = {spec.type: spec for spec in (FixedBedSpec, StirredTankSpec, PhAdjusterSpec)}
