"""The constants of a biofilm reactor. Every default here is assumed, and results list those that were used."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..properties.measures import Affinity, Concentration, Diffusivity, Loading, Mass, Ph, Rate
from ..properties.quantities import Measure, Quantity
from ..properties.tables import BySolute, EntryError, Table

Biomass = Annotated[float, Measure("a mass of cells per volume", "kg/m^3", "50 mg/L", above=0)]


def assumed(value: Any) -> Any:
    return Field(default=value, validate_default=True)


class Substrate(Table):
    """`yield` is the mass of cells grown from a mass of substrate."""

    max_growth_rate: Rate
    half_saturation: Concentration
    cell_yield: Annotated[float, Measure("a yield", "", "0.12", above=0, most=2)] = Field(alias="yield")
    diffusivity: Diffusivity


class Detachment(Table):
    rate: Rate = assumed("0.002 1/h")


class Suspension(Table):
    initial: Biomass = assumed("10 mg/L")


class PhInhibition(Table):
    """Growth is halved at `low` and at `high`, and falls tenfold for each unit of pH beyond."""

    low: Ph = assumed(4.0)
    high: Ph = assumed(10.0)

    @model_validator(mode="after")
    def _leaves_a_window(self) -> Self:
        if self.high <= self.low:
            raise EntryError("high", "must be above low.")
        return self

    def activity(self, ph: Any) -> Any:
        return 1 / (1 + 10 ** (self.low - ph) + 10 ** (ph - self.high))


class Binding(Table):
    """A Langmuir isotherm, approached at `rate`."""

    capacity: Loading
    affinity: Affinity
    rate: Rate


class CarbonBinding(Binding):
    capacity: Loading = assumed("0.5 mmol/g")
    affinity: Affinity = assumed("0.3 L/mmol")
    rate: Rate = assumed("1 1/h")


class BiomassBinding(Binding):
    capacity: Loading = assumed("0.4 mmol/g")
    affinity: Affinity = assumed("5 L/mmol")
    rate: Rate = assumed("5 1/h")


class Carbon(Table):
    mass: Mass
    solutes: BySolute[CarbonBinding]


class BiofilmConstants(Table):
    """The biology. Each optional table switches its process on; an empty one takes assumed constants."""

    kinetics: Literal["first-order", "monod"]
    initial: Literal["clean", "feed"] = "clean"
    solutes: BySolute[Substrate]
    detachment: Detachment | None = None
    suspended: Suspension | None = None
    ph_inhibition: PhInhibition | None = None
    carbon: Carbon | None = None
    biosorption: BySolute[BiomassBinding] = Field(default_factory=dict)

    def assumed_entries(self) -> list[str]:
        tables: dict[str, Table | None] = {n: getattr(self, n) for n in ("detachment", "suspended", "ph_inhibition")}
        tables |= {f"carbon.solutes.{j}": table for j, table in (self.carbon.solutes if self.carbon else {}).items()}
        tables |= {f"biosorption.{j}": table for j, table in self.biosorption.items()}
        return [
            f"{path}.{name}"
            for path, table in tables.items()
            if table is not None
            for name in type(table).model_fields
            if name not in table.model_fields_set and isinstance(getattr(table, name), Quantity)
        ]
