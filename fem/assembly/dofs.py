"""The numbering of the unknowns and the sparsity pattern, both built once.

A node's unknowns are consecutive: its displacements, then, if it is a corner, pw, pa and any
averages of softening. All rows of a node have the same columns, so the entry for unknown `k` of
node `b` in row `r` of node `a` is `indptr[r] + offset(a, b) + k`.
"""

from collections.abc import Iterable

import numpy as np

from constitutive.compiler.jit import kernel
from fem.mesh import Mesh
from fem.mesh.elements import Indices
from fem.mesh.graphs import Graph


class Dofs:
    """Where each unknown lives in the vectors and in the CSR matrix.

    Args:
        mesh: its quadratic nodes carry the displacements, and its corners the pore pressures.
        n_fluids: the pressures at each corner: none, pw, or pw and pa.
        n_averages: the averages of softening at each corner; see `nonlocal_softening`.
        patches: (patch, node) arrays of nodes that are coupled, besides those of each cell.

    Attributes:
        displacement: (node, axis), the unknowns of displacement.
        water, air: the unknowns of pw and of pa.
        node, component: of each unknown.
        indptr, indices: the sparsity pattern.
        graph: the nodes that are coupled, each with itself too.
        offsets: the `offset` for each of its edges.
    """

    def __init__(
        self, mesh: Mesh, n_fluids: int, n_averages: int = 0, patches: Iterable[Indices] = ()
    ) -> None:
        n, self.dim, self.n_fluids = len(mesh.points), mesh.dim, n_fluids
        self.is_corner = np.zeros(n, dtype=bool)
        for block in mesh.blocks:
            self.is_corner[block.cells[:, : block.element.n_corners]] = True
        count = self.dim + (n_fluids + n_averages) * self.is_corner
        self.first = np.cumsum(count) - count
        self.size = int(count.sum())
        self.node = np.repeat(np.arange(n), count)
        self.component = np.arange(self.size) - self.first[self.node]
        self.displacement = self.first[:, None] + np.arange(self.dim)
        self.is_average = self.component >= self.dim + n_fluids
        self.water = np.flatnonzero((self.component == self.dim) & ~self.is_average)
        self.air = np.flatnonzero((self.component == self.dim + 1) & ~self.is_average)

        coupled = [*(block.cells for block in mesh.blocks), *patches]
        pairs = [(nodes[:, :, None] * n + nodes[:, None, :]).ravel() for nodes in coupled]
        self.graph = Graph.of(n, np.concatenate(pairs))
        start, neighbour = self.graph
        row, self._keys = self.graph.owners(), self.graph.keys()
        reach = np.concatenate([[0], np.cumsum(count[neighbour])])
        self.offsets = (reach[:-1] - reach[start[row]]).astype(np.int32)
        self.indptr = np.concatenate([[0], np.cumsum(np.diff(reach[start])[self.node])])
        self.indices = np.empty(self.indptr[-1], dtype=np.int32)
        _fill_columns(self.node, start, neighbour, self.first, count, self.indices)

    def offset(self, a: Indices, b: Indices) -> np.ndarray:
        """Where node `b` begins in the rows of node `a`."""
        return self.offsets[np.searchsorted(self._keys, a * len(self.first) + b)]

    def mirrored_offsets(self) -> np.ndarray:
        """`offset(b, a)` for each edge (a, b) of `graph`."""
        mirrored = np.empty_like(self.offsets)
        _mirror(self.graph.start.copy(), self.graph.neighbour, self.offsets, mirrored)
        return mirrored

    def diagonal(self, dofs: Indices) -> Indices:
        """Where the CSR values hold each unknown's own entry."""
        nodes = self.node[dofs]
        return self.indptr[dofs] + self.offset(nodes, nodes) + self.component[dofs]

    def equation(self, dof: int) -> str:
        """The name of an unknown's equation, for messages."""
        if self.is_average[dof]:
            return "softening"
        forces = [f"{axis} force" for axis in "xyz"[: self.dim]]
        return [*forces, "water", "air"][int(self.component[dof])]


@kernel
def _mirror(next_edge: Indices, neighbour: Indices, values: np.ndarray, out: np.ndarray) -> None:
    for edge in range(len(neighbour)):
        out[edge] = values[next_edge[neighbour[edge]]]
        next_edge[neighbour[edge]] += 1


@kernel
def _fill_columns(
    node: Indices,
    start: Indices,
    neighbour: Indices,
    first: Indices,
    count: Indices,
    columns: np.ndarray,
) -> None:
    entry = 0
    for a in node:
        for edge in range(start[a], start[a + 1]):
            b = neighbour[edge]
            for k in range(count[b]):
                columns[entry] = first[b] + k
                entry += 1
