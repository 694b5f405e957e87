"""What a design may be optimised for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..flowsheets.costs import cost_per_volume, has_prices, missing_prices
from ..flowsheets.flowsheet import Flowsheet
from ..labels import Label, declare_labels

declare_labels(footprint_m2=Label("Footprint", "m²"))


@dataclass(frozen=True)
class Objective:
    """`expression(flowsheet, lifetime)` is positive and in SI; `factor` takes it to `unit`.

    `key` names the figure whose label says how it is shown.
    """

    key: str
    unit: str
    expression: Callable[[Flowsheet, Any], Any]
    obstacle: Callable[[Flowsheet], str | None]
    maximised: bool = False
    rewards_lifetime: bool = False
    factor: float = 1.0

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1


def _total(size: str, key: str, unit: str, needs: str) -> Objective:
    def obstacle(flowsheet: Flowsheet) -> str | None:
        sizes = flowsheet.size(size)
        return None if sizes and all(s is not None for s in sizes) else f"needs {needs}. Add that, or choose another."

    return Objective(key, unit, lambda flowsheet, _: flowsheet.trains * sum(flowsheet.size(size)), obstacle)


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
        "lifetime_h",
        "h",
        lambda _, lifetime: lifetime,
        _lifetime_obstacle,
        maximised=True,
        rewards_lifetime=True,
        factor=1 / 3600,
    ),
    "flow": Objective(
        "flow_m3_h",
        "m^3/h",
        lambda flowsheet, _: flowsheet.entries["feed.flow"],
        lambda _: None,
        maximised=True,
        factor=3600,
    ),
    "cost": Objective("cost_usd_m3", "USD/m^3", cost_per_volume, _cost_obstacle, rewards_lifetime=True),
    "bed-volume": _total("bed_volume", "volume_m3", "m^3", "a bed or a tank"),
    "footprint": _total("footprint", "footprint_m2", "m^2", "a vessel"),
    "modules": _total("modules", "modules", "", "a membrane"),
    "extractant": _total("extractant", "extractant_mol", "mol", "membranes that each give their extractant"),
}
