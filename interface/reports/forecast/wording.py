"""The sentences and tables of a forecast, which the summary, the report and the page share."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from ....flowsheets.cases.reading.document import entry
from ....studies.forecasting.result import Forecast
from ..display import total_unit
from ..entry_labels import type_label
from ..formatting import number, significant
from ..listings import Listing
from ..result.basis import entry_rows
from ..result.wording import assumed_in
from .units import ForecastUnits

Record = Mapping[str, Any]
_MOST_SPELLS = 8
_FACTORS = {"capacity_factor": "Capacity factor", "rate_factor": "Rate factor", "film_factor": "Film factor"}
_CALIBRATION = (
    "Each factor is on the case's own constant, with its 90% interval. The intervals hold only while the plant and "
    "its water behave as they have, so keep sampling, and forecast again with each result."
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def point_name(point: str, beds: int) -> str:
    """Operators call the tap between two vessels the mid-point."""
    return "mid-point" if point == "lead effluent" and beds == 2 else point


def is_averaged(limit: Record, units: ForecastUnits) -> bool:
    return any(one.over for one in units.case.limits if one.path == limit["path"])


def limit_name(limit: Record, units: ForecastUnits) -> str:
    """A rule's limit is the MCL itself, unless the case gives a goal."""
    case, name = units.case, "limit"
    if any(one.path == limit["path"] and not case.states(one) for one in case.limits):
        goal = float(case.spec.limits.goal or 1) if entry(case.to_dict(), "limits.goal") else 1
        name = "MCL" if goal == 1 else "goal"
    return f"averaged {name}" if is_averaged(limit, units) else name


def limit_level(limit: Record, units: ForecastUnits) -> str:
    if limit["unit"] != "mg/L":
        return number(limit["limit"], limit["unit"])
    if limit["solute"] in units.case.water:
        return units.level(limit["limit"], limit["solute"], 4)
    name, factor = total_unit({"unit": "mg/L", "ceiling": limit["limit"], "reported_as": None})
    return number(factor * limit["limit"], name)


def first_limit(forecast: Forecast) -> Record | None:
    found = forecast["forecast"]
    named = [limit for limit in found["limits"] if limit["solute"] == found["limit"]]
    return min(named, key=lambda limit: limit["expected"] or "9", default=None)


