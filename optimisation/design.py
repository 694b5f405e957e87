"""The `optimise` verb."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from ..errors import InputError, SolverError, TimeLimitError
from ..flowsheets.cases.case import Case
from ..flowsheets.cases.reading.loading import CaseLike, load
from ..flowsheets.results.result import Result
from ..flowsheets.simulation.model_cache import ModelCache
from ..flowsheets.simulation.tolerances import FINAL_GAIN
from ..solvers.collocation import ASSEMBLED, Method
from ..solvers.deadline import Deadline
from ..solvers.ipopt.installed import chosen_executable
from ..solvers.pyomo_collocation import BrokenExecutableError, pyomo_method
from ..unit_models.spec import ResultWarning
from ..user_files import remembers_data
from .branching import round_by_branching
from .confidence import checked_confidence, design_for, sampler_for
from .evaluation import Check, Evaluator
from .problem import Problem
from .result import Answer, Convergence, write_up
from .search import Search
from .space import Box
from .stages import choose_stages, shortened

MAX_STARTS = 100
_log = logging.getLogger(__name__)


@remembers_data
def optimise(
    case: CaseLike,
    *,
    time_limit: float = 300.0,
    starts: int | None = None,
    ipopt: str | None = None,
    confidence: float | None = None,
) -> Result:
    """Find the best design under the case's limits. `optimize` is the same function.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file. Its
            `[optimise]` table gives the objective, and the entries to vary with their bounds.
        time_limit: The time allowed, in seconds.
        starts: From how many designs Ipopt starts. With 1, only from the case's own values. If left out, from up to
            four that seem to lead to different optima.
        ipopt: "embedded" for the Ipopt inside CasADi, which is the default, or "installed" for an executable.
        confidence: The chance, such as 0.95, with which the design must meet its limits, under the case's
            `[covariance]` and `[uncertainty]`. If left out, the entries are taken as exact.

    Returns:
        A `Result`. Check its `status`: if no design meets the limits, that is "infeasible" and `design` is None.

    Raises:
        InputError: The case is wrong.
        SolverError: The solve failed or ran out of time before any design was found to meet the limits.
    """
    return Optimiser(starts, ipopt).optimise(load(case), time_limit, confidence)


optimize = optimise


class Optimiser:
    """Keeps its models, its programmes and its last optimum, from which it starts on the next case that is alike."""

    def __init__(self, starts: int | None = None, ipopt: str | None = None) -> None:
        if starts is not None and (type(starts) is not int or not 1 <= starts <= MAX_STARTS):
            raise InputError(f"should be a whole number from 1 to {MAX_STARTS}, not {starts!r}.", entry="--starts")
        executable = chosen_executable(asked=ipopt)
        self._starts, self._method = starts, pyomo_method(executable) if executable else ASSEMBLED
        self._deadline = Deadline()
        self._models = defaultdict[tuple[str | None, int], ModelCache](lambda: ModelCache(2, self._deadline))
        self._last: dict[tuple[str, ...], Mapping[str, float]] = {}
        self._iterations = 0

    def optimise(self, case: Case, time_limit: float, confidence: float | None = None) -> Result:
        self._deadline.restart(time_limit)
        design, self._iterations = self._design, 0
        if confidence is not None:
            design = partial(design_for, wanted=checked_confidence(confidence), solve=self._search)
        stages = case.spec.optimise.stages if case.spec.optimise else None
        result = design(case) if stages is None else choose_stages(case, stages, design)
        if solver := result["optimisation"]["solver"]:
            solver["iterations"] = self._iterations  # of every number of stages, and every round for a confidence
        return result

    def check(self, case: Case, time_limit: float) -> None:
        """Raise the InputError with which `optimise` would refuse the case, with a margin if it has distributions."""
        self._deadline.restart(time_limit)
        if case.spec.uncertainty:
            sampler_for(case)
        if case.spec.optimise:
            stages = case.spec.optimise.stages
            for own in [case] if stages is None else shortened(case, stages).values():
                self._problem(own)

    def _problem(self, case: Case) -> Problem:
        return Problem(case, self._deadline, lambda name, own: self._models[name, len(own.spec.units)].serving(own))

    def _design(self, case: Case) -> Result:
        solution = self._search(case)
        with self._deadline.lifted():
            return write_up(solution)

    def _search(self, case: Case, widely: bool = True) -> Answer:
        """Unless `widely`, Ipopt starts only from the last optimum."""
        problem = self._problem(case)
        evaluator, paths = Evaluator(problem), tuple(decision.path for decision in problem.space.decisions)
        _log.info("Simulating the case as written")
        before = _as_written(evaluator)
        neighbour = problem.space.point(self._last[paths]) if paths in self._last else None
        doubt = "Ipopt did not confirm it as a local optimum."
        try:
            answer, convergence = self._solve(evaluator, before, neighbour, self._starts if widely else 1, self._method)
        except SolverError as error:
            if evaluator.best is None or not evaluator.best.feasible:
                raise
            answer, convergence = evaluator.best, None
            doubt = f"a better one may exist, as the search stopped early: {error}"
        if answer.feasible:
            self._last[paths] = answer.case.quantities
        return Answer(evaluator, before, answer, convergence, doubt)

    def _solve(
        self, evaluator: Evaluator, before: Check | None, first: np.ndarray | None, starts: int | None, method: Method
    ) -> tuple[Check, Convergence | None]:
        space, search = evaluator.problem.space, Search(evaluator, method)
        try:
            found, box = search.best_of(first, starts), space.box
            if space.whole.any():
                found = round_by_branching(search, found)
                box = Box(np.where(space.whole, found.point, box.lower), np.where(space.whole, found.point, box.upper))
            optimum, best = search.confirm(found, box), evaluator.best
        except BrokenExecutableError as error:
            evaluator.problem.warnings.append(ResultWarning("solver", f"The embedded Ipopt was used, as {error}"))
            return self._solve(evaluator, before, first, starts, ASSEMBLED)
        finally:
            self._iterations += sum(programme.iterations for programme in search.programmes.values())
        assert best is not None
        if optimum is None or optimum.check.evaluation.loss > best.evaluation.loss + 2 * FINAL_GAIN:
            return best, None
        check, step, programme = optimum
        solved = programme.collocation
        sizes = {"unknowns": solved.size, "states": solved.states, "ipopt_unknowns": solved.ipopt_unknowns}
        convergence = Convergence({"name": method.name, **sizes}, step.slopes)
        # Within the solver's tolerance of the optimum, the case as written may be the better of the two.
        return min(filter(None, (check, before)), key=lambda check: check.rank), convergence


def _as_written(evaluator: Evaluator) -> Check | None:
    """A start that cannot be simulated is no reason to give up on the designs around it."""
    try:
        return evaluator.check_case(evaluator.problem.start, curves=False)
    except TimeLimitError:
        raise
    except SolverError:
        return None
