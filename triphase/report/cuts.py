"""A stored mesh as things that can be drawn: triangles, vertical lines and outer faces."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fem.mesh.elements import HEXAHEDRON, QUAD, TETRA, TRIANGLE, Element
from triphase.results.result import StoredBlock

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_ELEMENTS = {element.name: element for element in (TRIANGLE, QUAD, TETRA, HEXAHEDRON)}
_COARSE = 1000  # up to this many cells, each is split finely enough to show its curvature

# The edges that a plane crosses, by a simplex's vertices and by how many of them lie below it.
_CROSSED: dict[int, list[tuple[int, tuple[tuple[int, int], ...]]]] = {
    3: [(1, ((0, 1), (0, 2))), (2, ((0, 2), (1, 2)))],
    4: [
        (1, ((0, 1), (0, 2), (0, 3))),
        (2, ((0, 2), (0, 3), (1, 3))),
        (2, ((0, 2), (1, 3), (1, 2))),
        (3, ((0, 3), (1, 3), (2, 3))),
    ],
}


def triangles(
    table: Array, blocks: Sequence[StoredBlock], plane: tuple[int, float] | None = None
) -> tuple[Array, Indices]:
    """Rows and triangles of a 2D mesh, or of a 3D one where axis `plane[0]` equals `plane[1]`.

    `table` has a row for each node: its coordinates, then any values to interpolate.
    """
    if plane is None:
        return _split(table, blocks, 4 if sum(len(b.cells) for b in blocks) <= _COARSE else 2)
    rows, simplices = _split(table, _near(table, blocks, *plane), 2)
    pieces = _cut(rows[simplices], *plane)
    return pieces.reshape(-1, table.shape[1]), np.arange(3 * len(pieces)).reshape(-1, 3)


def vertical(table: Array, blocks: Sequence[StoredBlock], through: Sequence[float]) -> Array:
    """Rows of `table` up the vertical at `through`, with a row of NaN where it leaves the body."""
    up = len(through)
    for axis, level in enumerate(through):
        blocks = _near(table, blocks, axis, level)
    rows, simplices = _split(table, blocks, 4)
    pieces = rows[simplices]
    for axis, level in enumerate(through):
        pieces = _cut(pieces, axis, level)
    pieces = np.take_along_axis(pieces, np.argsort(pieces[:, :, up])[:, :, None], axis=1)
    pieces = pieces[np.argsort(pieces[:, :, up].sum(axis=1))]
    gaps = pieces[1:, 0, up] - pieces[:-1, 1, up] > 1e-4 * np.ptp(table[:, up])
    return np.insert(pieces.reshape(-1, table.shape[1]), 2 * np.flatnonzero(gaps) + 2, np.nan, 0)


def outer_faces(blocks: Sequence[StoredBlock]) -> list[Indices]:
    """For each block, the nodes of its faces (edges in 2D) that no other cell shares."""
    faces, keys = [], []
    for block in blocks:
        element = _ELEMENTS[block.element]
        faces.append(block.cells[:, element.faces].reshape(-1, element.faces.shape[1]))
        corners = len(element.face_corners[0])
        keys.append(np.sort(faces[-1][:, :corners])[:, :3])
    key = np.concatenate(keys)
    order = np.lexsort(key.T)
    repeated = (key[order[1:]] == key[order[:-1]]).all(axis=1)
    alone = np.empty(len(key), dtype=bool)
    alone[order] = ~(np.append(repeated, False) | np.append(False, repeated))
    parts = np.split(alone, np.cumsum([len(own) for own in faces])[:-1])
    return [own[part] for own, part in zip(faces, parts, strict=True)]


def rings(cells: Indices) -> Indices:
    """Quadratic triangles or quadrilaterals, with their nodes in order round the edge."""
    return cells[:, np.arange(cells.shape[1]).reshape(2, -1).T.ravel()]


def _near(
    table: Array, blocks: Sequence[StoredBlock], axis: int, level: float
) -> list[StoredBlock]:
    """The cells that a plane may cross; a curved edge can bulge past its nodes."""
    found = []
    for block in blocks:
        along = table[block.cells, axis]
        low, high = along.min(axis=1), along.max(axis=1)
        crossed = abs(level - (low + high) / 2) <= 0.7 * (high - low)
        found.append(StoredBlock(block.region, block.element, block.cells[crossed]))
    return found


def _split(table: Array, blocks: Sequence[StoredBlock], parts: int) -> tuple[Array, Indices]:
    rows, simplices, count = [], [], 0
    for block in blocks:
        shapes, local = _lattice(_ELEMENTS[block.element], parts)
        nodal, dim = table[block.cells], _ELEMENTS[block.element].dim
        fine, values = shapes @ nodal, nodal[:, :, dim:]
        # A parabola through a jump, as between two soils, would draw values that no node has.
        bounds = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
        fine[:, :, dim:] = fine[:, :, dim:].clip(*bounds)
        rows.append(fine.reshape(-1, table.shape[1]))
        first = count + len(shapes) * np.arange(len(block.cells))
        simplices.append((first[:, None, None] + local).reshape(-1, local.shape[1]))
        count += len(rows[-1])
    return np.concatenate(rows), np.concatenate(simplices)


@cache
def _lattice(element: Element, parts: int) -> tuple[Array, Indices]:
    """Shape functions at a lattice of points in a cell, and Kuhn's simplices between them."""
    dim = element.dim
    paths = [
        np.vstack([np.zeros(dim), np.cumsum(steps, axis=0)])
        for steps in itertools.permutations(np.eye(dim))
    ]
    origins = np.array(list(itertools.product(range(parts), repeat=dim)))
    vertices = (origins[:, None, None] + np.array(paths)).reshape(-1, dim + 1, dim) / parts
    if element.is_simplex:  # shear the part of the cube where x >= y >= z on to the cell
        vertices = -np.diff(vertices, axis=2, append=0)
        vertices = vertices[(vertices >= 0).all(axis=(1, 2))] + 0.0
    points, index = np.unique(vertices.reshape(-1, dim), axis=0, return_inverse=True)
    return element.quadratic.values(points), index.reshape(-1, dim + 1)


def _cut(simplices: Array, axis: int, level: float) -> Array:
    """(simplex, vertex, column) cut by a plane, which leaves each with one vertex fewer."""
    order = np.argsort(simplices[:, :, axis])
    simplices = np.take_along_axis(simplices, order[:, :, None], axis=1)
    below = (simplices[:, :, axis] < level).sum(axis=1)
    pieces = []
    for count, edges in _CROSSED[simplices.shape[1]]:
        start, end = (simplices[below == count][:, ends] for ends in np.transpose(edges))
        share = (level - start[:, :, axis]) / (end - start)[:, :, axis]
        pieces.append(start + share[:, :, None] * (end - start))
    return np.concatenate(pieces)
