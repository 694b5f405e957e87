"""The `design` verb."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from os import PathLike
from typing import Any

from ...flowsheets.results.result import Result
from ...solvers.deadline import Deadline
from ...unit_models.spec import ResultWarning
from ...user_files import remembers_data
from ..workers.options import check_workers
from .analysis import read_analysis
from .media import gaps, suitable_media
from .ranking import Ranker


@remembers_data
def design(
    case: "str | PathLike[str] | Mapping[str, Any]",
    *,
    set: Mapping[str, Any] | None = None,
    unset: Iterable[str] = (),
    time_limit: float = 900.0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Design and rank the plants that could treat a water.

    Args:
        case: A case with a feed and limits but no units: a TOML file's path, a bundled water's name, or nested
            dictionaries laid out like the file. It may give sorbents and prices of your own.
        set: Values to change or add, by dotted path, such as `{"feed.flow": "2 MGD"}`.
        unset: The dotted paths of entries to remove.
        time_limit: The time allowed, in seconds.
        workers: The number of local processes. If None, every core may be used.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        checkpoint: A folder in which to keep the plants that are done, until the whole choice is made.

    Returns:
        The `Result` of the cheapest plant, as `optimise` gives it. Its `optimisation` has the ranked `alternatives`,
        and the `screening`: the media passed over, what the analysis lacks, and the tests that would settle the choice.

    Raises:
        InputError: The case is wrong, or no medium takes one of its limited solutes.
        SolverError: No plant could be designed.
    """
    check_workers(workers, scheduler)
    Deadline(time_limit)
    analysis = read_analysis(case, set or {}, [unset] if isinstance(unset, str) else unset)
    media, passed_over = suitable_media(analysis)
    with closing(Ranker(workers, scheduler, checkpoint)) as ranker:
        data = ranker.rank(analysis, media, time_limit)
    data["optimisation"]["screening"] |= {
        "passed_over": [{"medium": name, "reason": reason} for name, reason in passed_over.items()],
        "missing": list(gaps(analysis, media)),
    }
    data["warnings"] += [ResultWarning("upgraded", note)._asdict() for note in analysis.upgrades]
    return Result(data)
