"""The water that is typed on the page, as the case that `design` takes."""

from contextlib import suppress
from typing import Any

from ...errors import InputError
from .messages import Water


def analysis_of(asked: Water) -> dict[str, Any]:
    feed: dict[str, Any] = {key: text.strip() for key, text in asked.feed.items() if text.strip()}
    with suppress(KeyError, ValueError):
        feed["ph"] = float(feed["ph"])
    fed, ceilings = dict[str, str](), dict[str, str]()
    for name, level, limit in ([text.strip() for text in row] for row in asked.solutes if "".join(row).strip()):
        if not name or not level:
            raise InputError(f"The row with {name or level or limit} needs both a solute and its concentration.")
        if name in fed:
            raise InputError(f"{name} is listed twice.")
        fed[name] = level
        ceilings |= {name: limit} if limit else {}
    if not ceilings:
        raise InputError("List what the water holds, and give at least one solute a limit, such as 4 ng/L.")
    limits = {"average": {"over": over, "discharge": ceilings}} if (over := asked.over.strip()) else {}
    title = f"A plant for {', '.join(ceilings)}"[:120]
    return {"title": title, "feed": feed | {"solutes": fed}, "limits": limits or {"discharge": ceilings}}
