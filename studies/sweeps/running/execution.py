"""Gets a record for every point of a plan: from the journal, or by solving it."""

import json
import zlib
from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from os import PathLike
from typing import Any

from ....errors import InputError
from ....flowsheets.cases.case import Case
from ...workers.journal import Journal, fingerprint
from ...workers.pool import Pool
from ...workers.records import Record, Task, own_version
from ...workers.solver import added_models
from ..asking.plan import Plan, Point
from .point_solver import PointSolver
from .progress import Progress


def execute(
    plan: Plan,
    optimise: bool,
    time_limit: float,
    workers: int | None,
    scheduler: str | None,
    checkpoint: str | PathLike[str] | None,
) -> Iterator[tuple[Point, Record]]:
    """In the plan's order, whatever the order of solving. Equal points are solved once."""
    documents = {name: _document(case) for name, case in plan.cases.items()}

    @lru_cache(16)
    def with_files(scenario: str, settings: str) -> str:
        return _document(plan.cases[scenario].changed(json.loads(settings)))

    def tasks() -> Iterator[tuple[str, Task, Point]]:
        for point in plan:
            case, document = plan.cases[point.scenario], documents[point.scenario]
            files = {}
            if any(_names_file(*setting) for setting in point.settings.items()):
                # Workers may be on other computers, so data files are read here.
                files = {path: value for path, value in point.settings.items() if path not in case.quantities}
                document = with_files(point.scenario, json.dumps(files))
            task = Task(
                version=own_version(),
                case=document,
                source=case.source,
                settings={path: value for path, value in point.settings.items() if path not in files},
                optimise=optimise,
                curves=point.curves,
                time_limit=time_limit,
            )
            yield fingerprint(task), task, point

    needs_curves: dict[str, bool] = {}
    added = added_models()
    for key, task, point in tasks():
        needs_curves[key] = point.curves or needs_curves.get(key, False)
        if name := next(
            (name for name in added if json.dumps(name) in task["case"] + json.dumps(task["settings"])), None
        ):
            if (workers or 1) > 1 or scheduler is not None or checkpoint is not None:
                problem = f"'{name}' is known to this process alone, and its code may change between runs."
                raise InputError(f"{problem} Leave out workers, scheduler and checkpoint.")
            workers = 1
    journal, packed = Journal(checkpoint), {}
    for key, record in journal.read(time_limit):
        if key in needs_curves and (not needs_curves[key] or "curves" in record or "reason" in record["row"]):
            packed[key] = _pack(record)
    left = needs_curves.keys() - packed.keys()

    def unsolved() -> Iterator[tuple[str, Task]]:
        for key, task, _ in tasks():
            if key in left:
                left.remove(key)
                yield key, {**task, "curves": needs_curves[key]}

    def finish(key: str, record: Record) -> None:
        journal.write(key, record)
        packed[key] = _pack(record)
        progress.advance()

    with closing(journal), closing(Progress(len(needs_curves), len(packed))) as progress:
        try:
            if left:
                journal.open()
                with closing(Pool(PointSolver, workers, scheduler, slow=optimise)) as pool:
                    pool.run(unsolved(), len(left), finish)
        except BaseException as error:
            if checkpoint is not None and packed:
                error.add_note(f"{len(packed):,} points are kept in {checkpoint}. Run the same again to go on.")
            raise
    return ((point, json.loads(zlib.decompress(packed[key]))) for key, _, point in tasks())


def _pack(record: Record) -> bytes:
    """Dictionaries take several times the memory."""
    return zlib.compress(json.dumps(record).encode(), 1)


def _names_file(path: str, value: Any) -> bool:
    if isinstance(value, dict):
        return any(_names_file(f"{path}.{key}", member) for key, member in value.items())
    return path.startswith("feed.series") or path.endswith(".test.file")


def _document(case: Case) -> str:
    """Without what cannot change a point, so that editing it leaves the journal's points good."""
    document = case.to_dict()
    for key in ("title", "source", "caveats", "uncertainty", "covariance"):
        document.pop(key, None)
    return json.dumps(document)
