"""Slip surfaces of straight pieces: their shapes, and their factors. Rows are (x, height)."""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel, shared
from constitutive.law import Array
from fem.stability import methods, slices
from fem.stability.outline import SAME_POINT, along, piece
from fem.stability.section import Section

METHODS = {"spencer_noncircular": False, "morgenstern_price": True}  # whether f is a half sine
SLICES = 100
STEEPEST_TOE = math.radians(60)  # a passive wedge leaves level ground at 45 degrees or less
STEEPEST_HEAD = math.radians(85)
MOST_HUMP = math.radians(25)  # by which a surface may flatten again on its way to the head
NECK = 0.02  # of a slide's depth: an end that is no further under the ground counts as on it
OWN, OTHER, CROSSING = range(3)  # what a row of `stations` is


class Slide(NamedTuple):
    """The factor on a polyline, with the `facing` of `slices.cut` and the `trust` of `methods`."""

    factor: float
    line: Array
    facing: float
    trust: int


def judge(section: Section, line: Array, half_sine: bool) -> Slide | None:
    """The factor on a polyline that lies in the ground, whichever way it slides more easily."""
    found = []
    for facing in facings(section.top, line, section.crack_depth):
        table = slices.cut.call_unchecked(section, line, facing, SLICES, 0.0, 0.0)
        factor, trust = methods.on_polyline(table, half_sine, retry=True)
        found += [Slide(factor, line, facing, trust)] if factor < math.inf else []
    return min(found, key=lambda slide: slide.factor, default=None)


def facings(top: Array, line: Array, crack: float) -> list[float]:
    """The ways in which the toe is on the ground, and the head is on it or in the crack."""
    slack = NECK * depth_of(top, line)
    left, right = np.interp(line[[0, -1], 0], *top.T) - line[[0, -1], 1]
    ways = (1.0, left, right), (-1.0, right, left)
    return [facing for facing, toe, head in ways if toe <= slack and head <= crack + slack]


def depth_of(top: Array, line: Array) -> float:
    """The greatest vertical depth of a polyline below the ground, in m."""
    return float(stations(line, top)[:, 2].max())


def as_given(points: tuple[tuple[float, float], ...]) -> Array:
    """The polyline of sorted `points`, without the crack that may stand on either end."""
    line = np.array(points, dtype=float)
    for end, inner in ((0, 1), (-1, -2)):
        if len(line) > 2 and line[end, 0] == line[inner, 0]:
            line = np.delete(line, end if line[end, 1] > line[inner, 1] else inner, axis=0)
    return line


def up_to_crack(section: Section, line: Array, facing: float) -> Array:
    """The part of a polyline that slides, from its toe to the crack."""
    if not section.crack_depth:
        return line
    table = slices.cut.call_unchecked(section, line, facing, SLICES, 0.0, 0.0)
    x = slices.head(table, facing)
    kept = line[facing * (x - line[:, 0]) > SAME_POINT * np.ptp(line[:, 0])]
    whole = np.vstack([kept, [x, np.interp(x, *line.T)]])
    return whole[whole[:, 0].argsort()]


def drawn(section: Section, slide: Slide) -> list[list[float]]:
    """The points of a slide, with the crack at its head."""
    points = up_to_crack(section, slide.line, slide.facing).tolist()
    if not section.crack_depth:
        return points
    x = points[-1 if slide.facing > 0 else 0][0]
    mouth = [[x, float(np.interp(x, *section.top.T))]]
    return points + mouth if slide.facing > 0 else mouth + points


@kernel
def can_move(line: Array, facing: float) -> bool:
    """Whether a mass could slide along a polyline: it is not too steep, and has no great hump."""
    steepest = -math.inf
    for k in range(len(line) - 1):
        angle = math.atan2(line[k + 1, 1] - line[k, 1], line[k + 1, 0] - line[k, 0])
        steepest = max(steepest, angle)
        if not -STEEPEST_TOE <= facing * angle <= STEEPEST_HEAD or angle < steepest - MOST_HUMP:
            return False
    return True


