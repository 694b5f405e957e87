"""The charge balance of water with carbonate, arsenic, phosphate and silica, in ideal solution at 25 degC."""

import re
from collections.abc import Sequence
from typing import Any

from .solutes import known

CARBONATE = (6.35, 10.33)
_ARSENATE, _ARSENITE = (2.24, 6.96, 11.50), (9.23, 12.10, 13.41)
_BY_NAME = {"arsenate": _ARSENATE, "arsenite": _ARSENITE, "phosphate": (2.168, 7.207, 12.346), "silica": (9.83,)}


def dissociation_constants(solute: str) -> Sequence[float]:
    """The pK values of a solute that buffers. Arsenic is arsenate unless its name says As(III)."""
    if re.fullmatch(r"(as|arsenic) ?(\(iii\)|3\+)|h3aso3|aso3-*", solute.lower()):
        return _ARSENITE
    if re.fullmatch(r"(as|arsenic) ?(\(v\)|5\+)?|(h\d?)?aso4-*", solute.lower()):
        return _ARSENATE
    return _BY_NAME.get(known(re.sub(r"^H\d?(?=[A-Z])", "", known(solute).formula or "")).name, ())


def protons_lost(pks: Sequence[float], ph: Any) -> Any:
    """The mean number of protons that a molecule of the acid has given up."""
    forms = [10 ** (lost * ph - sum(pks[:lost])) for lost in range(1, len(pks) + 1)]
    return sum(lost * form for lost, form in enumerate(forms, 1)) / (1 + sum(forms))
