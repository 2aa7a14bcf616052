"""Reference elements: quadratic for geometry and displacement, linear on the corners for pressure.

Names and node order are those of meshio and VTK. Shape functions come from inverting the
Vandermonde matrix of each element's monomials, so every element is data.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from constitutive.law import Array

Indices = NDArray[np.int64]


class Basis:
    """Lagrange shape functions on `nodes`, spanning the monomials with exponents `powers`."""

    def __init__(self, nodes: Array, powers: list[tuple[int, ...]]) -> None:
        self._powers = np.array(powers)
        self._coefficients = np.linalg.inv(np.prod(nodes[:, None] ** self._powers, axis=2))

    def values(self, at: Array) -> Array:
        """(point, node)."""
        return np.prod(at[:, None] ** self._powers, axis=2) @ self._coefficients

    def gradients(self, at: Array) -> Array:
        """(point, node, reference axis)."""
        slopes = []
        for axis, step in enumerate(np.eye(at.shape[1], dtype=int)):
            lowered = np.prod(at[:, None] ** np.maximum(self._powers - step, 0), axis=2)
            slopes.append((lowered * self._powers[:, axis]) @ self._coefficients)
        return np.stack(slopes, axis=2)


@dataclass(frozen=True, eq=False)
class Element:
    """A cell shape. Mid-side nodes follow the corners, one for each of `edges`."""

    name: str
    linear_name: str
    corners: tuple[tuple[int, ...], ...]
    edges: tuple[tuple[int, int], ...]
    face: "Element | None" = None
    face_corners: tuple[tuple[int, ...], ...] = ()  # ordered so that the normal points out
    simplices: tuple[tuple[int, ...], ...] = ()  # a split into triangles or tetrahedra

    @property
    def dim(self) -> int:
        """The number of reference axes."""
        return len(self.corners[0])

    @property
    def n_corners(self) -> int:
        """The number of pressure nodes."""
        return len(self.corners)

    @property
    def is_simplex(self) -> bool:
        """True for triangles and tetrahedra."""
        return self.dim > 1 and self.n_corners == self.dim + 1

    @cached_property
    def nodes(self) -> Array:
        """Reference coordinates of all nodes."""
        corners = np.array(self.corners, dtype=float)
        return np.vstack([corners, corners[np.array(self.edges)].mean(axis=1)])

    @cached_property
    def quadratic(self) -> Basis:
        """Complete quadratics on a simplex, the serendipity family elsewhere."""
        powers = itertools.product(range(3), repeat=self.dim)
        if self.is_simplex:
            return Basis(self.nodes, [p for p in powers if sum(p) <= 2])
        return Basis(self.nodes, [p for p in powers if p.count(2) <= 1])

    @cached_property
    def linear(self) -> Basis:
        """Shape functions of the corners."""
        powers = itertools.product(range(2), repeat=self.dim)
        kept = [p for p in powers if sum(p) <= 1 or not self.is_simplex]
        return Basis(self.nodes[: self.n_corners], kept)

    @cached_property
    def faces(self) -> Indices:
        """The nodes of each face, in the order of `face`."""
        assert self.face is not None
        return np.array([self.completed(corners, self.face) for corners in self.face_corners])

    def completed(self, corners: tuple[int, ...], shape: "Element") -> list[int]:
        """`corners` of this element, then the mid-side nodes that make them a `shape`."""
        middle = {frozenset(edge): self.n_corners + k for k, edge in enumerate(self.edges)}
        return [*corners, *(middle[frozenset((corners[a], corners[b]))] for a, b in shape.edges)]

    def quadrature(self, reduced: bool = False) -> tuple[Array, Array]:
        """Points and weights. `reduced` takes 2 x 2 on a quadrilateral, so that it cannot lock."""
        if self.is_simplex:  # the symmetric rule of degree two
            near = (1 - (self.dim + 2) ** -0.5) / (self.dim + 1)
            points = near + (1 - (self.dim + 1) * near) * self.nodes[: self.n_corners]
            return points, np.full(self.n_corners, 1 / (6 if self.dim == 2 else 24))
        line, weights = np.polynomial.legendre.leggauss(2 if reduced and self.dim == 2 else 3)
        grid = np.array(list(itertools.product(range(len(line)), repeat=self.dim)))
        return (line[grid] + 1) / 2, np.prod(weights[grid] / 2, axis=1)

    def outside(self, at: Array) -> float:
        """How far a reference point lies outside the element; at most zero inside."""
        return float(max(-at.min(), (at.sum() if self.is_simplex else at.max()) - 1))


_TRIANGLE_EDGES = ((0, 1), (1, 2), (2, 0))
_QUAD_EDGES = ((0, 1), (1, 2), (2, 3), (3, 0))
_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))

LINE = Element("line3", "line", ((0,), (1,)), ((0, 1),))
TRIANGLE = Element(
    "triangle6",
    "triangle",
    ((0, 0), (1, 0), (0, 1)),
    _TRIANGLE_EDGES,
    LINE,
    _TRIANGLE_EDGES,
    ((0, 1, 2),),
)
QUAD = Element("quad8", "quad", _SQUARE, _QUAD_EDGES, LINE, _QUAD_EDGES, ((0, 1, 2), (0, 2, 3)))
TETRA = Element(
    "tetra10",
    "tetra",
    ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    (*_TRIANGLE_EDGES, (0, 3), (1, 3), (2, 3)),
    TRIANGLE,
    ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    ((0, 1, 2, 3),),
)
HEXAHEDRON = Element(
    "hexahedron20",
    "hexahedron",
    tuple((*corner, z) for z in (0, 1) for corner in _SQUARE),
    (*_QUAD_EDGES, *((a + 4, b + 4) for a, b in _QUAD_EDGES), *((a, a + 4) for a in range(4))),
    QUAD,
    ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
    tuple((0, a, b, 6) for a, b in ((1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1))),
)
CELLS = (TRIANGLE, QUAD, TETRA, HEXAHEDRON)


def rigid_modes(arm: np.ndarray, axisymmetric: bool) -> tuple[list[str], np.ndarray]:
    """Each rigid motion's name, and its displacements as (node, axis, mode)."""
    dim = arm.shape[1]
    modes = {
        f"sliding along {'xyz'[axis]}": np.broadcast_to(np.eye(dim)[axis], arm.shape)
        for axis in range(axisymmetric, dim)
    }
    for i in range(0 if axisymmetric else 1 if dim == 2 else 3):
        j, turn = (i + 1) % 3, np.zeros_like(arm)
        turn[:, i], turn[:, j] = -arm[:, j], arm[:, i]
        modes[f"turning about {'zxy'[i]}"] = turn
    return list(modes), np.stack(list(modes.values()), axis=2)
