"""Loadings from a flask's mass balance, q = (C0 - C) V / m."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, option
from ...laboratory import roles
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks, rows_named
from ...laboratory.units import RATIO, factor, kind_of, measured
from ..curves.loading import conversion, in_unit, typed
from ..curves.normalisation import check_is_concentration
from ..curves.rig import Feed, Rig, asked_for


def at_equilibrium(curve: Curve, rig: Rig, c0: Any, remarks: Remarks) -> Curve:
    """x is what was left in each flask. y is what it started with, or is x again if the file does not say."""
    stated = curve.y_name != curve.x_name
    if removal := curve.x_unit in ("%", None) and roles.matches(roles.REMOVAL, curve.x_name):
        curve = replace(curve, x_unit=None, y_unit=curve.y_unit if stated else None)
    unit = curve.x_unit or curve.y_unit or _unit_of(c0)
    start = None
    if c0 is not None:
        if stated and np.ptp(curve.y) > 0.2 * curve.y.mean():
            problem = f"gives each flask its own start under {curve.y_name!r}."
            raise InputError(problem, curve.source, option="c0", advice=f"Leave {option('c0')} out.")
        start = in_unit("c0", c0, unit, curve)
    elif stated:
        scale = conversion(curve.y_unit, unit, curve.solute) if curve.y_unit and unit else 1.0
        if scale is None:
            problem = f"{curve.y_name!r} is in {curve.y_unit}, which does not convert to {unit}. Give both one unit."
            raise InputError(problem, curve.source)
        start = scale * curve.y
    if removal and start is not None:
        curve = replace(curve, x=start * (1 - curve.x / 100), x_name="Ce")
    return _balanced(replace(curve, x_unit=unit), start, curve.x, unit, "x_unit", rig, remarks)


def in_time(curve: Curve, rig: Rig, c0: Any, remarks: Remarks) -> Curve:
    """y is the concentration in one flask, or its share of the first."""
    if curve.censored.any():
        problem = "has readings below detection, from which no loading follows."
        raise InputError(
            problem, curve.source, option="model", advice=f"Fit the concentrations with {option('model', 'nth-order')}."
        )
    if c0 is None and curve.feeds is not None:
        c0 = f"{curve.feeds.mean():.12g} {curve.feed_unit or ''}".strip()
        remarks.note(f"{curve.name}: the file gives the starting concentration as {c0}.")
    if kind_of(curve.y_unit) == "ratio":
        start, unit = typed("c0", c0) if _unit_of(c0) else (None, None)
        left = curve.y * (factor(curve.y_unit or RATIO, RATIO) or 1) * (start or 0)
        return _balanced(curve, start, left, unit, None, rig, remarks)
    if curve.y_unit is None and c0 is not None:
        check_is_concentration(curve, *typed("c0", c0), remarks)
    unit = curve.y_unit or _unit_of(c0)
    start = None if c0 is None else in_unit("c0", c0, unit, curve)
    return _balanced(curve, start, curve.y, unit, "y_unit", rig, remarks)


def _unit_of(c0: Any) -> str | None:
    return None if c0 is None else typed("c0", c0)[1]


def _balanced(
    curve: Curve, start: Any, left: np.ndarray, unit: str | None, unit_option: str | None, rig: Rig, remarks: Remarks
) -> Curve:
    """Whatever is missing is asked for at once. `unit_option` is the option that can give the concentrations a unit."""
    one, per_mass = Feed.of(1.0, unit), _volume_per_mass(curve, rig, remarks)
    needs = ["c0"] if start is None or not (one.amount or unit_option) else []
    if per_mass is None:
        needs += [role for role in ("mass", "volume") if not _known(curve, rig, role)]
    example = ""
    if start is not None and unit_option and not one.amount:
        needs, example = [*needs, unit_option], " (such as mg/L)"
    if needs:
        problem = "holds a flask's concentrations, and its loadings follow only from a mass balance."
        raise InputError(
            problem, curve.source, code="missing", option=needs[0], advice=f"Give {asked_for(needs)}{example}."
        )
    loadings = (start - left) * one.value * per_mass
    if (loadings < 0).mean() > 0.5:
        problem = "has more solute left in most flasks than they started with."
        raise InputError(
            problem, curve.source, option="c0", advice=f"Check {option('c0')}, or the starting concentrations."
        )
    return replace(curve, y=loadings, y_name="q", y_unit=f"{one.amount}/g")


def drawn_down(curve: Curve, rig: Rig, remarks: Remarks) -> Any:
    """How far each flask's x falls for a unit of its loading y; None if the doses are not known."""
    one, per_mass = Feed.of(1.0, curve.x_unit), _volume_per_mass(curve, rig, remarks)
    scale = factor(curve.y_unit, f"{one.amount}/g") if curve.y_unit and one.amount else None
    return None if per_mass is None or scale is None else scale / (one.value * per_mass)


def _known(curve: Curve, rig: Rig, role: str) -> bool:
    return bool(getattr(rig, role) or (role in curve.flasks and kind_of(curve.flasks[role].unit)))


def _volume_per_mass(curve: Curve, rig: Rig, remarks: Remarks) -> Any:
    """In L/g, for each reading or for all; None if it is not known."""
    mass, volume = _size(curve, "mass", rig.mass, remarks), _size(curve, "volume", rig.volume, remarks)
    given = None if mass is None or volume is None else mass / volume
    dose = given if "mass" in curve.flasks and given is not None else _size(curve, "dose", given, remarks)
    return None if dose is None else 1 / dose


def _size(curve: Curve, role: str, given: Any, remarks: Remarks) -> Any:
    """In SI. One value for all flasks replaces a column only if they are alike."""
    column = curve.flasks.get(role)
    if column is None:
        return given
    alike = not np.isfinite(column.values).any() or np.nanmax(column.values) <= 1.05 * np.nanmin(column.values)
    unit = measured(column.unit) if column.unit else None
    if alike and (given is not None or unit is None):
        return given
    if unit is None:
        problem = f"{column.name!r} differs between the flasks, but has no unit. Write it in the heading, in brackets."
        raise InputError(problem, curve.source)
    if (unusable := ~(column.values > 0)).any():
        problem = f"has no {role} above 0 under {column.name!r} in {rows_named(np.sort(column.lines[unusable]))}."
        raise InputError(f"{problem} Give each flask's, and take out blanks without sorbent.", curve.source)
    overruled = "" if given is None else ", and not the one value that was given"
    remarks.note(f"{curve.name}: each flask's {role} is that under {column.name!r}{overruled}.")
    return column.values * unit[1]


def concentrations(curve: Curve, rig: Rig, c0: Any) -> Curve:
    """The other way round: what is left in one flask, from the loadings."""
    start, unit = typed("c0", c0) if _unit_of(c0) else (0.0, None)
    feed = Feed.of(start, unit)
    if needs := replace(rig, feed=feed).missing("feed", "mass"):
        problem = "holds a flask's loadings, and its concentrations follow only from a mass balance."
        raise InputError(problem, curve.source, code="missing", option=needs[0], advice=f"Give {asked_for(needs)}.")
    scale = factor(curve.y_unit, f"{feed.amount}/g") if curve.y_unit else None
    if scale is None:
        problem = f"{curve.y_name!r} has no unit that suits a {option('c0')} in {unit}."
        raise InputError(
            problem, curve.source, option="y_unit", advice=f"Give {option('y_unit')}, such as {feed.amount}/g."
        )
    assert rig.mass and rig.volume
    return replace(curve, y=feed.value - scale * curve.y * rig.mass / rig.volume, y_unit=feed.unit)
