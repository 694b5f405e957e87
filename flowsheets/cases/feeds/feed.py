"""The feed, and how it changes with time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from ....errors import suggest
from ....properties.measures import ConcentrationOrZero, OrganicCarbon, Ph, Temperature
from ....properties.quantities import Measure, about, with_molar_masses
from ....properties.substances import HALF_CALCIUM_CARBONATE
from ....properties.tables import BySolute, EntryError, Table

Moment = Annotated[float, Measure("a time from the start of the run", "s", "2 h", least=0, most=3.2e10)]
FlowOrZero = Annotated[float, Measure("a volumetric flow", "m^3/s", "2 m^3/h", least=0, most=1e4)]


_ALKALINITY = Measure("an alkalinity", "mol/m^3", "2 mmol/L", least=0, most=1000, of_charge=True)
_IONIC_STRENGTH = Measure("an ionic strength", "mol/m^3", "10 mmol/L", above=0, most=1000, molar_only=True)
_NOMINAL_FLOW = Measure("a volumetric flow", "m^3/s", "2 m^3/h", least=0, most=1e4, in_bed_volumes=True)
_TOKEN = 100.0  # a nominal concentration that is this many times from what arrives does not describe the feed
_LAST_PERIOD = 3.15e7  # s: it has no end, and counts for a year


class FeedChange(Table):
    """A step at `at`; with `until`, a pulse, after which the feed returns to what it was."""

    at: Moment
    """When the change begins."""
    until: Moment | None = None
    """When the feed returns to what it was. If left out, the change stays."""
    flow: FlowOrZero | None = None
    """The new flow. Zero stops the pump."""
    ph: Ph | None = None
    """The new pH."""
    solutes: BySolute[ConcentrationOrZero] = Field(default_factory=dict)
    """The new concentration of a solute."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.until is not None and self.until <= self.at:
            raise EntryError("until", "must be later than 'at'. Both count from the start of the run.")
        if not self.values:
            raise ValueError("changes nothing. Give a flow, a ph or solutes.")
        return self

    @property
    def values(self) -> dict[str, float]:
        return {path: value for path, value in self.quantities().items() if path not in ("at", "until")}


@dataclass(frozen=True)
class Period:
    """From `start` until the next period, these values (by path below `feed`) replace the nominal ones."""

    start: float
    values: dict[str, float]

    @property
    def stopped(self) -> bool:
        return self.values.get("flow") == 0


def shutdown(periods: Sequence[Period]) -> float | None:
    """When the pump stops, never to start again."""
    return min((period.start for period in takewhile(lambda period: period.stopped, reversed(periods))), default=None)


def mean_by_mass(periods: Sequence[Period], solute: str, nominal: float, end: float) -> float:
    """The concentration at which a solute arrives until `end`: each counts by its size and by how long it flows."""
    spans = pairwise([*(min(period.start, end) for period in periods), end])
    fed = [
        (period.values.get(f"solutes.{solute}", nominal), 0.0 if period.stopped else until - start)
        for period, (start, until) in zip(periods, spans, strict=True)
    ]
    return sum(conc**2 * time for conc, time in fed) / (sum(conc * time for conc, time in fed) or 1.0)


def reference_concentration(periods: Sequence[Period], solute: str, nominal: float) -> float:
    """The one at which constants are estimated: the nominal one, unless the feed's changes show it to be a token."""
    levels = [period.values.get(f"solutes.{solute}", 0.0) for period in periods]
    arriving = mean_by_mass(periods, solute, nominal, periods[-1].start + _LAST_PERIOD) or max(levels)
    if len(periods) == 1:  # the nominal feed never arrives
        return levels[0] or nominal
    return nominal if not arriving or 1 / _TOKEN <= nominal / arriving <= _TOKEN else arriving


def read_alkalinity(given: Any, read: Callable[[Any], Any] = _ALKALINITY.read) -> Any:
    """In mol/m³ of charge. A plain mass is of calcium carbonate."""
    with about("alkalinity"), with_molar_masses({"alkalinity": HALF_CALCIUM_CARBONATE}):
        return read(given)


