"""A designed plant as a whole: its steps in series, or why it has none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....flowsheets.cases.feeds.feed import read_alkalinity
from ....flowsheets.results.result import Result
from ....properties.substances import HALF_CALCIUM_CARBONATE
from ..display import display_of, to_its_range
from ..formatting import number, significant
from ..listings import Listing
from . import choice_tables, residual_tables, screening_tables, wording


def screening_of(result: Result) -> dict[str, Any]:
    """Empty unless the result is from `design`."""
    return (result["optimisation"] or {}).get("screening") or {}


def has_no_plant(result: Result) -> bool:
    """Whether `design` found nothing to treat, or nothing that a medium takes."""
    return screening_of(result).get("treats") == []


def is_a_whole(result: Result) -> bool:
    """Whether it is anything but one flowsheet."""
    return bool(result["steps"]) or has_no_plant(result)


def _treats(step: Result) -> str:
    return ", ".join(screening_of(step)["treats"])


def _medium(step: Result) -> str:
    return step["optimisation"]["alternatives"][0]["choices"]["medium"]


def _chosen(step: Result) -> str:
    return choice_tables.choice_text(step, step["optimisation"]["alternatives"][0]["choices"])


def _interval(step: Result) -> str:
    """In days, whatever its length, as the steps share a column."""
    hours = wording.plant_of(step).get("change_every_h") or step.lifetime_h
    days = number(hours and display_of(step).rounded(hours / 24, "time_h", 3), "days")
    return days + " (regeneration)" * (wording.renewal(step) == "Regeneration")


def verdict(result: Result) -> list[tuple[str, str]]:
    """Whether the water complies, in so many words. Nothing without a rule."""
    return screening_tables.verdict_lines(result) or ([] if has_no_plant(result) else _without_a_breach(result))


def _without_a_breach(result: Result) -> list[tuple[str, str]]:
    if not (compliance := result["compliance"]):
        return []
    rule, steps = f"the {compliance['rule']['name']} of {compliance['rule']['date']}", result.steps or [result]
    if not compliance["compliant"]:
        left = ", ".join(row["solute"] for row in compliance["limits"] if row["held_to"] == "elsewhere")
        return [("Compliance", f"This step alone does not meet {rule}: it leaves {left} to another.")]
    if result.status == "infeasible" or not all(map(_holds_in_service, steps)):
        return [("Compliance", f"It is not shown that this plant meets {rule} in lasting service.")]
    renewals = dict.fromkeys(wording.renewal(step).lower() for step in steps if step.lifetime_h)
    condition = f", with {' and '.join(renewals)} on time" * bool(renewals)
    return [
        ("Compliant", f"As simulated, the treated water complies with {rule} for all that was analysed{condition}.")
    ]


def _holds_in_service(step: Result) -> bool:
    """Not if the run says nothing of the plant's later life, or no way of renewing its beds holds the limits."""
    if {"run-cut-short", "short-lifetime", "no-rotation"} & {warning["code"] for warning in step.warnings}:
        return False
    if step["cycles"]:
        return bool(
            step["plant"]["bed_life_h"] if step["plant"] else not wording.set_load(step) and step["cycles"]["settled"]
        )
    return step.lifetime_h is None or wording.has_media(step)


def opening(result: Result) -> list[tuple[str, str]]:
    question = "Question", "Which plant treats this water to its limits at the least cost?"
    if result.status == "infeasible":
        return [question, ("Answer", "None of these media. The water needs another process, or a sorbent of your own.")]
    if not result["steps"]:
        rule, is_left = screening_of(result)["rule"], bool(screening_tables.verdict_lines(result))
        within = f"within the {rule['name']}" if rule else "within its limits"
        answer = "None is designed: the rest of" if is_left else "None is needed:"
        return [question, ("Answer", f"{answer} what was analysed is {within}.")]
    cost = display_of(result).show("cost_usd_m3", result.cost_usd_m3)
    steps = [(f"Step {n}", f"For {_treats(step)}, {_chosen(step)}.") for n, step in enumerate(result.steps, 1)]
    return [
        question,
        ("Answer", f"{len(steps)} treatment steps in series, at {cost} in all."),
        *steps,
    ]


