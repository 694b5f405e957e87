"""What the library and the field say against a result's sorbents."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...properties.sorbents.library import entries_with
from ...properties.substances import known
from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..simulation.outcome import Outcome

# Bed volumes on iron media. The best of 16 German plants treated the most, and the least is about what the lowest of
# Westerhoff et al.'s (2005) loadings gives.
_ARSENIC_PLANTS = (500, 250_000)
_STRONGEST_WELL = 0.5 / 74.92  # mol/m^3 of arsenic


def _limiting(case: Case, outcome: Outcome) -> list[str]:
    """The solutes of the limit that ends the lifetime."""
    return [] if outcome.lifetime is None else list(case.limits[outcome.breaches.index(outcome.lifetime)].per_mole)


def _held(case: Case) -> dict[str, Any]:
    return {unit.holds: case.spec.sorbents[unit.holds] for unit in case.spec.units.values() if unit.holds}


def sorbent_warnings(case: Case, outcome: Outcome, units: Mapping[str, Any]) -> Iterator[ResultWarning]:
    limited = list(dict.fromkeys(j for limit in case.limits for j in limit.per_mole))
    for name in _held(case):
        if (notes := case.library_notes.get(name)) and (caveat := notes.caveat_for(list(case.spec.feed.solutes))):
            yield ResultWarning("library", f"{notes.name}: {caveat}")
    for j in (j for j in limited if j not in case.treated):
        found = f" The library has constants for it in {', '.join(others)}." if (others := entries_with(j)) else ""
        yield ResultWarning(
            "no-constants", f"No unit has constants for {j}, which is limited, so none is removed.{found}"
        )
    yield from _unlike_arsenic_plants(case, _limiting(case, outcome), units)


def _unlike_arsenic_plants(case: Case, limiting: list[str], units: Mapping[str, Any]) -> Iterator[ResultWarning]:
    if not any(known(j).element == "As" and case.peak_feed[j] < _STRONGEST_WELL for j in limiting):
        return
    iron = [bed for bed in case.beds if case.spec.sorbents[units[bed]["sorbent"]].material == "iron"]
    fewest, most = _ARSENIC_PLANTS
    if iron and not fewest <= (treated := units[iron[0]]["bed_volumes_treated"]) <= most:
        yield ResultWarning(
            "unlike-plants",
            f"{iron[0]}: it treats {float(f'{treated:.3g}'):,g} bed volumes, where iron media on wells have treated "
            f"from about {fewest:,} to {most:,}. Doubt this bed life, and test the medium on your water.",
        )
