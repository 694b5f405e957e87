"""IDAES unit models, for case files and for anyone's own flowsheet."""

from typing import TYPE_CHECKING

from ..lazy import exporter

if TYPE_CHECKING:
    from .bdst_column import BdstColumn
    from .bdst_sizing import BdstTest
    from .biofilm import BiofilmReactor
    from .biofilm_constants import BiofilmConstants
    from .fixed_bed import FixedBed
    from .hfslm import Hfslm
    from .initialisation import initialise
    from .ph_adjuster import PhAdjuster
    from .stirred_tank import StirredTank

__all__ = [
    "BdstColumn",
    "BdstTest",
    "BiofilmConstants",
    "BiofilmReactor",
    "FixedBed",
    "Hfslm",
    "PhAdjuster",
    "StirredTank",
    "initialise",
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
        "StirredTank": "stirred_tank",
        "initialise": "initialisation",
    },
)
