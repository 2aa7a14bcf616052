"""The loads on the ground's surface, summed from the left, with the weight of open water.

Deep water presses far harder than the soil weighs, and the assumptions that the methods make about
the forces between slices would then decide the factor. So a slide whose toe is on a boundary with
open water is judged without the hydrostatic pressure of that water, which is in equilibrium by
itself: it is taken from the loads here, and from weights and pore pressures in `slices.cut`.
"""

import numpy as np

from constitutive.law import Array
from fem.boundary.faces import Faces
from fem.boundary.loading import Loading
from fem.stability.outline import (
    SAME_POINT,
    distances_along,
    lengths,
    outline_sides,
    points_at,
)

# The columns of a table of loads, after x. DOWN and RIGHT are the forces to the left of x, in
# kN/m, and RAISED is the sum of RIGHT's parts times their heights. POOL is the row of `levels`
# that holds the open water from x to the next row.
DOWN, RIGHT, RAISED, POOL = range(1, 5)
PIECES = 8  # of each side of the mesh, on each of which the load is even
NO_WATER = -1e30  # m: the level where there is no open water


def node_distances(top: Array, sides: Array) -> Array:
    """The distances along `top`, in order, of its corners and of the ends of `sides` on it."""
    found = distances_along(top, np.unique(sides.reshape(-1, 2), axis=0))
    found = np.sort([*lengths(top), *found[~np.isnan(found)]])
    return found[np.diff(found, append=np.inf) > SAME_POINT * found[-1]]


def ground_loads(loading: Loading, time: float, top: Array) -> tuple[Array, Array]:
    """Tables of loads, as (level, row, column), and the levels of open water in m.

    Each table is net of the hydrostatic pressure under its level. The first level is `NO_WATER`.
    """
    boundary = loading.boundary
    nodes = node_distances(top, outline_sides(boundary.mesh, boundary.regions))
    stops = np.interp(np.arange(PIECES * (len(nodes) - 1) + 1) / PIECES, range(len(nodes)), nodes)
    points, middles = points_at(top, stops), (stops[1:] + stops[:-1]) / 2
    (dx, dy), y = np.diff(points, axis=0).T, (points[1:, 1] + points[:-1, 1]) / 2

    force = np.zeros((len(middles), 2))
    for faces, nodal in face_forces(loading, time):
        for (a, b), own in zip(spans(top, faces), nodal, strict=True):
            if (inside := (min(a, b) < middles) & (middles < max(a, b))).any():
                # The load that is linear along the side, and has the same force and moment.
                place = 2 * (middles[inside] - a) / (b - a) - 1
                even = own.sum(axis=0) + 3 * np.outer(place, own[1] - own[0])
                force[inside] += even * (np.diff(stops)[inside] / abs(b - a))[:, None]

    pool = np.full(len(middles), NO_WATER)
    for faces, level in loading.water_levels(time):
        for a, b in spans(top, faces):
            pool[(min(a, b) < middles) & (middles < max(a, b))] = level
    levels = np.unique([NO_WATER, *pool])

    def depth(level: Array) -> Array:
        """The mean depth of water on each piece, which the waterline may cross."""
        low, rise = level - (y - np.abs(dy) / 2), np.maximum(np.abs(dy), np.finfo(float).eps)
        return np.where(low >= rise, level - y, low.clip(0, rise) ** 2 / (2 * rise))

    tables = np.zeros((len(levels), len(stops), 5))
    tables[:, :, 0], tables[:, :-1, POOL] = points[:, 0], np.searchsorted(levels, pool)
    for table, level in zip(tables, levels, strict=True):
        water = boundary.problem.fluids.water_weight * (depth(pool) - depth(level))
        right = force[:, 0] + water * dy
        table[1:, DOWN:POOL] = np.cumsum([water * dx - force[:, 1], right, right * y], axis=1).T
    return tables, levels


def face_forces(loading: Loading, time: float) -> list[tuple[Faces, Array]]:
    """The (side, node, axis) forces of each load but open water, in kN/m."""
    found: list[tuple[Faces, Array | None]] = []
    for applied in loading.applied:
        condition, faces = applied.condition, applied.faces
        if (unit := condition.unit_forces(faces)) is not None:
            found.append((faces, loading.value(applied, time) * unit))
        if condition.supplies("forces") and not condition.floods:
            found.append((faces, condition.forces(faces, loading.value(applied, time))))
        if condition.supplies("stored_forces"):
            found.append((faces, condition.stored_forces(faces, loading.state(applied))))
    return [(faces, forces) for faces, forces in found if forces is not None]


def spans(top: Array, faces: Faces) -> Array:
    """(side, end): the distances along `top` of each side's ends; NaN if it is not on `top`."""
    ends = faces.boundary.mesh.points[faces.nodes[:, :2]]
    found = distances_along(top, ends.reshape(-1, 2)).reshape(-1, 2)
    found[np.isnan(found).any(axis=1)] = np.nan
    return found
