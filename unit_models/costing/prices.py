"""The prices of a plant, each with its default and where that comes from."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ...properties.measures import Duration, Number, PositiveNumber, Price
from ...properties.quantities import Measure
from ...properties.tables import Table

_WATERTAP = "WaterTAP 1.8, after the US EPA's work-breakdown models (2020 USD)"
_ASSUMED = "assumed"

Money = Annotated[float, Measure("a sum of money", "USD", "10000 USD", least=0)]
PerYear = Annotated[float, Measure("a share per time", "1/s", "0.1 1/year", least=0)]
PerVolume = Annotated[float, Measure("a price per volume", "USD/m^3", "1 USD/m^3", least=0)]
Share = Annotated[float, Measure("a fraction", "", "0.9", above=0, most=1)]


def _default(value: Any, source: str) -> Any:
    return Field(default=value, validate_default=True, description=source)


class VesselCurve(Table):
    """USD for a steel pressure vessel of V m^3: constant + linear V + square V^2 + cube V^3."""

    constant: Number = _default(10_010.9, _WATERTAP)
    """The constant term, in USD."""
    linear: Number = _default(2204.95, _WATERTAP)
    """The coefficient of V."""
    square: Number = _default(-15.9378, _WATERTAP)
    """The coefficient of V²."""
    cube: Number = _default(0.110592, _WATERTAP)
    """The coefficient of V³."""


class EquipmentCurve(Table):
    """USD for the pipes, pumps and instruments around V m^3: coefficient V^exponent."""

    coefficient: Number = _default(16_660.7, _WATERTAP)
    """The cost at 1 m³, in USD."""
    exponent: PositiveNumber = _default(0.552207, _WATERTAP)
    """The power of V."""


class Prices(Table):
    """The prices for `PlantCosting`. Each has a default, and `origins` says where that comes from.

    Give quantities as text with a unit, such as `Prices(electricity="0.1 USD/kWh")`.

    Args:
        vessel: A vessel's cost in USD as a cubic in its volume in m³: `constant`, `linear`, `square` and `cube`.
        equipment: Pipes, pumps and instruments in USD as a power of that volume: `coefficient` and `exponent`.
        dosing_point: The equipment to adjust the pH at one place, in USD.
        installation_factor: Installed cost over purchase cost.
        capital_recovery: The fraction of the installed cost charged per time, such as "0.1 1/year".
        maintenance: Upkeep, as a fraction of the installed cost per time.
        utilisation: The fraction of the time that the plant runs.
        running: Any other running cost, in USD per time.
        sorbent: USD per mass, for a sorbent with no `price` of its own.
        packed_density: Mass per volume of bed, for a unit that has no sorbent mass.
        spent_sorbent: "dispose" or "regenerate".
        disposal: USD per mass of spent sorbent disposed of.
        regeneration: USD per mass of spent sorbent regenerated.
        sorbent_cycles: The number of cycles that an eluted sorbent lasts.
        resin_life: The time that a resin lasts, if brine regenerates it.
        salt: USD per mass, for that brine.
        waste_brine: USD per volume of spent brine and rinse water disposed of.
        change_time: The time lost in changing the sorbent.
        membrane: USD per area of membrane.
        membrane_life: The time that a module lasts.
        extractant: USD per mole.
        extractant_life: The time that a charge of extractant lasts.
        strippant: USD per volume.
        acid: USD per mass of pure HCl.
        base: USD per mass of pure NaOH.
        electricity: USD per energy, for pumping.
        pump_efficiency: Hydraulic power over electrical power.
        credit: By solute, USD per mass recovered.
        recovery: The fraction of a captured solute that earns its credit.
    """

    vessel: VesselCurve = Field(default_factory=VesselCurve)
    """The cost of a vessel of V m³, as a cubic in V."""
    equipment: EquipmentCurve = Field(default_factory=EquipmentCurve)
    """The cost of pipes, pumps and instruments around V m³, as a power of V."""
    dosing_point: Money = _default("10000 USD", _ASSUMED)
    """The equipment to adjust the pH at one place."""
    installation_factor: PositiveNumber = _default(2.0, _WATERTAP)
    """Installed cost over purchase cost."""
    capital_recovery: PerYear = _default("0.1 1/year", _WATERTAP)
    """The share of the installed cost that is charged per time."""
    maintenance: PerYear = _default("0.03 1/year", _WATERTAP)
    """Upkeep, as a share of the installed cost per time."""
    utilisation: Share = _default(0.9, _WATERTAP)
    """The share of the time that the plant runs."""
    running: Annotated[float, Measure("a cost per time", "USD/s", "0.02 USD/h", least=0)] = _default(
        "0 USD/h", _ASSUMED
    )
    """Any other cost of running."""

    sorbent: Price = _default("4.58 USD/kg", f"new granular carbon: {_WATERTAP}")
    """For a sorbent with no `price` of its own."""
    packed_density: Annotated[float, Measure("a density", "kg/m^3", "500 kg/m^3", above=0)] = _default(
        "500 kg/m^3", _ASSUMED
    )
    """Mass per volume of bed, for a unit that cannot tell its sorbent's mass."""
    spent_sorbent: Literal["dispose", "regenerate"] = "dispose"
    """What becomes of a spent charge."""
    disposal: Price = _default("347.10 USD/short_ton", f"hazardous resin, per US ton: {_WATERTAP}")
    """The price of disposing of spent sorbent."""
    regeneration: Price = _default("4.28 USD/kg", f"granular carbon: {_WATERTAP}")
    """The price of having spent sorbent regenerated."""
    sorbent_cycles: PositiveNumber = _default(20, _ASSUMED)
    """How many cycles an eluted sorbent lasts."""
    resin_life: Duration = _default("20 year", "5% a year: WaterTAP's ion-exchange costing, after the US EPA")
    """How long a resin lasts that is regenerated with brine."""
    salt: Price = _default("0.09 USD/kg", "NaCl: WaterTAP's ion-exchange costing (2020 USD)")
    """The price of the salt in a brine."""
    waste_brine: PerVolume = _default("5 USD/m^3", _ASSUMED)
    """The price of disposing of spent brine and its rinse water."""
    change_time: Annotated[float, Measure("a time", "s", "8 h", least=0)] = _default("8 h", _ASSUMED)
    """The time lost in changing the sorbent."""

    membrane: Annotated[float, Measure("a price per area", "USD/m^2", "100 USD/m^2", least=0)] = _default(
        "100 USD/m^2", _ASSUMED
    )
    """The price of modules, by their membrane area."""
    membrane_life: Duration = _default("5 year", _ASSUMED)
    """How long a module lasts."""
    extractant: Annotated[float, Measure("a price per mole", "USD/mol", "10 USD/mol", least=0, molar_only=True)] = (
        _default("10 USD/mol", _ASSUMED)
    )
    """The price of extractant."""
    extractant_life: Duration = _default("30 day", _ASSUMED)
    """How long a charge of extractant lasts."""
    strippant: PerVolume = _default("1 USD/m^3", _ASSUMED)
    """The price of strippant."""

    acid: Price = _default("0.45 USD/kg", f"HCl, as pure: {_WATERTAP}")
    """The price of hydrochloric acid, as pure HCl."""
    base: Price = _default("1.02 USD/kg", "NaOH, as pure: WaterTAP 1.8 (2023 USD)")
    """The price of caustic soda, as pure NaOH."""
    electricity: Annotated[float, Measure("a price of energy", "USD/J", "0.07 USD/kWh", least=0)] = _default(
        "0.07 USD/kWh", _WATERTAP
    )
    """The price of power for pumping."""
    pump_efficiency: Share = _default(0.75, _ASSUMED)
    """Hydraulic power over electrical."""

    credit: dict[str, Price] = Field(default_factory=dict)
    """What a recovered solute is worth."""
    recovery: Share = _default(0.9, _ASSUMED)
    """The share of a captured solute that earns its credit."""

    def origins(self) -> dict[str, str]:
        """Return the source of each price by dotted path: that of its default, or "the case" if it was given."""
        origins = {}
        for path in self.quantities():
            *tables, name = path.split(".")
            table = getattr(self, tables[0]) if tables else self
            is_default = isinstance(table, Table) and name not in table.model_fields_set
            origins[path] = type(table).model_fields[name].description if is_default else "the case"
        return origins
