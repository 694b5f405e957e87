"""Column tests at several depths, and the sizing that follows from their BDST line."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from ...constants import HOUR
from ...labels import Label, declare_labels
from ...properties.measures import Concentration, Duration, Flow, Fraction, Length
from ...properties.quantities import about
from ...properties.tables import EntryError, Table
from .service_line import Interval, ServiceLine, fit_line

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
    """Column tests at several depths, and the bed-depth service time (BDST) line fitted to them.

    Give quantities as text with a unit. Methods and properties work in SI, with amounts in moles.

    Args:
        solute: The name of the solute tested.
        concentration: The tests' feed concentration, such as "2 mg/L".
        flow: The tests' volumetric flow, such as "10 mL/min".
        diameter: The test columns' diameter, such as "2.5 cm".
        depths: The depths of two or more columns, such as ["10 cm", "20 cm"].
        breakthrough: The ratio of outlet to feed at which a test ended. This level sizes the column.
        service_times: The time to that ratio at each depth, such as ["5 h", "12 h"].
        other_levels: Tables of `breakthrough` and `service_times`, which are fitted and reported but size nothing.
    """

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
        """The least-squares line of service time against depth: `slope` (s/m), `intercept` (s), `r2` and intervals."""
        return fit_line(self.depths, self.service_times)

    @property
    def velocity(self) -> float:
        """The tests' superficial velocity, in m/s."""
        return self.flow / (math.pi / 4 * self.diameter**2)

    @property
    def capacity(self) -> float:
        """N0 in mol per m^3 of bed."""
        return self.line.capacity(self.concentration, self.velocity)

    @property
    def rate_constant(self) -> float | None:
        """k in m³/(mol s); None unless the line's intercept is negative and `breakthrough` is below 0.5."""
        return self.line.rate_constant(self.concentration, self.breakthrough)

    def service_time(self, depth: float, velocity: float, concentration: float) -> float | None:
        """Predict the time to the tests' ratio of outlet to feed in another bed.

        Args:
            depth: The bed's depth, in m.
            velocity: The superficial velocity, in m/s.
            concentration: The feed concentration, in mol/m³.

        Returns:
            The time in s, or None if the bed is no deeper than its critical depth.
        """
        time = self.line.time_at(depth * self.velocity / velocity) * self.concentration / concentration
        return time if time > 0 else None

    def depth(self, service_time: float, velocity: float, concentration: float) -> float:
        """Find the bed depth that gives a service time.

        Args:
            service_time: The time to the tests' ratio of outlet to feed, in s.
            velocity: The superficial velocity, in m/s.
            concentration: The feed concentration, in mol/m³.

        Returns:
            The depth in m.
        """
        line = self.line
        tested = (service_time * concentration / self.concentration - line.intercept) / line.slope
        return max(tested, 0.0) * velocity / self.velocity

    def lines(self, molar_mass: float) -> Iterator[dict[str, Any]]:
        """Report the line of each breakthrough level, starting with the one that sizes the column.

        Args:
            molar_mass: The solute's molar mass, in kg/mol.

        Returns:
            An iterator of dictionaries with the slope, intercept, N0, k and critical depth, and their 95% intervals.
            Each key ends in its unit, as in `n0_mg_L`.
        """
        to_mg_per_litre = 1e3 * molar_mass
        for level in (self, *self.other_levels):
            line = fit_line(self.depths, level.service_times)
            k = line.rate_constant(self.concentration, level.breakthrough)
            to_capacity = self.concentration * self.velocity * to_mg_per_litre
            to_rate = -math.log(1 / level.breakthrough - 1) * HOUR / (self.concentration * to_mg_per_litre)
            intercepts = line.intercept_interval
            yield {
                "breakthrough": float(level.breakthrough),
                "slope_h_m": line.slope / HOUR,
                "slope_interval_h_m": scaled(line.slope_interval, 1 / HOUR),
                "intercept_h": line.intercept / HOUR,
                "intercept_interval_h": scaled(intercepts, 1 / HOUR, least=-math.inf),
                "n0_mg_L": line.slope * to_capacity,
                "n0_interval_mg_L": scaled(line.slope_interval, to_capacity),
                "k_L_mg_h": k and to_rate / line.intercept,
                "k_interval_L_mg_h": k and intercepts and [to_rate / b if b < 0 else None for b in intercepts],
                "critical_depth_m": line.critical_depth,
                "critical_depth_interval_m": scaled(line.depth_interval(0.0), 1.0),
                "r2": line.r2,
                "chi_square": line.chi_square and line.chi_square / HOUR,
            }


def scaled(interval: Interval | None, factor: float, least: float = 0.0) -> list[float | None] | None:
    """An interval times `factor`, clipped below at `least`, with None for an infinite end."""
    return interval and [max(end * factor, least) if math.isfinite(end) else None for end in interval]
