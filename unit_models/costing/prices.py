"""The prices of a plant, each with its default and where that comes from."""

import re
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pyomo.environ import units

from ...errors import aside
from ...properties.measures import Duration, Number, PositiveNumber, Price
from ...properties.quantities import Measure
from ...properties.tables import EntryError, Table
from ...properties.variables import pyomo_unit

_WATERTAP = "WaterTAP 1.8, after the US EPA's work-breakdown models (2020 USD)"
_RESIN = "WaterTAP's ion-exchange costing, after the US EPA (2020 USD)"
_STORAGE = "WaterTAP 1.8, a cone-roof tank of treated water (1998 USD)"
_CALIFORNIA = "chromate brine: California's cost model for its MCL (2022 USD)"
_ASSUMED = "assumed"
STATED_YEAR = 2020  # of a default that names no other
LATEST_YEAR = 2023  # that has a published index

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


class BasinCurve(VesselCurve):
    """USD for a concrete gravity basin that holds V m^3."""

    constant: Number = _default(75_131.3, _WATERTAP)
    linear: Number = _default(735.550, _WATERTAP)
    square: Number = _default(-1.01827, _WATERTAP)
    cube: Number = _default(0, _WATERTAP)


class BasinEquipmentCurve(EquipmentCurve):
    coefficient: Number = _default(38_846.9, _WATERTAP)
    exponent: PositiveNumber = _default(0.490571, _WATERTAP)


class ColumnCurve(Table):
    """USD for a resin's column that holds G US gallons: coefficient G^exponent."""

    coefficient: Number = _default(1596.499, _RESIN)
    """The cost at 1 US gallon, in USD."""
    exponent: PositiveNumber = _default(0.459497, _RESIN)
    """The power of the gallons."""


class BackwashTankCurve(ColumnCurve):
    coefficient: Number = _default(308.9371, _RESIN)
    exponent: PositiveNumber = _default(0.501468, _RESIN)


class BrineTankCurve(ColumnCurve):
    coefficient: Number = _default(57.02159, _RESIN)
    exponent: PositiveNumber = _default(0.729325, _RESIN)


class StorageCurve(EquipmentCurve):
    """USD for an installed tank that stores V m^3 of treated water: coefficient V^exponent."""

    coefficient: Number = _default(3440, _STORAGE)
    exponent: PositiveNumber = _default(0.72093, _STORAGE)


@cache
def cost_index(year: int) -> float | None:
    """The Chemical Engineering Plant Cost Index, for the years that IDAES has."""
    pyomo_unit("USD")  # which registers them
    if f"USD_{year}" not in units.pint_registry:
        return None
    return units.pint_registry.Quantity(500, "USD_CE500").to(f"USD_{year}").magnitude


def _year_of(source: str) -> int:
    return int(found[1]) if (found := re.search(r"(\d{4}) USD", source)) else STATED_YEAR


