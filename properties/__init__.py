"""Water and solutes, quantities with units, and the sorbents' rate laws."""

from typing import TYPE_CHECKING

from ..lazy import exporter

if TYPE_CHECKING:
    from .langmuir_kinetic import LangmuirKinetic
    from .sorbent import SorbentBlock
    from .two_site import TwoSite
    from .water import WaterParameterBlock

__all__ = ["LangmuirKinetic", "SorbentBlock", "TwoSite", "WaterParameterBlock"]
__getattr__ = exporter(
    __name__,
    {
        "LangmuirKinetic": "langmuir_kinetic",
        "SorbentBlock": "sorbent",
        "TwoSite": "two_site",
        "WaterParameterBlock": "water",
    },
)
