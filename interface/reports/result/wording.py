"""The words and tables that the terminal summary and the report share."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....flowsheets.results.result import Result
from ..listings import Listing, figure_rows, label_and_unit, label_of, number, records

_SHARES = ("unused_bed", "overshoot")
_MOST_COLUMNS = 9
_STATUS = {
    "simulated": "Simulated as written",
    "optimal": "Optimal design, checked by simulation",
    "feasible": "Feasible design, checked by simulation but not proven optimal",
    "infeasible": "No design meets the limits; the closest is shown",
}


def status(result: Result) -> str:
    return "Scaled, and simulated at the new size" if scaling_of(result) else _STATUS[result.status]


def _if_stored(result: Result, key: str) -> Any:
    """None for a result from a release that had no such key."""
    try:
        return result[key]
    except KeyError:
        return None


def totals_of(result: Result) -> dict[str, Any]:
    return _if_stored(result, "totals") or {}


def scaling_of(result: Result) -> dict[str, Any]:
    return _if_stored(result, "scaling") or {}


def assumptions(result: Result) -> list[str]:
    return scaling_of(result).get("assumptions", [])


def size_listing(result: Result) -> Listing | None:
    if not (scaling := scaling_of(result)):
        return None
    rows = []
    for key, after in scaling["after"].items():
        (label, unit), before = label_and_unit(key), (scaling["before"] or {}).get(key)
        rows += [[label, number(before, unit), number(after, unit)]] * (after is not None)
    return Listing("Sizes", ["First bed", "Before", "Scaled"], rows)


def test_listing(result: Result) -> Listing | None:
    test = scaling_of(result).get("test")
    return Listing("The test", [], list(figure_rows(test))) if test else None


def as_reported(result: Result, solute: str) -> str:
    basis = result["solutes"].get(solute, {}).get("reported_as")
    return f"{solute} (as {basis})" if basis else solute


def headlines(result: Result) -> list[tuple[str, str, str]]:
    """Each is a name, a figure and a remark."""
    lines = []
    details = result["optimisation"]
    if details and details["value"] is not None and details["objective"] not in ("lifetime", "cost"):
        remark = f"{details['sense']}d" if result.status == "optimal" else ""
        lines.append((_objective_name(details), number(details["value"], details["unit"]), remark))
    confidence = (details or {}).get("confidence")
    if confidence and confidence["sampled"] is not None:
        lines += _confidence_headlines(details, confidence)
    if result.lifetime_h is not None:
        limit = next(limit for limit in result["limits"] if limit["broken_at_h"] == result.lifetime_h)
        total = totals_of(result).get(limit["solute"])
        ceiling = number(total["ceiling"], total["unit"]) if total else number(limit["ceiling_mg_L"], "mg/L")
        remark = f"until {as_reported(result, limit['solute'])} passes {ceiling} ({limit['kind']} limit)"
        remark += ", with no margin" * bool(confidence)
        lines.append(("Lifetime", number(result.lifetime_h, "h"), remark))
        lines.append(("Water treated", number(result["treated_m3"], "m³"), "in that time"))
        if (left := _if_stored(result, "remaining_life_h")) is not None:
            end = f"the feed's last step, at {number(result['record_end_h'], 'h')}"
            remark = f"from {end}, if the feed stays so" if left else f"as the limit was broken before {end}"
            lines.append(("Life left", number(left, "h"), remark))
    elif result["limits"]:
        lines.append(("Limits", "all held", f"throughout the run of {number(result['curves']['time_h'][-1], 'h')}"))
    if result.cost_usd_m3 is not None:
        lines.append(("Cost", number(result.cost_usd_m3, "USD/m³"), "over that lifetime" * bool(confidence)))
    added = confidence["unfavourable"] if confidence else ()
    scenarios = [row for row in (details or {}).get("scenarios") or () if row["scenario"] not in added]
    if broken := [row for row in scenarios if row["lifetime_h"] is not None and len(scenarios) > 1]:
        worst = min(broken, key=lambda row: row["lifetime_h"])
        lines.append(("Worst scenario", number(worst["lifetime_h"], "h"), f"the lifetime in '{worst['scenario']}'"))
    return lines


def _confidence_headlines(details: Mapping[str, Any], confidence: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    asked = f"of meeting the limits, by sampling ({100 * confidence['asked']:g}% was asked for)"
    yield "Chance", f"{min(confidence['sampled'], 0.9995):.{1 + (confidence['asked'] > 0.99)}%}", asked
    if (change := confidence["change_after_h"]) is not None:
        yield "Change after", number(change, "h"), "for that chance"
    if details["objective"] == "cost" and details["value"] is not None:
        yield "Cost", number(details["value"], details["unit"]), "with that margin"
    if (cost := confidence["margin_cost"]) is not None:
        plain = confidence["value_without_margin"]
        share = f"{cost / abs(plain):.1%} of " if plain else "from "
        yield "Margin costs", number(cost, details["unit"]), f"({share}the {number(plain, details['unit'])} without it)"


def _objective_name(details: Mapping[str, Any]) -> str:
    return details["objective"].replace("-", " ").capitalize()


def improvement(result: Result) -> str:
    """A sentence on the objective, before and after."""
    details = result["optimisation"]
    if details["value"] is None:
        return ""
    before = details["before"] or {"value": None}
    sentence = f"{_objective_name(details)}: {number(details['value'], details['unit'])}"
    if before["value"] is None:
        return f"{sentence}."
    missed = "" if before["feasible"] else ", which missed a requirement"
    return f"{sentence}, from {number(before['value'], details['unit'])}{missed}."


def checks(result: Result) -> str:
    sentences = [f"Mass closes to {result.mass_balance_error:.0e} of what was fed."]
    if (charge := _if_stored(result, "charge_balance_error")) is not None:
        sentences.append(f"Charge closes to {charge:.0e}.")
    if error := result["accuracy"]["lifetime_error"]:
        change = f"{100 * error:.2g}%" if error >= 1e-5 else "less than 0.001%"
        sentences.append(f"The last refinement of the mesh changed lifetimes by {change}.")
    if solver := (result["optimisation"] or {}).get("solver"):
        iterations = f"{solver['iterations']} iteration{'s' * (solver['iterations'] != 1)}"
        sentences.append(f"{solver['name']} solved for {solver['unknowns']:,} unknowns in {iterations}.")
    return " ".join(sentences)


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
        rows.append([as_reported(result, solute), *map(number, values)])
    header = ["Solute", "Feed, mg/L", "Limit, mg/L", "Broken at, h", "Peak, mg/L", "At end, mg/L"]
    return Listing("Solutes", header, rows)


def total_listing(result: Result) -> Listing | None:
    rows = [
        [
            name,
            ", ".join(total["solutes"]),
            *(number(total[key], total["unit"]) for key in ("feed", "ceiling")),
            number(total["lifetime_h"]),
            number(total["peak"], total["unit"]),
        ]
        for name, total in totals_of(result).items()
    ]
    return Listing("Totals", ["Total", "Of", "Feed", "Limit", "Broken at, h", "Peak"], rows) if rows else None


def design_listing(result: Result) -> Listing | None:
    details = result["optimisation"]
    if not details:
        return None
    rows = [
        [
            path,
            *(number(v[key], v["unit"]) for key in ("before", "after")),
            f"{number(v['lower'])} to {number(v['upper'], v['unit'])}",
        ]
        for path, v in details["variables"].items()
    ]
    if before := details["before"]:
        if details["objective"] not in ("lifetime", "cost"):
            values = [number(figures["value"], details["unit"]) for figures in (before, details)]
            rows += [[_objective_name(details), *values, ""]] * (result.design is not None)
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
    name = item["entry"] if not detail or item["entry"].endswith(f".{detail}") else f"{item['entry']} ({detail})"
    return f"{name} in '{item['scenario']}'" if item["scenario"] else name


def unit_listings(result: Result) -> Iterator[Listing]:
    for name, unit in result["units"].items():
        figures = {key: figure for key, figure in unit.items() if key not in ("type", "inlet")}
        if rows := list(figure_rows(figures)):
            yield Listing(f"{name} ({unit['type']})", [], rows)


def record_listings(result: Result) -> Iterator[Listing]:
    """The lists of like records in a result, such as a column's lines or the cycles, one table each."""

    def found(node: Mapping[str, Any], title: str) -> Iterator[Listing]:
        for key, member in node.items():
            if isinstance(member, dict):
                yield from found(member, title)
            elif member and isinstance(member, list) and isinstance(member[0], dict):
                listing = records(f"{title}: {label_of(key).text}", member)
                yield listing.transposed() if len(listing.rows) < _MOST_COLUMNS < len(listing.header) else listing

    for name, unit in result["units"].items():
        yield from found(unit, name)


