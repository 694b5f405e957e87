"""What a design may be optimised for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..flowsheets.costs import cost_per_volume, has_prices, missing_prices
from ..flowsheets.flowsheet import Flowsheet


@dataclass(frozen=True)
class Objective:
    """`expression(flowsheet, lifetime)` is positive and in SI; `factor` takes it to `unit`."""

    unit: str
    expression: Callable[[Flowsheet, Any], Any]
    obstacle: Callable[[Flowsheet], str | None]
    maximised: bool = False
    rewards_lifetime: bool = False
    factor: float = 1.0

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1


def _total(size: str, unit: str, needs: str) -> Objective:
    def obstacle(flowsheet: Flowsheet) -> str | None:
        sizes = flowsheet.size(size)
        return None if sizes and all(s is not None for s in sizes) else f"needs {needs}. Add that, or choose another."

    return Objective(unit, lambda flowsheet, _: sum(flowsheet.size(size)), obstacle)


def _cost_obstacle(flowsheet: Flowsheet) -> str | None:
    if flowsheet.case.is_regenerated and flowsheet.costing is None:
        return 'needs the cost of a whole plant, as the simple one has no regeneration. Set costs.model = "plant".'
    if unpriced := missing_prices(flowsheet):
        return f'needs a price, such as "20 USD/kg", for the sorbent in {", ".join(unpriced)}.'
    return None if has_prices(flowsheet) else "needs costs.running, or a sorbent with a price."


def _lifetime_obstacle(flowsheet: Flowsheet) -> str | None:
    return None if flowsheet.exhaustible else "needs a sorbent to exhaust, and the case has none."


OBJECTIVES = {
    "lifetime": Objective(
        "h",
        lambda _, lifetime: lifetime,
        _lifetime_obstacle,
        maximised=True,
        rewards_lifetime=True,
        factor=1 / 3600,
    ),
    "flow": Objective(
        "m^3/h",
        lambda flowsheet, _: flowsheet.entries["feed.flow"],
        lambda _: None,
        maximised=True,
        factor=3600,
    ),
    "cost": Objective("USD/m^3", cost_per_volume, _cost_obstacle, rewards_lifetime=True),
    "bed-volume": _total("bed_volume", "m^3", "a bed or a tank"),
    "footprint": _total("footprint", "m^2", "a vessel"),
    "modules": _total("modules", "", "a membrane"),
    "extractant": _total("extractant", "mol", "membranes that each give their extractant"),
}
