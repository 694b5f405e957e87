"""IDAES unit models, for case files and for anyone's own flowsheet."""

from typing import TYPE_CHECKING

from ..labels import Label, declare_labels
from ..lazy import exporter

if TYPE_CHECKING:
    from .base import WaterUnitData
    from .bdst_column import BdstColumn
    from .bdst_sizing import BdstTest
    from .biofilm import BiofilmReactor
    from .biofilm_constants import BiofilmConstants
    from .costing import PlantCosting
    from .fixed_bed import FixedBed
    from .hfslm import Hfslm
    from .initialisation import initialise
    from .ph_adjuster import PhAdjuster
    from .prices import Prices
    from .registry import register_unit
    from .spec import UnitSpec
    from .stirred_tank import StirredTank
    from .vessel import VesselData

__all__ = [
    "BdstColumn",
    "BdstTest",
    "BiofilmConstants",
    "BiofilmReactor",
    "FixedBed",
    "Hfslm",
    "Label",
    "PhAdjuster",
    "PlantCosting",
    "Prices",
    "StirredTank",
    "UnitSpec",
    "VesselData",
    "WaterUnitData",
    "declare_labels",
    "initialise",
    "register_unit",
]
__getattr__ = exporter(
    __name__,
    {
        "BdstColumn": "bdst_column",
        "BdstTest": "bdst_sizing",
        "BiofilmConstants": "biofilm_constants",
        "BiofilmReactor": "biofilm",
        "FixedBed": "fixed_bed",
        "Hfslm": "hfslm",
        "PhAdjuster": "ph_adjuster",
        "PlantCosting": "costing",
        "Prices": "prices",
        "StirredTank": "stirred_tank",
        "UnitSpec": "spec",
        "VesselData": "vessel",
        "WaterUnitData": "base",
        "initialise": "initialisation",
        "register_unit": "registry",
    },
)
