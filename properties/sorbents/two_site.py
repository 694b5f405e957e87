"""Competitive adsorption on two kinds of site whose shares follow pH: Li, Ogden & Shadman (2018)."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator
from pyomo.environ import log

from ..measures import Loading, Number, SecondOrderRate
from ..quantities import Measure, about
from ..tables import BySolute, EntryError, Table
from .contact import Contact
from .sorbent import BySoluteValues, Sorbent

_RELEASE = Measure("a second-order rate constant", "m^3/mol/s", "8e-8 m^3/mol/s", least=0)


class SiteShare(Table):
    """alpha = constant + linear pH + log ln(pH + 1), the share of sites of the first kind."""

    constant: Number = Field(default=0.0, validate_default=True)
    """The constant term of alpha."""
    linear: Number = Field(default=0.0, validate_default=True)
    """The coefficient of pH in alpha."""
    log: Number = Field(default=0.0, validate_default=True)
    """The coefficient of ln(pH + 1) in alpha."""

    def at(self, ph: Any) -> Any:
        return self.constant + self.linear * ph + self.log * log(ph + 1)


class TwoSiteSolute(Table):
    site: Literal[1, 2]
    """The kind of site that the solute binds to."""
    ka: SecondOrderRate
    """The rate constant of adsorption."""
    kd: Annotated[float, _RELEASE]
    """The rate constant of displacement by the other site's solutes."""


class TwoSite(Sorbent):
    """Solutes on one site share its capacity; each is pulled off by the solutes of the other site.

    Args:
        capacity: The sites of both kinds together, as an amount per mass of sorbent, such as "0.3 mmol/g".
        alpha: The fraction of sites of kind 1, as a table of the coefficients in `constant` + `linear` pH + `log` ln(pH
            + 1). If left out, 0.35 ln(pH + 1).
        solutes: By solute: `site` (1 or 2), and the second-order rate constants of adsorption, `ka`, and of
            displacement by the other site's solutes, `kd`, each such as "3.5e-6 m^3/mol/s".
        **entries: Those of `Sorbent`, such as `density`.
    """

    model: ClassVar[str] = "two-site"
    capacity: Loading
    """The sites of both kinds together."""
    alpha: SiteShare = Field(default_factory=lambda: SiteShare(log=0.35))
    """The share of sites of kind 1. If left out, 0.35 ln(pH + 1)."""
    solutes: BySolute[TwoSiteSolute]
    """The constants of each solute."""

    @field_validator("solutes", mode="wrap")
    @classmethod
    def _kd_counts_the_other_site(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        """kd multiplies the other site's concentration, so a mass in its unit is a mass of that solute."""
        solutes = validate(given)
        for name, solute in solutes.items():
            rivals = [other for other in solutes if solutes[other].site != solute.site] or [name]
            if isinstance(given[name], dict):
                try:
                    with about(rivals[0] if len(rivals) == 1 else None):
                        solutes[name] = solute.model_copy(update={"kd": _RELEASE.read(given[name]["kd"])})
                except ValueError as error:
                    raise EntryError(f"{name}.kd", str(error)) from None
        return solutes

    def uptake_rates(self, water: Contact, loading: BySoluteValues) -> dict[str, Any]:
        """Return dq/dt in mol/(kg s) by solute, in `water` and at `loading` (mol/kg)."""
        alpha = self.alpha.at(water.ph)
        rates = {}
        for site, share in ((1, alpha), (2, 1 - alpha)):
            own, others = self._by_site(loading, site)
            vacant = share * self.capacity - sum(loading[j] for j in own)
            for j in own:
                rates[j] = self.solutes[j].ka * water.conc[j] * vacant
                if others:
                    rates[j] -= self.solutes[j].kd * loading[j] * sum(water.conc[k] for k in others)
        return rates

    def typical_loading(self, water: Contact) -> dict[str, Any]:
        """Return an estimate of the loading that `water` leads to, in mol/kg by solute, for scaling."""
        loadings = {}
        for j, c in water.conc.items():
            own, others = self._by_site(water.conc, self.solutes[j].site)
            rivalry = sum(self.solutes[k].ka * water.conc[k] for k in own)
            rivalry += self.solutes[j].kd * sum(water.conc[k] for k in others)
            loadings[j] = 0.5 * self.capacity * self.solutes[j].ka * c / rivalry
        return loadings

    def restrictions(self, feed: Contact) -> dict[str, Any]:
        """Require that alpha lies between 0 and 1 at the pH of `feed`."""
        alpha = self.alpha.at(feed.ph)
        complaint = "at this unit's pH the sorbent's alpha is {}. Change the pH, or the coefficients of alpha."
        return {complaint.format("below 0"): alpha, complaint.format("above 1"): 1 - alpha}

    def _by_site(self, present: BySoluteValues, site: int) -> tuple[list[str], list[str]]:
        own = [j for j in present if self.solutes[j].site == site]
        return own, [j for j in present if j not in own]
