"""Where a sample was taken, from the name that an operator gives the point. A name with any doubt has no meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ..properties.substances import known
from .analytes import is_analyte

FEED = {"influent", "inf", "infl", "inlet", "inflow", "feed", "feedwater", "cin"}
OUTLET = {"effluent", "eff", "effl", "outlet", "outflow", "cout", "permeate", "filtrate"}
# These name a stream only beside their opposite: "raw" may also mean unchecked.
BEFORE = {"in", "raw", "untreated", "upstream", "input", "entry", "before", "pre"}
AFTER = {"out", "treated", "product", "finished", "downstream", "output", "exit", "after", "post"}
_LIKE_A_POINT = re.compile(r"(?i)(?<![a-z])(sp|tap|port|mid\w*|between|lag)(?![a-z])")
_PHRASES = {
    r"(distribution )?entry point( to( the)? distribution( system)?)?|point of entry": "finished",
    r"eptds|epds|poe|ep( \d+)?": "finished",
    r"mid(dle)?( of)? (bed|depth|column)|half (depth|bed)": "50 %",
    r"mid ?(point|pt|fluent|train|stream)|inter ?(stage|mediate|vessel|bed)|cross ?over|mid": "between",
    r"(in )?between( lead( and)? lag)?": "between",
    r"well ?head|source|untreated|raw": "influent",
    r"(sp|tap|well|w)( no)? \d+[a-z]?": "",
    r"primary": "lead",
    r"polish(er|ing)?|secondary": "lag",
}
_INLETS = FEED | {"in", "before", "pre", "upstream"}
_OUTLETS = OUTLET | (AFTER - {"finished"}) | {"discharge"}
_WHOLE_PLANT = {"finished", "final", "combined", "plant", "system", "common"}
_BEDS = ("lead", "middle", "lag")
_INCIDENTAL = {
    *("vessel", "vessels", "bed", "beds", "column", "columns", "contactor", "contactors", "filter", "filters"),
    *("adsorber", "adsorbers", "tank", "tanks", "gac", "carbon", "resin", "ix", "media", "treatment", "well"),
    *("sample", "sampling", "point", "port", "tap", "water", "depth", "of", "at", "the", "from"),
    *("c", "conc", "concentration", "result", "results", "level"),
}


@dataclass(frozen=True)
class Place:
    """A position in a train, whichever vessel stands there at the time."""

    bed: int | None = None
    """Counted from 0 in the order of flow. None is the plant's final outlet."""
    depth: float = 1.0
    """The share of that bed's depth, from its inlet."""

    def name(self, beds: int) -> str:
        if self.bed is None:
            return "effluent"
        bed = (
            "bed" if beds == 1 else "lead" if not self.bed else "lag" if self.bed == beds - 1 else f"bed {self.bed + 1}"
        )
        return f"{bed} effluent" if self.depth == 1 else f"{bed} {100 * self.depth:.3g}%"


@dataclass(frozen=True)
class Point:
    """What a name says, before the beds are known. `bed` is a position, by its name or by its number from 1."""

    kind: Literal["influent", "effluent", "between", "bed"]
    bed: str = ""
    depth: float = 1.0

    def place(self, beds: int) -> Place | None:
        """None for the influent, and if so many beds in series have no such point, or several."""
        if self.kind != "bed":
            between = {1: Place(0, 0.5), 2: Place(0)}.get(beds) if self.kind == "between" else None
            return Place() if self.kind == "effluent" else between
        positions = {"": 0, "lead": 0} | {str(n + 1): n for n in range(beds)}
        positions |= ({"lag": beds - 1} if beds > 1 else {}) | ({"middle": 1} if beds == 3 else {})
        if not beds or (bed := positions.get(self.bed)) is None:
            return None
        return Place(bed, self.depth) if self.depth else Place(bed - 1) if bed else None

    def assumption(self, beds: int) -> str | None:
        """What `place` takes the name to mean, where that is custom and not what it says."""
        if self.kind == "between" and beds == 1:
            return "half-way down the bed"
        if self.kind == "bed" and not self.bed and beds > 1:
            return f"{100 * self.depth:.3g}% of the way down the lead bed"
        return None


