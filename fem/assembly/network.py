"""The network of edges along which a region's pressure nodes exchange fluid."""

from collections.abc import Sequence

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly.conductance import conductance
from fem.assembly.dofs import Dofs
from fem.assembly.flow import Edges
from fem.assembly.solid import Part
from fem.mesh.elements import Indices

NEGLIGIBLE = 1e-13  # of the largest entry of a cell's matrix


class Network:
    """The cells' conductance matrices, summed into edges.

    Args:
        points: all the mesh's, in m.
        dofs: the numbering of the unknowns.
        nodes: the region's pressure nodes.
        parts: its blocks.
        tensor: the anisotropy of its conductivity.
        deforms: whether to keep the edges that only a change of shape would make conduct.

    Attributes:
        shared_volume: that which the two ends of each edge share, in m3.
        shaped: the edges' `conductance` and `relief` that follow from the geometry alone.
    """

    def __init__(
        self, points: Array, dofs: Dofs, nodes: Indices, parts: Sequence[Part], tensor: Array,
        deforms: bool,
    ) -> None:  # fmt: skip
        self._nodes, self._tensor = nodes, tensor
        keys, volumes, matrices = [], [], []
        for part in parts:
            slot, shared = part.cells.slot, _shared_volumes(points, part)
            matrices.append(matrix := conductance(points, part.block, part.rule, tensor))
            real = deforms | _counts(np.abs(matrix)) | _counts(shared)
            real &= slot[:, :, None] < slot[:, None]
            keys.append(np.where(real, slot[:, :, None] * len(nodes) + slot[:, None], -1))
            volumes.append(shared[real])
        known = np.concatenate([own[own >= 0] for own in keys])
        unique, edge = np.unique(known, return_inverse=True)
        self._edge_of = [np.where(own >= 0, np.searchsorted(unique, own), -1) for own in keys]
        self.shared_volume = np.bincount(edge, np.concatenate(volumes)).astype(float)

        ends = np.column_stack(np.divmod(unique, len(nodes)))
        i, j = nodes[ends].T
        offset = np.column_stack([dofs.offset(i, j), dofs.offset(j, i)]) + np.int32(dofs.dim)
        saturated = np.tile([1.0, 0, 0, 0], (len(ends), 1))
        total, rise, upwind, lumping, relief = np.zeros((5, len(ends)))
        self.edges = Edges(ends, offset, total, rise, upwind, lumping, relief, saturated)
        self.shaped = np.zeros((2, len(ends)))
        self._sum(points, matrices)

    def reshape(self, points: Array, parts: Sequence[Part], turns: Sequence[Array] | None) -> None:
        """Follow the mesh to `points`. `turns` are the rotations of each part's bedding."""
        tensors = [self._tensor] * len(parts)
        if turns:
            tensors = [turn @ self._tensor @ turn.swapaxes(1, 2) for turn in turns]
        each = zip(parts, tensors, strict=True)
        self._sum(points, [conductance(points, p.block, p.rule, tensor) for p, tensor in each])

    def _sum(self, points: Array, matrices: Sequence[Array]) -> None:
        edges = self.edges
        edges.conductance[:] = 0.0
        for matrix, edge_of in zip(matrices, self._edge_of, strict=True):
            _add_cells.call_unchecked(matrix, edge_of, edges.conductance)
        _measure.call_unchecked(points, self._nodes, self._tensor, self.shared_volume, edges)
        self.shaped[0], self.shaped[1] = edges.conductance, edges.relief


def _counts(matrices: Array) -> np.ndarray:
    return matrices > NEGLIGIBLE * matrices.max(axis=(1, 2), keepdims=True)


def _shared_volumes(points: Array, part: Part) -> Array:
    """(cell, corner, corner): what lumping takes from the consistent mass matrix, in m3.

    On a simplex it is that matrix. On other cells it is lumped across each edge, like the flow.
    """
    block, _, rule, _ = part
    if block.element.is_simplex:
        return np.einsum("cg,ga,gb->cab", rule.volume, rule.pressure_shape, rule.pressure_shape)
    corners = points[block.cells[:, : block.element.n_corners]]
    length2 = np.sum((corners[:, :, None] - corners[:, None]) ** 2, axis=3)
    return np.maximum(-conductance(points, block, rule, np.eye(points.shape[1])), 0) * length2 / 6


@kernel
def _add_cells(matrices: Array, edge_of: Indices, total: Array) -> None:
    for cell in range(len(matrices)):
        least = 0.0  # no entry is greater than the greatest on the diagonal
        for a in range(matrices.shape[1]):
            least = max(least, NEGLIGIBLE * matrices[cell, a, a])
        for a in range(matrices.shape[1]):
            for b in range(matrices.shape[1]):
                if edge_of[cell, a, b] >= 0 and abs(matrices[cell, a, b]) > least:
                    total[edge_of[cell, a, b]] -= matrices[cell, a, b]


@kernel
def _measure(points: Array, nodes: Indices, tensor: Array, shared: Array, edges: Edges) -> None:
    """Fill each edge's `rise` and `relief`."""
    dim = points.shape[1]
    for edge in range(len(shared)):
        i, j = nodes[edges.ends[edge, 0]], nodes[edges.ends[edge, 1]]
        length2 = along = 0.0
        for k in range(dim):
            span = points[i, k] - points[j, k]
            length2 += span * span
            for m in range(dim):
                along += span * tensor[k, m] * (points[i, m] - points[j, m])
        edges.rise[edge] = points[i, dim - 1] - points[j, dim - 1]
        edges.relief[edge] = 6 * shared[edge] * along / length2**2
