"""IDAES unit models, for case files and for anyone's own flowsheet."""

from .fixed_bed import FixedBed
from .initialisation import initialise
from .ph_adjuster import PhAdjuster
from .stirred_tank import StirredTank

__all__ = ["FixedBed", "PhAdjuster", "StirredTank", "initialise"]
