"""Weights for readings whose noise grows with their size."""

import numpy as np

# Below such a share of the feed, the noise no longer shrinks with the reading.
_FLOORS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
_CLEAR_GAIN = 4.0  # in the deviance: about what chance exceeds once in forty fits


def proportional_weights(
    residuals: np.ndarray, fitted: np.ndarray, counted: np.ndarray, asked: bool
) -> np.ndarray | None:
    """For a noise of sqrt(floor² + fitted²), with the likeliest floor. The readings are shares of the feed.

    Unless they were `asked` for, there are none where the `counted` residuals are about as likely with even noise.
    """

    def deviance(weights: np.ndarray) -> float:
        squares = np.mean((weights * residuals)[counted] ** 2)
        return float(counted.sum() * np.log(squares + 1e-300) - 2 * np.log(weights[counted]).sum())

    best = min((np.hypot(floor, 1.0) / np.hypot(floor, fitted) for floor in _FLOORS), key=deviance)
    return best if asked or deviance(np.ones(len(fitted))) - deviance(best) > _CLEAR_GAIN else None
