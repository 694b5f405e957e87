"""The water trade's ways of writing a quantity, which a library of units does not know."""

import re
from typing import NamedTuple

US_FLOW = re.compile(r"^(?!imp|UK).*(gp[mhd]|mg/?d|cf[sm]|gal|ft)", re.IGNORECASE)
"""Finds a unit of flow whose user expects feet and gallons."""
ACTIVITY = re.compile(r"(pCi|m?Bq) ?/")
_ABSENT = r"n\.?\s?d\.?|b\.?[dr]\.?l\.?|(?:not[ -]|non[ -]?|un)detect(?:ed)?|<\s*(?:lo[dq]|m?[dr]l|pql)"
_UNDER_A_LIMIT = r"\s*\(?\s*[<≤]\s*(?P<limit>[\d.][^()]*?)\)?"
NON_DETECT = re.compile(rf"\s*(?=\S)(?P<absent>{_ABSENT})?(?:{_UNDER_A_LIMIT})?\s*", re.IGNORECASE)
"""Reads "ND", "<2 ng/L", and "ND (<2 ng/L)" with or without its brackets."""
# The openings of US standard sieves in mm, by their numbers: ASTM E11.
_SIEVES = {
    4: 4.75, 5: 4.0, 6: 3.35, 7: 2.8, 8: 2.36, 10: 2.0, 12: 1.7, 14: 1.4, 16: 1.18, 18: 1.0, 20: 0.85, 25: 0.71,
    30: 0.6, 35: 0.5, 40: 0.425, 45: 0.355, 50: 0.3, 60: 0.25, 70: 0.212, 80: 0.18, 100: 0.15, 120: 0.125, 140: 0.106,
    170: 0.09, 200: 0.075, 230: 0.063, 270: 0.053, 325: 0.045, 400: 0.038,
}  # fmt: skip
_MESH = re.compile(r"\s*(\d+)(?:\s*[x×X-]\s*(\d+))?\s*(?:US\s+)?mesh\s*", re.IGNORECASE)
_DOLLARS = re.compile(r"\s*(?:US)?\$\s*([\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_AS = re.compile(r"(.*?)\s+as\s+([A-Za-z][A-Za-z0-9]*)")
_INSIDE = re.compile(r"([mµμun]?g)[ -](N|P|As|Si|SiO2|CaCO3)(\s*/.*)")  # as in mg N/L
_BELOW = re.compile(r"(.*/\s*[mµμun]?g)[ -](N|P|As|Si|SiO2|CaCO3)")  # as in L/mg N
_EQUIVALENTS = re.compile(r"\b([mµμunk]?)[eE]q\b")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄", "01234")


class Counting(NamedTuple):
    """A unit without the words that say what it counts: the mass of a `basis`, or `equivalents` of charge."""

    unit: str
    basis: str
    equivalents: bool


def plainly_written(text: str, si: str) -> str:
    """With the number first: "$20/kg" as "20 USD/kg", and a mesh size as the mean of its sieves' openings."""
    if dollars := _DOLLARS.fullmatch(text):
        return f"{dollars[1]} USD{dollars[2]}"
    if si == "m" and (bare := _MESH.fullmatch(f"{text} mesh")) and bare[2] and int(bare[2]) in _SIEVES:
        raise ValueError(f"'{text}' has no unit. If these are US sieves, write {text.strip()} mesh.")
    if si != "m" or not (mesh := _MESH.fullmatch(text)):
        return text
    sieves = [int(number) for number in mesh.groups() if number]
    if unknown := [number for number in sieves if number not in _SIEVES]:
        raise ValueError(f"{unknown[0]} is not the number of a US standard sieve. Give the mean diameter in mm.")
    return f"{sum(_SIEVES[number] for number in sieves) / len(sieves):.6g} mm"


def _split_basis(unit: str) -> tuple[str, str]:
    unit = unit.translate(_SUBSCRIPTS)
    if written := _AS.fullmatch(unit) or _BELOW.fullmatch(unit):
        return written[1], written[2]
    return (written[1] + written[3], written[2]) if (written := _INSIDE.fullmatch(unit)) else (unit, "")


def without_basis(unit: str) -> str:
    return _split_basis(unit)[0]


def weighed_as(unit: str, basis: str | None) -> str:
    return f"{unit} as {basis}" if basis else unit


def counting(unit: str) -> Counting:
    unit, basis = _split_basis(unit)
    in_moles = _EQUIVALENTS.sub(r"\1mol", unit)
    return Counting(in_moles, basis, in_moles != unit)


def in_grains(unit: str, of_charge: bool) -> bool:
    """Whether the unit is one that implies "as CaCO3"."""
    return bool(re.match(r"gpg\b|GPG\b" + r"|k?gr\b|(kilo)?grains?\b" * of_charge, unit))


def is_absent(given: object) -> bool:
    """Whether a level is a non-detect that counts as zero."""
    return isinstance(given, str) and bool((found := NON_DETECT.fullmatch(given)) and found["absent"])
