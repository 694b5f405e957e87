"""The chemicals that are dosed into water."""

from typing import Literal, NamedTuple

Acid = Literal["HCl", "H2SO4", "CO2"]


class Reagent(NamedTuple):
    """`item` names its price and its cost, and `ion` is what each mole leaves behind. Masses are in kg/mol."""

    item: str
    molar_mass: float
    ion: str | None = None


REAGENTS = {
    "HCl": Reagent("acid", 0.036461, "chloride"),
    "H2SO4": Reagent("sulfuric_acid", 0.098079, "sulfate"),
    "CO2": Reagent("carbon_dioxide", 0.044009),
    "NaOH": Reagent("base", 0.039997, "sodium"),
    "Cl2": Reagent("chlorine", 0.070906),
}
