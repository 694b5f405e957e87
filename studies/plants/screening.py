"""Each analyte of a water beside its limit, before any plant is designed."""

from collections.abc import Collection, Mapping
from typing import Any

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.spellings import named_in
from ...flowsheets.cases.rules.applied import detected, excess, would_foul
from ...flowsheets.cases.rules.non_detects import INCONCLUSIVE
from ...flowsheets.cases.rules.rule import Rule, bundled_rule, is_named
from ...flowsheets.cases.rules.standards import ROUNDING, Standard, standards_for, thresholds_for
from ...flowsheets.cases.tables.limits import Limit
from ...properties.quantities import with_molar_masses
from ...properties.sorbents.library import library, notes_on
from ...properties.substances import known
from .analysis import Analysis, takes

Row = dict[str, Any]


def screen(analysis: Analysis, treatable: Collection[str] | None = None) -> dict[str, Any]:
    """`treatable` are the solutes that some medium takes. If None, those that one is made for, or the user's has.

    `analysis` has a row for each solute and each limited sum. Its `level`, `limit` and `goal` are in its `unit`.
    `untreated` has the `solute` and the `reason` of all that no plant of these media would put right.
    `inconclusive` has a sentence on each result that does not show whether its limit is met.
    """
    raw = analysis.as_reported
    with with_molar_masses(raw.weighed_only | {j: f.molar_mass for j, f in raw.spec.solutes.items() if f.molar_mass}):
        water = _Screening(raw, _treatable(analysis) if treatable is None else treatable)
    rows, notices = sorted(water.rows.values(), key=_urgency), [*raw.inconclusive, *analysis.export.warnings]
    return {
        "rule": raw.rule and raw.rule.rule.model_dump(include={"name", "date", "source"}) | {"goal": raw.rule.goal},
        "analysis": rows,
        "untreated": [{"solute": name, "reason": reason} for name, reason in water.untreated.items()],
        "inconclusive": [notice.message for notice in notices if notice.code == INCONCLUSIVE],
    }


def _treatable(analysis: Analysis) -> list[str]:
    taken = [solute for name in library() if (notes := notes_on(name, {})) for solute in notes.designs_for]
    for name, table in analysis.document.get("sorbents", {}).items():
        taken += named_in(table, f"sorbents.{name}")
        taken += library()[notes.name].get("solutes", ()) if (notes := notes_on(name, table)) else ()
    return [solute for solute in analysis.raw.water if takes(taken, solute)]


def _urgency(row: Row) -> tuple[bool, bool, bool, float]:
    share = row["level"] / row["limit"] if row["limit"] else 0.0
    return not row["untreated"], not row["needs_treatment"], not row["detected"], -share


