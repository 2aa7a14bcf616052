"""`mesh.rectangle` and `mesh.box`: structured grids, by size and divisions or by grid lines."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar

from numpy.typing import ArrayLike

from fem.mesh import Mesh, grids
from triphase.case.document import Keys
from triphase.case.schema.base import Count, Invalid, Length, Section, one_of, quantity

AXES = "xyz"
MAX_CELLS = 2_000_000

Size = Annotated[float, quantity("m", above=0)]
Grading = Annotated[float, quantity(at_least=1e-4, at_most=1e4)]


class Grid(Section):
    """The keys that rectangles and boxes share."""

    sizes: ClassVar[Keys]

    width: Size | None = None
    height: Size | None = None
    divisions: list[Count] | None = None
    origin: list[Length] | None = None
    grading: list[Grading] | None = None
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
        if math.prod(counts) > MAX_CELLS:
            raise Invalid(f"makes over {MAX_CELLS} cells. Use fewer.", "divisions")
        for axis, count, grading in zip(axes, counts, self.grading or (), strict=False):
            if count == 1 and grading != 1:
                raise Invalid(f"would have no effect on the one cell along {axis}.", "grading")

    def lines(self) -> list[ArrayLike]:
        """The grid lines along each axis."""
        given, dim = self.given(), len(self.sizes)
        if not self.divisions:
            return [given[axis] for axis in AXES[:dim]]
        lengths = [given[key] for key in self.sizes]
        origin, grading = self.origin or [0.0] * dim, self.grading or [1.0] * dim
        return list(map(grids.graded, origin, lengths, self.divisions, grading))


class Rectangle(Grid):
    """A grid in x and y."""

    sizes = ("width", "height")

    cells: Annotated[str, one_of("quadrilateral", "triangle")] | None = None

    def build(self) -> Mesh:
        """The mesh."""
        xs, ys = self.lines()
        return grids.rectangle(xs, ys, self.cells == "triangle")


class Box(Grid):
    """A grid in x, y and z."""

    sizes = ("width", "depth", "height")

    depth: Size | None = None
    z: list[Length] | None = None
    cells: Annotated[str, one_of("hexahedron", "tetrahedron")] | None = None

    def build(self) -> Mesh:
        """The mesh."""
        xs, ys, zs = self.lines()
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

    def build(self) -> Mesh:
        """The mesh."""
        return grids.disc(self.radii, self.sectors)
