"""The laboratory's results among a plant's records: of which solute, from which point, and in mol/m³."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....errors import InputError, suggest, together
from ....laboratory.analytes import is_analyte
from ....laboratory.logbook import Series, day_of
from ....laboratory.points import has_lag, point_named, split_heading
from ....laboratory.questions import QuestionError
from ....laboratory.remarks import Remarks
from ....laboratory.samples import without_duplicate
from ....laboratory.sites import site_key
from ....laboratory.units import in_moles, is_concentration
from ....properties.quantities import with_charges, with_molar_masses
from ....properties.substances import known
from ..case import Case
from ..feeds.feed_series import charges_of
from .sample_points import Tap, answer_for, question, tap_named

_NO_RESULT = re.compile(r"(?i)\b(mcl|limit|goal|target|trigger|removal|ratio|m?rl|m?dl|raa|average)\b|%\s*$")
_MOST_NAMED = 6


@dataclass(frozen=True)
class Results:
    """Of one solute at one point. `times` are seconds since 1970, and a non-detect's level is its limit."""

    solute: str
    tap: Tap
    label: str
    source: str
    times: np.ndarray
    levels: np.ndarray
    non_detects: np.ndarray
    lines: np.ndarray


def results_in(series: Sequence[Series], case: Case, remarks: Remarks) -> list[Results]:
    named = [(one, _solute_and_point(one, case)) for one in series if not _NO_RESULT.search(one.heading)]
    found, questions, others_measured = [], {}, dict[str, None]()
    solute_of = _names_for(case)
    for one, meaning in named:
        source = one.book.table.source
        if meaning is None and not any(other and s.book is one.book for s, other in named):
            meaning = _implied(one, case, remarks)
        if meaning is None:
            if is_concentration(one.unit) and not _names_a_substance(one):
                remarks.warn(
                    "left-out", f"{source}: {one.analyte or one.name!r} names no solute of the case, and is left out."
                )
            elif is_concentration(one.unit):
                others_measured[one.analyte or one.name] = None
            continue
        measured, label = meaning
        solute = solute_of[measured]
        try:
            tap = tap_named(label or one.name, case, source)
        except QuestionError as asked:
            questions[asked.entry] = asked
            continue
        if tap and (tap.place is None or solute in case.treated):
            found.append(replace(_read(one, measured, tap, label or one.name, case), solute=solute))
            if tap.assumption:
                remarks.warn("assumed", f"{label!r} is taken to be {tap.assumption}. history.points changes that.")
    if questions:
        raise together(list(questions.values()))
    if others_measured:
        listed = ", ".join(list(others_measured)[:_MOST_NAMED]) + ", and others" * (len(others_measured) > _MOST_NAMED)
        remarks.warn("left-out", f"These results are of no solute in feed.solutes, and are left out: {listed}.")
    _check_distinct(found, case)
    return [_with_limits(results, found, case, remarks) for results in found]


def _names_for(case: Case) -> dict[str, str]:
    """The solute that each name stands for. A laboratory's total, such as arsenic, is the case's only form of it."""
    solutes = list(case.spec.feed.solutes)
    totals = [known(solute).total or known(solute).name for solute in solutes]
    alone = {total: j for total, j in zip(totals, solutes, strict=True) if known(j).total and totals.count(total) == 1}
    return {solute: solute for solute in solutes} | alone


def _solute_and_point(series: Series, case: Case) -> tuple[str, str] | None:
    if series.unit and not is_concentration(series.unit):
        return None
    heading = without_duplicate(series.heading)
    for solute in _names_for(case):
        if series.analyte:
            is_result = not heading or series.book.table.units[series.position] or not series.point
            is_result = is_result and (series.unit or not heading or point_named(heading))
            rest = heading if is_result and is_analyte(series.book.samples.solute(series.analyte), solute) else None
        else:
            rest = (split_heading(heading, solute, has_lag(series.book.table.names)) or (None, None))[1]
        if rest is not None:
            return solute, f"{series.point} {rest}".strip()
    return None


