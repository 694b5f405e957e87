"""The unit types that a case can name."""

from typing import TypeVar

from .adsorbers.fixed_bed import FixedBedSpec
from .adsorbers.stirred_tank import StirredTankSpec
from .bdst.column import BdstColumnSpec
from .biofilm.spec import BiofilmSpec
from .junctions import MixerSpec, SplitterSpec
from .membrane.spec import HfslmSpec
from .oxidiser import OxidiserSpec
from .ph_adjuster import PhAdjusterSpec
from .spec import UnitSpec
from .tank import TankSpec

SpecT = TypeVar("SpecT", bound=type[UnitSpec])
_BUILT_IN = (
    FixedBedSpec,
    StirredTankSpec,
    HfslmSpec,
    BdstColumnSpec,
    BiofilmSpec,
    TankSpec,
    PhAdjusterSpec,
    OxidiserSpec,
    SplitterSpec,
    MixerSpec,
)
UNIT_TYPES: dict[str, type[UnitSpec]] = {spec.type: spec for spec in _BUILT_IN}


def register_unit(spec: SpecT) -> SpecT:
    """Register a type of unit, so that a case can name it. Use it as a class decorator.

    Args:
        spec: A subclass of `UnitSpec` that sets `type` to its name.

    Returns:
        The same class.

    Raises:
        TypeError: It is not such a subclass, or does not set `type`.
        ValueError: The name is that of a built-in unit.
    """
    name = vars(spec).get("type")
    if not issubclass(spec, UnitSpec) or not isinstance(name, str):
        raise TypeError(f"{spec.__name__} must derive from UnitSpec, and set type = 'its-name'")
    if UNIT_TYPES.get(name) in _BUILT_IN:
        raise ValueError(f"'{name}' is one of Sorbflow's own units. Choose another name.")
    UNIT_TYPES[name] = spec
    return spec
