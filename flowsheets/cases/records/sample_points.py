"""Puts a file's sample points in a case's beds, for `forecast` and for `fit`."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....errors import InputError
from ....laboratory.points import Place, point_named
from ....laboratory.questions import QuestionError
from ....laboratory.sites import site_key
from ..case import Case

_IGNORE, _MOVES = "ignore", "starts as "


@dataclass(frozen=True)
class Tap:
    """The influent, if it has no `place`. One that `moves` is on a vessel, and has that place until a swap."""

    place: Place | None
    moves: bool = False
    assumption: str | None = None

    def after(self, swaps: int, case: Case) -> Place | None:
        cycled = (case.spec.cycle and case.spec.cycle.lead_lag) or []
        positions = [case.beds.index(bed) for bed in cycled if bed in case.beds]
        if not (self.moves and self.place and self.place.bed in positions):
            return self.place
        return replace(self.place, bed=positions[(positions.index(self.place.bed) - swaps) % len(positions)])


def answer_for(label: str, case: Case) -> str | None:
    answers: Mapping[str, str] = case.spec.history.points if case.spec.history else {}
    return next((answer for name, answer in answers.items() if site_key(name) == site_key(label)), None)


def tap_named(label: str, case: Case, source: str) -> Tap | None:
    """None for a point that the case says to ignore."""
    if (answer := answer_for(label, case)) is None:
        if tap := clear_tap(label, case):
            return tap
        raise question(label, case, source, f"does not make clear where {label!r} is in the case's beds.")
    text = answer.strip().casefold()
    if text == _IGNORE:
        return None
    can_be = _swaps(case) or not text.startswith(_MOVES)
    if can_be and (tap := clear_tap(text.removeprefix(_MOVES), case, numbered=True)):
        return Tap(tap.place, text.startswith(_MOVES))
    problem = f"{answer!r} is no point of this case. Choose from: {', '.join(_choices(case))}."
    raise InputError(problem, case.source, f"history.points.{label}")


def clear_tap(label: str, case: Case, numbered: bool = False) -> Tap | None:
    """None unless the name itself says where the point is."""
    if (point := point_named(label, numbered)) is None:
        return None
    if point.kind == "influent":
        return Tap(None)
    beds = len(case.beds) if any(set(case.beds) <= set(path) for path in case.topology.paths()) else 0
    return Tap(place, assumption=point.assumption(beds)) if (place := point.place(beds)) else None


def question(label: str, case: Case, source: str, finding: str) -> QuestionError:
    choices = _choices(case)
    vessel = re.search(r"(?i)vessel|tank|contactor|bed|\b[a-z]\b", label) and f"{_MOVES}lead" in choices
    example = f'{json.dumps(label, ensure_ascii=False)} = "{f"{_MOVES}lead" if vessel else choices[1]}"'
    moving = f' "{_MOVES}..." is a vessel that changes place at each change-out.' * (f"{_MOVES}lead" in choices)
    return QuestionError(
        f"{finding} Say so in the case, such as history.points = {{ {example} }}. "
        f"Choose from: {', '.join(choices)}.{moving}",
        source,
        f"history.points.{label}",
        code="ambiguous",
        choices=choices,
    )


def _swaps(case: Case) -> bool:
    """Whether each change-out moves every vessel. Among staggered trains it moves those of one."""
    return bool(case.spec.cycle and case.spec.cycle.lead_lag) and not case.is_staggered


def _choices(case: Case) -> list[str]:
    beds = len(case.beds)
    places = [Place(bed, depth) for bed in range(beds) for depth in (1.0, 0.5)]
    names = [name for name in (place.name(beds) for place in places) if clear_tap(name, case, numbered=True)]
    moving = [f"{_MOVES}lead", f"{_MOVES}lag"] if _swaps(case) else []
    return ["influent", *names, "effluent", *moving, _IGNORE]
