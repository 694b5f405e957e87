"""The sorbent models that a case can name."""

from typing import TypeVar

from .dual_site_langmuir import DualSiteLangmuir
from .freundlich import Freundlich
from .ion_exchange import IonExchange
from .langmuir import Langmuir
from .langmuir_kinetic import LangmuirKinetic
from .mass_action import MassAction
from .sips import Sips
from .sorbent import Sorbent
from .surface_complexation import SurfaceComplexation
from .two_site import TwoSite

SorbentT = TypeVar("SorbentT", bound=type[Sorbent])
_BUILT_IN = (
    TwoSite,
    LangmuirKinetic,
    Langmuir,
    DualSiteLangmuir,
    Sips,
    Freundlich,
    IonExchange,
    MassAction,
    SurfaceComplexation,
)
SORBENT_MODELS: dict[str, type[Sorbent]] = {kind.model: kind for kind in _BUILT_IN}


def register_sorbent(kind: SorbentT) -> SorbentT:
    """Register a sorbent law, so that a case can name it. Use it as a class decorator.

    Args:
        kind: A subclass of `Sorbent` or `Isotherm` that sets `model` to its name.

    Returns:
        The same class.

    Raises:
        TypeError: It is not such a subclass, or does not set `model`.
        ValueError: The name is that of a built-in law.
    """
    name = vars(kind).get("model")
    if not issubclass(kind, Sorbent) or not isinstance(name, str):
        raise TypeError(f"{kind.__name__} must derive from Sorbent or Isotherm, and set model = 'its-name'")
    if SORBENT_MODELS.get(name) in _BUILT_IN:
        raise ValueError(f"'{name}' is one of Sorbflow's own models. Choose another name.")
    SORBENT_MODELS[name] = kind
    return kind
