"""The Freundlich isotherm, with or without competition."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PrivateAttr, model_validator

from ..measures import CONCENTRATION, Concentration, Exponent, Loading, OrganicCarbon
from ..mistakes import Mistakes
from ..notation import counting, weighed_as, without_basis
from ..quantities import Measure, Quantity
from ..tables import BySolute, EntryError, at_most_one
from ..water import MOLAR
from .contact import Contact, Solid, smooth_abs
from .fouling import FoulingClass, FoulingWater, TocEffect, by_name
from .isotherm import Isotherm, IsothermSolute

_K_UNIT = re.compile(
    r"\(([^()]+)\)\s*([*·⋅.]?|/)\s*\(([^()]+/[^()]+)\)\s*(?:\^|\*\*)?\s*(?:\(1/n\)|1/n|n)(?:\s+as\s+(\w+))?"
)

_KNEE = 4  # the power that rounds the corner at `linear_below`


@dataclass(frozen=True)
class _FreundlichK(Measure):
    """K is the loading at one of its own units of concentration, whatever the exponent is.

    An isotherm weighs its solute in one way, so a basis such as "as As" holds for both masses, wherever it stands.
    """

    def _converted(self, number: float, unit: str) -> Quantity:
        if not (parts := _K_UNIT.fullmatch(unit)):
            raise ValueError(f"'{unit}' is not a unit of K. {self.remedy}")
        bases = {counting(parts[1]).basis, counting(parts[3]).basis, parts[4] or ""} - {""}
        if len(bases) > 1:
            raise ValueError(f"'{unit}' weighs the solute in two ways. Name one, after the whole unit.")
        basis, loading, concentration = min(bases, default=None), without_basis(parts[1]), without_basis(parts[3])
        if parts[2] != "/":
            concentration = "/".join(reversed(concentration.split("/", 1)))
        quantity = super()._converted(number, weighed_as(loading, basis))
        reference = CONCENTRATION.read(f"1 {weighed_as(concentration, basis)}")
        quantity.unit, quantity.reference = unit, float(reference)
        quantity.basis = reference.basis if quantity.basis is None else quantity.basis
        return quantity


_K = _FreundlichK("Freundlich's K", "mol/kg", "1062 (ug/g)(L/ug)^(1/n)", above=0)


class FreundlichSolute(IsothermSolute):
    k: Annotated[float, _K] | None = None
    """Freundlich's K. Give this, or else `loading` and `concentration`."""
    loading: Loading | None = None
    """The loading at `concentration`."""
    concentration: Concentration | None = None
    """The concentration at which `loading` holds."""
    exponent: Exponent
    """Freundlich's 1/n."""
    fouling_class: Annotated[FoulingClass, by_name(FoulingClass)] | None = None
    """How much `fouling` harms this solute. If left out, that of the substance, or else TCE's."""
    linear_below: Concentration | None = None
    """The lowest concentration at which the isotherm was measured. Below it, the loading is proportional to the
    concentration."""
    toc_effect: TocEffect | None = None
    """How K falls as the water's total organic carbon rises."""
    competes: bool = True
    """False keeps this solute out of `competition`, as for a trace whose K was fitted in natural water."""
    _reference: float = PrivateAttr(default=1.0)

    @model_validator(mode="after")
    def _one_point_on_the_isotherm(self) -> Self:
        at_most_one(self, "k", "loading")
        at_most_one(self, "k", "concentration")
        if self.linear_below is not None and self.exponent >= 1:
            raise EntryError("linear_below", "is for an exponent below 1. Remove it.")
        if isinstance(self.k, Quantity):
            self._reference = self.k.reference or 1.0
        elif self.loading is None and self.concentration is None:
            raise EntryError("k", f"missing. {_K.remedy} Or give loading and concentration.", "missing")
        elif self.loading is None or self.concentration is None:
            absent = "loading" if self.loading is None else "concentration"
            raise EntryError(absent, "missing. Give both loading and concentration, or else k alone.", "missing")
        return self

    @property
    def point(self) -> tuple[Any, Any]:
        """A loading, and the concentration at which it holds."""
        if self.k is None:
            return self.loading, self.concentration
        return self.k, self._reference if isinstance(self.k, float) else self._reference * MOLAR


