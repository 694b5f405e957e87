"""Designs one case, or works through its alternatives."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ..errors import InputError, SolverError, TimeLimitError, aside, option_error
from ..flowsheets.cases.case import Case
from ..flowsheets.results.result import Result
from ..flowsheets.simulation.model_cache import ModelCache
from ..flowsheets.simulation.refinement import Meshes
from ..flowsheets.simulation.tolerances import ACCURACY, FINAL_GAIN, SEARCH_MESH_ERROR
from ..solvers.collocation import ASSEMBLED
from ..solvers.deadline import Deadline
from ..solvers.ipopt.installed import chosen_executable
from ..solvers.pyomo_collocation import BrokenExecutableError, pyomo_method
from ..unit_models.spec import ResultWarning
from .alternatives import alternatives_of, choice_keys, reason_of
from .branching import round_by_branching
from .bystanders import Bystanders, aside_in, narrowed, not_counted_by, whole_of
from .choosing import Chooser, Job, Start, Trial
from .confidence import checked_confidence, design_for, sampler_for
from .evaluation import Check, Evaluator
from .problem import MisfitError, NoEffectError, Problem
from .result import Answer, Convergence, write_up
from .search import Search
from .space import Box
from .trials import designed, screened, start_at

MAX_STARTS = 100
_KEPT_MODELS = 4
_LEAKS_AT_ONCE = 7200.0  # seconds: where a leak ends a bed's life so soon, the slopes may lead nowhere
_log = logging.getLogger(__name__)


class Optimiser:
    """Keeps its models, its programmes and its last optimum, from which it starts on the next case that is alike."""

    def __init__(self, starts: int | None = None, ipopt: str | None = None) -> None:
        if starts is not None and (type(starts) is not int or not 1 <= starts <= MAX_STARTS):
            raise option_error("starts", f"should be a whole number from 1 to {MAX_STARTS}, not {starts!r}.")
        executable = chosen_executable(asked=ipopt)
        self._starts, self._method = starts, pyomo_method(executable) if executable else ASSEMBLED
        self._deadline = Deadline()
        self._models = defaultdict[str | None, ModelCache](lambda: ModelCache(_KEPT_MODELS, self._deadline))
        self._bystanders = Bystanders(self._deadline)
        self._last: dict[tuple[str, ...], Mapping[str, float]] = {}
        self._iterations = 0

    def optimise(self, case: Case, time_limit: float, confidence: float | None = None) -> Result:
        self._deadline.restart(time_limit)
        wanted = None if confidence is None else checked_confidence(confidence)
        if choice_keys(case):
            return Chooser(alternatives_of(case), self._run, time_limit, wanted, case).choose()
        problem = self._problem(case)
        if wanted is None and (left_out := self._bystanders.of(problem.start)):
            problem = self._problem(narrowed(case, left_out))
        return self._design(problem, wanted)[0]

    def check(self, case: Case, time_limit: float) -> None:
        """Raise the InputError with which `optimise` would refuse the case, with a margin if it has distributions."""
        self._deadline.restart(time_limit)
        if case.spec.uncertainty:
            sampler_for(case)
        if choice_keys(case):
            alternatives_of(case)
        elif case.spec.optimise:
            self._problem(case)

    def work(self, job: Job) -> list[Trial]:
        """Whatever goes wrong with a case is its trial."""
        trials, start = list[Trial](), job.start
        self._deadline.restart(max(job.time_limit, 1e-9))
        for case in job.cases:
            self._iterations, unused = 0, list[str]()
            try:
                self._deadline.check()
                left_out = [] if job.confidence else start["aside"] if start else self._bystanders.of(case)
                problem = self._lenient_problem(narrowed(case, left_out), unused)
                if job.in_full:
                    result, more = self._design(problem, job.confidence, start, alternative=True, to_show=job.to_show)
                    trial = designed(result) | more
                else:
                    trial = self._screen_for_all(problem, start)
                start = trial["start"] if trial["status"] == "screened" else start
            except InputError as error:
                trial: Trial = {"status": "ruled-out", "reason": reason_of(error)}
                if not isinstance(error, MisfitError):
                    trial["error"] = [error.problem, error.entry]
            except TimeLimitError:
                trial = {"status": "not-tried", "reason": f"the time limit ran out. Raise it{aside('time_limit')}."}
            except SolverError as error:
                trial = {"status": "failed", "reason": str(error)}
            trials.append(trial | {"iterations": self._iterations, "unused": unused})
        return trials

    def _run(self, jobs: Iterator[tuple[int, Job]], _: int, finish: Callable[[int, list[Trial]], None]) -> None:
        for number, job in jobs:
            finish(number, self.work(job))

    def _problem(self, case: Case, alternative: bool = False, life_share: float = 1.0) -> Problem:
        def model(scenario: str | None, own: Case) -> Meshes:
            return self._models[scenario].serving(own)

        return Problem(case, self._deadline, model, alternative, life_share)

    def _lenient_problem(self, case: Case, unused: list[str]) -> Problem:
        """Without the entries to vary that this alternative cannot use, which are added to `unused`."""
        while True:
            try:
                return self._problem(case, alternative=True)
            except NoEffectError as error:
                assert case.spec.optimise
                entries = {f'optimise.vary."{path}"': path for path in case.spec.optimise.vary}
                unused.append(entries[str(error.entry)])
                case = case.changed(unset=str(error.entry))

    def _screen_for_all(self, problem: Problem, start: Start | None) -> Trial:
        """Again, with any solute that turns out to be no bystander at the optimum."""
        while True:
            trial, left_out = self._screen(problem, start), aside_in(problem.case)
            if not left_out or trial["status"] != "screened":
                return trial
            still = self._bystanders.of(whole_of(problem.start).changed(trial["design"]))
            if {*left_out} <= {*still}:
                return trial
            start, problem = trial["start"], self._problem(narrowed(problem.case, {*left_out} & {*still}), True)

    def _screen(self, problem: Problem, start: Start | None) -> Trial:
        """From a neighbour's optimum, or with one start from its own values. If that ends badly, from several."""
        evaluator, first = Evaluator(problem), _point(problem, start)
        search = Search(evaluator, self._method, start and start["elements"])
        try:
            if not problem.space.decisions:
                return screened(search, evaluator.check_case(problem.start, curves=False).evaluation)
            if (is_alone := self._starts == 1) and first is None:
                first = problem.space.point(problem.start.quantities)
            found = None if first is None else search.solve_from(first, problem.space.box)
            is_stuck = is_alone and found and problem.lifetime_is_free and found.lifetime < _LEAKS_AT_ONCE
            if found is None or search.rank(found)[0] or is_stuck:
                others = search.best_of(None, None if is_alone else self._starts)
                found = min(filter(None, (found, others)), key=search.rank)
            return screened(search, found)
        finally:
            self._iterations += sum(programme.iterations for programme in search.programmes.values())

    def _design(
        self,
        problem: Problem,
        confidence: float | None,
        start: Start | None = None,
        alternative: bool = False,
        to_show: bool = True,
    ) -> tuple[Result, Trial]:
        """With what a later job needs `to_show` it, if this result cannot be."""

        def search(case: Case, widely: bool, life_share: float) -> Answer:
            if case is problem.case and life_share == 1:
                return self._search(problem, widely, start, alternative, is_ranked=start is not None)
            return self._search(
                self._problem(case, alternative, life_share), widely, start, alternative, is_ranked=False
            )

        self._iterations, more = 0, Trial()
        if confidence is not None:
            result = design_for(problem.case, confidence, search)
        else:
            solution = self._search_for_all(problem, start, alternative, to_show)
            if aside_in(solution.problem.case):
                more = {"is_narrowed": True, "start": _start_from(solution, start)}
            with self._deadline.lifted():
                result = write_up(solution)
        if solver := result["optimisation"]["solver"]:
            solver["iterations"] = self._iterations  # of every round for a confidence
        return result, more

    def _search_for_all(self, problem: Problem, start: Start | None, alternative: bool, to_show: bool) -> Answer:
        """A design without the bystanders is simulated with them, and made again with any whose limits it breaks.

        One that is only to be ranked needs no converged mesh for limits that a coarse one shows to be far off.
        """
        while left_out := aside_in(problem.case):
            found = self._search(problem, True, start, alternative=True, is_ranked=start is not None)
            check, design = found.answer, whole_of(found.answer.case)
            with self._deadline.lifted():  # or a design that was found in time would be lost
                if not to_show and check.feasible and {*left_out} <= {*self._bystanders.of(design, final=True)}:
                    return found
                whole = Evaluator(self._problem(whole_of(problem.case), alternative))
                final = whole.check_case(design, like=check)
                agrees = final.feasible and abs(final.evaluation.loss - check.evaluation.loss) < ACCURACY
                if agrees or not check.feasible:
                    whole.problem.warnings[:] = problem.warnings
                    before = None if alternative else _as_written(whole)
                    if before and before.feasible and before.rank < final.rank:
                        final = whole.check_case(before.case)
                    return Answer(whole, before, final, found.convergence, found.doubt)
            margins = whole.at_lifetime(final.evaluation, check.evaluation.lifetime).margins[0]
            still = not_counted_by(design, margins[: len(design.limits)] < SEARCH_MESH_ERROR, left_out)
            problem = self._problem(narrowed(problem.case, [] if still == left_out else still), alternative)
            start = start and _start_from(found, start)
        return self._search(problem, True, start, alternative, is_ranked=start is not None)

    def _search(
        self, problem: Problem, widely: bool, start: Start | None, alternative: bool, is_ranked: bool
    ) -> Answer:
        """Unless `widely`, Ipopt starts only from the last optimum. An `alternative` has no before.

        If it `is_ranked`, the `start` is its own optimum on the coarse mesh, which one start would only find again.
        """
        evaluator, paths = Evaluator(problem), tuple(decision.path for decision in problem.space.decisions)
        if not paths:
            check = evaluator.check_case(problem.start)
            return Answer(evaluator, None, check, Convergence({}, []) if check.feasible else None, "")
        before = None if alternative else _as_written(evaluator)
        if (first := _point(problem, start)) is None or not widely:
            first = problem.space.point(self._last[paths]) if paths in self._last else None
        doubt = "Ipopt did not confirm it as a local optimum."
        try:
            search = Search(evaluator, self._method, start and start["elements"])
            starts = 0 if is_ranked and self._starts == 1 else self._starts if widely else 1
            answer, convergence = self._solve(search, before, first, starts)
        except SolverError as error:
            if evaluator.best is None or not evaluator.best.feasible:
                raise
            answer, convergence = evaluator.best, None
            doubt = f"a better one may exist, as the search stopped early: {error}"
        if not answer.curves:  # the case as written is the answer, so all its figures must converge
            with self._deadline.lifted():
                answer = evaluator.check_case(answer.case)
        if answer.feasible:
            self._last[paths] = answer.case.quantities
        return Answer(evaluator, before, answer, convergence if answer.feasible else None, doubt)

    def _solve(
        self, search: Search, before: Check | None, first: np.ndarray | None, starts: int | None
    ) -> tuple[Check, Convergence | None]:
        evaluator, space = search.evaluator, search.problem.space
        try:
            found = evaluator.estimate(first, search.elements) if first is not None and starts == 0 else None
            found, box = found or search.best_of(first, 1 if starts == 0 else starts), space.box
            if space.whole.any():
                found = round_by_branching(search, found)
                box = Box(np.where(space.whole, found.point, box.lower), np.where(space.whole, found.point, box.upper))
            optimum, best = search.confirm(found, box), evaluator.best
        except BrokenExecutableError as error:
            evaluator.problem.warnings.append(ResultWarning("solver", f"The embedded Ipopt was used, as {error}"))
            return self._solve(Search(evaluator, ASSEMBLED), before, first, starts)
        finally:
            self._iterations += sum(programme.iterations for programme in search.programmes.values())
        assert best is not None
        if optimum is None or optimum.check.evaluation.loss > best.evaluation.loss + 2 * FINAL_GAIN:
            return best, None
        check, step, programme = optimum
        solved = programme.collocation
        sizes = {"unknowns": solved.size, "states": solved.states, "ipopt_unknowns": solved.ipopt_unknowns}
        convergence = Convergence({"name": search.method.name, **sizes}, step.active)
        # Within the solver's tolerance of the optimum, the case as written may be the better of the two.
        return min(filter(None, (check, before)), key=lambda check: check.rank), convergence


def _start_from(solution: Answer, earlier: Start | None) -> Start:
    elements = earlier["elements"] if earlier else solution.problem.meshes.demands.search_elements
    return start_at(solution.problem, solution.answer.evaluation, elements)


def _point(problem: Problem, start: Start | None) -> np.ndarray | None:
    paths = [decision.path for decision in problem.space.decisions]
    if start is None or not start["shares"].keys() >= set(paths):
        return None
    return problem.space.project(np.array([start["shares"][path] for path in paths]), problem.space.box)


def _as_written(evaluator: Evaluator) -> Check | None:
    """A start that cannot be simulated is no reason to give up on the designs around it."""
    _log.info("Simulating the case as written")
    try:
        return evaluator.check_case(evaluator.problem.start, curves=False)
    except TimeLimitError:
        raise
    except SolverError:
        return None
