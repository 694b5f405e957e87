"""Measures, from a simulation, the loads of the wastes that the states at the end of a loading do not give."""

import numpy as np
from pyomo.environ import value

from ..flowsheet import NOW, Flowsheet
from ..wastes import leaving_with, renewed_units, share_renewed
from .cycles import Cycles
from .run import Run

Loads = dict[tuple[str, str], float]
"""In mol for each m^3 treated, by waste and solute."""


def measure_wastes(flowsheet: Flowsheet, run: Run, lifetime: float, cycles: Cycles | None) -> None:
    """Give a flowsheet the loads of this loading, and of its `cycles`, that the states at its end do not hold."""
    loads: Loads = {}
    if cycles and flowsheet.case.is_regenerated:
        loads = _of_a_cycle(cycles)
    elif flowsheet.wasting:
        totals = run.totals_at(run.at(min(lifetime, run.times[-1])))
        loads = {key: totals[key] / (totals["water", "treated"] or 1.0) for key in flowsheet.wasting}
    for key, load in loads.items():
        flowsheet.waste_loads[key] = load


def _of_a_cycle(cycles: Cycles) -> Loads:
    """Over a charge's life, all that is captured is washed out but for what is on it when it is thrown away.

    The steps share the rest as they did in the last cycle.
    """
    simulator, last = cycles.runs[0].restored_simulator(), cycles.records[-1]
    flowsheet, solutes = simulator.flowsheet, simulator.solutes
    keys = [(name, j) for name in renewed_units(flowsheet) for j in leaving_with(flowsheet, name)]
    read = simulator.compiled(
        "left on media", lambda: simulator.dae.reader([flowsheet.vessels[name].holdup(NOW, j) for name, j in keys])
    )
    assert cycles.following is not None
    left = value(share_renewed(flowsheet, last.load_time)) * np.maximum(read(cycles.following)[:, 0], 0.0)
    moles: Loads = {(f"{name}: media", j): amount for (name, j), amount in zip(keys, left, strict=True)}
    washed = np.maximum(last.washed_out, 0.0)
    for column, j in enumerate(solutes):
        kept = sum(amount for (_, solute), amount in moles.items() if solute == j)
        if (total := washed[:, column].sum()) > 0 and last.captured[column] > kept:
            washed[:, column] *= (last.captured[column] - kept) / total
    moles |= {(f"step {n}", j): amount for n, row in enumerate(washed) for j, amount in zip(solutes, row, strict=True)}
    return {key: float(amount) / (last.treated or 1.0) for key, amount in moles.items()}
