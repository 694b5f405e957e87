"""The plants that an engineer would consider for one medium, each as an ordinary case."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...constants import FOOT
from ...errors import InputError
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.tables.plant_schema import MAX_TRAINS
from ...optimisation.alternatives import Alternative
from ...optimisation.bystanders import not_counted_by, traces_in
from ...properties.conversion import ratio
from ...properties.notation import US_FLOW
from ...properties.quantities import Measure
from ...properties.sorbents.materials import LENGTH, TIME, VELOCITY
from .analysis import Analysis
from .media import Medium, bed_of
from .naming import plant_name

_STANDARD = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12)  # the diameters of pressure vessels, in feet
_GRAVITY_FROM, _BASINS = 0.2, (4, 6, 8)  # m^3/s, about 5 MGD; and how many basins share it
_WIDEST_BASIN = 35 * FOOT
_SHALLOW = 1.1  # times the least depth, at which a bed starts: the cheapest is seldom much deeper
_WORTH_A_BYPASS = 0.2  # of the flow
BYPASS_SHARE = 0.7  # of a limit, the most that the untreated water may use. Assumed
_LOWEST_PH, _TREATED_PH = 6.5, [7.0, 9.0]
_BRINE = {
    "regenerate": {"concentration": "10 %", "flow": "3 BV/h", "duration": "2 BV", "direction": "co-current"},
    "rinse": {"flow": "3 BV/h", "duration": "2 BV"},
}


class Layout(NamedTuple):
    """The `diameter` is in feet. That of a basin, which is only a start, stands for its area."""

    contactor: str
    arrangement: str
    trains: int
    diameter: float
    bypass: bool


def plants_for(analysis: Analysis, medium: Medium) -> Iterator[Alternative]:
    passed = passed_by(medium)
    for layout in _layouts(medium):
        document, choices = _Plant(medium, layout).written()
        if passed:
            table = document["sorbents"][medium.name]
            document["sorbents"] = {medium.name: table | {"passes": [*table.get("passes", ()), *passed]}}
        try:
            case, error = Case(document, analysis.source, analysis.folder), None
        except InputError as found:
            case, error = None, found
        yield Alternative(choices, case, error, group=(medium.name, layout.contactor), name=plant_name(choices))


def passed_by(medium: Medium) -> list[str]:
    """The traces that a regenerated resin is not there for. It fills with them over a hundred cycles or so, while it
    lasts for thousands, and then lets out what the brine does not take."""
    case = medium.probe
    is_broken = [limit.level(case.quantities, case.peak_feed) > limit.ceiling for limit in case.limits]
    return not_counted_by(case, is_broken, traces_in(case)) if medium.is_regenerated else []


def _most_bypassed(medium: Medium) -> float:
    case = medium.probe
    return min(limit.ceiling / max(limit.level(case.quantities, case.peak_feed), 1e-300) for limit in case.limits)


def _velocities(medium: Medium, contactor: str = "pressure") -> list[str]:
    usual = medium.practice.basin_velocity if contactor == "gravity" else medium.usual["velocity"]
    return medium.water.get("optimise", {}).get("velocity", usual)


def _depths(medium: Medium) -> list[str]:
    return medium.water.get("optimise", {}).get("depth", medium.usual["depth"])


def _layouts(medium: Medium) -> Iterator[Layout]:
    flow, share, steady = float(medium.probe.spec.feed.flow), _most_bypassed(medium), not medium.probe.spec.feed.changes
    if share >= 1:
        raise InputError("the water already meets them, so no plant is needed.", medium.probe.source, "limits")
    if not flow:
        raise InputError("must be above zero.", medium.probe.source, "feed.flow")
    in_turn = "staggered" if steady else "single"
    slowest, fastest = map(VELOCITY.read, _velocities(medium))
    fastest = min(fastest, LENGTH.read(_depths(medium)[1]) / TIME.read(medium.usual["ebct"][0]))
    for bypass in [False] if share < _WORTH_A_BYPASS else [True] if medium.is_regenerated else [False, True]:
        sizes = _vessels(flow * (1 - BYPASS_SHARE * share * bypass), slowest, fastest)
        for trains, diameter in sizes:
            yield Layout("pressure", in_turn if trains > 1 else "single", trains, diameter, bypass)
        if steady and not medium.is_regenerated:
            yield from (Layout("pressure", "single", *size, bypass) for size in sizes[:1] if size[0] > 1)
            yield from (Layout("pressure", "lead and lag", *size, bypass) for size in sizes)
    if medium.practice.basin_velocity and flow >= _GRAVITY_FROM:
        area = flow / math.sqrt(math.prod(map(VELOCITY.read, _velocities(medium, "gravity"))))
        more = max(math.ceil(area / (math.pi / 4 * _WIDEST_BASIN**2)) - _BASINS[0], 0)
        for trains in (count + more for count in _BASINS if count + more <= MAX_TRAINS):
            yield Layout("gravity", in_turn, trains, round(math.sqrt(4 * area / trains / math.pi) / FOOT), False)


def _vessels(flow: float, slowest: float, fastest: float) -> list[tuple[int, float]]:
    """The three fewest numbers of trains that can take the flow, each with the two smallest vessels that do."""
    areas = {diameter: math.pi / 4 * (diameter * FOOT) ** 2 for diameter in _STANDARD}
    fewest, sizes = math.ceil(flow / fastest / max(areas.values())), list[tuple[int, float]]()
    for trains in (fewest + step * max(fewest // 8, 1) for step in range(3 if fewest > 1 else 2)):
        fitting = [own for own, area in areas.items() if slowest <= flow / trains / area <= fastest]
        sizes += [(trains, diameter) for diameter in fitting[:2] if trains <= MAX_TRAINS]
    return sizes or [(min(fewest, MAX_TRAINS), _STANDARD[0 if fewest == 1 else -1])]


class _Plant:
    def __init__(self, medium: Medium, layout: Layout) -> None:
        self._medium, self._layout = medium, layout
        self._units: dict[str, Any] = {}
        self._vary: dict[str, Any] = {}
        self._tables: dict[str, Any] = {}

    def written(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Its document, and its choices."""
        medium, layout, water = self._medium, self._layout, self._medium.water
        is_pair = layout.arrangement == "lead and lag"
        if medium.needs_oxidiser:
            self._units["chlorine"] = {"type": "oxidiser", "excess": "0.5 mg/L"}
        if layout.bypass:
            most = math.floor(1e3 * BYPASS_SHARE * _most_bypassed(medium)) / 1e3
            self._units["split"] = {"type": "splitter", "fractions": {"blend": most}}
            self._vary["units.split.fractions.blend"] = [0.02, most]
        self._add_acid()
        self._add_beds(["lead", "lag"] if is_pair else ["bed"])
        if layout.bypass:
            first = list(self._units)[list(self._units).index("split") + 1]
            self._units[first]["inlet"] = "split"
            self._units["blend"] = {"type": "mixer", "inlet": [list(self._units)[-1], "split"]}
        # One bed of a pair carries on while the other is changed. Single beds need a spare for that.
        plant = {"trains": layout.trains, "spares": int(not is_pair)} | water.get("plant", {})
        plant["staggered"] = layout.trains > 1 and layout.arrangement != "single"
        question = {
            "objective": "cost",
            "depth": [self._shown(end, LENGTH) for end in medium.usual["depth"]],
            "velocity": [self._shown(end, VELOCITY) for end in _velocities(medium, layout.contactor)],
        }
        question |= water.get("optimise", {}) | {"vary": self._vary}
        choices = {"medium": medium.name, **layout._asdict(), "spares": plant["spares"]}
        choices["diameter"] = None if layout.contactor == "gravity" else self._diameter()
        return water | {"units": self._units, "plant": plant, **self._tables, "optimise": question}, choices

    def _diameter(self, factor: float = 1.0) -> str:
        return self._shown(f"{factor * self._layout.diameter:.3g} ft", LENGTH)

    def _shown(self, size: str, measure: Measure) -> str:
        """Usual sizes are in US units, which only suit a water whose flow is."""
        if US_FLOW.search(self._medium.probe.quantities["feed.flow"].unit):
            return size
        si, unit = ("m", "m") if measure is LENGTH else ("m/s", "m/h")
        return f"{measure.read(size) * ratio(si, unit):.4g} {unit}"

    def _add_acid(self) -> None:
        feed, limits = self._medium.probe.spec.feed, self._medium.water["limits"]
        if "acid" in self._medium.practice.pretreatment and (ph := float(feed.ph)) > _TREATED_PH[0]:
            self._units["acid"] = {"type": "ph-adjuster", "ph": _TREATED_PH[0], "acid": "H2SO4"}
            self._vary["units.acid.ph"] = [_LOWEST_PH, ph]
            self._tables["limits"] = {"ph": [_TREATED_PH[0], max(_TREATED_PH[1], ph)]} | limits

    def _add_beds(self, names: list[str]) -> None:
        medium, layout, first = self._medium, self._layout, names[0]
        least, most = (TIME.read(end) / 60 for end in medium.usual["ebct"])
        flow = medium.probe.spec.feed.flow / layout.trains * (1 - BYPASS_SHARE * _most_bypassed(medium) * layout.bypass)
        area = math.pi / 4 * (layout.diameter * FOOT) ** 2
        shallow = _SHALLOW * LENGTH.read(_depths(medium)[0]) * area / flow
        bed = bed_of(medium.name, medium.practice) | {"diameter": self._diameter()}
        self._units[first] = bed | {"ebct": f"{min(max(shallow / 60, least), most):.3g} min"}
        self._vary[f"units.{first}.ebct"] = list(medium.usual["ebct"])
        if layout.contactor == "gravity":
            self._units[first]["contactor"] = "gravity"
            self._vary[f"units.{first}.diameter"] = [self._diameter(factor) for factor in (0.65, 1.5)]
        if names[1:]:
            self._units["lag"] = {"like": first}
            self._tables["cycle"] = {"lead_lag": names}
        if medium.is_regenerated:
            self._tables["cycle"] = _BRINE
            self._vary["cycle.regenerate.duration"] = ["1 BV", "5 BV"]
