"""Published sorbents that a case can name, and what is known of each beyond its constants."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import suggest
from ..overlay import alternatives_to, overlaid
from ..substances import same_solute
from ..tables import EntryError

MEDIA = Path(__file__).parent / "media"
COVERAGE = 0.8  # of measured lives, that a range should hold
UNTESTED = (0.25, 4.0)  # assumed
NO_CONSTANTS = {
    *("library", "price", "source", "tested", "density", "bulk_density"),
    *("material", "regenerant", "pretreatment", "usual", "toc", "passes"),
}


class PilotRange(NamedTuple):
    """The `factors` on an entry's life that should hold `COVERAGE` of measured lives. With no `studies`, assumed."""

    entry: str
    factors: tuple[float, float]
    studies: int = 0
    measurements: int = 0


@dataclass(frozen=True)
class Notes:
    """`water` is the one in which an entry was tested, and `usual` has entries of a bed, or the ends of their ranges.

    `measured`, `fitted` and `assumed` hold keys of constants; `SOLUTE.key` comes before `key`. The `caveat` is a `text`
    for any of its `solutes`. `replaced` holds the paths of the constants that a case gives itself. `design` tries the
    entry where every limited solute is in `designs_for`, which is empty if another of its material always beats it.
    Its `competitors` are in every natural water, and shorten its life. Its price is in dollars of `price_year`.
    `pretreatment` may list "oxidiser" and "acid". Each of the `ranges` has the `factors` on the life of any of its
    `solutes` that should hold 80% of measured lives, and the numbers of `studies` and `measurements` behind them.
    """

    name: str
    water: str
    measured: Sequence[str] = ()
    fitted: Sequence[str] = ()
    assumed: Sequence[str] = ()
    usual: Mapping[str, Any] = field(default_factory=dict)
    designs_for: Sequence[str] = ()
    competitors: Sequence[str] = ()
    caveat: Mapping[str, Any] = field(default_factory=dict)
    price_year: int = 2020
    pretreatment: Sequence[str] | None = None
    ranges: Sequence[Mapping[str, Any]] = ()
    replaced: Sequence[tuple[str, ...]] = ()

    def mark(self, keys: Sequence[str]) -> str | None:
        """How the library came by the constant with these keys, unless the case has replaced it."""
        if any(tuple(keys[: len(path)]) == path for path in self.replaced):
            return None
        names = [f"{keys[1]}.{keys[2]}", keys[2]] if keys[0] == "solutes" else [keys[-1], keys[0]]
        kinds = ("measured", "fitted", "assumed")
        return next((kind for name in names for kind in kinds if name in getattr(self, kind)), None)

    def holds_for(self, solute: str) -> bool:
        """Whether the case leaves alone all the constants on which the solute's life rests."""
        own = (path for path in self.replaced if path[0] != "solutes" or path[1] == solute)
        return all(path[0] in NO_CONSTANTS for path in own)

    def caveat_for(self, solutes: Sequence[str]) -> str | None:
        concerned = (j for j in solutes if self.holds_for(j) and is_among(j, self.caveat.get("solutes", ())))
        return self.caveat["text"] if any(concerned) else None

    def range_for(self, solute: str) -> PilotRange:
        for row in (row for row in self.ranges if is_among(solute, row["solutes"])):
            return PilotRange(self.name, tuple(row["factors"]), row["studies"], row["measurements"])
        ends = [*UNTESTED, *(end for row in self.ranges for end in row["factors"])]
        return PilotRange(self.name, (min(ends), max(ends)))  # never narrower than for a solute that was tested


@cache
def _entries() -> dict[str, dict[str, Any]]:
    files = sorted(MEDIA.glob("*.toml"))
    return {name: table for file in files for name, table in tomllib.loads(file.read_text("utf-8")).items()}


@cache
def library() -> dict[str, dict[str, Any]]:
    return {name: {key: own for key, own in table.items() if key != "notes"} for name, table in _entries().items()}


def price_year_of(entry: str) -> int:
    return Notes(entry, **_entries()[entry]["notes"]).price_year


def entries_with(solute: str) -> list[str]:
    """Those that have constants for a solute."""
    known = {name: [*table["solutes"], *filter(None, [table.get("presaturant")])] for name, table in library().items()}
    return [name for name, solutes in known.items() if is_among(solute, solutes)]


def notes_on(name: str, table: Any) -> Notes | None:
    """For a case's own table of a sorbent. None if that takes nothing from the library."""
    if (entry := _entry_of(name, table)) not in library():
        return None
    notes = Notes(entry, **_entries()[entry]["notes"])
    given = [(key,) for own in table.keys() - {"solutes"} for key in (own, *alternatives_to(own))]
    solutes = table["solutes"] if isinstance(table.get("solutes"), dict) else {}
    given += [("solutes", j, key) for j, own in solutes.items() if isinstance(own, dict) for key in own]
    return replace(notes, replaced=given)


def expanded(name: str, table: Any, fed: Any = None) -> Any:
    """A sorbent's table laid over the library entry that its `library` key, or else its own name, refers to.

    The entry's solutes take the spelling that they have in `fed`, the table of the feed's.
    """
    if (entry := _entry_of(name, table)) is None:
        return _without_what_passes(name, table)
    if entry not in library():
        raise EntryError(f"sorbents.{name}.library", f"{entry!r} is not in the library. {suggest(entry, library())}")
    return _without_what_passes(name, laid_over(library()[entry], table, fed))


def _without_what_passes(name: str, table: Any) -> Any:
    """What is malformed is left for the sorbent's own check."""
    passes, solutes = (table.get(key) if isinstance(table, dict) else None for key in ("passes", "solutes"))
    if not isinstance(passes, list) or not isinstance(solutes, dict) or not all(isinstance(j, str) for j in passes):
        return table
    for solute in (j for j in passes if not is_among(j, solutes)):
        raise EntryError(f"sorbents.{name}.passes", f"it has no constants for '{solute}'. {suggest(solute, solutes)}")
    return table | {"solutes": {j: constants for j, constants in solutes.items() if not is_among(j, passes)}}


def laid_over(entry: Mapping[str, Any], table: Mapping[str, Any], fed: Any) -> dict[str, Any]:
    below = _respelt(copy.deepcopy(dict(entry)), [*map(str, fed)] if isinstance(fed, dict) else [])
    return overlaid(below, {key: value for key, value in table.items() if key != "library"})


def _entry_of(name: str, table: Any) -> str | None:
    if not isinstance(table, dict) or ("library" not in table and ("model" in table or name not in library())):
        return None
    return str(table.get("library", name))


def is_among(solute: str, names: Any) -> bool:
    return any(same_solute(solute, name) for name in names)


def _respelt(sorbent: dict[str, Any], fed: list[str]) -> dict[str, Any]:
    def spelt(solute: str) -> str:
        return solute if solute in fed else next((name for name in fed if is_among(name, [solute])), solute)

    for table, key in ((sorbent, "solutes"), (sorbent.get("tested", {}), "concentration")):
        if key in table:
            table[key] = {spelt(solute): own for solute, own in table[key].items()}
    if "presaturant" in sorbent:
        sorbent["presaturant"] = spelt(sorbent["presaturant"])
    return sorbent
