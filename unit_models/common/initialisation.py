"""Initialisation by integration, for one unit or a whole flowsheet."""

from typing import Any

from idaes.core.initialization import ModularInitializerBase
from pyomo.environ import Block

from ...properties.water import WaterParameterData
from ...solvers.deadline import Deadline
from ...solvers.initialisation import initialise_by_integration
from ...solvers.ipopt.plugin import get_solver
from .recycles import check_recycles
from .scaling import scale_flowsheet

_TIME_LIMIT = 600.0


def initialise(flowsheet: Any, time_limit: float = _TIME_LIMIT) -> None:
    """Scale a dynamic flowsheet, and set its variables to the solution found by integrating it through time.

    Args:
        flowsheet: An IDAES flowsheet with its arcs expanded, its time discretised and no degrees of freedom.
        time_limit: The time allowed, in seconds.

    Raises:
        SolverError: The integration failed or ran out of time, or a Mixer takes its pressure from its own recycle.
    """
    check_recycles(flowsheet)
    for block in flowsheet.model().component_data_objects(Block):
        if isinstance(block, WaterParameterData):
            scale_flowsheet(flowsheet, block)
    initialise_by_integration(flowsheet, flowsheet.time, Deadline(time_limit))


class IntegratingInitializer(ModularInitializerBase):
    """Integrates a discretised unit with its inlets held, then solves its discretised equations."""

    def initialize_main_model(self, model: Any, **_: Any) -> Any:
        model.default_scaler().variable_scaling_routine(model)
        initialise_by_integration(model, model.flowsheet().time, Deadline(_TIME_LIMIT))
        return get_solver(dict(self.config.solver_options)).solve(model)
