"""The alternatives that were weighed, and what `design` says of the media and the analysis."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from ....flowsheets.results.result import Result
from ....studies.plants.naming import plant_name
from ..display import display_of
from ..entry_labels import choices_label
from ..formatting import number, significant
from ..listings import Listing, records
from .wording import as_a_lifetime, objective_name, objective_text, renewal, renewal_in

_STATUS = {"screened": "estimate", "not-tried": "not tried", "ruled-out": "ruled out", "feasible": "checked"}


def rows_of(result: Result) -> list[dict[str, Any]]:
    """None where the table of stages says it all."""
    details = result["optimisation"] or {}
    rows = details.get("alternatives") or []
    return [] if len(details.get("stages") or ()) == len(rows) else rows


def choice_text(result: Result, choices: Mapping[str, Any]) -> str:
    display = display_of(result)
    if "medium" not in choices:
        return choices_label(choices, display.entry)
    return plant_name({**choices, "diameter": choices["diameter"] and display.entry(choices["diameter"])})


def chosen_line(result: Result) -> list[tuple[str, str]]:
    if not (rows := rows_of(result)) or not rows[0]["chosen"]:
        return []
    equal = sum(row["equal"] for row in rows)
    tie = f", and {equal} other{'s are' if equal > 1 else ' is'} equal to it within the accuracy" * bool(equal)
    chosen = f"{choice_text(result, rows[0]['choices'])}. The best of {len(rows)}{tie}."
    return [("Chosen", chosen), *range_lines(result)]


def range_lines(result: Result) -> list[tuple[str, str]]:
    """What the media's ranges of lives mean for a designed plant, of one step or several."""
    steps = [Result(step) for step in result["steps"]] or [result]
    found = [((step["optimisation"] or {}).get("screening") or {}).get("chances") or [] for step in steps]
    if not all(found):
        return []
    lines, best = [], [rows_of(step)[0] for step in steps]
    if any(row["cost_range_usd_m3"] for row in best):
        cost = sum((row["cost_range_usd_m3"] or [row["value"]])[-1] for row in best)
        lives = [
            f"{media['medium']} lasts {media['life_factors'][0]:.2g} times as long as simulated"
            for row, chances in zip(best, found, strict=True)
            for media in chances
            if media["medium"] == row["choices"]["medium"] and media["life_factors"]
        ]
        lines.append(("At a short life", f"About {objective_text(result, cost, 2)}, if {' and '.join(lives)}."))
    for position, chances in enumerate(found, 1):
        if len(chances) > 1:
            step = f"Step {position}: " * (len(steps) > 1)
            lines.append(("Chance of being cheapest", f"{step}{', '.join(map(_chance_text, chances))}."))
    return lines


def _chance_text(medium: Mapping[str, Any]) -> str:
    """The ranges rest on a few pilots, which cannot tell a rare event from none."""
    chance = medium["chance_cheapest"]
    share = "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{chance:.0%}"
    return f"{medium['medium']} {share}" + " (its life taken as exact)" * (not medium["life_factors"])


def plant_files(result: Result) -> dict[str, str]:
    """Each plant that `design` ranked, as a case that is named for its rank. None goes out without its caveats."""
    steps = [Result(step) for step in result["steps"]] or [result]
    return {
        f"step-{position}-" * (len(steps) > 1) + f"plant-{rank}.toml": tomli_w.dumps(row["case"])
        for position, step in enumerate(steps, 1)
        for rank, row in enumerate((row for row in rows_of(step) if row.get("case")), 1)
        if "caveats" in row["case"]
    }


def ranked_listing(result: Result, most: int | None = None) -> Listing | None:
    """Beyond the first `most`, only those that were designed in full."""
    rows = [row for row in rows_of(result) if not row["reason"]]
    if not rows:
        return None
    display = display_of(result)
    unit = display.unit("cost_usd_m3").name * (result["optimisation"]["objective"] == "cost")

    def amount(value: float | None, digits: int = 4) -> str:
        """A third digit, even beside a wide range, shows how close the alternatives are."""
        if value is None or not unit:
            return objective_text(result, value, digits)
        return number(significant(value * display.unit("cost_usd_m3").factor, min(digits, display.digits)))

    def dollars(value: float | None) -> str:
        return "–" if value is None else number(significant(value, 3))

    cells = [
        [
            f"{rank}. {choice_text(result, row['choices'])}",
            amount(row["value"]),
            " to ".join(amount(end, 2) for end in row.get("cost_range_usd_m3") or ()) or "–",
            dollars(row["capital_usd"]),
            dollars(row["annual_usd"]),
            as_a_lifetime(result, hours) if (hours := row["change_every_h"] or row["lifetime_h"]) else "–",
            "best" if row["chosen"] else "equal" if row["equal"] else _STATUS.get(row["status"], "checked"),
        ]
        for rank, row in enumerate(rows, 1)
        if most is None or rank <= most or row["status"] != "screened"
    ]
    name = ", ".join(filter(None, [objective_name(result["optimisation"]), unit]))
    renewals = {renewal_in(row["case"]) if row.get("case") else renewal(result) for row in rows}
    every = f"{' or '.join(sorted(renewals)).capitalize()} every"
    header = ["Alternative", name, "Over the range of bed lives", "Capital, USD", "O&M, USD/year", every, "Status"]
    title = "The alternatives" + f" ({len(cells)} of {len(rows)}; the report has all)" * (len(cells) < len(rows))
    return Listing(title, header, cells).without_blank_columns()


def leaders_listing(result: Result, most: int) -> Listing | None:
    """The best few, and the best of each other medium."""
    if not (listing := ranked_listing(result)):
        return None
    media = [row["choices"].get("medium") for row in rows_of(result) if not row["reason"]]
    rows = [row for rank, row in enumerate(listing.rows) if rank < most or media.index(media[rank]) == rank]
    title = listing.title + f" ({len(rows)} of {len(media)}; the appendix has all)" * (len(rows) < len(media))
    return Listing(title, listing.header, rows)


def choice_listings(result: Result, most: int | None = None) -> Iterator[Listing]:
    yield from filter(None, [ranked_listing(result, most)])
    out = [[choice_text(result, row["choices"]), row["reason"]] for row in rows_of(result) if row["reason"]]
    if out:
        more = [[f"and {len(out) - most} more", "See the report."]] if most and len(out) > most else []
        yield Listing("Ruled out", ["Ruled out", "Why"], out[:most] + more)
    yield from screening_listings(result)


def screening_listings(result: Result) -> Iterator[Listing]:
    screening = (result["optimisation"] or {}).get("screening") or {}
    if passed_over := screening.get("passed_over"):
        yield Listing("Media passed over", ["Passed over", "Why"], [list(own.values()) for own in passed_over])
    if missing := screening.get("missing"):
        yield Listing("The analysis", ["What the analysis lacks"], [[sentence] for sentence in missing])
    if tests := screening.get("tests"):
        listing = records("The small column test that would settle it", tests, display_of(result)).transposed()
        yield Listing(listing.title, ["Small column test", *listing.header[1:]], listing.rows)
