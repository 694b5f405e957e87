"""A flowsheet on one mesh, compiled for the integrator. A run depends on its arguments, and on no run before it."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Hashable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from pyomo.environ import value

from ...solvers.dae import Dae, IntegrationError, Tolerance
from ...solvers.deadline import Deadline
from ...solvers.trajectory import Trajectory
from ..cases.case import Case
from ..cases.feeds.feed import Period
from ..failures import explained
from ..flowsheet import NOW, Flowsheet
from ..steps import Step
from .tolerances import demands_of

_Built = TypeVar("_Built")


class Mesh(NamedTuple):
    """A tapered one halves its last element again and again."""

    elements: int
    tapered: bool = False


@dataclass(frozen=True)
class Inputs:
    """All that a run depends on besides its start: the entries' `values` in SI, and the feed's `periods`."""

    values: Mapping[str, float]
    periods: list[Period]
    tolerance: Tolerance
    step: Step | None = None

    @property
    def jumps(self) -> list[float]:
        """When the feed jumps: at the start, and at each change."""
        return [period.start for period in self.periods]

    def period_at(self, times: np.ndarray | float) -> np.ndarray:
        """The position of each time's period. The moment of a change belongs to the feed before it."""
        return np.maximum(np.searchsorted(self.jumps, times) - 1, 0)


class Simulator:
    """`exact`, `quick` and `rough` are the integrator's tolerances for a result, for a search and for a sample."""

    def __init__(self, case: Case, mesh: Mesh, deadline: Deadline, changing: Collection[str] = ()) -> None:
        self.mesh, self.deadline, self.demands = mesh, deadline, demands_of(case)
        self.flowsheet = flowsheet = Flowsheet(case, *mesh, changing)
        self._held: Mapping[str, float] = case.quantities
        self._compiled: dict[Hashable, Any] = {}
        self.solutes = list(case.spec.feed.solutes)
        rates = flowsheet.accumulating()
        self.totals = list(rates)
        # Totals follow from the states, so their sizes are set too large for them to limit the step.
        self.dae = Dae(flowsheet.model, flowsheet.fs.time, [(rate, 1e30) for rate in rates.values()])
        flow = case.train_flow or value(sum(flowsheet.size("liquid_volume"))) / 3600
        streams = [flowsheet.outlet(j) for j in self.solutes] + [rates["diverted", j] / flow for j in self.solutes]
        self.read_streams = self.dae.reader(streams)
        self.read_holdups = self.dae.reader([flowsheet.holdup(j) for j in self.solutes])
        limits = [(flowsheet.ceiling(limit), limit.weights(flowsheet.entries)) for limit in case.limits]
        self.read_limits = self.dae.reader(
            [e for most, own in limits for e in (most, *(own.get(j, 0.0) for j in self.solutes))]
        )
        self.exact, self.quick, self.rough = self._tolerances(case)
        self.resolution = self.quick.absolute * np.outer([10, 10], list(case.peak_feed.values())).ravel()

    def holding(self, values: Mapping[str, float]) -> Self:
        """Itself, with its flowsheet's expressions ready to be read at these values, and otherwise at its case's."""
        if values is not self._held:
            self._held = {}
            self.flowsheet.assign({**self.flowsheet.case.quantities, **values})
            self._held = values
        return self

    def compiled(self, key: Hashable, build: Callable[[], _Built]) -> _Built:
        """What `build` gives, kept with the model. Compiling a reader takes as long as a run, and a sweep has many."""
        if key not in self._compiled:
            self._compiled[key] = build()
        return self._compiled[key]

    def fresh(self, values: Mapping[str, float], period: Period | None = None) -> Trajectory:
        """The states of clean vessels."""
        self.holding(values).flowsheet.impose((period or self.flowsheet.case.periods[0]).values)
        return self.dae.initial_point()

    def integrate(self, inputs: Inputs, point: Trajectory, times: np.ndarray) -> Trajectory:
        """Go on from a point, period by period. A column at a change belongs to the feed before it."""
        flowsheet, jumps, origin = self.holding(inputs.values).flowsheet, inputs.jumps, point.times[-1]
        first, parts = bisect_right(jumps, origin) - 1, []
        edges = [origin, *(jump for jump in jumps[first + 1 :] if jump < times[-1]), times[-1]]
        for period, (begin, end) in zip(inputs.periods[first:], pairwise(edges), strict=False):
            flowsheet.impose(period.values)
            point = self._restarted(point) if begin == period.start else point
            wanted = times[(times <= end) & ((times > begin) | (begin == origin))]
            try:
                with flowsheet.regenerating(inputs.step.eluting) if inputs.step else nullcontext():
                    part = self.dae.integrate(point, np.union1d(wanted, [end]), inputs.tolerance, self.deadline)
            except IntegrationError as error:
                raise explained(error, flowsheet, inputs.step) from None
            point = part.take(-1)
            parts.append(part if len(wanted) == len(part.times) else part.take(slice(len(wanted))))
        return Trajectory.join(parts)

    def broken_restriction(self, values: Mapping[str, float]) -> tuple[str, str] | None:
        """The entry and the complaint, if the values describe something that cannot exist."""
        read = self.compiled("restrictions", lambda: self.dae.reader(list(self.flowsheet.restrictions().values())))
        for period in self.flowsheet.case.periods:
            if not (holds := read(self.fresh(values, period))[:, 0] >= 0).all():
                return list(self.flowsheet.restrictions())[int(np.argmin(holds))]
        return None

    def _tolerances(self, case: Case) -> list[Tolerance]:
        """Error control must reach below the tightest limit. It must also see the little that a very fast sorbent
        leaves in the water, or the integrator steps over the moment at which that is full, and never breaks through."""
        vessels = self.flowsheet.vessels
        known = [unit.transfer_units(NOW) for unit in vessels.values()]
        numbers = self.dae.reader([n for own in known for n in own or ()])(self.dae.initial_point())
        fastest = np.max(numbers, where=np.isfinite(numbers), initial=1.0)
        floor = min(max(case.tightest_limit, 1e-9), 1e-2, max(100 / float(fastest), 1e-12))
        mild = not case.ph_changes and (self.demands.smooth or all(own is not None for own in known))
        # A ripple would break a limit on which a steady outlet lies, and in plug flow it can stall the integrator.
        plug_flow = any(case.spec.units[name].meshed and not unit.exhaustible for name, unit in vessels.items())
        order = 5 if self.flowsheet.exhaustible and not plug_flow else 3
        if case.topology.recycles or any("recycling" in unit.consumption(NOW) for unit in vessels.values()):
            order = 2
        return [Tolerance(relative, 10 * relative * floor, mild, order) for relative in self.demands.integration]

    def _restarted(self, point: Trajectory) -> Trajectory:
        states = point.states.copy()
        for state, number in (pair for unit in self.flowsheet.vessels.values() for pair in unit.restarting(NOW)):
            states[self.dae.row(state)] = number / self.dae.magnitudes[self.dae.row(state)]
        return replace(point, states=states)
