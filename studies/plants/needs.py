"""Which limits a water breaks, which media can meet each, and the fewest steps that meet them all, in order."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

from ...errors import InputError, nearest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.tables.limits import Limit
from ...properties.substances import known
from .analysis import Analysis
from .media import Candidate, candidates


@dataclass(frozen=True)
class Need:
    """A limit that the water breaks, its `solutes` that are there, and the `media` that can each meet it, if any."""

    limit: Limit
    solutes: list[str]
    media: list[Candidate]


@dataclass(frozen=True)
class Step:
    """Each of its `media` can meet all its `needs`."""

    needs: list[Need]

    @property
    def media(self) -> list[Candidate]:
        return [medium for medium in self.needs[0].media if all(medium in need.media for need in self.needs)]

    @property
    def solutes(self) -> list[str]:
        return self.media[0].made_for(dict.fromkeys(j for need in self.needs for j in need.solutes))

    @property
    def is_regenerated(self) -> bool:
        return any(medium.whole.get("regenerant") == "brine" for medium in self.media)

    def takes_up(self, solutes: Collection[str]) -> bool:
        return any(medium.takes_up(solutes) for medium in self.media)

    def is_made_for(self, solutes: Collection[str]) -> bool:
        return all(len(medium.made_for(solutes)) == len(solutes) for medium in self.media)

    def untreated(self, water: Case, removed: Collection[str]) -> list[str]:
        """As `Case.untreated`, for this step's limits on a water that may have been through other steps."""
        names = {need.limit.solute for need in self.needs}
        limits = (limit for limit in water.limits if limit.solute in names or self.is_made_for(limit.per_mole))
        return list(dict.fromkeys(j for limit in limits for j in _untreated(water, limit, removed)))


def needs_of(analysis: Analysis) -> list[Need]:
    """Raises an `InputError` where no medium is found only by a slip in the case."""
    needs, offered = list[Need](), candidates(analysis)
    for limit in analysis.raw.limits:
        untreated = partial(_untreated, analysis.raw, limit)
        if not (solutes := untreated(())):
            continue
        objections = {medium.name: medium.objection(analysis, untreated) for medium in offered}
        needs.append(Need(limit, solutes, [medium for medium in offered if not objections[medium.name]]))
        if needs[-1].media:
            continue
        for medium in (m for m in offered if m.is_the_users and not untreated(m.takes_up(solutes))):
            problem = f"no other medium can meet the limit on {limit.solute}. {objections[medium.name]}"
            raise InputError(problem, analysis.source, f"sorbents.{medium.name}")
        _refuse_misspellings(analysis, untreated([j for m in offered for j in m.takes_up(solutes)]), offered)
    return needs


def _untreated(water: Case, limit: Limit, removed: Collection[str]) -> list[str]:
    left = {j: peak * (j not in removed) for j, peak in water.peak_feed.items()}
    return [j for j in limit.per_mole if left[j]] if limit.level(water.quantities, left) > limit.ceiling else []


def _refuse_misspellings(analysis: Analysis, solutes: Sequence[str], offered: Sequence[Candidate]) -> None:
    for solute in (j for j in solutes if not known(j).name and j not in analysis.document.get("solutes", ())):
        taken = (name for medium in offered for j in medium.whole["solutes"] for name in (j, *known(j).aliases))
        if meant := nearest(solute, taken):
            problem = f"no medium takes this solute. Did you mean '{meant}'?"
            remedy = f"If it is another substance, give solutes.{solute}.molar_mass."
            raise InputError(f"{problem} {remedy}", analysis.source, f"feed.solutes.{solute}")


def passed_over(analysis: Analysis, unmet: Sequence[Need]) -> list[dict[str, str]]:
    """The media that take up what is left untreated, and why none of them is tried for it."""
    return [
        {"medium": medium.name, "reason": f"For {need.limit.solute}: {reason}"}
        for need in unmet
        for untreated in [partial(_untreated, analysis.raw, need.limit)]
        for medium in candidates(analysis)
        if not untreated(medium.takes_up(need.solutes)) and (reason := medium.objection(analysis, untreated))
    ]


def fewest_steps(needs: Sequence[Need]) -> list[Step]:
    """The medium that meets most of what is left makes the next step. Needs with no medium are left out."""
    left, steps = [need for need in needs if need.media], list[Step]()
    while left:
        served = ([need for need in left if medium in need.media] for each in left for medium in each.media)
        steps.append(Step(max(served, key=len)))
        left = [need for need in left if need not in steps[-1].needs]
    return in_order(steps)


def with_relief(steps: Sequence[Step], step: Step, limited_by: str) -> list[Step] | None:
    """The steps with the solute that ends this one's beds given a step of its own, if another medium could take it."""
    media = (medium for need in step.needs if need.limit.solute == limited_by for medium in need.media)
    if not (other := next((medium for medium in media if medium not in step.media), None)):
        return None
    parts = ([need for need in step.needs if (other in need.media) == moves] for moves in (False, True))
    return in_order([*(each for each in steps if each is not step), *map(Step, parts)])


def in_order(steps: Sequence[Step]) -> list[Step]:
    """Iron comes first, since a regenerated resin can dump arsenic. Carbon, which can dump nitrate, comes next.

    But a regenerated resin lets out in peaks what it takes up and is not made for, as it does PFAS. The step for those
    follows it, so that the last medium to take up a solute is one that is designed to hold its limit.
    """
    regenerated = [step for step in steps if step.is_regenerated]

    def place(step: Step) -> int:
        if any(medium.material == "iron" for medium in step.media):
            return 0
        return 2 if step.is_regenerated else 3 if any(resin.takes_up(step.solutes) for resin in regenerated) else 1

    return sorted(steps, key=place)
