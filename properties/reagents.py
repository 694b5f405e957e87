"""The chemicals that are dosed into water, or made up into a strippant."""

from typing import Literal, NamedTuple

Acid = Literal["HCl", "H2SO4", "CO2"]


class Reagent(NamedTuple):
    """`item` names its price and its cost, and `ion` is what each mole leaves behind. Masses are in kg/mol."""

    item: str
    molar_mass: float
    ion: str | None = None
    protons: int = 0
    """The strong acid in a mole, which a waste must be rid of."""


REAGENTS = {
    "HCl": Reagent("acid", 0.036461, "chloride", 1),
    "H2SO4": Reagent("sulfuric_acid", 0.098079, "sulfate", 2),
    "CO2": Reagent("carbon_dioxide", 0.044009),
    "NaOH": Reagent("base", 0.039997, "sodium", -1),
    "Cl2": Reagent("chlorine", 0.070906),
    "NaCl": Reagent("salt", 0.058443),
    "thiourea": Reagent("thiourea", 0.076121),
}
