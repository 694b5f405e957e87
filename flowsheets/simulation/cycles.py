"""Loads the sorbent again and again, carrying its state through regeneration and rinsing, or through a swap of beds."""

import logging
import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...solvers.dae import Tolerance
from ...solvers.trajectory import Trajectory
from ..cases.case import Case
from ..flowsheet import NOW
from ..steps import steps_of
from .cycle_steps import regenerated, rewound, rows_of, swap_matrix, turned
from .simulator import Run, Simulator

_REPEATS, _ROUGHLY_REPEATS = 1e-3, 0.02
_CLOSER = 100.0  # a pattern is told from a dying oscillation by repeating this many times as closely
_SWING = 10.0  # between the lengths of two loadings in a row
_LEAKING = 0.1  # the first share of a loading, over which the outlet's mean is the leakage after a brine
_log = logging.getLogger(__name__)


@dataclass
class Record:
    """One cycle. Amounts are in mol, by solute, and the `leakage` is in mol/m^3."""

    load_time: float
    lifetime: float | None
    treated: float
    captured: np.ndarray
    leakage: np.ndarray
    left_over: np.ndarray = field(default_factory=lambda: np.zeros(0))
    eluate: Run | None = None
    eluted: np.ndarray | None = None
    rinsed: np.ndarray | None = None


class Cycler:
    """Runs the cycles of a case on one mesh, and leaves the simulator at the start of the last one's loading.

    `tolerance` is the integrator's, by default the simulator's exact one. Cycles at its rough one need only roughly
    repeat.

    `to_the_limit` serves a search. A loading then lasts until a limit is broken, if one ever is, whatever `cycle.load`
    says. The leakage after a brine does not end it, so that a design which leaks a little too much is only a little
    different.
    """

    def __init__(
        self, case: Case, simulator: Simulator, tolerance: Tolerance | None = None, to_the_limit: bool = False
    ) -> None:
        assert case.spec.cycle is not None
        self._case, self._cycle, self.simulator = case, case.spec.cycle, simulator
        self._set_load = self._cycle.load and float(simulator.flowsheet.entries["cycle.load"].value)
        self._tolerance = tolerance or simulator.exact
        self._repeats = _ROUGHLY_REPEATS if tolerance is simulator.rough else _REPEATS
        self._past_leakage = to_the_limit and case.brine is not None
        self._timed = None if to_the_limit else self._set_load
        self.records: list[Record] = []
        self.mass_balance_error = 0.0
        simulator.start = None
        self._fresh = self._next = simulator.first_point()
        self._supplied = simulator.holdups(self._fresh)[:, 0]
        self._gone, self._expected = np.zeros(len(simulator.solutes)), 0.0

    def after(self, other: "Cycler | None") -> "Cycler":
        """Begin where the cycles of a similar design ended, to reach the repeating one sooner. There is then no true
        history, nor a mass balance. What an acid has locked on never comes off, so an elution always begins fresh."""
        if other and not self._cycle.elute:
            self._next, self._expected = other._next, other.records[-1].load_time
        return self

    def run(self, count: int, until_settled: bool = False, announce: bool = False) -> "Cycler":
        """Go on until there have been that many cycles, or, if asked, until they repeat."""
        while len(self.records) < count and not (until_settled and self._is_done):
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
        return self._difference(1)

    def _difference(self, back: int) -> float:
        """Between the last cycle and the one that many before it."""
        if len(self.records) <= back:
            return math.inf
        before, last = self.records[-1 - back], self.records[-1]
        held = np.abs(last.left_over - before.left_over) / np.maximum(np.abs(self.records[0].captured), 1e-300)
        return max(float(held.max()), abs(last.load_time - before.load_time) / (self.records[0].load_time or 1.0))

    @property
    def figures(self) -> np.ndarray:
        """Those that need a finer mesh than a lifetime does: an acid eluate's peaks, or the leakage after a brine.

        Each has a floor, so that traces do not count.
        """
        last = self.records[-1]
        if self._case.brine:
            return last.leakage + 0.1 * np.array(list(self._case.peak_feed.values()))
        return np.zeros(0) if last.eluate is None else (peaks := last.eluate.outlet.max(axis=1)) + 1e-3 * peaks.max()

    @property
    def settled(self) -> bool:
        return self.drift < self._repeats

    @property
    def period(self) -> int | None:
        """After how many cycles they repeat: 1 once they have settled, and None if they have not repeated."""
        if self.settled:
            return 1
        close = min(self._repeats, self.drift / _CLOSER)
        return next((back for back in range(2, len(self.records)) if self._difference(back) < close), None)

    @property
    def turns(self) -> list[float]:
        """The lengths of unlike loadings that take turns, in a pattern or in none. Empty if they settle or drift."""
        lengths = [record.load_time for record in self.records]
        if period := self.period:
            return lengths[-period:] if period > 1 and not self._timed else []
        later = lengths[max(len(lengths) // 2 - 1, 0) :]
        return later if any(max(pair) > _SWING * min(pair) for pair in pairwise(later)) else []

    @property
    def has_a_typical_loading(self) -> bool:
        """Whether figures per volume treated can rest on the last one: it repeats, or the case asks for that one."""
        return bool(self.settled or self._timed or (self._cycle.count and not self.turns))

    @property
    def _is_done(self) -> bool:
        """A pattern is left on its shortest loading, as the limits hold no longer than that in every cycle."""
        period = self.period
        return bool(period) and self.records[-1].load_time == min(r.load_time for r in self.records[-period:])

    def _load(self, start: Trajectory) -> tuple[Record, Trajectory]:
        simulator = self.simulator
        simulator.start = rewound(self.simulator, start)
        guess = self._timed or 1.3 * (self.records[-1].load_time if self.records else self._expected)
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
        early = simulator.totals_at(simulator.point_at(run, _LEAKING * duration)) if self._case.brine else {}
        leakage = np.array(
            [early["discharged", j] / (early["water", "treated"] or 1.0) for j in simulator.solutes if early]
        )
        return Record(duration, lifetime, simulator.totals_at(end)["water", "treated"], fed - discharged, leakage), end

    def _lifetime(self, run: Run) -> float | None:
        if self._past_leakage:
            run = after_leakage(run)
        return min((time for time in self.simulator.breaches(run) if time is not None), default=None)

    def _regenerate(self, loaded: Trajectory, record: Record) -> Trajectory:
        end = turned(self.simulator, loaded)
        for step in steps_of(self.simulator.flowsheet):
            run = regenerated(self.simulator, step, end, self._tolerance)
            end = run.trajectory.take(-1)
            if not step.rinsing:
                record.eluate, record.eluted = run, self._account(end)[1]
            else:
                record.rinsed = self._account(end)[1]
        return turned(self.simulator, end)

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
        self._supplied = self._supplied + held(self._fresh)[:, 0]  # a fresh resin brings its presaturant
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


def after_leakage(run: Run) -> Run:
    """From where the outlet has come back under its limits, if it does, and then breaks them again."""
    load = run.loads.max(axis=0, initial=0.0)
    fallen = np.flatnonzero((load < 1) & (np.maximum.accumulate(load) > 1))
    if not fallen.size or load[fallen[0] :].max() < 1:
        return run
    return replace(run, trajectory=run.trajectory.take(slice(fallen[0], None)), streams=run.streams[:, fallen[0] :])
