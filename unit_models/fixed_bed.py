"""A packed bed with axial dispersion."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from idaes.core import declare_process_block_class
from pydantic import model_validator
from pyomo.common.config import ConfigValue, In, PositiveInt
from pyomo.environ import Expression, Var, units

from ..properties.measures import Dispersion, Length, PositiveNumber
from ..properties.tables import EntryError
from .axial import Axis, Profile, axis
from .sorbing import SorbingSpec, SorbingUnitData
from .spec import Site

FixedBed: Any = None  # declare_process_block_class rebinds this name


@declare_process_block_class("FixedBed")
class FixedBedData(SorbingUnitData):
    """Fix `length`, `diameter`, `porosity`, and `dispersion` or `peclet`. The bed starts clean."""

    CONFIG = SorbingUnitData.CONFIG()
    CONFIG.declare("elements", ConfigValue(default=8, domain=PositiveInt, description="Axial elements"))
    CONFIG.declare(
        "mixing",
        ConfigValue(
            default="dispersion",
            domain=In(["dispersion", "peclet"]),
            description="Which variable sets the axial mixing",
        ),
    )

    @property
    def axis(self) -> Axis:
        return axis(self.config.elements)

    @property
    def weights(self) -> Sequence[float]:
        return self.axis.weights.tolist()

    def _add_geometry(self) -> None:
        self.length = Var(initialize=1.0, units=units.m, doc="Length")
        self.diameter = Var(initialize=0.2, units=units.m, doc="Diameter")
        self.area = Expression(expr=math.pi / 4 * self.diameter**2, doc="Cross-section")
        self.volume = Expression(expr=self.area * self.length, doc="Bed volume")

        @self.Expression(self.time, doc="Superficial velocity")
        def velocity(b: Any, t: float) -> Any:
            return b.properties_in[t].flow_vol / b.area

        @self.Expression(self.time, doc="Interstitial velocity over length")
        def flushing_rate(b: Any, t: float) -> Any:
            return b.velocity[t] / (b.porosity * b.length)

        self._add_mixing()

    def _add_mixing(self) -> None:
        if self.config.mixing == "peclet":
            self.peclet = Var(initialize=100.0, units=units.dimensionless, doc="Peclet number")
        else:
            self.dispersion = Var(initialize=1e-7, units=units.m**2 / units.s, doc="Axial dispersion")

        @self.Expression(self.time, doc="Dispersion over length squared")
        def mixing_rate(b: Any, t: float) -> Any:
            return b.flushing_rate[t] / b.peclet if b.config.mixing == "peclet" else b.dispersion / b.length**2

    def _transport(self, t: float, node: int, profile: Profile, inlet: Any) -> Any:
        convection = self.flushing_rate[t] * self.axis.convection(node, profile, inlet)
        return convection + self.mixing_rate[t] * self.axis.dispersion(node, profile)

    def sizes(self) -> dict[str, Any]:
        return super().sizes() | {"bed_length": self.length}

    def figures(self, t: float) -> dict[str, Any]:
        return super().figures(t) | {
            "length_m": self.length,
            "diameter_m": self.diameter,
            "pressure_drop_bar": None,
        }

    def profiles(self, t: float) -> dict[str, Any]:
        loadings = {j: [self._in_milligrams(j, self.loading[t, n, j]) for n in self.nodes] for j in self.sorbed}
        return {
            "position_m": [x * self.length for x in self.axis.positions.tolist()],
            "loading_mg_g": loadings,
        }


class FixedBedSpec(SorbingSpec):
    type: ClassVar[str] = "fixed-bed"
    meshed: ClassVar[bool] = True
    size_entries: ClassVar[tuple[str, ...]] = ("length", "diameter")
    length: Length
    diameter: Length
    dispersion: Dispersion | None = None
    peclet: PositiveNumber | None = None

    @model_validator(mode="after")
    def _one_measure_of_mixing(self) -> Self:
        if self.dispersion is not None and self.peclet is not None:
            raise EntryError("peclet", "give dispersion or peclet, not both. Remove one (--unset).")
        if self.dispersion is None and self.peclet is None:
            raise EntryError("dispersion", 'missing. Give it, such as "1e-7 m^2/s", or give peclet.')
        return self

    def create(self, site: Site) -> Any:
        mixing = "dispersion" if self.peclet is None else "peclet"
        return FixedBed(**self._configuration(site), elements=site.elements, mixing=mixing)
