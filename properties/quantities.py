"""Reads quantities such as "1.5 mg/L" into SI, with amounts in moles."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from pydantic_core import core_schema

from .conversion import convert, power_of_moles
from .formulas import mass_as
from .mistakes import EntryError
from .notation import ACTIVITY, NON_DETECT, counting, in_grains, plainly_written
from .substances import HALF_CALCIUM_CARBONATE, known, molar_mass

NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_ICE_POINT = 273.15  # K

_solute: ContextVar[str | None] = ContextVar("solute", default=None)
_molar_masses: ContextVar[Mapping[str, float] | None] = ContextVar("molar_masses", default=None)
_charges: ContextVar[Mapping[str, int] | None] = ContextVar("charges", default=None)


@contextmanager
def _holding(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def about(solute: str | None) -> Any:
    """Within this context, masses are masses of `solute`."""
    return _holding(_solute, solute)


def with_molar_masses(masses: Mapping[str, float]) -> Any:
    """Within this context, these molar masses (kg/mol) come before the known ones."""
    return _holding(_molar_masses, masses)


def with_charges(charges: Mapping[str, int]) -> Any:
    """Within this context, these ions' charges come before the known ones."""
    return _holding(_charges, charges)


def charge_in_context(solute: str) -> int:
    charge = (_charges.get() or {}).get(solute) or known(solute).charge
    if charge is None:
        raise ValueError(f"the charge of '{solute}' is not known. Give it as solutes.{solute}.charge, such as -2.")
    return charge


def mass_on_basis(basis: str, solute: str | None) -> float:
    """The kilograms, counted as `basis`, in a mole of the solute."""
    if basis == "CaCO3":
        return HALF_CALCIUM_CARBONATE * (abs(charge_in_context(solute)) if solute else 1)
    if (mass := mass_as(basis, known(solute).formula if solute else None)) is None:
        raise ValueError(f"'{solute}' holds no {basis}, so it cannot be counted as that.")
    return mass


def molar_mass_in_context(solute: str) -> float:
    mass = (_molar_masses.get() or {}).get(solute) or molar_mass(solute)
    if mass is None:
        raise ValueError(
            f"the molar mass of '{solute}' is not known. Give it as solutes.{solute}.molar_mass, such as \"150 g/mol\"."
        )
    return mass


def mass_of(solute: str, basis: str | None = None) -> float:
    """The kilograms in a mole of the solute, weighed whole or as `basis`."""
    return mass_on_basis(basis, solute) if basis else molar_mass_in_context(solute)


class Quantity(float):
    """A value in SI that remembers the unit in which it was written.

    If that counts a `solute` by mass, `basis` is what it is weighed as, such as "N", or "" for the whole solute.
    `reference` is the concentration at which a Freundlich K holds. `scale` is what one BV, or one BV/s, is in SI.
    Only a non-detect has a `reporting_limit`, which is zero if it states none.
    """

    si: str
    unit: str
    whole: bool
    additive: bool = False
    reporting_limit: float | None = None
    solute: str | None = None
    basis: str | None = None
    reference: float | None = None
    scale: float = 1.0
    _factor: float
    _offset: float
    _reader: tuple["Measure", Mapping[str, float] | None, Mapping[str, int] | None]

    @property
    def below_detection(self) -> bool:
        return self.reporting_limit is not None

    @property
    def in_bed_volumes(self) -> bool:
        return self.unit.startswith("BV")

    @property
    def kind(self) -> tuple[Any, ...]:
        """Two values of one entry can take each other's place in a model only if they agree in this."""
        return *self._dimension, self.in_bed_volumes

    @property
    def _dimension(self) -> tuple[Any, ...]:
        """All that settles what the number in SI means. The basis of a total says how its solutes are added up."""
        return self.si, self.reference, None if self.solute else self.basis

    @property
    def size(self) -> float:
        """What a percentage is a share of. A temperature counts from 0 degC, in whichever unit it is written."""
        return self - _ICE_POINT if self.si == "K" else float(self)

    def at(self, si_value: float) -> "Quantity":
        """Another value in this one's unit."""
        other = Quantity(si_value)
        vars(other).update(vars(self))
        return other

    def reread(self, given: Any) -> "Quantity":
        """Reads text as this entry was read, though it need not be a possible value. BV are of this one's bed."""
        measure, masses, charges = self._reader
        with about(self.solute), _holding(_molar_masses, masses), _holding(_charges, charges):
            quantity = measure._unchecked(given)[1]
        return quantity.times(self.scale) if quantity.in_bed_volumes else quantity

    def difference(self, given: Any) -> "Quantity":
        """As `reread`, but a unit's zero plays no part."""
        quantity = self.reread(given)
        return quantity.at(quantity - quantity._offset)

    def check_alike(self, other: float) -> None:
        """A plain number is taken on trust."""
        if isinstance(other, Quantity) and other._dimension != self._dimension:
            raise TypeError(f"a value in {other.unit} was used as one in {self.unit}, without being restated")

    def times(self, scale: float) -> "Quantity":
        """The same as written, in a unit that is so many times as large."""
        scaled = self.at(self * scale)
        vars(scaled).update(_factor=self._factor * scale, scale=scale)
        return scaled

    def in_own_unit(self, si_value: float) -> float:
        self.check_alike(si_value)
        return (si_value - self._offset) / self._factor

    def written(self, si_value: float) -> str | float | int:
        """Another value as a case file would give it, in this one's unit."""
        if self.whole:
            return round(si_value)
        number = float(f"{self.in_own_unit(si_value):.10g}")
        return f"{number:.10g} {self.unit}" if self.unit else number


