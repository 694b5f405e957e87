"""Designs and ranks the plants for one treatment step."""

from collections.abc import Sequence
from contextlib import closing
from os import PathLike
from typing import Any

from ...optimisation.alternatives import Alternative
from ...optimisation.choosing import Chooser
from ...unit_models.spec import ResultWarning
from ..choosing import JobSolver, Sharing
from ..workers.pool import Pool
from .advice import chances, cost_range, leaders, overlapping, small_tests
from .analysis import Analysis
from .layouts import BYPASS_SHARE, passed_by, plants_for
from .media import Medium


class Ranker:
    """Keeps its workers, and so their models, from one step to the next, until it is closed."""

    def __init__(self, workers: int | None, scheduler: str | None, checkpoint: str | PathLike[str] | None) -> None:
        self._sharing = workers, scheduler, checkpoint
        self._pool = Pool(JobSolver, workers, scheduler, slow=True, joins_in=True)

    def rank(self, analysis: Analysis, media: Sequence[Medium], time_limit: float) -> dict[str, Any]:
        """The keys of the cheapest plant's `Result`, with every plant in its `optimisation.alternatives`."""
        plants = [plant for medium in media for plant in plants_for(analysis, medium)]
        # Each plant is written with usual sizes, from which Ipopt needs no other start.
        with closing(Sharing(plants, *self._sharing, starts=1, pool=self._pool)) as sharing:
            data = sharing.choose(Chooser(plants, sharing.run, time_limit, source=analysis.source)).to_dict()
        ranked = leaders(plants)
        for row in data["optimisation"]["alternatives"]:
            row |= _of_a_plant(next(plant for plant in plants if plant.choices == row["choices"]), ranked)
        close = overlapping(ranked)
        data["optimisation"]["screening"] = {
            "overlapping": close,
            "chances": list(chances(ranked)),
            "tests": list(small_tests([own for own in ranked if own.choices["medium"] in close] or ranked[:1])),
        }
        if data["design"] and data["optimisation"]["alternatives"][0]["choices"]["bypass"]:
            message = (
                f"The bypass alone may use {BYPASS_SHARE:.0%} of a limit, which leaves room for a worse raw water."
            )
            data["warnings"].append(ResultWarning("assumed", message)._asdict())
        chosen = data["optimisation"]["alternatives"][0]["choices"]["medium"]
        if passed := [j for medium in media if medium.name == chosen for j in passed_by(medium)]:
            message = f"{chosen} is taken to let {', '.join(passed)} through unchanged, as it fills with them."
            data["warnings"].append(ResultWarning("passed-traces", f"{message} Test its brine for them.")._asdict())
        if close:
            message = f"The costs of {' and '.join(close)} overlap within their ranges, so either may be the cheaper."
            warning = ResultWarning("leaders-overlap", f"{message} Test both on this water.")
            data["warnings"].insert(0, warning._asdict())
        return data

    def close(self) -> None:
        self._pool.close()


def _of_a_plant(plant: Alternative, ranked: list[Alternative]) -> dict[str, Any]:
    """Its `case` has its design in it. The range of lives is that of its medium's best plant."""
    if not plant.case or not plant.row.get("design"):
        return {"cost_range_usd_m3": None, "case": None}
    best = next((own.row["result"] for own in ranked if own.choices["medium"] == plant.choices["medium"]), None)
    case = plant.row["result"]["case"] if "result" in plant.row else plant.case.changed(plant.row["design"]).to_dict()
    return {"cost_range_usd_m3": best and cost_range(plant.row["breakdown_usd_m3"], best), "case": case}
