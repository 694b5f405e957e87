"""The sentences and headlines that the terminal summary, the report and the page share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ....flowsheets.cases.reading.document import entry
from ....flowsheets.cases.tables.limits import RULE_WINDOW
from ....flowsheets.results.result import Result
from ....optimisation.objectives import OBJECTIVES
from ....properties.sorbents.library import COVERAGE
from ....properties.substances import known
from ..display import Unit, display_of, total_unit
from ..entry_labels import choice_label, entry_label
from ..formatting import number, significant

Headline = tuple[str, str, str]
_STATUS = {
    "simulated": "Simulated as written",
    "optimal": "Optimal design, checked by simulation",
    "feasible": "Feasible design, checked by simulation but not proven optimal",
    "infeasible": "No design meets the limits; the closest is shown",
    "not-needed": "No plant is designed",
}
_SET_BY = {"later beds": "for later beds", "scenarios": "to suit every scenario", "margin": "with the margin"}
_MOST_NAMED = 6
_OF_THE_VERDICT = ("not-compliant", "inconclusive")


def status(result: Result) -> str:
    if result.status == "infeasible" and result["optimisation"]["alternatives"] == []:
        return "No medium takes what needs treatment"
    return "Scaled, and simulated at the new size" if scaling_of(result) else _STATUS[result.status]


def totals_of(result: Result) -> dict[str, Any]:
    return result["totals"]


def scaling_of(result: Result) -> dict[str, Any]:
    return result["scaling"] or {}


def scaling_assumptions(result: Result) -> list[str]:
    return [display_of(result).sentence(line) for line in scaling_of(result).get("assumptions", ())]


def modelled(result: Result) -> list[str]:
    """The solutes that have curves worth drawing. The others pass through."""
    return [solute for solute, figures in result["solutes"].items() if not figures["passes_through"]]


def assumed(result: Result) -> list[str]:
    display = display_of(result)
    return [display.sentence(line) for line in assumed_in(result["case"], result.warnings, display.entry)]


def assumed_in(case: dict[str, Any], warnings: Sequence[Mapping[str, str]], show: Callable[[Any], str]) -> list[str]:
    """What stands in for values that the case does not give, or marks as assumed."""
    usual = {path: given for path, given in case.get("assumed", {}).items() if entry(case, path) == given}
    return [
        *(warning["message"] for warning in warnings if warning["code"] == "assumed"),
        *(f"{entry_label(path)} is {show(given)}, which is assumed, not measured." for path, given in usual.items()),
    ]


def cautions(result: Result) -> list[dict[str, str]]:
    """The warnings that are no assumptions. What keeps the water from complying opens the answer instead."""
    kept = (warning for warning in result.warnings if warning["code"] not in ("assumed", *_OF_THE_VERDICT))
    return [warning | {"message": display_of(result).sentence(warning["message"])} for warning in kept]


def as_reported(result: Result, solute: str) -> str:
    """The name of a solute or a total, for where its figures' own unit does not say what it is weighed as."""
    basis = (result["solutes"] | totals_of(result))[solute]["reported_as"]
    return f"{solute} (as {basis})" if basis and known(solute).basis != basis else solute


def unit_of(result: Result, name: str) -> Unit:
    """In which the levels of a solute or a total are shown."""
    total = totals_of(result).get(name)
    return total_unit(total) if total else display_of(result).unit("concentration_mg_L", name)


def is_modelled(result: Result, name: str) -> bool:
    """Whether a solute has a curve worth drawing, or any of a total's solutes has."""
    total = totals_of(result).get(name)
    return bool({*(total["solutes"] if total else [name])} & {*modelled(result)})


def spends_its_media(result: Result) -> bool:
    """Whether spent media ends the service, and not a limit that is broken from the start."""
    is_short = any(warning["code"] == "short-lifetime" for warning in result.warnings)
    return bool(result.lifetime_h) and has_media(result) and not is_short


def plant_of(result: Result) -> dict[str, Any]:
    return result["plant"] or {}


