"""A bed's measured life over its simulated one, as a distribution, where that life rests on the library."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtr, ndtri

from ..flowsheets.cases.case import Case
from ..flowsheets.cases.tables.limits import LONGEST_STORAGE
from ..flowsheets.results.life_ranges import lifetime_range, ranges_behind, widest
from ..flowsheets.simulation.outcome import Outcome
from ..properties.sorbents.library import COVERAGE


@dataclass(frozen=True)
class LifeSpread:
    """Lognormal, with the share `COVERAGE` between `low` and `high`, and as much below the one as above the other."""

    low: float
    high: float
    assumed: bool

    @property
    def _deviation(self) -> float:
        return math.log(self.high / self.low) / 2 / float(ndtri((1 + COVERAGE) / 2))

    def factor_at(self, deviate: float) -> float:
        return math.sqrt(self.low * self.high) * math.exp(deviate * self._deviation)

    def chance_above(self, factor: float) -> float:
        return float(ndtr(math.log(self.factor_at(0) / factor) / self._deviation))


def life_spread(case: Case, outcome: Outcome | None = None) -> LifeSpread | None:
    """That of the `outcome`'s lifetime, or else the widest of any limit. A case's own uncertainty takes its place."""
    uncertain = [*case.spec.uncertainty, *(case.spec.covariance.entries if case.spec.covariance else ())]
    constants = (path.split(".") for path in uncertain if not path.endswith(".price"))
    if any(keys[0] == "sorbents" and keys[1] in case.library_notes for keys in constants):
        return None
    if outcome and (span := lifetime_range(case, outcome)):
        low, high = span["factors"]
        if low < high:
            return LifeSpread(low, high, span["assumed"])
    ranges = ranges_behind(case, case.limits)
    return LifeSpread(*widest(ranges), not all(each.studies for each in ranges)) if ranges else None


def windows_for(case: Case, factor: float) -> dict[str, Any]:
    """The settings with which a simulated bed is judged as one that lasts `factor` times as long would be.

    Its clock runs at another pace, but the calendar on which its limits are averaged does not.
    """
    settings: dict[str, Any] = {}
    for limit in case.limits:
        if limit.over and (window := case.quantities[limit.over]) > LONGEST_STORAGE:  # a tank hardly moves a life
            samples = "quarterly" if limit.is_quarterly(window) else "continuous"
            settings |= {limit.over: window.written(window / factor), f"{limit.over[: -len('over')]}samples": samples}
    return settings
