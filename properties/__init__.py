"""Water and solutes, quantities with units, and the sorbents' rate laws."""

from typing import TYPE_CHECKING

from ..lazy import exporter

if TYPE_CHECKING:
    from .membrane_kinetics import MembraneSolute
    from .quantities import Measure
    from .sorbents.dual_site_langmuir import DualSiteLangmuir
    from .sorbents.freundlich import Freundlich
    from .sorbents.ion_exchange import IonExchange
    from .sorbents.isotherm import Isotherm, IsothermSolute
    from .sorbents.langmuir import Langmuir
    from .sorbents.langmuir_kinetic import LangmuirKinetic
    from .sorbents.mass_action import MassAction
    from .sorbents.registry import register_sorbent
    from .sorbents.sips import Sips
    from .sorbents.sorbent import Sorbent, SorbentBlock
    from .sorbents.surface_complexation import SurfaceComplexation
    from .sorbents.two_site import TwoSite
    from .tables import BySolute, Table
    from .water import WaterParameterBlock

__all__ = [
    "BySolute",
    "DualSiteLangmuir",
    "Freundlich",
    "IonExchange",
    "Isotherm",
    "IsothermSolute",
    "Langmuir",
    "LangmuirKinetic",
    "MassAction",
    "Measure",
    "MembraneSolute",
    "Sips",
    "Sorbent",
    "SorbentBlock",
    "SurfaceComplexation",
    "Table",
    "TwoSite",
    "WaterParameterBlock",
    "register_sorbent",
]
__getattr__ = exporter(
    __name__,
    {
        "BySolute": "tables",
        "DualSiteLangmuir": "sorbents.dual_site_langmuir",
        "Freundlich": "sorbents.freundlich",
        "IonExchange": "sorbents.ion_exchange",
        "Isotherm": "sorbents.isotherm",
        "IsothermSolute": "sorbents.isotherm",
        "Langmuir": "sorbents.langmuir",
        "LangmuirKinetic": "sorbents.langmuir_kinetic",
        "MassAction": "sorbents.mass_action",
        "Measure": "quantities",
        "MembraneSolute": "membrane_kinetics",
        "Sips": "sorbents.sips",
        "Sorbent": "sorbents.sorbent",
        "SorbentBlock": "sorbents.sorbent",
        "SurfaceComplexation": "sorbents.surface_complexation",
        "Table": "tables",
        "TwoSite": "sorbents.two_site",
        "WaterParameterBlock": "water",
        "register_sorbent": "sorbents.registry",
    },
)
