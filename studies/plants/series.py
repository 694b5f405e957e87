"""Designs treatment steps in series, each for the water that the one before delivers."""

import json
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from ...errors import SolverError
from ...flowsheets.cases.case import Case
from ...unit_models.spec import ResultWarning
from .analysis import Analysis
from .media import Medium, suitable_media
from .needs import Need, Step, with_relief
from .ranking import Ranker
from .step_outlet import outlet_as_feed
from .step_water import ROOM, limited_solutes, needs_room, water_for
from .whole_plant import Keys, whole_plant

_log = logging.getLogger(__name__)


@dataclass
class Plant:
    """The steps that are `built`, each with its result and its case; and those that no design can meet."""

    built: list[tuple[Step, Keys, Case]] = field(default_factory=list)
    infeasible: list[tuple[Step, Keys]] = field(default_factory=list)
    media: list[Medium] = field(default_factory=list)

    @cached_property
    def result(self) -> Keys:
        if len(self.built) > 1:
            return whole_plant([keys for _, keys, _ in self.built], [case for *_, case in self.built])
        return (self.built or self.infeasible)[0][1]

    @property
    def failures(self) -> dict[str, str]:
        """Why each limit that no design meets is left, by its solute."""
        return {
            need.limit.solute: f"No plant of {' or '.join(medium.name for medium in step.media)} meets the limit on "
            f"{need.limit.solute}. {keys['optimisation']['closest']['message']}"
            for step, keys in self.infeasible
            for need in step.needs
        }

    @property
    def outline(self) -> Keys:
        steps = [
            {"medium": next(iter(case.spec.sorbents)), "treats": keys["optimisation"]["screening"]["treats"]}
            for _, keys, case in self.built
        ]
        return {"steps": steps, "cost_usd_m3": self.result["cost_usd_m3"]}


class Designer:
    """`unmet` are the needs that no medium can meet. The time limit is that of all the steps."""

    def __init__(self, analysis: Analysis, unmet: Sequence[Need], ranker: Ranker, time_limit: float) -> None:
        self._analysis, self._unmet, self._ranker = analysis, unmet, ranker
        self._end = time.monotonic() + time_limit
        self._ranked: dict[str, str] = {}

    def cheapest(self, steps: Sequence[Step]) -> Plant:
        """The plant of these steps, or of one more if that is cheaper. Both are in its `screening.schemes`."""
        plants = [self._plant(steps)]
        if relieved := next(filter(None, (_relieved(steps, step, keys) for step, keys, _ in plants[0].built)), None):
            with suppress(SolverError):  # the first plant stands
                plants.append(self._plant(relieved))
        plants = [plant for plant in plants if len(plant.failures) <= len(plants[0].failures)]
        plants.sort(key=lambda plant: (len(plant.failures), plant.result["cost_usd_m3"] or 0.0))
        plants[0].result["optimisation"]["screening"]["schemes"] = [plant.outline for plant in plants if plant.built]
        return plants[0]

    def _plant(self, steps: Sequence[Step]) -> Plant:
        plant, feed, analysis = Plant(), None, self._analysis
        for position, step in enumerate(steps):
            later = steps[position + 1 :]
            unmet = [*self._unmet, *(need for failed, _ in plant.infeasible for need in failed.needs)]
            water = water_for(analysis, step, later, unmet, feed)
            untreated = partial(step.untreated, water.raw)
            if not untreated(()):  # an earlier step has done its work too
                continue
            media, passed_over = suitable_media(water, untreated)
            treats = list(dict.fromkeys(need.limit.solute for need in step.needs))
            if len(steps) > 1:
                _log.info("Step %d of %d: %s", position + 1, len(steps), ", ".join(treats))
            keys = self._rank(water, media, (self._end - time.monotonic()) / (1 + len(later)))
            reasons = [{"medium": name, "reason": reason} for name, reason in passed_over.items()]
            keys["optimisation"]["screening"] |= {"treats": treats, "passed_over": reasons}
            plant.media += media
            if keys["status"] == "infeasible":
                plant.infeasible.append((step, keys))
                continue
            if needs_room(step, later):
                message = f"It holds {ROOM:.0%} of its limits, as a later medium may take up {', '.join(step.solutes)}"
                keys["warnings"].append(ResultWarning("assumed", f"{message} and give it back.")._asdict())
            case = Case(keys["case"], analysis.source, analysis.folder)
            plant.built.append((step, keys, case))
            feed = outlet_as_feed(case, keys, limited_solutes(analysis.raw)) if later else None
        return plant

    def _rank(self, water: Analysis, media: Sequence[Medium], time_limit: float) -> Keys:
        """A step that two plants share is designed once. Each gets a copy of its own."""
        question = json.dumps([water.document, [medium.name for medium in media]], default=str)
        if question not in self._ranked:
            self._ranked[question] = json.dumps(self._ranker.rank(water, media, max(time_limit, 1e-3)))
        return json.loads(self._ranked[question])


def _relieved(steps: Sequence[Step], step: Step, result: dict[str, Any]) -> list[Step] | None:
    """A further step is assumed to need as much equipment again, so it can pay only where media are half the cost."""
    items = (result["costs"] or {}).get("breakdown_usd_m3", {})
    is_dear = 2 * (items.get("sorbent", 0.0) + items.get("disposal", 0.0)) > sum(items.values())
    return with_relief(steps, step, result["limited_by"]) if is_dear else None
