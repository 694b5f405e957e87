"""The cost of treatment: one charge of sorbent, and running, over the water that the charge treats."""

from typing import Any

from .flowsheet import Flowsheet


def missing_prices(flowsheet: Flowsheet) -> list[str]:
    """The units whose sorbent has no price."""
    return [name for name, unit in flowsheet.vessels.items() if unit.sizes().get("sorbent_cost", 0) is None]


def has_prices(flowsheet: Flowsheet) -> bool:
    """Whether the case prices anything at all."""
    return "costs.running" in flowsheet.entries or any(c is not None for c in flowsheet.size("sorbent_cost"))


def cost_per_volume(flowsheet: Flowsheet, lifetime: Any) -> Any:
    """In USD/m^3, as an expression. A lifetime of None is an endless one."""
    per_second = flowsheet.entries.get("costs.running", 0.0)
    if lifetime is not None:
        cycle = flowsheet.case.spec.cycle
        renewed = [flowsheet.vessels[cycle.lead_lag[0]].sizes()["sorbent_cost"]] if cycle and cycle.lead_lag else None
        per_second = per_second + sum(renewed or flowsheet.size("sorbent_cost")) / lifetime
    return per_second / flowsheet.feed.mean_flow(lifetime)
