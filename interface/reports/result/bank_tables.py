"""When each train of a plant is changed out."""

from itertools import accumulate, pairwise

from ....flowsheets.results.result import Result
from ..display import display_of
from ..formatting import number, significant
from ..listings import Listing
from .wording import as_a_lifetime, change_out_basis, plant_of, renewal

_SAME_AGE, _MOST_ROWS = 0.01, 24


def schedule_listing(result: Result) -> Listing | None:
    """Until it repeats itself: two rotations, and every change-out whose bed's age differs from the last one's."""
    if not (changes := plant_of(result).get("schedule")):
        return None
    rotations = 2 * (plant_of(result)["trains"] if len(changes[0]["trains"]) == 1 else 1)
    odd = [n for n, change in enumerate(changes) if abs(change["age_h"] / changes[-1]["age_h"] - 1) > _SAME_AGE]
    shown = changes[: min(max(rotations, max(odd, default=0) + 3), max(rotations, _MOST_ROWS))]
    display = display_of(result)
    exact = times = [display.time.factor * change["change_at_h"] for change in shown]
    if display.is_rough:  # two digits of a late date would not tell it from the one before
        times = list(accumulate(display.rounded(at - before, "time_h") for before, at in pairwise([0.0, *exact])))
    rows = []
    for at, unrounded, change in zip(times, exact, shown, strict=True):
        age = as_a_lifetime(result, change["age_h"])
        if plant_of(result)["staggered"]:  # it spans several of the intervals that are shown
            spanned = display.time.factor * change["age_h"] * at / unrounded
            age = number(significant(spanned, display.digits), display.time.name)
        rows.append([number(at, display.time.name), _task(result, change["trains"]), age])
    title = ", ".join(filter(None, [f"{renewal(result)} schedule", change_out_basis(result)]))
    return Listing(title, ["After", "Task", "Time in service"], rows)


def _task(result: Result, trains: list[int]) -> str:
    where = "" if plant_of(result)["trains"] == 1 else f"Train {trains[0]}: " if len(trains) == 1 else "All trains: "
    task = "regenerate" if renewal(result) == "Regeneration" else "change-out"
    if "lead_lag" in result["case"].get("cycle", {}):
        task = "change out the lead bed, and swap"
    return (where + task).capitalize()


def schedule_remark(result: Result) -> str:
    if not (plant := plant_of(result)).get("schedule"):
        return ""
    remarks = ["The schedule goes by the calendar, and the time in service is running time."] * (plant["duty"] < 1)
    if "lead_lag" in result["case"].get("cycle", {}):
        remarks.append("At a swap, the lag bed moves up to lead and the fresh bed goes last.")
    if plant["staggered"]:
        remarks.append(f"The first {renewal(result).lower()}s come early, to stagger the trains.")
    if plant["change_every_h"]:
        remarks.append(f"In the long run, one is due every {as_a_lifetime(result, plant['change_every_h'])}.")
    return " ".join(remarks)
