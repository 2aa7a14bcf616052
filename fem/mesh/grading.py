"""Cells that are thin at a boundary, and grow with the distance from it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from constitutive.law import Array

GROWTH = 0.2  # of the distance. A layer of any thickness then has about the same relative error


class Grading(NamedTuple):
    """Cells are `size` thick as far as `depth` from the boundary, in m, and then grow."""

    size: float
    depth: float = 0.0

    def cells_within(self, distance: ArrayLike) -> Array:
        """How many cells lie between the boundary and a signed `distance`."""
        beyond = np.maximum(np.abs(distance) - self.depth, 0.0)
        growing = np.log1p(GROWTH * beyond / self.size) / GROWTH
        return np.copysign((np.abs(distance) - beyond) / self.size + growing, distance)

    def distance(self, cells: Array) -> Array:
        """The inverse of `cells_within`."""
        beyond = np.maximum(np.abs(cells) - self.depth / self.size, 0.0)
        return (
            np.sign(cells)
            * self.size
            * (np.abs(cells) - beyond + np.expm1(GROWTH * beyond) / GROWTH)
        )

    def offsets(self, thickest: float) -> Array:
        """The distances of the lines between layers of cells, until a layer is `thickest`."""
        reach = self.depth + (thickest - self.size) / GROWTH if thickest > self.size else 0.0
        return self.distance(np.arange(1.0, float(self.cells_within(reach)) + 1))


def subdivided(lines: ArrayLike, toward: Iterable[tuple[float, Grading]]) -> Array:
    """Grid lines, with more between them wherever the grading toward a coordinate asks for it."""
    lines = np.asarray(lines, dtype=float)
    for at, grading in toward:
        counts = grading.cells_within(lines - at)
        parts = np.ceil(np.diff(counts) - 0.2).astype(int)
        inner = [
            np.linspace(counts[k], counts[k + 1], parts[k] + 1)[1:-1]
            for k in np.flatnonzero(parts > 1)
        ]
        lines = np.sort(np.append(lines, at + grading.distance(np.concatenate([[], *inner]))))
    return lines
