"""The limits of a rule that concern one water, with the solutes that count towards each."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ....properties.conversion import convert
from ....properties.measures import CONCENTRATION
from ....properties.notation import NON_DETECT
from ....properties.quantities import NUMBER_AND_UNIT, about, mass_of, mass_on_basis, with_molar_masses
from ....properties.substances import forms_of, known, molar_mass
from ....properties.tables import EntryError
from ..reading.spellings import weighed_as_written
from .rule import Rule, is_named

HAZARD_INDEX = "hazard index"
ROUNDING = 1 + 1e-9
"""A share of a limit is over it only above this."""
_WHOLE = 0.98  # of a total: its forms account for it, as each was rounded


@dataclass(frozen=True)
class Standard:
    """One limit. `written` gives the level of each solute that would reach it alone, and `reached_at` is that in SI.

    `kind` is "MCL", "action level", "secondary standard" or "fouling threshold".
    """

    name: str
    limit: str
    kind: str
    is_annual: bool
    written: Mapping[str, str]
    reached_at: Mapping[str, float]

    @property
    def number(self) -> float:
        return split(self.limit)[0]

    @property
    def unit(self) -> str:
        return split(self.limit)[1]

    def share(self, levels: Mapping[str, Any]) -> Any:
        """Of the limit, that these concentrations in mol/m^3 come to. They may be curves."""
        return sum(levels.get(solute, 0.0) / most for solute, most in self.reached_at.items())

    def text(self, share: float = 1.0) -> str:
        return f"{float(f'{share * self.number:.4g}'):g} {self.unit}".strip().replace("ug/", "µg/")


def split(level: str) -> tuple[float, str]:
    parts = NUMBER_AND_UNIT.fullmatch(level)
    assert parts is not None
    return float(parts[1]), parts[2]


def standards_for(rule: Rule, found: Mapping[str, float]) -> Iterator[Standard]:
    """`found` are the solutes that were detected, in mol/m^3."""
    for name, limit in rule.enforced.items():
        kind = "action level" if name in rule.action_levels else "MCL"
        standard = standard_on(name, limit, kind, found, rule.sums.get(name, ()), name in rule.annual_average)
        if standard and not _repeats_another(standard, name, rule):
            yield standard
    written = {
        solute: weighed_as_written(level, name, solute)
        for name, level in rule.hazard_index.items()
        for solute in found
        if is_named(solute, name)
    }
    if len(written) > 1:
        yield Standard(HAZARD_INDEX, "1", "MCL", True, written, _in_si(written))


def screened_standards(rule: Rule, results: Mapping[str, str]) -> Iterator[tuple[Standard, float]]:
    """Those on what is no solute, each with the share of it that was measured."""
    for label, result in results.items():
        for name, limit in rule.screened_only.items():
            if is_named(label, name):
                try:
                    share = _in_unit_of(result, limit) / split(limit)[0]
                except ValueError:
                    problem = f"{result!r} cannot be compared with its MCL of {limit}. Give it in that unit."
                    raise EntryError(f"feed.screened.{label}", problem) from None
                yield Standard(label, limit, "MCL", True, {}, {}), share


def _in_unit_of(result: str, limit: str) -> float:
    if NON_DETECT.fullmatch(result):
        return 0.0
    if not (parts := NUMBER_AND_UNIT.fullmatch(result)):
        raise ValueError(result)
    number, unit, wanted = float(parts[1]), parts[2], split(limit)[1]
    is_same = unit.casefold() == wanted.casefold()
    return number if is_same else number * convert(unit, "Bq/m^3")[0] / convert(wanted, "Bq/m^3")[0]


def thresholds_for(levels: Mapping[str, str], kind: str, found: Mapping[str, float]) -> list[Standard]:
    return [standard for name, level in levels.items() if (standard := standard_on(name, level, kind, found))]


def standard_on(
    name: str, limit: str, kind: str, found: Mapping[str, float], parts: Collection[str] = (), is_annual: bool = False
) -> Standard | None:
    """A total that was measured beside its forms counts in their place, unless they account for it."""
    whole = {solute: weighed_as_written(limit, name, solute) for solute in found if is_named(solute, name)}
    forms = {solute: _for_a_form(limit, name, solute) for solute in forms_of(name, found) if solute not in whole}
    forms |= {solute: limit for solute in found if any(is_named(solute, part) for part in parts)}
    label = next(iter(whole)) if len(whole) == 1 else name
    of_whole = Standard(label, limit, kind, is_annual, whole, _in_si(whole))
    of_forms = Standard(name, limit, kind, is_annual, forms, _in_si(forms))
    if forms and of_forms.share(found) >= _WHOLE * of_whole.share(found):
        return of_forms
    return of_whole if whole else None


def _for_a_form(limit: str, total: str, form: str) -> str:
    """An element's forms count by its atoms, and a sum's by their mass."""
    basis = known(total).basis or known(total).element
    with with_molar_masses({total: molar_mass(total) or 1.0}):
        whole = mass_on_basis(basis, total) if basis else mass_of(total)
        mass = _in_si({total: limit})[total] * whole
    return f"{1e3 * mass:.12g} mg/L" + (f" as {basis}" if basis else "")


def _in_si(written: Mapping[str, str]) -> dict[str, float]:
    levels = {}
    for solute, level in written.items():
        with about(solute):
            levels[solute] = float(CONCENTRATION.read(level))
    return levels


def _repeats_another(standard: Standard, name: str, rule: Rule) -> bool:
    """As nitrate plus nitrite does, in a water with only one of them."""
    solute, *others = standard.reached_at
    alone = [
        weighed_as_written(level, other, solute)
        for other, level in rule.enforced.items()
        if not others and other != name and is_named(solute, other) and not is_named(solute, name)
    ]
    return any(_in_si({solute: level})[solute] <= ROUNDING * standard.reached_at[solute] for level in alone)
