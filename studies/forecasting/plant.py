"""A case and its history, as a model of the curves at its sample points for any factors on its constants."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.feeds.feed import Period
from ...flowsheets.cases.history import History, Place
from ...flowsheets.cases.tables.limits import Limit
from ...flowsheets.simulation.crossings import first_crossing
from ...flowsheets.simulation.simulator import Mesh, Simulator
from ...flowsheets.simulation.tolerances import demands_of
from ...solvers.deadline import Deadline
from .factors import Factors, Prior, estimates_as_entries, holders, range_of
from .feeds import HORIZON, mean_feed, merged, stops
from .observations import Drift, Observations
from .replay import Curves, Replay

_FLOOR, _FLOOR_OF_A_LIMIT = 0.05, 0.3  # of the feed, and of a limit: below the lesser, noise stops shrinking
_FAR = 4.0  # times the records' mean, beyond which a nominal concentration gives a poor scale
_MOST_STATES = 1500
# Of the past, as the integrator starts afresh in each. With no level to match, only the amounts that were fed matter.
_MOST_PERIODS, _FEW_PERIODS = 26, 6
_POINTS = 80  # over the length of the records, at the least
_BREAKTHROUGH = 0.1  # of the feed, at which the library's ranges were measured


class Plant:
    """`solutes` are those that are limited or sampled. The first of the `places` is the outlet.

    `case` has every constant that is calibrated as an entry.
    """

    def __init__(self, given: Case, history: History, deadline: Deadline) -> None:
        self.history = history = _with_one_outlet(given, history)
        self.limits, self._deadline = given.limits, deadline
        if not given.limits:
            problem = 'missing, so there is no date to forecast. Give one, such as discharge = { PFOA = "4 ng/L" }.'
            raise InputError(problem, given.source, "limits", code="missing")
        named = {*(j for limit in given.limits for j in limit.per_mole), *(s.solute for s in history.samples)}
        self.solutes = [j for j in given.spec.feed.solutes if j in named]
        if not any(holders(given, j) for limit in given.limits for j in limit.per_mole):
            problem = "no sorbent takes up what is limited, so there is no change-out to forecast."
            raise InputError(problem, given.source, "units")
        self.has_detections = not all(sample.non_detect for sample in history.samples)
        most = _MOST_PERIODS if self.has_detections else _FEW_PERIODS
        self.periods = merged(history.periods, 0.0, history.end, most, history.change_outs)
        beds_swap = bool(given.spec.cycle and given.spec.cycle.lead_lag)
        self.drift = Drift(history.change_outs, stops(history.periods, history.end), history.end, beds_swap)
        self.mean = mean_feed(history.periods, 0.0, history.end)
        self.watched = self._watched_place()
        sampled = [sample.place for sample in history.samples]
        self.places = list(dict.fromkeys([Place(), *filter(None, [self.watched]), *sampled]))
        self._changing = list(self.mean)
        case = self._scaled_for_the_records(given)
        rough = self._simulator(case, 1 if case.diffuses else 2)
        rough.fresh(case.quantities)
        self.case = case.changed(estimates_as_entries(case, rough.flowsheet, self.solutes))
        self.ranges = [range_of(given, j) for j in self.solutes]
        self.factors = Factors(self.case, self.solutes)
        self._meshes = [count for count in demands_of(case).meshes if case.diffuses or count >= 4]
        self._replays: dict[int, Replay] = {}
        self._anchor: np.ndarray | None = None
        fed = {j: self.mean[f"solutes.{j}"] or case.peak_feed[j] for j in self.solutes}
        floors = [min(_FLOOR * fed[j], _FLOOR_OF_A_LIMIT * self.reached_at(j)) for j in self.solutes]
        self._floors = np.reshape(floors, (-1, 1, 1))

    def replay(self, finer: bool = False) -> Replay:
        """On the mesh of the search, or on the next."""
        if (elements := self._meshes[finer]) not in self._replays:
            simulator, step = self._simulator(self.case, elements), self.history.end / _POINTS
            self._replays[elements] = Replay(simulator, self.solutes, self.places, self.history.beds, step)
        return self._replays[elements]

    def past(self, point: np.ndarray) -> Curves:
        return self._corrected(point, self.periods, self.history.change_outs, self.history.end)

    def whole(self, point: np.ndarray, coming: Sequence[Period]) -> Curves:
        """The past, and then the `coming` feed."""
        return self._corrected(point, [*self.periods, *coming], self.history.change_outs, self.history.end + HORIZON)

    def correct_at(self, point: np.ndarray) -> float:
        """From now on, add to every curve what the next mesh adds at this point. Return the size of that."""
        self._anchor = point
        added = self._correction(self.periods, self.history.change_outs, self.history.end)
        added = added[:, sorted({0, *(self.places.index(sample.place) for sample in self.history.samples)})]
        return float(np.sqrt(np.mean(added[..., self.past(point).running] ** 2, axis=-1)).max())

    def refined(self) -> bool:
        """Go on to the next mesh, unless the one after it would be too large."""
        if len(self._meshes) < 3 or self.replay(finer=True).simulator.dae.size > _MOST_STATES:
            return False
        self._meshes, self._anchor = self._meshes[1:], None
        return True

    def _corrected(self, point: np.ndarray, *course: Any) -> Curves:
        curves = self.replay().run(self.factors.values(point), *course)
        if self._anchor is None:
            return curves
        scaled = np.arcsinh(curves.levels / self._floors) + self._correction(*course)
        return curves._replace(levels=self._floors * np.sinh(scaled))

    def _correction(self, *course: Any) -> np.ndarray:
        assert self._anchor is not None
        values = self.factors.values(self._anchor)
        coarse, fine = (self.replay(finer).run(values, *course).levels / self._floors for finer in (False, True))
        return np.arcsinh(fine) - np.arcsinh(coarse)

    def weights(self, limit: Limit) -> np.ndarray:
        """Of each solute in what the limit applies to."""
        weights = limit.weights(self.case.quantities)
        return np.array([float(weights.get(j, 0.0)) for j in self.solutes])

    def reached_at(self, solute: str) -> float:
        """The level at which the solute alone would reach its tightest limit. Infinite if it has none."""
        shares = (self.weights(limit)[self.solutes.index(solute)] / limit.ceiling for limit in self.limits)
        return 1 / most if (most := max(shares)) > 0 else np.inf

    def observations(self, solute: str) -> Observations:
        samples = [sample for sample in self.history.samples if sample.solute == solute]
        return Observations(
            np.array([sample.time for sample in samples]),
            np.array([self.places.index(sample.place) for sample in samples], int),
            np.array([sample.level for sample in samples]),
            np.array([sample.non_detect for sample in samples], bool),
            self._floors.item(self.solutes.index(solute)),
            self.drift,
        )

    def prior(self) -> Prior:
        """From the lives of fresh beds under the records' mean feed."""
        capacities, step = np.array([-1.3, 0.0, 1.3]), 0.6
        lives = np.column_stack([self._log_lives(capacity, 0.0) for capacity in capacities])
        with np.errstate(invalid="ignore"):
            slopes = (self._log_lives(0.0, step) - self._log_lives(0.0, -step)) / (2 * step)
        return Prior.of(self.ranges, capacities, lives, slopes)

    def _log_lives(self, capacity: float, rate: float) -> np.ndarray:
        values = self.factors.values(np.tile([capacity, rate, 0.0], (len(self.solutes), 1)))
        curves, lives = self.replay().run(values, [Period(0.0, self.mean)], (), 10 * HORIZON), []
        for solute, levels in zip(self.solutes, curves.levels[:, 0], strict=True):
            fed, limit = self.mean[f"solutes.{solute}"] or np.inf, self.reached_at(solute)
            crossing = first_crossing(curves.times, levels / (limit if limit < 0.9 * fed else _BREAKTHROUGH * fed))
            lives.append(np.log(crossing.time) if crossing and crossing.after else np.nan)
        return np.array(lives)

    def _watched_place(self) -> Place | None:
        """The mid-point of beds in series; or a single bed's most sampled port, or else its middle."""
        beds = self.history.beds
        ports = [sample.place for sample in self.history.samples if sample.place.bed is not None]
        if len(beds) > 1:
            return Place(len(beds) - 2)
        return max(ports, key=ports.count, default=Place(0, 0.5) if beds else None)

    def _simulator(self, case: Case, elements: int) -> Simulator:
        self._deadline.check()
        with PauseGC():
            return Simulator(case, Mesh(elements), self._deadline, self._changing)

    def _scaled_for_the_records(self, case: Case) -> Case:
        """A model is scaled for its nominal feed, which the records may show to be far off."""
        means = {j: self.mean[f"solutes.{j}"] for j in self.solutes}
        far = {j: mean for j, mean in means.items() if mean and not 1 / _FAR < case.water[j] / mean < _FAR}
        return case.changed({f"feed.solutes.{j}": f"{mean!r} mol/m^3" for j, mean in far.items()}, ["history"])


def _with_one_outlet(case: Case, history: History) -> History:
    """What leaves the last bed is the plant's effluent, unless a unit follows it or trains are blended."""
    if case.is_staggered or case.topology.last not in history.beds:
        return history
    last = Place(history.beds.index(case.topology.last))
    return replace(history, samples=tuple(replace(s, place=Place()) if s.place == last else s for s in history.samples))
