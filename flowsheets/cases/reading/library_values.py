"""What a case takes from the library besides a sorbent's constants: a bed's usual packing, and prices of its year."""

import math
from collections.abc import Mapping
from typing import Any

from ....properties.quantities import Quantity
from ....properties.sorbents.library import Notes
from ....unit_models.costing.prices import STATED_YEAR, Prices
from ..tables.schema import CaseSpec

_PRICES_BY_KIND = ("sorbent", "anion_resin", "cation_resin")


def usual_packing(units: Any, notes: Mapping[str, Notes]) -> dict[str, dict[str, Any]]:
    """By bed, the particle size and the porosity that it leaves out and its sorbent's entry has."""
    beds = {name: unit for name, unit in units.items() if isinstance(unit, dict)} if isinstance(units, dict) else {}
    return {
        name: {key: own.usual[key] for key in ("particle_diameter", "porosity") if key in own.usual.keys() - bed.keys()}
        for name, bed in beds.items()
        if bed.get("type") == "fixed-bed" and (own := notes.get(str(bed.get("sorbent"))))
    }


def with_prices_of_its_year(spec: CaseSpec, notes: Mapping[str, Notes]) -> CaseSpec:
    """The library's prices are defaults too. One that only repeats a default of `[costs]` gives way to the case's."""
    if (costs := spec.costs.prices) is None:
        return spec
    paths = {f"sorbents.{name}.price": entry for name, entry in notes.items() if ("price",) not in entry.replaced}
    overridden = [getattr(Prices(year=STATED_YEAR), key) for key in _PRICES_BY_KIND if key in costs.model_fields_set]

    def current(path: str, price: Quantity) -> Quantity | None:
        if path not in paths:
            return price
        if any(price.si == default.si and math.isclose(price, default) for default in overridden):
            return None
        return price.at(price * costs.escalation(paths[path].price_year))

    return spec.substituted(current)
