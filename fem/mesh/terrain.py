"""A mesh of the ground under a surface line, in layers.

Vertical lines pass through every corner and crossing of the layers. Their nodes lie on common
levels, so cells are rectangles except along a sloping line, where triangles fill in.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from constitutive.law import Array
from fem.mesh.elements import QUAD, TRIANGLE
from fem.mesh.grading import Grading, subdivided
from fem.mesh.mesh import MAX_CELLS, Block, Mesh

SLIVER = 0.35  # of the size: a level nearer than this to a layer's edge is left out
THICKEST_SKIN = 0.55  # of the size: graded cells end here, while they still hold no level
MOST_HEIGHTS = 2 * MAX_CELLS  # of lines at verticals. Half the cuts lie outside the ground

# The arguments of `slope`.
Ground = tuple[
    Array, float, float, Mapping[str, Array], Sequence[Array], Sequence[tuple[float, Grading]]
]


def count(
    surface: Array,
    base: float,
    size: float,
    layers: Mapping[str, Array],
    cuts: Sequence[Array] = (),
    upright: Iterable[tuple[float, Grading]] = (),
) -> float:
    """About how many cells `slope` would make; infinite if they are too many to count."""
    lines = [surface, *layers.values(), np.array([[surface[0, 0], base]]), *cuts]
    most = MOST_HEIGHTS // len(lines)
    if len(stops := _stops(lines, size, most)) > most:
        return math.inf
    xs = subdivided(_verticals(stops, surface, size), upright)
    if len(xs) > most:
        return math.inf
    heights = np.array([np.interp(xs, *line.T) for line in lines])
    bands = np.diff(np.sort(heights.clip(base, heights[0]), axis=0), axis=0) / size
    rows = np.where(bands > 1e-6, np.maximum(np.round(bands), 1), 0).sum(axis=0)
    return float(np.maximum(rows[:-1], rows[1:]).sum())


def slope(
    surface: Array,
    base: float,
    size: float,
    layers: Mapping[str, Array],
    cuts: Sequence[Array] = (),
    upright: Iterable[tuple[float, Grading]] = (),
) -> Mesh:
    """The ground between a line of (x, height) and a level, in m.

    Args:
        surface, base: the line, and the level.
        size: that of the cells.
        layers: each lies under its line, down to the next. Above them all is `soil`.
        cuts: more lines that the cells must follow, which make thin cells along a boundary.
        upright: the x toward which the vertical lines are graded.
    """
    lines = [surface, *layers.values(), np.array([[surface[0, 0], base]])]
    xs = subdivided(_verticals(_stops([*lines, *cuts], size), surface, size), upright)
    tops = np.maximum(np.minimum.accumulate([np.interp(xs, *line.T) for line in lines]), base)
    falling = -np.sort([-np.interp(xs, *line.T) for line in cuts], axis=0).reshape(-1, len(xs))
    numbers: dict[tuple[int, float], int] = {}

    def column(i: int, band: Array) -> list[tuple[int, float]]:
        high, low = (round(float(edge - base) / size, 6) for edge in band[:, i])
        levels = np.arange(np.ceil(low + SLIVER), high - SLIVER).tolist()
        return [(i, level) for level in dict.fromkeys([low, *levels, high])]

    blocks = []
    for layer, region in enumerate(["soil", *layers]):
        high, low = tops[layer : layer + 2]
        edges = np.vstack([high, falling.clip(low, high), low])
        cells = [
            [numbers.setdefault(node, len(numbers)) for node in cell]
            for band in (edges[k : k + 2] for k in range(len(edges) - 1))
            for i in range(len(xs) - 1)
            for cell in _strip(column(i, band), column(i + 1, band), bool(cuts))
        ]
        for element in (QUAD, TRIANGLE):
            if own := [cell for cell in cells if len(cell) == element.n_corners]:
                blocks.append(Block(region, element, np.array(own)))
    mesh = Mesh.of(np.array([(xs[i], base + size * level) for i, level in numbers]), blocks)

    (x, y), outer = mesh.points[mesh.sides.nodes].T, mesh.sides_of(mesh.regions)[1]
    sides = {"left": x == xs[0], "right": x == xs[-1], "bottom": y == base}
    named = {name: outer & on.all(axis=0) for name, on in sides.items()}
    named["top"] = outer & ~np.any(list(named.values()), axis=0)
    for name, chosen in named.items():
        mesh = mesh.with_faces(name, mesh.sides.face[chosen]) if chosen.any() else mesh
    return mesh


def _stops(lines: list[Array], size: float, most: float = math.inf) -> Array:
    """The x of every corner and crossing of the lines, or of just over `most` of them."""
    start, end = lines[0][[0, -1], 0]
    corners = np.unique(np.clip(np.concatenate([line[:, 0] for line in lines]), start, end))
    if len(corners) > most:
        return corners
    stops, heights = corners, np.array([np.interp(corners, *line.T) for line in lines])
    for k, line in enumerate(heights):
        gap = line - heights[k + 1 :]
        other, at = np.nonzero(gap[:, :-1] * gap[:, 1:] < 0)
        before, after = gap[other, at], gap[other, at + 1]
        stops = np.union1d(stops, corners[at] + np.diff(corners)[at] * before / (before - after))
        stops = stops[np.diff(stops, append=np.inf) > 1e-7 * size]
        if len(stops) > most:
            break
    return stops


def _verticals(stops: Array, surface: Array, size: float) -> Array:
    """The stops, and enough more between them that the surface has cells of `size`."""
    rises = np.abs(np.diff(np.interp(stops, *surface.T)))
    counts = np.ceil(np.maximum(np.diff(stops), rises) / size - 1e-6).astype(int)
    spans = [
        np.linspace(a, b, max(cells, 1), endpoint=False)
        for (a, b), cells in zip(pairwise(stops), counts, strict=True)
    ]
    return np.concatenate([*spans, stops[-1:]])


def _strip(
    left: list[tuple[int, float]], right: list[tuple[int, float]], skin: bool
) -> Iterator[list]:
    """Anticlockwise cells between two columns of (line, level), from the bottom up.

    A `skin` one cell thick is a quadrilateral however it slopes, since triangles would be slivers.
    """
    if skin and len(left) == len(right) == 2:
        yield [left[0], right[0], right[1], left[1]]
        return
    i = j = 0
    while i + 1 < len(left) or j + 1 < len(right):
        a, b = (
            side[k + 1][1] if k + 1 < len(side) else np.inf for side, k in ((left, i), (right, j))
        )
        if abs(a - b) < 0.5 and abs(left[i][1] - right[j][1]) < 0.5:
            yield [left[i], right[j], right[j + 1], left[i + 1]]
            i, j = i + 1, j + 1
        elif abs(a - right[j][1]) < abs(b - left[i][1]):
            yield [left[i], right[j], left[i + 1]]
            i += 1
        else:
            yield [left[i], right[j], right[j + 1]]
            j += 1
