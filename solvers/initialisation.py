"""Fills a discretised Pyomo.DAE model with values from the integrator."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .dae import Dae, Tolerance
from .deadline import Deadline
from .timeline import through_time, time_of
from .trajectory import Trajectory


def inputs_of(dae: Dae) -> list[Callable[[float], Any]]:
    """The parameters that may differ between time points, each as a function of the time point."""
    return [
        through_time(p, dae.time) for p in dae.parameters if p.is_variable_type() and time_of(p, dae.time) is not None
    ]


class Loader:
    """Copies trajectories, with one column for each time point of the model, into its variables and inputs."""

    def __init__(self, dae: Dae) -> None:
        inputs = inputs_of(dae)
        self._read = dae.reader([*dae.variables, *(at(dae.time.last()) for at in inputs)])
        timelines = [*(through_time(variable, dae.time) for variable in dae.variables), *inputs]
        self._variables = [[at(t) for t in dae.time] for at in timelines]

    def load(self, trajectory: Trajectory) -> None:
        for variables, numbers in zip(self._variables, self._read(trajectory).tolist(), strict=True):
            for variable, number in zip(variables, numbers, strict=True):
                variable.set_value(number, skip_validation=True)


def initialise_by_integration(block: Any, time: Any, deadline: Deadline) -> None:
    """Integrate from each time point to the next, holding the inputs at their values at the later one."""
    dae = Dae(block, time)
    inputs = inputs_of(dae)
    in_slice = [at(time.last()) for at in inputs]
    schedule = {t: [at(t).value for at in inputs] for t in time}

    def hold(t: float) -> None:
        for variable, number in zip(in_slice, schedule[t], strict=True):
            if number is not None:
                variable.set_value(number)

    try:
        hold(time.first())
        points = [dae.initial_point()]
        for _, t in pairwise(time):
            hold(t)
            points.append(dae.integrate(points[-1], np.array([float(t)]), Tolerance(), deadline))
    finally:
        hold(time.last())
    Loader(dae).load(Trajectory.join(points))
