"""IDAES unit models, for case files and for anyone's own flowsheet."""

from typing import TYPE_CHECKING

from ..labels import Label, declare_labels
from ..lazy import exporter

if TYPE_CHECKING:
    from .adsorbers.fixed_bed import FixedBed
    from .adsorbers.stirred_tank import StirredTank
    from .bdst.column import BdstColumn
    from .bdst.sizing import BdstTest
    from .biofilm.constants import BiofilmConstants
    from .biofilm.reactor import BiofilmReactor
    from .common.base import WaterUnitData
    from .common.initialisation import initialise
    from .common.lifetime import free_lifetime
    from .common.vessel import VesselData
    from .costing.plant import PlantCosting
    from .costing.prices import Prices
    from .membrane.hfslm import Hfslm
    from .oxidiser import Oxidiser
    from .ph_adjuster import PhAdjuster
    from .registry import register_unit
    from .spec import ResultWarning, UnitSpec
    from .steady.adsorber import SteadyAdsorber
    from .tank import Tank

__all__ = [
    "BdstColumn",
    "BdstTest",
    "BiofilmConstants",
    "BiofilmReactor",
    "FixedBed",
    "Hfslm",
    "Label",
    "Oxidiser",
    "PhAdjuster",
    "PlantCosting",
    "Prices",
    "ResultWarning",
    "SteadyAdsorber",
    "StirredTank",
    "Tank",
    "UnitSpec",
    "VesselData",
    "WaterUnitData",
    "declare_labels",
    "free_lifetime",
    "initialise",
    "register_unit",
]
__getattr__ = exporter(
    __name__,
    {
        "BdstColumn": "bdst.column",
        "BdstTest": "bdst.sizing",
        "BiofilmConstants": "biofilm.constants",
        "BiofilmReactor": "biofilm.reactor",
        "FixedBed": "adsorbers.fixed_bed",
        "Hfslm": "membrane.hfslm",
        "Oxidiser": "oxidiser",
        "PhAdjuster": "ph_adjuster",
        "PlantCosting": "costing.plant",
        "Prices": "costing.prices",
        "ResultWarning": "spec",
        "StirredTank": "adsorbers.stirred_tank",
        "SteadyAdsorber": "steady.adsorber",
        "Tank": "tank",
        "UnitSpec": "spec",
        "VesselData": "common.vessel",
        "WaterUnitData": "common.base",
        "free_lifetime": "common.lifetime",
        "initialise": "common.initialisation",
        "register_unit": "registry",
    },
)
