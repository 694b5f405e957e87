"""The tables of a case file."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from ....properties.measures import Diffusivity, DurationOrBedVolumes, Length, MolarMass, Pressure
from ....properties.quantities import Measure
from ....properties.sorbents.registry import SORBENT_MODELS
from ....properties.sorbents.sorbent import Sorbent
from ....properties.tables import EntryError, Table, Text, check_names, choose
from ....properties.tested import Velocity
from ....unit_models.costing.prices import Prices
from ....unit_models.registry import UNIT_TYPES
from ....unit_models.spec import UnitSpec
from ..feeds.feed import Feed
from .cycle_schema import Cycle
from .history_schema import HistoryTable
from .limits import Limits
from .plant_schema import Plant
from .study_schema import Covariance, Distribution

FORMAT_VERSION = 1
FEED = "feed"
NEUTRALISATION = "neutralisation"
SIMPLE_COSTS = frozenset({"model", "running"})


def _without(table: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: member for name, member in table.items() if name != key}


def _sorbent(given: Any) -> Sorbent:
    return choose(given, "model", SORBENT_MODELS).model_validate(_without(given, "model"))


def _unit(given: Any) -> UnitSpec:
    return choose(given, "type", UNIT_TYPES).model_validate(_without(given, "type"))


def _not_empty(table: dict[str, Any]) -> dict[str, Any]:
    if not table:
        raise EntryError("", "is empty. Add at least one entry.", "empty")
    return table


class SoluteFacts(Table):
    molar_mass: MolarMass | None = None
    """Needed unless the name is an element, a formula or a common name."""
    molar_volume: Annotated[float, Measure("a molar volume", "m^3/mol", "75 cm^3/mol", above=0)] | None = None
    """At the boiling point; used to estimate the diffusivity."""
    diffusivity: Diffusivity | None = None
    """In water, for the correlations of mass transfer. Estimated from the molar volume if left out."""
    charge: int | None = Field(default=None, ge=-6, le=6)
    """An ion's charge, with its sign. Needed for a resin and for `meq/L`, unless the ion is a common one."""


class SoluteTable(Table):
    """Read before the rest, whose masses convert through it."""

    solutes: dict[str, SoluteFacts] = Field(default_factory=dict)
    """Facts about solutes that Sorbflow does not know, or that you want to replace."""


class Costs(Prices):
    """With nothing but `running`, the cost is the simple one; any other entry asks for a whole plant's."""

    model: Literal["simple", "plant"] | None = None
    """`simple` counts sorbent and `running` only. Any other entry of this table implies `plant`."""

    @model_validator(mode="after")
    def _simple_has_no_plant_prices(self) -> Self:
        for key in sorted(self.model_fields_set - SIMPLE_COSTS) if self.model == "simple" else ():
            raise EntryError(key, 'has no use in the simple cost. Remove it, or set model = "plant".')
        return self

    @property
    def _is_in_use(self) -> bool:
        return self.prices is not None

    @property
    def prices(self) -> Prices | None:
        return self if self.model == "plant" or self.model_fields_set - SIMPLE_COSTS else None

    def in_use(self, path: str) -> bool:
        return self.prices is not None or path in self.model_fields_set


class Simulate(Table):
    duration: DurationOrBedVolumes | None = None
    """How long to run. If left out, until every solute has broken through or the outlet is steady."""


class Optimise(Table):
    objective: str
    """What to design for. Bed life and flow are maximised, and the others minimised."""
    total_length: Length | None = None
    """What the beds' lengths must add up to."""
    min_lifetime: DurationOrBedVolumes | None = None
    """The shortest bed life allowed."""
    max_pressure_drop: Pressure | None = None
    """The most along any route from feed to outlet."""
    depth: list[Length] | None = None
    """The range of every bed's depth, such as `["4 ft", "12 ft"]`."""
    velocity: list[Velocity] | None = None
    """The range of every bed's hydraulic loading, such as `["2 gpm/ft2", "8 gpm/ft2"]`."""
    stages: list[str] | None = None
    """Units in series, of which the design keeps the first one, two, and so on, whichever is best."""
    optional: list[str] = Field(default_factory=list)
    """Units of the superstructure that may be left out. A splitter stands for its bypass or its recycle."""
    reorder: list[str] = Field(default_factory=list)
    """Units that may stand in any order, in one another's places."""
    choose: dict[str, Any] = Field(default_factory=dict)
    """The values that each entry may take, by its path: `"units.bed.diameter" = ["8 ft", "10 ft"]`."""
    scenarios: list[str] = Field(default_factory=list)
    """Names of scenarios in which the design must also meet its limits."""
    vary: dict[str, Any] = Field(default_factory=dict)
    """The bounds of each entry to vary, by its path: `"units.first.ph" = [2, 12]`."""

    @field_validator("depth", "velocity")
    @classmethod
    def _is_a_range(cls, ends: list[float]) -> list[float]:
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError("should be [lowest, highest], with the first below the second.")
        return ends


