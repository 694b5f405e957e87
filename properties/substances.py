"""The one place that decides what a solute's name means, from the table in substances.toml."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from . import names
from .formulas import atoms, formula_and_charge, formula_mass, mass_as

HALF_CALCIUM_CARBONATE = 0.050043
"""The kilograms of CaCO3 that stand for a mole of charge."""
_TO_SI = {"molar_volume": 1e-6, "diffusivity": 1e-9, "molar_mass": 1e-3, "hazardous_at": 1e-3}
_ISOTOPE = re.compile(r"([A-Z][a-z]?)-?(\d{2,3})")
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Substance:
    """What a name says of a solute, in SI and at 25 degC. `name` is the table's, and is empty if that lacks it."""

    name: str = ""
    formula: str | None = None
    """Of what the name weighs: As for As(III), and AsO3 for arsenite."""
    basis: str = ""
    """What the name says that a mass is of, such as N for "Nitrate as N"."""
    molar_mass: float | None = None
    """Of the formula. A mixture has none."""
    cas: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    other_formulas: tuple[str, ...] = ()
    charge: int | None = None
    state: int | None = None
    """The oxidation state of its element."""
    pk: tuple[float, ...] = ()
    dissociation_heats: tuple[float, ...] = ()
    molar_volume: float | None = None
    diffusivity: float | None = None
    fouling_class: str | None = None
    activity: float | None = None
    """In Bq/mol."""
    total: str | None = None
    """The element, or the regulated sum, that it counts towards."""
    parts: str | None = None
    """Finds the `plain_key` of what a laboratory reports in its place, and is to be added up, such as Aroclors."""
    oxidised_to: str | None = None
    """What chlorine makes of it."""
    dissolved_as: str | None = None
    """For a total: the form whose acid constants it has."""
    taken_as: str | None = None
    """For a total: the form that stands for what was not measured. It is the usual one, or the hardest to remove."""
    usual: str | None = None
    """The level that is assumed where a medium's life depends on it, and the feed does not give it."""
    hazardous_at: float | None = None
    """The kg/m^3 at which a liquid waste, or a solid's extract, is hazardous by its toxicity."""
    acute: bool = False
    """Whether its MCL holds at every moment."""
    major: bool = False
    """Whether it is part of the water's own make-up, and no contaminant."""
    entry: str | None = None
    """The entry of a case that holds it, if it is no solute."""

    @property
    def element(self) -> str | None:
        """The symbol of the element whose total it is, or counts towards."""
        formula = table()[self.total].formula if self.total else self.formula
        return formula if formula and atoms(formula) == {formula: 1} else None

    @property
    def weighed_element(self) -> str | None:
        """That symbol, if the name weighs the element alone, as As(III) does."""
        return self.element if self.formula == self.element else None

    def mass_as(self, basis: str) -> float | None:
        """The kilograms in a mole, counted as `basis`. None if it cannot be counted so."""
        if basis == "CaCO3":
            return HALF_CALCIUM_CARBONATE * abs(self.charge) if self.charge else None
        return mass_as(basis, self.formula)


@cache
def table() -> dict[str, Substance]:
    rows = tomllib.loads((Path(__file__).parent / "substances.toml").read_text("utf-8"))
    return {name: _substance(name, row, rows.get(row.get("dissolved_as"), row)) for name, row in rows.items()}


def _substance(name: str, row: dict[str, Any], acid: dict[str, Any]) -> Substance:
    facts: dict[str, Any] = {key: tuple(fact) if isinstance(fact, list) else fact for key, fact in row.items()}
    facts |= {key: factor * row[key] for key, factor in _TO_SI.items() if key in row}
    facts["pk"] = tuple(acid.get("pk", ()))
    facts["dissociation_heats"] = tuple(1e3 * heat for heat in acid.get("dissociation_heats", ()))
    if "formula" in row:
        facts.setdefault("molar_mass", formula_mass(row["formula"]))
    return Substance(name, **facts)


@cache
def _by_name() -> dict[str, Substance]:
    return {names.plain_key(name): row for row in table().values() for name in (row.name, *row.aliases)}


@cache
def _by_cas() -> dict[str, Substance]:
    """Laboratories report one state of an element by that element's mass."""
    return {number: _as_element(row) if row.state else row for row in table().values() for number in row.cas}


@cache
def _by_formula() -> dict[str, Substance]:
    """Isomers share a formula, which then names none of them. An element's symbol names its total."""
    rows = [row for row in table().values() if row.formula and row.formula != "H"]  # H+ is acidity, and no tritium
    organic = Counter(row.formula for row in rows if row.molar_volume)
    named = [row for row in rows if organic[row.formula] < 2 and not (row.state and row.formula == row.element)]
    return {formula: row for row in reversed(named) for formula in (row.formula or "", *row.other_formulas)}