def _names_a_substance(series: Series) -> bool:
    if series.analyte:
        return bool(known(series.book.samples.solute(series.analyte)).name)
    return split_heading(series.heading) is not None


def _implied(series: Series, case: Case, remarks: Remarks) -> tuple[str, str] | None:
    """In a file that names none of the case's solutes."""
    assert case.spec.history
    label, source = without_duplicate(series.name if series.heading else series.point), series.book.table.source
    is_point = bool(series.heading and (point_named(label) or answer_for(label, case)))
    is_result = is_concentration(series.unit) or (not series.unit and (is_point or not series.heading))
    if series.analyte or not is_result or (_names_a_substance(series) and not is_point):
        return None
    treated = [solute for solute in case.spec.feed.solutes if solute not in case.unremoved]
    if (stated := case.spec.history.solute) is not None:
        if not (found := [solute for solute in case.spec.feed.solutes if is_analyte(stated, solute)]):
            raise InputError(f"is no solute of the case. {suggest(stated, treated)}", case.source, "history.solute")
        return found[0], label
    if len(treated) != 1:
        example = f'history.solute = "{next(iter(treated), "...")}"'
        problem = f"does not say what was measured. Name it in the headings, or give {example}."
        raise QuestionError(problem, source, "history.solute", code="ambiguous", choices=treated)
    remarks.warn("assumed", f"{source} does not say what was measured, which is taken to be {treated[0]}.")
    return treated[0], label


def _read(series: Series, solute: str, tap: Tap, label: str, case: Case) -> Results:
    source = series.book.table.source
    masses = {solute: known(solute).molar_mass or 0.0} | dict(case.all_molar_masses)
    with with_molar_masses(masses), with_charges(charges_of(case.to_dict())):
        times, column = series.read(solute)
        one = in_moles(column.unit or series.unit, solute)
    if one is None:
        raise InputError(f"{series.name!r} has no unit that the case can use. Add one, as in '(ng/L)'.", source)
    for line in column.lines[column.values < 0]:
        raise InputError(f"row {line} under {series.name!r} is below zero. Write a non-detect as in <2.", source)
    # No method measures a zero.
    undetected, levels = column.censored | (column.values == 0), np.where(column.values > 0, column.values, np.nan)
    return Results(solute, tap, label, source, times, one * levels, undetected, column.lines)


def _check_distinct(found: Sequence[Results], case: Case) -> None:
    """Two points that are sampled on one day are not the same point, whatever their names suggest."""
    alike: dict[object, list[Results]] = defaultdict(list)
    for results in (results for results in found if answer_for(results.label, case) is None):
        for other in alike[results.solute, results.tap.place]:
            if site_key(other.label) != site_key(results.label) and np.isin(results.times, other.times).any():
                day = day_of(np.intersect1d(results.times, other.times)[0])
                finding = f"{other.label!r} and {results.label!r} seem to be one point, but both were sampled on {day}."
                raise question(results.label, case, results.source, finding)
        alike[results.solute, results.tap.place].append(results)


def _with_limits(results: Results, found: Sequence[Results], case: Case, remarks: Remarks) -> Results:
    """For a non-detect that states no limit."""
    if not np.isnan(results.levels).any():
        return results
    same = [other for other in found if other.solute == results.solute]
    levels, below = (np.concatenate([getattr(other, key) for other in same]) for key in ("levels", "non_detects"))
    stated, detected = levels[below & np.isfinite(levels)], levels[~below]
    if not (stated.size or detected.size):
        raise InputError(f"has no number for {results.solute}. Write each non-detect as in <2.", results.source)
    limit, origin = (
        (stated.max(), "the limit that other rows state") if stated.size else (detected.min(), "its lowest reading")
    )
    nominal: Any = case.spec.feed.solutes[results.solute]  # a Quantity
    written = nominal.written(limit)
    remarks.warn(
        "assumed", f"A non-detect of {results.solute} that states no limit is taken to lie below {written}, {origin}."
    )
    return replace(results, levels=np.where(np.isnan(results.levels), limit, results.levels))
