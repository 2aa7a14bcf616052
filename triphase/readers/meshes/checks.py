"""Refusing cells that are tangled, and cells that do not fit their neighbours."""

from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.mesh import Mask, Mesh, place
from fem.mesh.elements import Element, Indices
from triphase.readers.meshes.listing import Listing

Labels = Sequence[int | str]


def orient(
    listing: Listing, points: Array, element: Element, cells: Indices, labels: Labels
) -> Mask:
    """Turn over, in place, the cells listed clockwise, and return which. Refuses tangled cells."""
    basis = element.linear if cells.shape[1] == element.n_corners else element.quadratic
    at = np.vstack([element.nodes, element.quadrature()[0]])
    local = points[cells] - points[cells[:, :1]]
    volume = np.linalg.det(np.swapaxes(local, 1, 2)[:, None] @ basis.gradients(at))
    turned = volume.sum(axis=1) < 0
    volume[turned] *= -1
    slack = 1e-10 * np.abs(local).max(axis=(1, 2))[:, None] ** element.dim
    for fault, bad in (
        ("is flat", (np.abs(volume) <= slack).all(axis=1)),
        ("lists a node twice", (np.diff(np.sort(cells)) == 0).any(axis=1)),
        ("is tangled: part of it is inside out", (volume < -slack).any(axis=1)),
    ):
        for row in np.flatnonzero(bad)[:1]:
            where = place(points[cells[row]].mean(axis=0))
            others = f", like {bad.sum() - 1} more" if bad.sum() > 1 else ""
            raise listing.error(f"cell {labels[row]} at {where} {fault}{others}. Mesh it again.")
    mirrored = element.nodes[:, [1, 0, 2][: element.dim]]
    order = (mirrored[:, None] == element.nodes).all(axis=2).argmax(axis=1)
    cells[turned] = cells[turned][:, order[: cells.shape[1]]]
    return turned


class Fit:
    """Checks that cells meet side to side. `labels` follows the cells through the blocks."""

    def __init__(self, listing: Listing, mesh: Mesh, labels: Labels) -> None:
        self.listing, self.mesh, self.labels = listing, mesh, labels
        counts = [np.full(len(b.cells), len(b.element.faces)) for b in mesh.blocks]
        self.owner = np.repeat(np.arange(len(labels)), np.concatenate(counts))
        self.corners = mesh.points[mesh.sides.nodes[:, : mesh.face_element.n_corners]]
        first, last = self.corners[:, 0], self.corners[:, -1]
        if mesh.dim == 2:
            normal = (last - first)[:, ::-1] * [1, -1]
        else:
            normal = np.cross(self.corners[:, -2] - first, last - self.corners[:, 1])
        self.normal = normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)

    def check(self, n_listed: int, turned: Mask) -> None:
        """`n_listed` points came from the file, and the cells in `turned` were clockwise."""
        self._folds(turned)
        self._coincident(n_listed)
        self._unjoined()

    def _folds(self, turned: Mask) -> None:
        """Two cells that share a face must lie on opposite sides of it."""
        face = self.mesh.sides.face
        total = np.column_stack([np.bincount(face, component) for component in self.normal.T])
        count = np.bincount(face)
        bad = ((count > 2) | (count == 2) & (np.linalg.norm(total, axis=1) > 1))[face]
        if bad.any():
            suspects = np.flatnonzero(bad)
            side = suspects[np.argmax(turned[self.owner[suspects]] != (turned.mean() > 0.5))]
            other = next(s for s in np.flatnonzero(face == face[side]) if s != side)
            raise self.listing.error(
                f"cell {self._label(side)} is inverted, or overlaps cell {self._label(other)}, at "
                f"{place(self.corners[side].mean(axis=0))}. Mesh it again."
            )

    def _coincident(self, n_listed: int) -> None:
        from scipy.spatial import KDTree

        points = self.mesh.points[:n_listed]
        distance, nearest = KDTree(points).query(points, k=2)
        for row in np.flatnonzero(np.asarray(distance)[:, 1] <= 1e-9 * self.mesh.size)[:1]:
            using = np.isin(self.mesh.sides.nodes, np.asarray(nearest)[row]).any(axis=1)
            cells = ", ".join(dict.fromkeys(map(self._label, np.flatnonzero(using))))
            fault = f"two nodes coincide at {place(points[row])}, so cells {cells} are not joined"
            raise self.listing.error(f"{fault}. {self.listing.how_to_join}")

    def _unjoined(self) -> None:
        """Just beyond a side that has no neighbour there must be no cell."""
        from scipy.spatial import KDTree

        mesh = self.mesh
        outer = np.flatnonzero(mesh.sides_of(mesh.regions)[1])
        reach = 1e-5 * np.ptp(self.corners[outer], axis=1).max(axis=1, keepdims=True)
        beyond = self.corners[outer].mean(axis=1) + reach * self.normal[outer]
        tree, start = KDTree(beyond), 0
        for block in mesh.blocks:
            at = mesh.points[block.cells[:, : block.element.n_corners]]
            low, high = at.min(axis=1), at.max(axis=1)
            near = tree.query_ball_point((low + high) / 2, (high - low).max(axis=1) / 2, p=np.inf)
            cell = np.repeat(np.arange(len(at)), [len(each) for each in near])
            probe = np.concatenate(list(near)).astype(int)
            boxed = ((beyond[probe] >= low[cell]) & (beyond[probe] <= high[cell])).all(axis=1)
            keep = boxed & (self.owner[outer[probe]] != start + cell)
            cell, probe = cell[keep], probe[keep]
            for simplex in block.element.simplices:
                inside = _within(at[cell][:, simplex], beyond[probe])
                for k in np.flatnonzero(inside)[:1]:
                    raise self.listing.error(
                        f"cell {self._label(outer[probe[k]])} meets or overlaps cell "
                        f"{self.labels[start + cell[k]]} at {place(beyond[probe[k]])} without "
                        f"sharing a side, as at a hanging node. {self.listing.how_to_join}"
                    )
            start += len(at)

    def _label(self, side: int | np.integer) -> str:
        return str(self.labels[self.owner[side]])


def _within(vertices: Array, points: Array) -> Mask:
    """Whether each point lies in its simplex."""
    edges = np.swapaxes(vertices[:, 1:] - vertices[:, :1], 1, 2)
    weights = (np.linalg.pinv(edges) @ (points - vertices[:, 0])[..., None])[..., 0]
    solid = np.abs(np.linalg.det(edges)) > 1e-12 * np.ptp(vertices, axis=1).prod(axis=1)
    return solid & (weights >= -1e-9).all(axis=1) & (weights.sum(axis=1) <= 1 + 1e-9)