class Report(Table):
    units: Literal["si", "us"] | None = None
    """The units of the summary, the report and the page. If left out, those in which the case is written."""
    axis: Literal["time", "bed-volumes"] = "time"
    """What the outlet's curves are drawn against. Bed volumes need a bed, and a flow that does not change."""


class ScaledFrom(Table):
    """What scaling a small test up again needs to know of the plant for which it was designed."""

    velocity: Velocity
    """The plant's superficial velocity."""
    diffusivity: Literal["constant", "proportional"] = "constant"
    """How the diffusivities were taken to follow the particle size."""
    windows: dict[str, Any] = Field(default_factory=dict)
    """Each time over which a limit is averaged, by its path: the plant's, and then the test's."""


class CaseSpec(SoluteTable):
    format_version: Any = FORMAT_VERSION
    """The version of this format."""
    title: Text | None = None
    """Heads the reports. The file's name if left out."""
    source: Text | None = None
    """Where the numbers come from. Reports repeat it."""
    caveats: list[Text] = Field(default_factory=list)
    """Sentences that every result of this case repeats as warnings. `design` writes those of its ranking."""
    feed: Feed
    """The water to treat."""
    sorbents: Annotated[dict[str, Annotated[Sorbent, PlainValidator(_sorbent)]], AfterValidator(check_names)] = Field(
        default_factory=dict
    )
    """The sorbents, by the names that units call them."""
    units: Annotated[
        dict[str, Annotated[UnitSpec, PlainValidator(_unit)]],
        AfterValidator(check_names),
        AfterValidator(_not_empty),
    ]
    """The equipment, by name. Units are in series as written, unless one names its `inlet`."""
    plant: Plant | None = None
    """A bank of identical trains, each of which is the flowsheet of `[units]`."""
    limits: Limits = Field(default_factory=Limits)
    """What the final outlet must meet, at every moment or on average. The first limit broken ends the bed life."""
    costs: Costs = Field(default_factory=Costs)
    """Prices, besides the sorbents' own."""
    simulate: Simulate = Field(default_factory=Simulate)
    """How a simulation runs."""
    report: Report = Field(default_factory=Report)
    """How results are shown. The keys of `result.json` keep their own units."""
    cycle: Cycle | None = None
    """Repeated loadings, with regeneration or a lead-lag change-out between them."""
    history: HistoryTable | None = None
    """An operating plant's records, for `forecast`. The other verbs ignore them."""
    optimise: Optimise | None = None
    """The design question."""
    scenarios: Annotated[dict[str, dict[str, Any]], AfterValidator(check_names)] = Field(default_factory=dict)
    """Named sets of other values, each by its path: `"feed.flow" = "2 L/h"`."""
    uncertainty: dict[str, Distribution] = Field(default_factory=dict)
    """How uncertain entries are distributed, by path, for Monte Carlo sampling and for a design's margin."""
    covariance: Covariance | None = None
    """How fitted entries vary together, as `sorbflow fit` writes it."""
    assumed: dict[str, Any] = Field(default_factory=dict)
    """Usual values that stand in for measured ones, by path. The report lists those that the case still has."""
    scaled_from: ScaledFrom | None = None
    """The plant for which this test was designed, as `sorbflow scale` writes it."""

    @field_validator("units")
    @classmethod
    def _feed_is_reserved(cls, units: dict[str, UnitSpec]) -> dict[str, UnitSpec]:
        if FEED in units:
            raise EntryError(FEED, "this name stands for the feed itself. Rename the unit.")
        return units
