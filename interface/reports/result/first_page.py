"""What a client reads first: the plant, whether its water complies, its bed life and its costs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ....flowsheets.results.result import Result
from ....properties.sorbents.materials import default_material
from ..display import display_of, roughly, to_its_range
from ..formatting import number, significant
from . import basis, choice_tables, cost_statement, step_tables, wording

Line = tuple[str, str]
_MATERIALS = {"carbon": "GAC", "resin": "ion-exchange resin", "iron": "iron-based adsorbent", "other": "adsorbent"}
_OTHER_UNITS = {
    "oxidiser": "an oxidant dose",
    "ph-adjuster": "a pH adjustment",
    "hfslm": "a hollow-fibre liquid membrane",
    "biofilm-reactor": "a biofilm reactor",
    "tank": "a tank",
}


def lines(result: Result) -> list[Line]:
    steps = result.steps or ([] if step_tables.has_no_plant(result) else [result])
    is_designed = bool(steps and step_tables.screening_of(result)) and result.status != "infeasible"
    found = step_tables.verdict(result) or _without_a_rule(result)
    for position, step in enumerate(steps, 1):
        name = "Closest plant" if step.status == "infeasible" else "Plant"
        treats = ", ".join(step_tables.screening_of(step).get("treats", ()))
        sentence = f"For {treats}: " * bool(treats) + plant_sentence(to_its_range(step))
        found += [(f"Step {position}" if result.steps else name, sentence), *_service(step)]
    if is_designed:
        return found + choice_tables.range_lines(result)
    if step_tables.is_a_whole(result):
        return found + step_tables.opening(result)
    # A gain from optimising may be smaller than the range, and is still a gain.
    question, answer, *rest = wording.opening(result if result["optimisation"] else to_its_range(result))
    return [*found, question, answer, *choice_tables.chosen_line(result), *rest]


def cards(result: Result) -> list[wording.Headline]:
    if step_tables.has_no_plant(result):
        return []
    if result.steps:
        cost = [("Cost", display_of(roughly(result)).show("cost_usd_m3", result.cost_usd_m3), "of all the steps")]
    else:
        lines = (line for line in wording.headlines(to_its_range(result)) if line[0] == "Cost")
        cost = [(name, figure, remark.replace("minimised", "") or "levelised") for name, figure, remark in lines]
    if not (costs := cost_statement.statement_of(result)):
        return cost

    def dollars(amount: float) -> str:
        return number(significant(amount, 2))

    year = f"in dollars of {costs['year']}"
    scope = "with site work" if costs["capital_breakdown_usd"]["site_work"] else "for the treatment system"
    found = [("Capital", f"{dollars(costs['capital_usd'])} USD", f"{scope}, {year}")]
    if project := costs["project_usd"]:
        span = f"within {dollars(project['low'])} to {dollars(project['high'])}, with buildings, site work and fees"
        found.append(("Project cost", f"{dollars(project['expected'])} USD", span))
    return [*found, ("O&M", f"{dollars(costs['annual_usd'])} USD", f"a year, {year}"), *cost]


def _without_a_rule(result: Result) -> list[Line]:
    if result["compliance"] or not result["limits"] or step_tables.has_no_plant(result):
        return []
    return [("Compliance", "The case names no rule, so the water is judged only on the case's own limits.")]


def _service(step: Result) -> Iterator[Line]:
    """The headlines that are no cost, as sentences."""
    for name, figure, remark in wording.headlines(to_its_range(step)):
        if name == wording.life_name(step) and wording.has_media(step):
            cycle = step["case"].get("cycle", {})
            between = " from one swap of the beds to the next," * ("lead_lag" in cycle and "load" not in cycle)
            is_bare = not step["lifetime_range"] and not (step["optimisation"] or {}).get("confidence")
            bare = " It has no range, as the constants are taken as exact." * is_bare
            yield name, f"{figure} of running,{between} {remark}.{bare}"
        elif name not in ("Cost", "Water treated"):
            remark = remark.removesuffix(f", with {wording.bank_text(step)}")  # the plant's sentence has that
            yield name, f"{figure}{', ' * bool(remark)}{remark}."


def plant_sentence(result: Result) -> str:
    plant, units = wording.plant_of(result), result["units"]
    like = Counter(
        _equipment(result, name) for name, unit in units.items() if unit["type"] not in ("splitter", "mixer")
    )
    items = [f"{count} {noun}{'s' * (count > 1)}{rest}" if noun else rest for (noun, rest), count in like.items()]
    if "lead_lag" in result["case"].get("cycle", {}):
        items[-1] += ", in lead-lag"
    items += [f"a bypass of {share:.0%}" for share in _bypasses(units)]
    flow = display_of(result).show("flow_m3_h", result["feed"]["flow_m3_h"])
    flow += f", for {24 * plant['duty']:.3g} h a day," * (plant["duty"] < 1) if plant else ""
    train = "; ".join(items) or "no equipment"
    if not (bank := wording.bank_text(result)):
        return f"{flow} through {train}." if result["feed"]["flow_m3_h"] else f"A batch in {train}."
    return f"{flow} through {bank}, with {plant['vessels']} vessels in all. Each train has {train}."


def _equipment(result: Result, name: str) -> tuple[str, str]:
    """The noun by which like ones are counted, if they are, and the words after it."""
    unit, show = result["units"][name], display_of(result).show
    if not (sorbent := unit.get("sorbent")):
        text = _OTHER_UNITS.get(unit["type"], f"a unit of type {unit['type']}")
        if unit.get("modules"):
            return "", f"{text} ({name}) of {number(unit['modules'])} module{'s' * (unit['modules'] != 1)}"
        return "", f"{text} ({name}) of {show('volume_m3', unit['volume_m3'])}" if unit.get("volume_m3") else text
    is_basin = basis.entries_of(result, name).get("contactor") == "gravity"
    sizes = [
        f"{show(key, unit[key], digits=digits)} {word}"
        for key, word, digits in (
            ("volume_m3", "in volume", 4)
            if is_basin or not unit.get("diameter_m")
            else ("diameter_m", "in diameter", 3),
            ("length_m", "of bed depth", 3),
            ("empty_bed_contact_time_min", "EBCT", 4),
        )
        if unit.get(key)
    ]
    noun = "gravity basin" if is_basin else "stirred tank" if unit["type"] == "stirred-tank" else "vessel"
    return noun, ", ".join([f" of {_kind(result, sorbent)} ({sorbent})", *sizes])


def _kind(result: Result, name: str) -> str:
    """A law alone says what a medium is only where the plant is costed as that."""
    sorbent = basis.sorbents_of(result)[name]
    usual = default_material(sorbent["model"], "presaturant" in sorbent)
    is_guessed = usual == "carbon" and not cost_statement.statement_of(result)
    return _MATERIALS[sorbent.get("material") or ("other" if is_guessed else usual)]


def _bypasses(units: Mapping[str, Any]) -> Iterator[float]:
    """The shares of the splitters' branches that reach the outlet through no vessel, where another meets one."""

    def meets_a_vessel(name: str, seen: frozenset[str]) -> bool:
        onward = (other for other, unit in units.items() if name in unit["inlet"] and other not in seen)
        is_vessel = any(units[name].get(key) for key in ("volume_m3", "sorbent", "modules"))
        return is_vessel or any(meets_a_vessel(other, seen | {name}) for other in onward)

    for unit in units.values():
        shares = {to: share for to, share in unit.get("fractions", {}).items() if to in units}
        treated = [to for to in shares if meets_a_vessel(to, frozenset())]
        if treated and not any(units[to]["type"] == "mixer" for to in treated):  # which would be a recycle
            yield from (share for to, share in shares.items() if to not in treated)
