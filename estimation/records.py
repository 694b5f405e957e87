"""The pieces of a fit's JSON that every kind of fit shares."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..laboratory.curves import Curve
from .regression.diagnostics import correlations
from .regression.least_squares import Estimate


def interval(value: float, margin: float, unit: str | None) -> dict[str, Any]:
    return {"value": value, "low": value - margin, "high": value + margin, "unit": unit}


def parameter(value: float, error: float, estimate: Estimate, unit: str | None, logarithm: bool) -> dict[str, Any]:
    """With `logarithm`, the value and its error are those of the parameter's logarithm."""
    record = interval(value, estimate.quantile * error, unit) | {"standard_error": error}
    if logarithm:
        with np.errstate(all="ignore"):
            record |= {key: np.exp(record[key]) for key in ("value", "low", "high")}
            record["standard_error"] = error * record["value"]
    if not (np.isfinite(error) and np.isfinite(record["high"])):
        record |= dict.fromkeys(("low", "high", "standard_error"))
    return record


def goodness(estimate: Estimate) -> dict[str, Any]:
    return {
        "r2": estimate.r2,
        "aic": estimate.aicc,
        "residual_sd": estimate.scatter,
        "interval_widening": estimate.widening,
    }


def correlation_table(estimate: Estimate, names: Sequence[str], gradients: np.ndarray) -> dict[str, Any]:
    matrix = correlations(estimate, gradients) if len(names) else []
    return {name: dict(zip(names, row, strict=True)) for name, row in zip(names, matrix, strict=True)}


def band(estimate: Estimate, x: np.ndarray, y: np.ndarray, jacobian: np.ndarray) -> dict[str, Any]:
    """The fitted curve with its confidence band, to which parameters without effect add nothing."""
    variances = np.einsum("ij,jk,ik->i", jacobian, estimate.covariance, jacobian)
    margin = estimate.quantile * np.sqrt(np.maximum(variances, 0))
    return {"x": x, "y": y, "low": y - margin, "high": y + margin}


def measurements(curve: Curve, fitted: np.ndarray, outliers: np.ndarray, used: np.ndarray) -> dict[str, Any]:
    return {
        "file": curve.source,
        "points": int(used.sum()),
        "censored": int(curve.censored[used].sum()),
        "outlier_rows": np.sort(curve.lines[outliers]),
        "x": {"name": curve.x_name, "unit": curve.x_unit},
        "y": {"name": curve.y_name, "unit": curve.y_unit},
        "data": {
            "row": curve.lines,
            "x": curve.x,
            "y": curve.y,
            "censored": curve.censored,
            "used": used,
            "fitted": fitted,
        },
    }


def plain(node: Any) -> Any:
    """Python's own types, with None for what is not finite."""
    if isinstance(node, dict):
        return {key: plain(member) for key, member in node.items()}
    if isinstance(node, np.ndarray) and np.isfinite(node).all():
        return node.tolist()
    if isinstance(node, list | tuple | np.ndarray):
        return [plain(member) for member in node]
    if isinstance(node, float | np.floating):
        return float(node) if math.isfinite(node) else None
    return node.item() if isinstance(node, np.generic) else node
