"""A mesh of quadratic cells, with named regions and boundaries."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh.elements import Element, Indices

Mask = NDArray[np.bool_]
MAX_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one shape in one region."""

    region: str
    element: Element
    cells: Indices


@dataclass(frozen=True, eq=False)
class Sides:
    """Every side of every cell, with its normal pointing out. Neighbours share a `face` number."""

    nodes: Indices
    face: Indices
    block: Indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points and cells. A boundary is a set of face numbers, and may lie between two regions.

    Attributes:
        points: (node, axis), in m. The last axis points up.
        blocks: the cells, by region and shape.
        sides: every side of every cell.
        boundaries: the faces of each named boundary.
    """

    points: Array
    blocks: tuple[Block, ...]
    sides: Sides
    boundaries: Mapping[str, Indices]
    loose_sets: frozenset[str] = frozenset()  # a file's sets of nodes that make no boundary

    @classmethod
    def of(cls, points: Array, blocks: Sequence[Block]) -> "Mesh":
        """A mesh with no named boundary. Blocks of linear cells are given mid-side nodes."""
        points, blocks = _promoted(np.asarray(points, dtype=float), blocks)
        per_block = [
            b.cells[:, b.element.faces].reshape(-1, b.element.faces.shape[1]) for b in blocks
        ]
        nodes = np.vstack(per_block)
        face = blocks[0].element.face
        assert face is not None
        owner = np.repeat(np.arange(len(blocks)), [len(sides) for sides in per_block])
        sides = Sides(nodes, number_sets(nodes[:, : face.n_corners]), owner)
        return cls(points, tuple(blocks), sides, {})

    @property
    def dim(self) -> int:
        """The number of axes. The last one points up."""
        return self.points.shape[1]

    @property
    def size(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.points, axis=0).max())

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions, in order of appearance."""
        return tuple(dict.fromkeys(block.region for block in self.blocks))

    @property
    def face_element(self) -> Element:
        """The shape of every face."""
        face = self.blocks[0].element.face
        assert face is not None
        return face

    def sides_of(self, regions: Collection[str]) -> tuple[Mask, Mask]:
        """Which sides belong to `regions`, and which of those have no neighbour there."""
        present = np.array([block.region in regions for block in self.blocks])[self.sides.block]
        count = np.bincount(self.sides.face, weights=present)
        return present, present & (count[self.sides.face] == 1)

    def boundary_across(self, point: Array, axis: int) -> tuple[float, str]:
        """The distance from `point`, in m, and the name, of the nearest boundary across `axis`."""
        found = [(np.inf, "")]
        for name, faces in self.boundaries.items():
            at = self.points[self.sides.nodes[np.isin(self.sides.face, faces)]]
            at = at[np.ptp(at, axis=1).min(axis=1) >= np.ptp(at[..., axis], axis=1) / 3]
            found.append((np.linalg.norm(at - point, axis=2).min(initial=np.inf), name))
        return min(found)

    def with_faces(self, name: str, faces: Indices) -> "Mesh":
        """This mesh, with one more named boundary."""
        return replace(self, boundaries={**self.boundaries, name: np.unique(faces)})

    def with_region(
        self, name: str, ranges: Mapping[int, tuple[float, float]], whole: bool = False
    ) -> "Mesh":
        """Move to region `name` the cells whose centres lie within `ranges`.

        With `whole`, a range may not cut through a cell.
        """
        path, slack = ("mesh", "regions", name), 1e-6 * self.size
        groups: dict[tuple[str, Element], list[Indices]] = {}
        found = False
        for block in self.blocks:
            at = self.points[block.cells[:, : block.element.n_corners]]
            low, high, centre = at.min(axis=1), at.max(axis=1), at.mean(axis=1)
            chosen, inside, touched = np.ones((3, len(at)), dtype=bool)
            for axis, (start, end) in ranges.items():
                chosen &= (centre[:, axis] >= start) & (centre[:, axis] <= end)
                inside &= (low[:, axis] >= start - slack) & (high[:, axis] <= end + slack)
                touched &= (high[:, axis] > start + slack) & (low[:, axis] < end - slack)
            if whole and (cut := np.flatnonzero(touched & ~inside)).size:
                raise ProblemError(
                    path,
                    f"region '{name}' cuts the cell from {place(low[cut[0]])} to "
                    f"{place(high[cut[0]])}; end it on a grid line, or change the grid",
                )
            found |= bool(chosen.any())
            for region, cells in (
                (block.region, block.cells[~chosen]),
                (name, block.cells[chosen]),
            ):
                if len(cells):
                    groups.setdefault((region, block.element), []).append(cells)
        if not found:
            raise ProblemError(
                path,
                f"region '{name}' holds no cell; the mesh lies between "
                f"{place(self.points.min(axis=0))} and {place(self.points.max(axis=0))}",
            )
        blocks = [Block(*key, np.vstack(cells)) for key, cells in groups.items()]
        # Faces are numbered by their nodes, so the boundaries stay valid.
        return replace(Mesh.of(self.points, blocks), boundaries=self.boundaries)

    def with_boundary(
        self, name: str, side: str | None, ranges: Mapping[int, tuple[float, float]]
    ) -> "Mesh":
        """Name the faces of `side` that lie within `ranges`, a (low, high) for each axis.

        Without `side`, the choice is among the outlines of the regions. A line or a plane that
        meets none of those takes the faces inside a region, as a buried drain needs.
        """
        if side is None:
            among = np.any([self.sides_of([region])[1] for region in self.regions], axis=0)
        else:
            among = np.isin(self.sides.face, self.boundaries[side])
        where = self.points[self.sides.nodes[among]]
        low, high, slack = where.min(axis=1), where.max(axis=1), 1e-6 * self.size
        inside, touched = np.ones((2, len(where)), dtype=bool)
        for axis, (start, end) in ranges.items():
            within = (low[:, axis] >= start - slack) & (high[:, axis] <= end + slack)
            overlap = np.minimum(high[:, axis], end) - np.maximum(low[:, axis], start)
            inside &= within
            touched &= within | (overlap > slack)
        path = ("mesh", "boundaries", name)
        if side is not None and (cut := np.flatnonzero(touched & ~inside)).size:
            raise ProblemError(
                path,
                f"boundary '{name}' ends part-way along the cell edge from {place(low[cut[0]])} "
                f"to {place(high[cut[0]])}; move its end to a node, or change the divisions",
            )
        is_flat = any(end - start <= slack for start, end in ranges.values())
        if not inside.any() and side is None and is_flat:
            where, among = self.points[self.sides.nodes], np.ones(len(self.sides.face), dtype=bool)
            limits = np.array(list(ranges.values()))
            within = np.abs(where[..., list(ranges)] - np.clip(where[..., list(ranges)], *limits.T))
            inside = within.max(axis=(1, 2)) <= slack
        if not inside.any():
            raise ProblemError(
                path,
                f"boundary '{name}' holds no whole cell edge; its coordinates must lie between "
                f"{place(low.min(axis=0))} and {place(high.max(axis=0))}",
            )
        return self.with_faces(name, self.sides.face[among][inside])


