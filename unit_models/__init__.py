"""IDAES unit models, for case files and for anyone's own flowsheet."""

from typing import TYPE_CHECKING

from ..lazy import exporter

if TYPE_CHECKING:
    from .fixed_bed import FixedBed
    from .initialisation import initialise
    from .ph_adjuster import PhAdjuster
    from .stirred_tank import StirredTank

__all__ = ["FixedBed", "PhAdjuster", "StirredTank", "initialise"]
__getattr__ = exporter(
    __name__,
    {
        "FixedBed": "fixed_bed",
        "PhAdjuster": "ph_adjuster",
        "StirredTank": "stirred_tank",
        "initialise": "initialisation",
    },
)