def breakthrough_listing(result: Result) -> Listing | None:
    keys = ("breakthrough_h", "stoichiometric_h", "exhaustion_h", "mass_transfer_zone_m")
    items = [
        {"solute": name}
        | {key: figures[key] for key in keys}
        | {key: None if figures[key] is None else f"{figures[key]:.1%}" for key in _SHARES}
        for name, figures in result["solutes"].items()
    ]
    listing = records("Breakthrough, from 5% to 95% of the feed", items)
    return listing if len(listing.header) > 1 else None


def cost_listing(result: Result) -> Listing | None:
    costs = result["costs"]
    if not costs or costs["model"] == "simple":
        return None
    items = sorted(costs["breakdown_usd_m3"].items(), key=lambda item: -abs(item[1]))
    rows = [[label_and_unit(item)[0], number(cost)] for item, cost in items if cost]
    title = f"Cost, with {number(costs['capital_usd'], 'USD')} installed"
    return Listing(title, ["Item", "USD/m³"], [*rows, ["Total", number(result.cost_usd_m3)]])


def price_listing(result: Result) -> Listing | None:
    prices = (result["costs"] or {}).get("prices")
    rows = [[f"costs.{path}", str(price["value"]), price["source"]] for path, price in (prices or {}).items()]
    return Listing("Prices", ["Entry", "Value", "Source"], rows) if rows else None


def alternative_listings(result: Result) -> Iterator[Listing]:
    """The scenarios that a design was held to, and the numbers of stages that were tried."""
    for key, title in (("scenarios", "The design in each scenario"), ("stages", "The best for each number of stages")):
        if items := (result["optimisation"] or {}).get(key):
            yield records(title, items)


def pulse_listing(result: Result) -> Listing | None:
    return records("Pulses in the feed", result["pulses"]) if result["pulses"] else None


def cycle_listing(result: Result) -> Listing | None:
    if not (cycles := result["cycles"]):
        return None
    figures = {key: figure for key, figure in cycles.items() if key not in ("history", "eluate")}
    return Listing("The last cycle", [], list(figure_rows(figures)))