def place(point: Array) -> str:
    """Coordinates for a message."""
    return "(" + ", ".join(f"{x:.6g}" for x in point) + ")"


def number_sets(rows: Indices) -> Indices:
    """Number the rows from zero, so that rows holding the same nodes get the same number."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T)
    differs = np.any(np.diff(rows[order], axis=0, prepend=-1) != 0, axis=1)
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(differs) - 1
    return numbers


def _promoted(points: Array, blocks: Sequence[Block]) -> tuple[Array, list[Block]]:
    """Give linear cells a node in the middle of each edge, reusing a quadratic neighbour's."""
    edges = [b.cells[:, np.array(b.element.edges)].reshape(-1, 2) for b in blocks]
    ends = np.vstack(edges)
    numbers = number_sets(ends)
    per_block = np.split(numbers, np.cumsum([len(e) for e in edges])[:-1])
    middle = np.full(numbers.max() + 1, -1)
    for block, own in zip(blocks, per_block, strict=True):
        if block.cells.shape[1] > block.element.n_corners:
            middle[own] = block.cells[:, block.element.n_corners :].ravel()
    centres = np.empty((len(middle), points.shape[1]))
    centres[numbers] = points[ends].mean(axis=1)
    missing = middle < 0
    middle[missing] = len(points) + np.arange(missing.sum())
    completed = []
    for block, own in zip(blocks, per_block, strict=True):
        corners = block.cells[:, : block.element.n_corners]
        cells = np.hstack([corners, middle[own].reshape(len(corners), -1)])
        completed.append(replace(block, cells=np.ascontiguousarray(cells, dtype=np.int64)))
    return np.vstack([points, centres[missing]]), completed
