"""Convection and dispersion along a vessel, by the discontinuous Galerkin method.

Each element holds a cubic, stored at the four right Radau points. Their quadrature integrates a product of
cubics exactly, so the mass matrix is diagonal, and the last node is the outlet. Convection takes upwind
values; dispersion is the local discontinuous Galerkin form, with Danckwerts's conditions at both ends.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import roots_jacobi

NODES_PER_ELEMENT = 4
_TAPER = 4  # the last element is this much smaller than the square of the others' width
Profile = Callable[[int], Any]


def _reference_element() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Nodes and weights on (0, 1], the differentiation matrix, and the row that gives the value at 0."""
    count = NODES_PER_ELEMENT
    nodes = np.append((1 + roots_jacobi(count - 1, 1, 0)[0]) / 2, 1.0)
    powers = np.arange(count)
    coefficients = np.linalg.inv(nodes[:, None] ** powers)
    derivative = (powers * nodes[:, None] ** np.maximum(powers - 1, 0)) @ coefficients
    return nodes, (1 / (powers + 1)) @ coefficients, derivative, coefficients[0]


class Axis:
    """Operators on the dimensionless length, for flow from 0 to 1 or, with `reverse`, from 1 to 0.

    A `graded` axis has its smallest elements at 0, where a fast reaction consumes most of what enters.
    A `tapered` one halves its last elements again and again. A front that is too sharp for the others then sharpens as
    it arrives, and passes the outlet on time.
    """

    def __init__(self, elements: int, reverse: bool = False, graded: bool = False, tapered: bool = False) -> None:
        nodes, weights, derivative, left = _reference_element()
        right = np.eye(NODES_PER_ELEMENT)[-1]
        entry, leaving, sign = (right, left, -1) if reverse else (left, right, 1)
        edges = np.linspace(0.0, 1.0, elements + 1)
        edges = edges**2 * (2 - edges) if graded else edges
        if tapered:
            halvings = np.arange(1, int(np.log2(_TAPER * elements)) + 1)
            edges = np.concatenate([edges[:-1], 1 - 0.5**halvings / elements, [1.0]])
        widths, elements = np.diff(edges), len(edges) - 1
        self._edges = edges
        self.widest = float(widths.max())
        self.positions = (edges[:-1, None] + np.outer(widths, nodes)).ravel()
        self.weights = np.outer(widths, weights).ravel()
        first = np.eye(elements)[-1 if reverse else 0]
        inverse, lift = sparse.diags(1 / widths), entry / weights
        gradient = sparse.kron(inverse, sign * derivative)
        if elements > 1:
            gradient += sparse.kron(sparse.diags((1 - first) / widths), np.outer(lift, entry))
            gradient -= sparse.kron(inverse @ sparse.eye(elements, k=-sign), np.outer(lift, leaving))
        self._convection = _rows(-gradient - sparse.kron(sparse.diags(first / widths), np.outer(lift, entry)))
        self._inflow = np.kron(first / widths, lift).tolist()
        stiffness = gradient.T @ sparse.diags(self.weights) @ gradient
        self._dispersion = _rows(-sparse.diags(1 / self.weights) @ stiffness)
        (self._outlet,) = _rows(np.kron(first[::-1], leaving)[None, :])

    def convection(self, node: int, profile: Profile, inlet: Any) -> Any:
        """Minus the derivative along the flow."""
        inside = _combine(self._convection[node], profile)
        return inside + self._inflow[node] * inlet if self._inflow[node] else inside

    def dispersion(self, node: int, profile: Profile) -> Any:
        """The second derivative."""
        return _combine(self._dispersion[node], profile)

    def mirror(self) -> np.ndarray:
        """The matrix that turns a profile end for end. It is a least-squares projection, and so keeps the mass."""
        cuts = np.unique(np.round(np.concatenate([self._edges, 1 - self._edges]), 12))
        nodes, weights = roots_jacobi(NODES_PER_ELEMENT, 0, 0)
        points = (cuts[:-1, None] + np.outer(np.diff(cuts), (1 + nodes) / 2)).ravel()
        shares = np.outer(np.diff(cuts), weights / 2).ravel()
        return (_basis(self._edges, points).T * shares) @ _basis(self._edges, 1 - points) / self.weights[:, None]

    def at(self, position: float, profile: Profile) -> Any:
        """The profile's value anywhere in (0, 1]."""
        return _combine(_rows(_basis(self._edges, np.array([position])))[0], profile)

    def outlet(self, profile: Profile) -> Any:
        return _combine(self._outlet, profile)


@cache
def axis(elements: int, reverse: bool = False, graded: bool = False, tapered: bool = False) -> Axis:
    return Axis(elements, reverse, graded, tapered)


def _basis(edges: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The matrix that takes a profile's nodes to its values at some points."""
    element = np.searchsorted(edges, points) - 1
    local, powers = (points - edges[element]) / np.diff(edges)[element], np.arange(NODES_PER_ELEMENT)
    within = local[:, None] ** powers @ np.linalg.inv(_reference_element()[0][:, None] ** powers)
    return (np.eye(len(edges) - 1)[element][:, :, None] * within[:, None, :]).reshape(len(points), -1)


def _rows(matrix: Any) -> list[list[tuple[int, float]]]:
    table = sparse.csr_matrix(matrix)
    table.eliminate_zeros()
    listed = table.tolil()
    return [list(zip(*row, strict=True)) for row in zip(listed.rows, listed.data, strict=True)]


def _combine(row: list[tuple[int, float]], profile: Profile) -> Any:
    return sum(float(weight) * profile(int(node)) for node, weight in row)