class _Screening:
    def __init__(self, raw: Case, treatable: Collection[str]) -> None:
        self._raw, self._treatable = raw, treatable
        self._levels = raw.water | raw.peak_feed
        feed = raw.spec.feed.model_copy(update={"solutes": raw.water})
        self._found = {solute: max(series) for solute, series in detected(feed).items()}
        self.untreated: dict[str, str] = {}
        self.rows = {solute: self._of_a_solute(solute) for solute in raw.water}
        for standard, holding in raw.rule.held if raw.rule else ():
            self._add_standard(standard, raw.rule.share_held(holding) if raw.rule else None)
        for limit in sorted((*raw.limits, *raw.met_limits), key=lambda limit: -limit.ceiling):
            if raw.states(limit):
                self._add_limit(limit)
        if raw.rule:
            self._add_non_detects(raw.rule.rule)
            self._add_remarks(raw.rule.rule)
            for standard, share in raw.rule.screened:
                row = self._set_limit(standard, {})
                row |= {"level": share * standard.number, "detected": bool(share)}
                row["needs_treatment"] = share > ROUNDING
            for name, reason in raw.rule.screened_excesses():
                self._leave(name, reason, "Its removal is not modelled.")
        # Beds foul under any rule, or none.
        fouling = (raw.rule and raw.rule.rule.fouling) or bundled_rule("us").fouling
        for standard in thresholds_for(fouling, "fouling threshold", self._found):
            self._add_foulant(standard)

    def _of_a_solute(self, solute: str) -> Row:
        """A non-detect's level is its reporting limit."""
        given, is_found = self._raw.quantities[f"feed.solutes.{solute}"], solute in self._found
        level = given.in_own_unit(self._found[solute] if is_found else given.reporting_limit or 0.0)
        return _row(solute, level, given.unit) | {"detected": is_found}

    def _remark(self, name: str, sentence: str) -> None:
        row = self.rows[name]
        row["note"] = f"{row['note']} {sentence}".strip() if sentence not in row["note"] else row["note"]

    def _leave(self, name: str, reason: str, remark: str) -> None:
        self.untreated[name] = reason
        self.rows[name]["untreated"] = True
        self._remark(name, remark)

    def _mark(self, name: str, shares: Mapping[str, float], needs_treatment: bool) -> None:
        """`shares` are those of the goal. Of a sum, the largest parts need treatment, until the rest would meet it."""
        self.rows[name]["needs_treatment"] |= needs_treatment
        rest = sum(shares.values())
        for solute in sorted((j for j in shares if j != name and j in self._found), key=lambda j: -shares[j]):
            self.rows[solute]["counts_towards"].append(name)
            if needs_treatment and rest > 1 and solute in self._treatable:
                if self.rows[solute]["limit"] and not self.rows[solute]["needs_treatment"]:
                    self._remark(solute, f"Treated for the sake of {name}.")
                self.rows[solute]["needs_treatment"] = True
                rest -= shares[solute]

    def _set_limit(self, standard: Standard, levels: Mapping[str, float]) -> Row:
        name = next((j for j in self.rows if is_named(j, standard.name)), standard.name)
        row = self.rows.setdefault(name, _row(name, 0.0, ""))
        row |= {"level": standard.share(levels) * standard.number, "unit": standard.unit}
        row |= {"limit": standard.number, "kind": standard.kind}
        return row

    def _add_standard(self, standard: Standard, goal: float | None) -> None:
        row = self._set_limit(standard, self._found)
        name, share = row["solute"], standard.share(self._found)
        left = standard.share({j: level for j, level in self._found.items() if j not in self._treatable})
        row |= {"detected": True, "judged": "annual average" if standard.is_annual else "every moment"}
        row["goal"] = goal and goal * standard.number
        is_over = goal is not None and share > goal * ROUNDING
        shares = {j: self._found[j] / most / (goal or 1.0) for j, most in standard.reached_at.items()}
        self._mark(name, shares, is_over and (left <= (goal or 0) or share > ROUNDING))
        if left > ROUNDING:
            self._leave(name, f"{excess(standard, share)}, and no medium takes it.", "No medium takes it.")
        elif is_over and share <= ROUNDING:
            fate = "so it is treated" if row["needs_treatment"] else "and no medium takes it"
            self._remark(name, f"Meets its {standard.kind}, but is over the goal, {fate}.")

    def _add_limit(self, limit: Limit) -> None:
        """One that the case gives, which is designed for as it stands."""
        name, values = limit.solute, self._raw.quantities
        level = limit.level(values, self._levels)
        row = self.rows.setdefault(name, _row(name, limit.factor * level, _unit_of(limit)))
        in_rows_unit = row["level"] / level if level and row["detected"] else None
        if in_rows_unit is None:
            given = values.get(f"feed.solutes.{name}")
            in_rows_unit = given.in_own_unit(1.0) if given is not None else limit.factor
        most = in_rows_unit * limit.ceiling
        row["goal"] = min(row["goal"] or most, most)
        if row["kind"] in (None, "case"):
            row |= {"limit": most, "kind": "case", "judged": "average" if limit.over else "every moment"}
        elif most > row["limit"] * ROUNDING and limit.kind != "removal":
            self._remark(name, f"The case's limit is looser than the {row['kind']}.")
            if row["level"] > row["limit"] * ROUNDING and level <= limit.ceiling:
                reason = f"{name} is over its {row['kind']}, and the case's looser limit leaves it untreated."
                self._leave(name, reason, "")
        shares = {j: weight * self._levels[j] / (limit.ceiling or 1.0) for j, weight in limit.weights(values).items()}
        self._mark(name, shares, level > limit.ceiling)
        left = {j: found * (j not in self._treatable) for j, found in self._levels.items()}
        if limit.level(values, left) > limit.ceiling and name not in self.untreated:
            figures = f"{row['level']:.4g} {row['unit']}".strip(), f"{most:.4g} {row['unit']}".strip()
            reason = f"{name} is {figures[0]}, over its limit of {figures[1]}, and no medium takes it."
            self._leave(name, reason, "No medium takes it.")

    def _add_non_detects(self, rule: Rule) -> None:
        for solute in (j for j, row in self.rows.items() if not row["detected"] and not row["limit"]):
            reported = {solute: self._raw.quantities[f"feed.solutes.{solute}"].reporting_limit or 0.0}
            for standard in standards_for(rule, reported):
                if standard.name == solute:
                    self._set_limit(standard, reported)
                    if standard.share(reported) > ROUNDING:
                        self._remark(solute, f"The reporting limit is over the {standard.kind}. Test it again.")

    def _add_remarks(self, rule: Rule) -> None:
        for standard in thresholds_for(rule.secondary, "secondary standard", self._found):
            row = self.rows.get(standard.name)
            if not row or row["limit"] is None:
                row = self._set_limit(standard, self._found)
            if standard.share(self._found) > ROUNDING:
                self._remark(row["solute"], f"Over the secondary standard of {standard.text()}.")
        for solute in self._found:
            row, facts = self.rows[solute], known(solute)
            is_limited = row["limit"] is not None or any(is_named(solute, name) for name in rule.enforced)
            if row["kind"] == "case" and not any(is_named(solute, name) for name in rule.enforced):
                self._remark(solute, "The rule has no MCL for it.")
            elif not is_limited and row["counts_towards"]:
                self._remark(solute, f"No MCL of its own: counts towards {' and '.join(row['counts_towards'])}.")
            elif not is_limited and not facts.name:
                self._remark(solute, "Not a known substance, so no MCL was found. Check its name.")
            elif not is_limited and not facts.major and not any(is_named(facts.total or "", n) for n in rule.enforced):
                self._remark(solute, "No MCL.")
            self._remark(solute, rule.note_on(solute))

    def _add_foulant(self, standard: Standard) -> None:
        if standard.share({j: x for j, x in self._found.items() if j not in self._treatable}) > ROUNDING:
            name = standard.name if standard.name in self.rows else self._set_limit(standard, self._found)["solute"]
            self._leave(name, would_foul(standard, self._found), "It would foul the beds.")


def _unit_of(limit: Limit) -> str:
    return f"{limit.unit} as {limit.basis}" if limit.basis else limit.unit


def _row(name: str, level: float, unit: str) -> Row:
    return {
        "solute": name,
        "level": level,
        "unit": unit,
        "detected": True,
        "limit": None,
        "kind": None,
        "judged": None,
        "goal": None,
        "counts_towards": [],
        "needs_treatment": False,
        "untreated": False,
        "note": "",
    }
