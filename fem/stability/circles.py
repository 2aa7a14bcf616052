"""Slip circles: those between two points of the ground, and the masses that a given one cuts."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel, shared
from constitutive.law import Array
from fem.stability import methods, slices
from fem.stability.outline import turns
from fem.stability.section import Section

SLICES = 100
FLATTEST = 0.03  # of the deepest arc between two ends; nearly the plane of an infinite slope
NECK = 0.02  # of a mass's depth: where it is thinner than this, it may break off
TOUCHING = 1e-7  # of the radius: a circle this near the base does not cut it
ROUNDING = 1e-3  # of a least depth: a slide that falls short by less still counts
BISECTIONS = 30


class Arc(NamedTuple):
    """The lower part of a circle, between the abscissae `start` and `end`, in m."""

    x: float
    y: float
    radius: float
    start: float
    end: float


class Slide(NamedTuple):
    """A mass above an arc, which ends at the crack if there is one. See `slices.cut`."""

    factor: float
    arc: Arc
    facing: float
    slices: Array


@kernel
def chords(x: float, y: float, radius: float, start: float, end: float, count: int) -> Array:
    """The polyline whose `count` pieces span equal angles of an `Arc`."""
    first = math.asin(max((start - x) / radius, -1.0))
    turn = (math.asin(min((end - x) / radius, 1.0)) - first) / count
    surface, sin_turn, cos_turn = np.empty((count + 1, 2)), math.sin(turn), math.cos(turn)
    sin, cos = math.sin(first), math.cos(first)
    for k in range(count + 1):
        surface[k, 0], surface[k, 1] = x + radius * sin, y - radius * cos
        sin, cos = sin * cos_turn + cos * sin_turn, cos * cos_turn - sin * sin_turn
    return surface


def sliced(section: Section, arc: tuple[float, ...], facing: float, count: int = SLICES) -> Array:
    """The slices above an `Arc`; see `slices.cut`."""
    line = chords.call_unchecked(*arc, count)
    return slices.cut.call_unchecked(section, line, facing, 0, arc[1], arc[2])


@shared
@kernel
def between(
    top: Array, bottom: Array, ends: tuple[float, ...], depth: float, least_depth: float
) -> tuple[float, ...]:
    """An `Arc` that stays in the ground between two points. Its radius is 0 if none does.

    Args:
        top, bottom: the ground's surface and its base.
        ends: (xa, ya, xb, yb).
        depth: from 0, the flattest such arc, to 1, the deepest.
        least_depth: how far below the surface it must reach, in m.
    """
    xa, ya, xb, yb = ends
    most = math.pi / 2 - math.atan2(abs(yb - ya), xb - xa)  # then the upper end is vertical
    least = FLATTEST * most
    for k in range(len(top)):
        x, y = top[k, 0], top[k, 1]
        if xa < x < xb:  # the arc must pass below; see the inscribed angle theorem
            cross = (x - xa) * (yb - y) - (y - ya) * (xb - x)
            least = max(least, math.atan2(cross, (x - xa) * (xb - x) + (y - ya) * (yb - y)))
    for deepening in range(2 if least_depth > 0 else 1):  # above the base, and then deep enough
        line, slack = (top, least_depth) if deepening else (bottom, 0.0)
        clear, cutting = least, most
        if not (least < most and clears(line, _through(ends, least), slack)):
            most = most if deepening else 0.0
        elif clears(line, _through(ends, most), slack):
            most = 0.0 if deepening else most
        else:
            for _ in range(BISECTIONS):
                middle = (clear + cutting) / 2
                above = clears(line, _through(ends, middle), slack)
                clear, cutting = (middle, cutting) if above else (clear, middle)
            least, most = (cutting, most) if deepening else (least, clear)
    if not least <= most:
        return 0.0, 0.0, 0.0, xa, xb
    return _through(ends, least + min(max(depth, 0.0), 1.0) * (most - least))


@kernel
def _through(ends: tuple[float, ...], half_angle: float) -> tuple[float, ...]:
    xa, ya, xb, yb = ends
    dx, dy = xb - xa, yb - ya
    reach, radius = 0.5 / math.tan(half_angle), math.hypot(dx, dy) / (2 * math.sin(half_angle))
    return xa + dx / 2 - reach * dy, ya + dy / 2 + reach * dx, radius, xa, xb


@shared
@kernel
def clears(line: Array, arc: tuple[float, ...], slack: float) -> bool:
    """Whether an `Arc` stays above a polyline, to within `slack` in m."""
    xc, yc, radius, start, end = arc
    for k in range(len(line) - 1):
        left, right = max(line[k, 0], start), min(line[k + 1, 0], end)
        if left < right:
            dx, dy = line[k + 1, 0] - line[k, 0], line[k + 1, 1] - line[k, 1]
            x = min(max(xc + radius * dy / math.hypot(dx, dy), left), right)
            lowest = yc - math.sqrt(max(radius * radius - (x - xc) * (x - xc), 0.0))
            if lowest < line[k, 1] + (x - line[k, 0]) * dy / dx - slack - 1e-12 * radius:
                return False
    return True


def masses(top: Array, bottom: Array, x: float, y: float, radius: float) -> list[Arc]:
    """Each arc of a circle that enters and leaves the surface, and stays above the base.

    A circle may leave a slope's face and dip into the ground again. What lies beyond is a mass of
    its own, and so it may be if the circle passes just below the toe.
    """

    def depth(at: Array) -> Array:
        arc = y - np.sqrt(np.maximum(radius**2 - (at - x) ** 2, 0))
        return np.interp(at, *top.T) - arc

    found = []
    hollows = top[np.concatenate([[True], turns(top) > 0, [True]]), 0]
    hollows = hollows[np.abs(hollows - x) <= radius]
    crossings = _crossings(top, np.array([x, y]), radius)
    for start, end in combinations(np.unique([*crossings, *hollows]), 2):
        inner = np.append(top[(start < top[:, 0]) & (top[:, 0] < end), 0], (start + end) / 2)
        deepest = depth(np.linspace(start, end, 21)).max()
        ends = np.array([at for at in (start, end) if at not in crossings])
        arc, slack = Arc(*map(float, (x, y, radius, start, end))), TOUCHING * radius
        thin = (-slack < depth(ends)) & (depth(ends) < NECK * deepest)
        whole = deepest > slack and (depth(inner) > -slack).all()
        if whole and thin.all() and clears(bottom, tuple(arc), slack):
            found.append(arc)
    return found


def reaches(top: Array, arc: Arc, depth: float) -> bool:
    """Whether an arc goes `depth` below the ground, in m, but for rounding."""
    return not depth or not clears(top, tuple(arc), (1 - ROUNDING) * depth)


def weakest(section: Section, circle: tuple[float, ...], method: int) -> Slide | None:
    """The mass of the circle (x, y, radius) with the least factor, if any can slide."""
    found = []
    for arc in masses(section.top, section.bottom, *circle[:3]):
        for facing in (1.0, -1.0) if reaches(section.top, arc, section.min_depth) else ():
            table = sliced(section, arc, facing)
            if (factor := methods.on_circle(table, method, arc.radius)) < math.inf:
                head = slices.head(table, facing) if section.crack_depth else None
                ends = {} if head is None else {"end" if facing > 0 else "start": head}
                found.append(Slide(factor, arc._replace(**ends), facing, table))
    return min(found, key=lambda slide: slide.factor, default=None)


def _crossings(line: Array, centre: Array, radius: float) -> Array:
    """The x at which a polyline meets the lower half of a circle."""
    start, step = line[:-1] - centre, np.diff(line, axis=0)
    square = np.sum(step**2, axis=1)
    nearest = -np.sum(start * step, axis=1) / square
    miss = np.sum((start + nearest[:, None] * step) ** 2, axis=1)
    half = np.sqrt(np.maximum(radius**2 - miss, 0) / square)
    share, slack = np.array([nearest - half, nearest + half]), TOUCHING * radius
    at = start + share.clip(0, 1)[..., None] * step
    on_line = np.abs(share - 0.5) <= 0.5 + slack / np.sqrt(square)
    return at[on_line & (miss < radius**2) & (at[..., 1] < slack), 0] + centre[0]
