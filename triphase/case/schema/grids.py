"""`mesh.rectangle` and `mesh.box`: structured grids, by size and divisions or by grid lines."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, ClassVar

import numpy as np

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import MAX_CELLS, Mesh, grids
from fem.mesh.elements import HEXAHEDRON, QUAD
from fem.mesh.grading import Grading, subdivided
from triphase.case.document import Keys
from triphase.case.schema.base import Count, Invalid, Length, Section, one_of, quantity
from triphase.case.schema.refinement import Size, Toward, planes

AXES = "xyz"

Ratio = Annotated[float, quantity(at_least=1e-4, at_most=1e4)]
Graded = Mapping[str, tuple[Array, Grading]]  # by boundary: its sides as (side, node, axis)
FLAT = 1e-9  # of its extent: a side that is no thicker lies in a plane


class Grid(Section):
    """The keys that rectangles and boxes share."""

    sizes: ClassVar[Keys]

    width: Size | None = None
    height: Size | None = None
    divisions: list[Count] | None = None
    origin: list[Length] | None = None
    grading: list[Ratio] | None = None
    x: list[Length] | None = None
    y: list[Length] | None = None

    def check(self) -> None:
        given, axes = self.given(), tuple(AXES[: len(self.sizes)])
        by_lines = bool(given.keys() & axes)
        choice = f"Give {', '.join(self.sizes)} and divisions, or the grid lines {', '.join(axes)}."
        for key in (*self.sizes, "divisions", "origin", "grading") if by_lines else ():
            if key in given:
                raise Invalid(f"does not go with grid lines. {choice}", key)
        for key in axes if by_lines else (*self.sizes, "divisions"):
            if key not in given:
                raise Invalid(f"is required but missing. {choice}", key)
            if by_lines and (len(given[key]) < 2 or any(a >= b for a, b in pairwise(given[key]))):
                raise Invalid("must list two or more coordinates, in increasing order.", key)
        for key in ("divisions", "origin", "grading"):
            if key in given and len(given[key]) != len(axes):
                raise Invalid(f"must be [{', '.join(axes)}], not a list of {len(given[key])}.", key)
        counts = self.divisions or [len(given[axis]) - 1 for axis in axes]
        if math.prod(counts) * self.cells_in_a_box() > MAX_CELLS:
            split = f", at {self.cells_in_a_box()} to a box" if self.cells_in_a_box() > 1 else ""
            key = axes[counts.index(max(counts))] if by_lines else "divisions"
            raise Invalid(f"makes over {MAX_CELLS} cells{split}. Use fewer.", key)
        for axis, count, grading in zip(axes, counts, self.grading or (), strict=False):
            if count == 1 and grading != 1:
                raise Invalid(f"would have no effect on the one cell along {axis}.", "grading")

    def cells_in_a_box(self) -> int:
        """How many cells lie between neighbouring grid lines."""
        split = {"triangle": QUAD, "tetrahedron": HEXAHEDRON}.get(self.given().get("cells", ""))
        return len(split.simplices) if split else 1

    def count(self, graded: Graded) -> float:
        """The number of cells, without making them."""
        return math.prod(len(line) - 1 for line in self.lines(graded)) * self.cells_in_a_box()

    def outline(self) -> dict[str, Array]:
        """Each boundary as one side, (1, node, axis), from its lowest corner to its highest."""
        corners = np.array([line[[0, -1]] for line in self.lines({})]).T
        found = {}
        for axis, names in enumerate(grids.SIDES[len(self.sizes)]):
            for name, end in zip(names, corners[:, axis], strict=True):
                found[name] = np.where(np.arange(len(self.sizes)) == axis, end, corners)[None]
        return found

    def lines(self, graded: Graded) -> list[Array]:
        """The grid lines along each axis."""
        given, dim = self.given(), len(self.sizes)
        lines = [given.get(axis, ()) for axis in AXES[:dim]]
        if self.divisions:
            lengths = [given[key] for key in self.sizes]
            origin, ratios = self.origin or [0.0] * dim, self.grading or [1.0] * dim
            lines = list(map(grids.graded, origin, lengths, self.divisions, ratios))
        toward: list[Toward] = [[] for _ in lines]
        for sides, grading in graded.values():
            for axis, own in enumerate(planes(sides, grading, FLAT * np.ptp(sides))):
                toward[axis] += own
        return list(map(subdivided, lines, toward))


class Rectangle(Grid):
    """A grid in x and y."""

    sizes = ("width", "height")

    cells: Annotated[str, one_of("quadrilateral", "triangle")] | None = None

    def build(self, graded: Graded) -> Mesh:
        """The mesh."""
        xs, ys = self.lines(graded)
        return grids.rectangle(xs, ys, self.cells == "triangle")


class Box(Grid):
    """A grid in x, y and z."""

    sizes = ("width", "depth", "height")

    depth: Size | None = None
    z: list[Length] | None = None
    cells: Annotated[str, one_of("hexahedron", "tetrahedron")] | None = None

    def build(self, graded: Graded) -> Mesh:
        """The mesh."""
        xs, ys, zs = self.lines(graded)
        return grids.box(xs, ys, zs, self.cells == "tetrahedron")


class Disc(Section):
    """Rings about the origin."""

    radii: list[Size]
    sectors: Count

    def check(self) -> None:
        if len(self.radii) < 2 or any(a >= b for a, b in pairwise(self.radii)):
            raise Invalid("must list two or more radii, in increasing order.", "radii")
        if self.sectors % 4 or not 8 <= self.sectors <= MAX_CELLS / len(self.radii):
            message = f"must be a multiple of 4, from 8, that makes under {MAX_CELLS} cells."
            raise Invalid(message, "sectors")

    def count(self, graded: Graded) -> float:
        """The number of cells, without making them."""
        return len(self._rings(graded)) * self.sectors

    def outline(self) -> dict[str, Array]:
        """The rim as one side, (1, node, axis), across the disc."""
        return {"rim": float(self.radii[-1]) * np.array([[[-1.0, 0.0], [1.0, 0.0]]])}

    def build(self, graded: Graded) -> Mesh:
        """The mesh."""
        return grids.disc(self._rings(graded), self.sectors)

    def _rings(self, graded: Graded) -> Array:
        toward: Toward = []
        for name, (sides, grading) in graded.items():
            radii = np.linalg.norm(sides, axis=2, keepdims=True)
            if not (rings := planes(radii, grading, FLAT * radii.max())[0]):
                raise ProblemError(("mesh", "grade", name), "a disc is graded toward a ring alone.")
            toward += rings
        return subdivided([0, *self.radii], toward)[1:]
