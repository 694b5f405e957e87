"""Tells the sites of an export apart: its wells, entry points or sampling stations."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from . import headings
from .samples import Samples, without_date, without_duplicate
from .table import Table

_WELL = re.compile(r"(gm )?well( (id|name|no|number))?|ps code|entry point.*|(client )?sample site|site no")
# Two systems, or two of their plants, may each have a "Well 1".
_OWNER = re.compile(r"pws ?(id|name)|(water )?system (number|no|id|name)|facility (id|name)")
_NO_PLACE = re.compile(r".*\b(data|analysis|associated|water source|source type)\b.*")


@dataclass(frozen=True)
class Site:
    """`labels` are all that the file calls it, in any column. `rows` count from 0."""

    name: str
    labels: frozenset[str]
    rows: list[int]

    def is_named(self, name: str) -> bool:
        return site_key(name) == site_key(self.name)

    def answers_to(self, name: str) -> bool:
        return site_key(name) in self.labels


def site_key(label: str) -> str:
    """WELL 07, Well-7 and Well #7 are one. Well 1-1 and Well 11 are not."""
    return " ".join(word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", label.casefold()))


def sites_of(table: Table, samples: Samples, rows: Sequence[int], tests: Sequence[object]) -> list[Site]:
    """`tests` says of each row what was measured, and when. Rows that name no site make one with no name."""

    def named(pattern: re.Pattern[str]) -> list[int]:
        found = (i for i, name in enumerate(table.names) if headings.is_named(pattern, name))
        return [i for i in found if table.holds(i) != "nothing" and not headings.is_named(_NO_PLACE, table.names[i])]

    places = list(dict.fromkeys([*named(_WELL), *named(headings.PLACE)]))
    # EQuIS's sample_source says only who made the sample.
    places = [i for i in places if not {cell.lower() for cell in table.cells(i)} <= {"field", "lab", ""}]
    places.sort(key=lambda i: "name" not in headings.spelt_out(table.names[i]))
    labels = {i: _stems(samples.written(i), i in samples.ids) for i in (*places, *named(_OWNER), *samples.ids)}
    dividing = [*places, *named(_OWNER)]
    varying = [i for i in samples.ids if len({labels[i][row] for row in rows}) > 1]
    # A column of places may only name the plant, whose wells are then told apart by their samples' names.
    if places and len({tuple(labels[i][row] for i in dividing) for row in rows}) == 1:
        places = [i for i in varying if _repeat_a_test(labels[i], rows, tests)][:1] + places
    elif not places:
        places = sorted(varying, key=lambda i: len(set(labels[i])))[:1] or samples.ids[:1]
    dividing = list(dict.fromkeys([*places, *dividing]))
    keys = {label: site_key(label) for cells in labels.values() for label in set(cells)}
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(keys[labels[i][row]] for i in dividing)].append(row)
    written = [[labels[i][members[0]] for i in dividing] for members in groups.values()]
    return [
        Site(
            name,
            frozenset({site_key(name), *(keys[cells[row]] for cells in labels.values() for row in members)}),
            members,
        )
        for name, members in zip(_names(written), groups.values(), strict=True)
    ]


def _stems(labels: Sequence[str], dated: bool) -> list[str]:
    stems = {label: without_duplicate(without_date(label) if dated else label) for label in set(labels)}
    return [stems[label] for label in labels]


def _repeat_a_test(labels: Sequence[str], rows: Sequence[int], tests: Sequence[object]) -> bool:
    seen: dict[object, str] = {}
    return any(seen.setdefault(tests[row], labels[row]) != labels[row] for row in rows if labels[row])


def _names(written: list[list[str]]) -> list[str]:
    """Each site's first label, with as many more as tell it from the others."""
    names = [next(filter(None, cells), "") for cells in written]
    for column in range(1, len(written[0]) if written else 0):
        beside = defaultdict(set)
        for name, cells in zip(names, written, strict=True):
            beside[site_key(name)].add(site_key(cells[column]))
        names = [
            f"{name} / {cells[column] or 'blank'}" if len(beside[site_key(name)]) > 1 else name
            for name, cells in zip(names, written, strict=True)
        ]
    return names
