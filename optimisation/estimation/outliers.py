"""Finds readings that neither the model nor their neighbours can explain."""

import numpy as np
from scipy.ndimage import median_filter

from ...laboratory.curves import Curve, Remarks, rows_named

_DEVIATIONS = 6.0
_LEAST_SHARE = 0.1  # of the curve's height; smaller slips are not gross
_FEWEST = 8


def gross_outliers(residuals: np.ndarray, height: float) -> np.ndarray:
    """A stretch that the model misses as a whole is the model's fault, so each reading is set against those near it."""
    if len(residuals) < _FEWEST:
        return np.zeros(len(residuals), bool)
    window = min(max(5, len(residuals) // 50), 201) | 1
    local = residuals - median_filter(residuals, window, mode="mirror")
    # A high quantile, because the flat ends of a curve are much quieter than its front.
    noise = np.quantile(np.abs(residuals), 0.75) / 1.15
    threshold = max(_DEVIATIONS * noise, _LEAST_SHARE * height)
    return (np.abs(residuals) > threshold) & (np.abs(local) > threshold)


def account_for(curve: Curve, outliers: np.ndarray, robust: bool, remarks: Remarks) -> None:
    if not outliers.any():
        return
    lines = np.sort(curve.lines[outliers])
    fate = "Left out of the fit." if robust else "Check the file, or give --robust to fit without."
    remarks.warn("outlier", f"{curve.name}: far from both the fit and the readings nearby: {rows_named(lines)}. {fate}")
    if robust:
        remarks.skip(curve.source, lines.tolist(), f"a gross outlier in {curve.name!r} (--robust)")
