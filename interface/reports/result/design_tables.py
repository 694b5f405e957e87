"""Tables of what an optimisation or a scaling changed, and of the cost."""

from collections.abc import Iterator, Mapping

from ....flowsheets.results.result import Result
from ..display import display_of
from ..entry_labels import entry_label
from ..formatting import adding_up, label_of, number
from ..listings import Listing, figure_rows, records
from .basis import notes_of, sorbents_of
from .wording import active_name, cost_scope, life_name, objective_name, objective_text, scaling_of

_LEAST_SHARE = 1e-6  # of the cost


def design_listing(result: Result) -> Listing | None:
    if not (details := result["optimisation"]):
        return None
    display = display_of(result)
    if not details["variables"]:
        return None

    def shown(value: float | None, unit: str) -> str:
        return "–" if value is None else display.entry(value, unit)

    rows = []
    for path, v in details["variables"].items():
        before, after, lower, upper = (shown(v[key], v["unit"]) for key in ("before", "after", "lower", "upper"))
        unit = upper.partition(" ")[2]
        rows.append([entry_label(path), before, after, f"{lower.removesuffix(f' {unit}')} to {upper}"])
    if before := details["before"]:
        if details["objective"] not in ("lifetime", "cost") and result.design is not None:
            rows.append(
                [objective_name(details), *(objective_text(result, own["value"]) for own in (before, details)), ""]
            )
        for key, name in (("lifetime_h", life_name(result)), ("cost_usd_m3", "Cost")):
            if result[key] is not None or before[key] is not None:
                rows.append([name, display.show(key, before[key]), display.show(key, result[key]), ""])
        rows.append(["Meets all requirements", number(before["feasible"]), number(result.design is not None), ""])
    return Listing(
        "Design", ["Entry", "Before", "Closest" if result.design is None else "After", "Bounds"], rows
    ).without_blank_columns()


def active_listing(result: Result) -> Listing | None:
    details, display = result["optimisation"], display_of(result)
    if not details or not details["active"]:
        return None
    rows = [
        [
            active_name(item),
            *(
                "–" if item[key] is None else display.entry(item[key], item["unit"] or "")
                for key in ("value", "relaxed_to")
            ),
            objective_text(result, item["gain"], digits=2),
        ]
        for item in details["active"]
    ]
    return Listing("What holds the design back", ["Limit or bound", "Now", "Eased to", "Would gain"], rows)


def alternative_listings(result: Result) -> Iterator[Listing]:
    """The scenarios that a design was held to, and the numbers of stages that were tried."""
    for key, title in (("scenarios", "The design in each scenario"), ("stages", "The best for each number of stages")):
        if items := (result["optimisation"] or {}).get(key):
            items = [
                item | ({"objective": objective_text(result, item["objective"])} if "objective" in item else {})
                for item in items
            ]
            yield records(title, items, display_of(result))


def size_listing(result: Result) -> Listing | None:
    if not (scaling := scaling_of(result)):
        return None
    rows, display = [], display_of(result)
    for key, after in scaling["after"].items():
        label, before = label_of(key).text, (scaling["before"] or {}).get(key)
        rows += [[label, display.show(key, before), display.show(key, after)]] * (after is not None)
    return Listing("Sizes", ["Membrane" if "modules" in scaling["after"] else "First bed", "Before", "Scaled"], rows)


def small_test_listing(result: Result) -> Listing | None:
    test = scaling_of(result).get("test")
    return Listing("The test", [], list(figure_rows(test, display_of(result)))) if test else None


def ranked(amounts: Mapping[str, float]) -> dict[str, float]:
    """By label, the largest first, without those that are next to nothing."""
    least, items = _LEAST_SHARE * sum(map(abs, amounts.values())), sorted(amounts.items(), key=lambda x: -abs(x[1]))
    return {label_of(item).text: amount for item, amount in items if abs(amount) > least}


def cost_items(result: Result) -> dict[str, float]:
    """Ranked, in the unit that is shown."""
    items, factor = (result["costs"] or {}).get("breakdown_usd_m3", {}), display_of(result).unit("cost_usd_m3").factor
    return {label: factor * cost for label, cost in ranked(items).items()}


def cost_listing(result: Result) -> Listing | None:
    if not (items := cost_items(result)):
        return None
    unit, capital = display_of(result).unit("cost_usd_m3").name, result["costs"]["capital_usd"]
    title = (
        f"Cost {cost_scope(result)}".strip() if capital is None else f"Cost, with {number(capital, 'USD')} installed"
    )
    return Listing(title, ["Cost", unit], adding_up(items, display_of(result).digits))


def price_listing(result: Result) -> Listing | None:
    if not (costs := result["costs"]):
        return None
    case, rows = result["case"], []
    # A stored case that names no year was costed in the default year of its release.
    dated = {"costs.year": costs["year"]} if "year" in costs else {}
    for name, sorbent in sorbents_of(result).items():
        notes, is_given = notes_of(result, name), "price" in case.get("sorbents", {}).get(name, {})
        if "price" in sorbent and (is_given or not notes):
            source = "the case" if is_given else "the library"
            rows.append([f"Sorbent {name}", display_of(result).entry(sorbent["price"]), source])
        elif notes and (price := (loaded := result.case.changed(dated)).quantities.get(f"sorbents.{name}.price")):
            shown, year = display_of(result).entry(f"{price.in_own_unit(price):.4g} {price.unit}"), notes.price_year
            origin = ": ".join(filter(None, ["the library", notes.mark(["price"])]))
            rows.append([f"Sorbent {name}", shown, f"{origin} ({year} USD){loaded.spec.costs.how_brought(year)}"])
    prices = costs["prices"] or {
        key: {"value": given, "source": "the case", "used": key != "model"}
        for key, given in case.get("costs", {}).items()
    }
    for path, price in (pair for pair in prices.items() if pair[1]["used"]):
        label = entry_label(f"costs.{path}").removeprefix("Cost basis: ")
        rows.append([label[0].upper() + label[1:], display_of(result).entry(price["value"]), price["source"]])
    return Listing("Prices", ["Item", "Value", "Source"], rows) if rows else None
