"""Built-in structured meshes."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fem.elements import HEXAHEDRON, QUAD, TETRA, TRIANGLE
from fem.mesh import Block, Mesh


def rectangle(xs: ArrayLike, ys: ArrayLike, simplices: bool = False) -> Mesh:
    """Quadrilaterals, or triangles, between the given grid lines."""
    return _grid([xs, ys], [("left", "right"), ("bottom", "top")], simplices)


def box(xs: ArrayLike, ys: ArrayLike, zs: ArrayLike, simplices: bool = False) -> Mesh:
    """Hexahedra, or tetrahedra, between the given grid planes."""
    return _grid([xs, ys, zs], [("left", "right"), ("front", "back"), ("bottom", "top")], simplices)


def _grid(lines: Sequence[ArrayLike], names: Sequence[tuple[str, str]], simplices: bool) -> Mesh:
    axes = [np.asarray(line, dtype=float) for line in lines]
    shape = [len(axis) for axis in axes]
    element, simplex = (QUAD, TRIANGLE) if len(axes) == 2 else (HEXAHEDRON, TETRA)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    origins = np.array(list(itertools.product(*(range(n - 1) for n in shape))))
    corners = origins[:, None] + np.array(element.corners)
    cells = np.asarray(np.ravel_multi_index(tuple(np.moveaxis(corners, 2, 0)), shape))
    if simplices:
        cells, element = cells[:, np.array(element.simplices)].reshape(-1, len(axes) + 1), simplex
    mesh = Mesh.of(points, [Block("soil", element, cells)])
    for axis, pair in enumerate(names):
        where = mesh.points[mesh.sides.nodes, axis]
        for name, end in zip(pair, axes[axis][[0, -1]], strict=True):
            mesh = mesh.with_faces(name, mesh.sides.face[(where == end).all(axis=1)])
    return mesh
