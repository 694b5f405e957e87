"""A flowsheet on one mesh, compiled for the integrator and run for any values of its entries."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..solvers.dae import Dae, Reader, Tolerance, Trajectory
from ..solvers.deadline import Deadline
from .case import Case
from .flowsheet import NOW, Flowsheet

FOREVER = 1e11
"""Seconds (3,000 years) by which every outlet is taken to be steady."""

# Once the outlet is steady the integrator takes giant steps, so a survey of all time costs little.
_SURVEY = np.concatenate([[0.0], np.geomspace(1e-14, 1.0, 421)])
_EVEN = np.concatenate([[0.0], np.geomspace(1e-7, 0.025, 80, endpoint=False), np.linspace(0.025, 1.0, 391)])
_SKETCH = np.concatenate([[0.0], np.geomspace(1e-6, 0.1, 30, endpoint=False), np.linspace(0.1, 1.0, 91)])
_BRACKET = np.linspace(0.0, 1.0, 41)


@dataclass(frozen=True)
class Run:
    """A trajectory with the final outlet (a row a solute) and each limit's ceiling, in mol/m^3."""

    trajectory: Trajectory
    outlet: np.ndarray
    ceilings: np.ndarray
    resolution: np.ndarray  # by solute: differences below this are the integrator's noise

    @property
    def times(self) -> np.ndarray:
        return self.trajectory.times


class Simulator:
    def __init__(self, case: Case, elements: int, deadline: Deadline) -> None:
        self.elements, self.deadline = elements, deadline
        self.flowsheet = flowsheet = Flowsheet(case, elements)
        self.solutes = list(case.spec.feed.solutes)
        self.limit_rows = [self.solutes.index(limit.solute) for limit in case.limits]
        self.totals, integrands = self._integrands()
        self.dae = Dae(flowsheet.model, flowsheet.fs.time, integrands)
        self._read_outlet = self.dae.reader([flowsheet.outlet(solute) for solute in self.solutes])
        self._read_ceilings = self.dae.reader([flowsheet.ceiling(limit) for limit in case.limits])
        # Error control must reach below the tightest limit, however far that is below the feed.
        tightest = min((limit.ceiling / case.spec.feed.solutes[limit.solute] for limit in case.limits), default=1)
        floor = min(max(tightest, 1e-9), 1e-2)
        self.exact = Tolerance(1e-7, 1e-6 * floor)
        self.quick = Tolerance(1e-5, 1e-4 * floor)
        self._resolution = 10 * self.quick.absolute * np.array(list(case.spec.feed.solutes.values()))

    def assign(self, values: Mapping[str, float]) -> None:
        self.flowsheet.assign(values)

    def survey(self, tolerance: Tolerance) -> Run:
        """A run through all time, at times that grow geometrically."""
        return self.run_at(FOREVER * _SURVEY, tolerance)

    def run(self, duration: float, tolerance: Tolerance) -> Run:
        return self.run_at(duration * _EVEN, tolerance)

    def sketch(self, duration: float) -> Run:
        """A quick run with few points, for searches."""
        return self.survey(self.quick) if duration >= FOREVER else self.run_at(duration * _SKETCH, self.quick)

    def changes(self, run: Run) -> np.ndarray:
        """The positions in a run between which the feed is constant."""
        return np.array([0, len(run.times) - 1])

    def run_at(self, times: np.ndarray, tolerance: Tolerance) -> Run:
        return self._observe(self.dae.integrate(self.dae.initial_point(), times, tolerance, self.deadline))

    def resume(self, run: Run, position: int, times: np.ndarray) -> Run:
        """Go on from one point of a run."""
        return self._observe(self.dae.integrate(run.trajectory.take(position), times, self.exact, self.deadline))

    def point_at(self, run: Run, time: float) -> Trajectory:
        before = int(np.searchsorted(run.times, time, side="right")) - 1
        if time - run.times[before] <= 1e-12 * time:
            return run.trajectory.take(before)
        return self.resume(run, before, np.array([time])).trajectory

    def first_breach(self, run: Run, row: int, ceiling: float) -> float | None:
        """When a solute's outlet first passes a ceiling, found by integrating the bracket again."""
        above = np.flatnonzero(run.outlet[row] > ceiling)
        if not above.size:
            return None
        if above[0] == 0:
            return 0.0
        start, end = run.times[above[0] - 1 : above[0] + 1]
        if end - start <= 1e-9 * end:
            return float(start)
        close = self.resume(run, above[0] - 1, start + (end - start) * _BRACKET)
        levels = close.outlet[row]
        after = np.flatnonzero(levels > ceiling)
        if not after.size or after[0] == 0:
            return float(start if after.size else end)
        pair = slice(after[0] - 1, after[0] + 1)
        return float(np.interp(ceiling, levels[pair], close.times[pair]))

    def broken_restriction(self) -> tuple[str, str] | None:
        """The unit and the complaint, if the current values describe something that cannot exist."""
        margins = self._read_restrictions(self.dae.initial_point())[:, 0]
        complaints = self.flowsheet.restrictions()
        return next((key for key, margin in zip(complaints, margins, strict=True) if not margin >= 0), None)

    def mass_balance_error(self, run: Run) -> float:
        """The worst solute's imbalance at any time, relative to all that was fed or held at the start."""
        totals = dict(zip(self.totals, self.dae.integrals(run.trajectory), strict=True))
        worst = 0.0
        for solute, held in zip(self.solutes, self._read_holdups(run.trajectory), strict=True):
            fed, gone = totals["fed", solute], totals["discharged", solute] + totals["diverted", solute]
            supply = fed[-1] + held[0]
            if supply > 0:
                worst = max(worst, float(np.abs(fed + held[0] - gone - held).max() / supply))
        return worst

    def _observe(self, trajectory: Trajectory) -> Run:
        ceilings = self._read_ceilings(trajectory.take(0))[:, 0]
        return Run(trajectory, self._read_outlet(trajectory), ceilings, self._resolution)

    @cached_property
    def _read_restrictions(self) -> Reader:
        return self.dae.reader(list(self.flowsheet.restrictions().values()))

    @cached_property
    def _read_holdups(self) -> Reader:
        vessels = self.flowsheet.vessels.values()
        return self.dae.reader([sum(unit.holdup(NOW, j) for unit in vessels) for j in self.solutes])

    def _integrands(self) -> tuple[list[tuple[str, str]], list[tuple[object, float]]]:
        flowsheet = self.flowsheet
        feed, product = flowsheet.fs.feed.properties[NOW], flowsheet.fs.product.properties[NOW]
        rates = {("water", "treated"): product.flow_vol}
        for j in self.solutes:
            rates["fed", j] = feed.flow_vol * feed.conc_mol_comp[j]
            rates["discharged", j] = product.flow_vol * product.conc_mol_comp[j]
            rates["diverted", j] = sum(unit.diverted(NOW, j) for unit in flowsheet.vessels.values())
        for name, unit in flowsheet.vessels.items():
            rates |= {(f"units.{name}", key): rate for key, rate in unit.accumulating(NOW).items()}
        # Totals follow from the states, so their sizes are set too large for them to limit the step.
        return list(rates), [(rate, 1e30) for rate in rates.values()]
