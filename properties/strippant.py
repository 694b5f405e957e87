"""What a liquid membrane's strippant is made of."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from .quantities import Measure
from .tables import Table

_Strength = Annotated[
    float, Measure("a molar concentration", "mol/m^3", "0.5 mol/L", above=0, most=20_000, molar_only=True)
]
_EQUIVALENTS = {"HCl": 1, "H2SO4": 2, "NaOH": 1, "NaCl": 1}


class Strippant(Table):
    """The reagents in fresh strippant."""

    HCl: _Strength | None = None
    """Hydrochloric acid."""
    H2SO4: _Strength | None = None
    """Sulfuric acid."""
    NaOH: _Strength | None = None
    """Caustic soda."""
    NaCl: _Strength | None = None
    """Salt."""
    thiourea: _Strength | None = None
    """Thiourea."""

    @model_validator(mode="after")
    def _has_a_reagent(self) -> Self:
        if not self.reagents():
            raise ValueError('is empty. Give its reagents, such as { HCl = "0.5 mol/L" }.')
        return self

    def reagents(self) -> dict[str, Any]:
        """In mol/m³, by name."""
        return {name: strength for name in type(self).model_fields if (strength := getattr(self, name)) is not None}

    def equivalents(self) -> Any:
        """How much carrier a volume of it can free, in mol/m³. Beside an acid, base or salt, thiourea only helps."""
        ionic = [_EQUIVALENTS[name] * strength for name, strength in self.reagents().items() if name in _EQUIVALENTS]
        return sum(ionic) if ionic else self.thiourea
