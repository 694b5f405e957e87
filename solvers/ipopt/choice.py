"""Chooses between the two Ipopts for a design's programme."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from ..deadline import Deadline
from .installed import InstalledProgramme, chosen_executable
from .programme import EmbeddedProgramme, Solution

_log = logging.getLogger(__name__)


class Programme:
    """Solves a model with the embedded Ipopt, or first with an installed one if that is asked for."""

    def __init__(self, model: Any, options: Mapping[str, Any], independent: Sequence[Any]) -> None:
        self._model, self._options, self._independent = model, options, independent
        executable = chosen_executable()
        self._engine = InstalledProgramme(model, options, executable) if executable else self._embedded()

    @property
    def name(self) -> str:
        return self._engine.name

    def solve(self, deadline: Deadline) -> Solution:
        solution = self._engine.solve(deadline)
        if not solution.converged and isinstance(self._engine, InstalledProgramme):
            _log.info("The installed Ipopt stopped (%s); trying the embedded one", solution.message)
            self._engine = self._embedded()
            solution = self._engine.solve(deadline)
        return solution

    def _embedded(self) -> EmbeddedProgramme:
        return EmbeddedProgramme(self._model, self._options, self._independent)
