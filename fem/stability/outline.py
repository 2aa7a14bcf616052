"""The outline of a cross-section, as polylines of rows (x, height) with x rising."""

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array

UPRIGHT = 1e-9  # of the section's width: the run that a vertical face is given
STRAIGHT = 1e-5  # rad: a smaller turn is round-off in the mesh, and no corner


def envelopes(sides: Array) -> tuple[Array, Array]:
    """The lowest and the highest of some `sides`, given as (side, end, axis), at each x."""
    sides = np.take_along_axis(sides, sides[:, :, :1].argsort(axis=1), axis=1)
    (x0, y0), (x1, y1) = sides[:, 0].T, sides[:, 1].T
    run = UPRIGHT * (x1.max() - x0.min())
    stops = np.unique(sides[:, :, 0])
    stops = stops[np.diff(stops, append=np.inf) > 4 * run]
    lower, upper = [], []
    for left, right in zip(stops[:-1], stops[1:], strict=True):
        over = (x0 < (left + right) / 2) & ((left + right) / 2 < x1)
        x = np.array([left + run / 2, right - run / 2])
        heights = (
            y0[over, None] + (x - x0[over, None]) * ((y1 - y0)[over] / (x1 - x0)[over])[:, None]
        )
        if not over.any():  # a gap in the ground
            heights = np.full((1, 2), sides[:, :, 1].min())
        lower.append(np.column_stack([x, heights.min(axis=0)]))
        upper.append(np.column_stack([x, heights.max(axis=0)]))
    return _corners(np.vstack(lower), run), _corners(np.vstack(upper), run)


def turns(line: Array) -> Array:
    """The angle, in rad, through which a polyline turns upward at each inner point."""
    dx, dy = np.diff(line, axis=0).T
    return np.diff(np.arctan2(dy, dx))


def lengths(line: Array) -> Array:
    """The distance along a polyline to each of its points."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def _corners(line: Array, run: float) -> Array:
    """The polyline without its repeated points, and those at which it runs straight on."""
    line = line[np.append(True, np.linalg.norm(np.diff(line, axis=0), axis=1) > run / STRAIGHT)]
    return np.ascontiguousarray(
        line[np.concatenate([[True], np.abs(turns(line)) > STRAIGHT, [True]])]
    )


@kernel
def along(line: Array, x: float) -> float:
    """The height of a polyline at `x`. It is level beyond its ends."""
    low, high = 0, len(line) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if line[middle, 0] <= x else (low, middle)
    share = min(max((x - line[low, 0]) / (line[high, 0] - line[low, 0]), 0.0), 1.0)
    return line[low, 1] + share * (line[high, 1] - line[low, 1])