class Prices(Table):
    """The prices for `PlantCosting`. Each has a default, and `origins` says where that comes from.

    Give quantities as text with a unit, such as `Prices(electricity="0.1 USD/kWh")`.

    Args:
        vessel: A vessel's cost in USD as a cubic in its volume in m³: `constant`, `linear`, `square` and `cube`.
        equipment: Pipes, pumps and instruments in USD as a power of that volume: `coefficient` and `exponent`.
        basin: As `vessel`, for a gravity basin.
        basin_equipment: As `equipment`, for gravity basins.
        column: A resin's column in USD as a power of its US gallons: `coefficient` and `exponent`.
        backwash_tank: The same for its backwash tank.
        brine_tank: The same for its brine tank.
        storage: An installed tank of treated water in USD as a power of its m³: `coefficient` and `exponent`.
        year: The year in whose dollars the costs are. Default prices are brought to it.
        index: The Chemical Engineering Plant Cost Index of that year, if IDAES does not have it.
        inflation: The yearly rise of prices after the last published index, if `index` is not given.
        project_factor: The whole project's capital over that of the installed treatment system.
        interest: The yearly rate. With `plant_life`, it stands in place of `capital_recovery`.
        plant_life: The time over which the capital is repaid.
        labour: USD per calendar time.
        anion_resin: USD per volume of bed, for an anion resin with no `price` of its own.
        cation_resin: The same for a cation resin.
        reactivated: The share of spent carbon that is reactivated, at the price of `regeneration`.
        carbon_disposal: USD per mass of spent carbon disposed of, if it is not hazardous.
        dosing_point: The equipment to dose a chemical at one place, in USD.
        installation_factor: Installed cost over purchase cost.
        capital_recovery: The capital recovery factor, such as "0.1 1/year".
        maintenance: Upkeep, as a fraction of the installed cost per time.
        running: Any other running cost, in USD per time.
        sorbent: USD per mass, for a sorbent with no `price` of its own.
        packed_density: Mass per volume of bed, for a unit that has no sorbent mass.
        spent_sorbent: "dispose" or "regenerate".
        disposal: The same for any other spent sorbent, and for sludge.
        hazardous_solid: USD per mass of any of those that is hazardous.
        leaching: The share of a solid's load that a leaching test (TCLP) extracts.
        regeneration: USD per mass of spent sorbent reactivated off site.
        sorbent_cycles: The number of cycles that an eluted sorbent lasts.
        resin_life: The time that a resin lasts, if brine regenerates it.
        salt: USD per mass, for that brine.
        waste_brine: USD per volume of brine, eluate, strip liquor or rinse water that is not hazardous.
        hazardous_liquid: USD per volume of any of those that is.
        backwash: The volume of one backwash, per area of bed.
        sewer: USD per volume of that backwash.
        change_time: The downtime of a change-out.
        membrane: USD per area of membrane.
        membrane_life: The time that a module lasts.
        extractant: USD per mole.
        extractant_life: The time that a charge of extractant lasts.
        strippant: USD per volume. If it is left out, the reagents are bought as well.
        thiourea: USD per mass.
        acid: USD per mass of pure HCl.
        sulfuric_acid: USD per mass of pure H₂SO₄.
        carbon_dioxide: USD per mass.
        base: USD per mass of pure NaOH.
        chlorine: USD per mass of Cl₂.
        electricity: USD per energy, for pumping.
        recycle_head: The pressure lost in a recycle's pipes.
        bed_head: The pressure lost in a bed that gives no particle size.
        pump_efficiency: Hydraulic power over electrical power.
        credit: By solute, USD per mass recovered.
        recovery: The fraction of a captured solute that earns its credit.
    """

    vessel: VesselCurve = Field(default_factory=VesselCurve)
    """A vessel of V m³, as a cubic in V."""
    equipment: EquipmentCurve = Field(default_factory=EquipmentCurve)
    """Pipes, pumps and instruments, as a power of the m³ in all the vessels."""
    basin: BasinCurve = Field(default_factory=BasinCurve)
    """A gravity basin of V m³, as a cubic in V."""
    basin_equipment: BasinEquipmentCurve = Field(default_factory=BasinEquipmentCurve)
    """The same as `equipment`, for gravity basins."""
    column: ColumnCurve = Field(default_factory=ColumnCurve)
    """A resin's column, as a power of its US gallons."""
    backwash_tank: BackwashTankCurve = Field(default_factory=BackwashTankCurve)
    """A resin's backwash tank, or any `tank`, as a power of its US gallons."""
    brine_tank: BrineTankCurve = Field(default_factory=BrineTankCurve)
    """The tank for one regeneration's brine, as a power of its US gallons."""
    storage: StorageCurve = Field(default_factory=StorageCurve)
    """Installed storage for an averaged limit, as a power of its m³."""
    year: int = Field(default=LATEST_YEAR, ge=1950, le=2200)
    """The year in whose dollars the costs are. Default prices are brought to it, and your own are taken to be in it."""
    index: PositiveNumber | None = None
    """The Chemical Engineering Plant Cost Index of that year. It is known from 1990 to 2023."""
    inflation: float = Field(default=0.03, ge=-0.2, le=0.5)
    """The yearly rise of prices after 2023, where no `index` is given. The default is assumed."""
    project_factor: Annotated[float, Measure("a factor", "", "3", least=1)] = _default(1, _ASSUMED)
    """A factor on the capital, for site work, buildings and fees."""
    interest: Annotated[float, Measure("a yearly rate", "", "0.05", least=0, below=1)] = _default(0.0930734, _WATERTAP)
    """The yearly rate of interest on the capital."""
    plant_life: Annotated[float, Measure("a time", "s", "20 year", least=3.15e7, most=6.4e9)] = _default(
        "30 year", _WATERTAP
    )
    """The time over which the capital is repaid."""
    labour: Annotated[float, Measure("a cost per time", "USD/s", "80000 USD/year", least=0)] = _default(
        "0 USD/year", _ASSUMED
    )
    """The cost of staff beyond the routine labour that `maintenance` includes. It goes on while the plant stands."""
    dosing_point: Money = _default("10000 USD", _ASSUMED)
    """The equipment to dose a chemical at one place."""
    installation_factor: PositiveNumber = _default(2.0, _WATERTAP)
    """Installed cost over purchase cost."""
    capital_recovery: PerYear = _default("0.1 1/year", _WATERTAP)
    """The capital recovery factor: the share of capital charged per time. It replaces `interest` and `plant_life`."""
    maintenance: PerYear = _default("0.03 1/year", _WATERTAP)
    """O&M's upkeep and routine labour, as a share of the installed cost per time. It includes no monitoring."""
    running: Annotated[float, Measure("a cost per time", "USD/s", "0.02 USD/h", least=0)] = _default(
        "0 USD/h", _ASSUMED
    )
    """Any other O&M cost."""

    sorbent: Price = _default("4.58 USD/kg", f"new granular carbon: {_WATERTAP}")
    """For a sorbent with no `price` of its own."""
    anion_resin: PerVolume = _default("205 USD/ft3", _RESIN)
    """For an anion resin with no `price` of its own, by the volume of its bed. One for PFAS is dearer."""
    cation_resin: PerVolume = _default("153 USD/ft3", _RESIN)
    """The same for a cation resin."""
    packed_density: Annotated[float, Measure("a density", "kg/m^3", "500 kg/m^3", above=0)] = _default(
        "500 kg/m^3", _ASSUMED
    )
    """Mass per volume of bed, for a unit that cannot tell its sorbent's mass."""
    spent_sorbent: Literal["dispose", "regenerate"] = "dispose"
    """What becomes of spent media. `"regenerate"` sends it all for reactivation, at the price of `regeneration`."""
    disposal: Price = _default("0.1 USD/kg", _ASSUMED)
    """Disposal of sludge, or of spent media other than carbon, if not hazardous."""
    carbon_disposal: Price = _default("0.1 USD/kg", _ASSUMED)
    """The same for spent carbon. If the case gives only `disposal`, it is that."""
    hazardous_solid: Price = _default("347.10 USD/short_ton", f"hazardous resin, per US ton: {_WATERTAP}")
    """Disposal of a hazardous solid. If the case gives only `disposal`, it is that."""
    leaching: Annotated[float, Measure("a fraction", "", "0.01", least=0, most=1)] = _default(1, _ASSUMED)
    """The share of a spent solid's load that the leaching test (TCLP) extracts, by which it is classed."""
    reactivated: Annotated[float, Measure("a fraction", "", "0.7", least=0, most=1)] = _default(0, _ASSUMED)
    """The share of spent carbon that is reactivated, at the price of `regeneration`. The rest is bought new."""
    regeneration: Price = _default("4.28 USD/kg", f"granular carbon: {_WATERTAP}")
    """The price of reactivation off site. Regeneration in place, with brine or acid, is priced by its chemicals."""
    sorbent_cycles: PositiveNumber = _default(20, _ASSUMED)
    """How many cycles an eluted sorbent lasts."""
    resin_life: Duration = _default("20 year", "5% a year: WaterTAP's ion-exchange costing, after the US EPA")
    """How long a resin lasts that is regenerated with brine."""
    salt: Price = _default("0.09 USD/kg", "NaCl: WaterTAP's ion-exchange costing (2020 USD)")
    """Salt, for a brine or a strippant."""
    waste_brine: PerVolume = _default("5 USD/m^3", _ASSUMED)
    """Disposal of brine, eluate, strip liquor or rinse water, if not hazardous."""
    hazardous_liquid: PerVolume = _default("0.297 USD/gal", _CALIFORNIA)
    """Disposal of a hazardous liquid, in bulk."""
    backwash: Annotated[float, Measure("a volume per area", "m", "180 gal/ft2", least=0)] = _default(
        "0.833 m", "10 min at 5 m/h: WaterTAP's ion exchange, and assumed for other beds"
    )
    """The water that washes a bed, per area: once for each new charge, and once before each brine."""
    sewer: PerVolume = _default("1 USD/m^3", _ASSUMED)
    """Disposal of backwash water."""
    change_time: Annotated[float, Measure("a time", "s", "8 h", least=0)] = _default("8 h", _ASSUMED)
    """The downtime of a change-out."""

    membrane: Annotated[float, Measure("a price per area", "USD/m^2", "100 USD/m^2", least=0)] = _default(
        "100 USD/m^2", _ASSUMED
    )
    """Modules, by their membrane area."""
    membrane_life: Duration = _default("5 year", _ASSUMED)
    """How long a module lasts."""
    extractant: Annotated[float, Measure("a price per mole", "USD/mol", "10 USD/mol", least=0, molar_only=True)] = (
        _default("10 USD/mol", _ASSUMED)
    )
    """The price of extractant."""
    extractant_life: Duration = _default("30 day", _ASSUMED)
    """How long a charge of extractant lasts."""
    strippant: PerVolume = _default("1 USD/m^3", _ASSUMED)
    """The price of making up strippant, besides its reagents. A price that the case gives includes them."""
    thiourea: Price = _default("2 USD/kg", _ASSUMED)
    """Thiourea, for a strippant."""

    acid: Price = _default("0.45 USD/kg", f"HCl, as pure: {_WATERTAP}")
    """Hydrochloric acid, as pure HCl."""
    sulfuric_acid: Price = _default("0.12 USD/kg", "H2SO4, as pure: WaterTAP (2020 USD)")
    """Sulfuric acid, as pure H₂SO₄."""
    carbon_dioxide: Price = _default("0.25 USD/kg", _ASSUMED)
    """Carbon dioxide, delivered as a liquid."""
    chlorine: Price = _default("0.44 USD/kg", "Cl2: WaterTAP 1.8 (2023 USD)")
    """Chlorine, as Cl₂."""
    base: Price = _default("1.02 USD/kg", "NaOH, as pure: WaterTAP 1.8 (2023 USD)")
    """Caustic soda, as pure NaOH."""
    electricity: Annotated[float, Measure("a price of energy", "USD/J", "0.07 USD/kWh", least=0)] = _default(
        "0.07 USD/kWh", "WaterTAP 1.8 (2018 USD)"
    )
    """Power for pumping."""
    recycle_head: Annotated[float, Measure("a pressure", "Pa", "1 bar", least=0)] = _default("0.5 bar", _ASSUMED)
    """The pressure lost in a recycle's pipes, besides that in its units."""
    bed_head: Annotated[float, Measure("a pressure", "Pa", "1 bar", least=0)] = _default("0.5 bar", _ASSUMED)
    """The pressure lost in a bed that gives no particle size, for the cost of pumping."""
    pump_efficiency: Share = _default(0.75, _ASSUMED)
    """Hydraulic power over electrical."""

    credit: dict[str, Price] = Field(default_factory=dict)
    """What a solute is worth, once an acid eluate or a membrane's strippant has recovered it."""
    recovery: Share = _default(0.9, _ASSUMED)
    """The share of a captured solute that earns its credit."""

    @property
    def _is_in_use(self) -> bool:
        return True

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Defaults are changed in place, since a copy would count them as given."""
        given = self.model_fields_set
        if "capital_recovery" in given and (others := sorted(given & {"interest", "plant_life"})):
            raise EntryError(others[0], f"give capital_recovery, or interest and plant_life, not both{aside('unset')}.")
        if not self._is_in_use:
            return self
        if not self._index:
            raise EntryError(
                "index", f"missing. Give the Chemical Engineering Plant Cost Index of {self.year}.", "missing"
            )
        vars(self).update({name: own.model_copy() for name, own in vars(self).items() if isinstance(own, Table)})
        for path, (table, name, source) in self._defaults().items():
            if _is_money(path, quantity := getattr(table, name)):
                stated = quantity.reread(type(table).model_fields[name].default)
                vars(table)[name] = quantity.at(stated * self.escalation(_year_of(source)))
        vars(self).update(dict.fromkeys(self._following_disposal, self.disposal))
        return self

    @property
    def is_projected(self) -> bool:
        """Whether the year lies beyond the published index, so that its dollars rest on `inflation`."""
        return self.year > LATEST_YEAR and not self.index

    @property
    def _index(self) -> float | None:
        if self.is_projected and (latest := cost_index(LATEST_YEAR)):
            return latest * (1 + self.inflation) ** (self.year - LATEST_YEAR)
        return self.index or cost_index(self.year)

    def escalation(self, since: int = STATED_YEAR) -> float:
        """Return the factor that brings a price from the year `since` to these prices' dollars."""
        now, then = self._index, cost_index(since)
        return now / then if now and then else 1.0

    @property
    def _following_disposal(self) -> set[str]:
        """A quote for disposal holds for whatever solid has none of its own."""
        given = self.model_fields_set
        return {"carbon_disposal", "hazardous_solid"} - given if "disposal" in given else set()

    def _defaults(self) -> dict[str, tuple[Table, str, str]]:
        """The table, the name and the source of each price that was not given."""
        found = {}
        for path in self.quantities():
            *tables, name = path.split(".")
            table = getattr(self, tables[0]) if tables else self
            if isinstance(table, Table) and name not in table.model_fields_set:
                found[path] = table, name, type(table).model_fields[name].description or ""
        return found

    def how_brought(self, since: int = STATED_YEAR) -> str:
        """Return the words that follow the source of a price from the year `since`. Empty if it is not escalated."""
        if self.escalation(since) == 1:
            return ""
        if self.is_projected:
            return f", brought to {self.year} at {100 * self.inflation:g}% a year from {LATEST_YEAR}"
        return f", brought to {self.year}" + (f" at an index of {self.index:g}" if self.index else "")

    def origins(self) -> dict[str, str]:
        """Return the source of each price by dotted path: that of its default, or "the case" if it was given."""
        origins = dict.fromkeys(self.quantities(), "the case")
        for path, (table, name, source) in self._defaults().items():
            origins[path] = source + self.how_brought(_year_of(source)) * _is_money(path, getattr(table, name))
        return origins | dict.fromkeys(self._following_disposal, "the case")


@cache
def default_prices() -> Prices:
    return Prices()


def _is_money(path: str, quantity: Any) -> bool:
    return bool(quantity) and ("USD" in quantity.si or ("." in path and not path.endswith("exponent")))
