"""Slip circles: those between two points of the ground, and the masses that a given one cuts."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability import methods, slices
from fem.stability.outline import along, turns
from fem.stability.section import Section

SLICES = 100
FLATTEST = 0.03  # of the deepest arc between two ends; nearly the plane of an infinite slope
NECK = 0.02  # of a mass's depth: where it is thinner than this, it may break off
TOUCHING = 1e-7  # of the radius: a circle this near the base does not cut it
BISECTIONS = 30


class Arc(NamedTuple):
    """The lower part of a circle, between the abscissae `start` and `end`, in m."""

    x: float
    y: float
    radius: float
    start: float
    end: float


@kernel
def sliced(section: Section, arc: Arc, count: int) -> Array:
    """The slices above an arc, whose bases span equal angles."""
    first = math.asin(max((arc.start - arc.x) / arc.radius, -1.0))
    turn = (math.asin(min((arc.end - arc.x) / arc.radius, 1.0)) - first) / count
    surface, sin_turn, cos_turn = np.empty((count + 1, 2)), math.sin(turn), math.cos(turn)
    sin, cos = math.sin(first), math.cos(first)
    for k in range(count + 1):
        surface[k, 0], surface[k, 1] = arc.x + arc.radius * sin, arc.y - arc.radius * cos
        sin, cos = sin * cos_turn + cos * sin_turn, cos * cos_turn - sin * sin_turn
    return slices.cut(section, surface, arc.y, arc.radius)


@kernel
def between(section: Section, ends: Array, depth: float) -> Arc:
    """An arc that stays in the ground between the points `ends`. Its radius is 0 if none does.

    `depth` runs from 0, the flattest such arc, to 1, the deepest.
    """
    (xa, ya), (xb, yb) = (ends[0, 0], ends[0, 1]), (ends[1, 0], ends[1, 1])
    most = math.pi / 2 - math.atan2(abs(yb - ya), xb - xa)  # then the upper end is vertical
    least = FLATTEST * most
    for k in range(len(section.top)):
        x, y = section.top[k, 0], section.top[k, 1]
        if xa < x < xb:  # the arc must pass below; see the inscribed angle theorem
            cross = (x - xa) * (yb - y) - (y - ya) * (xb - x)
            least = max(least, math.atan2(cross, (x - xa) * (xb - x) + (y - ya) * (yb - y)))
    if not (least < most and clears(section.bottom, _through(ends, least), 0.0)):
        return Arc(0.0, 0.0, 0.0, xa, xb)
    if not clears(section.bottom, _through(ends, most), 0.0):
        fits = least
        for _ in range(BISECTIONS):
            middle = (fits + most) / 2
            clear = clears(section.bottom, _through(ends, middle), 0.0)
            fits, most = (middle, most) if clear else (fits, middle)
        most = fits
    return _through(ends, least + min(max(depth, 0.0), 1.0) * (most - least))


@kernel
def _through(ends: Array, half_angle: float) -> Arc:
    dx, dy = ends[1, 0] - ends[0, 0], ends[1, 1] - ends[0, 1]
    reach, radius = 0.5 / math.tan(half_angle), math.hypot(dx, dy) / (2 * math.sin(half_angle))
    x, y = ends[0, 0] + dx / 2 - reach * dy, ends[0, 1] + dy / 2 + reach * dx
    return Arc(x, y, radius, ends[0, 0], ends[1, 0])


@kernel
def clears(line: Array, arc: Arc, slack: float) -> bool:
    """Whether an arc stays above a polyline, to within `slack` in m."""
    for k in range(len(line) - 1):
        left, right = max(line[k, 0], arc.start), min(line[k + 1, 0], arc.end)
        if left < right:
            dx, dy = line[k + 1, 0] - line[k, 0], line[k + 1, 1] - line[k, 1]
            x = min(max(arc.x + arc.radius * dy / math.hypot(dx, dy), left), right)
            lowest = arc.y - math.sqrt(max(arc.radius**2 - (x - arc.x) ** 2, 0.0))
            if lowest < line[k, 1] + (x - line[k, 0]) * dy / dx - slack - 1e-12 * arc.radius:
                return False
    return True


def masses(section: Section, x: float, y: float, radius: float) -> list[Arc]:
    """Each arc of a circle that enters and leaves the surface, and stays above the base.

    A circle may leave a slope's face and dip into the ground again. What lies beyond is a mass of
    its own, and so it may be if the circle passes just below the toe.
    """

    def depth(at: Array) -> Array:
        arc = y - np.sqrt(np.maximum(radius**2 - (at - x) ** 2, 0))
        return np.array([along(section.top, each) for each in at]) - arc

    top, found = section.top, []
    hollows = top[np.concatenate([[True], turns(top) > 0, [True]]), 0]
    hollows = hollows[np.abs(hollows - x) <= radius]
    crossings = _crossings(top, np.array([x, y]), radius)
    for start, end in combinations(np.unique([*crossings, *hollows]), 2):
        inner = np.append(top[(start < top[:, 0]) & (top[:, 0] < end), 0], (start + end) / 2)
        deepest = depth(np.linspace(start, end, 21)).max()
        ends = np.array([at for at in (start, end) if at not in crossings])
        arc, slack = Arc(x, y, radius, float(start), float(end)), TOUCHING * radius
        thin = (-slack < depth(ends)) & (depth(ends) < NECK * deepest)
        whole = deepest > slack and (depth(inner) > -slack).all()
        if whole and thin.all() and clears(section.bottom, arc, slack):
            found.append(arc)
    return found


def weakest(section: Section, circle: tuple[float, ...], method: int) -> tuple[float, Arc | None]:
    """The least factor among the masses of the circle (x, y, radius), and that mass's arc."""
    factors = [
        (float(methods.factor(sliced(section, arc, SLICES), method)), arc)
        for arc in masses(section, *circle[:3])
    ]
    return min(factors, default=(math.inf, None))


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