@lru_cache(maxsize=4096)
def point_named(label: str, numbered: bool = False) -> Point | None:
    """With `numbered`, "bed 2" is the second in the order of flow. In a plant's file it is a vessel, which may move."""
    text = " ".join(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?|%", unicodedata.normalize("NFKC", label).casefold()))
    text = re.sub(r"\b(percent|pct)\b", "%", text)
    for phrase, meaning in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})(?!\S| %)", meaning, text)
    shares = [float(share) / 100 for share in re.findall(r"([\d.]+) %", text)]
    text = re.sub(r"[\d.]+ %", "", text)
    numbers = re.findall(r"\bbed (\d+)\b", text) if numbered else []
    words = set(text.split()) - _INCIDENTAL - set(numbers)
    beds = [*numbers, *(bed for bed in _BEDS if bed in words)]
    inlet, outlet, whole = (bool(words & group) for group in (_INLETS, _OUTLETS, _WHOLE_PLANT))
    if words - {*_INLETS, *_OUTLETS, *_WHOLE_PLANT, *_BEDS, "between"} or len(shares) > 1:
        return None
    if set(beds) == {"lead", "lag"} and not shares and ("between" in words or (inlet and outlet)):
        return Point("between")
    if len(beds) > 1 or (inlet and outlet):
        return None
    if shares:
        return Point("bed", "".join(beds), shares[0]) if 0 < shares[0] <= 1 and not (inlet or whole) else None
    if "between" in words:  # "lead mid-point" may be half-way down that bed, or after it
        return None if inlet or whole or (beds and not (outlet and beds == ["lead"])) else Point("between")
    if inlet:
        return Point("influent") if beds in ([], ["lead"], ["1"]) else Point("bed", beds[0], 0.0)
    if beds:
        return Point("between") if beds == ["middle"] and not outlet else Point("bed", beds[0])
    return Point("effluent") if outlet or words & {"finished", "final", "combined"} else None


def looks_like_a_point(label: str) -> bool:
    """Whether a label seems to say where a sample was taken, and not in which run."""
    return bool(_LIKE_A_POINT.search(label))


def split_heading(heading: str, solute: str | None = None, lead_is_a_bed: bool = True) -> tuple[str, str] | None:
    """The words that name this solute, or else any substance, and the other words. None if it names none.

    Lead is the metal only where no other substance is named, and then if it is not the bed's name.
    """
    words = re.sub(r"_|(?<=\D)[,:]|[,:](?=\D)|\s[-–/]\s", " ", heading).split()[:12]
    runs = [(start, start + n) for n in range(len(words), 0, -1) for start in range(len(words) - n, -1, -1)]
    splits = [(words[start:end], [*words[:start], *words[end:]]) for start, end in runs]
    splits = [(" ".join(named), " ".join(rest)) for named, rest in splits if not any(map(_says_where, named))]
    if "-" in heading:  # as in INF-PFOA and PFOA-EFF
        parts = (heading.rsplit("-", 1)[::-1], heading.split("-", 1))
        splits += [(named, rest) for named, rest in parts if point_named(rest)]
    splits = [(named[1:-1] if named[:1] + named[-1:] in ("()", "[]") else named, rest) for named, rest in splits]
    substances = [split for split in splits if len(split[0]) > 1 and known(split[0]).name]
    only_the_bed = lead_is_a_bed and len(substances) == 1 and not has_lag([heading])
    if only_the_bed or any(named.casefold() != "lead" for named, _ in substances):
        splits = [split for split in splits if split[0].casefold() != "lead"]
    if solute is None:
        return next((split for split in splits if split in substances), None)
    return next((split for split in splits if is_analyte(split[0], solute)), None)


def has_lag(labels: Iterable[str]) -> bool:
    """Whether a file speaks of a lag bed, so that its "lead" is a bed too."""
    return any(re.search(r"(?i)(?<![a-z])lag(?![a-z])", label) for label in labels)


def _says_where(word: str) -> bool:
    return word.casefold() != "lead" and not known(word).name and point_named(word) is not None


@lru_cache(maxsize=4096)
def point_in(heading: str) -> tuple[str, Point] | None:
    """The solute that a heading names, if any, and its point, if that is clear."""
    solute, rest = split_heading(heading) or ("", heading)
    return (solute, point) if (point := point_named(rest)) else None
