"""Refines the axial mesh until the answer stops changing."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..errors import InputError, SolverError, TimeLimitError
from ..solvers.deadline import Deadline
from .case import Case
from .simulator import FOREVER, Run, Simulator

ACCURACY = 2e-3
"""The relative error in a lifetime that results are promised to be within."""
_CURVE_ACCURACY = 2e-3  # of the outlet's own peak
_WORST_REPORTED_ERROR = 0.05
_STEADY = 1e-3
_COARSEST, _FINEST, _MOST_STATES = 2, 512, 20_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """A run, with the time at which each limit is first broken."""

    simulator: Simulator
    run: Run
    breaches: list[float | None]
    to_steady_state: bool
    error: float = 0.0
    coarsest_useful: int = _COARSEST

    @property
    def lifetime(self) -> float | None:
        return min((time for time in self.breaches if time is not None), default=None)


class Meshes:
    """The simulators of one flowsheet, each built when first needed and then kept."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self._case, self.deadline = case, deadline
        self._built: dict[int, Simulator] = {}
        self._meshed = any(unit.meshed for unit in case.spec.units.values())

    def simulator(self, elements: int = _COARSEST) -> Simulator:
        elements = elements if self._meshed else _COARSEST
        if elements not in self._built:
            self.deadline.check()
            with PauseGC():
                self._built[elements] = Simulator(self._case, elements, self.deadline)
        return self._built[elements]

    def check_possible(self, case: Case) -> None:
        simulator = self.simulator()
        simulator.assign(case.quantities)
        if broken := simulator.broken_restriction():
            raise InputError(broken[1], case.source, f"units.{broken[0]}")

    def converge(self, case: Case, duration: float | None) -> Outcome:
        """Simulate a case, which may differ from the first one in its values, on ever finer meshes."""
        self.check_possible(case)
        outcomes: list[Outcome] = []
        error, failure = np.inf, None
        for simulator in self._ladder():
            simulator.assign(case.quantities)
            try:
                outcomes.append(_simulate(simulator, duration))
            except TimeLimitError:
                if error > _WORST_REPORTED_ERROR:
                    raise
                break
            except SolverError as stopped:  # a coarse mesh can oscillate its way out of a law's domain
                failure = stopped
                continue
            if not self._meshed:
                error = 0.0
            elif len(outcomes) > 1:
                error = _lifetime_change(outcomes[-2], outcomes[-1])
                if error <= ACCURACY / 2 and _curve_change(outcomes[-2], outcomes[-1]) > _CURVE_ACCURACY:
                    continue
            if error <= ACCURACY / 2:
                break
        if error > _WORST_REPORTED_ERROR:
            raise failure or SolverError(
                "the result still changes on the finest mesh. A front this sharp needs some dispersion."
            )
        best = outcomes[-1]
        useful = next(o for o in outcomes if _lifetime_change(o, best) < 0.02).simulator.elements
        return Outcome(best.simulator, best.run, best.breaches, best.to_steady_state, error, useful)

    def _ladder(self) -> Iterator[Simulator]:
        elements = _COARSEST
        while elements <= _FINEST:
            if elements >= 32:
                _log.info("Resolving a sharp front with %d elements a unit", elements)
            yield (simulator := self.simulator(elements))
            if not self._meshed or 2 * len(simulator.dae.states) > _MOST_STATES:
                return
            elements *= 2


def settling_time(survey: Run, rows: list[int]) -> float:
    """When every solute has broken through or become steady, and has broken any limit that it ever will."""
    final = survey.outlet[:, -1:]
    band = _STEADY * np.abs(survey.outlet).max(axis=1, keepdims=True) + survey.resolution[:, None]
    moving = np.flatnonzero((np.abs(survey.outlet - final) > band).any(axis=0))
    latest = [moving[-1] + 1 if moving.size else 1]
    for row, ceiling in zip(rows, survey.ceilings, strict=True):
        latest += (np.flatnonzero(survey.outlet[row] > ceiling)[:1] + 1).tolist()
    return float(survey.times[min(max(latest), len(survey.times) - 1)])


def _simulate(simulator: Simulator, duration: float | None) -> Outcome:
    end = duration or settling_time(simulator.survey(simulator.quick), simulator.limit_rows)
    run = simulator.run(end, simulator.exact)
    breaches = [simulator.first_breach(run, *limit) for limit in zip(simulator.limit_rows, run.ceilings, strict=True)]
    return Outcome(simulator, run, breaches, to_steady_state=duration is None and end < FOREVER)


def _lifetime_change(coarse: Outcome, fine: Outcome) -> float:
    """A limit that holds throughout one run counts as broken at the end of the longer one."""
    end = max(coarse.run.times[-1], fine.run.times[-1])
    changes = [0.0]
    for pair in zip(coarse.breaches, fine.breaches, strict=True):
        first, second = (end if time is None else time for time in pair)
        changes.append(abs(first - second) / max(first, second, 1e-300))
    return max(changes)


def _curve_change(coarse: Outcome, fine: Outcome) -> float:
    """The largest difference between outlet curves, each of which may shift in time by the accuracy."""
    worst = 0.0
    times = fine.run.times
    for before, after, resolution in zip(coarse.run.outlet, fine.run.outlet, fine.run.resolution, strict=True):
        shifted = [np.interp(times * (1 + shift), coarse.run.times, before) for shift in (-ACCURACY, 0, ACCURACY)]
        gap = np.maximum(after - np.max(shifted, axis=0), np.min(shifted, axis=0) - after)
        worst = max(worst, float(gap.max() / (np.abs(after).max() + resolution / _CURVE_ACCURACY)))
    return worst
