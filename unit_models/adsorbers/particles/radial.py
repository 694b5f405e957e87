"""Diffusion in a sphere, by Galerkin's method with a polynomial in the square of the radius.

The polynomial is stored at the Radau points of the weight r², of which the last is the surface. So the mass matrix is
diagonal, mass is conserved, and the film's flux enters at a node.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

_MOST_NODES = 24
_SKIN = 1e-6  # the share of a particle at its surface node, where a linear driving force stands for diffusion


class Radial(NamedTuple):
    """`weights` are the nodes' shares of the particle. A row of `exchange` times a profile is a node's change."""

    weights: list[float]
    exchange: list[list[float]]


def radial_nodes(elements: int) -> int:
    """Each doubling of the axial mesh adds nodes, so that the test of convergence covers both."""
    return min(2 * elements, round(3.3 * math.sqrt(elements)), _MOST_NODES)


@cache
def sphere(count: int) -> Radial:
    """For a diffusivity over the radius squared of one."""
    inner, shares = roots_jacobi(count - 1, 1, 0.5)
    squares = np.append((1 + inner) / 2, 1.0)
    weights = 3 * shares / (2**2.5 * (1 - inner))
    weights = np.append(weights, 1 - weights.sum())
    gaps = squares[:, None] - squares + np.eye(count)
    derivative = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps
    derivative -= np.diag(derivative.sum(axis=1))
    return _scheme(weights, derivative.T @ np.diag(4 * squares * weights) @ derivative)


@cache
def lumped(count: int) -> Radial:
    """For a linear driving force constant of one: every inner node follows the surface, which holds next to nothing."""
    weights = np.append(np.full(count - 1, (1 - _SKIN) / (count - 1)), _SKIN)
    differences = np.hstack([np.eye(count - 1), -np.ones((count - 1, 1))])
    return _scheme(weights, differences.T @ np.diag(weights[:-1]) @ differences)


def _scheme(weights: np.ndarray, stiffness: np.ndarray) -> Radial:
    return Radial(weights.tolist(), (-stiffness / weights[:, None]).tolist())
