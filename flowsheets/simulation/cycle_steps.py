"""Runs the steps that follow a loading, and carries the states from each to the next."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.environ import value
from scipy import sparse

from ...solvers.dae import Tolerance
from ...solvers.trajectory import Trajectory
from ..cases.feeds.feed import Period
from ..flowsheet import NOW
from ..steps import Step, steps_of
from .simulator import Run, Simulator


def regenerated(
    simulator: Simulator, step: Step, start: Trajectory, tolerance: Tolerance, times: np.ndarray | None = None
) -> Run:
    """One step from the end of the last, at the given `times` or else at many."""
    periods, simulator.periods = simulator.periods, [Period(0.0, {path: value(v) for path, v in step.feed.items()})]
    simulator.start = rewound(simulator, _locked(simulator, start) if step.eluting else start)
    try:
        with simulator.flowsheet.regenerating(step.eluting):
            return (
                simulator.run(value(step.duration), tolerance) if times is None else simulator.run_at(times, tolerance)
            )
    finally:
        simulator.periods = periods


def carried_over(simulator: Simulator) -> list[Any]:
    """For the loading and each step after it, the derivative of the next one's first states by its own last."""
    cycle, dae, flowsheet = simulator.flowsheet.case.spec.cycle, simulator.dae, simulator.flowsheet
    if cycle is None:
        return []
    kept = np.ones(len(dae.states))
    kept[rows_of(simulator, flowsheet.costing)] = 0.0
    kept[[dae.row(state) for unit in flowsheet.vessels.values() for state, _ in unit.restarting(NOW)]] = 0.0
    first = swap_matrix(simulator) if cycle.lead_lag else sparse.identity(len(kept), format="lil")
    for mobile, locked, fraction in _locking(simulator):
        first[mobile, mobile] = first[mobile, locked] = 1 - fraction
        first[locked, mobile] = first[locked, locked] = fraction
    carries = [first, *(sparse.identity(len(kept)) for _ in steps_of(flowsheet))]
    carries[0], carries[-1] = _turning(simulator) @ carries[0], _turning(simulator) @ carries[-1]
    return [sparse.diags(kept) @ carry for carry in carries]


def turned(simulator: Simulator, point: Trajectory) -> Trajectory:
    """Before and after a counter-current regeneration. The bed is turned end for end, which reverses its flow."""
    states, count = point.states.copy(), len(simulator.dae.states)
    states[:count] = simulator.compiled("turning", lambda: _turning(simulator)) @ states[:count]
    return replace(point, states=states)


def _turning(simulator: Simulator) -> Any:
    case, dae = simulator.flowsheet.case, simulator.dae
    matrix = sparse.identity(len(dae.states), format="lil")
    if case.spec.cycle and case.spec.cycle.is_counter_current:
        bed = simulator.flowsheet.vessels[case.beds[0]]
        within = bed.axis.mirror()
        for state in dae.states:
            if state.parent_block() is bed and isinstance(index := state.index(), tuple) and index[1] == 0:
                rows = [dae.row(state.parent_component()[NOW, n, *index[2:]]) for n in bed.nodes]
                matrix[np.ix_(rows, rows)] = within
    return matrix.tocsr()


def _locking(simulator: Simulator) -> Iterator[tuple[list[int], list[int], float]]:
    """The rows of each loading that has an irreversible fraction, those of its locked part, and the fraction."""
    for unit in simulator.flowsheet.vessels.values():
        for j in getattr(unit, "locking", ()):
            mobile, locked = (
                [simulator.dae.row(state[NOW, n, j]) for n in unit.nodes] for state in (unit.loading, unit.locked)
            )
            yield mobile, locked, value(unit.sorbent.irreversible_fraction(j))


def _locked(simulator: Simulator, loaded: Trajectory) -> Trajectory:
    """The irreversible fraction of each loading stays put from now on, and keeps its sites."""
    states = loaded.states.copy()
    for mobile, locked, fraction in _locking(simulator):
        total = states[mobile] + states[locked]  # the two share one scale
        states[locked] = np.maximum(states[locked], fraction * total)
        states[mobile] = total - states[locked]
    return replace(loaded, states=states)


def swap_matrix(simulator: Simulator) -> Any:
    """Gives each bed of a lead-lag train the states of the next, and the last none."""
    cycle, sizes = simulator.flowsheet.case.spec.cycle, simulator.dae.magnitudes
    assert cycle is not None
    rows = [rows_of(simulator, simulator.flowsheet.vessels[name]) for name in cycle.lead_lag or ()]
    source = np.arange(len(sizes))
    for lead, lag in pairwise(rows):
        source[lead] = lag
    factors = sizes[source] / sizes
    factors[rows[-1]] = 0.0
    return sparse.csr_matrix((factors, (np.arange(len(sizes)), source)), shape=(len(sizes),) * 2)


def rows_of(simulator: Simulator, block: Any) -> list[int]:
    own = [state for state in simulator.dae.states if state.parent_block() is block]
    return [
        simulator.dae.row(state)
        for state in sorted(own, key=lambda state: (state.parent_component().local_name, state.index()))
    ]


def rewound(simulator: Simulator, point: Trajectory) -> Trajectory:
    """The same state, with the clock and the totals at zero."""
    states = point.states.copy()
    states[len(simulator.dae.states) :] = 0.0
    states[rows_of(simulator, simulator.flowsheet.costing)] = 0.0
    return replace(point, times=np.zeros(1), states=states)
