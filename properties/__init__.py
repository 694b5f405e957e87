"""Water and solutes, quantities with units, and the sorbents' rate laws."""

from typing import TYPE_CHECKING

from ..lazy import exporter

if TYPE_CHECKING:
    from .freundlich import Freundlich
    from .ion_exchange import IonExchange
    from .isotherm import Isotherm, IsothermSolute
    from .langmuir import Langmuir, Sips
    from .langmuir_kinetic import LangmuirKinetic
    from .membrane_kinetics import MembraneSolute
    from .quantities import Measure
    from .registry import register_sorbent
    from .sorbent import Sorbent, SorbentBlock
    from .tables import BySolute, Table
    from .two_site import TwoSite
    from .water import WaterParameterBlock

__all__ = [
    "BySolute",
    "Freundlich",
    "IonExchange",
    "Isotherm",
    "IsothermSolute",
    "Langmuir",
    "LangmuirKinetic",
    "Measure",
    "MembraneSolute",
    "Sips",
    "Sorbent",
    "SorbentBlock",
    "Table",
    "TwoSite",
    "WaterParameterBlock",
    "register_sorbent",
]
__getattr__ = exporter(
    __name__,
    {
        "BySolute": "tables",
        "Freundlich": "freundlich",
        "IonExchange": "ion_exchange",
        "Isotherm": "isotherm",
        "IsothermSolute": "isotherm",
        "Langmuir": "langmuir",
        "LangmuirKinetic": "langmuir_kinetic",
        "Measure": "quantities",
        "MembraneSolute": "membrane_kinetics",
        "Sips": "langmuir",
        "Sorbent": "sorbent",
        "SorbentBlock": "sorbent",
        "Table": "tables",
        "TwoSite": "two_site",
        "WaterParameterBlock": "water",
        "register_sorbent": "registry",
    },
)
