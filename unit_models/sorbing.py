"""Uptake by a sorbent at the nodes of a vessel: all that a bed and a tank share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Expression, RangeSet, Set, Var, units, value

from ..errors import suggest
from ..properties.measures import Mass, Porosity
from ..properties.sorbent import SorbentBlockData
from ..properties.tables import EntryError
from ..properties.water import MOLAR
from .axial import Profile
from .base import WaterUnitData
from .spec import Notice, Site, Surroundings, UnitSpec


class SorbingUnitData(WaterUnitData):
    """Subclasses give `volume`, each node's share of it, and how liquid moves between the nodes."""

    exhaustible: ClassVar[bool] = True

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("sorbent", ConfigValue(description="A SorbentBlock"))
    CONFIG.declare(
        "has_sorbent_mass",
        ConfigValue(default=False, domain=Bool, description="Fix sorbent_mass instead of using the density"),
    )

    def build(self) -> None:
        super().build()
        self.porosity = Var(initialize=0.4, units=units.dimensionless, doc="Void fraction")
        self._add_geometry()
        self._add_sorbent()
        self._add_uptake()
        self._add_liquid_balance()

    @property
    def weights(self) -> Sequence[float]:
        raise NotImplementedError

    def _add_geometry(self) -> None:
        raise NotImplementedError

    def _transport(self, t: float, node: int, profile: Profile, inlet: Any) -> Any:
        """The rate of change of a concentration through flow and mixing alone."""
        raise NotImplementedError

    @property
    def sorbent(self) -> Any:
        return self.config.sorbent.constants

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
        self.liquid_volume = Expression(expr=self.porosity * self.volume, doc="Liquid volume")
        self.sorbent_per_liquid = Expression(expr=self.sorbent_mass / self.liquid_volume)
        self.nodes = RangeSet(0, len(self.weights) - 1)
        self.sorbed = Set(initialize=[j for j in self.water.solutes if j in self.sorbent.solutes])
        self._add_state("conc", self.nodes, self.water.solutes, unit=MOLAR, doc="Concentration in the liquid")
        self._add_state("loading", self.nodes, self.sorbed, unit=units.mol / units.kg, doc="Loading")

    def _add_uptake(self) -> None:
        rates: dict[tuple[float, int], dict[str, Any]] = {}

        @self.Expression(self.time, self.nodes, self.sorbed, doc="Rate of uptake per mass of sorbent")
        def uptake(b: Any, t: float, n: int, j: str) -> Any:
            if (t, n) not in rates:
                rates.clear()
                conc = {k: b.conc[t, n, k] for k in b.sorbed}
                loading = {k: b.loading[t, n, k] for k in b.sorbed}
                rates[t, n] = b.sorbent.uptake_rates(conc, loading, b.properties_in[t].ph)
            return rates[t, n][j]

        @self.Constraint(self.time, self.nodes, self.sorbed, doc="Li et al. (2018), equations 7 and 9")
        def sorbent_balance(b: Any, t: float, n: int, j: str) -> Any:
            return b.loading_change[t, n, j] == b.time_step * b.uptake[t, n, j]

    def _add_liquid_balance(self) -> None:
        @self.Constraint(self.time, self.nodes, self.water.solutes, doc="Li et al. (2018), equations 6 and 13")
        def liquid_balance(b: Any, t: float, n: int, j: str) -> Any:
            rate = b._transport(t, n, lambda k: b.conc[t, k, j], b.properties_in[t].conc_mol_comp[j])
            if j in b.sorbed:
                rate -= b.sorbent_per_liquid * b.uptake[t, n, j]
            return b.conc_change[t, n, j] == b.time_step * rate

        @self.Constraint(self.time, self.water.solutes, doc="The last node is the outlet")
        def outlet_concentration(b: Any, t: float, j: str) -> Any:
            return b.properties_out[t].conc_mol_comp[j] == b.conc[t, b.nodes.last(), j]

        self._pass_through("ph")

    def _mean(self, state: Any, t: float, solute: str) -> Any:
        return sum(float(weight) * state[t, n, solute] for n, weight in enumerate(self.weights))

    def holdup(self, t: float, solute: str) -> Any:
        held = self.liquid_volume * self._mean(self.conc, t, solute)
        return held + self.sorbent_mass * self._mean(self.loading, t, solute) if solute in self.sorbed else held

    def sizes(self) -> dict[str, Any]:
        sizes = {"bed_volume": self.volume, "liquid_volume": self.liquid_volume}
        return sizes | {"sorbent_cost": None if self.sorbent.price is None else self.sorbent.price * self.sorbent_mass}

    def restrictions(self, t: float) -> dict[str, Any]:
        return self.sorbent.restrictions(self.properties_in[t].ph)

    def figures(self, t: float) -> dict[str, Any]:
        return {
            "ph": self.properties_in[t].ph,
            "flow_m3_h": 3600 * self.properties_in[t].flow_vol,
            "volume_m3": self.volume,
            "sorbent_mass_kg": self.sorbent_mass,
            **self.histories(t),
        }

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        loadings = {j: self._in_milligrams(j, self._mean(self.loading, t, j)) for j in self.sorbed}
        return {"mean_loading_mg_g": loadings}

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        fed = {j: concentrations[j] for j in self.sorbed}
        loadings = self.sorbent.typical_loading(fed, value(self.properties_in[self.time.last()].ph))
        loadings = {j: value(loading) for j, loading in loadings.items()}
        yield from ((variable, concentrations[j]) for (_, _, j), variable in self.conc.items())
        yield from ((variable, loadings[j]) for (_, _, j), variable in self.loading.items())


class SorbingSpec(UnitSpec):
    size_entries: ClassVar[tuple[str, ...]]
    sorbent: str
    porosity: Porosity
    sorbent_mass: Mass | None = None

    def _configuration(self, site: Site) -> dict[str, Any]:
        return {
            "property_package": site.water,
            "sorbent": site.sorbent_blocks[self.sorbent],
            "has_sorbent_mass": self.sorbent_mass is not None,
        }

    def check(self, surroundings: Surroundings) -> None:
        if self.sorbent not in surroundings.sorbents:
            advice = suggest(self.sorbent, surroundings.sorbents) if surroundings.sorbents else ""
            raise EntryError("sorbent", f"the case has no [sorbents.{self.sorbent}]. {advice or 'Add it.'}")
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

    def notices(self, figures: Mapping[str, Any], surroundings: Surroundings) -> list[Notice]:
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
