"""States a limit on a blend or a mean in the programme, as weighted sums of the outlet at the collocation points.

The weights are those of the design at which a solve starts. They change with the lifetime, the window and the number of
trains, and a slope for each carries that. A running mean is at its lowest when its window holds a whole number of
changes, so its slope jumps there, and optima often lie on such a corner.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import log, sqrt

from ..flowsheets.cases.tables.limits import Limit
from ..flowsheets.flowsheet import Flowsheet
from ..flowsheets.simulation.blends import Blend, Curve
from ..flowsheets.simulation.run import Run
from ..flowsheets.simulation.tolerances import CORNER_ROUNDING, MANY_CHANGES, SHORTEST_MOVE, TELLING_MOVE
from ..solvers.collocation import basis_polynomials

TERMS = range(6)
_OVERLAPS = (0.25, 0.5, 0.65, 0.8, 0.9, 1.0)  # shares of a window that lie after a change


class Sums(NamedTuple):
    """The last rows of `mixing` are the moments that may be the worst, in rising order.

    `offsets` take those to what a finer mesh gives, and leave the rest idle. `slopes` are the numbers for `drift`.
    """

    mixing: np.ndarray
    offsets: np.ndarray
    slopes: tuple[float, ...]


def drift(flowsheet: Flowsheet, limit: Limit, lifetime: Any, slopes: list[Any]) -> Any:
    """What a load gains as its weights change. It is zero at the start."""
    by_trains, constant, start, *lines = slopes
    own = _greater(log(lifetime / flowsheet.window(limit)) - start, *lines) if limit.over else 0.0
    return own + by_trains * flowsheet.trains + constant


def _greater(x: Any, slope: Any, other_slope: Any, other_start: Any) -> Any:
    """Of two lines, with their corner rounded."""
    one, other = slope * x, other_slope * x + other_start
    return (one + other + sqrt((one - other) ** 2 + CORNER_ROUNDING**2)) / 2


def _lines(gain: Callable[[float], float], changes: float, corners: bool) -> tuple[float, float, float]:
    """Two lines that follow a mean's `gain` by the lifetime's logarithm, when its window holds that many `changes`."""

    def secant(one: float, other: float) -> float:
        return (gain(other) - gain(one)) / (other - one)

    if changes > (MANY_CHANGES if corners else 2):
        slope = secant(*(math.log(changes / (math.floor(changes) + n)) for n in (0, 1)))
        return slope, slope, 0.0
    corner = math.log(changes / max(round(changes), 1))
    beyond = math.copysign(min(TELLING_MOVE, 0.25 / changes), corner)
    slope = secant(0.0, -SHORTEST_MOVE * beyond) if abs(corner) > abs(beyond) else secant(corner, corner - beyond)
    other = secant(corner, corner + beyond)
    start = gain(corner) - other * corner
    return (slope, other, start) if start < CORNER_ROUNDING and (other - slope) * beyond > 0 else (slope, slope, 0.0)


def sums_for(finer: Run, row: int, edges: np.ndarray, stretching: np.ndarray, loads: np.ndarray, corners: bool) -> Sums:
    """`loads` are the programme's own at its points. Its elements grow by `stretching` for an e-fold of lifetime.

    Without `corners`, the slope is the trend through them, so that a search does not stop at the first.
    """
    blend, curve, lifetime = finer.blends[row], finer.curve(row), edges[-1]

    def worst(own: Blend, first: float = 0.0, last: float = 1.0) -> tuple[float, float]:
        level, phase = own.highest(curve, np.array([min(lifetime, finer.times[-1])]), first, last)
        return float(level[0] / finer.ceilings[row]), float(phase[0])

    def weights(own: np.ndarray, *phases: float) -> np.ndarray:
        """A row for each phase."""
        bases = map(Curve, basis_polynomials(own))
        return np.array([blend.level(basis, own[-1:], np.array([phases]))[0] for basis in bases]).T

    moments = [worst(blend, *half) for half in ((0.0, 0.5), (0.5, 1.0))]
    if curve.peaks.min(initial=math.inf) < lifetime:  # the worst window may come to hold more or less of a leak
        moments += [worst(blend, *[share * blend.window * blend.trains / lifetime % 1] * 2) for share in _OVERLAPS]
    levels, phases = zip(*sorted(set(moments)), strict=True)
    mixing, offsets, phase = np.eye(len(loads)), np.full(len(loads), -100.0), phases[-1]
    mixing[-len(phases) :] = weights(edges, *phases)
    offsets[-len(phases) :] = levels - mixing[-len(phases) :] @ loads
    now, count = mixing[-1], math.floor(blend.trains + 1e-9)

    def gain(stretch: float) -> float:
        (stretched,) = weights(edges + math.expm1(stretch) * np.append(0.0, stretching.cumsum()), phase)
        return float((stretched - now) @ loads)

    windows = lifetime / (blend.window or lifetime)
    lines = _lines(gain, round(blend.trains) / windows, corners) if blend.window else (0.0, 0.0, 0.0)
    fewer, more = (worst(blend._replace(trains=count + n))[0] for n in (0, 1))
    by_trains = (more - fewer) * finer.simulator.flowsheet.case.is_staggered
    at_start = _greater(0.0, *lines) * bool(blend.window) + by_trains * blend.trains
    return Sums(mixing, offsets, (by_trains, -at_start, math.log(windows), *lines))
