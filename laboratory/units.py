"""Units as laboratories write them, in headers and beside numbers."""

import re
import unicodedata
from functools import lru_cache

from ..properties.formulas import mass_as
from ..properties.names import stated_basis
from ..properties.notation import counting
from ..properties.quantities import Measure, about

BED_VOLUMES = "BV"
THOUSAND_BED_VOLUMES = "kBV"
RATIO = "C/C0"
CONCENTRATIONS = ("concentration", "molarity", "normality")
DEPTH = re.compile(r"(?<![\w.,])(\d+(?:[.,]\d+)?) ?(mm|[cC][mM]|m|ft)$")
"""The end of a heading that names a curve by its bed's depth."""
_SI = {
    "time": "s",
    "volume": "m^3",
    "length": "m",
    "mass": "kg",
    "flow": "m^3/s",
    "concentration": "kg/m^3",
    "molarity": "mol/m^3",
    "normality": "mol/m^3",
    "loading": "kg/kg",
    "molar loading": "mol/kg",
}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins min. minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "L": "l litre litres liter liters",
    "mg/L": "mg/l ppm",
    "ug/L": "ug/l μg/l mcg/l ppb",
    "ng/L": "ng/l",
    "pg/L": "pg/l",
    "pCi/L": "pci/l",
    "Bq/L": "bq/l",
    "mg/g": "mg/g",
    "mmol/L": "mmol/l",
    "meq/L": "meq/l",
    "mL/min": "ml/min",
    "mL/h": "ml/h",
    "mL/s": "ml/s",
    "L/min": "l/min",
    "L/h": "l/h",
    "L/s": "l/s",
    "m^3/h": "m3/h",
    "m^3/d": "m3/d",
    "cm": "cm",
    BED_VOLUMES: "bv bvs",
    THOUSAND_BED_VOLUMES: "kbv kbvs",
    RATIO: "c/c0 c/co ct/c0 ct/co",
    "%": "% percent",
}
_USUAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# In a heading typed all in capitals, ML is not a million litres.
_CAPITALS = {"ML": "mL", "G": "g", "MG": "mg", "KG": "kg", "G/L": "g/L"}
_OTHERS = {"-", "ppt", "ntu", "au", "°c", "degc", "pa", "bar", "hh:mm", "h:mm", "hh:mm:ss", "h:mm:ss", "mm:ss"}
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]\s*([^()\[\]{}]*)[)\]}]")
# In q(t) and Ce (Mg), the brackets hold neither tonnes nor megagrams.
_LABELLED_SYMBOL = re.compile(r"[qcQC]_?(t|e|eq|0)? ?\((t|[A-Z][a-z])\)")
_AMID = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*[,;] ?)?([^()\[\],;]+/[^()\[\],;]+|pp[mb])[)\]](.*)")
_BASIS_IN_BRACKETS = re.compile(r"(?i)(.+?)[\s,(\[]+(\S+/l),? ?[(\[](as ?\w+)[)\]]+")  # as in "Nitrate, mg/L (as N)"
_BED_VOLUMES = re.compile(r"(?<![a-z])(k ?)?(bvs?|bed ?volumes?)(?![a-z])")
# A superscript has become a plain digit by now, and BV x 10^-3 is an older way to say thousands.
_THOUSANDS = re.compile(r"thousand|\(k\)|(?<![\d.])(1[, ]?000|'?000|10 ?(\^|\*\*)? ?[-−]?3|1e[-+]?0?3)(?!\d)")
_MULTIPLIER = re.compile(r"million|hundred|(?<![\d.])(10 ?\^|1e\d|1[, ]?00)|[x×*/] ?10")
# As in mgN/L, mg NH4-N/L and mg P/g zeolite, which name what is weighed, and what holds it.
_WORDY = re.compile(
    r"([mμun]?g)(?:[ _-]?(?:[A-Z]\w*\+?-)?([A-Z][A-Za-z0-9]*))? ?/ ?([lL]|k?g)(?:[ _-](?!as )[A-Za-z][A-Za-z .-]+)?"
)
# As in "mg/l asNO3", "MG/L (AS N)", "mg/L-N" and "mg/L NO3-N".
_ON_A_BASIS = re.compile(r"(?i)([^\s/]+ ?/ ?(?:l|k?g)|pp[mbt]|gpg)[\s,_(-]+((?:as[ _]?)?[a-z][\w+-]*)\)?")
_AS = re.compile(r"\(?(?!AsO[34])(?i:as)[ _]?([A-Za-z]\w*\+?-)?(\w+)\)?")
_TRAILING = (
    re.compile(r"(.+?)\s*(?:,|\sin\s|\s/)\s*(.+)"),
    re.compile(r"(.+?)[_\s]([mμun]?g[_\s][A-Z][A-Za-z0-9]*[_/](?:[lL]|k?g)|\S+/[lL][ _](?i:as)[ _]?\w+)"),
    re.compile(r"(.+)[_\s]([^_\s]+_[^_\s]+)"),
    re.compile(r"(.+)[_\s]([^_\s]+)"),
    re.compile(r"([^/]+)/(.+)"),
)


def usual(unit: str) -> str:
    """The spelling that results use."""
    unit = unicodedata.normalize("NFKC", unit).strip().replace("−", "-")
    if (parts := _ON_A_BASIS.fullmatch(unit)) and (basis := basis_named(parts[2], bare="g" not in parts[1][-1])):
        return f"{usual(parts[1])} as {basis}"
    if parts := re.fullmatch(r"(\S+) (?i:as) (\w+)", unit):
        return f"{usual(parts[1])} as {parts[2]}"
    if (parts := _WORDY.fullmatch(unit)) and not (counting(unit).basis and unit.endswith(("/L", "/g"))):
        plain = f"{parts[1]}/{parts[3]}"
        return _USUAL.get(plain.lower(), plain) + (f" as {parts[2]}" if parts[2] and _is_basis(parts[2]) else "")
    return "mL" if unit in ("ml", "Ml") else _USUAL.get(unit.lower(), unit)


