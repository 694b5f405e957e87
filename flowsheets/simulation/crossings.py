"""When a curve first passes its limit. A `load` is what is limited over its ceiling, so that the limit is 1."""

from typing import NamedTuple

import numpy as np

from ...solvers.interpolation import cubic_weights
from .tolerances import CONCENTRATION_POWER

_FLOOR = 1e-3  # below which a load is noise, and has no use for a logarithm


class Crossing(NamedTuple):
    """`after` is the first point above the limit, and `doubt` is the error in `time` that interpolation may leave."""

    time: float
    after: int
    doubt: float


def first_crossing(times: np.ndarray, load: np.ndarray) -> Crossing | None:
    if not load[after := int(np.argmax(load > 1))] > 1:
        return None
    if after == 0:
        return Crossing(float(times[0]), 0, 0.0)
    logs, (start, end) = np.log(np.maximum(load, _FLOOR)), times[after - 1 : after + 1]
    near = slice(max(after - 2, 0), after + 2)
    if len(logs[near]) == 4 and (np.diff(logs[near]) > 0).all():
        time, doubt = (float(weights[0] @ times[near]) for weights in cubic_weights(logs[None, near], np.zeros(1)))
        if start <= time <= end:
            return Crossing(time, after, abs(doubt))
    return Crossing(float(np.interp(0.0, logs[after - 1 : after + 1], [start, end])), after, float(end - start))


def margin(times: np.ndarray, load: np.ndarray, lifetime: float) -> float:
    """How far the curve passes from the corner where the lifetime meets the limit: positive if the limit holds.

    It is the logarithm of the time to spare where the curve is steep, and a multiple of that of the concentration to
    spare where it is flat. So it keeps a slope both for a sharp front and for a steady leak.
    """
    front = first_crossing(times, load * (times / lifetime) ** CONCENTRATION_POWER)
    leak = -np.log(load[: front and front.after].max(initial=_FLOOR)) / CONCENTRATION_POWER
    return float(min(leak, np.log(front.time / lifetime)) if front else leak)