def headlines(result: Result) -> list[wording.Headline]:
    if not result["steps"]:
        return []
    costs, project = result["costs"], result["costs"]["project_usd"]

    def dollars(amount: float, digits: int = 3) -> str:
        return number(significant(amount, digits))

    span = f"{dollars(project['low'], 2)} to {dollars(project['high'], 2)}"
    return [
        ("Cost", display_of(result).show("cost_usd_m3", result.cost_usd_m3), "of all the steps"),
        ("Capital", f"{dollars(costs['capital_usd'])} USD", f"for the treatment system, in dollars of {costs['year']}"),
        ("O&M", f"{dollars(costs['annual_usd'])} USD", "a year"),
        ("Project cost", f"{dollars(project['expected'], 2)} USD", f"as one project, within {span}"),
    ]


def step_listing(result: Result) -> Listing | None:
    unit = display_of(result).unit("cost_usd_m3")

    def amounts(each: Result) -> list[str]:
        figures = (unit.factor * each["cost_usd_m3"], each["costs"]["capital_usd"], each["costs"]["annual_usd"])
        return [number(significant(figure, 3)) for figure in figures]

    steps = [to_its_range(step) if display_of(result).is_rough else step for step in result.steps]
    rows = [[f"{n}. {_medium(step)}", *amounts(step), _interval(step)] for n, step in enumerate(steps, 1)]
    header = ["Step", f"Cost, {unit.name}", "Capital, USD", "O&M, USD/year", "Change-out every"]
    return Listing("The steps", header, [*rows, ["The whole plant", *amounts(result), "–"]]) if rows else None


def scheme_listing(result: Result) -> Listing | None:
    """Nothing unless one medium for several solutes was weighed against a step for each."""
    schemes, unit = screening_of(result).get("schemes", ()), display_of(result).unit("cost_usd_m3")

    def named(scheme: Mapping[str, Any]) -> str:
        return "; then ".join(f"{step['medium']} for {', '.join(step['treats'])}" for step in scheme["steps"])

    rows = [
        [named(scheme), number(significant(unit.factor * scheme["cost_usd_m3"], 3))]
        for scheme in schemes[:2]
        if schemes[1:]
    ]
    return Listing("One medium, or one for each", ["Treatment", f"Cost, {unit.name}"], rows) if rows else None


def feed_listing(result: Result) -> Listing | None:
    """What a step changes in the water that the next one is fed."""
    if not (steps := result.steps):
        return None
    alkalinities = [step["case"]["feed"].get("alkalinity") for step in steps]
    rows = [["pH", "–", *(number(significant(step["feed"]["ph"], 3)) for step in steps)]]
    if all(alkalinities):
        masses = (1e3 * HALF_CALCIUM_CARBONATE * read_alkalinity(given) for given in alkalinities)
        rows.append(["Alkalinity", "mg/L as CaCO3", *(number(significant(mass, 3)) for mass in masses)])
    rows += [_levels_fed(steps, solute) for solute in dict.fromkeys(j for step in steps for j in step["solutes"])]
    rows = [row for row in rows if len(set(row[2:]) - {"–"}) > 1]
    header = ["Changed on the way", "Unit", *(f"Into step {n}" for n in range(1, len(steps) + 1))]
    title = "Each step's feed: the highest of what is limited, and the mean of the rest"
    return Listing(title, header, rows) if rows else None


def _levels_fed(steps: Sequence[Result], solute: str) -> list[str]:
    """In the unit of the first step that has it. Another may weigh it on another basis."""
    first = next(step for step in steps if solute in step["solutes"])
    unit, mass = display_of(first).unit("concentration_mg_L", solute), first["solutes"][solute]["molar_mass_g_mol"]
    levels = [
        figures and unit.factor * figures["feed_mg_L"] * (mass or 1.0) / (figures["molar_mass_g_mol"] or 1.0)
        for figures in (step["solutes"].get(solute) for step in steps)
    ]
    return [solute, unit.name, *(number(level and significant(level, 3)) for level in levels)]


def residual_listing(result: Result) -> Listing | None:
    listings = list(_residual_listings(result))
    return replace(listings[0], rows=[row for listing in listings for row in listing.rows]) if listings else None


def _residual_listings(result: Result) -> Iterator[Listing]:
    for n, step in enumerate(result.steps, 1):
        if listing := residual_tables.residual_listing(to_its_range(step)):
            yield replace(listing, rows=[[f"{n}. {name}", *cells] for name, *cells in listing.rows])


def as_parts(result: Result) -> list[Result]:
    """The steps under their own headings. Each has lost its project cost, which is only the whole plant's."""
    return [
        Result(data | {"title": f"Step {n}: {_treats(Result(data))}", "costs": data["costs"] | {"project_usd": None}})
        for n, data in enumerate(result["steps"], 1)
    ]
