"""The units in which a result is shown. Its own keys keep theirs."""

import re
from collections.abc import Mapping
from copy import copy
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ...flowsheets.results.result import Result
from ...labels import Label, declare_labels
from ...properties.conversion import ratio
from ...properties.notation import NON_DETECT, US_FLOW, weighed_as, without_basis
from ...properties.quantities import NUMBER_AND_UNIT, Measure, Quantity, about, with_charges, with_molar_masses
from .formatting import label_of, number, significant, typeset

declare_labels(
    time_h=Label("Time", "h"),
    position_m=Label("Distance along the flow", "m"),
    concentration_mg_L=Label("Concentration", "mg/L"),
)

_NOISE = 1e-6  # of a solute's feed: below the integrator's error
_PER_MG_L = {"ng/L": 1e6, "µg/L": 1e3, "mg/L": 1.0}
_US = {
    "m": "ft",
    "m²": "ft²",
    "m³": "gal",
    "m³/h": "gpm",
    "L/h": "gpm",
    "m/h": "gpm/ft²",
    "h/m": "h/ft",
    "kg": "lb",
    "kg/m³": "lb/1,000 gal",
    "bar": "psi",
    "USD/m³": "USD/1,000 gal",
}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# Neither a density, nor what is in quotes as the user wrote it.
_IN_SI = re.compile(
    rf"""(?<![\w.,'"])(?:(?P<low>{_NUMBER}) to )?(?P<high>{_NUMBER}) """
    r"""(?P<unit>m/h|m³/h|L/h|USD/m³|m³|m|bar)(?![\w/^²'"])"""
)
_FOLLOW_THE_LIFE = ("bed_volumes_treated", "sorbent_kg_m3", "annual_kg", "annual_m3")
# The figure that an entry of each SI unit is shown as.
_ENTRIES = {
    "m": "length_m",
    "m^3/s": "flow_m3_h",
    "Pa": "pressure_drop_bar",
    "m^3": "volume_m3",
    "kg": "sorbent_mass_kg",
}


class Unit(NamedTuple):
    """`factor` takes a figure from its key's own unit to this one."""

    name: str
    factor: float = 1.0


_made: WeakKeyDictionary[Result, "Display"] = WeakKeyDictionary()


def display_of(result: Result) -> "Display":
    if result not in _made:
        _made[result] = Display(result)
    return _made[result]


def roughly(result: Result) -> Result:
    """The same result, with three digits in its figures, and two in those that follow the bed life."""
    rough = copy(result)
    display_of(rough).is_rough = True
    return rough


def to_its_range(result: Result) -> Result:
    """`roughly`, if a bed life has a range. A time that the case sets, or that a margin gives, keeps its digits."""
    is_set = "load" in result["case"].get("cycle", ()) or (result["optimisation"] or {}).get("confidence")
    has_range = any(step["lifetime_range"] for step in result.steps or [result])
    return roughly(result) if has_range and not is_set else result


