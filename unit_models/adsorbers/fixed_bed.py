"""A packed bed of sorbent with axial dispersion."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from idaes.core.util.exceptions import ConfigurationError
from pydantic import model_validator
from pyomo.common.config import Bool, ConfigValue, In
from pyomo.environ import Expression, Var, units

from ...errors import aside
from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.measures import Dispersion, Duration, Length, ParticleSize, PositiveNumber
from ...properties.tables import EntryError, at_most_one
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
)


@declare_block("FixedBed")
class FixedBedData(AdsorberData, PackedColumnData):
    """A packed bed of sorbent in plug flow with axial dispersion. It starts with clean water and fresh sorbent.

    It needs a dynamic flowsheet. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `length` (m), `diameter` (m) and `porosity`, and `dispersion` (m²/s) or `peclet` as `mixing` says. With
    `has_particle_diameter`, fix `particle_diameter` (m); with `has_sorbent_mass`, fix `sorbent_mass` (kg). With a
    `nominal_flow`, fix `ebct` (s) in place of `length`. A diffusing solute's radial mesh grows with `elements`.

    Attributes:
        conc: The liquid's concentration by time, node and solute, in mol/m³. The last node is the outlet.
        loading: The sorbent's loading by time, node and solute, in mol/kg. With diffusion it is the mean of
            `radial_loading`, whose third index runs from the particle's centre to its surface.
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

    CONFIG.declare(
        "nominal_flow",
        ConfigValue(description="A flow in m³/s, as a Var or an expression. The variable `ebct` then sets the length"),
    )
    CONFIG.declare(
        "tapered",
        ConfigValue(
            default=False,
            domain=Bool,
            description="Add ever smaller elements at the outlet, for a front that is nearly a step. Default False",
        ),
    )

    def build(self) -> None:
        super().build()
        self._add_geometry()
        self._add_dispersion()
        self._add_axial_mixing()
        self._add_sorption()

    def _add_length(self) -> None:
        if self.config.nominal_flow is None:
            super()._add_length()
            return
        self.ebct = Var(initialize=600.0, units=units.s, doc="Empty-bed contact time")
        self.length = Expression(expr=self.ebct * self.config.nominal_flow / self.area, doc="Length")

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
        """A Sherwood number's, times the surface of a sphere over its volume."""
        if not self.config.has_particle_diameter:
            return None
        water, size = self.properties_in[t], self.particle_diameter
        if self.sorbent.diffusing([solute]):  # Gnielinski's, with the velocity between the particles
            diffusivity = water.diffusivity(solute)
            schmidt = water.visc_d / (self.water.dens_mass * diffusivity)
            single = 2 + 0.644 * (self.reynolds[t] / self.porosity) ** 0.5 * schmidt ** (1 / 3)
            sherwood = (1 + 1.5 * (1 - self.porosity)) * single
        else:  # Wilson and Geankoplis's
            diffusivity = water.diffusivity(solute)
            sherwood = 1.09 / self.porosity * (self.velocity[t] * size / diffusivity) ** (1 / 3)
        return 6 * sherwood * diffusivity / size**2

    def film_factor(self, t: float, solute: str) -> Any:
        """Return the film coefficient of `solute` at the time `t`, over its estimate. It needs a particle diameter."""
        return self._film_rate(t, solute) / self._estimated_film_rate(t, solute)

    def figures(self, t: float) -> dict[str, Any]:
        return super().figures(t) | {"dispersion_m2_s": self._mixing_rate(t, None) * self.length**2}

    def profiles(self, t: float) -> dict[str, Any]:
        loadings = {j: [self._in_milligrams(j, self.total_loading(t, n, j)) for n in self.nodes] for j in self.sorbed}
        return {"position_m": self._positions(self.length), "loading_mg_g": loadings}


class FixedBedSpec(AdsorberSpec):
    """A packed column in plug flow with axial dispersion."""

    type: ClassVar[str] = "fixed-bed"
    size_entries: ClassVar[tuple[str, ...]] = ("length", "ebct", "diameter")
    length: Length | None = None
    """The depth of the packing. Give this or `ebct`."""
    ebct: Duration | None = None
    """The empty-bed contact time (EBCT) at the nominal flow. The length then follows the flow and the diameter."""
    diameter: Length
    """The inside diameter of the vessel."""
    particle_diameter: ParticleSize | None = None
    """Needed for diffusion. Gives the pressure drop, and estimates of a dispersion or a film that is left out."""
    dispersion: Dispersion | None = None
    """The axial dispersion coefficient. Give this, `peclet` or `particle_diameter`."""
    peclet: PositiveNumber | None = None
    """Interstitial velocity times length, over dispersion."""
    contactor: Literal["pressure", "gravity", "resin"] | None = None
    """Which cost curves apply. If left out, `resin` for a mass-action sorbent, and otherwise `pressure`."""

    @model_validator(mode="after")
    def _one_measure_of_depth(self) -> Self:
        at_most_one(self, "length", "ebct")
        if self.length is None and self.ebct is None:
            raise EntryError(
                "length", 'missing. Give a length, such as "0.5 m", or an ebct, such as "10 min".', "missing"
            )
        return self

    @model_validator(mode="after")
    def _one_measure_of_mixing(self) -> Self:
        if self.dispersion is not None and self.peclet is not None:
            raise EntryError("peclet", f"give dispersion or peclet, not both. Remove one{aside('unset')}.")
        if self._mixing == "correlation" and self.particle_diameter is None:
            remedy = 'Give it, such as "1e-7 m^2/s"; or peclet; or particle_diameter, to have it estimated.'
            raise EntryError("dispersion", f"missing. {remedy}", "missing")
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
            mixing=self._mixing,
            nominal_flow=None if self.ebct is None else site.nominal_flow,
            tapered=site.tapered,
        )

    def _estimated(self, surroundings: Surroundings) -> list[str]:
        film = self.particle_diameter and any(c.particle_rate for c in self._without_a_film(surroundings).values())
        return [name for name, used in (("dispersion", self._mixing == "correlation"), ("film", film)) if used]

    def _correlations(self, surroundings: Surroundings) -> dict[str, str]:
        names = {name: _CORRELATIONS[name][0] for name in self._estimated(surroundings)}
        if not all(constants.particle_rate for constants in self._without_a_film(surroundings).values()):
            names["film"] = " and ".join(filter(None, (names.get("film"), "Gnielinski, as in the US EPA's PSDM")))
        return names | super()._correlations(surroundings)

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        return super().summary(figures, surroundings) | {"correlations": self._correlations(surroundings)}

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
