"""Tables of what leaves the flowsheet."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ....flowsheets.results.result import Result
from ....flowsheets.simulation.tolerances import ACCURACY
from ..display import display_of
from ..formatting import number
from ..listings import Listing, figure_rows, records
from .screening_tables import rule_row
from .wording import (
    applies_to,
    as_a_lifetime,
    ceiling_of,
    has_media,
    is_modelled,
    modelled,
    plant_of,
    spends_its_media,
    totals_of,
    unit_of,
)

_SHARES = ("unused_bed", "overshoot")
_NOISE = 1e-6  # of a total's feed
_LONG_AFTER = 10  # lifetimes, beyond which no late change-out would reach


def peak_in_service(result: Result, name: str, curve: Sequence[float]) -> float:
    """The highest level of a solute or a total until the lifetime ends."""
    times, levels, end = np.array(result["curves"]["time_h"]), np.array(curve), result.lifetime_h
    if end is None:
        return float(levels.max())
    limits = [
        (ceiling_of(result, x), x["broken_at_h"])
        for x in result["limits"]
        if x["solute"] == name and "highest" not in x  # one train may pass a limit on the blend
    ]
    if end > 0 and (reached := [ceiling for ceiling, broken in limits if broken == end]):
        return min(reached)
    last = np.exp(np.interp(end, times, np.log(np.maximum(levels, 1e-300))))  # a front's foot is near exponential
    peak = float(max(last, *levels[times <= end]))
    return min([peak, *(ceiling for ceiling, broken in limits if broken != end)])


def _is_long_after(result: Result, hours: float) -> bool:
    return spends_its_media(result) and hours > _LONG_AFTER * (result.lifetime_h or 0.0)


def _broken_after(result: Result, hours: float | None) -> str:
    if hours is None:
        return "–"
    return "far later" if _is_long_after(result, hours) else as_a_lifetime(result, hours)


def outlet_listing(result: Result) -> Listing:
    """A row for each solute and total, the limited ones first, and another for each further limit on it."""
    names = [*modelled(result), *(name for name in totals_of(result) if is_modelled(result, name))]
    rows = sorted((row for name in names for row in _rows_of(result, name)), key=lambda row: row["Limit"] == "–")
    header = list(dict.fromkeys(heading for row in rows for heading in row))
    cells = [[row.get(heading, "–") for heading in header] for row in rows]
    return Listing("The outlet against its limits", header, cells).without_blank_columns()


def _rows_of(result: Result, name: str) -> Iterator[dict[str, str]]:
    total, plant = totals_of(result).get(name), plant_of(result)
    feed = total["feed"] if total else result["solutes"][name]["feed_mg_L"]
    key, level = "totals" if total else "outlet_mg_L", partial(_level, result, name)
    curve = result["curves"][key][name]
    peak, blend = peak_in_service(result, name, curve), plant["blend"] if plant.get("staggered") else None
    strictest: dict[str, Any] = {}
    for limit in sorted((x for x in result["limits"] if x["solute"] == name), key=lambda x: -ceiling_of(result, x)):
        strictest[applies_to(result, limit)] = limit
    for subject, limit in strictest.items() or [("", {})]:
        highest = limit.get("highest", max(blend[key][name]) if blend and not limit else peak)
        if limit and highest and 0 < highest - (ceiling := ceiling_of(result, limit)) < ACCURACY * ceiling:
            highest = ceiling  # the bed life ends here, by definition
        is_one_train = highest is None or level(highest) != level(peak)
        yield {
            **_standing(result, name, feed, limit),
            "Judged on": subject.partition("'s ")[2] or "–",
            "Highest of the blend" if blend else "Highest in service": level(highest),
            "Limit reached after": _broken_after(result, limit.get("broken_at_h")),
            "One train's peak" if blend else "Peak at any moment": level(peak) if is_one_train else "–",
            **({} if total else _later(result, name, peak)),
        }


def _standing(result: Result, name: str, feed: float, limit: Mapping[str, Any]) -> dict[str, str]:
    """The cells that need no simulation."""
    rule, mcl = rule_row(result, name), None
    if limit and rule and rule["goal"]:  # in the row's unit, from the limit that holds its goal
        held = next((x for x in result["limits"] if x["solute"] == name and x["kind"] != "removal"), None)
        mcl = held and ceiling_of(result, held) * rule["limit"] / rule["goal"]
    return {
        "Solute": name.removesuffix(f" ({rule['kind']})") if rule else name,
        "Unit": unit_of(result, name).name or "–",
        "Feed": _level(result, name, feed),
        "MCL": _level(result, name, mcl),
        "Limit": _level(result, name, ceiling_of(result, limit) if limit else None),
    }


def _later(result: Result, solute: str, peak: float) -> dict[str, str]:
    """After the bed life, only a peak above the feed says anything; without one, only the level at the end."""
    figures, curves = result["solutes"][solute], result["curves"]
    peaks_at = curves["time_h"][int(np.argmax(curves["outlet_mg_L"][solute]))]
    is_displaced = figures["peak_mg_L"] > 1.01 * max(figures["feed_mg_L"], peak) and result.lifetime_h is not None
    still_removes = figures["outlet_mg_L"] < 0.9 * figures["feed_mg_L"] and not has_media(result)
    overrun = figures["peak_mg_L"] if is_displaced and not _is_long_after(result, peaks_at) else None
    last = figures["outlet_mg_L"] if result.lifetime_h is None or still_removes else None
    return {"Peak if run on": _level(result, solute, overrun), "At the run's end": _level(result, solute, last)}


def _level(result: Result, name: str, level: float | None) -> str:
    """A number in the row's unit."""
    if level is None:
        return "–"
    if total := totals_of(result).get(name):
        shown = unit_of(result, name).factor * level if level > _NOISE * total["feed"] else 0.0
        return number(display_of(result).rounded(shown, "concentration_mg_L"))
    return display_of(result).show("concentration_mg_L", level, name).partition(" ")[0]


