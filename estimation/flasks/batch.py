"""Fits isotherms and rate laws to tests in flasks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, option
from ...flowsheets.cases.reading.loading import load
from ...laboratory import roles
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks, rows_named
from ...laboratory.units import kind_of
from ...properties.notation import counting
from ..curves.fit_each import fit_each
from ..curves.rig import Rig
from ..curves.shape import highest, trend
from ..regression.model_selection import ModelSelection
from ..request import Request
from . import mass_balance
from .batch_models import DECAY_LAWS, UPTAKE_LAWS, decay_models, isotherm_models, uptake_models
from .equilibria import Equilibrium, plain_equilibrium
from .flask_case import JOINABLE, flask_case, flask_solute
from .ph_fit import FEWEST, PhFit
from .ph_laws import PH_LAWS

_CAPACITIES = ("capacity", "second_capacity", "qe")
_CLEARLY_WORSE = 10.0  # in AIC


def fit_batch(
    curves: Sequence[Curve], subject: str, request: Request, remarks: Remarks, writes_case: bool = True
) -> dict[str, Any]:
    equilibria: list[Equilibrium] = []

    def fit(curve: Curve, rig: Rig, c0: Any) -> tuple[str, dict[str, Any]]:
        wanted = set(request.model) - {subject}
        if subject == "isotherm":
            curve = _named_for_its_solute(curve)
            across = _is_across_ph(curve, wanted, remarks)
            curve = _isotherm_points(_usable(curve, across, rig, remarks), rig, c0, remarks)
            units = _plain(curve.x_unit, curve, remarks), _plain(curve.y_unit, curve, remarks)
            if across:
                found = PhFit(curve, mass_balance.drawn_down(curve, rig, remarks), units, request, remarks)
                found.selection.warn_of(found.selection.models[0], remarks)
                equilibria.append(found.equilibrium())
                return curve.name, found.record()
            models = isotherm_models(*units)
        elif _is_loading(curve) or wanted & set(UPTAKE_LAWS) or (not wanted and _wants_loadings(curve, rig)):
            curve = _uptake_points(curve, rig, c0, wanted, remarks)
            models = uptake_models(curve.x_unit, _plain(curve.y_unit, curve, remarks))
        else:
            if not wanted:
                _refuse_balance(curve, rig, c0)
            elif rig.volume or c0 is not None:
                remarks.note(f"{curve.name}: these laws fit the concentrations as they are, and their start with them.")
            unit = "" if kind_of(curve.y_unit) == "ratio" else _plain(curve.y_unit, curve, remarks)
            models = decay_models(curve.x_unit, unit)
        selection = ModelSelection(
            curve, [m for m in models if not wanted or m.name in wanted], request.robust, remarks
        )
        _weigh(selection, request.noise, remarks)
        selection.warn_of(selection.models[0], remarks)
        record = selection.record()
        _check_plateau(selection.kept, record["models"], remarks)
        if subject == "isotherm":
            equilibria.append(_for_the_case(selection, len(curves) > 1 or bool(request.case), remarks))
        return curve.name, record

    fitted = {"curves": dict(fit_each(curves, request, remarks, fit))}
    if subject == "isotherm" and writes_case:
        doubts = Remarks(notes=remarks.notes)
        fitted |= flask_case(equilibria, _earlier(request), request, doubts)
        # A plain isotherm of no named solute is seldom fitted for its case, whose doubts are then only notes.
        is_for_design = any("ph" in one.curve.flasks or flask_solute(one.curve) != "solute" for one in equilibria)
        for doubt in doubts.warnings:
            remarks.warn(**doubt) if is_for_design else remarks.note(doubt["message"])
        return fitted
    needs = f"an isotherm, a column's curve, or a flask's uptake against time with {option('particle_diameter')}"
    return fitted | {"case_needs": needs}


def _named_for_its_solute(curve: Curve) -> Curve:
    """Flasks across the pH would otherwise go by the heading of their starts."""
    across = "ph" in curve.flasks and roles.spans_ph(curve.flasks["ph"].values)
    solute = flask_solute(curve)
    return replace(curve, name=solute) if across and curve.name == curve.y_name and solute != "solute" else curve


def _earlier(request: Request) -> dict[str, Any] | None:
    return load(request.case[0]).to_dict() if request.case else None


def _for_the_case(selection: ModelSelection, joins_others: bool, remarks: Remarks) -> Equilibrium:
    best = selection.models[0].name
    name = next((m.name for m in selection.models if m.name in JOINABLE), best) if joins_others else best
    if (selection.estimates[name].aic - selection.best.aic) > _CLEARLY_WORSE:
        message = f"{selection.curve.name}: solutes combine as {name}, but {best} fits clearly better."
        remarks.warn("case-shape", f"{message} Look at the plot near your feed.")
    return plain_equilibrium(name, selection.kept, selection.estimates[name])


def _is_across_ph(curve: Curve, wanted: set[str], remarks: Remarks) -> bool:
    spans = "ph" in curve.flasks and roles.spans_ph(curve.flasks["ph"].values)
    if (laws := wanted & PH_LAWS.keys()) and not spans:
        problem = f"{min(laws)} needs a column headed pH, whose values span {roles.PH_SERIES:g} or more."
        raise InputError(problem, curve.source, option="model")
    if spans and not laws and (np.isfinite(curve.flasks["ph"].values) & ~curve.flasks["left"].censored).sum() < FEWEST:
        message = f"{curve.name}: the flasks differ in pH, but fewer than {FEWEST} have a pH and a detected solute."
        remarks.warn("conditions-differ", f"{message} These isotherms take no account of the pH.")
        return False
    if spans and wanted and not laws:
        message = f"{curve.name}: the flasks differ in pH, which {', '.join(sorted(wanted))} takes no account of."
        remarks.warn("conditions-differ", f"{message} Leave out {option('model')}.")
    return spans and bool(laws or not wanted)


def _usable(curve: Curve, across_ph: bool, rig: Rig, remarks: Remarks) -> Curve:
    """A flask below detection counts only where a law is judged by what it leaves, which needs the dose."""
    if "ph" not in curve.flasks:
        return curve
    dosed = across_ph and ("dose" in curve.flasks or bool(rig.mass or "mass" in curve.flasks))
    undetected = curve.flasks["left"].censored & (not dosed)
    unmeasured = np.isnan(curve.flasks["ph"].values) & across_ph
    remarks.skip(
        curve.source, curve.lines[undetected].tolist(), f"below detection under {curve.x_name!r}, so it has no x"
    )
    if unmeasured.any():
        remarks.skip(curve.source, curve.lines[unmeasured].tolist(), "no pH between 0 and 14")
        remarks.warn("left-out", f"{curve.name}: no pH is given in {rows_named(np.sort(curve.lines[unmeasured]))}.")
    if (undetected | unmeasured).all():
        raise InputError(f"{curve.name}: no flask has both a pH and a detected concentration.", curve.source)
    return curve.where(~undetected & ~unmeasured)


def _plain(unit: str | None, curve: Curve, remarks: Remarks) -> str | None:
    """Without its "as N", which has no place inside a unit such as L/mg."""
    if not unit or not (counted := counting(unit)).basis:
        return unit
    remarks.note(f"{curve.name}: {counted.unit} in the parameters is counted as {counted.basis}.")
    return counted.unit


def _weigh(selection: ModelSelection, noise: str | None, remarks: Remarks) -> None:
    """Batch readings span decades, and their noise often grows with them."""
    noisy = selection.best.scatter > 1e-6 * highest(selection.kept)
    if noise == "proportional":
        selection.assume_proportional_noise()
        remarks.note("Each reading is weighted as if its noise were in proportion to its size.")
    elif noise is None and noisy and (ratio := selection.weigh_by_residuals()) >= 1.05:
        weights = f"weighted for a noise that grows {ratio:.2g}-fold with them, as the residuals suggest"
        remarks.note(f"{selection.curve.name}: the readings are {weights}. {option('noise', 'even')} stops that.")


def _is_loading(curve: Curve) -> bool:
    return roles.names_loading(curve.y_name, curve.y_unit)


def _wants_loadings(curve: Curve, rig: Rig) -> bool:
    """A flask's concentration does not rise, so a rising column with no unit is a loading."""
    return bool(rig.mass or "dose" in curve.flasks or (curve.y_unit is None and trend(curve) > 0))