def bank_text(result: Result) -> str:
    """Nothing for a single train."""
    if (plant := plant_of(result)).get("trains", 1) == 1 and not plant.get("spares"):
        return ""
    trains, spares = (f"{plant[f'{noun}s']} {noun}{'s' * (plant[f'{noun}s'] != 1)}" for noun in ("train", "spare"))
    return trains + ", staggered" * plant["staggered"] + f", and {spares}" * bool(plant["spares"])


def as_a_lifetime(result: Result, hours: float) -> str:
    """In the lifetime's own unit, so that the two can be compared."""
    display = display_of(result)
    return number(display.rounded(display.time.factor * hours, "time_h"), display.time.name)


def has_media(result: Result) -> bool:
    return any(unit.get("sorbent") for unit in result["units"].values())


def life_name(result: Result) -> str:
    """What the time until the first limit is called."""
    if not has_media(result) and not any("empty_bed_contact_time_min" in unit for unit in result["units"].values()):
        return "Time to the limit"
    return "Run length" if renewal(result) == "Regeneration" else "Bed life"


def renewal(result: Result) -> str:
    return renewal_in(result["case"])


def renewal_in(case: Mapping[str, Any]) -> str:
    """What is done to a spent bed."""
    return "Regeneration" if {"regenerate", "elute"} & {*case.get("cycle", ())} else "Change-out"


def ceiling_of(result: Result, limit: Mapping[str, Any]) -> float:
    """In the unit of the result's curves."""
    total = totals_of(result).get(limit["solute"])
    return limit["ceiling_mg_L"] or (total["ceiling"] if total else 0.0)


def ceiling_text(result: Result, limit: Mapping[str, Any]) -> str:
    name, factor = unit_of(result, limit["solute"])
    return number(factor * ceiling_of(result, limit), name)


def applies_to(result: Result, limit: Mapping[str, Any]) -> str:
    """Nothing for a limit on one train's outlet at every moment."""
    if "highest" not in limit:
        return ""
    owner = "the blend" if plant_of(result)["staggered"] else "the outlet"
    if not limit["over_h"]:
        return owner
    table = result["case"]["limits"]
    path = "average.over" if limit["kind"] == "average" else f"total.{limit['solute']}.over"
    over = entry(table, path) or RULE_WINDOW
    if limit["samples"] == "quarterly" and 365 <= limit["over_h"] / 24 <= 366:
        return f"{owner}'s running annual average"
    mean = "average of quarterly samples" if limit["samples"] == "quarterly" else "mean"
    return f"{owner}'s {mean} over {display_of(result).entry(over)}"


def change_out_basis(result: Result) -> str:
    """What the interval, the schedule and the cost rest on. Nothing if that is the lifetime, or the set loading."""
    if remark := _SET_BY.get(plant_of(result).get("set_by", "")):
        return remark
    return "with no margin" * bool(((result["optimisation"] or {}).get("confidence") or {}).get("change_after_h"))


def objective_name(details: Mapping[str, Any]) -> str:
    return details["objective"].replace("lifetime", "bed life").replace("-", " ").capitalize()


def objective_text(result: Result, value: float | None, digits: int = 4) -> str:
    """A value of the objective, or a change in it."""
    return display_of(result).show(OBJECTIVES[result["optimisation"]["objective"]].key, value, digits=digits)


def opening(result: Result) -> list[tuple[str, str]]:
    """The question and the answer, each under its name."""
    if not (details := result["optimisation"]):
        return list(_of_a_simulation(result))
    display, variables = display_of(result), details["variables"]
    chance = f", with a chance of {100 * asked['asked']:g}%" if (asked := details["confidence"]) else ""
    goal = choice_label("optimise.objective", details["objective"]).lower()
    lines = [("Question", f"Which design has {goal}, and meets the limits{chance}?"), ("Answer", improvement(result))]
    if result.design:
        chosen: dict[str, list[str]] = {}
        for path, v in variables.items():
            owner, _, entry = entry_label(path).rpartition(": ")
            chosen.setdefault(owner or path, [f"{owner}:"] * bool(owner)).append(
                f"{entry} {display.entry(v['after'], v['unit'])},"
            )
        lines.append(("Design", _listed([" ".join(parts).removesuffix(",") for parts in chosen.values()])))
    if details["active"]:
        lines.append(("Limited by", _listed([active_name(item) for item in details["active"]])))
    return lines


