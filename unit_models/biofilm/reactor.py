"""A mixed reactor with a biofilm growing on carbon: Ruiz-Yeomans & Ogden, and the next steps that they list."""

from collections.abc import Iterator, Mapping
from typing import Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigValue
from pyomo.environ import Expression, RangeSet, Set, Var, tanh, units, value

from ...labels import Label, declare_labels
from ...properties.blocks import declare_block
from ...properties.sorbents.contact import smooth_abs
from ...properties.variables import declare
from ...properties.water import MOLAR
from ..adsorbers.stirred_tank import tank_footprint
from ..common.axial import axis
from ..common.tubular import declare_elements
from ..common.vessel import VesselData, by_solute
from .constants import BiofilmConstants

BiofilmReactor: Any = None  # declare_block rebinds this name
_CELLS = units.kg / units.m**3


declare_labels(
    film_area_m2=Label("Film area", "m²"),
    film_share_of_liquid=Label("Film share of liquid"),
    highest_share_of_half_saturation=Label("Highest share of half saturation"),
    film_thickness_um=Label("Film thickness", "µm"),
    suspended_mg_L=Label("Suspended", "mg/L"),
    carbon_loading_mg_g=Label("Carbon loading", "mg/g"),
    film_loading_mg_g=Label("Film loading", "mg/g"),
)


