"""Chooses between the two Ipopts, and registers the embedded one as the Pyomo solver `sorbflow_ipopt`."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.environ import Suffix, Var
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from .deadline import Deadline
from .installed import InstalledProgramme, installed_ipopt
from .programme import EmbeddedProgramme, Solution

SOLVER_NAME = "sorbflow_ipopt"
_DEFAULT_TIME_LIMIT = 600.0
_ENDINGS = {
    "Infeasible_Problem_Detected": TerminationCondition.infeasible,
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Diverging_Iterates": TerminationCondition.unbounded,
}
_log = logging.getLogger(__name__)


class Programme:
    """Solves a model with the installed Ipopt if there is one, and with the embedded one if that fails."""

    def __init__(self, model: Any, options: Mapping[str, Any], independent: Sequence[Any]) -> None:
        self._model, self._options, self._independent = model, options, independent
        executable = installed_ipopt()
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


@SolverFactory.register(SOLVER_NAME, doc="The Ipopt inside the CasADi wheel")
class EmbeddedIpopt:
    """Pyomo's solver protocol over `EmbeddedProgramme`. `options` are Ipopt's own."""

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> "EmbeddedIpopt":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        symbolic_solver_labels: bool = False,
    ) -> Any:
        chosen = {"print_level": 5 if tee else 0, **self.options, **(options or {})}
        before = [] if load_solutions else [(v, v.value) for v in model.component_data_objects(Var)]
        solution = EmbeddedProgramme(model, chosen).solve(Deadline(timelimit or _DEFAULT_TIME_LIMIT))
        for variable, number in before:
            variable.set_value(number, skip_validation=True)
        dual = model.component("dual")
        if load_solutions and isinstance(dual, Suffix) and dual.import_enabled():
            dual.update((c, price) for c, price in solution.prices.items() if c.ctype is not Var)
        results = SolverResults()
        results.solver.name = SOLVER_NAME
        results.solver.message = solution.message
        results.solver.status = SolverStatus.ok if solution.converged else SolverStatus.warning
        results.solver.termination_condition = (
            TerminationCondition.optimal
            if solution.converged
            else _ENDINGS.get(solution.message, TerminationCondition.error)
        )
        return results


def get_solver(options: Mapping[str, Any] | None = None) -> Any:
    """A Pyomo solver: the Ipopt of `idaes get-extensions` when it is installed, else the embedded one."""
    executable = installed_ipopt()
    if executable:
        return SolverFactory("ipopt_v2", executable=executable, options=dict(options or {}))
    return SolverFactory(SOLVER_NAME, options=options)