def _refuse_balance(curve: Curve, rig: Rig, c0: Any) -> None:
    if rig.volume or c0 is not None:
        problem = (
            f"{option('c0')}, {option('mass')} and {option('volume')} serve only to turn concentrations into loadings, "
            "which this fit does not do."
        )
        raise InputError(
            f"{problem} Leave them out, or give all three with a column of concentrations.", curve.source, option="c0"
        )


def _isotherm_points(curve: Curve, rig: Rig, c0: Any, remarks: Remarks) -> Curve:
    if roles.names_feed(curve.y_name) or curve.y_name == curve.x_name:
        return mass_balance.at_equilibrium(curve, rig, c0, remarks)
    if not _is_loading(curve) and kind_of(curve.y_unit) is not None:
        problem = f"{curve.y_name!r} is neither a loading nor a starting concentration named C0."
        raise InputError(problem, curve.source, option="y", advice=f"Choose with {option('y')}.")
    _refuse_balance(curve, rig, c0)
    return curve


def _uptake_points(curve: Curve, rig: Rig, c0: Any, wanted: set[str], remarks: Remarks) -> Curve:
    if wanted & set(DECAY_LAWS):
        problem = f"{', '.join(DECAY_LAWS)} describe a falling concentration, and the pseudo-order laws a loading."
        advice = f"Choose one kind with {option('model')}, and its column with {option('y')}."
        raise InputError(problem, curve.source, option="y", advice=advice)
    if _is_loading(curve) or (curve.y_unit is None and trend(curve) >= (1 if rig.volume else 0)):
        _refuse_balance(curve, rig, c0)
        return curve
    return mass_balance.in_time(curve, rig, c0, remarks)


def _check_plateau(curve: Curve, models: dict[str, Any], remarks: Remarks) -> None:
    for name, model in models.items():
        top = sum(p["value"] or 0.0 for key, p in model["parameters"].items() if key in _CAPACITIES)
        if top and highest(curve) < 0.7 * top:
            message = f"the readings reach only {highest(curve) / top:.0%} of the capacity, so it is extrapolated."
            model["warnings"].append({"code": "stops-early", "message": message})
            if model["rank"] == 1:
                remarks.warn("stops-early", f"{curve.name}, {name}: {message}")
