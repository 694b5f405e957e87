"""What Sorbflow's IDAES units share: ports on the water package, and the methods that a flowsheet calls."""

from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

from idaes.core import UnitModelBlockData, useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.common.config import ConfigBlock, ConfigValue
from pyomo.dae import DerivativeVar
from pyomo.environ import Constraint, ConstraintList, Expression, Var, units

from ...properties.water import WaterParameterData
from .initialisation import IntegratingInitializer
from .scaling import WaterUnitScaler


class WaterUnitData(UnitModelBlockData):
    """The base class of Sorbflow's IDAES units. It has the ports `inlet` and `outlet`.

    Flow, temperature, pressure and any carbonate pass through unchanged. By default a pressure drop is reported
    but not subtracted, as if each unit had its own pump. A subclass extends `build` with equations for the
    outlet's `conc_mol_comp` and `ph`, between the state blocks `properties_in[t]` and `properties_out[t]`.

    It then overrides the methods that apply to it, from which a case takes its mass balance, costs and results. They
    return Pyomo expressions or numbers. `declare_labels` says how each key of a result is shown.

    Args:
        property_package: A `WaterParameterBlock`.
        property_package_args: Arguments for its state blocks.
    """

    default_initializer = IntegratingInitializer
    default_scaler = WaterUnitScaler

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare(
        "property_package",
        ConfigValue(default=useDefault, domain=is_physical_parameter_block, description="A WaterParameterBlock"),
    )
    CONFIG.declare("property_package_args", ConfigBlock(implicit=True, description="Arguments for the state blocks"))

    def build(self) -> None:
        """Add the state blocks and the ports, and pass flow, temperature and pressure through.

        Raises:
            ConfigurationError: The property package is not a `WaterParameterBlock`.
        """
        super().build()
        self._get_property_package()
        if not isinstance(self.water, WaterParameterData):
            raise ConfigurationError(
                f"{self.name} needs a WaterParameterBlock as its property_package, and {self.water.name} is not one. "
                "Give it one, and join it to units on the other package with IDAES's Translator."
            )
        self._add_stream("")

    def initialize_build(  # pyright: ignore[reportIncompatibleMethodOverride]
        self,
        state_args: Mapping[str, Any] | None = None,
        outlvl: int | None = None,
        solver: str | None = None,
        optarg: Mapping[str, Any] | None = None,
    ) -> None:
        """Integrate the unit with its inlet fixed, then solve it. IDAES's `initialize()` calls this.

        Args:
            state_args: Values in SI for the inlet's state variables that are not fixed; their present values if None.
            outlvl: IDAES's logging level.
            solver: Ignored: `get_solver()` is always used.
            optarg: Ipopt's options.
        """
        held = fix_state_vars(self.properties_in, state_args)
        try:
            self.default_initializer(solver_options=dict(optarg or {})).initialize(self, output_level=outlvl)
        finally:
            revert_state_vars(self.properties_in, held)

    @property
    def time(self) -> Any:
        """The flowsheet's time set."""
        return self.flowsheet().time

    @property
    def water(self) -> Any:
        """The unit's property package, a `WaterParameterBlock`."""
        return self.config.property_package

    # Methods for subclasses to override.

    @property
    def exhaustible(self) -> bool:
        """Whether the unit has a sorbent that runs out."""
        return False

    def transfer_units(self, t: float) -> list[Any] | None:
        """Give the number of transfer units (NTU) on fresh sorbent, which says how sharp the front is.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            A dimensionless expression for each sorbed solute. None unless uptake follows a kinetic rate law, with no
            other fast process.
        """
        return None

    def round_corners(self) -> None:
        """Smooth any kinks in the equations, at a small cost in accuracy. Called on the copy that Ipopt solves."""

    def holdup(self, t: float, solute: str) -> Any:
        """Give the amount of a solute inside the unit, for the mass balance.

        Args:
            t: A point of the flowsheet's time set.
            solute: The solute's name.

        Returns:
            The amount in all phases, in mol.
        """
        return 0

    def diverted(self, t: float, solute: str) -> Any:
        """Give the rate at which a solute is destroyed, or leaves other than by `outlet`, for the mass balance.

        Args:
            t: A point of the flowsheet's time set.
            solute: The solute's name.

        Returns:
            The rate in mol/s.
        """
        return 0

    def added(self, t: float, solute: str) -> Any:
        """Give the rate at which a solute is dosed or formed. The mass balance counts it with the feed.

        Args:
            t: A point of the flowsheet's time set.
            solute: The solute's name.

        Returns:
            The rate in mol/s.
        """
        return 0

    def sizes(self) -> dict[str, Any]:
        """Give the unit's sizes, which objectives and costs add up over the plant.

        Returns:
            Any of `bed_volume`, `liquid_volume`, `module_volume` and `tank_volume` (m³), `bed_length` (m), `footprint`
            and `membrane_area` (m²), `sorbent_mass` (kg), `sorbent_cost` (USD), `extractant` (mol), `modules` and
            `dosing_points`.
        """
        return {}

    def consumption(self, t: float) -> dict[str, Any]:
        """Give the rates at which the unit uses reagents, for the cost.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Any of `acid` (HCl), `sulfuric_acid`, `carbon_dioxide`, `base` (NaOH) and `chlorine` (Cl₂), in mol/s, and
            `strippant` and `recycling` (a flow that is pumped round), in m³/s.
        """
        return {}

    def wastes(self, t: float) -> dict[str, tuple[Any, dict[str, Any]]]:
        """Give the wastes that leave all the time, for the residuals and their cost. Spent sorbent is not among them.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            For `strip liquor`, in m³/s, or `sludge`, in dry kg/s: its rate, and the mol/s of each solute that it takes.
            By default, any `strippant` that is used leaves with all that is `recoverable`.
        """
        if (flow := self.consumption(t).get("strippant")) is None:
            return {}
        return {"strip liquor": (flow, {j: self.recoverable(t, j) for j in self.water.solutes})}

    def recoverable(self, t: float, solute: str) -> Any:
        """Give the rate at which a solute is captured in a form that can be recovered, for its credit in the cost.

        Args:
            t: A point of the flowsheet's time set.
            solute: The solute's name.

        Returns:
            The rate in mol/s.
        """
        return 0 * units.mol / units.s

    def head_loss(self, t: float) -> Any:
        """Give the pressure drop across the unit.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            An expression in Pa; 0 if there is none, and None if it is not known.
        """
        return 0

    def restarting(self, t: float) -> list[tuple[Any, float]]:
        """Name the states that are reset after a step change in the feed.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Pairs of a variable and the value to give it.
        """
        return []

    def restrictions(self, t: float) -> dict[str, Any]:
        """State the conditions under which the unit is physically possible.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Dimensionless expressions that must not be negative, each keyed by the error message to give if it is.
        """
        return {}

    def figures(self, t: float) -> dict[str, Any]:
        """Give the unit's results at one time.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Expressions, or dictionaries of them by solute, under keys such as `volume_m3`, each in its label's unit.
        """
        return {}

    def highs(self, t: float) -> dict[str, Any]:
        """Give the results that are reported as their maximum over a run.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Expressions by key, as in `figures`.
        """
        return {}

    def accumulating(self, t: float) -> dict[str, Any]:
        """Give the results that are integrated over a run.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            Each result's rate per second, by key.
        """
        return {}

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        """Give the results to plot against time.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            For each key, a dictionary of expressions by solute.
        """
        return {}

    def profiles(self, t: float) -> dict[str, Any]:
        """Give the results to plot along the unit.

        Args:
            t: A point of the flowsheet's time set.

        Returns:
            `position_m`, a list of the nodes' positions in m, and for each other key a list for each solute.
        """
        return {}

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        """Give the order of magnitude of each state variable, for scaling.

        Args:
            concentrations: The feed's typical concentrations by solute, in mol/m³.

        Returns:
            An iterator of pairs of a variable and its size, in the variable's unit.
        """
        yield from ()

    # Building blocks for subclasses.

    def _add_stream(self, prefix: str) -> None:
        """Add `properties_in` and `properties_out` with the ports `inlet` and `outlet`, behind a prefix."""
        for end, defined in (("in", True), ("out", False)):
            block = self.water.build_state_block(self.time, defined_state=defined, **self.config.property_package_args)
            self.add_component(f"{prefix}properties_{end}", block)
            self.add_port(name=f"{prefix}{end}let", block=block)
        for name in ("flow_vol", "temperature", "pressure", *self.water.carried):
            self._pass_through(name, prefix)

    def _pass_through(self, name: str, prefix: str = "") -> None:
        entering, leaving = (
            self.component(f"{prefix}properties_in"),
            self.component(f"{prefix}properties_out"),
        )

        def unchanged(_: Any, t: float) -> Any:
            return leaving[t].component(name) == entering[t].component(name)

        self.add_component(f"{prefix}same_{name}", Constraint(self.time, rule=unchanged))

    def _add_state(self, name: str, *sets: Any, **details: Any) -> None:
        if not self.config.dynamic:
            raise ConfigurationError(f"{self.name} changes with time: put it in a dynamic flowsheet.")
        add_state(self, name, *sets, **details)

    def _start_at(self, name: str, start: Any) -> None:
        """Let a state start at an expression, or at `start(*index)`, instead of at a fixed number."""
        first = [(index, v) for index, v in self.component(name).items() if v.fixed]
        self.add_component(f"{name}_start", starts := ConstraintList())
        for index, variable in first:
            variable.unfix()
            starts.add(variable == (start(*index[1:]) if isinstance(start, FunctionType) else start))

    def _in_milligrams(self, solute: str, moles: Any) -> Any:
        """mol/m^3 as mg/L, or mol/kg as mg/g."""
        return 1e3 * self.water.mw_comp[solute] * moles

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        def listed(kind: Any) -> dict[str, Any]:
            shown = {}
            for item in self.component_objects(kind, descend_into=False):
                if item.doc and not item.is_reference():
                    if not item.is_indexed():
                        shown[item.doc] = item
                    elif item.index_set() is self.time:
                        shown[item.doc] = item[time_point]
            return shown

        return {"vars": listed(Var), "exprs": listed(Expression)}


def add_state(
    block: Any, name: str, *sets: Any, unit: Any, doc: str, start: float = 0.0, least: float | None = None
) -> None:
    """Add a Var over time, fixed at the first time point, and its derivative `<name>_change`.

    Pyomo's ContinuousSet has no unit, so discretisation equations pass the unit check only if the derivative
    has the state's own: it is the change per `time_step`.
    """
    flowsheet = block.flowsheet()
    state = Var(flowsheet.time, *sets, initialize=start, bounds=(least, None), units=unit, doc=doc)
    block.add_component(name, state)
    block.add_component(f"{name}_change", DerivativeVar(state, wrt=flowsheet.time, initialize=0.0, units=unit))
    for variable in state[flowsheet.time.first(), ...] if sets else [state[flowsheet.time.first()]]:
        variable.fix()
    if block.component("time_step") is None:
        block.time_step = Expression(expr=units.convert(1 * flowsheet.time_units, units.s))
