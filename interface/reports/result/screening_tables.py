"""A water beside its rule: the screening of an analysis, and the verdict on a flowsheet."""

from collections.abc import Mapping
from typing import Any

from ....flowsheets.results.result import Result
from ..formatting import number, typeset
from ..listings import Listing

Row = Mapping[str, Any]


def screening_listing(screening: Mapping[str, Any], every_row: bool = True) -> Listing | None:
    """Without `every_row`, the non-detects that call for no remark are only counted."""
    analysis = screening.get("analysis", ())
    shown = [row for row in analysis if every_row or row["detected"] or row["note"]]
    rows = [
        [
            row["solute"],
            typeset(row["unit"]) if row["unit"] else "–",
            _level(row),
            _limit(row),
            number(row["goal"]),
            "left" if row["untreated"] else number(row["needs_treatment"]),
            row["note"] or "–",
        ]
        for row in shown
    ]
    if hidden := len(analysis) - len(shown):
        rows.append([f"{hidden} more", "–", "ND", "–", "–", "no", "–"])
    header = ["Analyte", "Unit", "Level", "Limit", "Goal", "Treat", "Remark"]
    return Listing(_title("Screening", screening["rule"]), header, rows).without_blank_columns() if rows else None


def _level(row: Row) -> str:
    if row["detected"]:
        return number(row["level"])
    return f"<{number(row['level'])}" if row["level"] else "ND"


def _limit(row: Row) -> str:
    kind = {None: "", "MCL": "", "case": " (given)"}.get(row["kind"], f" ({str(row['kind']).split()[0]})")
    return number(row["limit"]) + kind


def _title(subject: str, rule: Row | None) -> str:
    return f"{subject}: {rule['name']}, {rule['date']}" if rule else subject


def verdict_lines(result: Result) -> list[tuple[str, str]]:
    """What comes before any other answer: nothing, unless the water does not comply, or is not shown to."""
    lines = []
    for code, name in (("not-compliant", "Not compliant"), ("inconclusive", "Not shown to comply")):
        reasons = [warning["message"] for warning in result.warnings if warning["code"] == code]
        lines += [("" if position else name, reason) for position, reason in enumerate(reasons)]
    return lines


def rule_row(result: Result, name: str) -> Row | None:
    """What the rule asks of a solute or a total."""
    rows = result["compliance"]["limits"] if result["compliance"] else ()
    return next((row for row in rows if name in (row["solute"], f"{row['solute']} ({row['kind']})")), None)


def rule_listing(result: Result) -> Listing | None:
    """Of a flowsheet, only what is not held as the rule asks: its other tables give the rest beside its MCL."""
    if not (compliance := result["compliance"]):
        return None
    rows = [
        [row["solute"], typeset(row["unit"]) or "–", number(row["level"]), _limit(row), _held_to(row), row["judged"]]
        for row in compliance["limits"]
        if result["steps"] or row["goal"] is None
    ]
    header = ["Regulated", "Unit", "Feed", "MCL", "Held to", "Judged on"]
    return Listing(_title("Rule", compliance["rule"]), header, rows) if rows else None


def _held_to(row: Row) -> str:
    others = {"case": "the case's limit", "elsewhere": "left to another step", "untreated": "not met"}
    return others.get(row["held_to"]) or number(row["goal"])
