"""The `[limits]` table, and the limits that it puts on the final outlet."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from ....constants import DAY, YEAR
from ....properties.measures import CONCENTRATION, REMOVAL, Concentration, Duration, Ph, PositiveNumber
from ....properties.mistakes import Mistakes
from ....properties.notation import counting
from ....properties.quantities import Measure, Quantity, mass_of, mass_on_basis
from ....properties.tables import BySolute, EntryError, Table, check_names

Samples = Literal["quarterly", "continuous"]
LONGEST_STORAGE = 7 * DAY
"""In seconds. A running average over a longer time is a rule for sampling, and stands for no tank."""
DEFAULT_GOAL = 0.8
RULE_WINDOW = "1 year"
_GOAL = Measure("a share of the rule's limits", "", "0.8", above=0, most=1)
_ABOUT_A_YEAR = 0.02  # so that 360 days and 52 weeks are a year too


@dataclass(frozen=True)
class _SumOfMoles(Measure):
    """Equivalents add up charges, as a mass of CaCO3 does."""

    def _conversion(self, unit: str) -> tuple[float, float, str | None]:
        in_moles, basis, equivalents = counting(unit)
        return (*super()._conversion(in_moles)[:2], "CaCO3") if equivalents and not basis else super()._conversion(unit)


_TOTAL = Measure("a concentration", "kg/m^3", "70 ng/L", above=0, otherwise=_SumOfMoles(**vars(CONCENTRATION)))
_WEIGHT = Measure("a concentration", "mol/m^3", "10 ng/L", above=0, otherwise=Measure("a factor", "", "2", above=0))


def _removal(given: Any) -> float | dict[str, float]:
    if not isinstance(given, dict):
        return REMOVAL.read(given)
    fractions: dict[str, float] = {}
    mistakes = Mistakes()
    for solute, fraction in given.items():
        try:
            fractions[solute] = REMOVAL.read(fraction)
        except ValueError as error:
            mistakes.add(solute, str(error))
    mistakes.raise_any()
    return fractions


class Total(Table):
    """A limit on the sum of several solutes, or on a hazard index."""

    solutes: list[str] = Field(default_factory=list)
    """The solutes whose concentrations are added up."""
    discharge: Annotated[float, _TOTAL] | None = None
    """The most that the sum may be. A plain mass adds the masses of the whole solutes, and moles add moles."""
    weights: BySolute[Annotated[float, _WEIGHT]] = Field(default_factory=dict)
    """For a hazard index, the concentration by which each solute is divided. With `discharge`, a plain factor on it."""
    index: PositiveNumber | None = None
    """The most that a hazard index may be. 1 if left out."""
    over: Duration | None = None
    """The calendar time of a running average to which the limit applies. If left out, it applies at every moment."""
    samples: Samples | None = None
    """How that average is judged: see `limits.average.samples`."""

    @model_validator(mode="wrap")
    @classmethod
    def _index_is_one(cls, given: Any, validate: Any) -> Any:
        is_index = isinstance(given, dict) and "weights" in given and "discharge" not in given
        return validate({"index": 1, **given} if is_index else given)

    @model_validator(mode="after")
    def _a_sum_or_an_index(self) -> Self:
        if not self.members:
            raise EntryError(
                "solutes", 'missing. List them, such as ["PFOA", "PFOS"], or give weights.', code="missing"
            )
        if len(set(self.solutes)) < len(self.solutes):
            raise EntryError("solutes", "names a solute twice.")
        if self.weights and self.solutes and set(self.solutes) != set(self.weights):
            raise EntryError("weights", "should name the same solutes as `solutes`, which can then be left out.")
        if self.discharge is None and not self.weights:
            raise EntryError("discharge", f"missing. {_TOTAL.remedy}", code="missing")
        if self.discharge is not None and self.index is not None:
            raise EntryError("index", "give discharge for a sum, or index for a hazard index, not both.")
        if self.samples and not self.over:
            raise EntryError(
                "over", 'missing. Give the time over which the samples are averaged, such as "1 year".', code="missing"
            )
        for solute, weight in self.weights.items():
            if bool(getattr(weight, "si", "")) != (self.discharge is None):
                kinds = 'a concentration, such as "10 ng/L", for a hazard index; or a plain factor, with discharge'
                raise EntryError(f"weights.{solute}", f"should be {kinds}.")
        return self

    @property
    def members(self) -> list[str]:
        return self.solutes or list(self.weights)


class Average(Table):
    over: Duration
    """The averaging period: `"1 year"` for a running annual average. A short one stands for a storage tank."""
    samples: Samples | None = None
    """`"quarterly"` judges the mean of four evenly spaced samples at their worst timing, and is the default for a year.
    `"continuous"` judges the mean of all the water, and is the default for any other time."""
    discharge: BySolute[Concentration]
    """The most of a solute that the running average may be."""

    @field_validator("discharge")
    @classmethod
    def _names_a_solute(cls, discharge: dict[str, float]) -> dict[str, float]:
        if not discharge:
            raise ValueError('is empty. Give a solute its limit, such as { PFOA = "4 ng/L" }.')
        return discharge


def _plain_share(given: Any) -> float:
    """It sets other quantities as a case is read, and so is none of a model's own."""
    return float(_GOAL.read(given))


