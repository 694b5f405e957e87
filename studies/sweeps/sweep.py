"""The `sweep` verb."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...flowsheets.cases.reading.loading import CaseLike
from ...user_files import remembers_data, writing_later
from ..workers.journal import FILE_NAME
from ..workers.options import check_workers
from .asking.request import Request, read_vary

if TYPE_CHECKING:
    from .result import Sweep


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
    """Simulate or optimise a case at many points. A point that fails becomes a row with its `reason`.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file.
        vary: For each dotted path, a list of values or text such as "0.1..2 L/h:20". The points are all combinations.
        paired: Whether to take the values of `vary` in step instead of combining them.
        scenarios: Whether to run each of the case's scenarios too.
        sensitivity: Whether to change one entry at a time: those of `vary`, or else every parameter by `step`.
        step: The change for `sensitivity`, in per cent; 10 if None.
        samples: How many times to draw the case's uncertain entries at each point.
        seed: The seed of those draws; 0 if None.
        min_lifetime: How long a point must hold its limits to count as meeting them, such as "24 h".
        front: The names of two columns whose Pareto front is wanted.
        optimise: Whether to optimise each point instead of simulating it.
        workers: The number of local processes. If None, every core may be used.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        checkpoint: A folder in which solved points are kept, so that a later run does not solve them again.
        time_limit: The time allowed for each point, in seconds.

    Returns:
        A `Sweep`, whose `table` has a row for each point.

    Raises:
        InputError: The case or an argument is wrong, or the study has too many points.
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