def _of_a_simulation(result: Result) -> Iterator[tuple[str, str]]:
    display, end = display_of(result), result["curves"]["time_h"][-1]
    if not result["limits"]:
        yield "Question", "What leaves this flowsheet?" + " The case sets no limit." * (not result["compliance"])
        ends = [
            f"{j} {display.show('concentration_mg_L', result['solutes'][j]['outlet_mg_L'], j)}"
            for j in modelled(result)
        ]
        yield "Answer", f"After {display.show('time_h', end)}: {_listed(ends)}"
        return
    cost = "" if result.cost_usd_m3 is None else f", at {display.show('cost_usd_m3', result.cost_usd_m3)}"
    yield "Question", f"For how long does this flowsheet meet its limits{', and at what cost' * bool(cost)}?"
    if turns := _turns(result):
        yield "Answer", f"No single cycle repeats: loadings last {turns}."
    elif load := set_load(result):
        yield "Answer", _of_a_set_loading(result, load, cost)
    elif result.lifetime_h is None:
        yield "Answer", f"Throughout the run of {display.show('time_h', end)}{cost}."
    elif plant_of(result).get("set_by") == "later beds":
        life = plant_of(result)["bed_life_h"]
        later = f"Later beds are changed out after {display.show('time_h', life)}{cost}." if life else ""
        first = f"The first bed lasts {display.show('time_h', result.lifetime_h)}. Then {_breach(result)}."
        yield "Answer", f"{first} {later}".strip()
    else:
        each = f" in {_which_cycle(result)}" if result["cycles"] else ""
        yield "Answer", f"For {display.show('time_h', result.lifetime_h)}{each}{cost}. Then {_breach(result)}."


def _of_a_set_loading(result: Result, load: float, cost: str) -> str:
    """The cost is that of the loading, and so never stands beside the lifetime."""
    show, lifetime, end = display_of(result).show, result.lifetime_h, result["curves"]["time_h"][-1]
    loading = f"the loading of {show('time_h', load)} in {_which_cycle(result)}"
    if lifetime is None and end < load and _is_cut_short(result):
        return f"Throughout the run, which covers {show('time_h', end)} of {loading}."
    if lifetime is None:
        return f"Throughout {loading}{cost}."
    if lifetime < load:
        return f"For only {show('time_h', lifetime)} of {loading}. Then {_breach(result)}."
    return f"Throughout {loading}{cost}. If one is left to run on, {_breach(result)} after {show('time_h', lifetime)}."


def _is_cut_short(result: Result) -> bool:
    return "duration" in result["case"].get("simulate", {})


def set_load(result: Result) -> float | None:
    """The hours of each loading, if the case sets them."""
    return result["cycles"]["load_h"] if result["cycles"] and "load" in result["case"]["cycle"] else None


def _which_cycle(result: Result) -> str:
    return "each cycle" if result["cycles"]["settled"] else f"cycle {result['cycles']['count']}, the last that was run"


def _turns(result: Result) -> str | None:
    """The span of loadings that take turns."""
    if "longest_load_h" not in (cycles := result["cycles"] or {}):
        return None
    shortest, longest = (display_of(result).show("time_h", cycles[f"{end}_load_h"]) for end in ("shortest", "longest"))
    return f"from {shortest} to {longest} by turns"


def _listed(items: Sequence[str]) -> str:
    more = [f"and {len(items) - _MOST_NAMED} more"] if len(items) > _MOST_NAMED + 1 else items[_MOST_NAMED:]
    return "; ".join([*items[:_MOST_NAMED], *more]) + "."


def _breach(result: Result) -> str:
    limit = next(limit for limit in result["limits"] if limit["broken_at_h"] == result.lifetime_h)
    what = f"in {subject}" if (subject := applies_to(result, limit)) else f"({limit['kind']} limit)"
    return f"{limit['solute']} passes {ceiling_text(result, limit)} {what}"


