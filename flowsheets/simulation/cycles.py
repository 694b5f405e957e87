"""Loads the sorbent again and again, carrying its state through elution and rinsing, or through a swap of beds."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...solvers.trajectory import Trajectory
from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..flowsheet import NOW
from .cycle_steps import regenerated, rewound, rows_of, steps_of, swap_matrix
from .simulator import Run, Simulator

_REPEATS, _ROUGHLY_REPEATS = 1e-3, 0.02
_log = logging.getLogger(__name__)


@dataclass
class Record:
    """One cycle. Amounts are in mol, by solute."""

    load_time: float
    lifetime: float | None
    treated: float
    captured: np.ndarray
    left_over: np.ndarray = field(default_factory=lambda: np.zeros(0))
    eluate: Run | None = None
    eluted: np.ndarray | None = None
    rinsed: np.ndarray | None = None


class Cycler:
    """Runs the cycles of a case on one mesh, and leaves the simulator at the start of the last one's loading.

    With `to_the_limit`, a loading lasts until a limit is broken, if one ever is, whatever `cycle.load` says.
    """

    def __init__(self, case: Case, simulator: Simulator, rough: bool = False, to_the_limit: bool = False) -> None:
        assert case.spec.cycle is not None
        self._case, self._cycle, self.simulator = case, case.spec.cycle, simulator
        self._set_load = self._cycle.load and float(simulator.flowsheet.entries["cycle.load"].value)
        self._repeats, self._tolerance = (_ROUGHLY_REPEATS, simulator.rough) if rough else (_REPEATS, simulator.exact)
        self._timed = None if to_the_limit else self._set_load
        self.records: list[Record] = []
        self.mass_balance_error = 0.0
        simulator.start = None
        self._fresh = self._next = simulator.first_point()
        self._supplied = simulator.holdups(self._fresh)[:, 0]
        self._gone = np.zeros(len(simulator.solutes))

    def run(self, count: int, until_settled: bool = False, announce: bool = False) -> "Cycler":
        """Go on until there have been that many cycles, or, if asked, until one repeats the last."""
        while len(self.records) < count and not (until_settled and self.settled):
            if announce and len(self.records) >= 2:
                _log.info("Cycle %d", len(self.records) + 1)
            start = self._next
            record, loaded = self._load(start)
            self._next = self._swap(loaded) if self._cycle.lead_lag else self._regenerate(loaded, record)
            record.left_over = self.simulator.holdups(self._next)[:, 0]
            self.records.append(record)
            imbalance = np.abs(self._supplied - self._gone - record.left_over) / np.maximum(self._supplied, 1e-300)
            self.mass_balance_error = max(self.mass_balance_error, float(imbalance.max()))
            self.simulator.start = rewound(self.simulator, start)
        return self

    @property
    def drift(self) -> float:
        """How far the last cycle is from repeating the one before."""
        if len(self.records) < 2:
            return math.inf
        before, last = self.records[-2:]
        held = np.abs(last.left_over - before.left_over) / np.maximum(np.abs(self.records[0].captured), 1e-300)
        return max(float(held.max()), abs(last.load_time - before.load_time) / (self.records[0].load_time or 1.0))

    @property
    def peaks(self) -> np.ndarray:
        """Of the last eluate, whose front is sharper than any in loading. Each has a floor, so traces do not count."""
        eluate = self.records[-1].eluate
        return np.zeros(0) if eluate is None else (peaks := eluate.outlet.max(axis=1)) + 1e-3 * peaks.max()

    @property
    def settled(self) -> bool:
        return self.drift < self._repeats

    def warnings(self) -> Iterator[ResultWarning]:
        last = self.records[-1]
        if not self.settled and len(self.records) > 1:
            message = f"After {len(self.records)} cycles, one still differs from the last by {self.drift:.2%}."
            remedy = "Unset cycle.count" if self._cycle.count else "Raise cycle.max_count"
            yield ResultWarning("cycle-not-settled", f"{message} The figures are the last one's. {remedy} to go on.")
        if last.lifetime is not None and last.lifetime < last.load_time:
            yield ResultWarning("cycle-too-long", "A limit is broken before the loading ends. Shorten cycle.load.")

    def _load(self, start: Trajectory) -> tuple[Record, Trajectory]:
        simulator = self.simulator
        simulator.start = rewound(self.simulator, start)
        guess = self._timed or (1.3 * self.records[-1].load_time if self.records else 0.0)
        run = simulator.run(guess, self._tolerance) if guess else None
        lifetime = run and self._lifetime(run)
        if run is None or (lifetime is None and not self._timed):
            lifetime = self._lifetime(run := simulator.survey(self._tolerance))
        duration = self._timed or (self._set_load if lifetime is None else lifetime)
        if duration is None:
            problem = 'missing, and no limit is ever broken to end a loading. Give it, such as "8 h".'
            raise InputError(problem, self._case.source, "cycle.load")
        end = simulator.point_at(run, duration)
        fed, discharged = self._account(end)
        return Record(duration, lifetime, simulator.totals_at(end)["water", "treated"], fed - discharged), end

    def _lifetime(self, run: Run) -> float | None:
        limits = zip(self.simulator.limit_rows, run.ceilings, strict=True)
        breaches = (self.simulator.first_breach(run, *limit) for limit in limits)
        return min((time for time in breaches if time is not None), default=None)

    def _regenerate(self, end: Trajectory, record: Record) -> Trajectory:
        for step in steps_of(self.simulator.flowsheet):
            run = regenerated(self.simulator, step, end, self._tolerance)
            end = run.trajectory.take(-1)
            if step.eluting:
                record.eluate, record.eluted = run, self._account(end)[1]
            else:
                record.rinsed = self._account(end)[1]
        return end

    def _swap(self, loaded: Trajectory) -> Trajectory:
        """The lead bed leaves, the others move up, and a fresh one joins at the end."""
        simulator, states, count = self.simulator, loaded.states.copy(), len(self.simulator.dae.states)
        lead, *_, last = (simulator.flowsheet.vessels[name] for name in self._cycle.lead_lag or ())
        states[:count] = simulator.compiled("swap", lambda: swap_matrix(simulator)) @ states[:count]
        states[rows_of(simulator, last)] = self._fresh.states[rows_of(simulator, last)]
        held = simulator.compiled(
            "lead", lambda: simulator.dae.reader([lead.holdup(NOW, j) for j in simulator.solutes])
        )
        self._gone += held(loaded)[:, 0]
        return replace(loaded, states=states)

    def _account(self, end: Trajectory) -> tuple[np.ndarray, np.ndarray]:
        totals = self.simulator.totals_at(end)
        fed, discharged, diverted = (
            np.array([totals[kind, solute] for solute in self.simulator.solutes])
            for kind in ("fed", "discharged", "diverted")
        )
        self._supplied = self._supplied + fed
        self._gone += discharged + diverted
        return fed, discharged + diverted