@declare_block("BiofilmReactor")
class BiofilmReactorData(VesselData):
    """A well-mixed reactor in which a biofilm grows on a carrier and degrades substrates.

    It needs a dynamic flowsheet. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `volume` (m³, of liquid and carrier together), `carrier_volume` (m³), `specific_area` (1/m, film area per volume
    of carrier), `film_thickness` (m, at the start) and `film_density` (kg of cells per m³ of film). `elements` is the
    mesh across the film, which only Monod kinetics uses.

    Attributes:
        conc: The liquid's concentration by time, node (always 0) and solute, in mol/m³.
        thickness: The film's thickness by time, in m.
        flux: Into the film, by time and substrate, in mol/(m² s).
        cells: Suspended cells by time, in kg/m³. Only if the constants have `suspended`.
        bound: The amount adsorbed by time, host ("carbon" or "film") and solute, in mol.
    """

    CONFIG = VesselData.CONFIG()
    declare_elements(CONFIG)
    CONFIG.declare("constants", ConfigValue(description="The reactor's BiofilmConstants. Required"))

    def build(self) -> None:
        super().build()
        if not isinstance(self.config.constants, BiofilmConstants):
            raise ConfigurationError(f"{self.name} needs constants=BiofilmConstants(...).")
        self.constants: Any = declare(self, self.config.constants)[0]
        self._add_geometry()
        self._add_liquid()
        self._add_biomass()
        if self.constants.kinetics == "monod":
            self._add_monod_flux()
        else:
            self._add_first_order_flux()
        self._add_film_growth()
        self._add_suspended_growth()
        self._add_binding()
        self._add_liquid_balance()

    @property
    def exhaustible(self) -> bool:
        return bool(self.bindings)

    def _add_geometry(self) -> None:
        self.volume = Var(initialize=8e-3, units=units.m**3, doc="Volume")
        self.carrier_volume = Var(initialize=3.5e-5, units=units.m**3, doc="Volume of the carbon")
        self.specific_area = Var(initialize=4000.0, units=1 / units.m, doc="Film area per volume of carbon")
        self.film_thickness = Var(initialize=1e-5, units=units.m, doc="Film thickness at the start")
        self.film_density = Var(initialize=1000.0, units=_CELLS, doc="Cells per volume of film")
        self.liquid_volume = Expression(expr=self.volume - self.carrier_volume, doc="Liquid volume")
        self.film_area = Expression(expr=self.carrier_volume * self.specific_area, doc="Film area")

    def _add_biomass(self) -> None:
        constants, first = self.constants, self.time.first()
        self.substrates = Set(dimen=1, initialize=[j for j in self.water.solutes if j in constants.solutes])
        if constants.initial == "feed":
            self._start_at("conc", lambda _, j: self.properties_in[first].conc_mol_comp[j])
        self._add_state("thickness", unit=units.m, doc="Film thickness", start=1e-5, least=1e-12)
        self._start_at("thickness", self.film_thickness)
        if constants.suspended:
            self._add_state("cells", unit=_CELLS, doc="Suspended cells")
            self._start_at("cells", constants.suspended.initial)

        @self.Expression(self.time, self.substrates, doc="Growth rate per concentration, in dilute water")
        def growth_constant(b: Any, t: float, j: str) -> Any:
            activity = constants.ph_inhibition.activity(b.local_ph[t, 0]) if constants.ph_inhibition else 1
            return activity * constants.solutes[j].max_growth_rate / constants.solutes[j].half_saturation

        @self.Expression(self.time, self.substrates, doc="The slides' k1, with the diffusivity that they omit")
        def k1(b: Any, t: float, j: str) -> Any:
            uptake = b.growth_constant[t, j] * b.film_density / b._cells_per_mole(j)
            return (uptake / constants.solutes[j].diffusivity) ** 0.5

    def _cells_per_mole(self, solute: str) -> Any:
        return self.constants.solutes[solute].cell_yield * self.water.mw_comp[solute]

    def _saturating(self, conc: Any, solute: str) -> Any:
        """The concentration that first-order kinetics would need to grow as fast."""
        if self.constants.kinetics != "monod":
            return conc
        return conc / (1 + smooth_abs(conc / self.constants.solutes[solute].half_saturation))

    def _add_first_order_flux(self) -> None:
        @self.Expression(self.time, self.substrates, doc="Flux into the film")
        def flux(b: Any, t: float, j: str) -> Any:
            depth = b.k1[t, j] * b.thickness[t]
            return b.constants.solutes[j].diffusivity * b.k1[t, j] * tanh(depth) * b.conc[t, 0, j]

    def _add_monod_flux(self) -> None:
        """Diffusion and reaction across the film, from the carbon (0) to the liquid (1).

        Only as much of a thick film is meshed as the substrate can reach. The film's own holdup is neglected,
        so the flux is what the film consumes.
        """
        across = axis(self.config.elements)
        self.depths = RangeSet(0, len(across.weights) - 2)
        self._add_state("film_conc", self.depths, self.substrates, unit=MOLAR, doc="Concentration in the film")

        def profile(t: float, j: str) -> Any:
            return lambda n: self.film_conc[t, n, j] if n in self.depths else self.conc[t, 0, j]

        @self.Expression(self.time, self.substrates)
        def thickness_over_meshed(b: Any, t: float, j: str) -> Any:
            strength = smooth_abs(b.conc[t, 0, j] / b.constants.solutes[j].half_saturation)
            ratio = b.k1[t, j] * b.thickness[t] / (4 * strength + 100) ** 0.5
            return (1 + ratio**8) ** (1 / 8)

        @self.Constraint(self.time, self.depths, self.substrates, doc="Monod kinetics in the film")
        def film_balance(b: Any, t: float, n: int, j: str) -> Any:
            curvature = across.dispersion(n, profile(t, j)) * (b.thickness_over_meshed[t, j] / b.thickness[t]) ** 2
            rate = curvature - b.k1[t, j] ** 2 * b._saturating(b.film_conc[t, n, j], j)
            return b.film_conc_change[t, n, j] == b.time_step * b.constants.solutes[j].diffusivity * rate

        @self.Expression(self.time, self.substrates, doc="Flux into the film")
        def flux(b: Any, t: float, j: str) -> Any:
            mean = sum(w * b._saturating(profile(t, j)(n), j) for n, w in enumerate(across.weights.tolist()))
            return (
                b.constants.solutes[j].diffusivity
                * b.k1[t, j] ** 2
                * b.thickness[t]
                / b.thickness_over_meshed[t, j]
                * mean
            )

    def _detachment(self, t: float) -> Any:
        """The rate at which detachment thins the film, in m/s."""
        return (
            self.constants.detachment.rate * self.thickness[t] if self.constants.detachment else 0 * units.m / units.s
        )

    def _film_growth(self, t: float) -> Any:
        """In kg/m²/s."""
        return sum(self._cells_per_mole(j) * self.flux[t, j] for j in self.substrates)

    def _add_film_growth(self) -> None:
        @self.Constraint(self.time, doc="What the film consumes, it turns into film")
        def film_growth(b: Any, t: float) -> Any:
            growth = b._film_growth(t) / b.film_density
            return b.thickness_change[t] == b.time_step * (growth - b._detachment(t))

    def _add_suspended_growth(self) -> None:
        @self.Expression(self.time, self.substrates, doc="Degradation per volume of liquid")
        def degradation(b: Any, t: float, j: str) -> Any:
            in_film = b.film_area * b.flux[t, j] / b.liquid_volume
            return in_film + b._suspended_growth(t, j) / b._cells_per_mole(j) if b.constants.suspended else in_film

        if self.constants.suspended:

            @self.Constraint(self.time, doc="Suspended cells grow, arrive from the film, and are washed out")
            def cell_balance(b: Any, t: float) -> Any:
                shed = b.film_density * b.film_area * b._detachment(t)
                exchange = (shed - b.properties_in[t].flow_vol * b.cells[t]) / b.liquid_volume
                return b.cells_change[t] == b.time_step * (
                    sum(b._suspended_growth(t, j) for j in b.substrates) + exchange
                )

    def _suspended_growth(self, t: float, solute: str) -> Any:
        return self.growth_constant[t, solute] * self._saturating(self.conc[t, 0, solute], solute) * self.cells[t]

    def _add_binding(self) -> None:
        """Competitive Langmuir adsorption on the carbon, and separately on the film's cells."""
        constants = self.constants
        laws = {"carbon": constants.carbon.solutes if constants.carbon else {}, "film": constants.biosorption}
        pairs = [(host, j) for host, table in laws.items() for j in self.water.solutes if j in table]
        self.bindings = Set(initialize=pairs, dimen=2)
        self._add_state("bound", self.bindings, unit=units.mol, doc="Amount held")

        @self.Expression(self.time, self.bindings)
        def binding_rate(b: Any, t: float, host: str, j: str) -> Any:
            terms = {k: laws[host][k].affinity * b.conc[t, 0, k] for other, k in pairs if other == host}
            loading = laws[host][j].capacity * terms[j] / (1 + sum(smooth_abs(term) for term in terms.values()))
            return laws[host][j].rate * (b._host_mass(t, host) * loading - b.bound[t, host, j])

        @self.Constraint(self.time, self.bindings, doc="A linear driving force")
        def bound_balance(b: Any, t: float, host: str, j: str) -> Any:
            return b.bound_change[t, host, j] == b.time_step * (b.binding_rate[t, host, j] - b._shed(t, host, j))

    def _host_mass(self, t: float, host: str) -> Any:
        return (
            self.constants.carbon.mass if host == "carbon" else self.film_density * self.film_area * self.thickness[t]
        )

    def _shed(self, t: float, host: str, solute: str) -> Any:
        detachment = self.constants.detachment
        return (
            detachment.rate * self.bound[t, host, solute] if host == "film" and detachment else 0 * units.mol / units.s
        )

    def _hosts(self, solute: str) -> list[str]:
        return [host for host, j in self.bindings if j == solute]

    def _removal(self, t: float, node: int, solute: str) -> Any:
        rates = [self.binding_rate[t, host, solute] / self.liquid_volume for host in self._hosts(solute)]
        rates += [self.degradation[t, solute]] if solute in self.substrates else []
        return sum(rates) if rates else None

    def holdup(self, t: float, solute: str) -> Any:
        return super().holdup(t, solute) + sum(self.bound[t, host, solute] for host in self._hosts(solute))

    def diverted(self, t: float, solute: str) -> Any:
        """What is degraded, and the metal on detached cells, which are taken to settle out."""
        degraded = self.liquid_volume * self.degradation[t, solute] if solute in self.substrates else 0
        return degraded + sum(self._shed(t, host, solute) for host in self._hosts(solute))

    def wastes(self, t: float) -> dict[str, tuple[Any, dict[str, Any]]]:
        """Return the sludge at time `t`: all that the film grows, with whatever is bound and cannot be degraded."""
        lasting = [j for j in self.water.solutes if self._hosts(j) and j not in self.substrates]
        loads = {j: sum(self.binding_rate[t, host, j] for host in self._hosts(j)) for j in lasting}
        return {"sludge": (self.film_area * self._film_growth(t), loads)}

    def recoverable(self, t: float, solute: str) -> Any:
        return 0 * units.mol / units.s

    def sizes(self) -> dict[str, Any]:
        return super().sizes() | {"bed_volume": self.volume, "footprint": tank_footprint(self.volume)}

    def restrictions(self, t: float) -> dict[str, Any]:
        return {"carrier_volume must be smaller than volume.": 0.999 - self.carrier_volume / self.volume}

    def figures(self, t: float) -> dict[str, Any]:
        return super().figures(t) | {
            "volume_m3": self.volume,
            "film_area_m2": self.film_area,
            "film_share_of_liquid": self.film_area * self.thickness[t] / self.liquid_volume,
        }

    def highs(self, t: float) -> dict[str, Any]:
        laws = self.constants.solutes
        return {
            "highest_share_of_half_saturation": {
                j: self.conc[t, 0, j] / laws[j].half_saturation for j in self.substrates
            }
        }

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        histories = {"film_thickness_um": {"film": 1e6 * self.thickness[t]}}
        if self.constants.suspended:
            histories["suspended_mg_L"] = {"cells": 1e3 * self.cells[t]}
        for host, j in self.bindings:
            loading = self._in_milligrams(j, self.bound[t, host, j] / self._host_mass(t, host))
            histories.setdefault(f"{host}_loading_mg_g", {})[j] = loading
        return histories

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        yield from super().typical_sizes(concentrations)
        yield from by_solute(self.component("film_conc") or {}, concentrations)
        yield from by_solute(self.bound, {j: c * value(self.liquid_volume) for j, c in concentrations.items()})
        yield from ((variable, value(self.film_thickness)) for variable in self.thickness.values())
        for variable in (self.component("cells") or {}).values():
            yield variable, value(self.constants.suspended.initial)
