"""Finds recycles in which a Mixer's outlet pressure would depend on itself."""

from typing import Any

import scipy
from idaes.models.unit_models.mixer import MixerData
from pyomo.environ import Block, Constraint
from pyomo.repn import generate_standard_repn

from ...errors import SolverError
from ...solvers.timeline import time_of


def check_recycles(flowsheet: Any) -> None:
    """A Mixer's outlet lies just below its lowest inlet pressure, which fails if that is the outlet's own."""
    mixers = [block for block in flowsheet.component_data_objects(Block, active=True) if isinstance(block, MixerData)]
    if not mixers:
        return
    last, equal = flowsheet.time.last(), _equated(flowsheet)
    for mixer in mixers:
        rules = (mixer.component(name) for name in ("mixture_pressure", "pressure_equality_constraints"))
        if not any(rule is not None and rule.active for rule in rules):
            continue
        outlet = id((mixer.config.mixed_state_block or mixer.mixed_state)[last].pressure)
        for inlet in mixer.create_inlet_list():
            returning = id(mixer.component(f"{inlet}_state")[last].pressure)
            if outlet in equal and returning in equal and equal.connected(outlet, returning):
                raise SolverError(
                    f"{mixer.name} takes its pressure from {inlet}, which is a recycle of its own outlet. Build it "
                    f"with momentum_mixing_type=MomentumMixingType.none, and fix {mixer.name}.outlet.pressure."
                )


def _equated(flowsheet: Any) -> Any:
    """Variables' ids, grouped where equations outside the mixers make them equal."""
    time, groups = flowsheet.time, scipy.cluster.hierarchy.DisjointSet()
    for constraint in flowsheet.component_data_objects(Constraint, active=True):
        outside = not isinstance(constraint.parent_block(), MixerData)
        if outside and constraint.equality and time_of(constraint, time) == time.last():
            terms = generate_standard_repn(constraint.body - constraint.upper, quadratic=False)
            if terms.is_linear() and len(terms.linear_vars) == 2 and sum(terms.linear_coefs) == terms.constant == 0:
                one, other = map(id, terms.linear_vars)
                groups.add(one)
                groups.add(other)
                groups.merge(one, other)
    return groups
