"""Uptake by a sorbent at the nodes of a vessel: all that a bed and a tank share."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Expression, Param, Set, Var, units, value

from ...labels import Label, declare_labels
from ...properties.sorbents.contact import ROUNDING, Contact
from ...properties.sorbents.isotherm import Isotherm
from ...properties.sorbents.sorbent import SorbentBlockData
from ...properties.water import MOLAR, excess_acid
from ..common.vessel import VesselData, by_solute

LOADING = units.mol / units.kg
# The film holds this share of the liquid, which keeps its balance a differential equation.
_FILM_VOLUME = 1e-6


declare_labels(
    sorbent_mass_kg=Label("Sorbent mass", "kg"),
    film_share_of_resistance=Label("Film share of resistance"),
    film_rate_1_s=Label("Film rate", "1/s"),
    mean_loading_mg_g=Label("Mean loading", "mg/g"),
)


class AdsorberData(VesselData):
    """Subclasses add `volume`, `porosity` and `liquid_volume`."""

    CONFIG = VesselData.CONFIG()
    CONFIG.declare("sorbent", ConfigValue(description="The SorbentBlock of the unit's sorbent. Required"))
    CONFIG.declare(
        "has_sorbent_mass",
        ConfigValue(
            default=False,
            domain=Bool,
            description="Make `sorbent_mass` a variable to fix, instead of using the density. Default False",
        ),
    )
    CONFIG.declare(
        "has_elution",
        ConfigValue(default=False, domain=Bool, description="Add the Param `eluting`, which selects the elution law"),
    )

    def _add_sorption(self) -> None:
        self.rounding = Param(initialize=ROUNDING, mutable=True, doc="Over which the corners of a law are rounded")
        self._add_sorbent()
        self._add_liquid()
        self._add_film()
        self._add_uptake()
        self._add_film_balance()
        self._add_liquid_balance()

    @property
    def sorbent(self) -> Any:
        """The unit's `Sorbent`, with Pyomo variables as its constants."""
        return self.config.sorbent.constants

    @property
    def exhaustible(self) -> bool:
        return True

    @property
    def carries_acid(self) -> bool:
        return super().carries_acid or self.config.has_elution or self.sorbent.proton_release is not None

    def round_corners(self) -> None:
        """Ahead of a front, concentrations ripple about zero. The laws' corners there make Newton's method cycle."""
        self.rounding.set_value(0.04)

    def _estimated_film_rate(self, t: float, solute: str) -> Any:
        """From a correlation, or None where the unit has none."""
        return None

    def _add_sorbent(self) -> None:
        if not isinstance(self.config.sorbent, SorbentBlockData):
            raise ConfigurationError(f"{self.name} needs sorbent=, a SorbentBlock.")
        if self.config.has_sorbent_mass:
            self.sorbent_mass = Var(initialize=1.0, units=units.kg, doc="Sorbent mass")
        elif self.sorbent.density is None:
            raise ConfigurationError(f"{self.name} needs has_sorbent_mass=True, or a sorbent with a density.")
        else:
            mass = self.sorbent.density * (1 - self.porosity) * self.volume
            self.sorbent_mass = Expression(expr=mass, doc="Sorbent mass")
        if self.config.has_elution:
            if getattr(self.sorbent, "elution", None) is None:
                raise ConfigurationError(f"{self.name} has has_elution=True, so its sorbent needs an elution table.")
            self.eluting = Param(initialize=0.0, mutable=True)
        self.sorbent_per_liquid = Expression(expr=self.sorbent_mass / self.liquid_volume)
        self.sorbed = Set(dimen=1, initialize=[j for j in self.water.solutes if j in self.sorbent.solutes])
        locks = self.config.has_elution
        self.locking = Set(
            dimen=1, initialize=[j for j in self.sorbed if locks and self.sorbent.irreversible_fraction(j) is not None]
        )

    def _film_rate(self, t: float, solute: str) -> Any:
        if not isinstance(self.sorbent, Isotherm):
            return None
        given = self.sorbent.solutes[solute].film_rate
        rate = self._estimated_film_rate(t, solute) if given is None else given
        eluting = self.sorbent.elution.film_rate if self.config.has_elution and self.sorbent.elution else None
        return rate if rate is None or eluting is None else self._blend(rate, eluting)

    def _blend(self, loading: Any, eluting: Any) -> Any:
        return (1 - self.eluting) * loading + self.eluting * eluting

    def _add_film(self) -> None:
        self.filmed = Set(
            dimen=1, initialize=[j for j in self.sorbed if self._film_rate(self.time.last(), j) is not None]
        )
        self._add_state("surface_conc", self.nodes, self.filmed, unit=MOLAR, doc="Concentration behind the film")

        @self.Expression(self.time, self.filmed)
        def film_conductance(b: Any, t: float, j: str) -> Any:
            return (1 - b.porosity) / b.porosity * b._film_rate(t, j)

        @self.Expression(self.time, self.nodes, self.filmed, doc="Flux through the film, per volume of liquid")
        def film_flux(b: Any, t: float, n: int, j: str) -> Any:
            return b.film_conductance[t, j] * (b.conc[t, n, j] - b.surface_conc[t, n, j])

    def _contact(self, conc: Callable[[str], Any], ph: Any) -> Contact:
        trace = {j: self.water.trace_fraction * self.water.conc_typical[j] for j in self.sorbed}
        return Contact({j: conc(j) for j in self.sorbed}, ph, trace, self.rounding)

    def _uptake_rates(self, t: float, n: int) -> dict[str, Any]:
        water = self._contact(
            lambda j: (self.surface_conc if j in self.filmed else self.conc)[t, n, j], self.local_ph[t, n]
        )
        loading = {j: self.loading[t, n, j] for j in self.sorbed}
        if not self.config.has_elution:
            return self.sorbent.uptake_rates(water, loading)
        elution = self.sorbent.elution
        free = 1 - sum(self.locked[t, n, j] for j in self.locking) / elution.capacity
        total = self.acid[t, n] + sum(self.conc[t, n, j] for j in self.sorbed)
        loaded, eluted = (
            self.sorbent.equilibrium(water),
            elution.equilibrium(water, total, excess_acid(self.properties_in[t].ph)),
        )
        rates = {}
        for j in self.sorbed:
            speed = self.sorbent.solutes[j].particle_rate
            eluting_speed = speed if elution.particle_rate is None else elution.particle_rate
            rates[j] = self._blend(speed, eluting_speed) * (free * self._blend(loaded[j], eluted[j]) - loading[j])
        return rates

    def _add_uptake(self) -> None:
        self._add_state("loading", self.nodes, self.sorbed, unit=LOADING, doc="Loading that can come off again")
        self._add_state("locked", self.nodes, self.locking, unit=LOADING, doc="Loading that cannot")
        rates_at = lru_cache(maxsize=1)(lambda b, t, n: b._uptake_rates(t, n))

        @self.Expression(self.time, self.nodes, self.sorbed, doc="Rate of uptake per mass of sorbent")
        def uptake(b: Any, t: float, n: int, j: str) -> Any:
            return rates_at(b, t, n)[j]

        @self.Constraint(self.time, self.nodes, self.sorbed, doc="Li et al. (2018), equations 7 and 9")
        def sorbent_balance(b: Any, t: float, n: int, j: str) -> Any:
            return b.loading_change[t, n, j] == b.time_step * b.uptake[t, n, j]

        @self.Constraint(self.time, self.nodes, self.locking, doc="It changes only as an elution begins")
        def locked_balance(b: Any, t: float, n: int, j: str) -> Any:
            return b.locked_change[t, n, j] == 0 * LOADING

    def _add_film_balance(self) -> None:
        @self.Constraint(self.time, self.nodes, self.filmed, doc="Vilar et al., equation 3")
        def film_balance(b: Any, t: float, n: int, j: str) -> Any:
            surplus = b.film_flux[t, n, j] - b.sorbent_per_liquid * b.uptake[t, n, j]
            return b.surface_conc_change[t, n, j] == b.time_step / _FILM_VOLUME * surplus

    def _removal(self, t: float, node: int, solute: str) -> Any:
        if solute in self.filmed:
            return self.film_flux[t, node, solute]
        return self.sorbent_per_liquid * self.uptake[t, node, solute] if solute in self.sorbed else None

    def _acid_release(self, t: float, node: int) -> Any:
        """Elution exchanges one proton for one ion, so their sum is conserved: Vilar et al., equation 11."""
        protons = self.sorbent.proton_release
        if self.config.has_elution:
            protons = self._blend(0.0 if protons is None else protons, 1.0)
        if protons is None or not self.sorbed:
            return None
        return protons * sum(self._removal(t, node, j) for j in self.sorbed)

    def total_loading(self, t: float, node: int, solute: str) -> Any:
        """Return the reversible plus irreversible loading of `solute` at time `t` and `node`, in mol/kg."""
        mobile = self.loading[t, node, solute]
        return mobile + self.locked[t, node, solute] if solute in self.locking else mobile

    def mean_loading(self, t: float, solute: str) -> Any:
        """Return the total loading of `solute` at time `t`, averaged over the unit, in mol/kg."""
        return sum(weight * self.total_loading(t, n, solute) for n, weight in enumerate(self.weights))

    def holdup(self, t: float, solute: str) -> Any:
        held = super().holdup(t, solute)
        if solute in self.filmed:
            held += _FILM_VOLUME * self.liquid_volume * self._mean(self.surface_conc, t, solute)
        return held + self.sorbent_mass * self.mean_loading(t, solute) if solute in self.sorbed else held

    def sizes(self) -> dict[str, Any]:
        price = self.sorbent.price
        cost = None if price is None else price * self.sorbent_mass
        return super().sizes() | {"bed_volume": self.volume, "sorbent_mass": self.sorbent_mass, "sorbent_cost": cost}

    def restrictions(self, t: float) -> dict[str, Any]:
        return super().restrictions(t) | self.sorbent.restrictions(self._feed_contact(t))

    def transfer_units(self, t: float) -> list[Any] | None:
        if isinstance(self.sorbent, Isotherm):
            return None
        feed = self._feed_contact(t)
        rates = self.sorbent.uptake_rates(feed, dict.fromkeys(self.sorbed, 0 * LOADING))
        return [self.sorbent_mass * rates[j] / (feed.conc[j] * self.properties_in[t].flow_vol) for j in self.sorbed]

    def _feed_contact(self, t: float) -> Contact:
        return self._contact(lambda j: self.water.conc_typical[j], self.properties_in[t].ph)

    def figures(self, t: float) -> dict[str, Any]:
        figures = super().figures(t) | {"volume_m3": self.volume, "sorbent_mass_kg": self.sorbent_mass}
        if isinstance(self.sorbent, Isotherm):
            figures["film_share_of_resistance"] = {j: self._film_share(t, j) for j in self.sorbed}
            figures["film_rate_1_s"] = {j: self._film_rate(t, j) for j in self.sorbed}
        return figures

    def _film_share(self, t: float, solute: str) -> Any:
        """The film's fraction of the film and particle resistances in series, with the isotherm taken as linear."""
        if solute not in self.filmed:
            return 0.0
        feed = self._feed_contact(t)
        chord = self.sorbent.equilibrium(feed)[solute] / feed.conc[solute]
        particle = self.sorbent_per_liquid * self.sorbent.solutes[solute].particle_rate * chord
        return particle / (particle + self.film_conductance[t, solute])

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        return {"mean_loading_mg_g": {j: self._in_milligrams(j, self.mean_loading(t, j)) for j in self.sorbed}}

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        yield from super().typical_sizes(concentrations)
        typical = self.sorbent.typical_loading(self._feed_contact(self.time.last()))
        loadings = {j: abs(value(loading)) or concentrations[j] for j, loading in typical.items()}
        yield from by_solute(self.surface_conc, concentrations)
        yield from by_solute(self.loading, loadings)
        yield from by_solute(self.locked, loadings)
