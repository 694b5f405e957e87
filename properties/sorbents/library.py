"""Published sorbents that a case can name."""

import copy
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import suggest
from ..overlay import overlaid
from ..tables import EntryError


@cache
def library() -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).parent / "library.toml").read_text("utf-8"))


def expanded(name: str, table: Any) -> Any:
    """A sorbent's table laid over the library entry that its `library` key, or else its own name, refers to."""
    if not isinstance(table, dict) or ("library" not in table and ("model" in table or name not in library())):
        return table
    entry = table.get("library", name)
    if not isinstance(entry, str) or entry not in library():
        raise EntryError(
            f"sorbents.{name}.library", f"{entry!r} is not in the library. {suggest(str(entry), library())}"
        )
    return overlaid(copy.deepcopy(library()[entry]), {key: value for key, value in table.items() if key != "library"})
