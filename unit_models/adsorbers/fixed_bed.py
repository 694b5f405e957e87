"""A packed bed of sorbent with axial dispersion."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from idaes.core.util.exceptions import ConfigurationError
from pydantic import model_validator
from pyomo.common.config import ConfigValue, In
from pyomo.environ import Var, units

from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.measures import Dispersion, Length, PositiveNumber
from ...properties.sorbents.isotherm import Isotherm
from ...properties.tables import EntryError
from ..common.packed_column import PackedColumnData, declare_packing, pressure_warnings
from ..spec import ResultWarning, Site, Surroundings
from .adsorber import AdsorberData
from .spec import AdsorberSpec

FixedBed: Any = None  # declare_block rebinds this name
# Each correlation's name, and the Reynolds numbers and porosities on which it rests.
_CORRELATIONS = {
    "dispersion": ("Chung & Wen (1968)", (1e-3, 1e3), (0.4, 0.8)),
    "film": ("Wilson & Geankoplis (1966)", (1.6e-3, 55.0), (0.35, 0.75)),
}


declare_labels(
    dispersion_m2_s=Label("Dispersion", "m²/s"),
    loading_mg_g=Label("Loading", "mg/g"),
    correlations=Label("Correlations"),
)


@declare_block("FixedBed")
class FixedBedData(AdsorberData, PackedColumnData):
    """A packed bed of sorbent in plug flow with axial dispersion. It starts with clean water and fresh sorbent.

    It needs a dynamic flowsheet. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `length` (m), `diameter` (m) and `porosity`, and `dispersion` (m²/s) or `peclet` as `mixing` says. With
    `has_particle_diameter`, fix `particle_diameter` (m); with `has_sorbent_mass`, fix `sorbent_mass` (kg).

    Attributes:
        conc: The liquid's concentration by time, node and solute, in mol/m³. The last node is the outlet.
        loading: The sorbent's loading by time, node and solute, in mol/kg.
        volume: The bed's volume, in m³.
        sorbent_mass: In kg.
        velocity: The superficial velocity by time, in m/s.
        pressure_drop: By time, in Pa, from Ergun's equation. Only with `has_particle_diameter`.
    """

    CONFIG = AdsorberData.CONFIG()
    declare_packing(CONFIG)
    CONFIG.declare(
        "mixing",
        ConfigValue(
            default="dispersion",
            domain=In(["dispersion", "peclet", "correlation"]),
            description='What sets axial mixing: "dispersion" (the default), "peclet", or "correlation", '
            "which is Chung and Wen's and needs has_particle_diameter",
        ),
    )

    def build(self) -> None:
        super().build()
        self._add_geometry()
        self._add_dispersion()
        self._add_axial_mixing()
        self._add_sorption()

    def _add_dispersion(self) -> None:
        if self.config.mixing == "peclet":
            self.peclet = Var(initialize=100.0, units=units.dimensionless, doc="Peclet number")
        elif self.config.mixing == "dispersion":
            self.dispersion = Var(initialize=1e-7, units=units.m**2 / units.s, doc="Axial dispersion")
        elif not self.config.has_particle_diameter:
            raise ConfigurationError(f"{self.name} needs has_particle_diameter=True to estimate its dispersion.")

    def _mixing_rate(self, t: float, solute: str | None) -> Any:
        if self.config.mixing == "peclet":
            return self.flushing_rate[t] / self.peclet
        if self.config.mixing == "dispersion":
            return self.dispersion / self.length**2
        # Chung & Wen (1968): porosity times the particle's Peclet number
        group = 0.2 + 0.011 * self.reynolds[t] ** 0.48
        return self.velocity[t] * self.particle_diameter / group / self.length**2

    def _estimated_film_rate(self, t: float, solute: str) -> Any:
        """Wilson & Geankoplis (1966), times the surface of a sphere over its volume."""
        if not self.config.has_particle_diameter:
            return None
        diffusivity, size = self.properties_in[t].diffusivity(solute), self.particle_diameter
        sherwood = 1.09 / self.porosity * (self.velocity[t] * size / diffusivity) ** (1 / 3)
        return 6 * sherwood * diffusivity / size**2

    def figures(self, t: float) -> dict[str, Any]:
        return super().figures(t) | {"dispersion_m2_s": self._mixing_rate(t, None) * self.length**2}

    def profiles(self, t: float) -> dict[str, Any]:
        loadings = {j: [self._in_milligrams(j, self.total_loading(t, n, j)) for n in self.nodes] for j in self.sorbed}
        return {"position_m": self._positions(self.length), "loading_mg_g": loadings}


class FixedBedSpec(AdsorberSpec):
    """A packed column in plug flow with axial dispersion."""

    type: ClassVar[str] = "fixed-bed"
    size_entries: ClassVar[tuple[str, ...]] = ("length", "diameter")
    length: Length
    """The depth of the packing."""
    diameter: Length
    """The inside diameter of the vessel."""
    particle_diameter: Length | None = None
    """Gives the pressure drop, and estimates of a dispersion or a film rate that is left out."""
    dispersion: Dispersion | None = None
    """The axial dispersion coefficient. Give this, `peclet` or `particle_diameter`."""
    peclet: PositiveNumber | None = None
    """Interstitial velocity times length, over dispersion."""

    @model_validator(mode="after")
    def _one_measure_of_mixing(self) -> Self:
        if self.dispersion is not None and self.peclet is not None:
            raise EntryError("peclet", "give dispersion or peclet, not both. Remove one (--unset).")
        if self._mixing == "correlation" and self.particle_diameter is None:
            remedy = 'Give it, such as "1e-7 m^2/s"; or peclet; or particle_diameter, to have it estimated.'
            raise EntryError("dispersion", f"missing. {remedy}")
        return self

    @property
    def meshed(self) -> bool:
        return True

    @property
    def _mixing(self) -> str:
        return "peclet" if self.peclet is not None else "correlation" if self.dispersion is None else "dispersion"

    def create(self, site: Site) -> Any:
        return FixedBed(
            **self._configuration(site),
            elements=site.elements,
            mixing=self._mixing,
            has_particle_diameter=self.particle_diameter is not None,
        )

    def _estimated(self, surroundings: Surroundings) -> list[str]:
        sorbent = surroundings.sorbents[self.sorbent]
        fed = [constants for solute, constants in sorbent.solutes.items() if solute in surroundings.feed]
        film = isinstance(sorbent, Isotherm) and self.particle_diameter and any(c.film_rate is None for c in fed)
        return [name for name, used in (("dispersion", self._mixing == "correlation"), ("film", film)) if used]

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        names = {name: _CORRELATIONS[name][0] for name in self._estimated(surroundings)}
        return super().summary(figures, surroundings) | {"correlations": names}

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        warnings = super().notices(figures, surroundings) + pressure_warnings(figures, "Widen the bed")
        for name in self._estimated(surroundings):
            source, reynolds, porosity = _CORRELATIONS[name]
            for label, number, (low, high) in (
                ("Reynolds number", figures["reynolds"], reynolds),
                ("porosity", self.porosity, porosity),
            ):
                if not low <= number <= high:
                    message = f"the {name} correlation, {source}, covers a {label} of {low:g} to {high:g}"
                    warnings.append(ResultWarning("extrapolation", f"{message}, not {number:.3g}."))
        return warnings
