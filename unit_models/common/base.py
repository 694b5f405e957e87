"""What Sorbflow's IDAES units share: ports on the water package, and what a flowsheet may ask of them."""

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
    """A unit with an `inlet` and an `outlet`. Flow, temperature and pressure pass through unchanged.

    A pressure drop is reported rather than subtracted: each unit is taken to have its own pump.
    """

    default_initializer = IntegratingInitializer
    default_scaler = WaterUnitScaler

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare(
        "property_package",
        ConfigValue(default=useDefault, domain=is_physical_parameter_block, description="The water"),
    )
    CONFIG.declare("property_package_args", ConfigBlock(implicit=True, description="For its state blocks"))

    def build(self) -> None:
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
        """What IDAES's `initialize()` calls. It solves with `get_solver()`, whatever `solver` names."""
        held = fix_state_vars(self.properties_in, state_args)
        try:
            self.default_initializer(solver_options=dict(optarg or {})).initialize(self, output_level=outlvl)
        finally:
            revert_state_vars(self.properties_in, held)

    @property
    def time(self) -> Any:
        return self.flowsheet().time

    @property
    def water(self) -> Any:
        return self.config.property_package

    # What a flowsheet asks. Amounts are in mol, and `declare_labels` says how each key of a result is shown.

    @property
    def exhaustible(self) -> bool:
        """Whether the unit has a sorbent that runs out."""
        return False

    def transfer_units(self, t: float) -> list[Any] | None:
        """Of each solute on fresh sorbent, if uptake is by a rate law that leaves no other fast state."""
        return None

    def round_corners(self) -> None:
        """Give up a little accuracy for smoothness, in the copy of the unit that Ipopt solves."""

    def holdup(self, t: float, solute: str) -> Any:
        """The amount inside the unit."""
        return 0

    def diverted(self, t: float, solute: str) -> Any:
        """The rate at which a solute is destroyed, or leaves by another way than `outlet`."""
        return 0

    def sizes(self) -> dict[str, Any]:
        """Contributions, in SI, to the sums that objectives use, such as `bed_volume`."""
        return {}

    def consumption(self, t: float) -> dict[str, Any]:
        """Rates of use: `acid` and `base` in mol/s, and `strippant` in m^3/s."""
        return {}

    def recoverable(self, t: float, solute: str) -> Any:
        """The rate at which a solute is gathered into something from which it could be won back."""
        return 0 * units.mol / units.s

    def head_loss(self, t: float) -> Any:
        """The pressure drop in Pa: zero if there is none, and None if it cannot be told."""
        return 0

    def restarting(self, t: float) -> list[tuple[Any, float]]:
        """States to set, with their values, when the feed jumps."""
        return []

    def restrictions(self, t: float) -> dict[str, Any]:
        """Dimensionless expressions that must not be negative, each under the complaint to make if it is."""
        return {}

    def figures(self, t: float) -> dict[str, Any]:
        """Results at one moment: expressions, or tables of them."""
        return {}

    def highs(self, t: float) -> dict[str, Any]:
        """Results that are reported as their largest value in a run."""
        return {}

    def accumulating(self, t: float) -> dict[str, Any]:
        """Rates per second of results that add up over a run."""
        return {}

    def histories(self, t: float) -> dict[str, dict[str, Any]]:
        """Results to plot against time, by solute."""
        return {}

    def profiles(self, t: float) -> dict[str, Any]:
        """Results along the unit: `position_m`, and lists by solute."""
        return {}

    def typical_sizes(self, concentrations: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        """Each state variable with its order of magnitude, given the feed's concentrations."""
        yield from ()

    # Building blocks for subclasses.

    def _add_stream(self, prefix: str) -> None:
        """Add `properties_in` and `properties_out` with the ports `inlet` and `outlet`, behind a prefix."""
        for end, defined in (("in", True), ("out", False)):
            block = self.water.build_state_block(self.time, defined_state=defined, **self.config.property_package_args)
            self.add_component(f"{prefix}properties_{end}", block)
            self.add_port(name=f"{prefix}{end}let", block=block)
        for name in ("flow_vol", "temperature", "pressure"):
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
