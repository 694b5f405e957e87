"""Refines the axial and radial meshes until the answer stops changing."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...errors import InputError, SolverError, TimeLimitError
from ...solvers.deadline import Deadline
from ..cases.case import Case
from .end_time import EndTime, reusable_end
from .mesh_convergence import Comparison, compare, is_fine
from .outcome import Outcome, settling_time, simulate_on
from .simulator import Simulator

FIGURE_ACCURACY = 0.01
_WORST_REPORTED_ERROR, _STEP_ERROR = 0.05, 0.01
_COARSEST, _FINEST, _MOST_STATES = 2, 512, 20_000
_log = logging.getLogger(__name__)


class Meshes:
    """The simulators of one flowsheet, each built when first needed and then kept."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self.case, self.deadline = case, deadline
        self._built: dict[int, Simulator] = {}
        self.radial = case.diffuses
        self.meshed = self.radial or any(unit.meshed for unit in case.spec.units.values())
        self._tapered_from = 0 if self.radial else math.inf  # radial nodes make elements dear, and a taper saves many

    def simulator(self, elements: int = _COARSEST) -> Simulator:
        elements = elements if self.meshed else _COARSEST
        if elements not in self._built:
            self.deadline.check()
            if elements >= 32:
                _log.info("Resolving a sharp front with %d elements a unit", elements)
            # The first build is short, and imports modules, which an interruption could leave half loaded.
            build = partial(Simulator, self.case, elements, self.deadline, elements >= self._tapered_from)
            with PauseGC():
                self._built[elements] = self.deadline.watched(build) if self._built else build()
        return self._built[elements]

    def check_possible(self, case: Case) -> None:
        simulator = self.simulator()
        simulator.assign(case.quantities)
        if broken := simulator.broken_restriction():
            raise InputError(broken[1], case.source, broken[0])

    def converge(
        self,
        case: Case,
        duration: float | None,
        prepare: Callable[[Simulator], np.ndarray] | None = None,
        *,
        loose: bool = False,
        budget: float = math.inf,
        needed: int = 0,
        curves: bool = True,
    ) -> Outcome:
        """Simulate a case, which may differ from the first one in its values, on ever finer meshes.

        `prepare` is called on each mesh first, and may set the simulator's start. The figures that it returns must
        converge too.

        If `loose`, and the coarsest mesh breaks every limit, that mesh only finds the run's end. The others are then
        integrated at the quick tolerance, whose error is a small part of what a mesh is allowed.

        With a `budget` in seconds, the outcome is left unchecked rather than run over it, or build another mesh.

        `needed` is the mesh that a similar case ended on. Refinement then begins two meshes below it, which lets it end
        on a coarser one too. Without `curves`, only the lifetimes must converge.
        """
        began = time.perf_counter()
        self.check_possible(case)
        surveyed = _surveyed_end(self.simulator()) if loose and duration is None and self.meshed else None
        outcomes: list[Outcome] = []
        figures: list[np.ndarray] = []
        last, failure = Comparison(), None
        first = 2 * _COARSEST if surveyed else _COARSEST
        for simulator in self._ladder(max(first // (1 + self.radial), needed // 4)):
            rung_began = time.perf_counter()
            simulator.assign(case.quantities)
            end = surveyed or _shared_end(outcomes)
            try:
                own = prepare(simulator) if prepare else np.zeros(0)
                reached = end and end.reached_on(simulator, simulator.quick if surveyed else simulator.exact)
                outcomes.append(reached or simulate_on(simulator, duration))
                figures.append(own)
            except TimeLimitError:
                if last.error > _WORST_REPORTED_ERROR:
                    raise
                break
            except SolverError as stopped:  # a coarse mesh can oscillate its way out of a law's domain
                failure = stopped
                continue
            if not self.meshed:
                return outcomes[-1]
            before, last = last, compare(outcomes[-2], outcomes[-1], last, curves) if len(outcomes) > 1 else last
            if case.beds and _is_a_step(before.error, last.error, outcomes[-1]):
                self._tapered_from = min(self._tapered_from, 2 * max(self._built))
            if last.converged and (is_fine(simulator) or _change(figures) <= FIGURE_ACCURACY):
                break
            now = time.perf_counter()
            next_cost = 1.5 * (now - rung_began) if 2 * simulator.elements in self._built else math.inf
            if now - began + next_cost > budget:
                return replace(outcomes[-1], error=last.error, checked=False)
        if last.error > _WORST_REPORTED_ERROR and not last.converged:
            raise failure or SolverError(
                "the result still changes on the finest mesh. A front this sharp needs some dispersion."
            )
        return replace(outcomes[-1], error=last.error, figure_error=_change(figures))

    def _ladder(self, elements: int) -> Iterator[Simulator]:
        while elements <= _FINEST:
            yield (simulator := self.simulator(elements))
            if not self.meshed or 2 * len(simulator.dae.states) > _MOST_STATES:
                return
            elements *= 2


def _is_a_step(before: float, error: float, outcome: Outcome) -> bool:
    """Whether a front is far thinner than the elements. Its time then converges only to first order."""
    slow = error > _STEP_ERROR and before < 3 * error
    return slow and outcome.lifetime is not None and not outcome.just_after_a_jump(outcome.lifetime, 3.0)


def _surveyed_end(simulator: Simulator) -> EndTime | None:
    try:
        survey = simulator.survey(simulator.quick)
    except TimeLimitError:
        raise
    except SolverError:
        return None  # finer meshes may succeed where this one cannot
    return reusable_end(simulator, survey, settling_time(survey, simulator))


def _shared_end(coarser: list[Outcome]) -> EndTime | None:
    """Ripples make a coarse mesh settle late, and the end shows in the plots. So two meshes must agree on it first."""
    if len(coarser) < 2 or not coarser[-1].to_steady_state:
        return None
    before, end = (float(outcome.run.times[-1]) for outcome in coarser[-2:])
    return reusable_end(coarser[-1].simulator, coarser[-1].run, end) if before < 1.1 * end else None


def _change(figures: list[np.ndarray]) -> float:
    """The largest relative one between the last two meshes."""
    coarse, fine = figures[-2:]
    return float(np.max(np.abs(coarse - fine) / np.maximum(np.abs(fine), 1e-300), initial=0.0))
