"""Decides which substance a finding is of, and which regulated one an unknown name may stand for."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from ..properties.names import cas_number, plain_key, stated_basis
from ..properties.substances import known, table
from .analytes import are_related, basis_for

PH, TEMPERATURE = "pH", "temperature"
_MEASURED = {
    "field",
    "lab",
    "laboratory",
    "water",
    "at",
    "in",
    "situ",
    "of",
    "measured",
    "value",
    "deg",
    "degrees",
    "c",
}
_BESIDE = {
    PH: _MEASURED | {"ph", "s", "u", "su", "std", "standard", "unit", "units", "electrometric", "unfiltered", "whole"},
    TEMPERATURE: _MEASURED | {"temperature", "temp", "f", "centigrade", "celsius", "fahrenheit"},
}
_ISOMER = re.compile(r"(?i)^(?:l|br|n)-(?=PF)|[\s,(_-]*\b(?:linear|branched)(?: isomers?)?\b\)?[\s-]*")
_METHOD = re.compile(r"(?i)[\s,(]+(?:by |via |EPA ?\d|SM ?\d|ICA?P\b|low.level\b|\*+retired).*")
_ALIKE = 0.84  # of the letters: one or two slips in a name, but not trimethylbenzene for trichlorobenzene


class Identity(NamedTuple):
    """`name` is the table's, or empty. A `part`, such as an isomer, is to be added to the others of its sample."""

    name: str = ""
    basis: str = ""
    part: bool = False


@lru_cache(maxsize=4096)
def identify(label: str, cas: str = "") -> Identity:
    """By its label, or else by its CAS number."""
    bare = _METHOD.sub("", label)
    words = set(re.findall(r"[a-z]+", bare.casefold()))
    for name, allowed in _BESIDE.items():
        if words <= allowed and words & {name.casefold(), "temp" * (name == TEMPERATURE)}:
            return Identity(name)
    for whole in (row for row in table().values() if row.parts):
        if any(
            re.fullmatch(whole.parts or "", plain_key(name)) for name in (label, known(label).name, known(cas).name)
        ):
            return Identity(whole.name, part=True)
    stated = stated_basis(label)[1]
    for spelling in (label, bare):
        if name := known(spelling).name:
            return Identity(name, stated or known(spelling).basis or basis_for(spelling, name))
    if (name := known(_ISOMER.sub(" ", label).replace(" )", ")").strip()).name) and _ISOMER.search(label):
        return Identity(name, part=True)
    # Inorganic and total carbon have the number of organic carbon.
    if (name := known(cas).name) and cas_number(cas) and not known(cas).entry:
        return Identity(name, stated or basis_for(cas, name), part=bool(_ISOMER.search(label)))
    return Identity()


def contradiction(label: str, cas: str) -> str | None:
    """The substance that a CAS number names, if the label names quite another."""
    named, numbered = known(label), known(cas) if cas_number(cas) else None
    if not (named.name and numbered and numbered.name) or named.entry or named.major:
        return None
    return None if are_related(named.name, numbered.name) or identify(label).part else numbered.name


def look_alikes(label: str, cas: str, among: Collection[str]) -> list[str]:
    """Those of the table's names that an unknown label holds as words, or nearly spells. The likeliest is first."""
    words = re.findall(r"[^\s,()\[\]/+&_-]+", stated_basis(label)[0])[:12]
    phrases = {" ".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}
    # A number of its own shows it to be another substance, unless it is a salt of one that goes by its initials.
    numbered = _is_registered(cas)
    keys, scores = {plain_key(phrase) for phrase in phrases if len(phrase) > 2}, {}
    for name in among:
        spellings = [plain_key(spelling) for spelling in (name, *table()[name].aliases)]
        if keys.intersection(spellings) and not (numbered and name.islower()):
            scores[name] = 1.0
        elif not numbered:
            whole = [key for key in keys if len(key) > 3] or [plain_key(label)]
            scores[name] = max(_likeness(key, spelling) for key in whole for spelling in spellings)
    return sorted((name for name in scores if scores[name] >= _ALIKE), key=lambda name: -scores[name])[:3]


def _likeness(one: str, other: str) -> float:
    if sorted(one) == sorted(other):  # PFAO
        return _ALIKE
    matcher = SequenceMatcher(None, one, other)
    return matcher.ratio() if matcher.real_quick_ratio() >= _ALIKE <= matcher.quick_ratio() else 0.0


def _is_registered(cas: str) -> bool:
    """Laboratories also put codes of their own in that column, which fail the check digit."""
    digits = [int(digit) for digit in (cas_number(cas) or "").replace("-", "")]
    return "-" in cas and bool(digits) and sum(i * d for i, d in enumerate(digits[-2::-1], 1)) % 10 == digits[-1]