def passing_listing(result: Result) -> Listing | None:
    passing = {name: figures["feed_mg_L"] for name, figures in result["solutes"].items() if figures["passes_through"]}
    passing |= {name: total["feed"] for name, total in totals_of(result).items() if not is_modelled(result, name)}
    rows = []
    for name, feed in passing.items():
        limits = [limit for limit in result["limits"] if limit["solute"] == name]
        if feed or limits:  # an analysis has many non-detects
            limit = min(limits, key=partial(ceiling_of, result), default={})
            rows.append(list(_standing(result, name, feed, limit).values()))
    header = ["Passes through", "Unit", "Feed and outlet", "MCL", "Limit, which it meets"]
    return Listing("Solutes that no unit acts on", header, rows).without_blank_columns() if rows else None


def breakthrough_listing(result: Result) -> Listing | None:
    if result["cycles"]:  # its beds do not start fresh, so these figures would mean nothing
        return None
    keys = ("breakthrough_h", "stoichiometric_h", "exhaustion_h", "mass_transfer_zone_m")
    items = [
        {"solute": name}
        | {key: figures[key] for key in keys}
        | {key: None if figures[key] is None else f"{figures[key]:.1%}" for key in _SHARES}
        for name in modelled(result)
        for figures in [result["solutes"][name]]
    ]
    listing = records("Breakthrough, from 5% to 95% of the feed", items, display_of(result))
    return listing if len(listing.header) > 1 else None


def pulse_listing(result: Result) -> Listing | None:
    return (
        records("Each pulse in the feed, and the outlet after it", result["pulses"], display_of(result))
        if result["pulses"]
        else None
    )


def cycle_listing(result: Result) -> Listing | None:
    if not (cycles := result["cycles"]):
        return None
    figures = {key: figure for key, figure in cycles.items() if key not in ("history", "eluate")}
    return Listing("The last cycle", [], list(figure_rows(figures, display_of(result))))
