"""Rates of extraction into a liquid membrane, and of stripping out of it."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pyomo.environ import units

from ..errors import suggest
from . import arsenic_extraction as paper
from .quantities import Measure, Quantity
from .tables import EntryError, Table
from .water import MOLAR

_FROM_LITRES_PER_MILLIGRAM = 1e3 * paper.ARSENIC / units.s
PARTITION = 10.0  # assumed: the paper's liquor was too weak to show an equilibrium
_EXAMPLES = {0: "0.01 mg/L/s", 1: "0.03 1/s", 2: "0.05 L/mg/s"}


_ANY_RATE: Any = {
    "x-quantity": {"name": "a rate constant", "si": "1/s", "whole": False, "minimum": 0},
    "examples": ["0.05 L/mg/s"],
}


@dataclass(frozen=True)
class _RateOfAnyOrder(Measure):
    def _converted(self, number: float, unit: str) -> Quantity:
        rate = super()._converted(number, unit)
        rate.si = "1/s"  # the rate at 1 mol/m^3, over that concentration: the same number
        return rate


class _PowerLaw(Table):
    """rate C^order; or the name of a source of second-order constants for arsenic."""

    sources: ClassVar[tuple[str, ...]]
    may_be_idle: ClassVar[bool] = False
    source: str | None = None
    """A named set of constants for arsenic, in place of `order` and `rate`."""
    order: float = Field(default=2.0, ge=0, le=5)
    """The power of the concentration in the rate."""
    rate: Any = Field(default=None, json_schema_extra=_ANY_RATE)
    """The rate constant, whose unit follows the order: `"0.05 L/mg/s"` for order 2."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"source": given.lower()} if isinstance(given, str) else given

    @field_validator("rate")
    @classmethod
    def _unit_follows_order(cls, given: Any, info: ValidationInfo) -> Any:
        if (order := info.data.get("order")) is None:  # a wrong order is reported separately
            return given
        example = _EXAMPLES.get(order, f"0.05 (L/mg)^{order - 1:g}/s")
        si = f"(m^3/mol)^{order - 1:.12g}/s"
        bound: dict[str, Any] = {"least": 0} if cls.may_be_idle else {"above": 0}
        return _RateOfAnyOrder(f"a rate constant of order {order:g}", si, example, **bound).read(given)

    @model_validator(mode="after")
    def _named_or_given(self) -> Self:
        given = [key for key in ("order", "rate") if key in self.model_fields_set]
        if self.source is None:
            if len(given) < 2:
                missing = "rate" if "order" in given else "order"
                raise EntryError(
                    missing, f"missing. Give order and rate, or one of: {', '.join(self.sources)}.", "missing"
                )
        elif self.source not in self.sources:
            raise ValueError(f"'{self.source}' is not known. {suggest(self.source, self.sources)}")
        elif given:
            raise EntryError(given[0], "a named source has its own constants. Give the name alone, or order and rate.")
        return self


class Extraction(_PowerLaw):
    sources: ClassVar[tuple[str, ...]] = (*paper.EXTRACTION_CONSTANTS, "response-surface")

    def constant(self, extractant: Any, ph: Any) -> Any:
        if self.source is None:
            return self.rate
        if self.source in paper.EXTRACTION_CONSTANTS:
            return paper.EXTRACTION_CONSTANTS[self.source] * _FROM_LITRES_PER_MILLIGRAM
        share = paper.response_surface().extraction(extractant / (1000 * MOLAR), ph)
        return paper.constant_for(share) * _FROM_LITRES_PER_MILLIGRAM


class Stripping(_PowerLaw):
    sources: ClassVar[tuple[str, ...]] = ("printed", *paper.RECOVERIES)
    may_be_idle: ClassVar[bool] = True

    def constant(self, extraction: Extraction) -> Any:
        if self.source is None:
            return self.rate
        calibrated = paper.STRIPPING_CONSTANTS[extraction.source or "printed"]
        return calibrated.get(self.source, paper.PRINTED_STRIPPING) * _FROM_LITRES_PER_MILLIGRAM


class MembraneSolute(Table):
    """The rate laws of one solute in an `Hfslm`: each is a constant times the concentration to a power.

    Give each law as `{"order": 1, "rate": "0.03 1/s"}`, where the rate's unit follows the order, or as the name of a
    set of second-order constants for arsenic.

    Args:
        extraction: From the feed into the membrane, per volume of feed. The names are "printed", "calibrated" and
            "response-surface".
        stripping: From the membrane into the strippant, per volume of membrane liquid. The names are "printed" and the
            strippants that docs/case-files.md lists.
        carriers: The moles of extractant that a mole of the solute binds. Optional; 3 if left out.
        partition: The solute in fresh strippant over that in a nearly empty membrane, at equilibrium. Optional; 10 if
            left out.
    """

    extraction: Extraction
    """The rate of uptake from the feed: a table, or the name of a source alone."""
    stripping: Stripping
    """The rate of release to the strippant: a table, or the name of a source alone."""
    carriers: Annotated[float, Measure("a number", "", "3", above=0, most=12)] | None = None
    """The moles of extractant that a mole of it binds, and the equivalents of strippant that it uses. 3 if left out."""
    partition: Annotated[float, Measure("a number", "", "10", above=0, most=1e9)] | None = None
    """Its concentration in fresh strippant over that in the membrane, at equilibrium. Assumed to be 10 if left out."""

    @property
    def carriers_or_default(self) -> Any:
        """`carriers`, or the paper's for arsenate."""
        return paper.CARRIERS if self.carriers is None else self.carriers

    @property
    def partition_or_default(self) -> Any:
        """`partition`, or the assumed one."""
        return PARTITION if self.partition is None else self.partition
