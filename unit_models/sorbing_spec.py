"""The entries that a bed and a tank share."""

from collections.abc import Mapping
from typing import Any, ClassVar

from ..errors import suggest
from ..labels import Label, declare_labels
from ..properties.library import library
from ..properties.measures import Mass, Porosity
from ..properties.tables import EntryError
from .spec import Notice, Site, Surroundings, UnitSpec, beyond_tests

declare_labels(
    sorbent=Label("Sorbent"),
    sorbent_source=Label("Sorbent source"),
    controlling_resistance=Label("Controlling resistance"),
)


class SorbingSpec(UnitSpec):
    size_entries: ClassVar[tuple[str, ...]]
    sorbent: str
    """The name of one of the case's sorbents, or of the library's."""
    porosity: Porosity
    """The share of the volume that is water."""
    sorbent_mass: Mass | None = None
    """If left out, it follows from the sorbent's `density`."""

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
        }

    def check(self, surroundings: Surroundings) -> None:
        if self.sorbent not in surroundings.sorbents:
            advice = suggest(self.sorbent, [*surroundings.sorbents, *library()])
            raise EntryError("sorbent", f"the case has no [sorbents.{self.sorbent}]. {advice}")
        sorbent = surroundings.sorbents[self.sorbent]
        if self.sorbent_mass is None and sorbent.density is None:
            raise EntryError("sorbent_mass", f"missing. Give it, or sorbents.{self.sorbent}.density.")

    def treats(self, surroundings: Surroundings) -> set[str]:
        return set(surroundings.sorbents[self.sorbent].solutes)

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
        if shares := figures.get("film_share_of_resistance"):
            summary["controlling_resistance"] = {
                j: "film" if share > 0.5 else "particle" for j, share in shares.items()
            }
        return summary

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[Notice]:
        sorbent = surroundings.sorbents[self.sorbent]
        fed = [solute for solute in surroundings.feed if solute in sorbent.solutes]
        notices = self._density_notices(figures, surroundings)
        if not fed:
            notices.append(Notice("unused-entry", f"the sorbent '{self.sorbent}' knows none of the feed's solutes."))
        if caveat := sorbent.caveat(fed):
            notices.append(Notice("model", caveat))
        tested = sorbent.tested
        if tested.ph and not min(tested.ph) - 1e-6 <= figures["ph"] <= max(tested.ph) + 1e-6:
            message = f"the sorbent was tested at pH {min(tested.ph):g} to {max(tested.ph):g}, not {figures['ph']:.3g}."
            notices.append(Notice("extrapolation", message))
        for j in (solute for solute in fed if solute in tested.concentration):
            factor = 1e3 * surroundings.molar_masses[j]
            notices += beyond_tests(
                (f"the feed's {j}", factor * surroundings.feed[j], [factor * tested.concentration[j]], "mg/L")
            )
        return notices

    def _density_notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[Notice]:
        stated = surroundings.sorbents[self.sorbent].density
        if self.sorbent_mass is None:
            return []
        implied = self.sorbent_mass / ((1 - self.porosity) * figures["volume_m3"])
        if stated is not None and abs(implied / stated - 1) > 0.02:
            message = f"sorbent_mass is used, and implies {implied:.4g} kg/m³, not the sorbent's {stated:.4g}."
            return [Notice("density", message)]
        if implied > 8000:
            return [Notice("density", f"sorbent_mass implies {implied:.4g} kg/m³, denser than any sorbent.")]
        return []
