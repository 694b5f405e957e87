"""The `sweep` verb."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...flowsheets.cases.loading import CaseLike
from ...user_files import remembers_data, writing_later
from .request import Request, check_workers, read_vary
from .running.journal import FILE_NAME

if TYPE_CHECKING:
    from .results.result import Sweep


@remembers_data
def sweep(
    case: CaseLike,
    vary: Mapping[str, Any] | None = None,
    *,
    paired: bool = False,
    scenarios: bool = False,
    sensitivity: bool = False,
    step: float | None = None,
    samples: int | None = None,
    seed: int | None = None,
    min_lifetime: str | None = None,
    front: str | Sequence[str] | None = None,
    optimise: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    time_limit: float = 300.0,
) -> "Sweep":
    """Simulate a case, or `optimise` it, at many points. A point that fails is a row with its reason.

    `vary` maps paths to lists of values, or to text such as "0.1..2 L/h:20"; the points are all their
    combinations, unless they are `paired`. `scenarios` adds each of the case's scenarios. `sensitivity` moves one
    entry at a time: those of `vary`, or else every parameter by `step` per cent (10). `samples` draws the case's
    uncertain entries that many times at each point, from `seed` (0). A point meets its limits if it holds them for
    `min_lifetime`. `front` names two columns to trade off.

    Points run on every core, on that many `workers`, or on the Dask cluster at `scheduler`. They are kept in the
    folder `checkpoint`, and never solved twice there. `time_limit` is for each, in seconds.
    """
    request = Request(
        read_vary(vary), paired, scenarios, sensitivity, step, samples, seed, min_lifetime, front, optimise
    )
    check_workers(workers, scheduler)
    if isinstance(time_limit, bool) or not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if not isinstance(checkpoint, str | PathLike | None):
        raise InputError(f"checkpoint should be a folder's path, not {type(checkpoint).__name__}.")
    # IDAES loads only now, so that a study that is too large is refused at once.
    from .running.execution import execute
    from .study import Study

    with writing_later([] if checkpoint is None else [Path(checkpoint) / FILE_NAME]):
        study = Study(case, request)
        return study.written_up(execute(study.plan, optimise, min(time_limit, 1e9), workers, scheduler, checkpoint))
