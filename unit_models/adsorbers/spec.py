"""The entries that a bed and a tank share."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from ...errors import aside, suggest
from ...labels import Label, declare_labels
from ...properties.measures import Mass, ParticleSize, Porosity
from ...properties.quantities import Measure
from ...properties.sorbents.freundlich import Freundlich
from ...properties.sorbents.isotherm import Isotherm
from ...properties.sorbents.library import library
from ...properties.sorbents.sorbent import Sorbent
from ...properties.tables import BySolute, EntryError
from ..spec import ResultWarning, Site, Surroundings, UnitSpec
from .assumptions import assumption_warnings, beyond_measured_toc, estimated_paths, estimates

_LIGHTEST, _DENSEST = 200.0, 8000.0  # kg/m^3 of particles
_NEGLIGIBLE_IN_PORES = 2e-3  # a share of the loading. Lumping it with the rest shifts a lifetime by less than this
_LOADING_OR_ZERO = Measure("a loading", "mol/kg", "5 mg/g", least=0)
# In kg/m^3. Granular carbons are 600 to 900, on a skeleton of about 2,100; beads of resin and iron oxides sink.
_LIGHTEST_PARTICLES = {"freundlich": 580.0, "mass-action": 1000.0, "surface-complexation": 1000.0}
_LIGHTEST_SKELETON = 1600.0

declare_labels(
    sorbent=Label("Sorbent"),
    sorbent_source=Label("Sorbent source"),
    presaturant=Label("Presaturant"),
    correlations=Label("Correlations"),
    controlling_resistance=Label("Controlling resistance"),
)


def no_such_sorbent(name: str, described: Iterable[str]) -> str:
    return f"the case has no [sorbents.{name}]. {suggest(name, [*described, *library()])}"


class AdsorberSpec(UnitSpec):
    size_entries: ClassVar[tuple[str, ...]]
    sorbent: str
    """The name of one of the case's sorbents, or of the library's."""
    porosity: Porosity
    """The share of the volume that is water."""
    sorbent_mass: Mass | None = None
    """If left out, it follows from the sorbent's `density` or `bulk_density`."""
    particle_diameter: ParticleSize | None = None
    initial_loading: BySolute[Annotated[float, _LOADING_OR_ZERO]] = Field(default_factory=dict)
    """What the sorbent holds at the start, spread evenly. Nothing if left out."""

    @property
    def holds(self) -> str:
        return self.sorbent

    def _configuration(self, site: Site) -> dict[str, Any]:
        return {
            "property_package": site.water,
            "sorbent": site.sorbent_blocks[self.sorbent],
            "has_sorbent_mass": self.sorbent_mass is not None,
            "has_elution": site.eluted,
            "ph_changes": site.ph_changes,
            "elements": site.elements,
            "has_particle_diameter": self.particle_diameter is not None,
            "pore_liquid_matters": self.pore_liquid_matters(site),
            "preloaded": tuple(self.initial_loading),
        }

    def variables(self, unit: Any) -> dict[str, Any]:
        held = {f"initial_loading.{j}": unit.initial_loading[j] for j in self.initial_loading}
        return super().variables(unit) | held

    def _fed(self, surroundings: Surroundings) -> dict[str, Any]:
        """The constants of each solute that is in the feed, if the sorbent is an isotherm."""
        sorbent = surroundings.sorbents[self.sorbent]
        return {
            j: own for j, own in sorbent.solutes.items() if j in surroundings.feed and isinstance(sorbent, Isotherm)
        }

    def _without_a_film(self, surroundings: Surroundings) -> dict[str, Any]:
        return {j: own for j, own in self._fed(surroundings).items() if not (own.film_rate or own.film_coefficient)}

    def diffusing(self, surroundings: Surroundings) -> list[str]:
        return [j for j, constants in self._fed(surroundings).items() if constants.particle_rate is None]

    def estimated_at_the_feed(self, surroundings: Surroundings) -> list[str]:
        """The solutes whose surface diffusivity follows from their concentration in `surroundings.feed`."""
        sorbent: Any = surroundings.sorbents[self.sorbent]
        solutes = estimated_paths(sorbent, self.diffusing(surroundings))[1]
        return solutes if solutes and sorbent.surface_to_pore_flux_ratio != 0 else []

    def pore_liquid_matters(self, surroundings: Surroundings) -> bool:
        sorbent = surroundings.sorbents[self.sorbent]
        if not isinstance(sorbent, Freundlich) or sorbent.particle_porosity is None:
            return True
        pores = sorbent.particle_porosity / (sorbent.density or sorbent.bulk_density or _LIGHTEST)
        for solute in self.diffusing(surroundings):
            law, (loading, conc) = sorbent.solutes[solute], sorbent.point(solute)
            fed = max(surroundings.feed[solute], law.linear_below or 0.0)
            if pores * fed > _NEGLIGIBLE_IN_PORES * loading * (fed / conc) ** law.exponent:
                return True
        return False

    def check(self, surroundings: Surroundings) -> None:
        if self.sorbent not in surroundings.sorbents:
            raise EntryError("sorbent", no_such_sorbent(self.sorbent, surroundings.sorbents))
        sorbent = surroundings.sorbents[self.sorbent]
        if self.sorbent_mass is None and sorbent.density is None and sorbent.bulk_density is None:
            raise EntryError(
                "sorbent_mass", f"missing. Give it, or sorbents.{self.sorbent}.density or bulk_density.", "missing"
            )
        if (ion := sorbent.released_ion) and ion not in surroundings.feed:
            problem = f"its presaturant, '{ion}', is not in feed.solutes. Add it, at a trace if the water has none."
            raise EntryError("sorbent", problem)
        taken_up = [j for j in surroundings.feed if j in sorbent.solutes]
        for solute in (j for j in self.initial_loading if j not in taken_up):
            problem = f"must be a solute of both the feed and the sorbent. {suggest(solute, taken_up)}"
            raise EntryError(f"initial_loading.{solute}", problem)
        fed = self._fed(surroundings).items()
        sized = [j for j, own in fed if own.particle_rate is None or own.film_coefficient or own.film_factor]
        if sized and self.particle_diameter is None:
            problem = f"missing. The film and the diffusion of '{sized[0]}' depend on it. Give it, such as \"1 mm\"."
            raise EntryError("particle_diameter", problem, "missing")

    def treats(self, surroundings: Surroundings) -> set[str]:
        sorbent = surroundings.sorbents[self.sorbent]
        return {*sorbent.solutes, *filter(None, [sorbent.released_ion])}

    def _correlations(self, surroundings: Surroundings) -> dict[str, str]:
        return estimates(surroundings.sorbents[self.sorbent], self.diffusing(surroundings), surroundings)

    def why_fixed(self, path: str) -> str | None:
        if self.sorbent_mass is not None and path in (*self.size_entries, "porosity"):
            return (
                "the unit's sorbent_mass is fixed, so a larger vessel would hold no more sorbent. "
                f"Remove sorbent_mass and give sorbents.{self.sorbent}.density."
            )
        return None

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "sorbent": self.sorbent,
            "sorbent_source": surroundings.sorbents[self.sorbent].source,
        }
        if ion := surroundings.sorbents[self.sorbent].released_ion:
            summary["presaturant"] = ion
        if correlations := self._correlations(surroundings):
            summary["correlations"] = correlations
        if shares := figures.get("film_share_of_resistance"):
            summary["controlling_resistance"] = {
                j: "film" if share > 0.5 else "particle" for j, share in shares.items()
            }
        return summary

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        sorbent = surroundings.sorbents[self.sorbent]
        fed = [solute for solute in surroundings.feed if solute in sorbent.solutes]
        warnings = self._density_warnings(figures, surroundings)
        if not fed:
            warnings.append(
                ResultWarning("unused-entry", f"the sorbent '{self.sorbent}' knows none of the feed's solutes.")
            )
        if any(self.initial_loading.values()):
            message = "it starts partly spent, and evenly so. The bed life is that of what is left of it"
            aged = ", and its fouling starts afresh" if getattr(sorbent, "fouling", None) else ""
            warnings.append(ResultWarning("partly-spent", f"{message}{aged}."))
        if caveat := sorbent.caveat(fed):
            warnings.append(ResultWarning("model", caveat))
        warnings += beyond_measured_toc(sorbent, fed)
        return warnings + list(assumption_warnings(sorbent, self.diffusing(surroundings), surroundings))

    def how_mass_follows(self, sorbent: Sorbent, density: float | None = None) -> str:
        """Advice on letting the sorbent's mass follow the size. `density` keeps the packing unchanged, if known."""
        remedy = f"To let the mass follow the size, remove sorbent_mass{aside('unset')}"
        if sorbent.density is not None or sorbent.bulk_density is not None:
            return f"{remedy}."
        value = "" if density is None else f' = "{density:.5g} kg/m^3"'
        return f"{remedy} and set sorbents.{self.sorbent}.density{value}."

    def _light_particles(self, sorbent: Any) -> list[ResultWarning]:
        """A supplier's "density" is the bed's. Taken for the particles', it loses the voids' share of the bed."""
        least = _LIGHTEST_PARTICLES.get(sorbent.model, 0.0)
        if least and (pores := getattr(sorbent, "particle_porosity", None)):
            least = (1 - pores) * _LIGHTEST_SKELETON
        if sorbent.density is None or sorbent.density >= least:
            return []
        path = f"sorbents.{self.sorbent}"
        message = (
            f"{path}.density is that of the particles, and {sorbent.density:.4g} kg/m³ is too light for those. "
            f"If it is the bed's, as suppliers quote it, give it as {path}.bulk_density: the bed now holds "
            f"{self.porosity:.0%} too little."
        )
        return [ResultWarning("density", message)]

    def _density_warnings(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        sorbent = surroundings.sorbents[self.sorbent]
        if self.sorbent_mass is None:
            return self._light_particles(sorbent)
        implied = self.sorbent_mass / ((1 - self.porosity) * figures["volume_m3"])
        own = sorbent.density or (sorbent.bulk_density or 0.0) / (1 - self.porosity)
        if own and abs(implied / own - 1) > 0.02:
            doubt = f"not the sorbent's {own:.4g}"
        elif implied > _DENSEST:
            doubt = "denser than any sorbent"
        elif implied < _LIGHTEST and not own:
            doubt = "lighter than any sorbent but a gel or a foam"
        else:
            return []
        message = f"sorbent_mass is fixed, and implies particles of {implied:.4g} kg/m³, {doubt}."
        return [ResultWarning("density", f"{message} {self.how_mass_follows(sorbent)}")]
