"""What a case takes from the library besides a sorbent's constants: a bed's usual packing, and prices of its year."""

from collections.abc import Mapping
from typing import Any

from ....properties.sorbents.library import Notes
from ....unit_models.costing.prices import LIBRARY_YEAR, cost_index
from ..tables.schema import CaseSpec


def usual_packing(units: Any, notes: Mapping[str, Notes]) -> dict[str, dict[str, Any]]:
    """By bed, the particle size and the porosity that it leaves out and its sorbent's entry has."""
    beds = {name: unit for name, unit in units.items() if isinstance(unit, dict)} if isinstance(units, dict) else {}
    return {
        name: {key: own.usual[key] for key in ("particle_diameter", "porosity") if key in own.usual.keys() - bed.keys()}
        for name, bed in beds.items()
        if bed.get("type") == "fixed-bed" and (own := notes.get(str(bed.get("sorbent"))))
    }


def with_prices_of_its_year(spec: CaseSpec, notes: Mapping[str, Notes]) -> CaseSpec:
    """The library's prices are defaults too."""
    then = cost_index(LIBRARY_YEAR) if spec.costs.model_fields_set & {"year", "index"} else None
    paths = {f"sorbents.{name}.price" for name, own in notes.items() if own.mark(["price"])}
    if not (then and paths and (index := spec.costs.index or cost_index(spec.costs.year))):
        return spec
    return spec.substituted(lambda path, price: price.at(price * index / then) if path in paths else price)
