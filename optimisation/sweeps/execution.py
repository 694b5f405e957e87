"""Gets a record for every point of a plan: from the journal, or by solving it."""

import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import closing
from os import PathLike

from .dispatch import dispatch
from .journal import Journal, fingerprint
from .plan import Plan, Point
from .progress import Progress
from .records import Record, Task, own_version

_log = logging.getLogger(__name__)


def execute(
    plan: Plan,
    optimise: bool,
    time_limit: float,
    workers: int | None,
    scheduler: str | None,
    checkpoint: str | PathLike[str] | None,
) -> Iterator[tuple[Point, Record]]:
    """In the plan's order, whatever the order of solving. Equal points are solved once."""
    documents = {name: _document(plan, name) for name in plan.cases}

    def tasks() -> Iterator[tuple[str, Task, Point]]:
        for point in plan:
            task = Task(
                version=own_version(),
                case=documents[point.scenario],
                source=plan.cases[point.scenario].source,
                settings=dict(point.settings),
                optimise=optimise,
                curves=point.curves,
                time_limit=time_limit,
            )
            yield fingerprint(task), task, point

    needs_curves: dict[str, bool] = {}
    for key, _, point in tasks():
        needs_curves[key] = point.curves or needs_curves.get(key, False)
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
                dispatch(unsolved(), len(left), finish, workers, scheduler, slow=optimise)
        except BaseException:
            if checkpoint is not None and packed:
                _log.warning("%d points are kept in %s. Run the same again to go on.", len(packed), checkpoint)
            raise
    return ((point, json.loads(zlib.decompress(packed[key]))) for key, _, point in tasks())


def _pack(record: Record) -> bytes:
    """A tenth of the memory that the dictionaries take."""
    return zlib.compress(json.dumps(record).encode(), 1)


def _document(plan: Plan, scenario: str) -> str:
    """Without what cannot change a point, so that editing it leaves the journal's points good."""
    document = plan.cases[scenario].to_dict()
    for key in ("title", "source", "uncertainty", "covariance"):
        document.pop(key, None)
    return json.dumps(document)
