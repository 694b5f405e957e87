"""Activities in water that holds some salt, by Davies's equation at 25 degC. They hold to about 0.5 mol/L."""

import math
from typing import Any

from pyomo.environ import exp

_DEBYE_HUCKEL = 0.509 * math.log(10)


def activity_coefficient(charge: int, ionic_strength: Any) -> Any:
    """The ionic strength is a plain number, in mol/L."""
    root = ionic_strength**0.5
    return exp(-_DEBYE_HUCKEL * charge**2 * (root / (1 + root) - 0.3 * ionic_strength)) if charge else 1.0
