"""Chooses the first bed's velocity, contact time and flow, by the rules of the rapid small-scale column test."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...constants import HOUR
from ...errors import InputError, option
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.bed_volumes import bed_volume
from .request import Request

USUAL_VELOCITY, SLOWEST, FASTEST = 10 / HOUR, 4 / HOUR, 30 / HOUR
PARTICLES_ACROSS = 50  # in a narrower column, water slips along the wall
_USUAL, _USUAL_DEPTH = (USUAL_VELOCITY, "which is usual for a plant"), 3.0
_SMALLEST_PLANT, _NARROWEST_TUBE = 0.5 / HOUR, 0.004
_KINEMATIC_VISCOSITY = 1e-6


def rounded(number: float, direction: Callable[[float], int]) -> float:
    """To three digits, by `math.floor` or `math.ceil`."""
    step = 10.0 ** (math.floor(math.log10(number)) - 2)
    return float(f"{direction(round(number / step, 6)) * step:.3g}")


def columns(case: Case) -> list[str]:
    """The names of the packed columns, of either kind."""
    return [name for name, unit in case.spec.units.items() if unit.type in ("fixed-bed", "bdst-column")]


@dataclass(frozen=True)
class Size:
    """Of the first bed, in SI. It takes a `share` of the feed's `flow`."""

    flow: float
    share: float
    ebct: float
    velocity: float
    particle_diameter: float | None

    @classmethod
    def of(cls, case: Case) -> "Size":
        bed, values = columns(case)[0], case.quantities
        flow, area = case.topology.nominal_flow(bed, values), math.pi / 4 * values[f"units.{bed}.diameter"] ** 2
        ebct, particle = bed_volume(case.topology, bed, values) / flow, values.get(f"units.{bed}.particle_diameter")
        return cls(float(case.spec.feed.flow), flow / case.spec.feed.flow, ebct, flow / area, particle)

    @property
    def length(self) -> float:
        return self.velocity * self.ebct

    @property
    def diameter(self) -> float:
        return math.sqrt(4 * self.share * self.flow / self.velocity / math.pi)


class FlowChange:
    """Whether the case was a plant or a test, and which it becomes."""

    def __init__(self, case: Case, request: Request, from_flask: bool = False) -> None:
        self.old_flow = float(case.spec.feed.flow)
        self.was_plant = self.old_flow >= _SMALLEST_PLANT and not from_flask
        self.is_plant = (request.flow or 0.0) >= min(_SMALLEST_PLANT, 10 * self.old_flow)


class Similitude(FlowChange):
    """How the new size follows from the `old` one. `ratio` is that of the particles' diameters."""

    def __init__(self, case: Case, request: Request, from_flask: bool) -> None:
        super().__init__(case, request, from_flask)
        self.from_flask = from_flask
        self._case, self._request, self.old = case, request, Size.of(case)
        self._origin = case.spec.scaled_from
        self.particle_diameter = request.particle_diameter or self.old.particle_diameter
        self.ratio = (self.particle_diameter or 1) / (self.old.particle_diameter or self.particle_diameter or 1)
        self.diffusivity = request.diffusivity or (self._origin.diffusivity if self._origin else "constant")
        if not request.flow and self.ratio >= 1:
            problem = "only a test on smaller particles can choose its own flow."
            raise InputError(
                f"{option('flow')} is missing: {problem}", option="flow", advice='Give it, such as "50 m^3/h".'
            )

    @property
    def time_factor(self) -> float:
        """What the time that a particle takes to fill is multiplied by."""
        return self.ratio ** (2 if self.diffusivity == "constant" else 1)

    @property
    def ebct(self) -> float:
        return self._request.ebct or self.old.ebct * self.time_factor

    def size(self, ebct: float) -> Size:
        velocity = self.velocity(ebct)[0]
        narrowest = max(PARTICLES_ACROSS * (self.particle_diameter or 0), _NARROWEST_TUBE)
        flow = (
            self._request.flow or rounded(6e7 * velocity * math.pi / 4 * narrowest**2 / self.old.share, math.ceil) / 6e7
        )
        return Size(flow, self.old.share, ebct, velocity, self.particle_diameter)

    def velocity(self, ebct: float) -> tuple[float, str | None]:
        """And the reason for it, unless it was given."""
        if self._request.velocity:
            return self._request.velocity, None
        similar = self.old.velocity / self.ratio, "which keeps the particles' Reynolds number"
        similar = _USUAL if self.from_flask else similar
        return self._in_a_plant(ebct, similar) if self.is_plant else self._in_a_test(similar)

    def _in_a_plant(self, ebct: float, similar: tuple[float, str]) -> tuple[float, str]:
        if self._origin:
            return self._origin.velocity, "that of the plant for which the test was designed"
        if self.was_plant:
            return self.old.velocity, "as before"
        usual = similar if SLOWEST <= similar[0] <= FASTEST else _USUAL
        return min(usual, (_USUAL_DEPTH / ebct, f"which keeps the bed {_USUAL_DEPTH:g} m deep"))

    def _in_a_test(self, similar: tuple[float, str]) -> tuple[float, str]:
        if self.diffusivity == "constant" or self.ratio >= 1:
            return similar
        porosity = self._case.quantities[f"units.{columns(self._case)[0]}.porosity"]
        least = porosity * _KINEMATIC_VISCOSITY / (self.particle_diameter or math.inf)
        return min(similar, (least, "for a Reynolds number of 1 between the particles, which keeps the column short"))