def basis_named(text: str, bare: bool) -> str:
    """N for `as N` or `asN`; and if it may be `bare`, also for `N` or `NO3-N`. Empty for any other text."""
    stated = _AS.fullmatch(text)
    if not (stated or bare):
        return ""
    word = stated[2] if stated else text.rpartition("-")[2]
    rest, basis = stated_basis(f"mass as {word}")
    return basis if rest == "mass" else word if stated and word[:1].isupper() and _is_basis(word) else ""


def _is_basis(formula: str) -> bool:
    try:
        return formula == "CaCO3" or bool(mass_as(formula, None))
    except ValueError:
        return False


@lru_cache(maxsize=4096)
def measured(unit: str) -> tuple[str, float] | None:
    """What a unit measures, and its size in SI."""
    unit = usual(unit)
    if unit in ("%", RATIO, "-"):
        return "ratio", 0.01 if unit == "%" else 1.0
    if unit in (BED_VOLUMES, THOUSAND_BED_VOLUMES):
        return "bed volumes", 1.0 if unit == BED_VOLUMES else 1000.0
    for kind, si in _SI.items():
        if (kind == "loading" and "/" not in unit and "-1" not in unit) or ("CaCO" in unit and kind != "normality"):
            continue
        if (size := _size(unit, Measure("", si, "", of_charge=kind == "normality"), None)) is not None:
            return kind, size
    return None


def _size(unit: str, measure: Measure, solute: str | None) -> float | None:
    try:
        with about(solute):
            return float(measure.read(f"1 {unit}"))
    except ValueError:
        return None


def in_moles(unit: str | None, solute: str) -> float | None:
    """One of this unit in mol/m³ of the solute, as a case would read it. None if it would not."""
    return _size(usual(unit), Measure("", "mol/m^3", ""), solute) if unit and solute else None


def on_basis(unit: str, basis: str | None) -> str:
    """mg/L as N, for mg/L under a name such as Nitrate-N."""
    return f"{unit} as {basis}" if basis and kind_of(unit) == "concentration" else unit


def on_basis_of(unit: str, other: str | None) -> str:
    """A mass that states no basis has that of the one beside it."""
    return on_basis(unit, counting(other or "").basis)


def is_concentration(unit: str | None) -> bool:
    """Also of what no case can hold, such as pCi/L."""
    return kind_of(unit) in CONCENTRATIONS or bool(re.fullmatch(r"[^\s/]{1,6}/(100 ?)?m?[lL]", unit or ""))


def kind_of(unit: str | None) -> str | None:
    found = measured(unit) if unit else None
    return found[0] if found else None


def factor(unit: str, target: str, solute: str | None = None) -> float | None:
    """What turns a number in one unit into one in the other. Between mass, moles and charge it needs the solute."""
    if usual(unit).lower() == usual(target).lower() and not (measured(unit) and measured(target)):
        return 1.0
    if solute and (moles := in_moles(unit, solute)) and (per_target := in_moles(target, solute)):
        return moles / per_target
    one, other = measured(unit), measured(target)
    return one[1] / other[1] if one and other and one[0] == other[0] else None


def bed_volume_unit(heading: str) -> str | None:
    """BV or kBV, if a heading counts bed volumes singly or in thousands."""
    text = unicodedata.normalize("NFKC", heading).replace("_", " ").lower()
    if not (found := _BED_VOLUMES.search(text)):
        return None
    if found[1] or _THOUSANDS.search(text):
        return THOUSAND_BED_VOLUMES
    return None if _MULTIPLIER.search(text) else BED_VOLUMES


def is_unit(text: str) -> bool:
    text = text.strip("()[] ")
    return text.lower() in _OTHERS or bool(re.fullmatch(r"[^\s/]{1,6}/\w{1,3}", text)) or kind_of(text) is not None


def name_and_unit(heading: str) -> tuple[str, str | None]:
    heading = " ".join(unicodedata.normalize("NFKC", heading[:200]).lstrip("#").split())
    if _LABELLED_SYMBOL.fullmatch(heading):
        return heading, None
    if parts := _BRACKETED.fullmatch(heading):
        unit = _CAPITALS.get(parts[2], parts[2]) if heading.isupper() else parts[2]
        if is_unit(unit):
            return parts[1] or heading, usual(unit)
    if (parts := _AMID.fullmatch(heading)) and kind_of(parts[3]):  # as in "qt (mg/g) peat" and "qt (peat, mg/g)"
        return " ".join(f"{parts[1]} {(parts[2] or '').strip(',; ')} {parts[4]}".split()), usual(parts[3])
    if (parts := _BASIS_IN_BRACKETS.fullmatch(heading)) and kind_of(unit := usual(f"{parts[2]} {parts[3]}")):
        return parts[1], unit
    if DEPTH.search(heading):
        return heading, None
    for pattern in _TRAILING:
        if parts := pattern.fullmatch(heading):
            unit = "/".join(parts[2].rsplit("_", 1)) if "/" not in parts[2] else parts[2]
            # Without brackets, only everyday units count: the A of "Column A" is not an ampere.
            everyday = len(unit) > 1 or unit in "shdLgm"
            if everyday and (usual(unit) in (*_SPELLINGS, "mL", "g", "m", "mm", "mM") or "/" in unit) and kind_of(unit):
                return parts[1], usual(unit)
    return heading, None
