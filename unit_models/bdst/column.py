"""The Bohart-Adams bed whose constants come from bed-depth service time tests: Akpen et al. (2015)."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from idaes.core.util.exceptions import ConfigurationError
from pydantic import model_validator
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Var, units, value

from ...errors import suggest
from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.measures import Density, Length, ParticleSize, Porosity
from ...properties.notation import weighed_as
from ...properties.quantities import Measure
from ...properties.tables import EntryError
from ...properties.variables import pyomo_unit
from ...properties.water import MOLAR
from ..common.packed_column import PackedColumnData, declare_packing, pressure_warnings
from ..spec import ResultWarning, Site, Surroundings, UnitSpec, beyond_tests
from .sizing import BdstTest, scaled

BdstColumn: Any = None  # declare_block rebinds this name
_CERTAIN_ENOUGH = 0.2  # half the width of the service time's interval, over the service time


declare_labels(
    mean_bed_loading_mg_L=Label("Mean bed loading", "mg/L"),
    bed_loading_mg_L=Label("Bed loading", "mg/L"),
    bdst=Label("BDST", group=True),
    service_time_h=(_service := Label("Service time", "h")),
    service_time_interval_h=_service.with_interval(),
    below_critical_depth=Label("Below critical depth"),
    required_depth_m=(_required := Label("Required depth", "m")),
    required_depth_interval_m=_required.with_interval(),
    lines=Label("Lines"),
)


@declare_block("BdstColumn")
class BdstColumnData(PackedColumnData):
    """A Bohart-Adams bed for one solute, with constants from bed-depth service time (BDST) tests.

    The bed starts clean. It adds no dispersion, since the constants already include that of the test columns.

    It needs a dynamic flowsheet. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `length` (m), `diameter` (m), `porosity`, `capacity` (N0, mol per m³ of bed) and `rate_constant` (k, m³/(mol
    s)). A `BdstTest` gives the last two. With `has_particle_diameter`, fix `particle_diameter` (m); with `has_price`,
    fix `price` (USD per m³ of bed); with `has_bulk_density`, fix `bulk_density` (kg per m³ of bed).

    Attributes:
        conc: The liquid's concentration by time, node and solute, in mol/m³. The last node is the outlet.
        loading: By time, node and solute, in mol per m³ of bed.
        velocity: The superficial velocity by time, in m/s.
        pressure_drop: By time, in Pa, from Ergun's equation. Only with `has_particle_diameter`.
    """

    CONFIG = PackedColumnData.CONFIG()
    declare_packing(CONFIG)
    CONFIG.declare("solute", ConfigValue(description="The one solute that the bed retains"))
    CONFIG.declare("has_price", ConfigValue(default=False, domain=Bool, description="Add a price per bed volume"))
    CONFIG.declare(
        "has_bulk_density", ConfigValue(default=False, domain=Bool, description="Add the packing's mass per bed volume")
    )

    def build(self) -> None:
        super().build()
        if self.config.solute not in self.water.solutes:
            raise ConfigurationError(f"{self.name} needs solute=, one of {list(self.water.solutes)}.")
        self._add_geometry()
        self._add_axial_mixing()
        self._add_liquid()
        self._add_uptake()
        self._add_liquid_balance()

    @property
    def exhaustible(self) -> bool:
        return True

    def transfer_units(self, t: float) -> list[Any] | None:
        return [self.rate_constant * self.capacity * self.length / self.velocity[t]]

    def _mixing_rate(self, t: float, solute: str | None) -> Any:
        return 0 / units.s

    def _add_uptake(self) -> None:
        self.capacity = Var(initialize=1.0, units=MOLAR, doc="Capacity per bed volume, N0")
        self.rate_constant = Var(initialize=1e-3, units=1 / (MOLAR * units.s), doc="Rate constant, k")
        if self.config.has_price:
            self.price = Var(initialize=0.0, units=pyomo_unit("USD/m^3"))
        if self.config.has_bulk_density:
            self.bulk_density = Var(initialize=500.0, units=units.kg / units.m**3, doc="Mass per bed volume")
        self._add_state("loading", self.nodes, [self.config.solute], unit=MOLAR, doc="Loading per bed volume")

        @self.Expression(self.time, self.nodes)
        def uptake(b: Any, t: float, n: int) -> Any:
            return b.rate_constant * b.conc[t, n, b.config.solute] * (b.capacity - b.loading[t, n, b.config.solute])

        @self.Constraint(self.time, self.nodes, doc="Bohart & Adams (1920)")
        def sorbent_balance(b: Any, t: float, n: int) -> Any:
            return b.loading_change[t, n, b.config.solute] == b.time_step * b.uptake[t, n]

    def _removal(self, t: float, node: int, solute: str) -> Any:
        return self.uptake[t, node] / self.porosity if solute == self.config.solute else None

    def holdup(self, t: float, solute: str) -> Any:
        held = super().holdup(t, solute)
        return held + self.volume * self._mean(self.loading, t, solute) if solute == self.config.solute else held

    def sizes(self) -> dict[str, Any]:
        sizes = {"sorbent_cost": self.price * self.volume if self.config.has_price else None}
        sizes |= {"sorbent_mass": self.bulk_density * self.volume} if self.config.has_bulk_density else {}
        return super().sizes() | sizes

    def figures(self, t: float) -> dict[str, Any]:
        j = self.config.solute
        inlet = self._in_milligrams(j, self.properties_in[t].conc_mol_comp[j])
        mass = {"sorbent_mass_kg": self.sizes()["sorbent_mass"]} if self.config.has_bulk_density else {}
        return super().figures(t) | mass | {"solute": j, "inlet_mg_L": inlet}

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        j = self.config.solute
        return {"mean_bed_loading_mg_L": {j: self._in_milligrams(j, self._mean(self.loading, t, j))}}

    def profiles(self, t: float) -> dict[str, Any]:
        j = self.config.solute
        loadings = [self._in_milligrams(j, self.loading[t, n, j]) for n in self.nodes]
        return {"position_m": self._positions(self.length), "bed_loading_mg_L": {j: loadings}}

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        yield from super().typical_sizes(concentrations)
        yield from ((variable, value(self.capacity)) for variable in self.loading.values())


class BdstColumnSpec(UnitSpec):
    """A packed column whose constants come from bed-depth service time tests."""

    type: ClassVar[str] = "bdst-column"
    length: Length
    """The depth of the packing."""
    diameter: Length
    """The inside diameter of the vessel."""
    porosity: Porosity
    """The share of the volume that is water."""
    particle_diameter: ParticleSize | None = None
    """Gives the pressure drop."""
    bulk_density: Density | None = None
    """The packing's mass in a volume of bed, as in the tests. Gives the mass to buy and to dispose of."""
    price: Annotated[float, Measure("a price per volume of bed", "USD/m^3", "2000 USD/m^3", least=0)] | None = None
    """The price of fresh packing."""
    test: BdstTest
    """Laboratory columns of several depths, from which the constants follow."""

    @model_validator(mode="after")
    def _is_a_bohart_adams_bed(self) -> Self:
        if self.test.breakthrough >= 0.5:
            problem = "at 0.5 and above the line gives no rate constant. Use a lower level; list this in other_levels."
            raise EntryError("test.breakthrough", problem)
        if self.test.rate_constant is None:
            problem = "their line meets zero depth at a positive time, so it gives no rate constant. Check the tests."
            raise EntryError("test.service_times", problem)
        return self

    @property
    def meshed(self) -> bool:
        return True

    def create(self, site: Site) -> Any:
        return BdstColumn(
            property_package=site.water,
            solute=self.test.solute,
            elements=site.elements,
            ph_changes=site.ph_changes,
            has_particle_diameter=self.particle_diameter is not None,
            has_bulk_density=self.bulk_density is not None,
            has_price=self.price is not None,
        )

    def check(self, surroundings: Surroundings) -> None:
        if self.test.solute not in surroundings.feed:
            raise EntryError(
                "test.solute", f"the feed has no such solute. {suggest(self.test.solute, surroundings.feed)}"
            )

    def treats(self, surroundings: Surroundings) -> set[str]:
        return {self.test.solute}

    def variables(self, unit: Any) -> dict[str, Any]:
        return {path: variable for path, variable in super().variables(unit).items() if not path.startswith("test.")}

    def prepare(self, unit: Any) -> None:
        unit.capacity.fix(self.test.capacity)
        unit.rate_constant.fix(self.test.rate_constant)

    def why_fixed(self, path: str) -> str | None:
        measured = path.startswith("test.") or path == "bulk_density"
        return "it is a measurement, not a part of the design." if measured else None

    def why_ph_fixed(self) -> str | None:
        return "its constants hold at the pH of its tests only."

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        """The sizing from the BDST line alone, for the column's inlet at the end of its life."""
        test, line, molar_mass = self.test, self.test.line, surroundings.molar_masses[self.test.solute]
        velocity, concentration = figures["velocity_m_h"] / 3600, figures["inlet_mg_L"] / (1e3 * molar_mass)
        faster, stronger = velocity / test.velocity, concentration / test.concentration
        fed = stronger > 1e-6
        time = test.service_time(self.length, velocity, concentration) if fed else None
        required = surroundings.min_lifetime if fed else None
        sizing = {
            "service_time_h": time and time / 3600,
            "service_time_interval_h": time and scaled(line.time_interval(self.length / faster), 1 / (3600 * stronger)),
            "critical_depth_m": line.critical_depth * faster,
            "below_critical_depth": self.length <= line.critical_depth * faster,
            "required_depth_m": required and test.depth(required, velocity, concentration),
            "required_depth_interval_m": required and scaled(line.depth_interval(required * stronger), faster),
        }
        return {"bdst": sizing | {"lines": list(test.lines(molar_mass))}}

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        test, sizing = self.test, figures["bdst"]
        tested_mg_per_litre = 1e3 * surroundings.molar_masses[test.solute] * test.concentration
        unit = weighed_as("mg/L", surroundings.reported_as.get(test.solute))
        contact = [depth / test.velocity / 60 for depth in (min(test.depths), max(test.depths))]
        warnings = pressure_warnings(figures, "Widen the bed") + beyond_tests(
            ("the hydraulic loading rate", figures["velocity_m_h"], [3600 * test.velocity], "m/h"),
            ("the inlet concentration", figures["inlet_mg_L"], [tested_mg_per_litre], unit),
            ("the EBCT", figures["empty_bed_contact_time_min"], contact, "min"),
        )
        if sizing["below_critical_depth"]:
            message = f"the bed is below its critical depth of {sizing['critical_depth_m']:.3g} m"
            warnings.append(ResultWarning("below-critical-depth", f"{message}, so it breaks through at once."))
        time, interval = sizing["service_time_h"], sizing["service_time_interval_h"]
        if test.line.tests == 2:
            warnings.append(
                ResultWarning("uncertain-design", "two tests say nothing of their line's error. Test more depths.")
            )
        elif interval and interval[1] - time > _CERTAIN_ENOUGH * time:
            message = (
                f"{test.line.tests} tests put the service time of {time:.3g} h anywhere from {interval[0]:.3g} to "
                f"{interval[1]:.3g} h (95% confidence). Test more depths, further apart."
            )
            warnings.append(ResultWarning("uncertain-design", message))
        return warnings
