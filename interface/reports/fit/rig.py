"""The rig and the feed of the test that was fitted."""

from collections.abc import Iterator
from typing import Any

from ....estimation.result import Fit
from ..flag_labels import flag_label
from ..formatting import number, typeset
from ..listings import Listing
from ..result.basis import entry_rows, feed_listing


def rig_listings(fit: Fit) -> Iterator[Listing]:
    if fit["subject"] == "case":
        yield feed_listing(fit["case"]["feed"], _shown)
        yield from (Listing(name, [], list(entry_rows(unit, _shown))) for name, unit in _sizes(fit["case"]).items())
        return
    rig = fit["rig"]
    rows = [[flag_label(key), "; ".join(map(_shown, given))] for key, given in rig.items()]
    if "c0" not in rig:
        feeds = {name: curve["feed"] for name, curve in fit["curves"].items() if curve.get("feed")}
        rows += [[f"Feed of {name}", number(feed["value"], feed["unit"] or "")] for name, feed in feeds.items()]
        fed = {} if feeds or not fit["case"] or fit["subject"] == "isotherm" else fit["case"]["feed"]["solutes"]
        rows += [[f"Feed of {solute}", _shown(given)] for solute, given in fed.items()]
    yield Listing("Rig and feed", [], rows or [["Nothing was said of the rig", ""]])


def _sizes(case: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {name: {k: v for k, v in unit.items() if k != "tested"} for name, unit in case["units"].items()}


def _shown(given: Any) -> str:
    return typeset(str(given))
