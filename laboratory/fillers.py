"""The numbers that loggers and databases write where they have no reading."""

import re

import numpy as np

_REPEATED = re.compile(r"-([789])\1+(\.\1+)?|-999\.25|-9|-1|9{3,}(\.9+)?|8{4,}|7{4,}|-?3276[78]|65535|-?214748364[78]")
_OVERFLOW = 1e20
_FEWEST = 2  # different values, to show a column's range


def fillers(values: np.ndarray) -> np.ndarray:
    """Marks the likes of -9999, where they lie far outside the other values."""
    distinct = np.unique(values[np.isfinite(values)])
    possible = distinct[(distinct <= -1) | (distinct >= 999)]
    suspects = [value for value in possible if abs(value) >= _OVERFLOW or _REPEATED.fullmatch(f"{value:.12g}")]
    others = np.setdiff1d(distinct, suspects)
    if others.size < _FEWEST:
        return np.isin(values, [value for value in suspects if value in (-999, -9999, -99999)])
    return np.isin(values, [value for value in suspects if _stands_apart(value, others[0], others[-1])])


def _stands_apart(value: float, lowest: float, highest: float) -> bool:
    if value > 0:
        return value > highest * (2 if value >= 7777 else 5)
    # -1 and -9 may also be the noise of a large signal.
    return value < 5 * min(lowest, 0) and (value < -70 or value < -0.1 * highest)
