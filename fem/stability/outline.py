"""The lines of a cross-section, as polylines of rows (x, height) with x rising."""

from collections.abc import Collection
from typing import Any

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.mesh import Mesh

UPRIGHT = 1e-9  # of the section's width: the run that a vertical face is given
STRAIGHT = 1e-5  # rad: a smaller turn is round-off in the mesh, and no corner
SAME_POINT = 1e-7  # of a line's width: points nearer than this in x are one
ON_LINE = 1e-4  # of a piece of a line: a point no further from it than this is on it
unsigned: Any = np.uint32  # an index of this type is not tested for counting from the end


def outline_sides(mesh: Mesh, regions: Collection[str]) -> Array:
    """(side, end, axis): the sides that bound some `regions`, taken together."""
    return mesh.points[mesh.sides.nodes[mesh.sides_of(regions)[1], :2]]


def interfaces(mesh: Mesh, regions: Collection[str]) -> list[Array]:
    """The lines between `regions`: each one's floors and roofs, and its upright sides."""
    outer, run = mesh.sides_of(regions)[1], UPRIGHT * np.ptp(mesh.points[:, 0])
    found: dict[bytes, Array] = {}
    for region in sorted(regions):
        pairs = mesh.sides.nodes[mesh.sides_of([region])[1] & ~outer, :2]
        pairs = np.take_along_axis(pairs, mesh.points[pairs, 0].argsort(axis=1), axis=1)
        chains: list[list[int]] = []
        open_at: dict[int, list[int]] = {}
        for left, right in pairs[mesh.points[pairs[:, 0], 0].argsort(kind="stable")].tolist():
            if mesh.points[right, 0] - mesh.points[left, 0] <= run:
                chains.append(sorted([left, right]))
                continue
            if left not in open_at:
                chains.append([left])
            open_at[right] = open_at.pop(left, chains[-1])
            open_at[right].append(right)
        for chain in chains:
            line = mesh.points[chain] if len(chain) == 2 else _corners(mesh.points[chain], 0.0)
            found[line.tobytes()] = line
    return list(found.values())


def envelopes(sides: Array) -> tuple[Array, Array]:
    """The lowest and the highest of some `sides`, given as (side, end, axis), at each x."""
    sides = np.take_along_axis(sides, sides[:, :, :1].argsort(axis=1), axis=1)
    (x0, y0), (x1, y1) = sides[:, 0].T, sides[:, 1].T
    run = UPRIGHT * (x1.max() - x0.min())
    stops = np.unique(sides[:, :, 0])
    stops = stops[np.diff(stops, append=np.inf) > 4 * run]
    lower, upper = [], []
    for left, right in zip(stops[:-1], stops[1:], strict=True):
        over = (x0 < (left + right) / 2) & ((left + right) / 2 < x1)
        x = np.array([left + run / 2, right - run / 2])
        heights = (
            y0[over, None] + (x - x0[over, None]) * ((y1 - y0)[over] / (x1 - x0)[over])[:, None]
        )
        if not over.any():  # a gap in the ground
            heights = np.full((1, 2), sides[:, :, 1].min())
        lower.append(np.column_stack([x, heights.min(axis=0)]))
        upper.append(np.column_stack([x, heights.max(axis=0)]))
    return _corners(np.vstack(lower), run), _corners(np.vstack(upper), run)


def turns(line: Array) -> Array:
    """The angle, in rad, through which a polyline turns upward at each inner point."""
    dx, dy = np.diff(line, axis=0).T
    return np.diff(np.arctan2(dy, dx))


def lengths(line: Array) -> Array:
    """The distance along a polyline to each of its points."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def _corners(line: Array, run: float) -> Array:
    """The polyline without its repeated points, and those at which it runs straight on."""
    line = line[np.append(True, np.linalg.norm(np.diff(line, axis=0), axis=1) > run / STRAIGHT)]
    return np.ascontiguousarray(
        line[np.concatenate([[True], np.abs(turns(line)) > STRAIGHT, [True]])]
    )


def distances_along(top: Array, points: Array) -> Array:
    """The distance along `top` to each of `points`, in m; NaN for those that are not on it."""
    distance = lengths(top)
    step, length = np.diff(top, axis=0), np.diff(distance)
    offset = points[:, None] - top[:-1]
    share = (np.sum(offset * step, axis=2) / length**2).clip(0, 1)
    miss = np.linalg.norm(offset - share[..., None] * step, axis=2)
    rows, nearest = np.arange(len(points)), miss.argmin(axis=1)
    on = miss[rows, nearest] < ON_LINE * length[nearest]
    return np.where(on, distance[nearest] + share[rows, nearest] * length[nearest], np.nan)


def by_distance(top: Array) -> tuple[Array, Array]:
    """The polylines of x and of height against the distance along `top`, for `along`."""
    distance = lengths(top)
    return np.column_stack([distance, top[:, 0]]), np.column_stack([distance, top[:, 1]])


def points_at(top: Array, distances: Array) -> Array:
    """(..., axis): the points at these distances along `top`, which stop at its ends."""
    own = lengths(top)
    return np.stack([np.interp(distances, own, axis) for axis in top.T], axis=-1)


@kernel
def piece(line: Array, x: float) -> int:
    """The row at which the piece of a polyline that holds `x` starts; or the nearest piece's."""
    low, high = 0, len(line) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if line[middle, 0] <= x:
            low = middle
        else:
            high = middle
    return low


@kernel
def piece_near(line: Array, x: float, near: int) -> int:
    """The same as `piece`, by a walk from the row `near`, which is quicker if it is short."""
    k = unsigned(near)
    while k < len(line) - 2 and line[k + 1, 0] <= x:
        k = unsigned(k + 1)
    while k > 0 and line[k, 0] > x:
        k = unsigned(k - 1)
    return np.int64(k)  # type: ignore[return-value]


@kernel
def along(line: Array, x: float) -> float:
    """The height of a polyline at `x`. It is level beyond its ends."""
    return on_piece(line, x, piece(line, x))


@kernel
def on_piece(line: Array, x: float, row: int) -> float:
    """The same as `along`, given the `piece` that holds `x`."""
    k = unsigned(row)
    share = (x - line[k, 0]) / (line[k + 1, 0] - line[k, 0])
    share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
    return line[k, 1] + share * (line[k + 1, 1] - line[k, 1])
