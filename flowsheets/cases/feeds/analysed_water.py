"""Makes a feed of one site's findings, and collects what has to be asked or said about them."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ....laboratory.cells import read_number
from ....laboratory.exports import Finding
from ....laboratory.identities import PH, TEMPERATURE, Identity, contradiction, identify, look_alikes
from ....laboratory.units import CONCENTRATIONS, in_moles, kind_of, measured
from ....properties.names import plain_key
from ....properties.notation import ACTIVITY, is_absent
from ....properties.substances import known, same_solute, table
from ..rules.non_detects import INCONCLUSIVE
from .levels import Level, counted_twice, highest, middle, nitrate_in_sums, with_parts_added

IGNORE = "ignore"
_ENTRIES = {PH: "ph", TEMPERATURE: "temperature", "alkalinity": "alkalinity", "TOC": "toc"}
_IN_THE_ALKALINITY = ("bicarbonate alkalinity", "bicarbonate", "carbonate", "hydroxide")
_USUAL_PH = 7.5  # assumed: the middle of the secondary standard, 6.5 to 8.5
_WARMEST = 32.0  # a temperature with no unit is in degC up to here, as water would be frozen at so few degF


class Question(NamedTuple):
    """`key` is the path below `feed` of the entry that answers it."""

    key: str
    problem: str
    choices: Sequence[str] = ()
    example: str = ""


class AnalysedWater:
    """`entries` and `solutes` are what the `feed` does not give itself. `limited` are the solutes that have a limit.

    `names` are the user's answers, by label. `described` are the case's own solutes, which the table need not know.
    """

    def __init__(
        self,
        findings: Iterable[Finding],
        feed: Mapping[str, Any],
        names: Mapping[str, str],
        limited: Collection[str],
        described: Collection[str],
    ) -> None:
        self._feed, self._answers = feed, {plain_key(label): answer for label, answer in names.items()}
        self._described = {plain_key(name): name for name in (*limited, *described) if not known(name).name}
        limits = {known(name).name or name for name in limited}
        self._limited = limits | {name for name, row in table().items() if row.total in limits}
        self.entries: dict[str, Any] = {}
        self.solutes: dict[str, str] = {}
        self.questions: dict[str, Question] = {}
        self.remarks: list[tuple[str, str]] = []
        """Each with the code of its warning."""
        self._aside: dict[str, dict[str, Finding]] = defaultdict(dict)
        self._others_undetected: list[Finding] = []
        by_name: dict[str, list[tuple[Finding, Identity]]] = defaultdict(list)
        for finding in findings:
            if (identity := self._identity(finding)).name and not self._is_given(identity.name):
                by_name[identity.name].append((finding, identity))
        results = {name: levels for name, found in by_name.items() if (levels := self._levels(name, found))}
        self._summarise(results)
        self._assume_ph()
        self._tell_what_is_aside()

    @property
    def unknown(self) -> dict[str, str]:
        """What was detected by mass, under a name that means nothing here."""
        weighed = [f for f in self._aside["unknown"].values() if kind_of(f.unit) == "concentration"]
        return {_as_key(f.label): f"{f.value:.6g} {f.unit}" for f in weighed if not known(_as_key(f.label)).formula}

    @property
    def others(self) -> dict[str, str]:
        """The highest result of each known substance that is no concentration, or else its lowest reporting limit."""
        found = sorted((f for f in self._aside["no concentration"].values() if f.value > 0), key=lambda f: f.value)
        below = sorted((f for f in self._others_undetected if f.value > 0), key=lambda f: -f.value)
        return {
            name: f"{'<' * (not f.is_detected)}{f.value:.6g} {f.unit}"
            for f in (*below, *found)
            if (name := identify(f.label, f.cas).name)
        }

    def _is_given(self, name: str) -> bool:
        if name in _ENTRIES:
            return _ENTRIES[name] in self._feed
        return any(same_solute(name, solute) for solute in self._feed.get("solutes", ()))

    def _ask(self, finding: Finding, problem: str, choices: Sequence[str]) -> None:
        key = f"analysis.names.{_as_key(finding.label)}"
        self.questions.setdefault(key, Question(key, f"row {finding.line}, {finding}: {problem}", [*choices, IGNORE]))

    def _set_aside(self, why: str, finding: Finding) -> None:
        earlier = self._aside[why].setdefault(finding.label, finding)
        if finding.unit == earlier.unit and finding.value > earlier.value:
            self._aside[why][finding.label] = finding

    def _identity(self, finding: Finding) -> Identity:
        key = plain_key(finding.label)
        if (answer := self._answers.get(key)) == IGNORE:
            self._set_aside("ignored", finding)
            return Identity()
        if answer:
            return identify(answer) if identify(answer).name else Identity(answer)
        identity = identify(finding.label, finding.cas)
        if identity.name and finding.is_detected and (other := contradiction(finding.label, finding.cas)):
            self._ask(finding, f"its CAS number, {finding.cas}, is that of {other}.", [identity.name, other])
        if identity.name or key in self._described:
            return identity if identity.name else Identity(self._described[key])
        if not finding.is_detected:
            return identity
        is_amount = kind_of(finding.unit) in CONCENTRATIONS or ACTIVITY.match(finding.unit)
        if (finding.unit and not is_amount) or math.isnan(finding.value):
            self._set_aside("no concentration", finding)
            return identity
        is_new = finding.label not in self._aside["unknown"]
        among = [name for name in table() if name in self._limited]
        if is_new and (alike := look_alikes(finding.label, finding.cas, among)):
            self._ask(finding, f"this name is not known, and is like {' or '.join(alike)}, which has a limit.", alike)
        elif finding.mcl and finding.value > finding.mcl and kind_of(finding.unit):
            self._ask(finding, f"this name is not known, and it is above the file's MCL of {finding.mcl:g}.", [])
        self._set_aside("unknown" if finding.unit else "no concentration", finding)
        return identity

    def _levels(self, name: str, found: Sequence[tuple[Finding, Identity]]) -> list[Level]:
        if name in (PH, TEMPERATURE):  # both change on the way to the laboratory
            read = [(f, level) for f, _ in found if not f.rejected and (level := self._condition(name, f))]
            return [level for f, level in read if f.in_the_field] or [level for _, level in read]
        levels, unread = [], []
        for finding, identity in found:
            if finding.rejected or not (finding.censored or finding.has_result):
                continue
            level = self._level(name, finding, identity)
            if level and known(name).name and not (known(name).molar_mass or kind_of(finding.unit)):
                self._others_undetected += [finding] * (name in self._limited)  # gross alpha, say
                continue
            levels += [level] if level else []
            unread += [] if level else [finding]
        for finding in unread:
            # Beside others, a result in another kind of unit is of something else, such as a load or a share.
            in_doubt = math.isnan(finding.value) or not finding.unit or not levels
            if known(name).name and not (known(name).molar_mass or kind_of(finding.unit)):
                self._set_aside("no concentration", finding)
            elif in_doubt and name in self._limited:
                what = "is no number" if math.isnan(finding.value) else "has no unit of concentration"
                key = f"solutes.{name}"
                problem = f"row {finding.line}, {finding}: this {what}. Give the level to design for."
                self.questions.setdefault(key, Question(key, problem, example="NUMBER UNIT"))
            else:
                self._set_aside("unread", finding)
        if not any(not f.rejected and (f.censored or f.has_result) for f, _ in found):
            self._set_aside("no result, with a limit" if name in self._limited else "no result", found[0][0])
        return with_parts_added(levels)

    def _condition(self, name: str, finding: Finding) -> Level | None:
        number = read_number(finding.written)
        if not number or finding.censored:
            return None
        value = next(iter(number.readings.values())) if math.isnan(finding.value) else finding.value
        if name == PH:
            if 0 < value < 14:
                return Level(value, 1.0, "", sample=finding.sample)
        else:
            said = f"{number.suffix} {finding.unit} {finding.label}"
            if re.search(r"(?i)(\b|deg)f\b|fahrenheit", said):
                value = (value - 32) / 1.8
            elif value > _WARMEST and not re.search(r"(?i)(\b|deg)c\b|celsius|centigrade", said):
                problem = f"row {finding.line}, {finding}: this may be in degC or in degF."
                self.questions["temperature"] = Question("temperature", problem, [f"{value:g} degF", f"{value:g} degC"])
            if 0 <= value < 100:
                return Level(value, 1.0, "degC", sample=finding.sample)
        self._set_aside("unread", finding)
        return None

    def _level(self, name: str, finding: Finding, identity: Identity) -> Level | None:
        if finding.is_detected and math.isnan(finding.value):
            return None
        basis = finding.basis or identity.basis or self._unstated_basis(name, finding)
        if (
            name == "TOC"
            or (basis == known(name).weighed_element and not known(name).basis)
            or not known(name).molar_mass
        ):
            basis = basis if name == "alkalinity" else ""
        unit = f"{finding.unit} as {basis}" if basis and kind_of(finding.unit) == "concentration" else finding.unit
        size = _size(name, unit)
        if size is None and finding.is_detected:
            return None
        censored = not finding.is_detected  # a count of radioactivity may be below zero
        amount = finding.value * size if size and finding.value > 0 else math.nan
        part = finding.label * identity.part
        return Level(amount, size or 1.0, unit, censored, finding.sample, part, finding.qualifier)

    def _unstated_basis(self, name: str, finding: Finding) -> str:
        """Laboratories weigh these either as the ion or as its element, and the two are far apart."""
        facts = known(name)
        element = "N" if facts.acute else facts.element if facts.state and facts.formula != facts.element else None
        if name == "alkalinity":
            return "CaCO3"
        assumed = ("assumed", f"{finding.label} states no basis, and is taken as {facts.formula}.")
        if name == "phosphate" and finding.is_detected and assumed not in self.remarks:
            self.remarks.append(assumed)
        if not element or kind_of(finding.unit) != "concentration":
            return ""
        if name == "nitrate" and finding.unit == "mg/L" and finding.mcl in (10, 45, 50):
            return "N" if finding.mcl == 10 else "NO3"
        if finding.cas and (weighed := known(finding.cas)).name == name and weighed.weighed_element:
            return element
        if finding.is_detected:
            choices = [f"{name} as {element}", f"{name} as {facts.formula}"]
            self._ask(finding, f"the file does not say whether this is as {element} or as {facts.formula}.", choices)
        return element

    def _summarise(self, results: dict[str, list[Level]]) -> None:
        if (sums := results.pop("nitrate + nitrite", None)) and not self._is_given("nitrate"):
            if "nitrate" not in results:
                self.remarks.append(("assumed", "Nitrate plus nitrite is taken as nitrate, less any nitrite."))
            results.setdefault("nitrate", []).extend(nitrate_in_sums(sums, results.get("nitrite", [])))
        if "bicarbonate alkalinity" in results and not self._is_given("alkalinity"):
            results.setdefault("alkalinity", [_as_alkalinity(level) for level in results["bicarbonate alkalinity"]])
        if "alkalinity" in results or self._is_given("alkalinity"):
            results = {name: levels for name, levels in results.items() if name not in _IN_THE_ALKALINITY}
        levels = {name: (middle if self._is_background(name) else highest)(found) for name, found in results.items()}
        for name, instead in counted_twice(levels).items():
            if not levels.pop(name).censored and not known(name).major:
                self.remarks.append(("left-out", f"{name} is left out, as {', '.join(instead)} stands for it."))
        for name, level in levels.items():
            self._enter(name, level)
        if any(len(found) > 1 for found in results.values()):
            medians = [name for name in levels if self._is_background(name) and len(results[name]) > 1]
            others = f", and the median of {', '.join(medians)}" * bool(medians)
            self.remarks.append(
                ("assumed", f"Of several results, total or dissolved, the feed has each contaminant's highest{others}.")
            )
        if any(map(is_absent, self.solutes.values())):
            self.remarks.append(("assumed", "A contaminant that was never detected counts as zero."))
        if flagged := [f"{name} ({v.qualifier})" for name, v in levels.items() if v.qualifier and not v.censored]:
            self.remarks.append(("qualified", f"These are used despite the laboratory's flag: {', '.join(flagged)}."))

    def _is_background(self, name: str) -> bool:
        return name in _ENTRIES or (
            name not in self._limited and (known(name).major or bool(known(name).usual)) and not known(name).acute
        )

    def _enter(self, name: str, level: Level) -> None:
        stated = not math.isnan(level.amount)
        written = f"<{level}" if level.censored else str(level)
        if name == PH:
            self.entries["ph"] = round(level.amount, 3)
        elif name in _ENTRIES:
            if stated:
                halved = level.censored and name == "alkalinity"  # whose entry takes no non-detect
                self.entries[_ENTRIES[name]] = str(level._replace(amount=level.amount / 2)) if halved else written
        elif not level.censored or (stated and known(name).major):
            self.solutes[name] = written
        else:
            self.solutes[name] = f"ND {written}" if stated else "ND"

    def _assume_ph(self) -> None:
        if "ph" in self.entries or "ph" in self._feed:
            return
        found = [name for name, level in self.solutes.items() if not is_absent(level)]
        if acids := [name for name in found if known(name).pk and name in self._limited]:
            problem = f"the file has no pH, on which the removal of {acids[0]} depends."
            self.questions["ph"] = Question("ph", problem, example="NUMBER")
        else:
            self.entries["ph"] = _USUAL_PH
            self.remarks.append(("assumed", f"The file has no pH, so {_USUAL_PH} is assumed."))

    def _is_compared(self, finding: Finding) -> bool:
        """Whether the rule has a limit in such a unit, as for gross alpha."""
        return finding.value > 0 and identify(finding.label, finding.cas).name in self._limited

    def _tell_what_is_aside(self) -> None:
        for why, code, opening in (
            ("unknown", "not-judged", "Detected, but not known, so neither judged nor treated"),
            ("no concentration", "left-out", "Not judged, as they are no concentration of a substance"),
            ("no result, with a limit", INCONCLUSIVE, "Test these again, as their results are empty or rejected"),
            ("no result", "left-out", "Left out, as their results are empty or rejected"),
            ("unread", "left-out", "Left out, as their number or unit cannot be used"),
            ("ignored", "left-out", "Left out, as feed.analysis.names says"),
        ):
            found = [
                str(replace(f, written="") if why.startswith("no result") else f)
                for f in self._aside[why].values()
                if why != "no concentration" or (f.is_detected and not self._is_compared(f))
            ]
            if found:
                self.remarks.append((code, f"{opening}: {'; '.join(found)}."))


def _as_key(label: str) -> str:
    """Without what would end a dotted path."""
    return " ".join(re.sub(r'[.="]', " ", label).split())


def _size(name: str, unit: str) -> float | None:
    """One of the unit in mol/m³; or by mass or by charge, for what has no molar mass."""
    if known(name).molar_mass:
        return in_moles(unit, name)
    kind, size = (measured(unit) if unit else None) or ("", 0.0)
    if name == "alkalinity":
        return size if kind in ("normality", "molarity") else None
    return size if kind == "concentration" else None


def _as_alkalinity(level: Level) -> Level:
    """A mole of bicarbonate is one of charge."""
    return level._replace(size=_size("alkalinity", "mg/L as CaCO3") or 1.0, unit="mg/L as CaCO3")
