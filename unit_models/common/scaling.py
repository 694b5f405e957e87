"""The IDAES scaler of every Sorbflow unit."""

from collections.abc import Mapping
from typing import Any

from idaes.core.scaling import CustomScalerBase
from pyomo.environ import Block, Constraint, Var, value

from ...properties.water import WaterScaler, WaterStateBlockData
from ...solvers.elimination import magnitude
from ...solvers.time_slice import derivatives_in


class WaterUnitScaler(CustomScalerBase):
    """Scales states by what the feed implies, and each equation by the variable on its left."""

    def variable_scaling_routine(self, model: Any, overwrite: bool = False, **_: Any) -> None:
        self.scale_variables(model, model.config.property_package.typical_concentrations(), overwrite)

    def scale_variables(self, model: Any, concentrations: Mapping[str, float], overwrite: bool) -> None:
        water_scaler = WaterScaler()
        for block in model.component_data_objects(Block):
            if isinstance(block, WaterStateBlockData):
                water_scaler.scale_state(block, concentrations, overwrite)
        sizes = model.typical_sizes(concentrations) if hasattr(model, "typical_sizes") else ()
        for state, size in sizes:
            self.set_variable_scaling_factor(state, 1 / size, overwrite=overwrite)
        time = model.flowsheet().time
        for derivative in derivatives_in(model, time):
            for index, rate in derivative.items():
                size = magnitude(derivative.get_state_var()[index]) / (time.last() - time.first())
                self.set_variable_scaling_factor(rate, 1 / size, overwrite=overwrite)
        for variable in model.component_data_objects(Var, descend_into=False):
            if variable.parent_block() is model and variable.fixed and variable.value:
                self.set_variable_scaling_factor(variable, 1 / abs(value(variable)), overwrite=False)

    def constraint_scaling_routine(self, model: Any, overwrite: bool = False, **_: Any) -> None:
        for constraint in model.component_data_objects(Constraint, active=True):
            left = constraint.expr.args[0]
            if getattr(left, "is_variable_type", bool)():
                self.set_constraint_scaling_factor(constraint, 1 / magnitude(left), overwrite=overwrite)
            else:
                self.scale_constraint_by_nominal_value(constraint, overwrite=overwrite)


def scale_flowsheet(flowsheet: Any, water: Any) -> None:
    """Scale the variables of every unit on `water`, IDAES's own among them, keeping factors already set."""
    concentrations = water.typical_concentrations()
    scaler = WaterUnitScaler()
    for unit in flowsheet.component_data_objects(Block):
        if getattr(getattr(unit, "config", None), "property_package", None) is water:
            scaler.scale_variables(unit, concentrations, overwrite=False)
