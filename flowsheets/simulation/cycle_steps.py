"""A cycle as a list of steps, each with the map that carries its last states into the next.

Simulation and collocation read the same list. All that is special to an acid, a brine or a swap of beds is here.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import value
from scipy import sparse

from ...solvers.trajectory import Trajectory
from ..flowsheet import NOW
from ..steps import Step, steps_of
from .simulator import Simulator


class Carry(NamedTuple):
    """`matrix` takes one step's last states to the next one's first. A state with an empty row starts fresh.

    What an acid has `locked` on never becomes `mobile` again, even if a later loading is lighter.
    """

    matrix: Any
    mobile: tuple[int, ...] = ()
    locked: tuple[int, ...] = ()

    def __call__(self, end: Trajectory, fresh: Trajectory) -> Trajectory:
        """With the clock and the totals at zero."""
        states, kept = fresh.states.copy(), np.flatnonzero(np.diff(self.matrix.indptr))
        states[kept] = (self.matrix @ end.states[: self.matrix.shape[1]])[kept]
        released = np.maximum(end.states[self.locked, :] - states[self.locked, :], 0.0)
        states[self.locked, :] += released
        states[self.mobile, :] -= released
        return replace(end, times=np.zeros(1), states=states)


def cycle_of(simulator: Simulator) -> list[tuple[Step | None, Carry]]:
    """The loading, for which there is no Step, and then those that follow it. Empty if the case has no cycle."""
    locks = [(unit, j) for unit in simulator.flowsheet.vessels.values() for j in getattr(unit, "locking", ())]
    fractions = tuple(value(unit.sorbent.irreversible_fraction(j)) for unit, j in locks)
    return simulator.compiled(("cycle", fractions), lambda: _built(simulator, locks, fractions))


def starts_with_a_leak(simulator: Simulator) -> bool:
    """Whether a loading first washes out what the step before has left, as after a brine."""
    return simulator.flowsheet.case.brine is not None


def forgets_its_start(simulator: Simulator) -> bool:
    """Whether cycles end the same wherever they begin. What an acid has locked on is never forgotten."""
    return not simulator.flowsheet.case.is_eluted


def swapped_out(simulator: Simulator, point: Trajectory) -> np.ndarray:
    """The moles of each solute in the bed that a swap takes away, if any does."""
    flowsheet = simulator.flowsheet
    lead = [flowsheet.vessels[name] for name in _train(simulator)[:1]]
    held = (sum(bed.holdup(NOW, j) for bed in lead) for j in simulator.solutes)
    return simulator.compiled("lead", lambda: simulator.dae.reader(list(held)))(point)[:, 0]


def _train(simulator: Simulator) -> list[str]:
    return ((cycle := simulator.flowsheet.case.spec.cycle) and cycle.lead_lag) or []


def _built(simulator: Simulator, locks: list[Any], fractions: tuple[float, ...]) -> list[tuple[Step | None, Carry]]:
    flowsheet, dae = simulator.flowsheet, simulator.dae
    if (cycle := flowsheet.case.spec.cycle) is None:
        return []
    same = sparse.identity(len(dae.states), format="lil")
    first, turn, kept = same.copy(), same.copy(), np.ones(len(dae.states))
    kept[dae.rows_of(flowsheet.costing)] = 0.0
    kept[[dae.row(state) for unit in flowsheet.vessels.values() for state, _ in unit.restarting(NOW)]] = 0.0
    # Each bed of a lead-lag train takes the states of the next, and the last is fresh.
    train = [dae.rows_of(flowsheet.vessels[name]) for name in _train(simulator)]
    for rows in train:
        first[rows, rows] = 0.0
    for lead, lag in pairwise(train):
        first[lead, lag] = dae.magnitudes[lag] / dae.magnitudes[lead]
    mobile, locked = [], []
    for (unit, j), fraction in zip(locks, fractions, strict=True):
        free, held = ([dae.row(state[NOW, n, j]) for n in unit.nodes] for state in (unit.loading, unit.locked))
        first[free, free] = first[free, held] = 1 - fraction  # the two share one scale
        first[held, free] = first[held, held] = fraction
        mobile, locked = mobile + free, locked + held
    if cycle.is_counter_current:  # the bed is turned end for end, which reverses its flow
        bed = flowsheet.vessels[flowsheet.case.beds[0]]
        mirror = bed.axis.mirror()
        for state in dae.states:
            if state.parent_block() is bed and isinstance(index := state.index(), tuple) and index[1] == 0:
                rows = [dae.row(state.parent_component()[NOW, n, *index[2:]]) for n in bed.nodes]
                turn[np.ix_(rows, rows)] = mirror
    steps = [None, *steps_of(flowsheet)]
    matrices = [turn @ first, *(same for _ in steps[1:])]
    matrices[-1] = turn @ matrices[-1]
    carries = [Carry(sparse.csr_matrix(sparse.diags(kept) @ matrix)) for matrix in matrices]
    carries[0] = carries[0]._replace(mobile=tuple(mobile), locked=tuple(locked))
    return list(zip(steps, carries, strict=True))
