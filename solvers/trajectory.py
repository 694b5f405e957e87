"""An integrator's solution, and expressions compiled to be read along one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from .calling import call
from .expressions import column
from .interpolation import cubic_weights


@dataclass(frozen=True)
class Trajectory:
    """A solution, with one column a time. Rows are in the `Dae`'s own order and scaling: use a `Reader`."""

    times: np.ndarray
    states: np.ndarray
    algebraic: np.ndarray
    parameters: np.ndarray

    def take(self, columns: Any) -> "Trajectory":
        columns = np.atleast_1d(np.arange(len(self.times))[columns])
        return Trajectory(*(array[..., columns] for array in vars(self).values()))

    def interpolated(self, times: np.ndarray, relative: float, absolute: float) -> tuple["Trajectory", np.ndarray]:
        """The solution at other times, and whether each is within the tolerances, by the integrator's own measure."""
        after = np.minimum(np.searchsorted(self.times, times * (1 - 1e-12)), len(self.times) - 1)
        points = self.take(after)
        known = np.abs(points.times - times) <= 1e-12 * times
        if len(self.times) < 4:
            return points, known
        columns = np.clip(after - 2, 0, len(self.times) - 4)[:, None] + np.arange(4)
        weights, errors = cubic_weights(self.times[columns], times)
        weights[known] = columns[known] == after[known, None]
        own = np.vstack([self.states[:, columns.ravel()], self.algebraic[:, columns.ravel()]]).reshape(
            -1, *columns.shape
        )
        values, errors = (np.einsum("ijk,jk->ij", own, factors) for factors in (weights, errors))
        within = np.mean((errors / (relative * np.abs(values) + absolute)) ** 2, axis=0) <= 1
        unchanged = (self.parameters[:, columns] == points.parameters[..., None]).all(axis=(0, 2))
        states, algebraic = np.split(values, [len(self.states)])
        return Trajectory(times, states, algebraic, points.parameters), known | (within & unchanged)

    @staticmethod
    def join(parts: Sequence["Trajectory"]) -> "Trajectory":
        if len(parts) == 1:
            return parts[0]
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Trajectory(*(np.concatenate(arrays, axis=-1) for arrays in fields))


class Reader:
    """Evaluates a list of expressions along a trajectory: one row an expression, one column a time."""

    def __init__(self, outputs: Any, inputs: list[Any], constants: list[Any]) -> None:
        # Passing only the rows in use matters: converting arrays costs more than evaluating.
        self._rows = [
            np.flatnonzero(ca.which_depends(outputs, vector, 1, False)) if vector.numel() else np.zeros(0, int)
            for vector in inputs
        ]
        used = column(vector[rows.tolist()] for vector, rows in zip(inputs, self._rows, strict=True) if len(rows))
        self._function = ca.Function("reader", [ca.vertcat(used, ca.SX.sym("spare"))], [ca.densify(outputs)])
        self._mapped: dict[int, Any] = {}
        self._constants = [constants[row] for row in self._rows[3]]

    def __call__(self, trajectory: Trajectory) -> np.ndarray:
        count = len(trajectory.times)
        if not self._function.size1_out(0):
            return np.zeros((0, count))
        constants = np.array([*(float(constant.value) for constant in self._constants), 0.0])
        arguments = np.vstack(
            [
                trajectory.states[self._rows[0]],
                trajectory.algebraic[self._rows[1]],
                trajectory.parameters[self._rows[2]],
                np.repeat(constants[:, None], count, axis=1),
            ]
        )
        if count not in self._mapped:
            self._mapped[count] = self._function.map(count)
        return call(self._mapped[count], {0: arguments}, [0])[0]