class CaseUnits:
    """It reads the case's text and not a `Case`, so that a stored result with a unit of the user's own still opens.

    `solutes` and `limits` are as in a result.
    """

    time = Unit("days", 1 / 24)
    is_rough = False

    def __init__(self, case: Mapping[str, Any], solutes: Mapping[str, Any], limits: list[dict[str, Any]]) -> None:
        self._case, self._solutes = case, solutes
        self._system, flow = case.get("report", {}).get("units"), _read(case["feed"]["flow"], "m^3/s")
        written_in_us = flow is not None and bool(US_FLOW.search(flow.unit))
        self._is_us = self._system == "us" or (self._system is None and written_in_us)
        self._written = {} if self._system else self._written_units(flow)
        self._concentrations = {solute: self._concentration(solute, limits) for solute in solutes}

    def unit(self, key: str, solute: str | None = None) -> Unit:
        """For the figure that is declared under this key. A solute's mass says what it is weighed as."""
        label = label_of(key)
        own = typeset(label.unit)
        if own == "mg/L" and solute in self._concentrations:
            return self._concentrations[solute or ""]
        if own == "h":
            return self.time
        if re.search(r"\bmg\b", own):
            return Unit(self._weighed(own, solute))
        us = label.us or _US.get(own) if self._is_us else None
        return self._written.get(own) or (Unit(us, ratio(own, us)) if us else Unit(own))

    def show(self, key: str, value: Any, solute: str | None = None, digits: int = 4) -> str:
        """A figure with its unit. Its kind comes from the key's declaration alone."""
        own = label_of(key).unit
        if isinstance(value, bool) or not isinstance(value, int | float):
            return number(value, own)
        name, factor = time_unit(abs(value)) if own == "h" and value else self.unit(key, solute)
        if name == "kg" and 0 < abs(value) < 1:
            name, factor = "g", 1e3
        elif own == "mg" and abs(value) >= 1e4:
            large = "lb" if self._is_us else "kg" if abs(value) >= 1e6 else "g"
            name, factor = self._weighed(large, solute), ratio(own, large)
        shown = self.rounded(factor * self._without_noise(value, own, solute), key, digits)
        return number(value if isinstance(value, int) and factor == 1 else shown, name)

    @property
    def digits(self) -> int:
        return 3 if self.is_rough else 4

    def rounded(self, value: float, key: str, digits: int = 4) -> float:
        """A rough time is rounded down, so that no change-out is put later than it was computed."""
        own = label_of(key).unit
        if not self.is_rough or not (own in ("h", "USD/m³") or key in _FOLLOW_THE_LIFE):
            return significant(value, digits if key == "flow_m3_h" else min(digits, self.digits))  # a flow is given
        return float(Context(2, ROUND_DOWN if own == "h" else ROUND_HALF_UP).create_decimal(f"{value:.4g}"))

    def sentence(self, text: str) -> str:
        """A stored message is in SI, whichever units it is read in."""

        def in_us_units(found: re.Match[str]) -> str:
            own = found["unit"]
            ends = (float(end.replace(",", "")) * ratio(own, _US[own]) for end in found.group("low", "high") if end)
            return f"{' to '.join(number(significant(end, 3) if end < 1e3 else end) for end in ends)} {_US[own]}"

        return _IN_SI.sub(in_us_units, text) if self._is_us else text

    def _weighed(self, unit: str, solute: str | None) -> str:
        return weighed_as(unit, self._solutes.get(solute or "", {}).get("reported_as"))

    def _without_noise(self, value: float, own: str, solute: str | None) -> float:
        """A figure by solute is noise if it is that far below the feed's, whether in a litre or in a gram."""
        if solute and solute in self._solutes and own in ("mg/L", "mg/g"):
            return value * (abs(value) > _NOISE * self._solutes[solute]["feed_mg_L"])
        return value * (abs(value) > 1e-9) if own in ("", "mmol/L") else value

    def entry(self, given: Any, unit: str = "") -> str:
        """An entry of the case, as text or as a number in a `unit`. It is converted if `report.units` asks."""
        text = number(given) if isinstance(given, bool) else f"{given} {unit}".strip()
        for si, key in _ENTRIES.items() if self._system else ():
            if (quantity := _read(text, si)) is not None:
                if si == "m" and quantity < 0.01:
                    return number(1e3 * quantity, "mm")
                return self.show(key, quantity * ratio(si, label_of(key).unit))
        if self._system and (kelvin := _read(text, "K")) is not None:
            return number(1.8 * kelvin - 459.67, "°F") if self._is_us else number(kelvin - 273.15, "°C")
        figure, _, rest = text.partition(" ")
        rest = f"°{rest}" if rest in ("C", "F") else rest
        try:
            rounded = number(float(figure))
        except ValueError:
            return typeset(text) if NON_DETECT.fullmatch(text) else text
        is_short = isinstance(given, str) and float(figure) == float(rounded.replace(",", ""))
        return f"{figure if is_short else rounded} {typeset(rest)}".strip()

    def _written_units(self, flow: Quantity | None) -> dict[str, Unit]:
        units = {}
        if flow is not None and typeset(flow.unit) != "m³/s":  # nobody reads a pump in those
            units["m³/h"] = Unit(typeset(flow.unit), flow.in_own_unit(1 / 3600))
        sizes = (unit.get(key) for unit in self._case["units"].values() for key in ("length", "diameter"))
        if length := next(filter(None, (_read(size, "m") for size in sizes)), None):
            units["m"] = Unit(length.unit, length.in_own_unit(1.0))
        return units

    def _concentration(self, solute: str, bounds: list[dict[str, Any]]) -> Unit:
        """That of the solute's discharge limit, or else of its feed."""
        figures, facts = self._solutes[solute], self._case.get("solutes", {}).get(solute, {})
        limits = self._case.get("limits", {})
        stated = limits.get("average", {}).get("discharge", {}) | limits.get("discharge", {})
        given = stated.get(solute) or self._case["feed"]["solutes"].get(solute)
        grams, charges = figures["molar_mass_g_mol"] or 1.0, {solute: facts["charge"]} if "charge" in facts else {}
        # The result's masses are on its own basis, which need not be that of this entry.
        basis, absent = figures["reported_as"], NON_DETECT.fullmatch(str(given))
        written = NUMBER_AND_UNIT.fullmatch(str(absent["limit"] if absent else given))
        name = without_basis(written[2] if written else "")
        with about(solute), with_molar_masses({solute: grams / 1e3}), with_charges(charges):
            quantity = _read(f"1 {name}", "mol/m^3")
        if quantity is not None and quantity.basis and quantity.basis != basis:  # gpg, beside a mass as N
            quantity = None
        if quantity is not None:
            unit = Unit(typeset(name), quantity.in_own_unit(1 / grams))
            if not self._system or unit.name in _PER_MG_L:
                return unit if quantity.basis is None else unit._replace(name=weighed_as(unit.name, basis))
        ceilings = [limit["ceiling_mg_L"] for limit in bounds if limit["solute"] == solute]
        return _mass_unit(min([figures["feed_mg_L"] or 1.0, *filter(None, ceilings)]), basis)


