"""What a solute's name says of it: its formula, molar mass and charge, and how fast it diffuses."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from molmass import Formula, FormulaError

_OXIDATION_STATE = re.compile(r"\s*\((?:0|I{1,3}|IV|VI{0,3})\)$")
_ION = re.compile(r"([A-Z][a-z]?)\d?[+-]+")  # the digit of Zn2+ is a charge, unlike that of NO3-
_ISOTOPE = re.compile(r"([A-Z][a-z]?)-?(\d{2,3})")
_CAPITALS_THAT_ARE_FORMULAS = {"CN", "HF", "HCN", "SCN", "HCO3", "OH"}


class Known(NamedTuple):
    """In SI. The diffusivity is at 25 degC."""

    name: str = ""
    formula: str | None = None
    charge: int | None = None
    molar_volume: float | None = None
    diffusivity: float | None = None


@cache
def _library() -> dict[str, Known]:
    """By each name in lower case, and by formula."""
    library = {}
    for name, table in tomllib.loads((Path(__file__).parent / "solutes.toml").read_text("utf-8")).items():
        volume, diffusivity = table.get("molar_volume"), table.get("diffusivity")
        facts = Known(
            name, table["formula"], table.get("charge"), volume and 1e-6 * volume, diffusivity and 1e-9 * diffusivity
        )
        library |= dict.fromkeys([table["formula"], *map(str.lower, [name, *table.get("aliases", ())])], facts)
    return library


@lru_cache(maxsize=256)
def known(name: str) -> Known:
    """Whatever the name settles. An oxidation state such as Cr(VI) says nothing of the ion's charge."""
    bare = _OXIDATION_STATE.sub("", name)
    formula = None if bare.lower() in _library() else _formula_of(bare)
    facts = _library().get(formula or bare.lower(), Known(formula=formula))
    if ion := re.fullmatch(r"[A-Z][a-z]?(\d?)([+-]+)", bare):
        return facts._replace(charge=int(ion[1] or len(ion[2])) * (1 if "+" in ion[2] else -1))
    return facts if bare == name or name.endswith("(II)") else facts._replace(charge=None)


@lru_cache(maxsize=256)
def molar_mass(name: str) -> float | None:
    """In kg/mol, or None where the name does not settle it."""
    if isotope := _ISOTOPE.fullmatch(_OXIDATION_STATE.sub("", name)):
        element, mass = formula_mass(isotope[1]), int(isotope[2]) / 1000
        return mass if element and abs(mass / element - 1) < 0.2 else None
    formula = known(name).formula
    return formula_mass(formula) if formula else None


def atoms(formula: str) -> dict[str, int]:
    """Empty if it is no formula."""
    try:
        return {element: item.count for element, item in _parsed(formula).composition().items()}
    except FormulaError:
        return {}


def formula_mass(text: str) -> float | None:
    try:
        return _parsed(text).mass / 1000
    except FormulaError:
        return None


def _formula_of(bare: str) -> str | None:
    if symbol := _ION.fullmatch(bare) or _ISOTOPE.fullmatch(bare):
        return symbol[1]
    bare = bare.rstrip("+-")
    # COD and PCB spell elements but are acronyms; CrVI and As5 are oxidation states.
    acronym = re.fullmatch(r"[A-Z]{2,}s?\d*", bare) and not re.fullmatch(r"[A-Z]{1,2}[OH]\d", bare)
    if acronym and bare not in _CAPITALS_THAT_ARE_FORMULAS:
        return None
    if re.fullmatch(r"[A-Z][a-z]?(I{1,3}|IV|VI{0,3}|\d)", bare):
        return None
    return bare if re.fullmatch(r"[A-Z(][A-Za-z0-9()]{0,60}", bare) else None


def _parsed(text: str) -> Formula:
    return Formula(text, parse_groups=False, parse_oligos=False, parse_fractions=False, parse_arithmetic=False)
