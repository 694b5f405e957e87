"""The entries that a bed and a tank share."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from ...errors import suggest
from ...labels import Label, declare_labels
from ...properties.measures import Mass, Porosity
from ...properties.sorbents.library import library
from ...properties.sorbents.sorbent import Sorbent
from ...properties.tables import EntryError
from ..spec import ResultWarning, Site, Surroundings, UnitSpec

_LIGHTEST, _DENSEST = 200.0, 8000.0  # kg/m^3 of particles

declare_labels(
    sorbent=Label("Sorbent"),
    sorbent_source=Label("Sorbent source"),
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
            raise EntryError("sorbent", no_such_sorbent(self.sorbent, surroundings.sorbents))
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

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        sorbent = surroundings.sorbents[self.sorbent]
        fed = [solute for solute in surroundings.feed if solute in sorbent.solutes]
        warnings = self._density_warnings(figures, surroundings)
        if not fed:
            warnings.append(
                ResultWarning("unused-entry", f"the sorbent '{self.sorbent}' knows none of the feed's solutes.")
            )
        if caveat := sorbent.caveat(fed):
            warnings.append(ResultWarning("model", caveat))
        return warnings

    def how_mass_follows(self, sorbent: Sorbent, density: float | None = None) -> str:
        """Advice on letting the sorbent's mass follow the size. `density` keeps the packing unchanged, if known."""
        remedy = "To let the mass follow the size, remove sorbent_mass (--unset)"
        if sorbent.density is not None:
            return f"{remedy}."
        value = "" if density is None else f' = "{density:.5g} kg/m^3"'
        return f"{remedy} and set sorbents.{self.sorbent}.density{value}."

    def _density_warnings(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        sorbent = surroundings.sorbents[self.sorbent]
        if self.sorbent_mass is None:
            return []
        implied = self.sorbent_mass / ((1 - self.porosity) * figures["volume_m3"])
        if sorbent.density is not None and abs(implied / sorbent.density - 1) > 0.02:
            doubt = f"not the sorbent's {sorbent.density:.4g}"
        elif implied > _DENSEST:
            doubt = "denser than any sorbent"
        elif implied < _LIGHTEST and sorbent.density is None:
            doubt = "lighter than any sorbent but a gel or a foam"
        else:
            return []
        message = f"sorbent_mass is fixed, and implies particles of {implied:.4g} kg/m³, {doubt}."
        return [ResultWarning("density", f"{message} {self.how_mass_follows(sorbent)}")]
