"""Cubic interpolation that estimates its own error."""

import numpy as np


def cubic_weights(nodes: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights of four values in the cubic through them, and in its difference from the parabola through three.

    `nodes` has a row of four for each place `at`. The parabola leaves out the first node.
    """
    gaps = nodes[:, :, None] - nodes[:, None, :] + np.eye(4)
    reach = at[:, None] - nodes
    others = np.where(np.eye(4, dtype=bool), 1.0, reach[:, None, :]).prod(axis=2)
    return others / gaps.prod(axis=2), others[:, :1] / gaps.prod(axis=2)
