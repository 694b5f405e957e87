"""The cost of an outcome, and the `costs` key of a result."""

from collections.abc import Iterator
from typing import Any

from ...unit_models.costing.capital import LARGEST_VESSEL
from ...unit_models.costing.plant import CAPITAL_ITEMS, STANDING_ITEMS, YEAR
from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..cases.feeds.feed import shutdown
from ..costs import cost_items, has_prices, missing_prices
from ..flowsheet import Flowsheet
from ..simulation.outcome import Outcome
from ..simulation.tolerances import FOREVER
from .cycle_warnings import has_a_typical_loading
from .expression_tables import evaluate

_ALWAYS_LISTED = ("vessel.", "equipment.", "disposal", "capital_recovery")  # as programs written for 0.1 expect
_PLANT_VOLUMES = (0.1, LARGEST_VESSEL)  # m^3, over which the curves for vessels and equipment are credible


def breakdown(outcome: Outcome, changed_at: float | None = None) -> dict[str, float] | None:
    """None without prices, where the lifetime is zero or lies beyond the run, and where cycles do not repeat.

    The sorbent is changed at the end of its lifetime, unless `changed_at` gives an earlier time.
    """
    simulator, lifetime = outcome.simulator, outcome.lifetime if changed_at is None else changed_at
    flowsheet, case = simulator.flowsheet, simulator.flowsheet.case
    if not has_prices(flowsheet) or missing_prices(flowsheet) or not case.spec.feed.flow:
        return None
    if case.is_regenerated and flowsheet.costing is None:
        return None
    if outcome.cycles and not has_a_typical_loading(outcome.cycles):
        return None
    if case.spec.cycle and case.spec.cycle.load:
        lifetime = float(flowsheet.entries["cycle.load"].value)
    if not flowsheet.exhaustible:
        if outcome.run.stopped[-1]:
            return None  # it is costed at its last rates, and treats nothing then
        lifetime = None
    elif lifetime == 0 or (lifetime is None and not (outcome.to_steady_state and case.limits)):
        return None
    flowsheet.feed.focus(lifetime or shutdown(case.periods) or FOREVER)
    flowsheet.lifetime.fix(lifetime or FOREVER)
    # The simple cost needs no state, so it spares the integration to the lifetime's end.
    summed = lifetime is not None and flowsheet.costing is not None
    moment = outcome.run.at(lifetime) if summed and lifetime else outcome.run.trajectory.take(-1)
    return evaluate(_endless_items if lifetime is None else _items, simulator, moment, lambda row: float(row[0]))


def cost_of(outcome: Outcome, changed_at: float | None = None) -> float | None:
    items = breakdown(outcome, changed_at)
    return None if items is None else sum(items.values())


def _items(flowsheet: Flowsheet) -> dict[str, Any]:
    return cost_items(flowsheet, flowsheet.lifetime)


def _endless_items(flowsheet: Flowsheet) -> dict[str, Any]:
    return cost_items(flowsheet, None)


def describe_costs(case: Case, outcome: Outcome) -> dict[str, Any] | None:
    """The breakdown and, for a plant, every price that it rests on."""
    simulator, items = outcome.simulator, breakdown(outcome)
    costing, prices = simulator.flowsheet.costing, case.spec.costs.prices
    if items is None or costing is None or prices is None:
        return items and {"model": "simple", "breakdown_usd_m3": items, "capital_usd": None, "prices": {}}
    expressions = list(_items(simulator.flowsheet).values())
    matters = simulator.dae.influence_on(expressions)
    origins, given = prices.origins(), prices.model_fields_set
    idle = ("interest", "plant_life") if "capital_recovery" in given else ("capital_recovery",)
    used = {
        path: {"value": quantity.written(quantity), "source": origins[path], "used": is_used}
        for path, quantity in prices.quantities().items()
        for is_used in [matters(simulator.flowsheet.entries[f"costs.{path}"]) and path not in idle]
        if is_used or path.startswith(_ALWAYS_LISTED)
    }
    return {
        "model": "plant",
        "breakdown_usd_m3": items,
        **_statement(outcome, items),
        "year": prices.year,
        "prices": used,
    }


