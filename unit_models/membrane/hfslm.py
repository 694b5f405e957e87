"""A hollow-fibre supported liquid membrane: Suren et al. (2021), with nonlinear rates and a carrier that can fill."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Expression, Set, Var, units

from ...labels import Label, declare_labels
from ...properties import arsenic_extraction as paper
from ...properties.blocks import declare_block
from ...properties.membrane_kinetics import MembraneSolute
from ...properties.sorbents.contact import odd_power
from ...properties.strippant import Strippant
from ...properties.variables import declare
from ...properties.water import MOLAR
from ..common.axial import Axis, axis
from ..common.tubular import TubularData, declare_elements
from ..common.vessel import by_solute

Hfslm: Any = None  # declare_block rebinds this name
_CLOSEST_PACKING = math.pi / math.sqrt(12)


declare_labels(
    modules=Label("Modules"),
    contact_area_m2=Label("Contact area", "m²"),
    extractant_mol=Label("Extractant", "mol"),
    extraction=Label("Extraction"),
    stripping=Label("Stripping"),
    strip_liquor_mg_L=Label("Strip liquor", "mg/L"),
    membrane_mg_L=Label("Membrane", "mg/L"),
    drawn_off=Label("Drawn off"),
    carrier_loaded=Label("Carrier loaded"),
    strippant_spent=Label("Strippant spent"),
    strip_liquor_m3_h=Label("Strip liquor", "m³/h"),
    strippant_mg_L=Label("Strippant", "mg/L"),
)


@declare_block("Hfslm")
class HfslmData(TubularData):
    """Hollow-fibre supported liquid membrane modules: feed in the fibres, extractant in the pores, strippant outside.

    Both streams divide evenly among modules in parallel. Modules in series act as one long module.

    It needs a dynamic flowsheet. The feed's ports are `inlet` and `outlet`, and the strippant's are `strip_inlet` and
    `strip_outlet`. The config arguments are listed under Args.

    For one module, fix the number of `fibres`, their `length`, `inner_radius` and `outer_radius` (m), `shell_diameter`
    (m) and `membrane_liquid` (m³). Also fix the counts `in_series` and `in_parallel`, the port `strip_inlet`, and with
    `has_extractant`, `extractant` (mol/m³). With `has_strip_tank`, fix `strip_tank` (m³) and `strip_bleed` (m³/s), and
    leave the concentrations of `strip_inlet` free: they are the tank's. Without `has_extractant`, the carrier's
    capacity is that of 0.68 mol/L.

    Attributes:
        conc: The concentration in the fibres by time, node and solute, in mol/m³.
        membrane_conc: The same in the membrane liquid.
        strip_conc: The same in the strippant.
        contact_area: The inner area of all fibres, in m².
        pressure_drop: Along the fibres, by time, in Pa.
    """

    CONFIG = TubularData.CONFIG()
    declare_elements(CONFIG)
    CONFIG.declare("solutes", ConfigValue(description="A MembraneSolute for each extracted solute, by name. Required"))
    CONFIG.declare(
        "counter_current",
        ConfigValue(
            default=True, domain=Bool, description="Whether the strippant flows against the feed. Default True"
        ),
    )
    CONFIG.declare(
        "has_extractant",
        ConfigValue(default=False, domain=Bool, description="Add `extractant`, its concentration in the membrane"),
    )
    CONFIG.declare(
        "strippant",
        ConfigValue(description='Its reagents, such as {"HCl": "0.5 mol/L"}. Default 0.5 mol/L of HCl and of thiourea'),
    )
    CONFIG.declare(
        "has_strip_tank",
        ConfigValue(default=False, domain=Bool, description="Recirculate the strippant from a tank. Default False"),
    )

    def build(self) -> None:
        super().build()
        self._add_stream("strip_")
        self._add_geometry()
        self._add_axial_mixing()
        self._add_liquid()
        self._add_rates()
        self._add_liquid_balance()
        self._add_membrane_balance()
        self._add_strip_balance()
        if self.config.has_strip_tank:
            self._add_strip_tank()

    @property
    def axis(self) -> Axis:
        return axis(self.config.elements, graded=True)

    def _add_geometry(self) -> None:
        for name, start, unit, doc in (
            ("fibres", 1e4, units.dimensionless, "Fibres in a module"),
            ("length", 0.2, units.m, "Length of a module"),
            ("inner_radius", 1.2e-4, units.m, "Inner radius of a fibre"),
            ("outer_radius", 1.5e-4, units.m, "Outer radius of a fibre"),
            ("shell_diameter", 0.063, units.m, "Diameter of the shell"),
            ("membrane_liquid", 5e-5, units.m**3, "Membrane liquid in a module"),
            ("in_series", 1.0, units.dimensionless, "Modules in series"),
            ("in_parallel", 1.0, units.dimensionless, "Modules in parallel"),
        ):
            self.add_component(name, Var(initialize=start, units=unit, doc=doc))
        self.modules = Expression(expr=self.in_series * self.in_parallel, doc="Modules")
        self.path_length = Expression(expr=self.in_series * self.length)
        all_fibres = self.modules * self.fibres * self.length
        shell = math.pi / 4 * self.shell_diameter**2 * self.length * self.modules
        self.liquid_volume = Expression(expr=math.pi * self.inner_radius**2 * all_fibres, doc="Feed volume")
        self.membrane_volume = Expression(expr=self.membrane_liquid * self.modules, doc="Membrane liquid")
        self.strip_volume = Expression(expr=shell - math.pi * self.outer_radius**2 * all_fibres, doc="Strip volume")
        self.contact_area = Expression(expr=2 * math.pi * self.inner_radius * all_fibres, doc="Contact area")

        @self.Expression(self.time)
        def flushing_rate(b: Any, t: float) -> Any:
            return b.properties_in[t].flow_vol / b.liquid_volume

        @self.Expression(self.time, doc="Pressure drop in the fibres (Hagen-Poiseuille)")
        def pressure_drop(b: Any, t: float) -> Any:
            return 8 * b.properties_in[t].visc_d * b.flushing_rate[t] * (b.path_length / b.inner_radius) ** 2

    def _mixing_rate(self, t: float, solute: str | None) -> Any:
        return self.properties_in[t].diffusivity(solute) / self.path_length**2 if solute else 0 / units.s

    def _add_rates(self) -> None:
        given = self.config.solutes or {}
        if not given or not all(isinstance(constants, MembraneSolute) for constants in given.values()):
            raise ConfigurationError(f"{self.name} needs solutes=, a MembraneSolute for each solute.")
        if self.config.has_extractant:
            self.extractant = Var(initialize=680.0, units=MOLAR, doc="Extractant concentration")
        elif any(constants.extraction.source == "response-surface" for constants in given.values()):
            raise ConfigurationError(f"{self.name} needs has_extractant=True for the response surface.")
        self.extracted = Set(dimen=1, initialize=[j for j in self.water.solutes if j in given])
        self.constants = {j: declare(self, given[j], prefix=f"solutes.{j}.")[0] for j in self.extracted}
        self._add_state("membrane_conc", self.nodes, self.extracted, unit=MOLAR, doc="In the membrane liquid")
        self._add_state("strip_conc", self.nodes, self.water.solutes, unit=MOLAR, doc="In the strippant")
        self._add_capacities()

        @self.Expression(self.time, self.nodes, self.extracted, doc="Per volume of feed: equation 3")
        def extraction(b: Any, t: float, n: int, j: str) -> Any:
            law = b.constants[j].extraction
            constant = law.constant(b.component("extractant"), b.local_ph[t, n])
            return b._power_law(constant, law.order, b.conc[t, n, j], j) * b.free_carrier[t, n]

        @self.Expression(self.time, self.nodes, self.extracted, doc="Per volume of membrane liquid: Table 6")
        def stripping(b: Any, t: float, n: int, j: str) -> Any:
            law = b.constants[j].stripping
            # An exchange: it stops at equilibrium, so neither the carrier nor the strippant passes its capacity.
            back = b.free_carrier[t, n] * b.strip_conc[t, n, j] / b.constants[j].partition_or_default
            excess = b.free_strippant[t, n] * b.membrane_conc[t, n, j] - back
            return b._power_law(law.constant(b.constants[j].extraction), law.order, excess, j)

    def _add_capacities(self) -> None:
        reagents = Strippant.model_validate(self.config.strippant or paper.STRIPPANTS[paper.MIXTURE])
        self.strippant = declare(self, reagents, prefix="strippant.")[0]

        @self.Expression(self.time, self.nodes, doc="The share of the extractant that holds no solute")
        def free_carrier(b: Any, t: float, n: int) -> Any:
            return 1 - b._equivalents({j: b.membrane_conc[t, n, j] for j in b.extracted}) / b._carrier_conc()

        @self.Expression(self.time, self.nodes, doc="The share of the strippant's reagent that is left")
        def free_strippant(b: Any, t: float, n: int) -> Any:
            return 1 - b._equivalents({j: b.strip_conc[t, n, j] for j in b.extracted}) / b.strippant.equivalents()

    def _carrier_conc(self) -> Any:
        return self.extractant if self.config.has_extractant else paper.EXTRACTANT * MOLAR

    def _equivalents(self, conc: Mapping[str, Any]) -> Any:
        return sum(self.constants[j].carriers_or_default * conc[j] for j in self.extracted)

    def _power_law(self, constant: Any, order: float, conc: Any, solute: str) -> Any:
        """`constant` has its SI value but the unit 1/s for every order, so C is divided by 1 mol/m^3."""
        trace = self.water.trace_fraction * self.water.conc_typical[solute] / MOLAR
        if order >= 2:  # already smooth at zero, and more smoothing would overstate removal at low concentrations
            trace /= 100
        return constant * MOLAR * odd_power(conc / MOLAR, order, trace)

    def _removal(self, t: float, node: int, solute: str) -> Any:
        return self.extraction[t, node, solute] if solute in self.extracted else None

    def _add_membrane_balance(self) -> None:
        @self.Constraint(self.time, self.nodes, self.extracted, doc="The liquid in the pores does not move")
        def membrane_balance(b: Any, t: float, n: int, j: str) -> Any:
            gain = b.liquid_volume / b.membrane_volume * b.extraction[t, n, j]
            return b.membrane_conc_change[t, n, j] == b.time_step * (gain - b.stripping[t, n, j])

    def _add_strip_balance(self) -> None:
        shell = axis(self.config.elements, reverse=self.config.counter_current, graded=True)
        self._pass_through("ph", "strip_")

        @self.Constraint(self.time, self.nodes, self.water.solutes, doc="Suren et al. (2021), equation 14")
        def strip_balance(b: Any, t: float, n: int, j: str) -> Any:
            entering = b.strip_properties_in[t]

            def profile(k: int) -> Any:
                return b.strip_conc[t, k, j]

            rate = entering.flow_vol / b.strip_volume * shell.convection(n, profile, entering.conc_mol_comp[j])
            rate += b._mixing_rate(t, j) * shell.dispersion(n, profile)
            if j in b.extracted:
                rate += b.membrane_volume / b.strip_volume * b.stripping[t, n, j]
            return b.strip_conc_change[t, n, j] == b.time_step * rate

        @self.Constraint(self.time, self.water.solutes, doc="The strippant's far end is its outlet")
        def strip_outlet_concentration(b: Any, t: float, j: str) -> Any:
            return b.strip_properties_out[t].conc_mol_comp[j] == shell.outlet(lambda k: b.strip_conc[t, k, j])

    def _add_strip_tank(self) -> None:
        self.strip_tank = Var(initialize=1e-3, units=units.m**3, doc="Strippant in its tank")
        self.strip_bleed = Var(initialize=0.0, units=units.m**3 / units.s, doc="Liquor drawn off")
        self._add_state("liquor_conc", self.water.solutes, unit=MOLAR, doc="In the strippant's tank")

        @self.Constraint(self.time, self.water.solutes, doc="Fresh strippant makes up for what is drawn off")
        def liquor_balance(b: Any, t: float, j: str) -> Any:
            return b.liquor_conc_change[t, j] == b.time_step * (b._stripped(t, j) - b.diverted(t, j)) / b.strip_tank

        @self.Constraint(self.time, self.water.solutes, doc="The tank is mixed")
        def recirculation(b: Any, t: float, j: str) -> Any:
            return b.strip_properties_in[t].conc_mol_comp[j] == b.liquor_conc[t, j]

    def holdup(self, t: float, solute: str) -> Any:
        held = super().holdup(t, solute) + self.strip_volume * self._mean(self.strip_conc, t, solute)
        if self.config.has_strip_tank:
            held += self.strip_tank * self.liquor_conc[t, solute]
        if solute in self.extracted:
            held += self.membrane_volume * self._mean(self.membrane_conc, t, solute)
        return held

    def diverted(self, t: float, solute: str) -> Any:
        if self.config.has_strip_tank:
            return self.strip_bleed * self.liquor_conc[t, solute]
        return self._stripped(t, solute)

    def _stripped(self, t: float, solute: str) -> Any:
        entering, leaving = self.strip_properties_in[t], self.strip_properties_out[t]
        return entering.flow_vol * (leaving.conc_mol_comp[solute] - entering.conc_mol_comp[solute])

    def strip_liquor_flow(self, t: float) -> Any:
        """Give the flow of liquor that leaves for good. As much fresh strippant is made up.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            The flow in m³/s.
        """
        return self.strip_bleed if self.config.has_strip_tank else self.strip_properties_in[t].flow_vol

    def strip_liquor_conc(self, t: float) -> dict[str, Any]:
        """Give the strength of the liquor that leaves for good.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            The concentration of each extracted solute, in mol/m³.
        """
        sampled = self.strip_properties_in if self.config.has_strip_tank else self.strip_properties_out
        return {j: sampled[t].conc_mol_comp[j] for j in self.extracted}

    def strippant_reagents(self, t: float) -> dict[str, Any]:
        """Give the rates at which the strippant's reagents are used.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            The rate of each in mol/s, by its name.
        """
        return {name: strength * self.strip_liquor_flow(t) for name, strength in self.strippant.reagents().items()}

    def consumption(self, t: float) -> dict[str, Any]:
        flow = self.strip_properties_in[t].flow_vol
        return {"strippant": self.strip_bleed, "recycling": flow} if self.config.has_strip_tank else {"strippant": flow}

    def head_loss(self, t: float) -> Any:
        return self.pressure_drop[t]

    def sizes(self) -> dict[str, Any]:
        sizes = {"modules": self.modules, "footprint": math.pi / 4 * self.shell_diameter**2 * self.modules}
        sizes |= {"membrane_area": self.contact_area, "module_volume": sizes["footprint"] * self.length}
        extractant = self.extractant * self.membrane_volume if self.config.has_extractant else None
        sizes |= {"tank_volume": self.strip_tank} if self.config.has_strip_tank else {}
        return super().sizes() | sizes | {"extractant": extractant}

    def restrictions(self, t: float) -> dict[str, Any]:
        packing = self.fibres * (2 * self.outer_radius / self.shell_diameter) ** 2
        return {
            "the fibres do not fit in the shell. Use fewer or thinner fibres, or a larger shell_diameter.": (
                1 - packing / _CLOSEST_PACKING
            ),
            "outer_radius must be larger than inner_radius.": 0.999 - self.inner_radius / self.outer_radius,
        }

    def figures(self, t: float) -> dict[str, Any]:
        entering, leaving = self.properties_in[t], self.properties_out[t]
        removed = {j: entering.conc_mol_comp[j] - leaving.conc_mol_comp[j] for j in self.extracted}
        held = {j: self._mean(self.membrane_conc, t, j) for j in self.extracted}
        # A full carrier removes nothing, which must not leave the share that is stripped as 0 / 0.
        least = {j: 1e-6 * self.water.conc_typical[j] for j in self.extracted}
        taken = {j: entering.flow_vol * (removed[j] ** 2 + least[j] ** 2) ** 0.5 for j in self.extracted}
        return super().figures(t) | {
            "modules": self.modules,
            "contact_area_m2": self.contact_area,
            "residence_time_min": 1 / (60 * self.flushing_rate[t]),
            "extractant_mol": self.sizes()["extractant"],
            "inlet_mg_L": {j: self._in_milligrams(j, entering.conc_mol_comp[j]) for j in self.extracted},
            "extraction": {j: removed[j] / entering.conc_mol_comp[j] for j in self.extracted},
            "stripping": {j: self._stripped(t, j) / taken[j] for j in self.extracted},
            "drawn_off": {j: self.diverted(t, j) / taken[j] for j in self.extracted},
            "carrier_loaded": self._equivalents(held) / self._carrier_conc(),
            "strippant_spent": self._equivalents(self.strip_liquor_conc(t)) / self.strippant.equivalents(),
            "strip_liquor_m3_h": 3600 * self.strip_liquor_flow(t),
        }

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        liquor = self.strip_liquor_conc(t)
        return {"strip_liquor_mg_L": {j: self._in_milligrams(j, liquor[j]) for j in self.extracted}}

    def profiles(self, t: float) -> dict[str, Any]:
        phases = {"feed_mg_L": self.conc, "membrane_mg_L": self.membrane_conc, "strippant_mg_L": self.strip_conc}
        return {"position_m": self._positions(self.path_length)} | {
            key: {j: [self._in_milligrams(j, state[t, n, j]) for n in self.nodes] for j in self.extracted}
            for key, state in phases.items()
        }

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        yield from super().typical_sizes(concentrations)
        yield from by_solute(self.membrane_conc, concentrations)
        yield from by_solute(self.strip_conc, concentrations)
        yield from by_solute(self.component("liquor_conc") or {}, concentrations)
