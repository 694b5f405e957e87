"""The Ipopt executable that `idaes get-extensions` installs."""

import shutil
from collections.abc import Mapping
from typing import Any

import idaes
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.solvers.ipopt import Ipopt

from .deadline import Deadline
from .programme import Solution


def installed_ipopt() -> str | None:
    return shutil.which("ipopt", path=idaes.bin_directory) if idaes.bin_directory else None


class InstalledProgramme:
    """The same contract as `EmbeddedProgramme`, through Pyomo's NL writer."""

    name = "Ipopt from the IDAES extensions"

    def __init__(self, model: Any, options: Mapping[str, Any], executable: str) -> None:
        self._model, self._options, self._executable = model, dict(options), executable

    def solve(self, deadline: Deadline) -> Solution:
        deadline.check()
        try:
            results = Ipopt(executable=self._executable).solve(
                self._model,
                solver_options=self._options,
                time_limit=min(deadline.remaining, 1e6),
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                # Presolve would drop the prices of the equations and bounds that it removes.
                writer_config={"linear_presolve": False, "scale_model": True},
            )
        except (ApplicationError, PyomoException, OSError) as error:
            return Solution(False, str(error), 0)
        deadline.check()
        message = results.termination_condition.name
        if results.solution_status != SolutionStatus.optimal:
            return Solution(False, message, 0)
        loader = results.solution_loader
        loader.load_vars()
        prices = ComponentMap([*loader.get_duals().items(), *loader.get_reduced_costs().items()])
        return Solution(True, message, getattr(results.extra_info, "iteration_count", None) or 0, prices)
