"""The `optimise` verb, which shares a case's alternatives among processes as a sweep shares its points."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from os import PathLike

from ..flowsheets.cases.case import Case
from ..flowsheets.cases.reading.loading import CaseLike, load
from ..flowsheets.results.result import Result
from ..optimisation.alternatives import Alternative, alternatives_of, choice_keys
from ..optimisation.choosing import Chooser, Job, Trial
from ..optimisation.confidence import checked_confidence
from ..optimisation.design import Optimiser
from ..solvers.deadline import Deadline
from ..user_files import remembers_data
from .workers.journal import Journal
from .workers.options import check_workers
from .workers.pool import Pool
from .workers.records import Record, Task, own_version
from .workers.solver import Solver, added_models

JOURNAL = "alternatives-journal.jsonl"
_OUTDATED = (
    "{path} has an unfinished choice from another version of Sorbflow, whose models may differ. "
    "Its alternatives are solved again, and it is deleted once this choice is made."
)


@remembers_data
def optimise(
    case: CaseLike,
    *,
    time_limit: float = 300.0,
    starts: int | None = None,
    ipopt: str | None = None,
    confidence: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Find the best design under the case's limits. `optimize` is the same function.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file. Its
            `[optimise]` table gives the objective, the entries to vary with their bounds, and any alternatives.
        time_limit: The time allowed, in seconds.
        starts: From how many designs Ipopt starts. With 1, only from the case's own values. If left out, from up to
            four that seem to lead to different optima.
        ipopt: "embedded" for the Ipopt inside CasADi, which is the default, or "installed" for an executable.
        confidence: The chance, such as 0.95, with which the design must meet its limits, under the case's
            `[covariance]` and `[uncertainty]`, and the range of lives of a medium from the library.
            If left out, the entries are taken as exact.
        workers: The number of local processes that share the alternatives. If None, every core may be used.
        scheduler: The address of a Dask scheduler, to run them on its cluster instead.
        checkpoint: A folder in which to keep the alternatives that are done, until the whole choice is made.

    Returns:
        A `Result`. Check its `status`: if no design meets the limits, that is "infeasible" and `design` is None.

    Raises:
        InputError: The case is wrong.
        SolverError: The solve failed or ran out of time before any design was found to meet the limits.
    """
    optimiser, loaded = Optimiser(starts, ipopt), load(case)
    check_workers(workers, scheduler)
    if not choice_keys(loaded):
        return optimiser.optimise(loaded, time_limit, confidence)
    Deadline(time_limit)
    wanted = None if confidence is None else checked_confidence(confidence)
    alternatives = alternatives_of(loaded)
    with closing(Sharing(alternatives, workers, scheduler, checkpoint, starts, ipopt)) as sharing:
        return sharing.choose(Chooser(alternatives, sharing.run, time_limit, wanted, loaded))


optimize = optimise


class Sharing:
    """Runs a `Chooser`'s jobs, and keeps each in a journal as it ends. A `pool` that is lent to it stays open."""

    def __init__(
        self,
        alternatives: Sequence[Alternative],
        workers: int | None,
        scheduler: str | None,
        checkpoint: str | PathLike[str] | None,
        starts: int | None = None,
        ipopt: str | None = None,
        pool: Pool | None = None,
    ) -> None:
        cases = [own.case for own in alternatives if own.case]
        if any(json.dumps(name) in json.dumps(case.to_dict()) for name in added_models() for case in cases):
            workers, scheduler, checkpoint, pool = 1, None, None, None  # no other process knows the user's own models
        self._options, self._checkpoint = {"starts": starts, "ipopt": ipopt}, checkpoint
        self._journal = Journal(checkpoint, JOURNAL)
        self._choice = _digest([case.to_dict() for case in cases])  # a folder may hold the work of several
        self._families = {id(alternative.case): alternative.family for alternative in alternatives}
        self._kept = {key: record for key, record in self._journal.read(1.0) if key.startswith(self._choice)}
        slow = any(case.diffuses for case in cases)
        self._pool, self._is_lent = pool or Pool(JobSolver, workers, scheduler, slow, joins_in=True), bool(pool)

    def choose(self, chooser: Chooser) -> Result:
        """The journal is kept only while more time could change the answer."""
        self._journal.open(_OUTDATED)
        try:
            result = chooser.choose()
        except KeyboardInterrupt as error:
            if self._checkpoint is not None and self._kept:
                error.add_note(f"What is done is kept in {self._checkpoint}. Run the same again to go on.")
            raise
        finally:
            self._journal.discard_if_empty()
        if all(row["status"] != "not-tried" for row in result["optimisation"]["alternatives"]):
            self._journal.discard(self._choice)
        return result

    def run(self, jobs: Iterator[tuple[int, Job]], count: int, finish: Callable[[int, list[Trial]], None]) -> None:
        sizes: dict[int, int] = {}

        def tasks() -> Iterator[tuple[tuple[int, str], Task]]:
            for number, job in jobs:
                key, task = self._task(job)
                sizes[number] = len(job.cases)
                if key in self._kept:
                    finish(number, self._kept[key].get("trials", []))
                else:
                    yield (number, key), task

        def ended(tag: tuple[int, str], record: Record) -> None:
            number, key = tag
            is_whole = all(trial["status"] != "not-tried" for trial in record.get("trials", ()))
            if "trials" in record and "time_limit" not in record and is_whole:
                self._journal.write(key, record)
                self._kept[key] = record
            finish(number, record.get("trials") or [record["row"] | {"status": "failed"}] * sizes[number])

        self._pool.run(tasks(), count, ended)

    def close(self) -> None:
        if not self._is_lent:
            self._pool.close()
        self._journal.close()

    def _task(self, job: Job) -> tuple[str, Task]:
        asked = {key: value for key, value in vars(job).items() if key not in ("cases", "time_limit")}
        task = Task(
            version=own_version(),
            case=json.dumps([case.to_dict() for case in job.cases]),
            source=job.cases[0].source,
            settings=self._options,
            optimise=True,
            curves=False,
            time_limit=job.time_limit,
            job=asked,
        )
        key = self._choice + _digest(task | {"time_limit": 0})
        task["sent_at"], task["family"] = time.time(), self._families.get(id(job.cases[0]), "")
        return key, task


class JobSolver(Solver):
    def _forget(self) -> None:
        self._optimiser = lru_cache(1)(Optimiser)

    def _record(self, task: Task) -> Record:
        assert "job" in task and "sent_at" in task
        cases = [Case(document, task["source"]) for document in json.loads(task["case"])]
        end = min(task["sent_at"], time.time()) + task["time_limit"]
        trials = self._optimiser(**task["settings"]).work(Job(cases, time_limit=end - time.time(), **task["job"]))
        record: Record = {"row": {"status": "tried"}, "trials": trials}
        return record if time.time() < end else {**record, "time_limit": task["time_limit"]}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
