"""Cutting the mass above a slip surface into vertical slices."""

import math

import numpy as np

from constitutive.compiler.jit import kernel, shared
from constitutive.law import Array
from fem.stability.ground_loads import DOWN, POOL, RAISED, RIGHT
from fem.stability.outline import SAME_POINT, along, on_piece, piece, piece_near
from fem.stability.section import (
    COHESION,
    PORE_STRESS,
    PW,
    TAN_FRICTION,
    WEIGHT,
    Section,
    field,
    locate,
)

# The columns of slices, which run from the toe to the head. Forces are in kN/m.
#   W         the weight and the downward load
#   H, TURN   the horizontal force toward the toe, and its moment about the middle of the base
#   SIN, COS  of the base's inclination, which is positive where it rises toward the head
#   C, U      the forces of cohesion and of pore pressure on the base; TAN is that of its friction
#   SEEP      the moment of seepage about a circle's centre, over the radius
#   X, Y      the middle of the base, in m, with X growing toward the head; WIDTH is the slice's
W, H, TURN, SIN, COS, C, TAN, U, SEEP, X, Y, WIDTH = range(12)
COLUMNS = 12
ON_JOINT = 1e-5  # of the slide's width: a base this near two soils takes the weaker
LAYERS = 4  # heights at which a slice is weighed, to find its centre of gravity


def head(table: Array, facing: float) -> float:
    """The x at which slices end at the head, in m."""
    return float(facing * (table[-1, X] + table[-1, WIDTH] / 2))


@shared
@kernel
def cut(
    section: Section, surface: Array, facing: float, count: int, centre: float, radius: float
) -> Array:
    """The slices above a polyline. There are none if it is nowhere as deep as the crack.

    Args:
        section: the ground.
        surface: rows of (x, height), with x rising.
        facing: 1 if the head is on the right, so that the mass slides to the left; or else -1.
        count: no slice's base is longer than the polyline over this. With 0, a piece is a slice.
            Slices are also cut wherever the ground turns or the soil changes.
        centre, radius: the height of a circle's centre, and its radius, for SEEP; or else 0.
    """
    top, water_table = section.top, section.water_table
    planes, soils, bin_columns, bin_rows, first, binned = section.triangles
    xs = borders(top, section.joints, surface, facing, count, section.crack_depth)
    table = np.empty((len(xs) - 1, COLUMNS))
    if len(xs) < 2:
        return table
    water, near, beside = section.water_weight, np.int64(0), ON_JOINT * abs(xs[-1] - xs[0])
    rows = section.loads[0]
    pool = int(rows[piece(rows, xs[0] + facing * beside), POOL])
    loads, still = section.loads[pool], section.levels[pool]
    x1 = y1 = down1 = right1 = raised1 = level1 = 0.0
    # Each look-up starts from where it ended for the slice before.
    at_base = at_top = at_level = across = up = np.int64(0)
    row = piece(loads, xs[0])
    for k in range(-1, len(table)):
        x0, y0, down0, right0, raised0, level0 = x1, y1, down1, right1, raised1, level1
        x1 = xs[k + 1]
        at_base, row = piece_near(surface, x1, at_base), piece_near(loads, x1, row)
        y1 = on_piece(surface, x1, at_base)
        share = min(max((x1 - loads[row, 0]) / (loads[row + 1, 0] - loads[row, 0]), 0.0), 1.0)
        down1 = loads[row, DOWN] + share * (loads[row + 1, DOWN] - loads[row, DOWN])
        right1 = loads[row, RIGHT] + share * (loads[row + 1, RIGHT] - loads[row, RIGHT])
        raised1 = loads[row, RAISED] + share * (loads[row + 1, RAISED] - loads[row, RAISED])
        if radius:
            at_level = piece_near(water_table, x1, at_level)
            level1 = on_piece(water_table, x1, at_level)
        if k < 0:
            continue
        width, rise, x, y = abs(x1 - x0), y1 - y0, (x0 + x1) / 2, (y0 + y1) / 2
        at_top, across = piece_near(top, x, at_top), piece_near(bin_columns, x, across)
        length, ground = math.sqrt(width * width + rise * rise), on_piece(top, x, at_top)
        lowest_bin = across * (len(bin_rows) - 1)

        # The soil just above the base, or that just below it if it is weaker. A void has none.
        weight = pore = pw = cohesion = tan = 0.0
        soil, least = -1, math.inf
        for side in range(2):
            at = y + (1 - 2 * side) * beside
            up = piece_near(bin_rows, at, up)
            entry, last = first[lowest_bin + up], first[lowest_bin + up + 1]
            t = locate(planes, binned, entry, last, x, at, near)
            if t < 0 or soils[t] == soil:
                continue
            soil, near = soils[t], t
            own = field(planes, t, np.int64(WEIGHT), x, y)
            weight = max(own + section.unit_weight * (ground - y), 0.0)
            u = field(planes, t, np.int64(PORE_STRESS), x, y)
            pw = field(planes, t, np.int64(PW), x, y)
            if section.ru >= 0:  # open water adds its own pressure
                u = pw = section.ru * weight
                u += water * max(section.levels[int(rows[piece(rows, x), POOL])] - ground, 0.0)
            c = field(planes, t, np.int64(COHESION), x, y)
            friction = field(planes, t, np.int64(TAN_FRICTION), x, y)
            strength = c + max(weight + water * max(still - ground, 0.0) - u, 0.0) * friction
            if strength < least:
                least, pore, cohesion, tan = strength, u, c, friction
            if not len(section.joints):
                break
        if soil < 0:
            weight = max(section.unit_weight * (ground - y), 0.0)

        # The moment of a column's weight about its base is the integral of the overburden.
        moment, t = 0.0, near
        for layer in range(LAYERS if section.seismic else 0):
            at = y + (layer + 0.5) / LAYERS * (ground - y)
            own_bin = lowest_bin + piece(bin_rows, at)
            t = locate(planes, binned, first[own_bin], first[own_bin + 1], x, at, t)
            own = section.unit_weight * (ground - at)
            if t >= 0:
                own += field(planes, t, np.int64(WEIGHT), x, at)
            moment += own * (ground - y) / LAYERS

        below, above = water * max(still - y, 0.0), water * max(still - ground, 0.0)
        table[k, W] = (weight - (below - above)) * width + facing * (down1 - down0)
        table[k, H] = section.seismic * weight * width - (right1 - right0)
        table[k, TURN] = section.seismic * moment * width - (raised1 - raised0)
        table[k, TURN] += (right1 - right0) * y
        table[k, SIN], table[k, COS] = rise / length, width / length
        table[k, C], table[k, TAN], table[k, U] = cohesion * length, tan, (pore - below) * length
        table[k, X], table[k, Y], table[k, WIDTH], table[k, SEEP] = facing * x, y, width, 0.0
        if radius:
            depth = max((level0 + level1) / 2 - y, 0.0)
            arm, excess = centre - y - depth / 2, max(pw - water * depth, 0.0)
            table[k, SEEP] = water * depth * abs(level1 - level0) * arm / radius + excess * length

    # Water in the crack stands at its own level, or at that of open water which reaches it.
    height, last = max(along(top, x1) - y1, 0.0), len(table) - 1
    filled = section.levels[int(rows[piece(rows, x1 - facing * beside), POOL])] - y1
    filled = max(filled, min(still, along(water_table, x1)) - y1)
    filled = max(filled, section.crack_water * min(height, section.crack_depth))
    for side in range(2):
        column, unit = (max(still - y1, 0.0), -water) if side else (filled, water)
        wet = min(column, height)
        thrust = unit * wet * (column - wet / 2)
        table[last, H] += thrust
        table[last, TURN] += unit * wet * wet * (column / 2 - wet / 3)
        table[last, TURN] += thrust * (y1 - table[last, Y])
    return table