class Freundlich(Isotherm):
    """q = K C^exponent for a solute alone. In a mixture, the solutes may compete by ideal adsorbed solution theory.

    Args:
        solutes: By solute: `k`, such as "1062 (ug/g)(L/ug)^(1/n)", or else the `loading` (amount per mass of sorbent)
            that holds at a reference `concentration`; the `exponent` (Freundlich's 1/n); with `fouling`, a
            `fouling_class`; optionally `linear_below`, `toc_effect` and `competes`; and the rates of `IsothermSolute`.
        competition: "iast" or "none". A case that leaves it out gets "iast" where its feed's solutes would compete.
        fouling: The water whose organic matter fouls the carbon: a name such as "karlsruhe", or a table of `a1` to
            `a4`; or "none". A case that leaves it out gets "karlsruhe" for a carbon, unless its `feed.toc` is zero.
        toc: The total organic carbon of the water, for each `toc_effect`. A case takes it from `feed.toc`.
        fitted_in_mixture: Whether the constants already hold the competition and fouling of the water tested.
        **entries: Those of `Isotherm` and `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "freundlich"
    competition: Literal["none", "iast"] | None = None
    """With `iast`, the solutes compete by ideal adsorbed solution theory. If left out, those of a mixture do."""
    fouling: Annotated[FoulingWater | None, by_name(FoulingWater)] = None
    """The water whose organic matter fouls the carbon as it ages. A carbon's is `karlsruhe` if left out, unless
    `feed.toc` is zero. `none` is for constants that already hold their water's fouling."""
    toc: OrganicCarbon | None = None
    """The total organic carbon that each `toc_effect` reads. It is the feed's, where that is given."""
    fitted_in_mixture: bool = False
    """Whether the constants already hold the competition and fouling of the water that was tested."""
    solutes: BySolute[FreundlichSolute]
    """The constants of each solute."""

    @model_validator(mode="after")
    def _fouling_is_complete(self) -> Self:
        mistakes = Mistakes()
        for name, solute in self.solutes.items():
            if self.fouling and solute.fouling_class is None:
                problem = f"missing, and the sorbent has fouling. Give one of {', '.join(FoulingClass.named)}."
                mistakes.add(f"solutes.{name}.fouling_class", problem, "missing")
        if self.toc is None and any(solute.toc_effect for solute in self.solutes.values()):
            mistakes.add("toc", 'missing, and a solute has a toc_effect. Give it, such as "2 mg/L".', "missing")
        mistakes.raise_any()
        return self

    def pores_only(self, solute: str) -> bool:
        """Return whether fouling ends the surface diffusion of `solute`. It does not where that is the only way in."""
        return bool(self.fouling and self.particle_porosity and self.solutes[solute].pore_diffusivity != 0)

    def point(self, solute: str) -> tuple[Any, Any]:
        """Return a loading of `solute` in this water, in mol/kg, and the concentration at which it holds."""
        (loading, conc), effect = self.solutes[solute].point, self.solutes[solute].toc_effect
        return loading if effect is None else loading * effect.factor(self.toc), conc

    def straight_ratio(self, solute: str) -> Any:
        """Return C/q in kg/m³ below the `linear_below` of `solute`; None if it has none."""
        (loading, conc), law = self.point(solute), self.solutes[solute]
        if law.linear_below is None:
            return None
        return law.linear_below / (loading * (law.linear_below / conc) ** law.exponent)

    @property
    def invertible(self) -> bool:
        """True, unless a subclass has changed the law."""
        return type(self).equilibrium is Freundlich.equilibrium

    @property
    def needs_inverse(self) -> bool:
        """Whether there is competition, fouling or a straight part, which `equilibrium` leaves out or only nears."""
        straightens = any(solute.linear_below is not None for solute in self.solutes.values())
        return self.competition == "iast" or self.fouling is not None or straightens

    def equilibrium(self, water: Contact) -> dict[str, Any]:
        """Return each solute's loading alone on fresh sorbent in `water`, in mol/kg by solute."""
        loadings = {}
        for j in water.conc:
            (loading, conc), law = self.point(j), self.solutes[j]
            if law.linear_below is None:
                loadings[j] = loading * water.power(j, 1 / conc, law.exponent)
            else:
                bend = (1 + (water.conc[j] / law.linear_below) ** _KNEE) ** ((law.exponent - 1) / _KNEE)
                loadings[j] = water.conc[j] / self.straight_ratio(j) * bend
        return loadings

    def concentration_ratios(self, solid: Solid) -> dict[str, Any]:
        """Return C/q in kg/m³ by solute, at the loadings of `solid`. With competition, this is Crittenden's IAST."""
        typical, ratios = solid.typical, {}
        competing = [j for j in typical if self.competition == "iast" and self.solutes[j].competes]
        groups = [competing] * bool(competing) + [[j] for j in typical if j not in competing]
        if not solid.shared:
            # The floor keeps 0/0 away. It must be far below the weakest solute's loading, or it would compete with it.
            floors = {j: typical[j] * solid.trace ** (1 + self.solutes[j].exponent) for j in typical}
            for rivals in groups:
                floor = 1 / sum(1 / floors[j] for j in rivals)
                for j in rivals:
                    (loading, conc), n = self.point(j), 1 / self.solutes[j].exponent
                    left, straight = solid.fouled.get(j, 1.0), self.straight_ratio(j)
                    least = None if straight is None else straight / left
                    solid.shared[j] = floor, n, conc, 1 / (n * left * loading), least
        for rivals in groups:
            sizes = {
                j: typical[j] * smooth_abs(solid.loading[j] / typical[j], solid.water.rounding) + solid.shared[j][0]
                for j in rivals
            }
            total, pressure = sum(sizes.values()), sum(sizes[j] * solid.shared[j][1] for j in rivals)
            for j in rivals:
                _, n, conc, per_pressure, least = solid.shared[j]
                ratio = conc * (per_pressure * pressure) ** n / total
                ratios[j] = ratio if least is None else least * (1 + (ratio / least) ** _KNEE) ** (1 / _KNEE)
        return ratios

    def _rivalry(self, feed: Mapping[str, float]) -> dict[str, float]:
        """IAST's mole fraction on the sorbent, at the highest spreading pressure that any solute has alone."""
        if type(self) is not Freundlich:
            return {}
        laws = {j: law for j, law in self.solutes.items() if j in feed}
        pressures = {
            j: self.point(j)[0] * (feed[j] / self.point(j)[1]) ** law.exponent / law.exponent
            for j, law in laws.items()
            if self.competition == "iast" and law.competes
        }
        shares = {
            j: (pressure / max(pressures.values())) ** (1 / laws[j].exponent) for j, pressure in pressures.items()
        }
        return dict.fromkeys(laws, 0.0) | shares

    def caveat(self, fed: Collection[str]) -> str | None:
        """Return a warning, whatever is `fed`, if the constants hold another water's competition."""
        if self.fitted_in_mixture:
            twice = " Adding competition or fouling counts them twice." * bool(
                self.competition == "iast" or self.fouling
            )
            return f"its constants hold the tested water's competition and fouling, and may not suit another.{twice}"
        return None