def improvement(result: Result) -> str:
    """A sentence on the objective, before and after."""
    details = result["optimisation"]
    if result.design is None:
        return "None within the bounds meets them."
    if (value := details["value"]) is None:
        return (
            "The design's cycles do not repeat."
            if result["cycles"] and result.lifetime_h
            else "The design never breaks a limit."
        )
    name, after, before = objective_name(details).lower(), objective_text(result, value), details["before"]
    if not before or before["value"] is None:
        return f"The {name} is {after}."
    was = objective_text(result, before["value"])
    if not before["feasible"]:
        return f"The {name} is {after}. The case as written had {was}, but missed a requirement."
    if was == after:
        return f"The {name} stays at {after}, as in the case as written."
    share = f", by {abs(value / before['value'] - 1):.1%}" if value * before["value"] > 0 else ""
    return f"The {name} {'falls' if value < before['value'] else 'rises'} from {was} to {after}{share}."


def active_name(item: Mapping[str, Any]) -> str:
    """Of a limit or a bound that holds the design back."""
    name = entry_label(item["entry"])
    if item["kind"] != "limit":
        name += f" ({item['kind']})"
    elif item["solute"] and item["entry"] == "limits.removal":
        name += f" for {item['solute']}"
    elif item["solute"] and item["solute"] not in item["entry"].split("."):
        name += f" ({item['solute']})"
    return f"{name} in '{item['scenario']}'" if item["scenario"] else name


def headlines(result: Result) -> list[Headline]:
    """Each is a name, a figure and a remark. The objective comes first."""
    display, details = display_of(result), result["optimisation"] or {}
    confidence = details.get("confidence")
    lines = [*_service_headlines(result, bool(confidence))]
    if result.cost_usd_m3 is not None:
        remarks = [cost_scope(result), change_out_basis(result), _costed_loading(result)]
        lines.append(("Cost", display.show("cost_usd_m3", result.cost_usd_m3), ", ".join(filter(None, remarks))))
    if details.get("value") is not None:
        name, remark = objective_name(details), f"{details['sense']}d" * (result.status == "optimal")
        first = name, objective_text(result, details["value"]), "with the margin" if confidence else remark
        if same := next((line for line in lines if line[:2] == first[:2]), None):
            lines.remove(same)
            first = *same[:2], same[2] or remark
        lines[:0] = [first, *(_confidence_headlines(result, confidence) if confidence else ())]
    added = confidence["unfavourable"] if confidence else ()
    scenarios = [row for row in details.get("scenarios") or () if row["scenario"] not in added]
    if broken := [row for row in scenarios if row["lifetime_h"] is not None and len(scenarios) > 1]:
        worst = min(broken, key=lambda row: row["lifetime_h"])
        lines.append(
            ("Worst scenario", display.show("time_h", worst["lifetime_h"]), f"the bed life in '{worst['scenario']}'")
        )
    return lines


def margin_headlines(result: Result) -> list[Headline]:
    """The figures of a design with a margin or several scenarios, which a plain simulation of it does not give."""
    confidence = result["optimisation"]["confidence"] if result.design else None
    if not confidence and not (result.design and plant_of(result).get("set_by") == "scenarios"):
        return []
    first, *others = headlines(result)
    operated = [line for line in others if line[0] in ("Cost", f"{renewal(result)} every")]
    return [first, *(_confidence_headlines(result, confidence) if confidence else ()), *operated]


def cost_scope(result: Result) -> str:
    """Nothing for a whole plant's, which is what a cost is taken to be."""
    if (result["costs"] or {}).get("model") != "simple":
        return ""
    items = [item for item, cost in sorted(result["costs"]["breakdown_usd_m3"].items(), reverse=True) if cost]
    return f"of {' and '.join(items)} alone" if items else ""


def _costed_loading(result: Result) -> str:
    if not (load := set_load(result)):
        return ""
    broken = result.lifetime_h is not None and result.lifetime_h < load
    return f"for whole loadings of {display_of(result).show('time_h', load)}{', which break the limit' * broken}"


