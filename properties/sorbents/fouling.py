"""Fouling of carbon by natural organic matter, with the correlations and constants of the US EPA's PSDM."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator
from pyomo.environ import exp, units

from ...constants import DAY
from ...errors import suggest
from ..measures import Number
from ..quantities import Measure
from ..tables import EntryError, Table
from .contact import smooth_max

USUAL_WATER = "karlsruhe"
"""The water that fouls a carbon for which none is named."""
USUAL_CLASS = "halogenated-alkene"
"""TCE's, with which the waters' constants were measured. It stands for a class that is not known."""
USUAL_TOC = "2 mg/L"
"""A little above the median, 1.6 mg/L, of the drinking waters behind the library's carbons."""

_LEAST_CAPACITY = 0.001
# Assumed. PSDM's straight lines would take K to zero within two years, and beds have lasted longer. So fouling stops
# at this age, or once its slow term has lost this share. The power rounds the corner, and spares the first 300 days.
_OLDEST, _MOST_LOST, _CORNER = 400 * DAY, 0.6, 24
_PerTime = Annotated[float, Measure("a rate", "1/s", "-1e-4 1/min", most=0)]
_Toc = Annotated[float, Measure("a mass of carbon per volume", "kg/m^3", "1 mg/L", above=0)]


class FoulingWater(Table):
    """The share of TCE's Freundlich K that is left after a time t: a1 + a2 t + a3 exp(a4 t)."""

    named: ClassVar[dict[str, tuple[float, ...] | None]] = {
        "rhine": (0.35, -6.15e-8, 0.65, -8.93e-5),
        "portage": (0.51, -9.21e-7, 0.49, -2.80e-5),
        "karlsruhe": (0.65, -6.71e-7, 0.35, -1.00e-4),
        "wausau": (0.83, -9.12e-7, 0.17, -2.65e-4),
        "houghton": (0.66, -1.55e-7, 0.34, -7.29e-5),
        "none": None,
    }
    a1: Number
    """The share that the slow fall starts from."""
    a2: _PerTime
    """The slope of the slow fall. A plain number is per minute."""
    a3: Number
    """The share that is lost in the fast fall."""
    a4: _PerTime
    """The rate of the fast fall. A plain number is per minute."""


class FoulingClass(Table):
    """A solute keeps b1 times the share that TCE keeps, plus b2."""

    named: ClassVar[dict[str, tuple[float, ...]]] = {
        "halogenated-alkene": (1, 0),
        "trihalomethane": (1, 0),
        "halogenated-alkane": (1.2, -0.2),
        "aromatic": (0.9, 0.1),
        "phenol": (0.65, 0.35),
        "pesticide": (0, 0.05),
        "PFBA": (0.82, 0.12),
        "PFPeA": (0.67, 0.19),
        "PFHxA": (0.55, 0.28),
        "PFHpA": (0.44, 0.36),
        "PFOA": (0.34, 0.44),
        "PFNA": (0.24, 0.53),
        "PFDA": (0.17, 0.61),
        "PFBS": (0.68, 0.24),
        "PFHxS": (0.44, 0.48),
        "PFHpS": (0.34, 0.57),
        "PFOS": (0.25, 0.66),
        "GenX": (0.50, 0.34),
    }
    b1: Annotated[float, Measure("a number", "", "0.9", least=0)]
    """The factor on TCE's share."""
    b2: Number
    """What is added to it."""


class TocEffect(Table):
    """K is multiplied by (TOC / low) to a power. Beyond `low` and `high`, it stays as it is there."""

    exponent: Annotated[float, Measure("an exponent", "", "-0.8", most=0)]
    """The power of the total organic carbon."""
    low: _Toc
    """The least that was measured, at which K holds as it is given."""
    high: _Toc
    """The most that was measured."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high < self.low:
            raise EntryError("high", "is less than low. Raise it.")
        return self

    def factor(self, toc: Any) -> Any:
        """On K, in a water with this much organic carbon."""
        above_low = smooth_max(toc / self.low, 1.0, 1e-6)
        return (-smooth_max(-above_low, -self.high / self.low, 1e-6)) ** self.exponent


def by_name(kind: type[FoulingWater | FoulingClass]) -> Any:
    """Lets a name stand for a whole table."""

    def spelt_out(given: Any) -> Any:
        if isinstance(given, str):
            plain = given.lower().replace(" ", "-").removesuffix("s")
            found = [values for name, values in kind.named.items() if name.lower().removesuffix("s") == plain]
            if not found:
                raise ValueError(
                    f"{given!r} is not known. {suggest(given, kind.named)} A table of constants also serves."
                )
            given = found[0] and dict(zip(kind.model_fields, found[0], strict=True))
        if not isinstance(given, dict):
            return given
        return {key: f"{v} 1/min" if key in ("a2", "a4") and type(v) in (int, float) else v for key, v in given.items()}

    return BeforeValidator(spelt_out)


def fouling_age(water: FoulingWater, age: Any) -> Any:
    """The age at which the correlations are read: the true one at first, and then a constant."""
    lost = water.a2 * age / (_MOST_LOST * (water.a1**2 + 1e-12) ** 0.5)
    return age / (1 + (age / (_OLDEST * units.s)) ** _CORNER + lost**_CORNER) ** (1 / _CORNER)


def capacity_left(water: FoulingWater, solute: FoulingClass, age: Any, rounding: Any) -> Any:
    """PSDM has b1 in the exponent too. Its authors doubt that, but it is kept so that results compare."""
    share = solute.b1 * (water.a1 + water.a2 * age + water.a3 * exp(solute.b1 * water.a4 * age)) + solute.b2
    return smooth_max(share, _LEAST_CAPACITY, _LEAST_CAPACITY / 10 + rounding)


def added_tortuosity(age: Any, rounding: Any) -> Any:
    """The factor by which organic matter slows diffusion in the pores. It is one for the first 70 days."""
    return smooth_max(0.334 + 6.61e-6 / 60 * age / units.s, 1.0, 1e-3 + rounding)
