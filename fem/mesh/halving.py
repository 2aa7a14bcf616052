"""Halving every cell of a mesh, along each of its axes. Curved cells keep their shape."""

import itertools
from dataclasses import replace

import numpy as np

from constitutive.law import Array
from fem.mesh.elements import Element, Indices
from fem.mesh.mesh import Block, Mesh

PARTS = (
    64  # a child's node has linear weights on its parent's corners that are multiples of 1 / this
)
# A tetrahedron's nodes 4 to 9 make an octahedron. Each row is a diagonal, and the ring around it.
DIAGONALS = (((4, 9), (5, 6, 7, 8)), ((5, 7), (4, 6, 9, 8)), ((6, 8), (4, 5, 9, 7)))


def halved(mesh: Mesh) -> Mesh:
    """The mesh with four cells for each in two dimensions, and eight in three."""
    # A node is known by its weights on the old corners, summed with random numbers, modulo 2^64.
    salt = np.random.default_rng(0).integers(0, 2**64, len(mesh.points), dtype=np.uint64)
    names, places, parents, first_side = [], [], [], 0
    for block in mesh.blocks:
        element, count = block.element, len(block.cells)
        patterns = _children(element)
        at = patterns.reshape(-1, mesh.dim)
        weights = np.rint(PARTS * element.linear.values(at)).reshape(*patterns.shape[:3], -1)
        shapes = element.quadratic.values(at).reshape(*patterns.shape[:3], -1)
        where, chosen = mesh.points[block.cells], _patterns_for(mesh, block)
        corners = salt[block.cells[:, : element.n_corners]]
        names.append(np.einsum("cknj,cj->ckn", weights.astype(np.uint64)[chosen], corners))
        places.append(np.einsum("cknj,cjx->cknx", shapes[chosen], where).reshape(-1, mesh.dim))
        own = mesh.sides.face[first_side : first_side + count * len(element.faces)]
        faces = np.column_stack([own.reshape(count, -1), np.full(count, -1)])
        lies_on = _parent_faces(element, weights)[chosen].reshape(count, -1)
        parents.append(np.take_along_axis(faces, lies_on, axis=1).ravel())
        first_side += own.size

    _, first, numbers = np.unique(np.concatenate(names, axis=None), True, True)
    order = np.argsort(first)  # in order of appearance, which keeps neighbours near each other
    cells = np.split(np.argsort(order)[numbers], np.cumsum([name.size for name in names])[:-1])
    blocks = [
        replace(block, cells=own.reshape(-1, block.cells.shape[1]))
        for block, own in zip(mesh.blocks, cells, strict=True)
    ]
    fine, parent = Mesh.of(np.vstack(places)[first[order]], blocks), np.concatenate(parents)
    boundaries = {
        name: np.unique(fine.sides.face[np.isin(parent, faces)])
        for name, faces in mesh.boundaries.items()
    }
    return replace(fine, boundaries=boundaries, loose_sets=mesh.loose_sets)


def _children(element: Element) -> Array:
    """(pattern, child, node, axis): the children's nodes in the parent's reference coordinates."""
    corners = element.nodes[: element.n_corners]
    if not element.is_simplex:
        origins = np.array(list(itertools.product((0, 1), repeat=element.dim)))
        return (origins[:, None] + element.nodes)[None] / 2
    outer = list((corners[:, None] + corners) / 2)
    if element.dim == 2:
        inner = [[element.nodes[3:]]]
    else:
        inner = [
            [element.nodes[[*axis, ring[k - 1], ring[k]]] for k in range(4)]
            for axis, ring in DIAGONALS
        ]
    vertices = np.array([outer + middle for middle in inner])
    turned = np.linalg.det(vertices[:, :, 1:] - vertices[:, :, :1]) < 0
    vertices[turned] = vertices[turned][:, [1, 0, *range(2, element.n_corners)]]
    return element.linear.values(element.nodes) @ vertices


def _patterns_for(mesh: Mesh, block: Block) -> Indices:
    """The pattern of each cell. A tetrahedron is split on its shortest diagonal, to stay plump."""
    if not (block.element.is_simplex and mesh.dim == 3):
        return np.zeros(len(block.cells), dtype=np.int64)
    ends = mesh.points[block.cells[:, np.array([axis for axis, _ in DIAGONALS])]]
    return np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2).argmin(axis=1)


def _parent_faces(element: Element, weights: Array) -> Indices:
    """(pattern, child, face): the parent's face that each lies on, or -1."""
    touches = (weights[:, :, np.array(element.face_corners)] > 0).any(axis=3)
    found = np.full(touches.shape[:3], -1)
    for face, corners in enumerate(element.face_corners):
        found[~np.delete(touches, corners, axis=3).any(axis=3)] = face
    return found
