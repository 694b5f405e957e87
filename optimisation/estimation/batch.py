"""Fits isotherms and rate laws to tests in flasks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...laboratory import roles
from ...laboratory.curves import Curve, Remarks
from ...laboratory.units import kind_of
from .batch_models import DECAY_LAWS, UPTAKE_LAWS, decay_models, isotherm_models, uptake_models
from .contest import Contest
from .gathering import in_unit
from .request import Request
from .rig import Feed, Rig
from .shape import highest
from .study import fit_each

_CAPACITIES = ("capacity", "qe")
_CLEAR_GAIN = 2.0  # in AIC


def fit_batch(curves: Sequence[Curve], subject: str, request: Request, remarks: Remarks) -> dict[str, Any]:
    if request.noise not in (None, "even", "proportional"):
        raise InputError(f"--noise {request.noise!r} is not known. Give even or proportional.", flag="--noise")

    def fit(curve: Curve, rig: Rig, c0: Any) -> tuple[str, dict[str, Any]]:
        wanted = set(request.model) - {subject}
        if subject == "isotherm":
            curve = _isotherm_points(curve, rig, c0)
            models = isotherm_models(curve.x_unit, curve.y_unit)
        elif _is_loading(curve) or wanted & set(UPTAKE_LAWS) or (rig.mass and not wanted):
            curve = _uptake_points(curve, rig, c0, wanted)
            models = uptake_models(curve.x_unit, curve.y_unit)
        else:
            _refuse_balance(curve, rig, c0)
            models = decay_models(curve.x_unit, "" if kind_of(curve.y_unit) == "ratio" else curve.y_unit)
        contest = Contest(curve, [m for m in models if not wanted or m.name in wanted], request.robust, remarks)
        _weigh(contest, request.noise, remarks)
        contest.warn_of(contest.models[0], remarks)
        record = contest.record()
        _check_plateau(contest.kept, record["models"], remarks)
        return curve.name, record

    needs = "a column's rate, which a flask does not give; fit a case to a column's curve with --case"
    return {"curves": dict(fit_each(curves, request, remarks, fit)), "case_needs": needs}


def _weigh(contest: Contest, noise: str | None, remarks: Remarks) -> None:
    """Batch readings span decades, and their noise often grows with them."""
    noisy = contest.best.scatter > 1e-6 * highest(contest.kept)
    if noise == "proportional":
        contest.assume_proportional_noise()
        remarks.note("Each reading is weighted as if its noise were in proportion to its size.")
    elif noise is None and noisy and contest.gain_from_proportional_noise() > _CLEAR_GAIN:
        message = "the noise grows with the readings, so the intervals may be too narrow. Give --noise proportional."
        remarks.warn("uneven-noise", f"{contest.curve.name}: {message}")


def _is_loading(curve: Curve) -> bool:
    return kind_of(curve.y_unit) in roles.LOADINGS or roles.matches(roles.LOADING, curve.y_name)


def _refuse_balance(curve: Curve, rig: Rig, c0: Any) -> None:
    if rig.volume or c0 is not None:
        problem = (
            "--c0, --mass and --volume serve only to turn concentrations into loadings, which this fit does not do."
        )
        raise InputError(
            f"{problem} Leave them out, or give all three with a column of concentrations.", curve.source, flag="--c0"
        )


def _isotherm_points(curve: Curve, rig: Rig, c0: Any) -> Curve:
    if roles.matches(roles.FEED, curve.y_name):
        start = curve.y * in_unit("y", f"1 {curve.y_unit or ''}", curve.x_unit, curve)
        return _loadings(curve, start - curve.x, curve.x_unit, rig)
    if not _is_loading(curve) and kind_of(curve.y_unit) is not None:
        problem = f"{curve.y_name!r} is neither a loading nor a starting concentration named C0. Choose with --y."
        raise InputError(problem, curve.source, flag="--y")
    _refuse_balance(curve, rig, c0)
    return curve


def _uptake_points(curve: Curve, rig: Rig, c0: Any, wanted: set[str]) -> Curve:
    if wanted & set(DECAY_LAWS):
        problem = f"{', '.join(DECAY_LAWS)} describe a falling concentration, and the pseudo-order laws a loading."
        raise InputError(f"{problem} Choose one kind, and its column with --y.", curve.source, flag="--y")
    if _is_loading(curve) or (curve.y_unit is None and not rig.volume):
        _refuse_balance(curve, rig, c0)
        return curve
    if c0 is None or curve.censored.any():
        problem = "loadings follow from concentrations only with --c0, and with no reading below detection."
        raise InputError(
            f"{problem} Give --c0, or fit the concentrations with --model nth-order.", curve.source, flag="--c0"
        )
    return _loadings(curve, in_unit("c0", c0, curve.y_unit, curve) - curve.y, curve.y_unit, rig)


def _loadings(curve: Curve, removed: np.ndarray, unit: str | None, rig: Rig) -> Curve:
    """q = (C0 - C) V / m."""
    one = Feed.of(1.0, unit)
    if not (rig.volume and rig.mass and one.amount):
        problem = "loadings follow from concentrations only with --volume, --mass and a unit such as mg/L. Give them."
        raise InputError(problem, curve.source, flag="--volume")
    return replace(curve, y=removed * one.value * rig.volume / rig.mass, y_name="q", y_unit=f"{one.amount}/g")


def _check_plateau(curve: Curve, models: dict[str, Any], remarks: Remarks) -> None:
    for name, model in models.items():
        top = next((p["value"] for key, p in model["parameters"].items() if key in _CAPACITIES), None)
        if top and highest(curve) < 0.7 * top:
            message = f"the readings reach only {highest(curve) / top:.0%} of the capacity, so it is extrapolated."
            model["warnings"].append({"code": "stops-early", "message": message})
            if model["rank"] == 1:
                remarks.warn("stops-early", f"{curve.name}, {name}: {message}")
