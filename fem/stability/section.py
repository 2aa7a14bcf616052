"""The ground as the methods of slices see it: its outline, its loads, and the soil at any point.

Values are interpolated in the mesh's own triangles, so they are as sharp as the mesh, however far
it extends.
"""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly.region import Region
from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.mesh.elements import Indices
from fem.model.safety import Crack, Safety
from fem.postprocess.overburden import overburden
from fem.stability.ground_loads import ground_loads
from fem.stability.outline import envelopes, interfaces, outline_sides, piece_near, unsigned
from fem.stability.strength import strength_at_nodes

# The planes of a triangle, after its two area coordinates. WEIGHT is that of the soil above a
# point, per unit area.
WEIGHT, PORE_STRESS, PW, COHESION, TAN_FRICTION = range(2, 7)
INSIDE = 1e-7  # of a triangle: a point no further outside than this is in it
ASIDE = 1e-7  # of the width: from a node to the vertical on which its overburden is summed
TABLE_ROWS = 100  # heights at which each vertical is tried for the water table


class Triangles(NamedTuple):
    """Linear fields on triangles, with a grid of bins that lists those near any point."""

    planes: Array  # (triangle, 2 + quantity, 3): c0 + c1 x + c2 y, after two area coordinates
    soil: Indices  # triangles with the same number have the same material
    columns: Array  # (edge, 1): the x between bins
    rows: Array  # and the y
    first: Indices  # where each bin's triangles start in `binned`
    binned: Indices


class Section(NamedTuple):
    """Polylines have rows of (x, value); lengths are in m, and stresses in kPa."""

    bottom: Array
    top: Array
    loads: Array  # see `ground_loads`
    levels: Array  # likewise
    water_table: Array
    joints: Array  # rows of (x0, y0, x1, y1), the straight pieces of the lines between soils
    triangles: Triangles
    unit_weight: float  # WEIGHT is stored less this times the depth, which leaves it smooth
    water_weight: float
    ru: float  # negative to use the computed pore pressures
    seismic: float
    crack_depth: float
    crack_water: float  # the share of that depth which water fills
    min_depth: float


