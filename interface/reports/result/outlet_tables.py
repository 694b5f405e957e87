"""Tables of what leaves the flowsheet."""

from collections.abc import Sequence

import numpy as np

from ....flowsheets.results.result import Result
from ....properties.notation import without_basis
from ..display import display_of
from ..listings import Listing, figure_rows, records
from .wording import as_a_lifetime, as_reported, ceiling_text, has_media, modelled, plant_of, total_text, totals_of

_SHARES = ("unused_bed", "overshoot")
_LONG_AFTER = 10  # lifetimes, beyond which no late change-out would reach


def peak_in_service(result: Result, name: str, curve: Sequence[float]) -> float:
    """The highest level of a solute or a total until the lifetime ends."""
    times, levels, end = np.array(result["curves"]["time_h"]), np.array(curve), result.lifetime_h
    if end is None:
        return float(levels.max())
    total = totals_of(result).get(name)
    limits = [
        (x["ceiling_mg_L"] or (total or {})["ceiling"], x["broken_at_h"])
        for x in result["limits"]
        if x["solute"] == name and "highest" not in x  # one train may pass a limit on the blend
    ]
    if end > 0 and (reached := [ceiling for ceiling, broken in limits if broken == end]):
        return min(reached)
    last = np.exp(np.interp(end, times, np.log(np.maximum(levels, 1e-300))))  # a front's foot is near exponential
    peak = float(max(last, *levels[times <= end]))
    return min([peak, *(ceiling for ceiling, broken in limits if broken != end)])


def _is_long_after(result: Result, hours: float) -> bool:
    is_spent = has_media(result) and not any(warning["code"] == "short-lifetime" for warning in result.warnings)
    return bool(is_spent and result.lifetime_h and hours > _LONG_AFTER * result.lifetime_h)


def _broken_after(result: Result, hours: float | None) -> str:
    if hours is None:
        return "–"
    return "far later" if _is_long_after(result, hours) else as_a_lifetime(result, hours)


def solute_listing(result: Result) -> Listing:
    display, rows = display_of(result), []
    for solute in modelled(result):
        figures = result["solutes"][solute]
        limits = [limit for limit in result["limits"] if limit["solute"] == solute]
        peak = peak_in_service(result, solute, result["curves"]["outlet_mg_L"][solute])
        feed, *outlets = (
            display.show("concentration_mg_L", level, solute)
            for level in (figures["feed_mg_L"], peak, figures["peak_mg_L"], figures["outlet_mg_L"])
        )
        ceiling = ceiling_text(result, min(limits, key=lambda limit: limit["ceiling_mg_L"])) if limits else "–"
        # After the lifetime, only a peak above the feed says anything; before one, only the level at the end.
        displaced = figures["peak_mg_L"] > 1.01 * max(figures["feed_mg_L"], peak)
        peaks_at = result["curves"]["time_h"][int(np.argmax(result["curves"]["outlet_mg_L"][solute]))]
        displaced = displaced and not _is_long_after(result, peaks_at)
        later = ["–", outlets[2]] if result.lifetime_h is None else [outlets[1] if displaced else "–", "–"]
        if (
            result.lifetime_h is not None
            and figures["outlet_mg_L"] < 0.9 * figures["feed_mg_L"]
            and not has_media(result)
        ):
            later[1] = outlets[2]
        cells = [feed, ceiling, _broken_after(result, figures["lifetime_h"]), outlets[0], *later]
        rows.append([as_reported(result, solute), *map(without_basis, cells)])
    header = ["Solute", "Feed", "Limit", "Broken after", _peak(result), "Peak of the whole run", "At the run's end"]
    return Listing("Solutes", header, rows).without_blank_columns()


def passing_listing(result: Result) -> Listing | None:
    display, rows = display_of(result), []
    for solute, figures in result["solutes"].items():
        limits = [limit for limit in result["limits"] if limit["solute"] == solute]
        if figures["passes_through"] and (figures["feed_mg_L"] or limits):  # an analysis has many non-detects
            ceiling = ceiling_text(result, min(limits, key=lambda limit: limit["ceiling_mg_L"])) if limits else "–"
            level = display.show("concentration_mg_L", figures["feed_mg_L"], solute)
            rows.append([as_reported(result, solute), without_basis(level), without_basis(ceiling)])
    header = ["Passes through", "Feed and outlet", "Limit, which it meets"]
    return Listing("Solutes that no unit acts on", header, rows).without_blank_columns() if rows else None


def total_listing(result: Result) -> Listing | None:
    rows = [
        [
            as_reported(result, name),
            ", ".join(total["solutes"]),
            *(without_basis(total_text(total, total[key])) for key in ("feed", "ceiling")),
            _broken_after(result, total["lifetime_h"]),
            without_basis(total_text(total, peak_in_service(result, name, result["curves"]["totals"][name]))),
        ]
        for name, total in totals_of(result).items()
    ]
    return Listing("Totals", ["Total", "Of", "Feed", "Limit", "Broken after", _peak(result)], rows) if rows else None


def _peak(result: Result) -> str:
    return "One train's peak" if plant_of(result).get("staggered") else "Peak"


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