class RuleChoice(Table):
    rule: Annotated[Any, PlainValidator(lambda given: given, json_schema_input_type=str | dict[str, Any])] = None
    """`"us"`, the federal MCLs; or the path of a file like that one. A limit that the case gives takes its place."""
    goal: Annotated[float, PlainValidator(_plain_share, json_schema_input_type=float | str)] | None = None
    """The share of the rule's limits to design for: 0.8 if left out."""
    elsewhere: list[str] = Field(default_factory=list)
    """Solutes that another step of the plant treats. The rule's limits on them are not asked of this one."""

    @model_validator(mode="after")
    def _has_a_rule(self) -> Self:
        for key in ("goal", "elsewhere") if self.rule is None else ():
            if getattr(self, key):
                raise EntryError(key, 'has no use without a rule. Remove it, or give limits.rule, such as "us".')
        return self


class Limits(RuleChoice):
    removal: Annotated[float | dict[str, float], PlainValidator(_removal)] | None = None
    """The least share of the nominal feed to remove: one fraction for all solutes, or a table by solute."""
    discharge: BySolute[Concentration] = Field(default_factory=dict)
    """The most of a solute that the final outlet may hold at any moment."""
    average: Average | None = None
    """Limits on a running average. A solute may also have one at every moment."""
    total: Annotated[dict[str, Total], AfterValidator(check_names)] = Field(default_factory=dict)
    """Limits on a sum of solutes, or on a hazard index, by any names."""
    ph: list[Ph] | None = None
    """The lowest and highest pH of the treated water. Adds a unit, `neutralisation`, that doses to keep it there."""

    @field_validator("ph")
    @classmethod
    def _is_a_range(cls, ph: list[float]) -> list[float]:
        if len(ph) != 2 or ph[0] > ph[1]:
            raise ValueError("should be [lowest, highest], such as [6, 9].")
        return ph


@dataclass(frozen=True)
class Limit:
    """The most of one solute, or of a total with that name, that the final outlet may hold.

    What is limited is the sum of the solutes in mol/m^3, each times its `weights`. `factor` takes that to `unit`, whose
    mass is that of `basis` if there is one. `over` is the path of the time over which it is averaged, if it is,
    and `samples` is that entry as the case gives it.
    """

    solute: str
    kind: str
    path: str
    ceiling: float
    factor: float
    unit: str
    per_mole: Mapping[str, float]
    basis: str | None = None
    over: str | None = None
    samples: Samples | None = None

    @property
    def is_total(self) -> bool:
        return self.solute not in self.per_mole

    def is_quarterly(self, over: float) -> bool:
        """Whether four samples judge a mean `over` that many seconds of the calendar."""
        return self.samples == "quarterly" if self.samples else abs(over / YEAR - 1) < _ABOUT_A_YEAR

    def weights(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The `values` of the entries, by path, may be numbers or Pyomo's variables."""
        given = {j: values.get(f"limits.total.{self.solute}.weights.{j}", 1.0) for j in self.per_mole}
        return {
            j: mass / given[j] if self.kind == "hazard index" else mass * given[j] for j, mass in self.per_mole.items()
        }

    def level(self, values: Mapping[str, Any], concentrations: Any) -> Any:
        return sum(weight * concentrations[j] for j, weight in self.weights(values).items())


def limits_of(
    limits: Limits, feed: Mapping[str, float], bases: Mapping[str, str], unremoved: Collection[str]
) -> Iterator[Limit]:
    """One removal for all solutes leaves out those that no unit is meant to remove."""
    for solute, fed in feed.items():
        shown = 1e3 * mass_of(solute, bases.get(solute)), "mg/L", {solute: 1.0}, bases.get(solute)
        if isinstance(limits.removal, dict):
            if solute in limits.removal:
                yield Limit(solute, "removal", f"limits.removal.{solute}", (1 - limits.removal[solute]) * fed, *shown)
        elif limits.removal is not None and solute not in unremoved:
            yield Limit(solute, "removal", "limits.removal", (1 - limits.removal) * fed, *shown)
        if solute in limits.discharge:
            yield Limit(solute, "discharge", f"limits.discharge.{solute}", limits.discharge[solute], *shown)
        if limits.average and (most := limits.average.discharge.get(solute)):
            averaged = "limits.average.over", limits.average.samples
            yield Limit(solute, "average", f"limits.average.discharge.{solute}", most, *shown, *averaged)
    for name, total in limits.total.items():
        over = f"limits.total.{name}.over" if total.over else None
        yield replace(_of_a_total(name, total), over=over, samples=total.samples)


def _of_a_total(name: str, total: Total) -> Limit:
    path, ones = f"limits.total.{name}", dict.fromkeys(total.members, 1.0)
    if not isinstance(most := total.discharge, Quantity):
        return Limit(name, "hazard index", f"{path}.index", total.index or 1.0, 1.0, "", ones)
    if most.si == "kg/m^3":
        return Limit(name, "total", f"{path}.discharge", most, 1e3, "mg/L", {j: mass_of(j) for j in ones})
    if most.basis:
        mass = mass_on_basis(most.basis, None)
        moles = {j: mass_on_basis(most.basis, j) / mass for j in ones}
        return Limit(name, "total", f"{path}.discharge", most, 1e3 * mass, "mg/L", moles, most.basis)
    return Limit(name, "total", f"{path}.discharge", most, 1.0, "mmol/L", ones)
