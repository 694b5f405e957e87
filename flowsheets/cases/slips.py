"""Values that read well, but are probably slips in copying a data sheet."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from ...errors import InputError, together
from ...properties.sorbents.freundlich import Freundlich
from .tables.schema import CaseSpec

_LIGHTEST = 10.0  # kg/m^3: a thousandth of a solid denser than any sorbent, and less than the dry mass of a gel


class _ReadCase(Protocol):
    """What is needed of a `Case`, which itself asks for its slips."""

    source: str
    spec: CaseSpec
    quantities: dict[str, Any]
    peak_feed: dict[str, float]
    molar_masses: dict[str, float]


class Slip(NamedTuple):
    """`instead` is what was probably meant. A case with an `impossible` value still opens, but is not solved."""

    path: str
    message: str
    instead: str
    impossible: bool


def slips(case: _ReadCase) -> Iterator[Slip]:
    for path, density in case.quantities.items():
        if path.endswith((".density", ".bulk_density")) and density < _LIGHTEST:
            instead = str(density.written(1000 * density))
            message = f"{density.written(density)} is far too light for a sorbent. Did you mean {instead}?"
            yield Slip(path, f"{message} A sheet's g/mL or g/cm^3 is 1000 kg/m^3.", instead, True)
    for name, sorbent in case.spec.sorbents.items():
        if isinstance(sorbent, Freundlich):
            yield from _inverted_exponents(case, name, sorbent)


def _inverted_exponents(case: _ReadCase, name: str, sorbent: Freundlich) -> Iterator[Slip]:
    """A 1/n above 1 is rare, but real. A fit gives a loading in place of K, and never inverts its exponent."""
    for solute, law in sorbent.solutes.items():
        if law.k is None or law.exponent <= 1 or not (fed := case.peak_feed.get(solute)):
            continue
        loading, reference = law.point
        held = loading * (fed / reference) ** law.exponent * case.molar_masses.get(solute, 0.0)
        instead = f"{1 / law.exponent:.3g}"
        doubt = (
            f"would load the sorbent with {held:.3g} times its own mass" if held > 1 else "is above 1, which is rare"
        )
        message = f"a 1/n of {law.exponent:g} {doubt}. If {law.exponent:g} is the sheet's n, give {instead}."
        yield Slip(f"sorbents.{name}.solutes.{solute}.exponent", message, instead, held > 1)


def refuse_slips(case: _ReadCase) -> None:
    if errors := [InputError(slip.message, case.source, slip.path) for slip in slips(case) if slip.impossible]:
        raise together(errors)
