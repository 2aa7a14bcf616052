"""Cutting the mass above a slip surface into vertical slices."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability.outline import along
from fem.stability.section import (
    COHESION,
    PORE_STRESS,
    PW,
    QUANTITIES,
    TAN_FRICTION,
    WEIGHT,
    Section,
    locate,
    look_up,
)

# The columns of slices. W is the weight and the surcharge, and C and U are the forces of cohesion
# and pore pressure on the base, in kN/m. SEEP is the moment of seepage over the radius.
W, SIN, COS, C, TAN, U, SEEP = range(7)
BISECTIONS = 24  # place the edge of a soil to a ten-millionth of a slice
WITHIN = 1e-4  # of a slice: its soil is read this far from its end, which may be on the outline


@kernel
def cut(section: Section, surface: Array, centre_height: float, radius: float) -> Array:
    """The slices above the polyline `surface`, with the sliding made positive.

    Each piece of the polyline is one slice, or more if the ground turns or the soil changes there.
    """
    borders = _borders(section, surface)
    table, at = np.empty((len(borders) - 1, 7)), np.empty(QUANTITIES)
    near, driving, water = 0, 0.0, section.water_weight
    load, level = along(section.surcharge, borders[0, 0]), along(section.water_table, borders[0, 0])
    for k in range(len(table)):
        width, rise = borders[k + 1, 0] - borders[k, 0], borders[k + 1, 1] - borders[k, 1]
        x, y = borders[k, 0] + width / 2, borders[k, 1] + rise / 2
        length = math.sqrt(width * width + rise * rise)
        near = look_up(section, x, y, near, at)
        left_load, load = load, along(section.surcharge, borders[k + 1, 0])
        left_level, level = level, along(section.water_table, borders[k + 1, 0])
        table[k, W] = at[WEIGHT] * width + load - left_load
        table[k, SIN], table[k, COS] = rise / length, width / length
        table[k, C], table[k, U] = at[COHESION] * length, at[PORE_STRESS] * length
        table[k, TAN] = at[TAN_FRICTION]
        driving += table[k, W] * table[k, SIN]
        depth = max((left_level + level) / 2 - y, 0.0)
        arm, excess = centre_height - y - depth / 2, max(at[PW] - water * depth, 0.0)
        table[k, SEEP] = water * depth * abs(level - left_level) * arm / radius + excess * length
    for k in range(len(table) if driving < 0 else 0):
        table[k, SIN] = -table[k, SIN]
    return table


@kernel
def _borders(section: Section, surface: Array) -> Array:
    """The polyline, with a point under each corner of the ground and at each change of soil."""
    top, count, corner, near = section.top, 1, 0, 0
    borders = np.empty((2 * len(surface) + len(top), 2))
    spare = len(surface)  # for changes of soil
    borders[0, 0], borders[0, 1] = surface[0, 0], surface[0, 1]
    for k in range(1, len(surface)):
        x0, y0 = surface[k - 1, 0], surface[k - 1, 1]
        dx, dy = surface[k, 0] - x0, surface[k, 1] - y0
        done = 0.0
        while done < 1:
            while corner < len(top) and top[corner, 0] <= x0 + (done + WITHIN) * dx:
                corner += 1
            stop = (top[corner, 0] - x0) / dx if corner < len(top) else 1.0
            stop = stop if stop < 1 - WITHIN else 1.0
            if section.layered and spare and stop - done > 2 * WITHIN:
                change, near = _change(section, x0, y0, dx, dy, done + WITHIN, stop - WITHIN, near)
                if change < stop - WITHIN:
                    stop, spare = change, spare - 1
            borders[count, 0], borders[count, 1] = x0 + stop * dx, y0 + stop * dy
            count, done = count + 1, stop
    return borders[:count]


@kernel
def _change(
    section: Section, x: float, y: float, dx: float, dy: float, low: float, high: float, near: int
) -> tuple[float, int]:
    """The t at which the soil changes on (x + t dx, y + t dy), or `high`; and a triangle there."""
    triangles = section.triangles
    first = locate(triangles, x + low * dx, y + low * dy, near)
    near = locate(triangles, x + high * dx, y + high * dy, first)
    if triangles.soil[near] != triangles.soil[first]:
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            near = locate(triangles, x + middle * dx, y + middle * dy, near)
            same = triangles.soil[near] == triangles.soil[first]
            low, high = (middle, high) if same else (low, middle)
    return high, near
