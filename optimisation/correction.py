"""Corrects the programme's slopes by those of a simulation on the check's mesh.

A programme is made to agree with a simulation at its start, but its coarse time elements still tilt its slopes. On a
flat optimum, that moves the design far enough to cost up to a percent.
"""

import math

import numpy as np

from .evaluation import Evaluation, Evaluator
from .programme import Step
from .space import Box

_NEAR = 0.05  # of each entry's range: how far a correction holds
_DIFFERENCE = 0.015  # of the same. A shorter step would be lost in the integrator's noise


class SlopeCorrection:
    """`bias` is the simulated gradient of the Lagrangian less the programme's, or None before it has been measured."""

    def __init__(self, evaluator: Evaluator, box: Box) -> None:
        self._evaluator, self._box = evaluator, box
        self.bias: np.ndarray | None = None
        self._measured: list[np.ndarray] = []

    def holds_at(self, here: Evaluation) -> bool:
        """A cycle repeats only within a tolerance, which would swamp its differences. So it is never corrected."""
        if self._evaluator.problem.cycle is not None:
            return True
        return bool(self._measured) and all(np.abs(here.point - point).max() < _NEAR for point in self._measured)

    def update(self, here: Evaluation, step: Step, there: Evaluation, accepted: bool) -> None:
        """After a step from `here` to `there`, measure if the search goes on near its end.

        A bias that misleads within the span of its own differences was measured across a kink, as where a leak takes
        over from a front, and is dropped.
        """
        assert step.gradient is not None
        move = np.abs(there.point - here.point).max()
        if not self.holds_at(there) and (accepted or move < _NEAR):
            gradient = self._gradient(there, step.multipliers)
            bias = gradient - step.gradient
            bias[-1] *= self._evaluator.problem.lifetime_is_free
            self.bias = bias if np.isfinite(bias).all() else None
            self._measured = [here.point, there.point]
        elif not accepted and move < _DIFFERENCE:
            self.bias = None

    def _gradient(self, here: Evaluation, multipliers: np.ndarray) -> np.ndarray:
        evaluator, box = self._evaluator, self._box

        def lagrangian(there: Evaluation | None) -> float:
            return math.nan if there is None else there.loss - float(multipliers @ np.concatenate(there.margins))

        def at(point: np.ndarray) -> float:
            unmoved = np.array_equal(point, here.point)
            return lagrangian(
                here if unmoved else evaluator.estimate(point, here.simulators[0].elements, here.lifetime)
            )

        slopes = []
        for step in _DIFFERENCE * np.eye(len(here.point)):
            below, above = (np.clip(here.point + sign * step, box.lower, box.upper) for sign in (-1, 1))
            slopes.append((at(above) - at(below)) / ((above - below).sum() or 1.0))
        later = evaluator.at_lifetime(here, here.lifetime * math.exp(_DIFFERENCE / 10))
        return np.append(slopes, (lagrangian(later) - lagrangian(here)) / (_DIFFERENCE / 10))
