"""The ground as a raster, for the quick look-ups that a search among circles needs."""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.loading import Loading

COLUMNS, ROWS = 601, 201
WEIGHT, PORE_STRESS, PW, PA, COHESION, TAN_FRICTION = range(6)
UNBREAKABLE = 1e12  # the cohesion of soil that has no strength law


class Section(NamedTuple):
    """Each column's rows are equally spaced from its `bottom` to its `top`."""

    x: Array
    bottom: Array
    top: Array
    values: Array  # (column, row, quantity); WEIGHT is that of the soil above, per unit area
    surcharge: Array  # the downward load to the left of each column
    water_table: Array
    water_weight: float


def section_of(system: System, loading: Loading, time: float) -> Section:
    """The present state, with the pore pressures that the stage's `safety` asks for."""
    safety, corners, nodal = loading.stage.safety, [], []
    assert safety is not None
    for region in system.active:
        pores, strength = region.old.pores, region.skeleton.strength(region.old.points)
        tan = math.tan(math.radians(strength.friction)) if strength else 0.0
        cohesion = np.full(len(pores.pw), strength.cohesion if strength else UNBREAKABLE, float)
        if strength and safety.suction:
            cohesion += (
                tan * region.gather(strength.attraction + 0 * region.e0) / region.nodes.volume
            )
        own = pores.unit_weight, pores.pore_stress, pores.pw, pores.pa, cohesion, 0 * cohesion + tan
        for part in region.parts:
            slots = part.cells.slot[:, np.array(part.block.element.simplices)].reshape(-1, 3)
            corners.append(region.coordinates[slots])
            nodal.append(np.column_stack(own)[slots])
    triangles = np.concatenate(corners)
    x = np.linspace(triangles[..., 0].min(), triangles[..., 0].max(), COLUMNS)
    bottom, top = np.full(COLUMNS, np.inf), np.full(COLUMNS, -np.inf)
    values = np.zeros((COLUMNS, ROWS, 6))
    for fill in (False, True):
        _paint(triangles, np.concatenate(nodal), x, bottom, top, values, fill)
        bottom[top < bottom] = top[top < bottom] = triangles[..., 1].min()  # a gap in the ground

    step, weight = (top - bottom)[:, None] / (ROWS - 1), values[:, :, WEIGHT]
    layers = (weight[:, 1:] + weight[:, :-1]) / 2 * step
    weight[:, :-1], weight[:, -1] = np.cumsum(layers[:, ::-1], axis=1)[:, ::-1], 0.0
    if safety.ru is not None:
        values[:, :, PORE_STRESS] = values[:, :, PW] = safety.ru * weight
    elif not safety.suction:
        values[:, :, PORE_STRESS] = values[:, :, [PW, PA]].max(axis=2)
    wet = (values[:, :, PW] > 1e-9).cumprod(axis=1).sum(axis=1).clip(1, ROWS) - 1
    head = np.maximum(values[np.arange(COLUMNS), wet, PW], 0) / system.problem.fluids.water_weight
    table = bottom + step[:, 0] * wet + np.minimum(head, step[:, 0])
    gamma = float(system.problem.fluids.water_weight)
    return Section(
        x, bottom, top, values, _surcharge(loading, time, x), np.minimum(table, top), gamma
    )


def _surcharge(loading: Loading, time: float, x: Array) -> Array:
    boundary, total = loading.boundary, np.zeros(len(x))
    for load, value, pattern in zip(
        loading.loads, loading.load_values(time), loading.load_patterns, strict=True
    ):
        nodes = load.faces.nodes
        ends = np.sort(boundary.mesh.points[nodes[:, :2], 0], axis=1)
        down = -1.5 * value * pattern[boundary.dofs.displacement[nodes[:, 2], 1]]  # by mid-nodes
        total += np.clip((x[:, None] - ends[:, 0]) / (np.diff(ends)[:, 0] + 1e-12), 0, 1) @ down
    return total


@kernel
def _paint(
    triangles: Array, nodal: Array, x: Array, bottom: Array, top: Array, values: Array, fill: bool
) -> None:
    """Widen each column to the triangles that it crosses or, with `fill`, take their values."""
    dx, ends = x[1] - x[0], np.empty((2, 1 + nodal.shape[2]))
    for t in range(len(triangles)):
        xs, ys = triangles[t, :, 0], triangles[t, :, 1]
        first = math.ceil((xs.min() - x[0]) / dx - 1e-6)
        for column in range(first, math.floor((xs.max() - x[0]) / dx + 1e-6) + 1):
            at = min(max(x[column], xs.min()), xs.max())
            ends[0, 0], ends[1, 0] = np.inf, -np.inf
            for a in range(3):
                b = (a + 1) % 3
                if xs[a] != xs[b] and (at - xs[a]) * (at - xs[b]) <= 0:
                    share = (at - xs[a]) / (xs[b] - xs[a])
                    y = ys[a] + share * (ys[b] - ys[a])
                    for end in range(2):
                        if (y - ends[end, 0]) * (2 * end - 1) > 0:
                            ends[end, 0] = y
                            for k in range(nodal.shape[2]):
                                ends[end, k + 1] = nodal[t, a, k] + share * (
                                    nodal[t, b, k] - nodal[t, a, k]
                                )
            low, high = ends[0, 0], ends[1, 0]
            if not fill:
                bottom[column], top[column] = min(bottom[column], low), max(top[column], high)
                continue
            dy = max(top[column] - bottom[column], 1e-9) / (ROWS - 1)
            start = math.ceil((low - bottom[column]) / dy - 1e-6)
            for row in range(start, math.floor((high - bottom[column]) / dy + 1e-6) + 1):
                share = min(max((bottom[column] + row * dy - low) / max(high - low, 1e-12), 0), 1)
                for k in range(nodal.shape[2]):
                    values[column, row, k] = ends[0, k + 1] + share * (
                        ends[1, k + 1] - ends[0, k + 1]
                    )


@kernel
def along(section: Section, line: Array, x: float) -> float:
    """A value that each column has, at `x`."""
    column, share = _place((x - section.x[0]) / (section.x[1] - section.x[0]), len(line))
    return line[column] + share * (line[column + 1] - line[column])


@kernel
def look_up(section: Section, x: float, height: float, out: Array) -> None:
    """Every quantity at `x`, a share `height` of the way from the bottom to the top."""
    i, u = _place((x - section.x[0]) / (section.x[1] - section.x[0]), COLUMNS)
    j, v = _place(height * (ROWS - 1), ROWS)
    near = section.values[i + (u > 0.5), j + (v > 0.5)]
    for k in range(len(out)):
        left = section.values[i, j, k] * (1 - v) + section.values[i, j + 1, k] * v
        right = section.values[i + 1, j, k] * (1 - v) + section.values[i + 1, j + 1, k] * v
        out[k] = near[k] if k >= COHESION else left * (1 - u) + right * u


@kernel
def _place(position: float, count: int) -> tuple[int, float]:
    index = min(max(int(position), 0), count - 2)
    return index, position - index
