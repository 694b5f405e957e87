"""Fits several formulas to one curve, and ranks them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError, option
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from .. import records
from .diagnostics import doubts
from .formulas import (
    NamedModel,
    Posed,
    enough_for,
    find_outliers,
    fit_formula,
    gradient,
    proportional_spread,
    reweighted,
)
from .least_squares import Estimate
from .outliers import account_for
from .weighting import Weighting

_LINE_POINTS = 150


class ModelSelection:
    """`models` are in order of AICc, best first; `kept` is the curve that they were fitted to."""

    def __init__(self, curve: Curve, models: Sequence[NamedModel], robust: bool, remarks: Remarks) -> None:
        self.curve = curve
        self._outliers = find_outliers({model.formula: None for model in _possible(models, curve)}, curve)
        account_for(curve, self._outliers, robust, remarks)
        self._used = ~self._outliers if robust else np.ones(len(curve.x), bool)
        self.kept = curve.where(self._used)
        self.spread = np.ones(len(self.kept.x))
        possible = _possible(models, self.kept)
        if unfitted := [model.name for model in models if model not in possible]:
            remarks.note(f"{curve.name}: too few readings for {', '.join(unfitted)}.")
        formulas = {model.formula: None for model in possible}
        fits = {formula: fit_formula(formula, self.kept) for formula in formulas}
        self.estimates = {model.name: fits[model.formula] for model in possible}
        self.models = sorted(possible, key=self._score)

    @property
    def best(self) -> Estimate:
        return self.estimates[self.models[0].name]

    def weigh_by_residuals(self, laws: np.ndarray | None = None) -> float:
        """Returns by how many times the noise is taken to differ between readings."""
        weighting = Weighting.of(self.models[0].formula, self.kept, self.best, laws)
        # The residuals of a model that led only under even weights hold its misfit as well as the noise.
        rough = {
            m.name: reweighted(m.formula, self.kept, self.estimates[m.name], weighting.spread) for m in self.models
        }
        self.estimates, leader = rough, self.models[0]
        if (best := min(self.models, key=self._score)) is not leader:
            weighting = Weighting.of(best.formula, self.kept, rough[best.name], laws)
        self.estimates = {m.name: weighting.refit(m.formula, self.kept, rough[m.name]) for m in self.models}
        self.models.sort(key=self._score)
        self.spread = weighting.spread
        return float(weighting.spread.max() / weighting.spread.min())

    def assume_proportional_noise(self) -> None:
        """Every model gets the same weights, so that their ranks still compare."""
        self.spread = spread = proportional_spread(self.models[0].formula, self.kept, self.best)
        self.estimates = {m.name: reweighted(m.formula, self.kept, self.estimates[m.name], spread) for m in self.models}
        self.models.sort(key=self._score)

    def doubts(self, model: NamedModel) -> list[tuple[str, str]]:
        return list(doubts(self.estimates[model.name], [unknown.name for unknown in model.formula.unknowns]))

    def warn_of(self, model: NamedModel, remarks: Remarks) -> None:
        for code, message in self.doubts(model):
            remarks.warn(code, f"{self.curve.name}, {model.name}: {message}")

    def record(self, lines: bool = True) -> dict[str, Any]:
        fitted = Posed(self.models[0].formula, self.curve.x).values(self.best.point)
        return records.measurements(self.curve, fitted, self._outliers, self._used) | {
            "best": self.models[0].name,
            "models": {model.name: self._model_record(model) for model in self.models},
            "lines": {model.name: self._line(model) for model in self.models if lines},
        }

    def _score(self, model: NamedModel) -> tuple[float, float]:
        estimate = self.estimates[model.name]
        return np.inf if estimate.aicc is None else estimate.aicc, estimate.aic

    def _model_record(self, model: NamedModel) -> dict[str, Any]:
        estimate = self.estimates[model.name]
        parameters, gradients = {}, {}
        for reported in model.parameters:
            if reported.value is None:
                blank = dict.fromkeys(("value", "low", "high", "unit", "standard_error"))
                parameters[reported.name] = blank | {"needs": reported.needs}
                continue
            slopes = gradients[reported.name] = gradient(reported.value, estimate.point)
            with np.errstate(all="ignore"):
                value = float(reported.value(*estimate.point))
            pinned = slopes[estimate.on_bound].any()
            error = np.inf if pinned else float(estimate.errors(slopes[None])[0])
            parameters[reported.name] = records.parameter(value, error, estimate, reported.unit, reported.logarithm)
        known = estimate.aicc is not None and self.best.aicc is not None
        return {
            "rank": 1 + sorted({self._score(other) for other in self.models}).index(self._score(model)),
            **records.goodness(estimate),
            "delta_aic": self._score(model)[0] - self._score(self.models[0])[0] if known else None,
            "parameters": parameters,
            "correlations": records.correlation_table(estimate, list(gradients), np.array(list(gradients.values()))),
            "warnings": [{"code": code, "message": message} for code, message in self.doubts(model)],
        }

    def _line(self, model: NamedModel) -> dict[str, Any]:
        estimate = self.estimates[model.name]
        x = self.curve.x
        x = np.union1d(np.linspace(max(x[0], 0) / 2, x[-1], _LINE_POINTS), np.quantile(x, np.linspace(0, 1, 30)))
        posed = Posed(model.formula, x)
        return records.band(estimate, x, posed.values(estimate.point), posed.jacobian(estimate.point))


def _possible(models: Sequence[NamedModel], curve: Curve) -> list[NamedModel]:
    possible = [model for model in models if enough_for(model.formula, curve)]
    if not possible:
        needed = 1 + min(len(model.formula.unknowns) for model in models)
        problem = f"{curve.name}: a fit needs detected readings at {needed} or more values of x. Measure more."
        raise InputError(problem, curve.source)
    if not np.ptp(curve.y[~curve.censored]) or curve.x[-1] <= 0:
        problem = f"{curve.name}: the readings never change, or no x is above 0. Check {option('x')} and {option('y')}."
        raise InputError(problem, curve.source, option="x")
    return possible
