"""The constants of a biofilm reactor. Every default here is assumed, and results list those that were used."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...properties.measures import Affinity, Concentration, Diffusivity, Loading, Mass, Ph, Rate
from ...properties.quantities import Measure, Quantity
from ...properties.tables import BySolute, EntryError, Table

Biomass = Annotated[float, Measure("a mass of cells per volume", "kg/m^3", "50 mg/L", above=0)]


def assumed(value: Any) -> Any:
    return Field(default=value, validate_default=True)


class Substrate(Table):
    max_growth_rate: Rate
    """Monod's highest specific growth rate."""
    half_saturation: Concentration
    """The concentration at which growth is half its highest."""
    cell_yield: Annotated[float, Measure("a yield", "", "0.12", above=0, most=2)] = Field(alias="yield")
    """The mass of cells grown from a mass of substrate."""
    diffusivity: Diffusivity
    """The substrate's diffusivity in the film."""


class Detachment(Table):
    rate: Rate = assumed("0.002 1/h")
    """The share of the film lost per time."""


class Suspension(Table):
    initial: Biomass = assumed("10 mg/L")
    """Suspended cells at the start."""


class PhInhibition(Table):
    """Growth is halved at `low` and at `high`, and falls tenfold for each unit of pH beyond."""

    low: Ph = assumed(4.0)
    """The pH below which growth is less than half."""
    high: Ph = assumed(10.0)
    """The pH above which growth is less than half."""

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
    """The Langmuir capacity."""
    affinity: Affinity
    """The Langmuir constant."""
    rate: Rate
    """How fast equilibrium is approached."""


class CarbonBinding(Binding):
    capacity: Loading = assumed("0.5 mmol/g")
    """The Langmuir capacity, per mass of carbon."""
    affinity: Affinity = assumed("0.3 L/mmol")
    """The Langmuir constant."""
    rate: Rate = assumed("1 1/h")
    """How fast equilibrium is approached."""


class BiomassBinding(Binding):
    capacity: Loading = assumed("0.4 mmol/g")
    """The Langmuir capacity, per mass of cells."""
    affinity: Affinity = assumed("5 L/mmol")
    """The Langmuir constant."""
    rate: Rate = assumed("5 1/h")
    """How fast equilibrium is approached."""


class Carbon(Table):
    mass: Mass
    """The carbon in the reactor."""
    solutes: BySolute[CarbonBinding]
    """The solutes that it adsorbs. An empty table takes assumed constants."""


class BiofilmConstants(Table):
    """The growth and binding constants of a `BiofilmReactor`.

    Each optional table switches its process on. Entries left out of it take assumed values, which `assumed_entries`
    lists. Give quantities as text with a unit.

    Args:
        kinetics: "monod", or "first-order", which holds only well below `half_saturation`.
        solutes: By substrate: `max_growth_rate` (1/time), `half_saturation` (a concentration), `yield` (mass of cells
            per mass of substrate) and `diffusivity` in the film (area per time).
        initial: What fills the reactor at the start: "clean" water, the default, or the "feed".
        detachment: Loss of film: a table with its `rate` (1/time).
        suspended: Growth in the liquid: a table with the `initial` mass of cells per volume.
        ph_inhibition: A table with the pH values, `low` and `high`, at which growth is halved.
        carbon: Adsorption on the carrier: its `mass`, and `solutes`, each with a Langmuir `capacity` (amount per mass),
            `affinity` (volume per amount) and `rate` (1/time).
        biosorption: Binding to the film's cells: by solute, a `capacity`, `affinity` and `rate` as for `carbon`.
    """

    kinetics: Literal["first-order", "monod"]
    """The growth law. First order holds only well below `half_saturation`."""
    initial: Literal["clean", "feed"] = "clean"
    """What fills the reactor at the start."""
    solutes: BySolute[Substrate]
    """The growth constants of each substrate."""
    detachment: Detachment | None = None
    """Switches on the loss of film."""
    suspended: Suspension | None = None
    """Switches on growth in the liquid."""
    ph_inhibition: PhInhibition | None = None
    """Switches on the slowing of growth by acid and alkali."""
    carbon: Carbon | None = None
    """Switches on adsorption on the carrier."""
    biosorption: BySolute[BiomassBinding] = Field(default_factory=dict)
    """Switches on the binding of a solute to the cells."""

    def assumed_entries(self) -> list[str]:
        """Return the dotted paths of the constants that were left out, and so have assumed values."""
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
