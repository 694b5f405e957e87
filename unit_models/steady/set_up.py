"""The IDAES initializer and scaler of a SteadyAdsorber."""

from collections.abc import Mapping
from typing import Any

from idaes.core.initialization import ModularInitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.environ import Constraint, Var, check_optimal_termination, value
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from ...solvers.horizon import horizon_factors
from ...solvers.ipopt.plugin import get_solver


class SteadyAdsorberScaler(CustomScalerBase):
    """Scales the bed's states by its inlet, all else by its value, and each equation by its largest derivative."""

    def variable_scaling_routine(self, model: Any, overwrite: bool = False, **_: Any) -> None:
        feed_the_bed(model, model.life)
        self._apply(model, Var, overwrite)

    def constraint_scaling_routine(self, model: Any, overwrite: bool = False, **_: Any) -> None:
        self._apply(model, Constraint, overwrite)

    def rescale(self, model: Any) -> None:
        """Both, at the model's present values."""
        self._apply(model, None, overwrite=True)

    def _apply(self, model: Any, kind: Any, overwrite: bool) -> None:
        inner = {id(variable) for variable in model.life.model.fs.bed.component_data_objects(Var)}
        own = [variable for variable in model.component_data_objects(Var) if variable.value is not None]
        own = [variable for variable in own if variable.fixed or id(variable) not in inner]
        sized = [v for v in own if v.value and v.parent_component().local_name not in model.BY_THE_FEED]
        for name in model.BY_THE_FEED:
            for index, variable in model.component(name).items():
                size = model.typical_mass_concentration(index if isinstance(index, str) else index[-1])
                self.set_variable_scaling_factor(variable, 1 / size, overwrite=overwrite)
        for item, factor in horizon_factors(model, [(model.life.time, value(model.lifetime))], sized):
            if item.ctype is Constraint and kind is not Var:
                self.set_constraint_scaling_factor(item, factor, overwrite=overwrite)
            elif item.ctype is not Constraint and kind is not Constraint:
                self.set_variable_scaling_factor(item, factor, overwrite=overwrite)


class SteadyAdsorberInitializer(ModularInitializerBase):
    """Integrates the bed through one life with its inlet held, then solves the discretised unit."""

    def initialize_main_model(self, model: Any, **_: Any) -> Any:
        return initialise_steady(model, dict(self.config.solver_options))

    def solve_full_model(self, model: Any, results: Any) -> Any:
        """With its costing block, by Sorbflow's Ipopt, since IDAES's may not be installed."""
        return results if len(model.initialization_order) < 2 else get_solver().solve(model)


def feed_the_bed(unit: Any, life: Any) -> None:
    """At the values of the unit's inlet."""
    state, concentrations = unit.bed_inlet()
    life.feed({name: value(own) for name, own in state.items()}, {j: value(own) for j, own in concentrations.items()})


def initialise_steady(unit: Any, options: Mapping[str, Any]) -> Any:
    """The inlet is fixed, and the unit has no degrees of freedom."""
    solver, t = get_solver(options), unit.flowsheet().time.first()
    entering, leaving = unit.properties_in[t], unit.properties_out[t]
    solver.solve(entering)
    for name, variable in entering.define_state_vars().items():
        leaving.component(name).set_values({index: own.value for index, own in variable.items()})
    held = fix_state_vars(unit.properties_out)
    solver.solve(leaving)
    revert_state_vars(unit.properties_out, held)
    feed_the_bed(unit, unit.life)
    free = [variable for variable in (unit.length, unit.diameter) if not variable.fixed]
    _size_from_contact_time(unit)
    for variable in free:
        variable.fix()
    try:
        with unit.life.integrator() as integrator:
            if not unit.lifetime.fixed and (ceilings := unit.ceilings()):
                if (reached := integrator.first_above(ceilings)) is None:
                    raise InitializationError(f"{unit.name}: its outlet never reaches its highest_outlet. Lower that.")
                unit.lifetime.set_value(reached)
            integrator.load(value(unit.lifetime))
    finally:
        for variable in free:
            variable.unfix()
    for equations in unit.results:
        _evaluate(equations)
    unit.default_scaler().rescale(unit)
    if not check_optimal_termination(results := solver.solve(unit)):
        remedy = "Leave its outlet free until it is initialised, or give it more elements or time_elements."
        raise InitializationError(f"{unit.name} could not be solved ({results.solver.message}). {remedy}")
    return results


def _size_from_contact_time(unit: Any) -> None:
    """Whichever of the bed's sizes are not fixed follow from a fixed velocity or contact time."""
    if unit.velocity.fixed and not unit.diameter.fixed:
        calculate_variable_from_constraint(unit.diameter, unit.velocity_equation)
    for size in (unit.length, unit.diameter):
        if unit.ebct.fixed and not size.fixed:
            calculate_variable_from_constraint(size, unit.ebct_equation)
            break


def _evaluate(equations: Any) -> None:
    for equation in equations.values():
        if not (variable := equation.expr.args[0]).fixed:
            variable.set_value(value(equation.expr.args[1]), skip_validation=True)
