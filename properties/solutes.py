"""What a solute's name says of it: its formula, molar mass and charge, and how fast it diffuses."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from molmass import Formula, FormulaError

_OXIDATION_STATE = re.compile(r"\s*\((?:0|I{1,3}|IV|VI{0,3})\)$")
_ISOTOPE = re.compile(r"([A-Z][a-z]?)-?(\d{2,3})")
_CAPITALS_THAT_ARE_FORMULAS = {"CN", "HF", "HCN", "SCN", "HCO3", "OH"}
_TYPESET = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁺⁻−¹²³⁴", "0123456789+--1234")
# A charge that is set apart from its formula: SO4 2-, SO4^2-, SO4(2-), SO4-2 or SO4--.
_SET_APART = re.compile(r"(.+?)(?:(?:[ ^]|\s*\()([1-6]?)([+-])\)?|\^?([+-])([1-6])|(\+{2,6}|-{2,6}))")
_RUN_TOGETHER = re.compile(r"(.*[A-Za-z)])(\d*)([+-])")
# With no digit and no charge, only a salt, an acid or an oxide is a formula: RhB, BaP and AsB are abbreviations.
_SIMPLE_COMPOUND = re.compile(r"[A-Z][a-z]?(?:Cl|Br|F|I|O|S|OH|CN|SCN|OCl|ClO|OBr)?")
_MOST_OF_ONE_ELEMENT = 8  # for each atom of the others, as in SeO4 but not in SeO42 or F53B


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
    formula, charge = (None, None) if bare.lower() in _library() else _formula_and_charge(bare)
    facts = _library().get(formula or bare.lower(), Known(formula=formula))
    if charge is not None:
        return facts._replace(charge=charge)
    return facts if bare == name or name.endswith("(II)") else facts._replace(charge=None)


def same_solute(one: str, other: str) -> bool:
    """Whether two names spell one known solute, as sulfate, sulphate and SO4 do."""
    return (
        bool(known(one).name)
        and known(one) == known(other)
        and molar_mass(one) == molar_mass(other)
        and (_OXIDATION_STATE.findall(one) == _OXIDATION_STATE.findall(other) or known(one).charge is not None)
    )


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


def _formula_and_charge(name: str) -> tuple[str | None, int | None]:
    """Neither, unless the name can be read in only one way."""
    bare = re.sub(r"(?=[¹²³⁴][⁺⁻])", "^", name).translate(_TYPESET)
    if isotope := _ISOTOPE.fullmatch(bare):
        return isotope[1], None
    formula, charge, together = bare, None, _RUN_TOGETHER.fullmatch(bare)
    if apart := _SET_APART.fullmatch(bare):
        formula, signs = apart[1], apart[3] or apart[4] or apart[6]
        charge = int(apart[2] or apart[5] or len(signs)) * int(f"{signs[0]}1")
    elif together:
        formula, charge = _ion(*together.groups())
    return (formula, charge) if formula and _is_formula(formula, charge is not None or bool(together)) else (None, None)


def _ion(stem: str, digits: str, sign: str) -> tuple[str | None, int | None]:
    """The last digit is a charge in Zn2+ and SO42-, and a count in NO3-. In UO2+ or C6F13- it may be either."""
    if re.fullmatch(r"[A-Z][a-z]?", stem) and len(digits) < 2:
        return stem, int(sign + (digits or "1"))
    if listed := _library().get(stem + digits):
        return listed.formula, None
    if len(digits) < 2:
        return (None, None) if sign == "+" and digits in ("2", "3") else (stem + digits, int(f"{sign}1"))
    if digits[-1] in "234" and not stem.endswith(("C", "H", "F")):
        return stem + digits[:-1], int(sign + digits[-1])
    return None, None


def _is_formula(text: str, is_ion: bool) -> bool:
    if text in _CAPITALS_THAT_ARE_FORMULAS or text in _library():
        return True
    if not re.fullmatch(r"[A-Z(][A-Za-z0-9()]{0,60}", text) or re.search(r"PF[A-Z]", text):
        return False
    counts = sorted(atoms(text).values())
    if len(counts) > 1 and counts[-1] > _MOST_OF_ONE_ELEMENT * sum(counts[:-1]):
        return False
    if is_ion:
        return bool(counts)
    # COD and PCB spell elements but are acronyms; CrVI and As5 are oxidation states; NO3N is nitrate weighed as N.
    acronym = re.fullmatch(r"[A-Z]{2,}s?\d*", text) and not re.fullmatch(r"[A-Z]{1,2}[OH]\d", text)
    if acronym or re.fullmatch(r"[A-Z][a-z]?(I{1,3}|IV|VI{0,3}|\d)|([A-Z][a-z]?)[OH]\d\2", text):
        return False
    return bool(re.search(r"[\d(]", text) or _SIMPLE_COMPOUND.fullmatch(text))


def _parsed(text: str) -> Formula:
    return Formula(text, parse_groups=False, parse_oligos=False, parse_fractions=False, parse_arithmetic=False)
