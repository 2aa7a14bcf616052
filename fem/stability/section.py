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
from fem.model.safety import Safety
from fem.postprocess.overburden import overburden
from fem.stability.outline import along, envelopes

# What is known at a point. WEIGHT is that of the soil above it, per unit area.
WEIGHT, PORE_STRESS, PW, PA, COHESION, TAN_FRICTION = range(6)
QUANTITIES = 6
UNBREAKABLE = 1e12  # kPa: the cohesion of soil that has no strength law
INSIDE = 1e-7  # of a triangle: a point no further outside than this is in it
ASIDE = 1e-7  # of the width: from a node to the vertical on which its overburden is summed
TABLE_ROWS = 100  # heights at which each vertical is tried for the water table


class Triangles(NamedTuple):
    """Linear fields on triangles, with a grid of bins that lists those near any point."""

    planes: Array  # (triangle, 2 + quantity, 3): c0 + c1 x + c2 y, after two area coordinates
    soil: Indices  # triangles with the same number have the same material
    columns: Array  # the x between bins
    rows: Array  # and the y
    first: Indices  # where each bin's triangles start in `binned`
    binned: Indices


class Section(NamedTuple):
    """Polylines have rows of (x, value); lengths are in m, and stresses in kPa."""

    bottom: Array
    top: Array
    surcharge: Array  # the downward load to the left of x, in kN/m
    water_table: Array
    triangles: Triangles
    unit_weight: float  # WEIGHT is stored less this times the depth, which leaves it smooth
    water_weight: float
    ru: float  # negative to use the computed pore pressures
    suction: bool
    layered: bool


def outline_sides(loading: Loading) -> Array:
    """(side, end, axis): the sides that bound the soil present in a stage."""
    mesh = loading.boundary.mesh
    return mesh.points[mesh.sides.nodes[mesh.sides_of(loading.boundary.regions)[1], :2]]


def section_of(system: System, loading: Loading, time: float, safety: Safety) -> Section:
    """The present state, with the pore pressures that `safety` asks for."""
    sides = outline_sides(loading)
    bottom, top = envelopes(sides)
    corners, nodal, soil = [], [], []
    for number, region in enumerate(system.active):
        for part in region.parts:
            slots = part.cells.slot[:, np.array(part.block.element.simplices)].reshape(-1, 3)
            corners.append(region.coordinates[slots])
            nodal.append(_at_nodes(region, safety)[slots])
            soil.append(np.full(len(slots), number))
    vertices, values = np.concatenate(corners), np.concatenate(nodal)

    unit_weight = float(np.median(values[:, :, WEIGHT]))
    inward = np.where(vertices[:, :, :1].mean(axis=1, keepdims=True) > vertices[:, :, :1], 1, -1)
    beside = vertices + inward * [ASIDE * np.ptp(top[:, 0]), 0]
    at, back = np.unique(beside.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    depth = np.maximum(np.interp(at.real, *top.T) - at.imag, 0)
    excess = overburden(system.active, np.column_stack([at.real, at.imag])) - unit_weight * depth
    values[:, :, WEIGHT] = excess[back].reshape(-1, 3)

    section = Section(
        bottom, top, _surcharge(loading, time, top), bottom,
        _triangles(vertices, values, np.concatenate(soil)),
        unit_weight, float(system.problem.fluids.water_weight),
        -1.0 if safety.ru is None else float(safety.ru), safety.suction, len(system.active) > 1,
    )  # fmt: skip
    return section._replace(water_table=_water_table(section, np.unique(sides[:, :, 0])))


def _at_nodes(region: Region, safety: Safety) -> Array:
    """(pressure node, quantity), with the unit weight as WEIGHT."""
    pores, strength = region.old.pores, region.skeleton.strength(region.old.points)
    tan = math.tan(math.radians(strength.friction)) if strength else 0.0
    cohesion = np.full(len(pores.pw), strength.cohesion if strength else UNBREAKABLE, float)
    if strength and safety.suction:
        cohesion += tan * region.gather(strength.attraction + 0 * region.e0) / region.nodes.volume
    own = pores.unit_weight, pores.pore_stress, pores.pw, pores.pa, cohesion, 0 * cohesion + tan
    return np.column_stack(own)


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
        np.searchsorted(edges, [axis.min(axis=1), axis.max(axis=1)])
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
    return Triangles(planes, soil, columns, rows, first, owner[np.argsort(bins, kind="stable")])


def _surcharge(loading: Loading, time: float, top: Array) -> Array:
    boundary, spans, forces = loading.boundary, [top[[0, -1], 0][None]], [np.zeros(1)]
    for load, value, pattern in zip(
        loading.loads, loading.load_values(time), loading.load_patterns, strict=True
    ):
        nodes = load.faces.nodes
        spans.append(np.sort(boundary.mesh.points[nodes[:, :2], 0], axis=1))
        # A side's middle node carries two thirds of its load.
        forces.append(-1.5 * value * pattern[boundary.dofs.displacement[nodes[:, 2], 1]])
    start, end = np.vstack(spans).T
    end = np.maximum(end, start + ASIDE * np.ptp(top[:, 0]))
    x = np.unique([start, end])
    return np.column_stack(
        [x, np.clip((x[:, None] - start) / (end - start), 0, 1) @ np.hstack(forces)]
    )


@kernel
def _water_table(section: Section, xs: Array) -> Array:
    """The height up to which pw stays positive, from the base."""
    table, at, near = np.empty((len(xs), 2)), np.empty(QUANTITIES), 0
    for k in range(len(xs)):
        level, top = along(section.bottom, xs[k]), along(section.top, xs[k])
        step, head = (top - level) / TABLE_ROWS, 0.0
        for row in range(TABLE_ROWS):
            near = look_up(section, xs[k], level + (row > 0) * step, near, at)
            if at[PW] <= 0:
                break
            level, head = level + (row > 0) * step, at[PW] / section.water_weight
        table[k, 0], table[k, 1] = xs[k], level + min(head, step)
    return table


@kernel
def locate(triangles: Triangles, x: float, y: float, near: int) -> int:
    """The triangle that holds a point, or -1. `near` is tried first."""
    planes, t, entry, last = triangles.planes, max(near, 0), 0, -1
    while True:
        a = planes[t, 0, 0] + planes[t, 0, 1] * x + planes[t, 0, 2] * y
        b = planes[t, 1, 0] + planes[t, 1, 1] * x + planes[t, 1, 2] * y
        if min(a, b, 1 - a - b) > -INSIDE:
            return t
        if last < 0:
            column, row = np.searchsorted(triangles.columns, x), np.searchsorted(triangles.rows, y)
            own = column * (len(triangles.rows) + 1) + row
            entry, last = triangles.first[own], triangles.first[own + 1]
        if entry == last:
            return -1
        t, entry = triangles.binned[entry], entry + 1


@kernel
def look_up(section: Section, x: float, y: float, near: int, out: Array) -> int:
    """Fill `out` with the quantities at a point; return its triangle. A void has no strength."""
    t, planes = locate(section.triangles, x, y, near), section.triangles.planes
    for k in range(QUANTITIES):
        out[k] = planes[t, k + 2, 0] + planes[t, k + 2, 1] * x + planes[t, k + 2, 2] * y
        out[k] *= t >= 0
    out[WEIGHT] = max(out[WEIGHT] + section.unit_weight * (along(section.top, x) - y), 0.0)
    if section.ru >= 0:
        out[PORE_STRESS] = out[PW] = section.ru * out[WEIGHT]
    elif not section.suction:
        out[PORE_STRESS] = max(out[PW], out[PA])
    return t
