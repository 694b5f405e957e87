"""Water and solutes, quantities with units, and the sorbents' rate laws."""

from .langmuir_kinetic import LangmuirKinetic
from .sorbent import SorbentBlock
from .two_site import TwoSite
from .water import WaterParameterBlock

__all__ = ["LangmuirKinetic", "SorbentBlock", "TwoSite", "WaterParameterBlock"]
