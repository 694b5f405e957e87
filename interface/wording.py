"""The words and tables that the terminal summary and the report share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..flowsheets.result import Result

# A result key ends in its unit. Longer endings come first.
_UNITS = {
    "_usd_m3": "USD/m³", "_m3_h": "m³/h", "_mg_L": "mg/L", "_mg_g": "mg/g", "_m_h": "m/h", "_m2_s": "m²/s",
    "_h_m": "h/m", "_L_mg_h": "L/(mg h)", "_mol_L": "mol/L", "_1_s": "1/s", "_m3": "m³", "_m2": "m²",
    "_kg": "kg", "_mg": "mg", "_mol": "mol", "_bar": "bar", "_min": "min", "_um": "µm", "_m": "m", "_h": "h",
}  # fmt: skip
_SPELLINGS = {"ph": "pH", "bdst": "BDST", "r2": "R²", "n0": "N0", "peclet": "Peclet", "anova": "ANOVA"}
_STATUS = {
    "simulated": "Simulated as written",
    "optimal": "Optimal design, checked by simulation",
    "feasible": "Feasible design, checked by simulation but not proven optimal",
    "infeasible": "No design meets the limits; the closest is shown",
}


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: Any, unit: str = "") -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"{', '.join(number(item) for item in value)} {unit}".strip()
    if isinstance(value, str):
        return value
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
    return f"{text} {unit.replace('^3', '³').replace('^2', '²')}".strip()


def label_and_unit(key: str) -> tuple[str, str]:
    ending = max((ending for ending in _UNITS if key.endswith(ending)), key=len, default="")
    words = [_SPELLINGS.get(word, word) for word in key.removesuffix(ending).split("_")]
    label = " ".join(words)
    return label if words[0] in _SPELLINGS.values() else label[:1].upper() + label[1:], _UNITS.get(ending, "")


def status(result: Result) -> str:
    return _STATUS[result.status]


def headlines(result: Result) -> list[tuple[str, str, str]]:
    """Each is a name, a figure and a remark."""
    lines = []
    details = result["optimisation"]
    if details and details["value"] is not None and details["objective"] not in ("lifetime", "cost"):
        remark = "the most possible" if details["sense"] == "maximise" else "the least possible"
        name = details["objective"].replace("-", " ").capitalize()
        lines.append((name, number(details["value"], details["unit"]), remark if result.status == "optimal" else ""))
    if result.lifetime_h is not None:
        limit = next(limit for limit in result["limits"] if limit["broken_at_h"] == result.lifetime_h)
        remark = f"until {limit['solute']} passes {number(limit['ceiling_mg_L'], 'mg/L')} ({limit['kind']} limit)"
        lines.append(("Lifetime", number(result.lifetime_h, "h"), remark))
        lines.append(("Water treated", number(result["treated_m3"], "m³"), "in that time"))
    elif result["limits"]:
        lines.append(("Limits", "all held", f"throughout the run of {number(result['curves']['time_h'][-1], 'h')}"))
    if result.cost_usd_m3 is not None:
        lines.append(("Cost", number(result.cost_usd_m3, "USD/m³"), ""))
    return lines


def solute_listing(result: Result) -> Listing:
    rows = []
    for solute, figures in result["solutes"].items():
        ceiling = min((limit["ceiling_mg_L"] for limit in result["limits"] if limit["solute"] == solute), default=None)
        values = (
            figures["feed_mg_L"],
            ceiling,
            figures["lifetime_h"],
            figures["peak_mg_L"],
            figures["outlet_mg_L"],
        )
        rows.append([solute, *map(number, values)])
    header = ["Solute", "Feed, mg/L", "Limit, mg/L", "Broken at, h", "Peak, mg/L", "At end, mg/L"]
    return Listing("Solutes", header, rows)


def design_listing(result: Result) -> Listing | None:
    details = result["optimisation"]
    if not details:
        return None
    rows = [
        [
            path,
            *(number(v[key], v["unit"]) for key in ("before", "after")),
            f"{number(v['lower'])} to {number(v['upper'])}",
        ]
        for path, v in details["variables"].items()
    ]
    if before := details["before"]:
        for key in ("lifetime_h", "cost_usd_m3"):
            label, unit = label_and_unit(key)
            if result[key] is not None or before[key] is not None:
                rows.append([label, number(before[key], unit), number(result[key], unit), ""])
        rows.append(["Meets all requirements", number(before["feasible"]), number(result.design is not None), ""])
    return Listing("Design", ["Entry", "Before", "After" if result.design else "Closest", "Bounds"], rows)


def active_listing(result: Result) -> Listing | None:
    details = result["optimisation"]
    if not details or not details["active"]:
        return None
    rows = [
        [
            _active_name(item),
            number(item["value"], item["unit"] or ""),
            number(item["relaxed_to"], item["unit"] or ""),
            number(item["gain"] and float(f"{item['gain']:.2g}"), details["unit"]),
        ]
        for item in details["active"]
    ]
    return Listing("What holds the design back", ["Active limit or bound", "Now", "Eased to", "Would gain"], rows)


def _active_name(item: Mapping[str, Any]) -> str:
    detail = item["solute"] if item["kind"] == "limit" else item["kind"]
    return item["entry"] if not detail or item["entry"].endswith(f".{detail}") else f"{item['entry']} ({detail})"


def unit_listings(result: Result) -> Iterator[Listing]:
    for name, unit in result["units"].items():
        figures = {key: figure for key, figure in unit.items() if key not in ("type", "inlet")}
        if rows := list(_figure_rows(figures, result["solutes"])):
            yield Listing(f"{name} ({unit['type']})", [], rows)


def _figure_rows(
    figures: Mapping[str, Any], solutes: Mapping[str, Any], above: str = "", unit: str = ""
) -> Iterator[list[str]]:
    for key, figure in figures.items():
        label, own_unit = (key, unit) if key in solutes else label_and_unit(key)
        if above:
            label = f"{above}, {label if key in solutes or label[1:2].isupper() else label[:1].lower() + label[1:]}"
        if isinstance(figure, dict):
            yield from _figure_rows(figure, solutes, label, own_unit or unit)
        elif figure is not None:
            yield [label, number(figure, own_unit or unit)]
