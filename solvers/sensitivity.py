"""Exact derivatives of a simulation with respect to fixed variables, by SUNDIALS's forward sensitivities."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..errors import SolverError
from .calling import call
from .dae import Dae, Tolerance
from .deadline import Deadline
from .expressions import column

_NUDGE = 1e-5


class Sensitivity:
    """The slopes of `expressions`, at `times` from the model's start, against each variable."""

    def __init__(
        self, dae: Dae, expressions: Sequence[Any], variables: Sequence[Any], times: np.ndarray, tolerance: Tolerance
    ) -> None:
        self._dae, self._variables = dae, list(variables)
        self._shape = (len(expressions), len(times), len(variables))
        outputs = column(dae._translator(expression) for expression in expressions)
        self._known = list(dae._translator.parameters)
        read = ca.Function("read", [dae._x, dae._z, column(dae._translator.parameter_symbols)], [outputs])
        parameters = ca.MX.sym("p", len(self._known))
        states, algebraic = ca.MX.sym("x0", dae._x.numel()), ca.MX.sym("z0", dae._z.numel())
        solution = dae._integrator(times / times[-1], tolerance)(
            x0=states, z0=algebraic, p=ca.vertcat(parameters[: len(dae.parameters)], times[-1])
        )
        observed = ca.vec(read.map(len(times))(solution["xf"], solution["zf"], parameters))
        inputs = ca.vertcat(parameters, states)
        directions = ca.MX.sym("directions", inputs.numel(), len(variables))
        slopes = ca.densify(ca.jtimes(observed, inputs, directions))
        self._function = ca.Function("slopes", [parameters, states, algebraic, directions], [slopes])

    def __call__(self, deadline: Deadline, moves: Sequence[float]) -> np.ndarray:
        """At the model's current values, for these `moves` of the variables.

        The axes are expression, time and variable.
        """
        start = self._dae.initial_point()
        directions = np.column_stack([self._direction(*pair) for pair in zip(self._variables, moves, strict=True)])
        inputs = [np.array([float(p.value) for p in self._known]), start.states, start.algebraic, directions]
        try:
            (slopes,) = deadline.watched(lambda: call(self._function, dict(enumerate(inputs)), [0]))
        except RuntimeError as error:
            raise SolverError("the integrator failed on the sensitivities") from error
        if not np.isfinite(slopes).all():
            raise SolverError("the integrator failed on the sensitivities (values are not finite)")
        return slopes.reshape(self._shape, order="F")

    def _direction(self, variable: Any, move: float) -> np.ndarray:
        """A variable acts as a parameter, and may set the start of a state.

        Starts need no integration, so a central difference gives their slopes to ten digits.
        """
        number, starts = float(variable.value), []
        for nudge in (_NUDGE, -_NUDGE):
            variable.set_value(number + move * nudge, skip_validation=True)
            starts.append(self._dae.initial_point().states[:, 0])
        variable.set_value(number, skip_validation=True)
        as_parameter = [move * (parameter is variable) for parameter in self._known]
        return np.concatenate([as_parameter, (starts[0] - starts[1]) / (2 * _NUDGE)])
