"""Column tests at several depths, and the plain BDST sizing that follows from them."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from ...labels import Label, declare_labels
from ...properties.measures import Concentration, Duration, Flow, Fraction, Length
from ...properties.quantities import about
from ...properties.tables import EntryError, Table
from .service_line import Interval, ServiceLine, fit_line

_HOUR = 3600.0


declare_labels(
    breakthrough=Label("Breakthrough"),
    slope_h_m=(_slope := Label("Slope", "h/m")),
    slope_interval_h_m=_slope.with_interval(),
    intercept_h=(_intercept := Label("Intercept", "h")),
    intercept_interval_h=_intercept.with_interval(),
    n0_mg_L=(_n0 := Label("N0", "mg/L")),
    n0_interval_mg_L=_n0.with_interval(),
    k_L_mg_h=(_k := Label("k", "L/(mg h)")),
    k_interval_L_mg_h=_k.with_interval(),
    critical_depth_m=(_critical := Label("Critical depth", "m")),
    critical_depth_interval_m=_critical.with_interval(),
    chi_square=Label("Chi square", "h"),
)


class Level(Table):
    """The service times to one ratio of outlet to feed."""

    breakthrough: Fraction
    """The ratio of outlet to feed that ended the service times."""
    service_times: list[Duration]
    """The time to that ratio, at each depth."""


class BdstTest(Level):
    """Its own level sizes the column; `other_levels` are fitted and reported beside it. Methods work in SI."""

    solute: str
    """The solute tested."""
    concentration: Concentration
    """The tests' feed."""
    flow: Flow
    """The tests' flow."""
    diameter: Length
    """The test columns' diameter."""
    depths: list[Length]
    """The test columns' depths: two or more."""
    other_levels: list[Level] = Field(default_factory=list)
    """Service times to other ratios, which are fitted and reported but size nothing."""

    @model_validator(mode="wrap")
    @classmethod
    def _masses_of_the_solute(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        solute = given.get("solute") if isinstance(given, dict) else None
        with about(solute if isinstance(solute, str) else "the solute"):
            return validate(given)

    @model_validator(mode="after")
    def _lines_exist(self) -> Self:
        for position, level in enumerate((self, *self.other_levels)):
            try:
                fit_line(self.depths, level.service_times)
            except ValueError as error:
                entry = f"other_levels.{position - 1}.service_times" if position else "service_times"
                raise EntryError("depths" if len(set(self.depths)) < 2 else entry, str(error)) from None
        return self

    @property
    def line(self) -> ServiceLine:
        return fit_line(self.depths, self.service_times)

    @property
    def velocity(self) -> float:
        return self.flow / (math.pi / 4 * self.diameter**2)

    @property
    def capacity(self) -> float:
        """N0 in mol per m^3 of bed."""
        return self.line.capacity(self.concentration, self.velocity)

    @property
    def rate_constant(self) -> float | None:
        """k in m^3/(mol s), or None where the line is that of no Bohart-Adams bed."""
        return self.line.rate_constant(self.concentration, self.breakthrough)

    def service_time(self, depth: float, velocity: float, concentration: float) -> float | None:
        """To the tests' ratio of outlet to feed, at another velocity and feed. None below the critical depth."""
        time = self.line.time_at(depth * self.velocity / velocity) * self.concentration / concentration
        return time if time > 0 else None

    def depth(self, service_time: float, velocity: float, concentration: float) -> float:
        """The depth that lasts `service_time`."""
        line = self.line
        tested = (service_time * concentration / self.concentration - line.intercept) / line.slope
        return max(tested, 0.0) * velocity / self.velocity

    def lines(self, molar_mass: float) -> Iterator[dict[str, Any]]:
        """Each level's line as a result gives it. The molar mass is in kg/mol."""
        to_mg_per_litre = 1e3 * molar_mass
        for level in (self, *self.other_levels):
            line = fit_line(self.depths, level.service_times)
            k = line.rate_constant(self.concentration, level.breakthrough)
            to_capacity = self.concentration * self.velocity * to_mg_per_litre
            to_rate = -math.log(1 / level.breakthrough - 1) * _HOUR / (self.concentration * to_mg_per_litre)
            intercepts = line.intercept_interval
            yield {
                "breakthrough": float(level.breakthrough),
                "slope_h_m": line.slope / _HOUR,
                "slope_interval_h_m": scaled(line.slope_interval, 1 / _HOUR),
                "intercept_h": line.intercept / _HOUR,
                "intercept_interval_h": scaled(intercepts, 1 / _HOUR, least=-math.inf),
                "n0_mg_L": line.slope * to_capacity,
                "n0_interval_mg_L": scaled(line.slope_interval, to_capacity),
                "k_L_mg_h": k and to_rate / line.intercept,
                "k_interval_L_mg_h": k and intercepts and [to_rate / b if b < 0 else None for b in intercepts],
                "critical_depth_m": line.critical_depth,
                "critical_depth_interval_m": scaled(line.depth_interval(0.0), 1.0),
                "r2": line.r2,
                "chi_square": line.chi_square and line.chi_square / _HOUR,
            }


def scaled(interval: Interval | None, factor: float, least: float = 0.0) -> list[float | None] | None:
    """An interval as a result gives it: cut off at what is possible, with None for an open end."""
    return interval and [max(end * factor, least) if math.isfinite(end) else None for end in interval]
