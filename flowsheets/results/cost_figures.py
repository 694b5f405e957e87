"""The cost of an outcome, and the `costs` and `storage` keys of a result."""

from collections.abc import Iterator
from typing import Any

from ...constants import YEAR
from ...solvers.trajectory import Trajectory
from ...unit_models.costing.capital import LARGEST_VESSEL, STORAGE_VOLUMES
from ...unit_models.costing.plant import CAPITAL_ITEMS, STANDING_ITEMS
from ...unit_models.costing.prices import LATEST_YEAR
from ...unit_models.costing.project import FITTED_YEAR, project_cost
from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..cases.feeds.feed import shutdown
from ..cases.tables.schema import SIMPLE_COSTS
from ..costs import cost_items, has_prices, missing_prices
from ..flowsheet import Flowsheet
from ..simulation.outcome import Outcome
from ..simulation.tolerances import FOREVER
from ..simulation.waste_loads import measure_wastes
from ..storage import highest_flow, storage_bought, storage_needed, storage_windows
from .cycle_warnings import has_a_typical_loading
from .expression_tables import evaluate

_PLANT_VOLUMES = (0.1, LARGEST_VESSEL)  # m^3, over which the curves for vessels and equipment are credible


def breakdown(outcome: Outcome) -> dict[str, float] | None:
    """None without prices, where the lifetime is zero or lies beyond the run, and where cycles do not repeat."""
    simulator = outcome.simulator
    flowsheet, is_simple = simulator.flowsheet, simulator.flowsheet.costing is None
    if not has_prices(flowsheet) or missing_prices(flowsheet) or (is_simple and flowsheet.case.is_regenerated):
        return None
    # The simple cost needs no state, so it spares the integration to the lifetime's end.
    if (found := costed_moment(outcome, needs_states=not is_simple)) is None:
        return None
    lifetime, moment = found
    return evaluate(_endless_items if lifetime is None else _items, simulator, moment, lambda row: float(row[0]))


def costed_moment(outcome: Outcome, needs_states: bool = True) -> tuple[float | None, Trajectory] | None:
    """The lifetime to cost, None if endless, and the point at which to read costs. The flowsheet is set for those."""
    flowsheet, lifetime = outcome.simulator.flowsheet, outcome.lifetime
    case = flowsheet.case
    if not case.spec.feed.flow or (outcome.cycles and not has_a_typical_loading(outcome.cycles)):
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
    if not (needs_states and lifetime):
        return lifetime, outcome.run.trajectory.take(-1)
    measure_wastes(flowsheet, outcome.run, lifetime, outcome.cycles)
    return lifetime, outcome.run.at(lifetime)


def cost_of(outcome: Outcome) -> float | None:
    items = breakdown(outcome)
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
        unknown = dict.fromkeys(("capital_usd", "project_usd", "design_flow_m3_h"))
        return items and {"model": "simple", "breakdown_usd_m3": items, **unknown, "prices": {}}
    expressions = list(_items(simulator.flowsheet).values())
    matters = simulator.dae.influence_on(expressions)
    origins, given = prices.origins(), prices.model_fields_set
    idle = ("interest", "plant_life") if "capital_recovery" in given else ("capital_recovery",)
    used = {
        path: {"value": quantity.written(quantity), "source": origins[path], "used": True}
        for path, quantity in prices.quantities().items()
        if matters(simulator.flowsheet.entries[f"costs.{path}"]) and path not in idle
    }
    statement, flow = _statement(outcome, items), float(highest_flow(case, case.quantities))
    is_whole = prices.project_factor > 1
    return {
        "model": "plant",
        "breakdown_usd_m3": items,
        **statement,
        "project_usd": project_cost(statement["capital_usd"], flow, prices.escalation(FITTED_YEAR), is_whole),
        "design_flow_m3_h": 3600 * flow,
        "year": prices.year,
        "prices": used,
    }


def describe_storage(case: Case) -> dict[str, Any] | None:
    """The tank that the case's averaged limits rely on, whether or not it is costed."""
    if not (windows := storage_windows(case)):
        return None
    entry = max(windows, key=case.quantities.__getitem__)
    return {
        "entry": entry,
        "over_h": case.quantities[entry] / 3600,
        "volume_m3": storage_needed(case, case.quantities),
        "new_volume_m3": round(storage_bought(case, case.quantities), 6),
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
    yield from _assumptions(case, flowsheet)
    yield from _unused_credits(case, flowsheet)
    low, high = _PLANT_VOLUMES
    for name, unit in flowsheet.vessels.items():
        volume = units[name].get("volume_m3")
        if (
            "bed_volume" in unit.sizes()
            and volume is not None
            and (volume < low or (volume > high and flowsheet.contactor(name) != "gravity"))
        ):
            message = f"the vessel's cost is from a curve for {low:g} to {high:g} m³, not {volume:.4g}."
            message += " Share the flow among more plant.trains." * (volume > high)
            yield ResultWarning("extrapolation", f"{name}: {message}")
    low, high = STORAGE_VOLUMES
    if (bought := (describe_storage(case) or {}).get("new_volume_m3")) and not low <= bought <= high:
        message = f"The storage's cost is from a curve for {low:.0f} to {high:,.0f} m³, not {bought:.4g}."
        yield ResultWarning("extrapolation", message)


def _assumptions(case: Case, flowsheet: Flowsheet) -> Iterator[ResultWarning]:
    costs = case.spec.costs

    def default(key: str, reason: str) -> Iterator[ResultWarning]:
        if key not in costs.model_fields_set:
            taken = getattr(costs, key)
            price = f"{taken.in_own_unit(taken):.4g} {taken.unit}"
            yield ResultWarning("assumed", f"{reason}, so costs.{key} is taken as {price}.")

    if costs.model is None:
        given = ", ".join(f"costs.{key}" for key in sorted(costs.model_fields_set - SIMPLE_COSTS))
        yield ResultWarning("assumed", f'costs.model is taken as "plant", since the case gives {given}.')
    if costs.is_projected and "inflation" not in costs.model_fields_set:
        rise = f"{100 * costs.inflation:g}% a year"
        yield ResultWarning("assumed", f"No cost index is known after {LATEST_YEAR}, so costs.inflation is {rise}.")
    for name, unit in flowsheet.vessels.items():
        sizes, medium = unit.sizes(), flowsheet.medium(name) or ""
        if sizes.get("sorbent_cost", 0) is None:
            key = medium.replace(" ", "_") if "resin" in medium else "sorbent"
            yield from default(key, f"{name}: its sorbent has no price")
        if sizes.get("extractant", 0) is None:
            yield ResultWarning("no-price", f"{name}: it gives no extractant, so none is costed.")
        if unit.head_loss(flowsheet.fs.time.last()) is None and flowsheet.contactor(name) != "gravity":
            yield from default("bed_head", f"{name}: it has no particle_diameter")


def _unused_credits(case: Case, flowsheet: Flowsheet) -> Iterator[ResultWarning]:
    costing: Any = flowsheet.costing
    recovering = (name for name, unit in flowsheet.vessels.items() if costing.recovers(unit))
    recovered = {j for name in recovering for j in case.spec.units[name].treats(case.surroundings(name))}
    for solute in (j for j, price in case.spec.costs.credit.items() if price and j not in recovered):
        message = f"costs.credit.{solute} has no effect, as no acid eluate or membrane recovers the {solute}."
        yield ResultWarning("unused-entry", message)
