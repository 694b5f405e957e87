"""Fills a discretised Pyomo.DAE model with values from the integrator."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.environ import value

from ..errors import SolverError
from .dae import Dae, Tolerance
from .deadline import Deadline
from .elimination import magnitude
from .ipopt.feasibility import violations
from .time_slice import slice_equations
from .timeline import through_time, time_of
from .trajectory import Trajectory

_MISMATCH = 1e-5  # relative: more than the integrator leaves in an equation


def inputs_of(dae: Dae) -> list[Callable[[float], Any]]:
    """The fixed variables and mutable Params that may differ between time points, as functions of the time point."""
    return [through_time(p, dae.time) for p in dae.parameters if time_of(p, dae.time) == dae.at]


class Loader:
    """Copies trajectories into a model's variables and inputs. They have a column for each of `times`, or for all."""

    def __init__(self, dae: Dae, times: Sequence[float] | None = None) -> None:
        inputs = [at for at in inputs_of(dae) if at(dae.at).is_variable_type()]
        self._read = dae.reader([*dae.variables, *(at(dae.at) for at in inputs)])
        timelines = [*(through_time(variable, dae.time) for variable in dae.variables), *inputs]
        self._variables = [[at(t) for t in times or dae.time] for at in timelines]

    def load(self, trajectory: Trajectory) -> None:
        for variables, numbers in zip(self._variables, self._read(trajectory).tolist(), strict=True):
            for variable, number in zip(variables, numbers, strict=True):
                variable.set_value(number, skip_validation=True)


def initialise_by_integration(block: Any, time: Any, deadline: Deadline) -> None:
    """Integrate from each time point to the next, holding the inputs at their values at the later one.

    The last point's equations serve for all, unless the others' prove to differ. They do where a rule has written
    a number into each: from an immutable Param, say, or from the time itself.
    """
    _integrate_as_last(Dae(block, time), deadline)
    later = slice_equations(block, time, set(time) - {time.first()})[0]
    if violations(later, lambda variable: 1 / magnitude(variable), _MISMATCH):
        _integrate_point_by_point(block, time, deadline)


def _integrate_as_last(dae: Dae, deadline: Deadline) -> None:
    time, inputs = dae.time, inputs_of(dae)
    in_slice = [at(dae.at) for at in inputs]
    schedule = {t: [_given(at(t)) for at in inputs] for t in time}

    def hold(t: float) -> None:
        for parameter, number in zip(in_slice, schedule[t], strict=True):
            if number is not None:
                parameter.set_value(number)

    try:
        hold(time.first())
        points = [dae.initial_point()]
        for _, t in pairwise(time):
            hold(t)
            points.append(dae.integrate(points[-1], np.array([float(t)]), Tolerance(), deadline))
    finally:
        hold(time.last())
    Loader(dae).load(Trajectory.join(points))


def _given(parameter: Any) -> float | None:
    """A variable with no value keeps that of the point before. A Param is the user's alone to fill."""
    number: Any = value(parameter, exception=False)
    if number is None and not parameter.is_variable_type():
        raise SolverError(f"{parameter.name} has no value. Give it one at every time point, after discretising.")
    return number


def _integrate_point_by_point(block: Any, time: Any, deadline: Deadline) -> None:
    with suppress(SolverError):  # the first point may lack equations, since its rates play no part
        dae = Dae(block, time, at=time.first())
        Loader(dae, [dae.at]).load(dae.initial_point())
    for before, t in pairwise(time):
        dae = Dae(block, time, at=t)
        Loader(dae, [t]).load(dae.integrate(dae.point_at(before), np.array([float(t)]), Tolerance(), deadline))
