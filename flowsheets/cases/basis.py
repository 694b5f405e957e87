"""Solutes that are weighed as something else, such as nitrate as N."""

from collections.abc import Iterator, Mapping

from ...properties.quantities import Quantity
from ...unit_models.spec import ResultWarning


def bases_of(quantities: Mapping[str, Quantity]) -> dict[str, str]:
    """What each such solute is reported as: what its feed is written as, or else its limit."""
    return {
        quantity.solute: quantity.basis
        for table in ("limits.discharge.", "feed.solutes.")
        for path, quantity in quantities.items()
        if path.startswith(table) and quantity.basis and quantity.solute
    }


def basis_warnings(quantities: Mapping[str, Quantity], bases: Mapping[str, str]) -> Iterator[ResultWarning]:
    """A plain mass beside those written on a basis may well have been meant on it too."""
    for solute, basis in bases.items():
        if plain := [
            path for path, quantity in quantities.items() if (quantity.solute, quantity.basis) == (solute, "")
        ]:
            yield ResultWarning(
                "ambiguous-unit",
                f"{solute} is reported as {basis}, but the mass in {', '.join(plain)} is read as that of the whole "
                f"solute. If it is of {basis} too, add 'as {basis}' to its unit.",
            )
