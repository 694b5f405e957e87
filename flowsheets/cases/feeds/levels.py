"""The one level at which a feed holds each substance, from its results in several samples."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from ....properties.substances import known

_ROUNDING = 0.02  # of a total: what its members may leave over, as each was rounded


class Level(NamedTuple):
    """`amount` is in SI, and so is `size`, that of its `unit`. For a non-detect it is the reporting limit, or NaN."""

    amount: float
    size: float
    unit: str
    censored: bool = False
    sample: str = ""
    part: str = ""
    qualifier: str = ""

    def __str__(self) -> str:
        return f"{self.amount / self.size:.6g} {self.unit}".strip()


def with_parts_added(levels: Sequence[Level]) -> list[Level]:
    """Each sample's parts make one more result, which is a non-detect only if they all are."""
    samples: dict[str, dict[str, list[Level]]] = defaultdict(lambda: defaultdict(list))
    for level in (level for level in levels if level.part):
        samples[level.sample][level.part].append(level)
    wholes = [level for level in levels if not level.part]
    for parts in ([highest(results) for results in sample.values()] for sample in samples.values()):
        found = [part for part in parts if not part.censored]
        total = found[0]._replace(amount=sum(part.amount for part in found)) if found else None
        wholes.append(total or max(parts, key=lambda part: part.amount))
    return wholes


def highest(levels: Sequence[Level]) -> Level:
    """The highest detection. With none, the lowest reporting limit, which says the most."""
    if found := [level for level in levels if not level.censored]:
        return max(found, key=lambda level: level.amount)
    return min(levels, key=lambda level: math.inf if math.isnan(level.amount) else level.amount)


def middle(levels: Sequence[Level]) -> Level:
    """The median of the samples, among which a non-detect counts as half its reporting limit."""
    if all(level.censored for level in levels):
        return highest(levels)
    samples = defaultdict(list)
    for position, level in enumerate(levels):
        counted = (level.amount / 2 if level.amount > 0 else 0.0) if level.censored else level.amount
        samples[level.sample or position].append(counted)
    return highest(levels)._replace(amount=median(map(median, samples.values())), qualifier="")


def nitrate_in_sums(sums: Iterable[Level], nitrite: Sequence[Level]) -> list[Level]:
    """What each result for nitrate plus nitrite holds besides its sample's nitrite."""
    found = {level.sample: level.amount for level in nitrite if not level.censored and level.sample}
    return [
        level if level.censored else level._replace(amount=max(level.amount - found.get(level.sample, 0.0), 0.0))
        for level in sums
    ]


def counted_twice(levels: dict[str, Level]) -> dict[str, list[str]]:
    """Of a total beside its members, the side that is to go, with the side that stands for it.

    Both stay where a case divides the total among its forms, as for arsenic, and where a sum is more than its members.
    """
    twice = {}
    for total, whole in levels.items():
        members, facts = [name for name in levels if known(name).total == total], known(total)
        if not members or (facts.taken_as and known(facts.taken_as).state):
            continue
        found = sum(_mass(name, levels[name]) for name in members if not levels[name].censored)
        complete = whole.censored or found >= (1 - _ROUNDING) * _mass(total, whole)
        if facts.taken_as or (complete and (not facts.element or whole.censored)):
            twice[total] = members
        elif facts.element:
            twice |= {name: [total] for name in members}
    return twice


def _mass(name: str, level: Level) -> float:
    return level.amount * (known(name).molar_mass or 1.0)
