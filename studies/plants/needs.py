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

_REMEDY = "Another process must treat it, or a sorbent of your own under [sorbents]."


@dataclass(frozen=True)
class Need:
    """A limit that the water breaks. If none of the `media` can meet it, the `reason` says why."""

    limit: Limit
    solutes: list[str]
    media: list[Candidate]
    reason: str | None


@dataclass(frozen=True)
class Step:
    """Each of its `media` can meet all its `needs`."""

    needs: list[Need]

    @property
    def media(self) -> list[Candidate]:
        return [medium for medium in self.needs[0].media if all(medium in need.media for need in self.needs)]

    @property
    def limits(self) -> list[Limit]:
        return [need.limit for need in self.needs]

    @property
    def solutes(self) -> list[str]:
        return self.media[0].made_for(dict.fromkeys(j for need in self.needs for j in need.solutes))

    @property
    def is_regenerated(self) -> bool:
        return any(medium.whole.get("regenerant") == "brine" for medium in self.media)

    def takes_up(self, solutes: Collection[str]) -> bool:
        return any(medium.takes_up(solutes) for medium in self.media)


def needs_of(analysis: Analysis) -> list[Need]:
    """Raises an `InputError` where no medium is found only by a slip in the case."""
    needs, offered = list[Need](), candidates(analysis)
    for limit in analysis.raw.limits:
        untreated = partial(_untreated, analysis.raw, limit)
        if not (solutes := untreated(())):
            continue
        objections = {medium.name: medium.objection(analysis, untreated) for medium in offered}
        if media := [medium for medium in offered if not objections[medium.name]]:
            needs.append(Need(limit, solutes, media, None))
            continue
        able = [medium for medium in offered if not untreated(medium.takes_up(solutes))]
        listed = " ".join(f"{medium.name}: {objections[medium.name]}" for medium in able[:2])
        if any(medium.is_the_users for medium in able):
            raise InputError(f"no medium suits the limit on {limit.solute}. {listed}", analysis.source)
        left = untreated([j for medium in offered for j in medium.takes_up(solutes)])
        _refuse_misspellings(analysis, left, offered)
        reason = f"No medium is fit to design with. {listed}" if able else f"No medium takes it. {_REMEDY}"
        if limit.is_total and not able:
            what = f"No medium takes {', '.join(left)}" if left else f"No one medium takes {' and '.join(solutes)}"
            reason = f"{what}. {_REMEDY}"
        needs.append(Need(limit, solutes, [], reason))
    return needs


def _untreated(water: Case, limit: Limit, removed: Collection[str]) -> list[str]:
    left = {j: peak * (j not in removed) for j, peak in water.peak_feed.items()}
    return [j for j in limit.per_mole if left[j]] if limit.level(water.quantities, left) > limit.ceiling else []


def _refuse_misspellings(analysis: Analysis, solutes: Sequence[str], offered: Sequence[Candidate]) -> None:
    for solute in (j for j in solutes if not known(j).name and j not in analysis.document.get("solutes", ())):
        if meant := nearest(solute, (j for medium in offered for j in medium.whole["solutes"])):
            problem = f"no medium takes this solute. Did you mean '{meant}'?"
            remedy = f"If it is another substance, give solutes.{solute}.molar_mass."
            raise InputError(f"{problem} {remedy}", analysis.source, f"feed.solutes.{solute}")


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
    """Iron comes first, since a resin that is regenerated can dump arsenic. So can carbon dump nitrate, and it comes next.

    But a regenerated resin lets out in peaks what it takes up and is not made for, as it does PFAS. The step for those
    follows it, so that the last medium to take up a solute is one that is designed to hold its limit.
    """
    regenerated = [step for step in steps if step.is_regenerated]

    def place(step: Step) -> int:
        if any(medium.material == "iron" for medium in step.media):
            return 0
        return 2 if step.is_regenerated else 3 if any(resin.takes_up(step.solutes) for resin in regenerated) else 1

    return sorted(steps, key=place)