@dataclass(frozen=True)
class Measure:
    """The kind of quantity that an entry of a `Table` holds, and its allowed range.

    For example, `rate: Annotated[float, Measure("a rate constant", "1/s", "0.01 1/s", above=0)]`.

    Args:
        name: What is measured, as messages say it, such as "a length".
        si: The SI unit in which the value is stored, such as "mol/m^3"; "" for a pure number.
        example: A valid value, for messages.
        above: An exclusive lower bound, in SI.
        least: An inclusive lower bound, in SI.
        below: An exclusive upper bound, in SI.
        most: An inclusive upper bound, in SI.
        whole: Whether the value must be a whole number.
        molar_only: Whether to refuse units of mass instead of converting them with the solute's molar mass.
        of_charge: Whether the moles are moles of charge, so that an equivalent is one of them.
        in_bed_volumes: Whether a time may be written in BV, or a flow in BV/h. The case then sets the bed.
        additive: Whether the value is itself a logarithm, so that a fit adds to it instead of multiplying it.
        measured: Whether it may be a non-detect: "<2 ng/L" counts as half, and "ND" or "ND <2 ng/L" as zero.
        otherwise: Another kind of quantity that the entry may hold. The value's `si` says which it is.
    """

    name: str
    si: str
    example: str
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None
    whole: bool = False
    molar_only: bool = False
    of_charge: bool = False
    in_bed_volumes: bool = False
    additive: bool = False
    otherwise: "Measure | None" = None
    measured: bool = False

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)

    def read(self, given: Any) -> Quantity:
        """Convert a written quantity to SI.

        Args:
            given: Text such as "1.5 mg/L", or a plain number if the quantity has no unit.

        Returns:
            A float in SI that remembers the unit in which it was written.

        Raises:
            ValueError: It is not a number, has no unit or the wrong kind, or is out of range.
        """
        measure, quantity = self._unchecked(given)
        measure._check_range(quantity, given)
        quantity._reader = self, _molar_masses.get(), _charges.get()
        return quantity

    @property
    def remedy(self) -> str:
        """A sentence for error messages that says what to give, with the example."""
        example = f'"{self.example}"' if self.si else self.example
        return f"Give {self.name}, such as {example}."

    def _split(self, given: Any) -> tuple[float, str]:
        if isinstance(given, str) and not given:
            raise EntryError("", f"missing. {self.remedy}", "missing")
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise ValueError(f"{_shown(given)} is not a number. {self.remedy}")
        if isinstance(given, int) and abs(given) > 1e30:
            raise ValueError(f"the number is too large. {self.remedy}")
        text = plainly_written(str(given).replace("−", "-"), self.si)
        if re.match(r"\s*[-+]?\d*,\d", text):
            raise ValueError(f"{_shown(given)} has a comma. Write decimals with a point, and no separators.")
        parts = NUMBER_AND_UNIT.fullmatch(text) if len(text) <= 80 else None
        if parts is None:
            raise ValueError(f"{_shown(given)} does not start with a number. {self.remedy}")
        if self.si and not parts[2]:
            raise ValueError(f"{_shown(given)} has no unit. {self.remedy}")
        if not self.si and parts[2] not in ("", "%"):
            raise ValueError(f"{_shown(given)} should have no unit. {self.remedy}")
        return float(parts[1]), " ".join(parts[2].split())

    def _unchecked(self, given: Any) -> tuple["Measure", Quantity]:
        """The first kind that understands the text, and what it makes of it."""
        if self.measured and isinstance(given, str) and (absent := NON_DETECT.fullmatch(given)):
            limit = self._converted(*self._split(absent["limit"] or "0 mg/L"))
            quantity = limit.at(0.0 if absent["absent"] else limit / 2)
            quantity.reporting_limit = float(limit)
            return self, quantity
        try:
            return self, self._converted(*self._split(given))
        except ValueError as error:
            if self.otherwise is not None:
                with suppress(ValueError):
                    return self.otherwise._unchecked(given)
            raise error from None

    def _converted(self, number: float, unit: str) -> Quantity:
        factor, offset, basis = self._conversion(unit) if unit else (1.0, 0.0, None)
        quantity = Quantity(number * factor + offset)
        quantity.si, quantity.unit, quantity.whole, quantity.additive = self.si, unit, self.whole, self.additive
        quantity._factor, quantity._offset, quantity.solute, quantity.basis = factor, offset, _solute.get(), basis
        return quantity

    def _conversion(self, unit: str) -> tuple[float, float, str | None]:
        """The factor and offset to SI, and the basis of a mass."""
        if unit.startswith("BV"):
            return self._per_bed(unit), 0.0, None
        plain, basis, equivalents = counting(unit)
        solute, power = _solute.get(), power_of_moles(self.si)
        if self.si == "mol/m^3" and ACTIVITY.match(unit):
            if not (activity := known(solute or "").activity):
                raise ValueError(f"'{unit}' serves only for one radionuclide, such as radium. {self.remedy}")
            return convert(unit, "Bq/m^3")[0] / activity, 0.0, None
        if plain.lower() == "ppt" and known(solute or "").major:
            raise ValueError("for a major ion, 'ppt' may mean parts per thousand: write g/L or mg/L.")
        # Grains are the softening trade's, which counts every ion, and a resin's capacity, as CaCO3.
        if not basis and (power or self.otherwise is not None) and in_grains(plain, self.of_charge):
            basis = "CaCO3"
        try:
            factor, offset, moles = convert(plain, self.si, unit)
        except ValueError as error:
            raise ValueError(f"{error} {self.remedy}") from None
        if basis and not power:
            raise ValueError(f"'as {basis}' applies only to the amount of a solute. {self.remedy}")
        if basis == "CaCO3" and not (moles or equivalents):  # a mole of it is two of charge
            factor, equivalents = factor * 2**power, True
        if self.of_charge and (equivalents or basis == "CaCO3"):
            return factor / HALF_CALCIUM_CARBONATE**moles, offset, None
        if moles and self.molar_only:
            raise ValueError(f"'{unit}' counts by mass, and this entry counts in moles. {self.remedy}")
        if solute is None and (equivalents or (moles and not basis)):
            counted, missing = ("charge", "charge") if equivalents else ("mass", "molar mass")
            raise ValueError(
                f"'{unit}' counts by {counted}, but this entry concerns several solutes, so no one {missing} "
                f'applies. Count in moles, such as "{self.example}".'
            )
        if equivalents:
            return factor / abs(charge_in_context(solute or "")) ** power, offset, None
        if not moles:
            return factor, offset, None
        basis = basis or known(solute or "").basis
        mass = mass_on_basis(basis, solute) if basis else molar_mass_in_context(solute or "")
        return factor / mass**moles, offset, basis

    def _per_bed(self, unit: str) -> float:
        """As if the bed held one cubic metre, and took one second to fill."""
        if not self.in_bed_volumes:
            raise ValueError(f"this entry cannot be given in bed volumes. {self.remedy}")
        try:
            return convert(unit.replace("BV", self.si.partition("/")[0], 1), self.si)[0]
        except ValueError:
            raise ValueError(f"'{unit}' is the wrong kind of unit: a time is in BV, and a flow in BV/h.") from None

    def _check_range(self, quantity: Quantity, given: Any) -> None:
        if not math.isfinite(quantity) or (quantity and not 1e-40 < abs(quantity) < 1e40):
            raise ValueError(f"{_shown(given)} is beyond any physical range. {self.remedy}")
        if self.whole and not quantity.is_integer():
            raise ValueError(f"{_shown(given)} is not a whole number. {self.remedy}")
        for bound, words, broken in (
            (self.above, "above", quantity.__le__),
            (self.least, "at least", quantity.__lt__),
            (self.below, "below", quantity.__ge__),
            (self.most, "at most", quantity.__gt__),
        ):
            if bound is not None and broken(bound):
                limit = f"{quantity.in_own_unit(bound):.4g} {quantity.unit}".strip()
                raise ValueError(f"{_shown(given)} is impossible: it must be {words} {limit}. {self.remedy}")


def _shown(given: Any) -> str:
    text = repr(given)
    return text if len(text) <= 60 else f"{text[:57]}..."
