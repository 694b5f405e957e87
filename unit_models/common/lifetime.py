"""Makes the time that a user's own flowsheet covers a variable of its design."""

from typing import Any

from pyomo.environ import Var

from ...errors import InputError
from ...solvers.horizon import scale_for_horizon, stretch_time


def free_lifetime(flowsheet: Any) -> Any:
    """Let the time that a flowsheet covers vary, so that Ipopt can choose how long its sorbent lasts.

    Call it after `initialise`. The time points keep their labels, and each then stands for that share of the lifetime.
    So a feed that changes with time is stretched too.

    Args:
        flowsheet: A dynamic `FlowsheetBlock` that has been discretised and initialised.

    Returns:
        The new Var `flowsheet.lifetime`, in the flowsheet's unit of time. It starts at the length of the time set.

    Raises:
        InputError: The flowsheet is not discretised, or already has a component called `lifetime`.
    """
    if flowsheet.component("lifetime") is not None:
        raise InputError(f"{flowsheet.name} already has a lifetime.")
    time = flowsheet.time
    if not time.get_discretization_info():
        raise InputError(f"{time.name} has not been discretised. Apply dae.collocation and initialise first.")
    span = time.last() - time.first()
    flowsheet.lifetime = lifetime = Var(initialize=span, bounds=(0, None), units=flowsheet.time_units, doc="Lifetime")
    stretch_time(flowsheet, time, lambda _: lifetime / (span * flowsheet.time_units))
    scale_for_horizon(flowsheet.model(), [(time, span)], [lifetime])
    return lifetime
