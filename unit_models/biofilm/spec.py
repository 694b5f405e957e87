"""The entries of a biofilm reactor."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from ...errors import suggest
from ...labels import Label, declare_labels
from ...properties.measures import Density, Length, Volume
from ...properties.quantities import Measure
from ...properties.tables import EntryError
from ..spec import ResultWarning, Site, Surroundings, UnitSpec
from .constants import BiofilmConstants
from .reactor import BiofilmReactor

_FIRST_ORDER_HOLDS = 0.1  # of the half-saturation constant
_CLOGGED = 0.1  # of the liquid's volume


declare_labels(kinetics=Label("Kinetics"), assumed=Label("Assumed"))


class BiofilmSpec(UnitSpec, BiofilmConstants):
    """A well-mixed reactor in which a film on a carrier degrades substrates. Its defaults are assumed constants."""

    type: ClassVar[str] = "biofilm-reactor"
    volume: Volume
    """Of liquid and carrier together."""
    carrier_volume: Annotated[float, Measure("a volume", "m^3", "35 cm^3", least=0)]
    """The volume of the particles that carry the film."""
    specific_area: Annotated[float, Measure("an area per volume", "1/m", "40 1/cm", above=0)]
    """The carrier's surface per its own volume."""
    film_thickness: Length
    """The film's thickness at the start."""
    film_density: Density
    """The mass of cells per volume of film."""

    @property
    def meshed(self) -> bool:
        return self.kinetics == "monod"

    @property
    def runs_without_flow(self) -> bool:
        return self.initial == "feed"

    def create(self, site: Site) -> Any:
        constants = BiofilmConstants.model_construct(**{n: getattr(self, n) for n in BiofilmConstants.model_fields})
        return BiofilmReactor(
            property_package=site.water, constants=constants, elements=site.elements, ph_changes=site.ph_changes
        )

    def _solute_tables(self) -> dict[str, Mapping[str, Any]]:
        carbon = self.carbon.solutes if self.carbon else {}
        return {"solutes": self.solutes, "carbon.solutes": carbon, "biosorption": self.biosorption}

    def check(self, surroundings: Surroundings) -> None:
        if not self.solutes:
            raise EntryError("solutes", "is empty. Give the growth constants of at least one substrate.", "empty")
        for path, table in self._solute_tables().items():
            for solute in table.keys() - surroundings.feed.keys():
                raise EntryError(
                    f"{path}.{solute}", f"the feed has no such solute. {suggest(solute, surroundings.feed)}"
                )
        if not self.carrier_volume and (self.suspended is None or self.biosorption):
            raise EntryError(
                "carrier_volume", "is zero, so there is no film. Raise it, or rely on suspended growth alone."
            )

    def treats(self, surroundings: Surroundings) -> set[str]:
        return {solute for table in self._solute_tables().values() for solute in table}

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        return {"kinetics": self.kinetics, "assumed": self.assumed_entries()}

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        warnings = []
        if assumed := self.assumed_entries():
            warnings.append(
                ResultWarning("assumed", f"these constants are assumed, not measured: {', '.join(assumed)}.")
            )
        for solute, share in figures["highest_share_of_half_saturation"].items():
            if self.kinetics == "first-order" and share > _FIRST_ORDER_HOLDS:
                message = (
                    f"{solute} reaches {share:.2g} times its half_saturation, where first order overstates removal."
                )
                warnings.append(ResultWarning("extrapolation", f'{message} Choose "monod" kinetics.'))
        if figures["film_share_of_liquid"] > _CLOGGED:
            message = (
                f"the film grows to {figures['film_share_of_liquid']:.0%} of the liquid's volume, which is ignored."
            )
            warnings.append(ResultWarning("extrapolation", f"{message} Add detachment."))
        return warnings