@lru_cache(maxsize=4096)
def known(name: str) -> Substance:
    """Whatever a name, a formula, a CAS number or a laboratory's label settles."""
    if len(name) > _LONGEST_NAME:
        return Substance()
    label, basis = names.stated_basis(" ".join(name.split()))
    found = _read(label) or Substance()
    return replace(found, basis=basis) if basis else found


def _read(label: str) -> Substance | None:
    if found := _by_name().get(names.plain_key(label)) or _by_cas().get(names.cas_number(label) or ""):
        return found
    found = _in_a_state(label) or _from_formula(label) or _on_a_basis(label)
    return found or next(filter(None, map(_read, names.barer(label))), None) or _with_a_gloss(label)


def _in_a_state(label: str) -> Substance | None:
    written, state = names.element_and_state(label) or ("", 0)
    symbol = written.capitalize() if len(written) == 2 and not label.isalnum() else written
    element = _by_name().get(written.lower()) or _by_formula().get(symbol)
    if element is None or element.formula != element.element or (len(written) < 2 and label[-1].isdigit()):
        return None
    if form := next((row for row in table().values() if (row.total, row.state) == (element.name, state)), None):
        return _as_element(form)
    if element.charge in (None, state):
        return replace(element, state=state, charge=state if "+" in label and state < 4 else element.charge)
    return Substance(formula=element.formula, molar_mass=element.molar_mass, state=state) if "(" in label else None


def _as_element(form: Substance) -> Substance:
    return replace(form, formula=form.element, molar_mass=table()[form.total or form.name].molar_mass)


def _from_formula(label: str) -> Substance | None:
    if isotope := _ISOTOPE.fullmatch(label):
        usual, mass = formula_mass(isotope[1]), int(isotope[2]) / 1000
        element = _by_formula().get(isotope[1], Substance())
        is_one = usual and abs(mass / usual - 1) < 0.2
        return replace(element, name="", formula=isotope[1], molar_mass=mass, activity=None) if is_one else None
    formula, charge = formula_and_charge(label, _by_formula())
    if formula is None:
        return None
    row = _by_formula().get(formula, Substance())
    usual = row.charge if formula == row.formula else None
    return replace(row, formula=formula, molar_mass=formula_mass(formula), charge=usual if charge is None else charge)


def _on_a_basis(label: str) -> Substance | None:
    bare, basis = names.implied_basis(label) or ("", "")
    found = _read(bare) if basis else None
    is_inorganic = found and found.name and found.formula and "C" not in atoms(found.formula)
    return replace(found, basis=basis) if found and is_inorganic and found.mass_as(basis) else None


def _with_a_gloss(label: str) -> Substance | None:
    """Two names that disagree name nothing. Nor does one that a word in brackets may narrow, as in "PFOS (linear)"."""
    if not (parts := names.glossed(label)):
        return None
    first, second = (part if (part := _read(text)) and part.name else None for text in parts)
    if first and second:
        if first.name == second.name:
            return replace(second if second.state else first, basis=first.basis or second.basis)
        return second if second.total == first.name else None
    # One letter is as often a footnote as an element, and a formula after other brackets is the last of a list.
    if len(parts[1]) == 1 or (")" in parts[0] and names.plain_key(parts[1]) not in _by_name()):
        second = None
    return second or (first if re.fullmatch(r"[A-Z\d][A-Z\d,. -]+", parts[1]) and not parts[0].isupper() else None)


def same_solute(one: str, other: str) -> bool:
    """Whether two names spell one solute, as sulfate, sulphate and SO4 do, on whatever basis."""
    first, second = known(one), known(other)
    states = {first.state, second.state} - {None}
    return one == other or (bool(first.name) and first.name == second.name and len(states) < 2)


def forms_of(total: str, solutes: Iterable[str]) -> list[str]:
    """Those that count towards a total, such as arsenic."""
    name = known(total).name
    return [solute for solute in solutes if name and known(solute).total == name]


def regulated_as(solute: str) -> tuple[str, float] | None:
    """The substance by whose threshold a solute makes a waste hazardous, and that threshold in mol/m^3."""
    found = known(solute)
    listed = table().get(found.total or found.name)
    return (
        (listed.name, listed.hazardous_at / listed.molar_mass)
        if listed and listed.hazardous_at and listed.molar_mass
        else None
    )


def molar_mass(name: str) -> float | None:
    """The kilograms in a mole, weighed as the name says. None where the name does not settle it."""
    found = known(name)
    return found.mass_as(found.basis) if found.basis else found.molar_mass