@shared
@kernel
def hollow(points: Array) -> Array:
    """The lower convex hull of `points`, less those that do not advance from first to last."""
    hull, n, last = np.empty((len(points), 2)), 0, len(points) - 1
    gap = SAME_POINT * (points[last, 0] - points[0, 0])
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        if 0 < k < last and not hull[n - 1, 0] + gap < x < points[last, 0] - gap:
            continue
        while n > 1:
            xa, ya = hull[n - 2, 0], hull[n - 2, 1]
            if (hull[n - 1, 1] - ya) * (x - xa) < (y - ya) * (hull[n - 1, 0] - xa):
                break
            n -= 1
        hull[n, 0], hull[n, 1], n = x, y, n + 1
    return hull[:n]


@shared
@kernel
def stations(line: Array, other: Array) -> Array:
    """Rows of (x, height, `other`'s height above that, kind) at corners of both, and crossings."""
    rows, n = np.empty((2 * (len(line) + len(other)), 4)), 0
    i, j = 0, piece(other, line[0, 0])
    while i < len(line):
        while j < len(other) and other[j, 0] <= (rows[n - 1, 0] if n else line[0, 0]):
            j += 1
        if j < len(other) and other[j, 0] < line[i, 0]:
            x, y, kind = other[j, 0], along(line, other[j, 0]), OTHER
        else:
            x, y, kind, i = line[i, 0], line[i, 1], OWN, i + 1
        gap = along(other, x) - y
        if n and gap * rows[n - 1, 2] < 0:
            share = rows[n - 1, 2] / (rows[n - 1, 2] - gap)
            rows[n, 0] = rows[n - 1, 0] + share * (x - rows[n - 1, 0])
            rows[n, 1] = rows[n - 1, 1] + share * (y - rows[n - 1, 1])
            rows[n, 2], rows[n, 3], n = 0.0, CROSSING, n + 1
        rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3], n = x, y, gap, kind, n + 1
    return rows[:n]


@shared
@kernel
def higher(rows: Array) -> Array:
    """The higher of two polylines at each x, given their `stations`."""
    line, n, last = np.empty((len(rows), 2)), 0, len(rows) - 1
    near = SAME_POINT * (rows[last, 0] - rows[0, 0])
    for k in range(len(rows)):
        x, gap, kind = rows[k, 0], rows[k, 2], rows[k, 3]
        hidden = (kind == OWN and gap > 0) or (kind == OTHER and gap < 0)
        if k * (last - k) == 0 or (not hidden and line[n - 1, 0] + near < x < rows[last, 0] - near):
            line[n, 0], line[n, 1], n = x, rows[k, 1] + max(gap, 0.0), n + 1
    return line[:n]


@shared
@kernel
def buried(rows: Array) -> tuple[Array, float, float]:
    """The largest part of a polyline that is under the ground, given their `stations`.

    Returns that part, its greatest depth in m, and its share of all the area under the ground.
    """
    first = last = start = 0
    area = most = total = 0.0
    for k in range(1, len(rows)):
        own = max(rows[k - 1, 2] + rows[k, 2], 0.0) * (rows[k, 0] - rows[k - 1, 0])
        area, total = area + own, total + own
        if area > most:
            first, last, most = start, k, area
        if rows[k, 2] <= 0:
            start, area = k, 0.0
    line, n, depth = np.empty((last - first + 1, 2)), 0, 0.0
    near = SAME_POINT * (rows[last, 0] - rows[first, 0])
    for k in range(first, last + 1):
        x, depth = rows[k, 0], max(depth, rows[k, 2])
        if (k - first) * (last - k) == 0 or (
            rows[k, 3] == OWN and line[n - 1, 0] + near < x < rows[last, 0] - near
        ):
            line[n, 0], line[n, 1], n = x, rows[k, 1], n + 1
    return line[:n], depth, most / total