def _service_headlines(result: Result, has_margin: bool) -> Iterator[Headline]:
    display = display_of(result)
    if turns := _turns(result):
        yield "Loadings", "do not repeat", f"but last {turns}"
        return
    if result.lifetime_h is None:
        run = display.show("time_h", result["curves"]["time_h"][-1])
        held = "others held" if result["compliance"] and result["compliance"]["untreated"] else "all held"
        yield from [("Limits", held, f"throughout the run of {run}")] * bool(result["limits"])
        return
    yield (
        "First bed" if plant_of(result).get("set_by") == "later beds" else life_name(result),
        display.show("time_h", result.lifetime_h),
        "with no margin" if has_margin else f"until {_breach(result)}",
    )
    yield from _range_headlines(result)
    plant = plant_of(result)
    each = ", by each train" * (plant.get("trains", 1) > 1)
    yield "Water treated", display.show("treated_m3", result["treated_m3"]), f"in that time{each}"
    if plant.get("change_every_h") and (bank_text(result) or plant["duty"] < 1 or plant["set_by"] in _SET_BY):
        remark = ", with ".join(filter(None, ["by the calendar", bank_text(result)]))
        if plant["staggered"] and plant["trains"] > 1:
            remark = f"by the calendar, one of {plant['trains']} trains at a time"
        remark = ", ".join(filter(None, [change_out_basis(result), remark]))
        yield f"{renewal(result)} every", as_a_lifetime(result, plant["change_every_h"]), remark
    if (left := result["remaining_life_h"]) is not None:
        end = f"the feed's last step, at {display.show('time_h', result['record_end_h'])}"
        remark = f"from {end}, if the feed stays so" if left else f"as the change-out was due before {end}"
        yield "Life left", display.show("time_h", left), remark


def _range_headlines(result: Result) -> Iterator[Headline]:
    if not (span := result["lifetime_range"]) or not span["lifetime_h"]:
        return
    entries, count = " and ".join(span["entries"]), span["pilots"]
    unit, factor = display_of(result).time
    low, high = (significant(factor * hours, 2) for hours in span["lifetime_h"])
    remark = f"the range of pilot results for {entries}"
    if span["assumed"]:
        remark = f"an assumed range, as there are no pilot results for {entries} on this solute"
    elif span["measurements"]:
        remark += f", which should hold {COVERAGE:.0%} of lives (from {count} {'study' if count == 1 else 'studies'})"
    yield "In the field", f"{number(low)} to {number(high, unit)}", remark


def _confidence_headlines(result: Result, confidence: Mapping[str, Any]) -> Iterator[Headline]:
    sampled = f"{min(confidence['sampled'], 0.9995):.{1 + (confidence['asked'] > 0.99)}%}"
    how = (
        "by Monte Carlo sampling"
        if confidence["samples"]
        else "until the change-out, by the range of lives in the field"
    )
    yield "Chance", sampled, f"of meeting the limits{',' * bool(confidence['samples'])} {how}"
    if (change := confidence["change_after_h"]) is not None:
        yield f"{renewal(result)} after", display_of(result).show("time_h", change), "of running, for that chance"
    if (cost := confidence["margin_cost"]) is not None:
        plain = confidence["value_without_margin"]
        share = f"{cost / abs(plain):.1%} of" if plain else "from"
        yield "Margin costs", objective_text(result, cost), f"({share} the {objective_text(result, plain)} without it)"


def checks(result: Result) -> str:
    sentences = [f"Mass closes to {_closure(result.mass_balance_error)} of what was fed."]
    if (charge := result["charge_balance_error"]) is not None:
        sentences.append(f"Charge closes to {_closure(charge)}.")
    if error := result["accuracy"]["lifetime_error"]:
        change = f"{100 * error:.2g}%" if error >= 1e-5 else "less than 0.001%"
        sentences.append(f"The mesh's error in the time to a limit is estimated at {change}.")
    if solver := (result["optimisation"] or {}).get("solver"):
        sentences.append(_solver_work(solver))
    return " ".join(sentences)


def _solver_work(solver: Mapping[str, Any]) -> str:
    iterations = f"{solver['iterations']:,} iteration{'s' * (solver['iterations'] != 1)}"
    if solver["states"] is None:
        return f"{solver['name']} took {iterations}."
    return (
        f"{solver['name']} took {iterations} in all. The last NLP had {solver['states']:,} states, "
        f"and Ipopt saw {solver['ipopt_unknowns']:,} unknowns."
    )


def _closure(error: float) -> str:
    return "better than a millionth" if error < 1e-6 else f"{100 * error:.2g}%"
