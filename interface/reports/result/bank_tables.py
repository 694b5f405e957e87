"""Tables of a bank of trains: what its limits come to, and when each train is changed out."""

from ....flowsheets.results.result import Result
from ..listings import Listing
from .wording import applies_to, as_a_lifetime, ceiling_text, change_out_basis, level_text, plant_of, renewal

_SAME_AGE, _MOST_ROWS = 0.01, 24


def blend_listing(result: Result) -> Listing | None:
    rows = [
        [
            limit["solute"],
            applies_to(result, limit),
            ceiling_text(result, limit),
            *(level_text(result, limit, limit[key]) for key in ("highest", "quarterly_samples")),
        ]
        for limit in result["limits"]
        if "highest" in limit
    ]
    header = ["Solute", "Limit on", "Limit", "Highest", "Quarterly samples, at worst"]
    return Listing("The plant's outlet", header, rows).without_blank_columns() if rows else None


def schedule_listing(result: Result) -> Listing | None:
    """Until it repeats itself: two rotations, and every change-out whose bed's age differs from the last one's."""
    if not (changes := plant_of(result).get("schedule")):
        return None
    rotations = 2 * (plant_of(result)["trains"] if len(changes[0]["trains"]) == 1 else 1)
    odd = [n for n, change in enumerate(changes) if abs(change["age_h"] / changes[-1]["age_h"] - 1) > _SAME_AGE]
    rows = [
        [
            as_a_lifetime(result, change["change_at_h"]),
            _task(result, change["trains"]),
            as_a_lifetime(result, change["age_h"]),
        ]
        for change in changes[: min(max(rotations, max(odd, default=0) + 3), max(rotations, _MOST_ROWS))]
    ]
    title = ", ".join(filter(None, [f"{renewal(result)} schedule", change_out_basis(result)]))
    return Listing(title, ["By the calendar, after", "Task", "Running time since the last"], rows)


def _task(result: Result, trains: list[int]) -> str:
    where = "" if plant_of(result)["trains"] == 1 else f"Train {trains[0]}: " if len(trains) == 1 else "All trains: "
    task = "regenerate" if renewal(result) == "Regeneration" else "change out the media"
    if "lead_lag" in result["case"].get("cycle", {}):
        task = "change out the lead bed, and swap"
    return (where + task).capitalize()


def schedule_remark(result: Result) -> str:
    if not (plant := plant_of(result)).get("schedule"):
        return ""
    remarks = []
    if "lead_lag" in result["case"].get("cycle", {}):
        remarks.append("At a swap, the lag bed moves up to lead and the fresh bed goes last.")
    if plant["staggered"]:
        remarks.append(f"The first {renewal(result).lower()}s come early, to stagger the trains.")
    if plant["change_every_h"]:
        remarks.append(f"In the long run, one is due every {as_a_lifetime(result, plant['change_every_h'])}.")
    return " ".join(remarks)
