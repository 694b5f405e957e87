"""Reads quantities such as "1.5 mg/L" into SI, with amounts in moles."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import pint
from pydantic_core import core_schema

from .ambiguity import as_the_field_means, check_unambiguous
from .solutes import molar_mass

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_SPELLINGS = str.maketrans(
    {"−": "-", "⁻": "-", "¹": "1", "²": "2", "³": "3", "μ": "u", "µ": "u", "·": " ", "⋅": " ", "$": "USD"}
)
_IN_WATER = {"ppm": "mg/L", "ppb": "ug/L"}
_DEFINITIONS = (
    "USD = [currency]",
    "gpm = gallon / minute = GPM",
    "gpd = gallon / day = GPD",
    "MGD = 1e6 gallon / day = mgd",
    "lpm = liter / minute = LPM = Lpm",
    "gph = gallon / hour = GPH",
    "lph = liter / hour = LPH = Lph",
    "MLD = 1e6 liter / day = mld",
    "cfs = foot ** 3 / second",
    "cfm = foot ** 3 / minute",
    "ppb = 1e-9",
)

_solute: ContextVar[str | None] = ContextVar("solute", default=None)
_molar_masses: ContextVar[Mapping[str, float] | None] = ContextVar("molar_masses", default=None)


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


def molar_mass_in_context(solute: str) -> float:
    mass = (_molar_masses.get() or {}).get(solute) or molar_mass(solute)
    if mass is None:
        raise ValueError(
            f"the molar mass of '{solute}' is not known. Give it as solutes.{solute}.molar_mass, such as \"150 g/mol\"."
        )
    return mass


class Quantity(float):
    """A value in SI that remembers the unit in which it was written."""

    si: str
    unit: str
    whole: bool
    _factor: float
    _offset: float

    def in_own_unit(self, si_value: float) -> float:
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
        number, unit = self._split(given)
        factor, offset = self._conversion(unit) if unit else (1.0, 0.0)
        quantity = Quantity(number * factor + offset)
        quantity.si, quantity.unit, quantity.whole = self.si, unit, self.whole
        quantity._factor, quantity._offset = factor, offset
        self._check_range(quantity, given)
        return quantity

    @property
    def remedy(self) -> str:
        """A sentence for error messages that says what to give, with the example."""
        example = f'"{self.example}"' if self.si else self.example
        return f"Give {self.name}, such as {example}."

    def _split(self, given: Any) -> tuple[float, str]:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise ValueError(f"{_shown(given)} is not a number. {self.remedy}")
        if isinstance(given, int) and abs(given) > 1e30:
            raise ValueError(f"the number is too large. {self.remedy}")
        text = str(given).replace("−", "-")
        if re.match(r"\s*[-+]?\d*,\d", text):
            raise ValueError(f"{_shown(given)} has a comma. Write decimals with a point, and no separators.")
        parts = _NUMBER.fullmatch(text) if len(text) <= 80 else None
        if parts is None:
            raise ValueError(f"{_shown(given)} does not start with a number. {self.remedy}")
        if self.si and not parts[2]:
            raise ValueError(f"{_shown(given)} has no unit. {self.remedy}")
        if not self.si and parts[2] not in ("", "%"):
            raise ValueError(f"{_shown(given)} should have no unit. {self.remedy}")
        return float(parts[1]), " ".join(parts[2].split())

    def _conversion(self, unit: str) -> tuple[float, float]:
        try:
            factor, offset, moles = _convert(unit, self.si)
        except ValueError as error:
            raise ValueError(f"{error} {self.remedy}") from None
        if moles and self.molar_only:
            raise ValueError(f"'{unit}' counts by mass, and this entry counts in moles. {self.remedy}")
        if moles:
            solute = _solute.get()
            if solute is None:
                raise ValueError(
                    f"'{unit}' counts by mass, but this entry concerns several solutes, so no one molar mass "
                    f'applies. Count in moles, such as "{self.example}".'
                )
            factor /= molar_mass_in_context(solute) ** moles
        return factor, offset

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


@cache
def _registry() -> Any:
    registry = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _readings(unit: str) -> list[str]:
    """Pint's spelling of a typed unit; then the same with "L/mg s" read as "L/(mg s)"."""
    text = as_the_field_means(unit.translate(_SPELLINGS).replace("**", "^"))
    text = re.sub(r"(?<=[A-Za-z\d])\.(?=[A-Za-z])", " ", text)
    text = re.sub(r"(?<=[A-Za-z])(-?\d)(?![\w.])", r"^\1", text)
    text = re.sub(r"^/", "1/", text)
    # Pint evaluates arithmetic, so a tower of powers could run for ever.
    leftover = re.sub(r"\^\s*-?\d{1,2}(\.\d+)?(?!\s*\^)|^1(?=\s*/)|H2O", "", text)
    if not re.fullmatch(r"[A-Za-z_%°/*() ]*", leftover):
        return []
    numerator, slash, denominator = text.partition("/")
    return [text, f"{numerator}/({denominator})"] if slash and "/" not in denominator else [text]


@lru_cache(maxsize=1024)
def _convert(unit: str, si: str) -> tuple[float, float, float]:
    """Factor and offset to SI, and the power of the molar mass that must still divide the value."""
    registry = _registry()
    target = registry.parse_units(si)
    if target == registry.parse_units("mol/m^3"):
        unit = _IN_WATER.get(unit.lower(), unit)
    if unit.lower() == "ppt":
        raise ValueError("'ppt' may mean parts per thousand or per trillion: write g/L or ng/L.")
    problem = f"'{unit}' is not a known unit."
    for reading in _readings(unit):
        try:
            given = registry.parse_units(reading)
        except Exception:  # Pint's parser raises many kinds, AssertionError among them
            continue
        problem = f"'{unit}' is the wrong kind of unit."
        wanted = target.dimensionality["[substance]"]
        moles = wanted if wanted and "mol" not in reading and not given.dimensionality["[substance]"] else 0
        basis = target * registry.parse_units("kg/mol") ** moles if moles else target
        if (given / basis).dimensionless if given.dimensionality.get("[temperature]") != 1 else si == "K":
            check_unambiguous(reading, registry)
            offset = registry.Quantity(0.0, given).to("K").magnitude if si == "K" else 0.0
            one = registry.Quantity(1.0, given)
            factor = one.to("K").magnitude - offset if si == "K" else (one / basis).to_base_units().magnitude
            return float(factor), float(offset), moles
    raise ValueError(problem)
