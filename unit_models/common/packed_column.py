"""The geometry and hydraulics of a column packed with particles."""

import math
from collections.abc import Mapping
from typing import Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Expression, Var, units

from ...labels import Label, declare_labels
from ..spec import ResultWarning
from .tubular import TubularData, declare_elements

MOST_BAR = 5.0  # the pressure drop that a bed can stand


declare_labels(
    length_m=Label("Length", "m"),
    diameter_m=Label("Diameter", "m"),
    velocity_m_h=Label("Hydraulic loading rate", "m/h"),
    empty_bed_contact_time_min=Label("EBCT", "min"),
    reynolds=Label("Reynolds number"),
    bed_volumes_treated=Label("Bed volumes treated"),
)


def declare_packing(config: Any) -> None:
    declare_elements(config)
    config.declare(
        "has_particle_diameter",
        ConfigValue(
            default=False,
            domain=Bool,
            description="Add the variable `particle_diameter`, and the pressure drop. Default False",
        ),
    )
    config.declare(
        "has_pressure_change",
        ConfigValue(
            default=False,
            domain=Bool,
            description="Take the pressure drop off the outlet's pressure. Needs has_particle_diameter. Default False",
        ),
    )


class PackedColumnData(TubularData):
    def _add_geometry(self) -> None:
        self.porosity = Var(initialize=0.4, units=units.dimensionless, doc="Void fraction")
        self.diameter = Var(initialize=0.2, units=units.m, doc="Diameter")
        self.area = Expression(expr=math.pi / 4 * self.diameter**2, doc="Cross-section")
        self._add_length()
        self.volume = Expression(expr=self.area * self.length, doc="Bed volume")
        self.liquid_volume = Expression(expr=self.porosity * self.volume, doc="Liquid volume")

        @self.Expression(self.time, doc="Superficial velocity")
        def velocity(b: Any, t: float) -> Any:
            return b.properties_in[t].flow_vol / b.area

        @self.Expression(self.time)
        def flushing_rate(b: Any, t: float) -> Any:
            return b.velocity[t] / (b.porosity * b.length)

        if self.config.has_particle_diameter:
            self._add_hydraulics()
        if self.config.has_pressure_change:
            self._add_pressure_change()

    def _add_pressure_change(self) -> None:
        if not self.config.has_particle_diameter:
            raise ConfigurationError(f"{self.name} needs has_particle_diameter=True for its pressure change.")
        self.del_component("same_pressure")

        @self.Constraint(self.time, doc="The outlet has lost the pressure drop")
        def pressure_balance(b: Any, t: float) -> Any:
            return b.properties_out[t].pressure == b.properties_in[t].pressure - b.pressure_drop[t]

    def _add_length(self) -> None:
        self.length = Var(initialize=1.0, units=units.m, doc="Length")

    def _add_hydraulics(self) -> None:
        self.particle_diameter = Var(initialize=1e-3, units=units.m, doc="Particle diameter")

        @self.Expression(self.time, doc="Particle Reynolds number")
        def reynolds(b: Any, t: float) -> Any:
            return b.water.dens_mass * b.velocity[t] * b.particle_diameter / b.properties_in[t].visc_d

        @self.Expression(self.time, doc="Pressure drop (Ergun, 1952)")
        def pressure_drop(b: Any, t: float) -> Any:
            solid = 1 - b.porosity
            friction = (150 * solid / b.reynolds[t] + 1.75) * solid / b.porosity**3
            return friction * b.water.dens_mass * b.velocity[t] ** 2 * b.length / b.particle_diameter

    def head_loss(self, t: float) -> Any:
        return self.pressure_drop[t] if self.config.has_particle_diameter else None

    def sizes(self) -> dict[str, Any]:
        return super().sizes() | {"bed_volume": self.volume, "bed_length": self.length, "footprint": self.area}

    def restrictions(self, t: float) -> dict[str, Any]:
        if not self.config.has_particle_diameter:
            return super().restrictions(t)
        size = self.particle_diameter
        complaint = "the particles are larger than the bed. Check the unit of particle_diameter."
        return super().restrictions(t) | {complaint: 1 - size / self.diameter - size / self.length}

    def figures(self, t: float) -> dict[str, Any]:
        figures = super().figures(t) | {
            "length_m": self.length,
            "diameter_m": self.diameter,
            "volume_m3": self.volume,
            "velocity_m_h": 3600 * self.velocity[t],
            "empty_bed_contact_time_min": self.length / self.velocity[t] / 60,
        }
        return figures | ({"reynolds": self.reynolds[t]} if self.config.has_particle_diameter else {})

    def accumulating(self, t: float) -> dict[str, Any]:
        return {"bed_volumes_treated": self.velocity[t] / self.length}


def pressure_warnings(figures: Mapping[str, Any], remedy: str) -> list[ResultWarning]:
    drop = figures["pressure_drop_bar"]
    if drop is None or drop <= MOST_BAR:
        return []
    message = f"the pressure drop is {drop:.3g} bar; above {MOST_BAR:g} bar this cannot be built."
    return [ResultWarning("pressure-drop", f"{message} {remedy}, or set optimise.max_pressure_drop.")]
