"""Chooses the programme's axial and time elements: as few as will do, since Ipopt's time grows quickly with them."""

from typing import NamedTuple

import numpy as np

from ..flowsheets.steps import steps_of
from ..solvers.collocation import POINTS, Method
from .evaluation import Evaluation, Evaluator
from .programme import Programme

_MOST_UNKNOWNS = 8_000


class Accuracy(NamedTuple):
    """What is asked of the programme. A correction mends its values but not its slopes, so it must be close itself."""

    mesh_error: float  # by which its mesh may shift the limits
    time_elements: int  # more than its axial ones
    rounding: float  # of the equations' corners, as a share of the most
    agreement: float  # between its loss and a simulation's


class Discretisation:
    """`elements` is the axial mesh in use, which only ever gets finer."""

    def __init__(self, evaluator: Evaluator, method: Method) -> None:
        self._evaluator, self._problem, self._method = evaluator, evaluator.problem, method
        self._programmes: dict[tuple[int, int, float], Programme] = {}
        self.elements = 1 if self._problem.meshes.radial else 2

    def programme(self, accuracy: Accuracy) -> Programme:
        changes = max(len(scenario.start.periods) for scenario in self._problem.scenarios) - 1
        affordable = max(_MOST_UNKNOWNS // (POINTS * self._states), 6)
        time_elements = min(accuracy.time_elements + self.elements + 2 * changes, affordable, 20)
        key = self.elements, time_elements, accuracy.rounding
        if key not in self._programmes:
            self._programmes[key] = Programme(self._evaluator, *key, self._method)
        return self._programmes[key]

    @property
    def iterations(self) -> int:
        """Ipopt's, in every solve so far."""
        return sum(programme.iterations for programme in self._programmes.values())

    def suit(self, point: np.ndarray, error: float) -> None:
        """Refine until this design reaches its limits when it does on the next mesh."""
        while self._can_refine and (fine := self._evaluator.estimate(point, 2 * self.elements, loose=True)):
            if _agree(self._evaluator.estimate(point, self.elements, fine.lifetime, loose=True), fine, error):
                return
            self.elements *= 2

    def refined_for(self, fine: Evaluation, error: float) -> Evaluation | None:
        """Refine until the mesh agrees with a finer one, and give the design's evaluation there."""
        while True:
            own = self._evaluator.estimate(fine.point, self.elements, fine.lifetime)
            if _agree(own, fine, error) or fine.simulators[0].elements <= self.elements or not self._can_refine:
                return own
            self.elements *= 2

    def on_the_checks_mesh(self, found: Evaluation) -> Evaluation:
        """The same design. The programme's mesh follows, since a very coarse one can agree with it by luck."""
        needed = self._evaluator.checked_elements
        if self._problem.meshes.radial:
            needed = min(needed, max(needed // 2, 4))  # it agrees with the check's mesh, in a third of the time
        while self.elements < min(needed // 4, 4) and self._can_refine:
            self.elements *= 2
        return self._evaluator.estimate(found.point, max(needed, 2 * self.elements), found.lifetime) or found

    @property
    def _states(self) -> int:
        simulators = [scenario.meshes.simulator(self.elements) for scenario in self._problem.scenarios]
        return sum(simulator.dae.size * (1 + len(steps_of(simulator.flowsheet))) for simulator in simulators)

    @property
    def _can_refine(self) -> bool:
        return self._problem.meshes.meshed and 2 * self._states * POINTS * 8 <= _MOST_UNKNOWNS


def _agree(coarse: Evaluation | None, fine: Evaluation, error: float) -> bool:
    return coarse is not None and abs(coarse.mesh_margin - fine.mesh_margin) < error * (1 + abs(fine.mesh_margin))