class Feed(Table):
    flow: Annotated[float, _NOMINAL_FLOW]
    """The flow of water. Zero only for a closed tank or a batch biofilm reactor."""
    ph: Ph
    """The feed's pH."""
    temperature: Temperature = Field(default="20 degC", validate_default=True)  # pyright: ignore[reportAssignmentType]
    """Sets the viscosity, the estimated diffusivities and the constants of acids. Rate constants do not follow it."""
    alkalinity: Annotated[float, _ALKALINITY] | None = None
    """Carbonate buffering, for doses and wherever waters mix. It is also a resin's bicarbonate, unless that is listed.
    A mass counts as CaCO3. Zero is a laboratory water, with no carbonate. If it is left out, the feed's bicarbonate
    tells it, or else a feed of pH 6 to 10 is taken to hold 2 mmol/L of inorganic carbon."""
    toc: OrganicCarbon | None = None
    """Total organic carbon. The capacity of the library's carbons follows it, and 2 mg/L is assumed if it is left
    out. Zero is a laboratory water, which fouls no carbon."""
    ionic_strength: Annotated[float, _IONIC_STRENGTH] | None = None
    """For the constants of acids, for surface complexation and for the solubility of metals. If it is left out, it is
    estimated from the alkalinity and the listed ions."""
    solutes: BySolute[ConcentrationOrZero]
    """The nominal concentration of a solute. A non-detect counts as half if it is written `"<2 ng/L"`, and as zero
    if it is `"ND"` or `"ND <2 ng/L"`."""
    screened: dict[str, str] = Field(default_factory=dict)
    """Results that are no concentration, such as `"gross alpha" = "9 pCi/L"`. `limits.rule` only compares them."""
    changes: list[FeedChange] = Field(default_factory=list)
    """Steps and pulses in the feed."""

    @field_validator("alkalinity", mode="wrap")
    @classmethod
    def _mass_is_calcium_carbonate(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        return read_alkalinity(given, validate)

    @model_validator(mode="after")
    def _changes_are_in_order(self) -> Self:
        if not self.solutes:
            raise EntryError("solutes", 'is empty. Give at least one, such as { As = "2 mg/L" }.', "empty")
        by_path = defaultdict(list)
        for position, change in enumerate(self.changes):
            for solute in change.solutes:
                if solute not in self.solutes:
                    advice = suggest(solute, self.solutes)
                    raise EntryError(f"changes.{position}.solutes.{solute}", f"is not in feed.solutes. {advice}")
            for path in change.values:
                by_path[path].append((change.at, change.until, position))
        for path, spans in by_path.items():
            for (at, until, _), (later, _, position) in pairwise(sorted(spans, key=lambda span: span[0])):
                if later == at or later < (until or at) * (1 - 1e-12):
                    problem = f"at {later / 3600:g} h it overlaps the change of {path} at {at / 3600:g} h."
                    raise EntryError(f"changes.{position}.at", f"{problem} Let one end before the next begins.")
        if self.flow and shutdown(self.periods()) == 0:
            raise EntryError("changes", "the flow is zero throughout. Give a time at which the pump runs.")
        return self

    @property
    def record_end(self) -> float | None:
        """The time of the last step, which for a measured series is its last row. None if there is no step."""
        return max((float(change.at) for change in self.changes if change.until is None), default=None)

    def periods(self) -> list[Period]:
        """The stretches of constant feed, the first of which starts at zero."""
        events = [(change.at, 1, position) for position, change in enumerate(self.changes)]
        events += [(change.until, 0, position) for position, change in enumerate(self.changes) if change.until]
        periods = [Period(0.0, {})]
        steps: dict[str, float] = {}
        pulses: dict[int, dict[str, float]] = {}
        for time, begins, position in sorted(events):
            change = self.changes[position]
            if change.until is None:
                steps |= change.values
            elif begins:
                pulses[position] = change.values
            else:
                del pulses[position]
            start = periods.pop().start if math.isclose(time, periods[-1].start, rel_tol=1e-12) else float(time)
            periods.append(Period(start, steps | {k: v for pulse in pulses.values() for k, v in pulse.items()}))
        return periods
