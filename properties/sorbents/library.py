"""Published sorbents that a case can name."""

import copy
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import suggest
from ..overlay import overlaid
from ..solutes import same_solute
from ..tables import EntryError


@cache
def library() -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).parent / "library.toml").read_text("utf-8"))


def expanded(name: str, table: Any, fed: Any = None) -> Any:
    """A sorbent's table laid over the library entry that its `library` key, or else its own name, refers to.

    The entry's solutes take the spelling that they have in `fed`, the table of the feed's.
    """
    if not isinstance(table, dict) or ("library" not in table and ("model" in table or name not in library())):
        return table
    entry = table.get("library", name)
    if not isinstance(entry, str) or entry not in library():
        raise EntryError(
            f"sorbents.{name}.library", f"{entry!r} is not in the library. {suggest(str(entry), library())}"
        )
    below = _respelt(copy.deepcopy(library()[entry]), [*map(str, fed)] if isinstance(fed, dict) else [])
    return overlaid(below, {key: value for key, value in table.items() if key != "library"})


def _respelt(sorbent: dict[str, Any], fed: list[str]) -> dict[str, Any]:
    def spelt(solute: str) -> str:
        return solute if solute in fed else next((name for name in fed if same_solute(name, solute)), solute)

    for table, key in ((sorbent, "solutes"), (sorbent.get("tested", {}), "concentration")):
        if key in table:
            table[key] = {spelt(solute): own for solute, own in table[key].items()}
    if "presaturant" in sorbent:
        sorbent["presaturant"] = spelt(sorbent["presaturant"])
    return sorbent
