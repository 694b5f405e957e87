"""A fixed bed over one life, as a unit of a steady flowsheet."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from idaes.core import MaterialFlowBasis, UnitModelBlockData, useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from idaes.core.util.misc import add_object_reference
from pyomo.common.config import Bool, ConfigBlock, ConfigValue, In, PositiveInt
from pyomo.environ import Constraint, Set, Var, units, value

from ...properties.blocks import declare_block
from ...properties.quantities import mass_of
from ...properties.sorbents.block import SorbentBlock, SorbentBlockData
from ...properties.sorbents.contact import smooth_max
from ...properties.water import ACID, CARRIED, MOLAR
from ...solvers.horizon import stretch_time
from .components import assumed_competitors, leaves_competition_open, sorbents_names
from .life import Life
from .set_up import SteadyAdsorberInitializer, SteadyAdsorberScaler, feed_the_bed, initialise_steady
from .watertap_costing import cost_in_watertap

SteadyAdsorber: Any = None  # declare_block rebinds this name
_BY_MASS = units.kg / units.m**3
_BED_VARIABLES = ("length", "diameter", "porosity", "particle_diameter", "peclet", "dispersion")
_CORNER = 1e-3  # of the feed, over which the highest of two concentrations is rounded


class Checked(NamedTuple):
    """In seconds, and in kg/m³ by solute."""

    lifetime: float | None
    highest_outlet: dict[str, float]
    mean_outlet: dict[str, float]


@declare_block("SteadyAdsorber")
class SteadyAdsorberData(UnitModelBlockData):
    """A packed bed for a steady flowsheet. Its outlet is the mean over one life of the sorbent.

    Inside, it is a `FixedBed` that Pyomo.DAE discretises over that life. It takes WaterTAP's MCAS properties, or a
    `WaterParameterBlock`. Its ports are `inlet` and `outlet`, and its config arguments are listed under Args.

    Fix `porosity` and `particle_diameter` (m); `length` (m) or `ebct` (s); `diameter` (m) or `velocity` (m/s); and
    `lifetime` or one solute's `highest_outlet`. Fix `peclet` or `dispersion` (m²/s) too if `mixing` names it.

    Attributes:
        lifetime: The bed life, between change-outs, in s.
        sorbent_use: In kg/s.
        highest_outlet: By solute, the most that leaves at any moment of the life, in kg/m³.
        mean_outlet: By solute, in kg/m³.
        pressure_drop: By Ergun's equation, in Pa.
        ph: Fixed at 7 until you change it. Only where the properties have no pH.
        assumed_inlet: The competitors of a library medium that the stream lacks, in mol/m³. Fixed at usual levels.
        life: Its `bed` is the `FixedBed`, and its `time` runs from 0 to 1 over the lifetime.
    """

    BY_THE_FEED: ClassVar[tuple[str, ...]] = ("highest_so_far", "highest_outlet", "mean_outlet")
    default_initializer = SteadyAdsorberInitializer
    default_scaler = SteadyAdsorberScaler
    default_costing_method = staticmethod(cost_in_watertap)

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare(
        "property_package",
        ConfigValue(default=useDefault, domain=is_physical_parameter_block, description="The flowsheet's properties"),
    )
    CONFIG.declare("property_package_args", ConfigBlock(implicit=True, description="Arguments for the state blocks"))
    CONFIG.declare("sorbent", ConfigValue(description="A SorbentBlock, a Sorbent, or a name in the library. Required"))
    CONFIG.declare(
        "names",
        ConfigValue(
            default={},
            domain=dict,
            description='The sorbent\'s name for a component whose own is not recognised, such as {"A": "chloride"}',
        ),
    )
    CONFIG.declare(
        "mixing",
        ConfigValue(
            default="correlation",
            domain=In(["correlation", "peclet", "dispersion"]),
            description='As for FixedBed, but "correlation" by default',
        ),
    )
    CONFIG.declare(
        "has_pressure_change",
        ConfigValue(default=True, domain=Bool, description="Take the pressure drop off the outlet. Default True"),
    )
    CONFIG.declare("elements", ConfigValue(default=2, domain=PositiveInt, description="Along the bed. Default 2"))
    CONFIG.declare("time_elements", ConfigValue(default=4, domain=PositiveInt, description="In a life. Default 4"))

    def build(self) -> None:
        """Add the block's components. IDAES calls this when the block is attached to a model."""
        super().build()
        self._get_property_package()
        if self.config.dynamic or len(self.flowsheet().time) > 1:
            raise ConfigurationError(f"{self.name} needs a steady flowsheet. In a dynamic one, use FixedBed.")
        for end, defined in (("in", True), ("out", False)):
            arguments = {"defined_state": defined, **self.config.property_package_args}
            block = self.config.property_package.build_state_block(self.flowsheet().time, **arguments)
            self.add_component(f"properties_{end}", block)
            self.add_port(name=f"{end}let", block=block)
        self._add_bed()
        self._add_inlet()
        self._add_results()
        self._add_outlet()

    def _add_bed(self) -> None:
        self._add_solutes()
        self.life = self._life(self.config.elements)
        self.life.discretise(self.config.time_elements)
        self.dynamics = self.life.model
        self.lifetime = Var(initialize=1e7, bounds=(1, None), units=units.s, doc="Lifetime")
        stretch_time(self.dynamics, self.life.time, lambda _: self.lifetime / units.s)
        for name in _BED_VARIABLES:
            if (variable := self.life.bed.component(name)) is not None:
                add_object_reference(self, name, variable)
        self.length.setlb(1e-4)
        self.diameter.setlb(1e-4)

    def _add_solutes(self) -> None:
        if not (is_shared := isinstance(self.config.sorbent, SorbentBlockData)):
            self.sorbent = SorbentBlock(sorbent=self.config.sorbent)
        package, law = self.config.property_package, self._sorbent_block.config.sorbent
        solutes = [j for j in package.component_list if j not in (ACID, *CARRIED, *package.solvent_set)]
        self._names = sorbents_names(self.name, law, solutes, self.config.names)
        self.solutes = Set(initialize=list(self._names), dimen=1)
        levels = assumed_competitors(self.name, self._sorbent_block.library_name, self._names.values())
        self.assumed_inlet = Var(list(levels), initialize=levels, units=MOLAR, doc="Assumed competitors")
        self.assumed_inlet.fix()
        if leaves_competition_open(law, self._names.values()):
            if is_shared:
                raise ConfigurationError(f'{self.name}: its solutes share a sorbent. Give that competition="iast".')
            self.del_component(self.sorbent)
            self.sorbent = SorbentBlock(sorbent=law.model_copy(update={"competition": "iast"}))

    @property
    def _sorbent_block(self) -> Any:
        return self.config.sorbent if self.component("sorbent") is None else self.sorbent

    def _life(self, elements: int) -> Life:
        package = self.config.property_package
        given = {key: getattr(package.config, key, None) or {} for key in ("diffusivity_data", "molar_volume_data")}
        diffusivities, volumes = (
            {self._names[j]: own for (_, j), own in table.items() if j in self._names} for table in given.values()
        )
        bed = {"sorbent": self._sorbent_block, "mixing": self.config.mixing, "has_particle_diameter": True}
        bed |= {"elements": elements, "pore_liquid_matters": False}
        masses = {name: value(self._molar_mass(j)) for j, name in self._names.items()}
        life = Life(masses | {ion: mass_of(ion) for ion in self.assumed_inlet}, diffusivities, bed)
        for name, volume in volumes.items():
            life.water.molar_volume[name].fix(volume)
        return life

    def _molar_mass(self, solute: str) -> Any:
        return units.convert(self.config.property_package.mw_comp[solute], units.kg / units.mol)

    def _per_mole(self, solute: str) -> Any:
        """In the basis of the properties' flows."""
        return self._molar_mass(solute) if self._entering.get_material_flow_basis() is MaterialFlowBasis.mass else 1

    @property
    def _entering(self) -> Any:
        return self.properties_in[self.flowsheet().time.first()]

    def bed_inlet(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the inlet as the bed takes it: its state by name, and its solutes in mol/m³ by the sorbent's names."""
        water = self._entering
        is_own = "ph" in water.define_state_vars()
        flow = units.convert(water.flow_vol if is_own else water.flow_vol_phase["Liq"], units.m**3 / units.s)
        state = {"flow_vol": flow, "ph": water.ph if is_own else self.ph}
        state["temperature"] = units.convert(water.temperature, units.K)
        state["pressure"] = units.convert(water.pressure, units.Pa)
        moles = {name: water.get_material_flow_terms("Liq", j) / self._per_mole(j) for j, name in self._names.items()}
        fed = {name: units.convert(rate / flow, MOLAR) for name, rate in moles.items()}
        return state, fed | dict(self.assumed_inlet.items())

    def _add_inlet(self) -> None:
        if "ph" not in self._entering.define_state_vars():
            self.ph = Var(initialize=7.0, units=units.dimensionless, doc="pH")
            self.ph.fix()
        (state, concentrations), inlet = self.bed_inlet(), self.life.bed.properties_in
        self.steady_state = Constraint(
            self.life.time, list(state), rule=lambda _, t, name: inlet[t].component(name) == state[name]
        )
        self.steady_solutes = Constraint(
            self.life.time, list(concentrations), rule=lambda _, t, j: inlet[t].conc_mol_comp[j] == concentrations[j]
        )

    def _add_results(self) -> None:
        """Each is a variable, so that it can be fixed or bounded."""
        bed, end, points = self.life.bed, self.life.time.last(), list(self.life.weights)
        self.results = []
        for name, expression, unit, doc in (
            ("velocity", bed.velocity[end], units.m / units.s, "Superficial velocity"),
            ("ebct", bed.length / bed.velocity[end], units.s, "Empty-bed contact time"),
            ("pressure_drop", bed.pressure_drop[end], units.Pa, "Pressure drop"),
            ("sorbent_use", bed.sorbent_mass / self.lifetime, units.kg / units.s, "Sorbent use"),
        ):
            self.add_component(name, variable := Var(initialize=1.0, units=unit, doc=doc))
            self._add_result(name, rule=variable == units.convert(expression, unit))
        self.highest_so_far = Var(range(len(points)), self.solutes, initialize=0.0, units=_BY_MASS)
        self.highest_outlet = Var(self.solutes, initialize=0.0, units=_BY_MASS, doc="Highest outlet")
        self.mean_outlet = Var(self.solutes, initialize=0.0, units=_BY_MASS, doc="Mean outlet")

        def leaving(t: float, j: str) -> Any:
            return self._molar_mass(j) * bed.properties_out[t].conc_mol_comp[self._names[j]]

        def so_far(b: Any, k: int, j: str) -> Any:
            rounding = _CORNER * b._molar_mass(j) * bed.water.conc_typical[b._names[j]]
            level = leaving(points[k], j)
            return b.highest_so_far[k, j] == (smooth_max(b.highest_so_far[k - 1, j], level, rounding) if k else level)

        def mean(b: Any, j: str) -> Any:
            return b.mean_outlet[j] == sum(weight * leaving(t, j) for t, weight in b.life.weights.items())

        last = len(points) - 1
        self._add_result("highest_so_far", range(len(points)), self.solutes, rule=so_far)
        self._add_result(
            "highest_outlet", self.solutes, rule=lambda b, j: b.highest_outlet[j] == b.highest_so_far[last, j]
        )
        self._add_result("mean_outlet", self.solutes, rule=mean)

    def _add_result(self, name: str, *sets: Any, rule: Any) -> None:
        self.add_component(f"{name}_equation", equations := Constraint(*sets, rule=rule))
        self.results.append(equations)

    def _add_outlet(self) -> None:
        entering, leaving = self._entering, self.properties_out[self.flowsheet().time.first()]
        flow = self.bed_inlet()[0]["flow_vol"]

        @self.Constraint(self.config.property_package.component_list, doc="The outlet is the mean over a life")
        def material_balance(b: Any, j: str) -> Any:
            out = leaving.get_material_flow_terms("Liq", j)
            if j not in b.solutes:
                return out == entering.get_material_flow_terms("Liq", j)
            return out == units.convert(
                flow * b.mean_outlet[j] / b._molar_mass(j) * b._per_mole(j), units.get_units(out)
            )

        lost = units.convert(self.pressure_drop, units.get_units(entering.pressure))
        after = entering.pressure - lost if self.config.has_pressure_change else entering.pressure
        self.pressure_balance = Constraint(expr=leaving.pressure == after)
        self.isothermal = Constraint(expr=leaving.temperature == entering.temperature)

    def typical_mass_concentration(self, solute: str) -> float:
        """Return the concentration of `solute` for which the unit was last scaled, in kg/m³."""
        return value(self._molar_mass(solute) * self.life.water.conc_typical[self._names[solute]])

    def ceilings(self) -> dict[str, float]:
        """Return each `highest_outlet` that is fixed or has an upper bound, in mol/m³ by the sorbent's names."""
        limits = {j: own.value if own.fixed else own.ub for j, own in self.highest_outlet.items()}
        return {self._names[j]: most / value(self._molar_mass(j)) for j, most in limits.items() if most}

    def check(self, factor: int = 4) -> Checked:
        """Integrate the present design on a finer mesh, with error control. Take your figures from this.

        Args:
            factor: How many times as many elements that mesh has.

        Returns:
            `lifetime`, when a solute first passes the value at which its `highest_outlet` is fixed or bounded, or None;
            and the `highest_outlet` and `mean_outlet` within the unit's own lifetime.
        """
        finer = self._life(factor * self.config.elements)
        for name in _BED_VARIABLES:
            if (variable := finer.bed.component(name)) is not None:
                variable.fix(value(getattr(self, name)))
        finer.water.ionic_strength.fix(value(self.life.water.ionic_strength))
        feed_the_bed(self, finer)
        with finer.integrator() as integrator:
            reached = integrator.first_above(ceilings) if (ceilings := self.ceilings()) else None
            outlets = integrator.outlets(times := np.linspace(0, value(self.lifetime), 401))
        curves = {j: value(self._molar_mass(j)) * outlets[name] for j, name in self._names.items()}
        means = {j: float(np.trapezoid(curve, times) / times[-1]) for j, curve in curves.items()}
        return Checked(reached, {j: float(curve.max()) for j, curve in curves.items()}, means)

    def fix_initialization_states(self) -> None:
        """Fix the inlet, as IDAES's initializers ask."""
        fix_state_vars(self.properties_in)

    def initialize_build(  # pyright: ignore[reportIncompatibleMethodOverride]
        self,
        state_args: Mapping[str, Any] | None = None,
        outlvl: int | None = None,
        solver: str | None = None,
        optarg: Mapping[str, Any] | None = None,
    ) -> None:
        """Integrate the bed with its inlet fixed, then solve the unit. IDAES's `initialize()` calls this.

        Args:
            state_args: Values for the inlet's state variables that are not fixed; their present values if None.
            outlvl: Ignored.
            solver: Ignored: `get_solver()` is always used.
            optarg: Ipopt's options.
        """
        held = fix_state_vars(self.properties_in, state_args)
        try:
            initialise_steady(self, optarg or {})
        finally:
            revert_state_vars(self.properties_in, held)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        own = (
            self.lifetime,
            self.sorbent_use,
            self.length,
            self.diameter,
            self.ebct,
            self.velocity,
            self.pressure_drop,
        )
        highest = {f"Highest outlet, {j}": variable for j, variable in self.highest_outlet.items()}
        return {"vars": {variable.doc: variable for variable in own} | highest}
