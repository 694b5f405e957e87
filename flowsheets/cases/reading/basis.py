"""Solutes that are weighed as something else, such as nitrate as N."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ....properties.quantities import Quantity
from ....unit_models.spec import ResultWarning
from ..tables.limits import Limits
from ..tables.schema import CaseSpec


def bases_of(quantities: Mapping[str, Quantity]) -> dict[str, str]:
    """What each such solute is reported as: what its feed is written as, or else its limit."""
    return {
        quantity.solute: quantity.basis
        for table in ("limits.average.discharge.", "limits.discharge.", "feed.solutes.")
        for path, quantity in quantities.items()
        if path.startswith(table) and quantity.basis and quantity.solute
    }


def alternatives(spec: CaseSpec, quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """The other values that bounds, distributions and scenarios give to masses on a basis. Any plain one stands."""
    vary = spec.optimise.vary if spec.optimise else {}
    given = [("optimise.vary", path, end) for path, ends in vary.items() if isinstance(ends, list) for end in ends]
    given += [
        ("uncertainty", path, end) for path, law in spec.uncertainty.items() for end in (law.sd, law.low, law.high)
    ]
    given += [(f"scenarios.{name}", *setting) for name, table in spec.scenarios.items() for setting in table.items()]
    found = {}
    for table, path, text in given:
        if path in quantities and quantities[path].basis:
            with suppress(ValueError):  # whatever uses the value will refuse it
                if not (other := quantities[path].reread(text)).basis:
                    found[f'{table}."{path}"'] = other
    return found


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


def total_warnings(limits: Limits, bases: Mapping[str, str]) -> Iterator[ResultWarning]:
    for name, total in limits.total.items():
        weighed = {solute: bases[solute] for solute in total.members if solute in bases}
        if weighed and isinstance(total.discharge, Quantity) and total.discharge.si == "kg/m^3":
            listed, basis = " and ".join(f"{j} as {own}" for j, own in weighed.items()), next(iter(weighed.values()))
            yield ResultWarning(
                "ambiguous-unit",
                f"The result reports {listed}, but the mass in limits.total.{name}.discharge is read as that of the "
                f"whole solutes. If it is of {basis} too, add 'as {basis}' to its unit.",
            )
