"""The `design` verb."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from os import PathLike
from typing import Any

from ...flowsheets.cases.rules.non_detects import INCONCLUSIVE
from ...flowsheets.results.result import Result
from ...solvers.deadline import Deadline
from ...unit_models.spec import ResultWarning
from ...user_files import remembers_data
from ..workers.options import check_workers
from .analysis import Analysis, read_analysis
from .caveats import with_caveats
from .media import gaps
from .needs import fewest_steps, needs_of, passed_over
from .ranking import Ranker
from .screening import screen
from .series import Designer
from .verdict import with_verdict, without_a_plant


@remembers_data
def design(
    case: "str | PathLike[str] | Mapping[str, Any] | Analysis",
    *,
    flow: str | None = None,
    rule: str | PathLike[str] | None = None,
    site: str | None = None,
    set: Mapping[str, Any] | None = None,
    unset: Iterable[str] = (),
    time_limit: float = 900.0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Design and rank the plants that could treat a water.

    Args:
        case: A laboratory's export, as a CSV or Excel file; or a case with a feed and limits but no units, as a TOML
            file's path, a bundled water's name, or nested dictionaries. A case may give your own sorbents and prices.
        flow: The flow to treat, such as `"1200 gpm"`. It sets `feed.flow`.
        rule: `"us"`, or the path of a rule's file. It sets `limits.rule`.
        site: The site to take from an export that holds several.
        set: Values to change or add, by dotted path, such as `{"feed.flow": "2 MGD"}`.
        unset: The dotted paths of entries to remove.
        time_limit: The time allowed, in seconds.
        workers: The number of local processes. If None, every core may be used.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        checkpoint: A folder in which to keep the plants that are done, until the whole choice is made.

    Returns:
        The `Result` of the cheapest plant, as `optimise` gives it. Its `optimisation` has the ranked `alternatives`,
        and the `screening`: each analyte beside its limit, what is left `untreated`, and what the analysis lacks.
        A plant of several media has the result of each in `steps`, and the costs of them all. If nothing needs
        treatment, the `status` is "not-needed"; and if no medium takes any of what does, "infeasible".

    Raises:
        InputError: The case or the export is wrong.
        SolverError: No plant could be designed.
    """
    check_workers(workers, scheduler)
    Deadline(time_limit)
    removals = [unset] if isinstance(unset, str) else unset
    analysis = read_analysis(case, set or {}, removals, flow=flow, rule=rule, site=site)
    needs, screening = needs_of(analysis), screen(analysis)
    unmet = [need for need in needs if not need.media]
    if steps := fewest_steps(needs):
        with closing(Ranker(workers, scheduler, checkpoint)) as ranker:
            plant = Designer(analysis, unmet, ranker, time_limit).cheapest(steps)
        data, media, failures = plant.result, plant.media, plant.failures
    else:
        data, media, failures = without_a_plant(analysis, screening, time_limit), [], {}
    found = data["optimisation"]["screening"]
    read = {warning.message: warning._asdict() for warning in analysis.export.warnings}
    found |= screening | {"missing": [gap for gap in gaps(analysis, media) if gap not in read]}
    # A doubt is of the raw water, whichever steps still have that solute in their feed.
    doubts = [ResultWarning(INCONCLUSIVE, doubt)._asdict() for doubt in screening["inconclusive"]]
    data["warnings"] = doubts + [one for one in (*read.values(), *data["warnings"]) if one["code"] != INCONCLUSIVE]
    found["passed_over"] = found.get("passed_over", []) + passed_over(analysis, unmet)
    data["warnings"] += [ResultWarning("upgraded", note)._asdict() for note in analysis.upgrades]
    unread = [warning.message for warning in analysis.export.warnings if warning.code in ("not-judged", INCONCLUSIVE)]
    return Result(with_caveats(with_verdict(data, analysis, unmet, failures), unread))
