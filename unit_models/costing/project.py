"""What a built project costs: its treatment system, and the buildings, site work, pumps and fees around that."""

import math

from ...constants import DAY, GALLON

MGD = 1e6 * GALLON / DAY  # m^3/s
FITTED_FLOWS = (0.4, 22.0)  # MGD
FITTED_YEAR = 2023  # The projects are of 2023 to 2025, over which the index hardly moved.

# benchmarks/refit_projects.py gives these, from seven PFAS projects in three states' loan lists.
_COEFFICIENT, _EXPONENT = 5.77e6, 0.553  # USD beyond the treatment system, as a power of the MGD
_SPREAD = 0.381  # the standard deviation of a project's logarithm, times Student's t for 80%
_PROJECTS, _MIDDLE, _SQUARES = 7, 3.94, 15.5


def project_cost(capital: float, flow: float, escalation: float, is_whole: bool = False) -> dict[str, float]:
    """The expected cost, and a prediction interval for 80% of projects, which widens away from the fitted flows.

    The `flow` is in m³/s, and `escalation` brings a price from `FITTED_YEAR`. A `capital` that `is_whole` already has
    the user's own allowance for the rest.
    """
    mgd = flow / MGD
    expected = capital if is_whole else capital + escalation * _COEFFICIENT * mgd**_EXPONENT
    factor = math.exp(_SPREAD * math.sqrt(1 + 1 / _PROJECTS + math.log(mgd / _MIDDLE) ** 2 / _SQUARES))
    return {
        "low": max(expected / factor, 0.0 if is_whole else capital),
        "expected": expected,
        "high": expected * factor,
    }
