"""The cost of treatment: the simple one of a price and a running cost, or that of a whole plant."""

from collections.abc import Mapping
from typing import Any

from ..unit_models.costing.plant import summed
from .cases.case import Case
from .flowsheet import NOW, Flowsheet
from .steps import steps_of
from .wastes import renewed_units, share_renewed, strip_tanks, wastes_of


def missing_prices(flowsheet: Flowsheet) -> list[str]:
    """The units whose sorbent has no price. A plant has a default for it."""
    unpriced = [name for name, unit in flowsheet.vessels.items() if unit.sizes().get("sorbent_cost", 0) is None]
    return [] if flowsheet.costing is not None else unpriced


def has_prices(flowsheet: Flowsheet) -> bool:
    """Whether the case prices anything at all."""
    return "costs.running" in flowsheet.entries or any(c is not None for c in flowsheet.size("sorbent_cost"))


def cost_items(flowsheet: Flowsheet, lifetime: Any) -> dict[str, Any]:
    """USD/m^3 by item, as expressions to read at the end of the lifetime. A lifetime of None is an endless one."""
    lifetime = lifetime if flowsheet.exhaustible else None
    flow = flowsheet.feed.mean_flow(lifetime) / flowsheet.trains
    costing, renewed = flowsheet.costing, [flowsheet.vessels[name] for name in renewed_units(flowsheet)]
    if costing is None:
        items = {"running": flowsheet.entries.get("costs.running", 0.0) / (flow * flowsheet.trains)}
        if lifetime is not None:
            items["sorbent"] = sum(unit.sizes()["sorbent_cost"] for unit in renewed) / (flow * lifetime)
        return items
    if lifetime is None:
        return costing.levelised(NOW, None, flow, wastes=wastes_of(flowsheet, None))
    share, steps = share_renewed(flowsheet, lifetime), steps_of(flowsheet)
    bought = [{item: share * cost for item, cost in costing.refill(unit).items()} for unit in renewed]
    for name, volume in strip_tanks(flowsheet).items():
        bought.append({item: volume * price for item, price in costing.strippant(flowsheet.vessels[name]).items()})
    time_lost = sum(step.duration for step in steps)
    if brine := flowsheet.case.brine:
        moles = steps[0].feed[f"solutes.{brine.ion}"] * steps[0].feed["flow"] * steps[0].duration
        bought.append({"salt": costing.prices.salt * brine.molar_mass * moles})
    else:
        time_lost += share * costing.prices.change_time
    if flowsheet.case.is_eluted:
        moles = flowsheet.entries["cycle.elute.acid"] * steps[0].feed["flow"] * steps[0].duration
        bought.append({"eluent": costing.eluent(moles), "neutralising": costing.neutralising(moles)})
    return costing.levelised(NOW, lifetime, flow, summed(bought), time_lost, wastes_of(flowsheet, lifetime))


def greatest_credit(case: Case, raised: Mapping[str, float]) -> float:
    """USD/m^3 if all that is fed were sold, with some entries as high as `raised`."""

    def most(path: str, number: float) -> float:
        return max(number, raised.get(path, 0.0))

    return sum(
        most(f"costs.credit.{j}", price) * case.molar_masses[j] * most(f"feed.solutes.{j}", case.peak_feed[j])
        for j, price in case.spec.costs.credit.items()
        if j in case.molar_masses
    )


def cost_per_volume(flowsheet: Flowsheet, lifetime: Any) -> Any:
    return sum(cost_items(flowsheet, lifetime).values())