class Display(CaseUnits):
    """With the axis of a run's curves."""

    def __init__(self, result: Result) -> None:
        super().__init__(result["case"], result["solutes"], result["limits"])
        self.time = time_unit(result.lifetime_h or result["curves"]["time_h"][-1])
        bed = next((unit for unit in result["units"].values() if "empty_bed_contact_time_min" in unit), {})
        steady = not any("flow" in change for change in self._case["feed"].get("changes", ()))
        minutes = bed.get("empty_bed_contact_time_min") if steady else None
        self.bed_volumes_per_h: float | None = minutes and 60 / minutes
        self.by_bed_volumes = self._case.get("report", {}).get("axis") == "bed-volumes" and bool(self.bed_volumes_per_h)

    def axis(self, end_h: float) -> tuple[str, float]:
        """The title of a time axis that runs to `end_h`, and the factor from hours."""
        if self.by_bed_volumes:
            return "Throughput, bed volumes", self.bed_volumes_per_h or 1.0
        name, factor = self.time if end_h > 2 and 0.5 < end_h * self.time.factor < 2e4 else axis_unit(end_h)
        return f"Time, {name}", factor


def _mass_unit(mg_per_litre: float, basis: str | None) -> Unit:
    name = "ng/L" if mg_per_litre < 1e-3 else "µg/L" if mg_per_litre < 0.1 else "mg/L"
    return Unit(weighed_as(name, basis), _PER_MG_L[name])


def total_unit(total: Mapping[str, Any]) -> Unit:
    if total["unit"] == "mg/L":
        return _mass_unit(total["ceiling"], total["reported_as"])
    return Unit(typeset(total["unit"]))


def time_unit(hours: float) -> Unit:
    for longest, name, factor in ((0.1, "min", 60.0), (1000, "h", 1.0), (240_000, "days", 1 / 24)):
        if hours < longest:
            return Unit(name, factor)
    return Unit("years", 1 / 8766)


def axis_unit(end_h: float) -> Unit:
    return Unit("min", 60.0) if end_h <= 2 else time_unit(end_h / 2)


def _read(given: Any, si: str) -> Quantity | None:
    try:
        return Measure("", si, "").read(given)
    except ValueError:
        return None
