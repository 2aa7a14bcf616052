"""Built-in structured meshes."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from constitutive.law import Array
from fem.mesh.elements import HEXAHEDRON, QUAD, TETRA, TRIANGLE
from fem.mesh.mesh import Block, Mesh

SIDES = {
    2: (("left", "right"), ("bottom", "top")),
    3: (("left", "right"), ("front", "back"), ("bottom", "top")),
}


def graded(start: float, length: float, divisions: int, grading: float = 1.0) -> Array:
    """Grid lines whose spacing grows geometrically, the last `grading` times the first."""
    if grading == 1:
        return np.linspace(start, start + length, divisions + 1)
    ends = np.cumsum(np.geomspace(1, grading, divisions))
    return start + length * np.concatenate([[0], ends / ends[-1]])


def rectangle(xs: ArrayLike, ys: ArrayLike, simplices: bool = False) -> Mesh:
    """Quadrilaterals, or triangles, between the given grid lines."""
    return _grid([xs, ys], SIDES[2], simplices)


def box(xs: ArrayLike, ys: ArrayLike, zs: ArrayLike, simplices: bool = False) -> Mesh:
    """Hexahedra, or tetrahedra, between the given grid planes."""
    return _grid([xs, ys, zs], SIDES[3], simplices)


def disc(radii: ArrayLike, sectors: int) -> Mesh:
    """Rings about the origin. Its boundaries are the `rim`, and the `axes` that cross it."""
    radius, angle = np.meshgrid(radii, 2 * np.pi * np.arange(sectors) / sectors, indexing="ij")
    points = np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()])
    node = np.arange(radius.size).reshape(radius.shape)
    ahead = np.roll(node, -1, axis=1)
    fan = np.column_stack([np.full(sectors, radius.size), node[0], ahead[0]])
    rings = np.stack([node[:-1], node[1:], ahead[1:], ahead[:-1]], axis=2).reshape(-1, 4)
    blocks = [Block("soil", TRIANGLE, fan), Block("soil", QUAD, rings)]
    mesh = Mesh.of(np.vstack([points, [0, 0]]), blocks)
    sides, slack = mesh.sides, 1e-9 * mesh.size
    reach = np.linalg.norm(mesh.points[sides.nodes], axis=2)
    arcs = np.abs(reach[:, 0] - reach[:, 1]) < slack
    mesh.points[sides.nodes[arcs, 2]] *= (reach[arcs, 0] / reach[arcs, 2])[:, None]
    on_axis = np.abs(mesh.points[sides.nodes]).max(axis=1).min(axis=1) < slack
    mesh = mesh.with_faces("rim", sides.face[mesh.sides_of(["soil"])[1]])
    return mesh.with_faces("axes", sides.face[on_axis])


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