def section_of(system: System, loading: Loading, time: float, safety: Safety) -> Section:
    """The present state, with the strengths and pore pressures that `safety` asks for."""
    mesh, regions = loading.boundary.mesh, loading.boundary.regions
    sides = outline_sides(mesh, regions)
    bottom, top = envelopes(sides)
    corners, nodal, soil = [], [], []
    for number, region in enumerate(system.active):
        for part in region.parts:
            slots = part.cells.slot[:, np.array(part.block.element.simplices)].reshape(-1, 3)
            corners.append(region.coordinates[slots])
            nodal.append(_at_nodes(region, safety)[slots])
            soil.append(np.full(len(slots), number))
    vertices, values = np.concatenate(corners), np.concatenate(nodal)

    unit_weight = float(np.median(values[:, :, 0]))
    inward = np.where(vertices[:, :, :1].mean(axis=1, keepdims=True) > vertices[:, :, :1], 1, -1)
    beside = vertices + inward * [ASIDE * np.ptp(top[:, 0]), 0]
    at, back = np.unique(beside.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    depth = np.maximum(np.interp(at.real, *top.T) - at.imag, 0)
    excess = overburden(system.active, np.column_stack([at.real, at.imag])) - unit_weight * depth
    values[:, :, 0] = excess[back].reshape(-1, 3)

    joints = [np.hstack([line[:-1], line[1:]]) for line in interfaces(mesh, regions)]
    crack = safety.crack or Crack(0.0)
    section = Section(
        bottom, top, *ground_loads(loading, time, top), bottom,
        np.vstack([np.zeros((0, 4)), *joints]), _triangles(vertices, values, np.concatenate(soil)),
        unit_weight, float(system.problem.fluids.water_weight),
        -1.0 if safety.ru is None else float(safety.ru), float(safety.seismic),
        float(crack.depth), float(crack.water), float(safety.min_depth),
    )  # fmt: skip
    return section._replace(water_table=_water_table(section, np.unique(sides[:, :, 0])))


def _at_nodes(region: Region, safety: Safety) -> Array:
    """(pressure node, quantity), with the unit weight first, in place of WEIGHT."""
    pores, (cohesion, tan, stress) = region.old.pores, strength_at_nodes(region, safety)
    return np.column_stack([pores.unit_weight, stress, pores.pw, cohesion, tan])


def _triangles(vertices: Array, values: Array, soil: Indices) -> Triangles:
    frame = np.concatenate([np.ones((len(soil), 3, 1)), vertices], axis=2)
    solid = np.abs(np.linalg.det(frame)) > 1e-12 * np.ptp(vertices, axis=1).prod(axis=1)
    vertices, values, soil = vertices[solid], values[solid], soil[solid]
    area = np.linalg.inv(frame[solid]).swapaxes(1, 2)  # (triangle, corner, coefficient)
    # Differences from the first corner keep a constant exact, however large it is.
    fields = (values - values[:, :1]).swapaxes(1, 2) @ area
    fields[:, :, 0] += values[:, 0]
    shares = np.linspace(0, 1, math.isqrt(len(soil)) + 1)[1:-1]
    columns, rows = (np.unique(np.quantile(axis, shares)) for axis in vertices.mean(axis=1).T)
    (left, right), (low, high) = (
        np.searchsorted(edges, [axis.min(axis=1), axis.max(axis=1)], "right")
        for edges, axis in zip((columns, rows), vertices.transpose(2, 0, 1), strict=True)
    )
    tall = high - low + 1
    count = (right - left + 1) * tall
    owner = np.repeat(np.arange(len(soil)), count)
    i, j = np.divmod(np.arange(len(owner)) - (np.cumsum(count) - count)[owner], tall[owner])
    bins = (left[owner] + i) * (len(rows) + 1) + low[owner] + j
    sizes = np.bincount(bins, minlength=(len(columns) + 1) * (len(rows) + 1))
    planes = np.ascontiguousarray(np.concatenate([area[:, :2], fields], axis=1))
    first = np.append(0, np.cumsum(sizes))
    edges = (
        np.concatenate([[-np.inf], axis, [np.inf]])[:, None].copy() for axis in (columns, rows)
    )
    across, up = edges
    return Triangles(planes, soil, across, up, first, owner[np.argsort(bins, kind="stable")])


def _water_table(section: Section, xs: Array) -> Array:
    """The height up to which pw stays positive, from the base."""
    base, top = np.interp(xs, *section.bottom.T), np.interp(xs, *section.top.T)
    step = (top - base) / TABLE_ROWS
    x, y = np.repeat(xs[:, None], TABLE_ROWS, 1), base[:, None] + np.outer(step, range(TABLE_ROWS))
    t = locate_all(section.triangles, x.ravel(), y.ravel()).reshape(x.shape)
    plane = section.triangles.planes[t, PW if section.ru < 0 else WEIGHT]
    pw = (plane[..., 0] + plane[..., 1] * x + plane[..., 2] * y) * (t >= 0)
    if section.ru >= 0:
        pw = section.ru * (pw + section.unit_weight * (top[:, None] - y))
    wet = np.logical_and.accumulate(pw > 0, axis=1).sum(axis=1)
    last = np.arange(len(xs)), np.maximum(wet - 1, 0)
    return np.column_stack([xs, y[last] + (pw[last] / section.water_weight).clip(0, step)])


@kernel
def locate_all(triangles: Triangles, x: Array, y: Array) -> Indices:
    """The triangle that holds each point, or -1."""
    planes, _, columns, rows, first, binned = triangles
    found, t = np.empty(len(x), np.int64), np.int64(0)
    column = row = np.int64(0)
    for k in range(len(x)):
        column, row = piece_near(columns, x[k], column), piece_near(rows, y[k], row)
        own = column * (len(rows) - 1) + row
        found[k] = t = locate(planes, binned, first[own], first[own + 1], x[k], y[k], t)
    return found


@kernel
def locate(
    planes: Array, binned: Indices, entry: int, last: int, x: float, y: float, near: int
) -> int:
    """The triangle that holds a point, or -1. `near` is tried first, then `binned[entry:last]`.

    It takes the arrays of `Triangles` one by one, since numba would count a reference to each array
    of the tuple at every call, which takes longer than the search.
    """
    t, found = unsigned(near if near > 0 else 0), -1
    while found < 0 and entry <= last:
        a = planes[t, 0, 0] + planes[t, 0, 1] * x + planes[t, 0, 2] * y
        b = planes[t, 1, 0] + planes[t, 1, 1] * x + planes[t, 1, 2] * y
        if (a > -INSIDE) & (b > -INSIDE) & (1 - a - b > -INSIDE):
            found = t
        elif entry < last:
            t = unsigned(binned[unsigned(entry)])
        entry += 1
    return found


@kernel
def field(planes: Array, triangle: int, quantity: int, x: float, y: float) -> float:
    """A quantity at a point of a triangle."""
    t = unsigned(triangle)
    return planes[t, quantity, 0] + planes[t, quantity, 1] * x + planes[t, quantity, 2] * y
