"""The trials of the search beyond circles: their surfaces, their factors, and their improvement.

A trial is a polygon that is hollow from above, with both ends on the ground. Where it dips under
its guide, the slip surface follows the guide instead.
"""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel, shared
from constitutive.law import Array
from fem.stability import methods, slices
from fem.stability.minimise import evolve
from fem.stability.outline import along, by_distance, distances_along
from fem.stability.polylines import buried, can_move, higher, hollow, stations
from fem.stability.section import Section

THINNEST = 2e-3  # of its width: a slide is at least this deep


class Round(NamedTuple):
    """One round of improvement."""

    slides: int  # the most that take part
    hopeless: float  # times the least factor so far: slides above this drop out
    pieces: int  # of each trial
    slices: int
    spread: float  # of the first moves, as a share of the slide's length and depth
    generations: int
    sideways: bool  # whether corners move along the slide, as well as across it


class Trial(NamedTuple):
    """`corners` run with x rising, and the surface is at least `shortest` long, in m."""

    factor: float
    corners: Array
    facing: float
    guide: Array
    shortest: float


def surface(section: Section, trial: Trial) -> tuple[Array, float]:
    """The slip surface of a trial, and its depth in m."""
    return _surface.call_unchecked(trial.corners, trial.guide, section.top)


def factor(section: Section, trial: Trial, count: int, half_sine: bool) -> float:
    """The present factor of one trial; see `factors`."""
    way = np.array([[trial.facing, trial.shortest]])
    return factors(section, trial.corners[None], trial.guide, way, count, half_sine).item()


def factors(
    section: Section, corners: Array, guide: Array, ways: Array, count: int, half_sine: bool
) -> Array:
    """The factors of many polygons on one guide; infinite for those that are not admissible.

    Args:
        section: the ground.
        corners: (polygon, corner, axis).
        guide: that of a `Trial`.
        ways: rows of a `Trial`'s (facing, shortest), for each polygon or one for all.
        count: of slices; see `slices.cut`.
        half_sine: whether by Morgenstern and Price's method, or else by Spencer's.
    """
    found = np.empty(len(corners))
    _fill_factors.call_unchecked(section, corners, guide, ways, count, half_sine, found)
    return found


def improved(section: Section, trial: Trial, rules: Round, half_sine: bool) -> Trial:
    """Move the ends along the ground, and the corners along and across the chord."""
    order, top = int(trial.facing), section.top  # from the toe, so a mirror image is alike
    points = _divided(top, trial, rules.pieces)[::order] @ [1, 1j]
    chord = points[-1] - points[0]
    inner = (points[1:-1] - points[0]) / chord
    ends = distances_along(top, np.array([[p.real, p.imag] for p in points[[0, -1]]]))
    depth, n = surface(section, trial)[1], len(inner)
    ground, places = by_distance(top), inner.real.copy()
    way = np.array([[trial.facing, trial.shortest]])

    def corners(rows: Array) -> Array:
        found = np.empty((len(rows), n + 2, 2))
        _fill_corners.call_unchecked(*ground, rows, places, order, found)
        return found

    def values(rows: Array) -> Array:
        return factors(section, corners(rows), trial.guide, way, rules.slices, half_sine)

    start = [order * ends, order * inner.imag, places]
    scale = [np.full(2, abs(chord)), np.full(n, depth / abs(chord)), np.full(n, 0.5)]
    used = 3 if rules.sideways else 2
    spread = rules.spread * np.concatenate(scale[:used])
    best, least = evolve(values, np.concatenate(start[:used]), spread, rules.generations)
    return trial._replace(factor=least, corners=corners(best[None])[0])


def _divided(top: Array, trial: Trial, pieces: int) -> Array:
    """The corners of a trial, with more where it is longest clear of its guide."""
    corners, shares = hollow(trial.corners), np.linspace(0.025, 0.975, 20)[:, None, None]
    while len(corners) <= pieces:
        step = np.diff(corners, axis=0)
        points = corners[:-1] + shares * step
        x, y = points[..., 0], points[..., 1]
        free = (np.interp(x, *trial.guide.T) < y) & (y < np.interp(x, *top.T))
        k = int(((free.sum(axis=0) + THINNEST) * np.linalg.norm(step, axis=1)).argmax())
        middle = points[free[:, k] | ~free[:, k].any(), k].mean(axis=0)
        corners = np.vstack([corners[: k + 1], middle, corners[k + 1 :]])
    return corners


@kernel
def _fill_corners(x: Array, y: Array, rows: Array, places: Array, order: int, found: Array) -> None:
    """Fill (row, corner, axis) with the polygons that `rows` stand for.

    Args:
        x, y: those of `outline.by_distance`.
        rows: the distances along the ground of the toe and the head, and then the inner corners'
            offsets across the chord, all times `order`. Their places along it may follow.
        places: those along the chord, for rows that have none. Like the offsets, they are shares
            of the chord's length, and run from the toe.
        order: 1 if the toe is on the left, or else -1.
        found: the result, with x rising.
    """
    n = len(places)
    toe, head = (0, n + 1) if order > 0 else (n + 1, 0)
    for k in range(len(rows)):
        xa, ya = along(x, order * rows[k, 0]), along(y, order * rows[k, 0])
        xb, yb = along(x, order * rows[k, 1]), along(y, order * rows[k, 1])
        found[k, toe, 0], found[k, toe, 1], found[k, head, 0], found[k, head, 1] = xa, ya, xb, yb
        for i in range(n):
            place = rows[k, 2 + n + i] if rows.shape[1] > 2 + n else places[i]
            offset, corner = order * rows[k, 2 + i], toe + order * (i + 1)
            found[k, corner, 0] = xa + (place * (xb - xa) - offset * (yb - ya))
            found[k, corner, 1] = ya + (place * (yb - ya) + offset * (xb - xa))


@shared
@kernel
def _surface(corners: Array, guide: Array, top: Array) -> tuple[Array, float]:
    line, depth, _ = buried(stations(higher(stations(hollow(corners), guide)), top))
    return line, depth


@kernel
def _fill_factors(
    section: Section,
    corners: Array,
    guide: Array,
    ways: Array,
    count: int,
    half_sine: bool,
    found: Array,
) -> None:
    for k in range(len(corners)):
        found[k], way = math.inf, k if len(ways) > 1 else 0
        facing, shortest = ways[way, 0], ways[way, 1]
        if not corners[k, 0, 0] < corners[k, -1, 0]:
            continue
        line, depth = _surface(corners[k], guide, section.top)
        run, rise = line[-1, 0] - line[0, 0], line[-1, 1] - line[0, 1]
        if (
            depth <= max(THINNEST * run, section.min_depth)
            or math.hypot(run, rise) < shortest
            or not can_move(line, facing)
        ):
            continue
        table = slices.cut(section, line, facing, count, 0.0, 0.0)
        safety, trust = methods.by_forces_and_moments(table, half_sine, 0.0, 1.0)
        if trust == methods.SOUND:
            found[k] = safety
