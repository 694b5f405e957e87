"""The sorbent models that a case can name."""

from .langmuir_kinetic import LangmuirKinetic
from .sorbent import Sorbent
from .two_site import TwoSite

SORBENT_MODELS: dict[str, type[Sorbent]] = {kind.model: kind for kind in (TwoSite, LangmuirKinetic)}
