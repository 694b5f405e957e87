"""From files to curves that are ready to fit."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, option, suggest
from ...laboratory.analytes import basis_for, basis_in
from ...laboratory.cells import read_number
from ...laboratory.curves import Curve, CurveReader
from ...laboratory.remarks import Remarks
from ...laboratory.roles import solute_in
from ...laboratory.table import Table
from ...laboratory.units import factor, kind_of, on_basis, on_basis_of, usual
from ..request import Request, answers_to
from .shape import starts_with_feed

MAX_CURVES = 100


def load_curves(
    tables: Sequence[Table], request: Request, subject: str, remarks: Remarks
) -> tuple[list[Curve], Request]:
    """The chosen curves, and the request as it applies to them."""
    curves = []
    for table in tables:
        found = CurveReader(table, request.selection, subject, remarks).curves()
        curves += [_named_by_file(curve, len(found), tables) for curve in found] if len(tables) > 1 else found
    request = replace(request, c0=()) if request.feed_names else request
    chosen = _chosen(curves, request.curve, remarks)
    curves, request = chosen, request.narrowed(curves, chosen)
    if len(curves) > MAX_CURVES:
        problem = (
            f"holds {len(curves):,} curves; the limit is {MAX_CURVES}. Choose with {option('curve')} or {option('y')}, "
            f"or check {option('by')}."
        )
        raise InputError(problem, curves[0].source, option="curve")
    if subject in ("breakthrough", "case"):
        curves = [_without_feed_sample(curve, remarks) for curve in curves]
    for name, change in (("solute", _renamed), ("detection_limit", _limited), ("baseline", _zeroed), ("until", _cut)):
        given = request.for_each(name, curves)
        curves = [change(curve, value, remarks) for curve, value in zip(curves, given, strict=True)]
    return curves, request


def typed(name: str, given: Any) -> tuple[float, str | None]:
    """A number, with its unit if it has one."""
    number = read_number(str(given).strip())
    if number is None or number.below or "," in str(given):
        raise InputError(
            f"{option(name)} {given!r} is not a number. Write it with a decimal point, such as 2.5.", option=name
        )
    return number.readings.get("point", np.nan), usual(number.suffix) if number.suffix else None


def conversion(unit: str, target: str, solute: str) -> float | None:
    """Like `factor`, for a solute as a file names it, which may say that its mass is counted as N.

    A mass that states no basis is on that of the `target`.
    """
    name, unit = solute_in(solute), on_basis_of(unit, target)
    if (basis := basis_in(name)) and kind_of(unit) != kind_of(target):
        unit, target = on_basis(unit, basis), on_basis(target, basis)
    return factor(unit, target, name)


def in_unit(name: str, given: Any, unit: str | None, curve: Curve) -> float:
    """A bare number is already in the column's unit."""
    value, own = typed(name, given)
    scale = 1.0 if own is None else conversion(own, unit, curve.solute) if unit else None
    if scale is None or np.isnan(value):
        column = f"the column's unit, {unit}" if unit else "the column's unit, which the file does not state"
        raise InputError(
            f"{option(name)} {given!r} does not convert to {column}. Give a bare number.",
            curve.source,
            option=name,
        )
    return value * scale


def _named_by_file(curve: Curve, neighbours: int, tables: Sequence[Table]) -> Curve:
    stems = [Path(table.source).stem for table in tables]
    file = Path(curve.source).stem if len(set(stems)) == len(stems) else curve.source
    return replace(curve, name=f"{file}, {curve.name}" if neighbours > 1 else file)


def _chosen(curves: list[Curve], names: Sequence[Any], remarks: Remarks) -> list[Curve]:
    for name in names:
        if not any(answers_to(curve, name) for curve in curves):
            advice = suggest(str(name), [curve.name for curve in curves[:30]])
            raise InputError(f"has no curve {str(name)!r}. {advice}", curves[0].source)
    chosen = [curve for curve in curves if not names or any(answers_to(curve, name) for name in names)]
    if len(chosen) < len(curves):
        remarks.note(f"{option('curve')} leaves out {len(curves) - len(chosen)} of the {len(curves)} curves.")
    return chosen


def _without_feed_sample(curve: Curve, remarks: Remarks) -> Curve:
    if not starts_with_feed(replace(curve, y=np.nan_to_num(curve.y))):
        return curve
    first = curve.x == 0
    remarks.skip(curve.source, curve.lines[first].tolist(), f"at x = 0, the feed of {curve.name!r} and not its outlet")
    outlet = curve.where(~first)
    if curve.feeds is not None or kind_of(curve.y_unit) == "ratio":
        return outlet
    return replace(outlet, feeds=curve.y[first & ~curve.censored], feed_unit=curve.y_unit, feed_is_read=True)


def _renamed(curve: Curve, solute: str | None, _: Remarks) -> Curve:
    """The basis that the file's name for it stated passes to the units."""
    if not solute:
        return curve
    basis = basis_for(solute_in(curve.solute), solute)
    y_unit, feed_unit = (unit and on_basis(unit, basis) for unit in (curve.y_unit, curve.feed_unit))
    return replace(curve, solute=solute, is_analyte=False, y_unit=y_unit, feed_unit=feed_unit)


def _limited(curve: Curve, given: Any, remarks: Remarks) -> Curve:
    """Give a limit to readings such as ND that state none."""
    if np.isnan(curve.x).any():  # in a flask, it is x that was analysed
        turned = replace(curve, y=curve.x, y_unit=curve.x_unit, censored=curve.flasks["left"].censored)
        return replace(curve, x=_limited(turned, given, remarks).y)
    unstated = np.isnan(curve.y)
    if not unstated.any():
        if given is not None:
            remarks.note(
                f"{curve.name}: no reading lacks a detection limit, so {option('detection_limit')} is not used."
            )
        return curve
    stated, detected = curve.y[curve.censored & ~unstated], curve.y[~curve.censored & (curve.y > 0)]
    below = f"{curve.name}: what was not detected is taken to lie below"
    if given is not None:
        limit = in_unit("detection_limit", given, curve.y_unit, curve)
        remarks.note(f"{below} {limit:.4g}, as given.")
    elif stated.size:
        limit = stated.max()
        remarks.note(f"{below} {limit:.4g}, the limit that other rows state.")
    else:
        limit = min(detected, default=0.0)
        remarks.warn("assumed", f"{below} {limit:.4g}, the lowest reading; {option('detection_limit')} changes that.")
    return replace(curve, y=np.where(unstated, limit, curve.y))


def _zeroed(curve: Curve, given: Any, remarks: Remarks) -> Curve:
    if given is None:
        return curve
    offset = in_unit("baseline", given, curve.y_unit, curve)
    remarks.note(f"{curve.name}: {offset:g} is subtracted from every reading.")
    if curve.feed_is_read and curve.feeds is not None:
        influent = curve.influent and (curve.influent[0], curve.influent[1] - offset)
        curve = replace(curve, feeds=curve.feeds - offset, influent=influent)
    return replace(curve, y=curve.y - offset)


def _cut(curve: Curve, given: Any, remarks: Remarks) -> Curve:
    if given is None:
        return curve
    kept = curve.x <= in_unit("until", given, curve.x_unit, curve)
    if not kept.any():
        raise InputError(
            f"{option('until')} {given} is before the first reading of {curve.name!r}. Raise it.",
            curve.source,
            option="until",
        )
    remarks.skip(curve.source, curve.lines[~kept].tolist(), f"after {option('until')}, in {curve.name!r}")
    return curve.where(kept)
