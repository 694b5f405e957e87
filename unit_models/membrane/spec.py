"""The entries of a hollow-fibre membrane."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...errors import suggest
from ...labels import Label, declare_labels
from ...properties import arsenic_extraction as paper
from ...properties.measures import Count, Flow, Length, Volume
from ...properties.membrane_kinetics import PARTITION, MembraneSolute
from ...properties.quantities import Measure
from ...properties.strippant import Strippant
from ...properties.tables import BySolute, EntryError
from ..common.packed_column import pressure_warnings
from ..spec import ResultWarning, Site, Surroundings, UnitSpec, beyond_tests
from .hfslm import Hfslm

_EXTRACTANT = Measure("a molar concentration", "mol/m^3", "0.68 mol/L", above=0, most=5000, molar_only=True)
_NOTICEABLE, _FULL = 0.01, 0.9  # shares of the carrier, or of the strippant
_FIXED_CONSTANT = 'its extraction constant is fixed. Only extraction = "response-surface" follows pH and extractant.'


declare_labels(
    extraction_source=Label("Extraction source"),
    stripping_source=Label("Stripping source"),
    synergy=Label("Synergy"),
    response_surface=Label("Response surface", group=True),
)


class HfslmSpec(UnitSpec):
    """Modules of hollow-fibre supported liquid membrane, with the feed inside the fibres."""

    type: ClassVar[str] = "hfslm"
    fibres: Count
    """The number of fibres in one module."""
    length: Length
    """The length of the fibres."""
    inner_radius: Length
    """The inside radius of a fibre."""
    outer_radius: Length
    """The outside radius of a fibre."""
    shell_diameter: Length
    """The inside diameter of a module."""
    membrane_liquid: Volume
    """The organic liquid in one module's pores."""
    strippant: Strippant | None = None
    """Its reagents. If left out, those of the named `stripping`, or else an assumed 0.5 mol/L of HCl."""
    strip_flow: Flow
    """The flow of strippant, for all modules together."""
    strip_tank: Volume | None = None
    """The strippant in a mixed tank from which it is recirculated. If left out, it passes once."""
    strip_bleed: Annotated[float, Measure("a volumetric flow", "m^3/s", "1 L/h", least=0, most=1e4)] | None = None
    """The liquor that is drawn from that tank, and replaced by fresh strippant. None if left out."""
    strip_direction: Literal["counter-current", "co-current"] = "counter-current"
    """The strippant's direction, against the feed's."""
    in_series: Count = Field(default=1, validate_default=True)
    """The number of modules that the water passes in turn."""
    in_parallel: Count = Field(default=1, validate_default=True)
    """The number of trains that share the flow."""
    extractant: Annotated[float, _EXTRACTANT] | None = None
    """Its concentration in the membrane liquid. Assumed to be 0.68 mol/L if left out; the response surface needs it."""
    solutes: BySolute[MembraneSolute]
    """The rates of each solute."""

    @model_validator(mode="after")
    def _surface_has_its_extractant(self) -> Self:
        if self._sources("response-surface") and self.extractant is None:
            raise EntryError(
                "extractant", f"missing, and the response surface needs it. {_EXTRACTANT.remedy}", "missing"
            )
        if self.strip_bleed is not None and self.strip_tank is None:
            raise EntryError("strip_tank", 'missing, and strip_bleed draws from it. Give it, such as "1 L".', "missing")
        return self

    @property
    def meshed(self) -> bool:
        return True

    def _sources(self, *names: str) -> list[str]:
        return [solute for solute, constants in self.solutes.items() if constants.extraction.source in names]

    def _named_strippant(self) -> Strippant | None:
        """The paper's, with which a named stripping constant was measured."""
        names = [constants.stripping.source for constants in self.solutes.values() if constants.stripping.source]
        return Strippant.model_validate(paper.STRIPPANTS[names[0]]) if names else None

    @property
    def fresh_strippant(self) -> Strippant:
        return self.strippant or self._named_strippant() or Strippant.model_validate(paper.STRIPPANTS["hcl"])

    def create(self, site: Site) -> Any:
        return Hfslm(
            property_package=site.water,
            solutes=self.solutes,
            elements=site.elements,
            ph_changes=site.ph_changes,
            counter_current=self.strip_direction == "counter-current",
            has_extractant=self.extractant is not None,
            strippant=self.fresh_strippant,
            has_strip_tank=self.strip_tank is not None,
        )

    def check(self, surroundings: Surroundings) -> None:
        if not self.solutes:
            raise EntryError("solutes", "is empty. Give the rates of at least one solute.", "empty")
        for solute, constants in self.solutes.items():
            if solute not in surroundings.feed:
                raise EntryError(
                    f"solutes.{solute}", f"the feed has no such solute. {suggest(solute, surroundings.feed)}"
                )
            is_arsenic = math.isclose(surroundings.molar_masses[solute], paper.ARSENIC, rel_tol=1e-3)
            if (constants.extraction.source or constants.stripping.source) and not is_arsenic:
                raise EntryError(f"solutes.{solute}", "named constants are for arsenic, as As. Give order and rate.")

    def treats(self, surroundings: Surroundings) -> set[str]:
        return set(self.solutes)

    def variables(self, unit: Any) -> dict[str, Any]:
        return super().variables(unit) | {"strip_flow": unit.strip_properties_in[unit.time.last()].flow_vol}

    def prepare(self, unit: Any) -> None:
        unit.strip_inlet.fix()
        if self.strip_tank is not None:
            unit.strip_inlet.conc_mol_comp.unfix()
            unit.strip_bleed.fix(0.0)

    def why_fixed(self, path: str) -> str | None:
        if path.startswith("strippant."):
            return "the stripping constant holds for one strippant, and does not follow its reagents."
        if path == "strip_tank":
            return "it only delays the steady state, which a design must hold. Vary strip_bleed."
        return self.why_ph_fixed() if path == "extractant" else None

    def why_ph_fixed(self) -> str | None:
        return None if len(self._sources("response-surface")) == len(self.solutes) else _FIXED_CONSTANT

    def summary(self, figures: Mapping[str, Any], surroundings: Surroundings) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "extraction_source": {j: c.extraction.source or "given" for j, c in self.solutes.items()},
            "stripping_source": {j: c.stripping.source or "given" for j, c in self.solutes.items()},
        }
        if any(constants.stripping.source == paper.MIXTURE for constants in self.solutes.values()):
            summary["synergy"] = paper.synergy()
        if self._sources("response-surface"):
            summary["response_surface"] = paper.response_surface().summary()
        return summary

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[ResultWarning]:
        warnings = pressure_warnings(figures, "Put more modules in parallel")
        warnings += [*self._assumed(figures), *self._stripping_warnings(figures)]
        wall = math.pi * (self.outer_radius**2 - self.inner_radius**2) * self.fibres * self.length
        if self.membrane_liquid > 1.05 * wall:
            message = f"membrane_liquid is {self.membrane_liquid / wall:.3g} times the volume of the fibres' walls."
            warnings.append(ResultWarning("geometry", message))
        for solute in self._sources("printed", "calibrated", "response-surface"):
            warnings += beyond_tests(
                (f"the inlet's {solute}", figures["inlet_mg_L"][solute], [paper.FEED_MG_L], "mg/L")
            )
            source = self.solutes[solute].extraction.source
            ranges = paper.MEASURED_REGION if source == "response-surface" else paper.FIXED_CONSTANT_REGION
            molar = self.extractant and self.extractant / 1000
            for name, number, (low, high) in zip(
                ("extractant (mol/L)", "pH"), (molar, figures["ph"]), ranges, strict=True
            ):
                if number is not None and not low - 1e-6 <= number <= high + 1e-6:
                    message = f"the {source} constant holds for {name} {low:g} to {high:g}, not {number:.3g}."
                    warnings.append(ResultWarning("extrapolation", message))
        return warnings

    def _assumed(self, figures: Mapping[str, Any]) -> Iterator[ResultWarning]:
        if not (self.strippant or self._named_strippant()):
            yield ResultWarning("assumed", "the strippant is assumed to be 0.5 mol/L of HCl. Give strippant.")
        if max(figures["carrier_loaded"], figures["strippant_spent"]) < _NOTICEABLE:  # the rest then change no result
            return
        assumed = [] if self.extractant else [f"extractant is {paper.EXTRACTANT / 1000:g} mol/L"]
        for solute, constants in self.solutes.items():
            if constants.carriers is None and not constants.extraction.source:
                assumed.append(f"solutes.{solute}.carriers is {paper.CARRIERS}")
            if constants.partition is None:
                assumed.append(f"solutes.{solute}.partition is {PARTITION:g}")
        if assumed:
            loaded = f"the carrier is {figures['carrier_loaded']:.0%} loaded"
            loaded += f" and the strippant {figures['strippant_spent']:.0%} spent"
            yield ResultWarning(
                "assumed", f"{loaded}, on the assumption that {', '.join(assumed)}. Test with liquor this strong."
            )

    def _stripping_warnings(self, figures: Mapping[str, Any]) -> Iterator[ResultWarning]:
        named = self._named_strippant()
        if named and self.strippant and named.reagents() != self.strippant.reagents():
            yield ResultWarning("extrapolation", "the named stripping constant was measured with another strippant.")
        fresh = "strip_bleed" if self.strip_tank else "strip_flow"
        remedy = f"Raise {fresh}, or use a better strippant."
        if figures["carrier_loaded"] > _FULL:
            yield ResultWarning("carrier-full", f"the carrier is {figures['carrier_loaded']:.0%} loaded. {remedy}")
        elif figures["strippant_spent"] > _FULL:
            message = f"the strippant is {figures['strippant_spent']:.0%} spent, so any more solute would pass through."
            yield ResultWarning("strippant-spent", f"{message} Raise {fresh}.")
        elif self.strip_tank and not self.strip_bleed:
            message = "no liquor is drawn off, so in continuous service the carrier fills in the end."
            yield ResultWarning("carrier-filling", f"{message} Give strip_bleed.")
        elif any(figures["extraction"][j] > _NOTICEABLE and figures["drawn_off"][j] < _FULL for j in self.solutes):
            message = "the run ends while the membrane or its liquor is still loading, so extraction may yet fall."
            yield ResultWarning("carrier-filling", f"{message} Unset simulate.duration to reach the steady state.")