class Account:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast, self._found, self.units = forecast, forecast["forecast"], ForecastUnits(forecast)
        self.is_poor = self._found["status"] == "poor-fit"

    def point(self, name: str) -> str:
        return point_name(name, len(self.units.case.beds))

    def status(self) -> str:
        history = self._forecast["history"]
        basis = f"{counted(history['samples'], 'sample')}, {history['start']} to {history['end']}"
        if self.is_poor:
            return f"No date: the model does not fit the records ({basis})"
        if not history["samples"]:
            return f"Forecast from the flows to {history['end']}. There are no samples, so nothing is calibrated"
        return f"Forecast from the plant's records: {basis}"

    def headlines(self) -> list[tuple[str, str, str]]:
        found = self._found
        if self.is_poor:
            return []
        limit = first_limit(self._forecast)
        reached = self._reaching(limit) if limit else "when a limit is reached"
        if found["status"] == "not-reached":
            expected = ("Expected", f"After {found['horizon']}", "(no limit is reached before then)")
        else:
            expected = ("Limit passed" if found["status"] == "passed" else "Expected", found["expected"], reached)
        lines = [self._order(), expected]
        return [*lines, ("90% interval", self._interval(found), self._days_left())] if found["earliest"] else lines

    def _reaching(self, limit: Record) -> str:
        """The first of several limits may be any of them, so its date is a little before each one's own."""
        named = f"{limit_name(limit, self.units)} of {limit_level(limit, self.units)}"
        if limit["status"] == "passed":
            return f"when {limit['solute']} reached its {named}"
        if limit["expected"] == self._found["expected"]:
            return f"when {limit['solute']} reaches its {named}"
        return f"for the first limit, most likely that on {limit['solute']}"

    def _order(self) -> tuple[str, str, str]:
        found = self._found
        if not found["order_by"]:
            return "Order by", "No order yet", "(keep sampling)"
        days = found["lead_time_d"]
        allowed = (
            f"to allow {counted(round(days), 'day')} before the earliest date" if days else "with no lead time allowed"
        )
        if found["overdue"]:
            return "Order", "Now", f"(it was due by {found['order_by']}, {allowed})"
        if found["trigger"] and found["trigger"]["reached"]:
            allowed = "at the latest: the trigger level is reached already"
        return "Order by", found["order_by"], allowed

    def _interval(self, dates: Record) -> str:
        if not dates["earliest"]:
            return "–"
        return f"{dates['earliest']} to {dates['latest']}" if dates["latest"] else f"{dates['earliest']} or later"

    def _days_left(self) -> str:
        found = self._found
        today = date.fromisoformat(found["as_of"])
        days = [(date.fromisoformat(found[end]) - today).days for end in ("earliest", "latest") if found[end]]
        if days[0] <= 0:
            return f"(the last record is of {today})"
        span = f"{days[0]:,} to {days[1]:,} days" if days[1:] else f"at least {counted(days[0], 'day')}"
        return f"({span} from the last record)"

    def opening(self) -> list[tuple[str, str]]:
        lines = [("Trigger", self._trigger()), ("Next sample", self._next_sample()), ("Budget", self._budget())]
        lines += [] if self.is_poor else [("The future", self._future())]
        return [(name, text) for name, text in lines if text]

    def _trigger(self) -> str:
        if not (trigger := self._found["trigger"]):
            return ""
        solute, point = trigger["solute"], self.point(trigger["point"])
        level = self.units.level(trigger["level_mg_l"], solute, 2)
        if trigger["reached"]:
            advice = "" if self._found["overdue"] else " It is safer to order now than to wait for the date."
            return f"{solute} at the {point} has reached {level}, the level at which to order.{advice}"
        if trigger["below_reporting_limit"]:
            hidden = "That is under the reporting limit, so go by the date, or order at the first detection."
            return f"The order is due when {solute} at the {point} reaches {level}. {hidden}"
        return f"Order when {solute} at the {point} reaches {level}, if that comes before the date."

    def _next_sample(self) -> str:
        if not (sample := self._found["next_sample"]):
            return ""
        where = f"{sample['solute']} at the {self.point(sample['point'])}, on {sample['date']}."
        share = round(100 * sample["narrows_by"])
        return f"{where} It should narrow the interval by about {share}%." if share else where

    def _budget(self) -> str:
        dates, yearly = self._found["later_change_outs"], self._found["change_outs_per_year"]
        sentences = [f"Later change-outs: {', '.join(dates)}."] * bool(dates)
        return " ".join([*sentences, f"Allow for {significant(yearly, 2):g} a year."] if yearly else sentences)

    def _future(self) -> str:
        future, show = self._forecast["future"], self.units
        given = {True: " (as given)", False: ""}
        levels = [
            f"{solute} {show.level(future['influent_mg_l'][solute], solute)}{given[solute in future['influent_given']]}"
            for solute in self.solutes()
            if solute in future["influent_mg_l"]
        ]
        means = f"A mean flow of {show.flow(future['flow_m3_h'])}{given[future['flow_given']]}"
        means += f", with {', '.join(levels)} in the influent." if levels else "."
        start, end = (date.fromisoformat(self._forecast["history"][edge]) for edge in ("start", "end"))
        seasons = " The seasons are last year's." * ((end - start).days >= 365)
        return means + seasons + " The case's changes in the feed are followed." * bool(show.case.spec.feed.changes)

    def solutes(self) -> list[str]:
        """Those that are limited or sampled, and first the one that sets the date."""
        limited = {solute for limit in self.units.case.limits for solute in limit.per_mole}
        curves = self._forecast["curves"]
        names = dict.fromkeys(curve["solute"] for curve in curves if curve["samples"] or curve["solute"] in limited)
        return sorted(names, key=lambda name: name != self._found["limit"])

    def assumed(self) -> list[str]:
        case, show = self._forecast["given_case"], self.units.entry
        return assumed_in(case, self._forecast.warnings, show)

    def cautions(self) -> list[dict[str, str]]:
        """The reasons for a poor fit stand in place of the answer."""
        return [warning for warning in self._forecast.warnings if warning["code"] not in ("assumed", "poor-fit")]

    def limit_listing(self) -> Listing | None:
        """The headlines say all that there is of a single limit."""
        if self.is_poor or len(limits := self._found["limits"]) < 2:
            return None
        rows = [
            [
                f"{limit['solute']}, {limit_name(limit, self.units)}",
                limit_level(limit, self.units),
                (limit["expected"] or f"after {self._found['horizon']}") + " (passed)" * (limit["status"] == "passed"),
                self._interval(limit),
            ]
            for limit in sorted(limits, key=lambda limit: limit["expected"] or "9")
        ]
        return Listing("", ["Limit", "Level", "Expected", "90% interval"], rows)

    def calibration_listing(self) -> Listing | None:
        def factor(found: Record) -> str:
            value, low, high = (number(significant(found[key], 2)) for key in ("value", "low", "high"))
            return f"{value} ({low} to {high})"

        rows = [
            [row["solute"], f"{row['detects']:,} of {row['samples']:,}"] + [factor(row[key]) for key in _FACTORS]
            for row in self._forecast["calibration"]["solutes"]
        ]
        return Listing("", ["Solute", "Detects", *_FACTORS.values()], rows) if rows else None

    def calibration_remark(self) -> str:
        if self.is_poor:
            return "These factors come from a poor fit. Size nothing from them."
        noise = self._forecast["calibration"]["noise"]
        return _CALIBRATION + (f" The samples' scatter is taken as {100 * noise:.0f}%." if noise else "")

    def basis_listings(self) -> Iterator[Listing]:
        history, case, show = self._forecast["history"], self._forecast["given_case"], self.units.entry
        spells = [f"{stop} to {restart}" for stop, restart in history["idle"]]
        rows = [
            ["Fresh beds on", history["start"]],
            ["Last record", history["end"]],
            ["Samples", f"{history['samples']:,}, with {counted(history['non_detects'], 'non-detect')}"],
            ["Past change-outs", ", ".join(day for day in history["change_outs"]) or "none"],
            ["Idle", ", ".join(spells[:_MOST_SPELLS]) + " and more" * (len(spells) > _MOST_SPELLS) or "none on record"],
        ]
        yield Listing("Records", [], rows)
        for name, unit in case["units"].items():
            copies = [other for other, table in case["units"].items() if table == {"like": name}]
            if unit.keys() != {"like"}:
                kind = {"type": type_label(unit["type"])} if "type" in unit else {}
                yield Listing(f"Unit: {' and '.join([name, *copies])}", [], list(entry_rows(unit | kind, show)))
        if case.get("plant"):
            yield Listing("Plant", [], list(entry_rows(case["plant"], show)))
