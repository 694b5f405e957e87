"""Molar masses from solutes' names."""

import re
from functools import lru_cache

from molmass import Formula, FormulaError

_COMMON_NAMES = {
    "aluminium": "Al", "aluminum": "Al", "ammonia": "NH3", "ammonium": "NH4", "antimony": "Sb",
    "arsenic": "As", "atrazine": "C8H14ClN5", "barium": "Ba", "benzene": "C6H6", "boron": "B",
    "cadmium": "Cd", "calcium": "Ca", "chloride": "Cl", "chromium": "Cr", "cobalt": "Co", "copper": "Cu",
    "ethanol": "C2H6O", "fluoride": "F", "gallium": "Ga", "indium": "In", "ipa": "C3H8O", "iron": "Fe",
    "isopropanol": "C3H8O", "lead": "Pb", "magnesium": "Mg", "manganese": "Mn", "mercury": "Hg",
    "methanol": "CH4O", "nickel": "Ni", "nitrate": "NO3", "pce": "C2Cl4", "perchlorate": "ClO4",
    "pfbs": "C4HF9O3S", "pfhxs": "C6HF13O3S", "pfoa": "C8HF15O2", "pfos": "C8HF17O3S", "phenol": "C6H6O",
    "phosphate": "PO4", "radium": "Ra", "selenium": "Se", "silver": "Ag", "sodium": "Na",
    "strontium": "Sr", "sulfate": "SO4", "sulphate": "SO4", "tce": "C2HCl3", "toluene": "C7H8",
    "uranium": "U", "zinc": "Zn",
}  # fmt: skip
_OXIDATION_STATE = re.compile(r"\s*\((?:0|I{1,3}|IV|VI{0,3})\)$")
_ION = re.compile(r"([A-Z][a-z]?)\d?[+-]+")  # the digit of Zn2+ is a charge, unlike that of NO3-
_ISOTOPE = re.compile(r"([A-Z][a-z]?)-?(\d{2,3})")
_CAPITALS_THAT_ARE_FORMULAS = {"CN", "HF", "HCN", "SCN"}


@lru_cache(maxsize=256)
def molar_mass(name: str) -> float | None:
    """In kg/mol, or None where the name does not settle it."""
    bare = _OXIDATION_STATE.sub("", name)
    if bare.lower() in _COMMON_NAMES:
        return _formula_mass(_COMMON_NAMES[bare.lower()])
    if ion := _ION.fullmatch(bare):
        return _formula_mass(ion[1])
    if isotope := _ISOTOPE.fullmatch(bare):
        element = _formula_mass(isotope[1])
        mass = int(isotope[2]) / 1000
        return mass if element and abs(mass / element - 1) < 0.2 else None
    bare = bare.rstrip("+-")
    # COD, PCB and PFNA spell elements but are acronyms; CrVI and As5 are oxidation states.
    acronym = re.fullmatch(r"[A-Z]{2,}s?\d*", bare) and not re.fullmatch(r"[A-Z]{1,2}[OH]\d", bare)
    if acronym and bare not in _CAPITALS_THAT_ARE_FORMULAS:
        return None
    if re.fullmatch(r"[A-Z][a-z]?(I{1,3}|IV|VI{0,3}|\d)", bare):
        return None
    return _formula_mass(bare) if re.fullmatch(r"[A-Z(][A-Za-z0-9()]{0,60}", bare) else None


def _formula_mass(text: str) -> float | None:
    try:
        formula = Formula(text, parse_groups=False, parse_oligos=False, parse_fractions=False, parse_arithmetic=False)
        return formula.mass / 1000
    except FormulaError:
        return None