@kernel
def borders(
    top: Array, joints: Array, surface: Array, facing: float, count: int, crack: float
) -> Array:
    """The x between slices, from the toe to the head or the crack. See `cut`."""
    pieces, whole = len(surface) - 1, 0.0
    start, end = surface[0, 0], surface[pieces, 0]
    for k in range(pieces if count else 0):
        dx, dy = surface[k + 1, 0] - surface[k, 0], surface[k + 1, 1] - surface[k, 1]
        whole += math.sqrt(dx * dx + dy * dy)
    xs, n = np.empty(4 * (pieces + len(joints)) + count + len(top) + 2), 0
    for k in range(pieces):
        xs[n], n = surface[k, 0], n + 1
        if count:
            dx, dy = surface[k + 1, 0] - surface[k, 0], surface[k + 1, 1] - surface[k, 1]
            parts = 1 + int(count * math.sqrt(dx * dx + dy * dy) / whole * (1 - SAME_POINT))
            for part in range(1, parts):
                xs[n], n = surface[k, 0] + dx * part / parts, n + 1
    xs[n], n = end, n + 1
    regular = n
    for k in range(len(top)):
        if start < top[k, 0] < end:
            xs[n], n = top[k, 0], n + 1
    for j in range(len(joints)):
        xa, ya, xb, yb = joints[j, 0], joints[j, 1], joints[j, 2], joints[j, 3]
        for k in range(piece(surface, xa), piece(surface, xb) + 1):
            x, y = surface[k, 0] - xa, surface[k, 1] - ya
            dx, dy = surface[k + 1, 0] - surface[k, 0], surface[k + 1, 1] - surface[k, 1]
            cross = (xb - xa) * dy - (yb - ya) * dx
            on_joint, on_base = (x * dy - y * dx) / cross, (x * (yb - ya) - y * (xb - xa)) / cross
            if -SAME_POINT <= on_joint <= 1 + SAME_POINT and 0 < on_base < 1 and n < len(xs):
                xs[n], n = surface[k, 0] + on_base * dx, n + 1
        for x, y in ((xa, ya), (xb, yb)):  # a base may run along a joint, and on beyond its end
            near = start < x < end and abs(along(surface, x) - y) < ON_JOINT * (end - start)
            if near and n < len(xs):
                xs[n], n = x, n + 1

    kept = regular  # sort the further ones in, unless they are there already
    for k in range(regular, n):
        x, at = xs[k], kept
        while at > 1 and xs[at - 1] > x:
            at -= 1
        if at < kept and min(x - xs[at - 1], xs[at] - x) > SAME_POINT * (end - start):
            for i in range(kept, at, -1):
                xs[i] = xs[i - 1]
            xs[at], kept = x, kept + 1
    for k in range(kept >> 1 if facing < 0 else 0):
        xs[k], xs[kept - 1 - k] = xs[kept - 1 - k], xs[k]

    before = 0.0
    for k in range(kept - 1, 0, -1):
        depth = along(top, xs[k]) - along(surface, xs[k])
        if not crack or depth >= crack * (1 - ON_JOINT):
            if k == kept - 1 or depth <= crack * (1 + ON_JOINT):
                return xs[: k + 1]
            xs[k + 1] = xs[k] + (xs[k + 1] - xs[k]) * (depth - crack) / (depth - before)
            return xs[: k + 2]
        before = depth
    return xs[:1]