def _statement(outcome: Outcome, items: dict[str, float]) -> dict[str, Any]:
    """The capital and a year's costs, from which the cost of a cubic metre follows again."""
    found = evaluate(_yearly, outcome.simulator, outcome.run.trajectory.take(-1), lambda row: float(row[0]))
    standing = sum(items.get(item, 0.0) for item in STANDING_ITEMS)
    treated = found["volume"] * (standing / (standing + items.get("time_lost", 0.0)) if standing else 1.0)
    annual = {
        item: cost * (found["volume"] if item in STANDING_ITEMS else treated)
        for item, cost in items.items()
        if item not in (*CAPITAL_ITEMS, "time_lost")
    }
    capital, recovery = sum(found["capital"].values()), found["recovery"]
    return {
        "capital_usd": capital,
        "capital_breakdown_usd": found["capital"],
        "annual_usd": sum(annual.values()),
        "annual_breakdown_usd": annual,
        "annual_treated_m3": treated,
        "capital_recovery_per_year": recovery,
        "present_worth_usd": capital + sum(annual.values()) / recovery if recovery else None,
    }


def _yearly(flowsheet: Flowsheet) -> dict[str, Any]:
    """`volume` is what a year's duty would treat if no time were lost."""
    costing: Any = flowsheet.costing
    flow = flowsheet.feed.mean_flow(flowsheet.lifetime if flowsheet.exhaustible else None)
    return {
        "capital": costing.capital,
        "recovery": YEAR * costing.capital_recovery,
        "volume": YEAR * costing.duty * flow,
    }


def cost_warnings(case: Case, outcome: Outcome, units: dict[str, Any]) -> Iterator[ResultWarning]:
    flowsheet = outcome.simulator.flowsheet
    if flowsheet.costing is None:
        if has_prices(flowsheet) and (unpriced := missing_prices(flowsheet)):
            yield ResultWarning("no-price", f"There is no cost, as the sorbent in {', '.join(unpriced)} has no price.")
        elif has_prices(flowsheet) and case.is_regenerated:
            yield ResultWarning(
                "no-price", 'The simple cost does not describe regeneration. Set costs.model = "plant".'
            )
        return
    yield from _credit_warnings(case, flowsheet)
    low, high = _PLANT_VOLUMES
    for name, unit in flowsheet.vessels.items():
        sizes, volume = unit.sizes(), units[name].get("volume_m3")
        if (
            "bed_volume" in sizes
            and volume is not None
            and (volume < low or (volume > high and flowsheet.contactor(name) != "gravity"))
        ):
            message = f"the vessel's cost is from a curve for {low:g} to {high:g} m³, not {volume:.4g}."
            message += " Share the flow among more plant.trains." * (volume > high)
            yield ResultWarning("extrapolation", f"{name}: {message}")
        if sizes.get("sorbent_cost", 0) is None:
            price = medium.replace(" ", "_") if "resin" in (medium := flowsheet.medium(name) or "") else "sorbent"
            yield ResultWarning("no-price", f"{name}: its sorbent has no price, so it is costed as costs.{price}.")
        if sizes.get("extractant", 0) is None:
            yield ResultWarning("no-price", f"{name}: it gives no extractant, so none is costed.")
        if unit.head_loss(flowsheet.fs.time.last()) is None:
            yield ResultWarning("no-price", f"{name}: it has no particle_diameter, so its pumping is not costed.")


def _credit_warnings(case: Case, flowsheet: Flowsheet) -> Iterator[ResultWarning]:
    """Only an acid eluate or a membrane's strippant delivers a solute as a product."""
    prices = case.spec.costs.prices
    if prices is None or case.is_eluted:
        return
    if case.brine:
        fate = "it leaves in the waste brine, which is disposed of"
    else:
        fate = f"it stays on a sorbent that is {'thrown away' if prices.spent_sorbent == 'dispose' else 'sent away'}"
    treated = {
        name: case.spec.units[name].treats(case.surroundings(name)) - case.unremoved
        for name, unit in flowsheet.vessels.items()
        if unit.exhaustible
    }
    for solute, price in prices.credit.items():
        if price and (holding := [name for name, solutes in treated.items() if solute in solutes]):
            yield ResultWarning(
                "unrecovered-credit",
                f"The cost counts a credit for the {solute} captured in {', '.join(holding)}, but nothing recovers it, "
                f"and nothing is charged for doing so: {fate}. Remove costs.credit.{solute}, or make it the price "
                "that is left after recovery.",
            )
