"""`mesh`: one kind of mesh, and names for parts of its boundary.

To add a kind, write its section with a `build` method and enter it in `MeshSection` and `KINDS`.
"""

import math
from typing import Annotated

import numpy as np

from fem import grids
from fem.errors import ProblemError
from fem.mesh import Mesh
from triphase.case.schema.base import (
    COLUMN_NAMES,
    Count,
    Invalid,
    Length,
    Section,
    items,
    quantity,
    require_known,
    unused,
)

KINDS = ("rectangle",)
AXES = "xyz"
MAX_CELLS = 2_000_000

Size = Annotated[float, quantity("m", above=0)]
Span = Annotated[list[Length], items("[lowest, highest]", 2)]


class Rectangle(Section):
    """Equal cells, with the origin at the bottom left."""

    width: Size
    height: Size
    divisions: Annotated[list[Count], items("[across, up]", 2)]

    def check(self) -> None:
        if math.prod(self.divisions) > MAX_CELLS:
            raise Invalid(f"makes over {MAX_CELLS} cells. Use fewer.", "divisions")

    def build(self) -> Mesh:
        """The mesh."""
        across, up = self.divisions
        return grids.rectangle(
            np.linspace(0, self.width, across + 1), np.linspace(0, self.height, up + 1)
        )


class Part(Section):
    """The part of a side, or of the whole boundary, within ranges of the coordinates."""

    side: str | None = None
    x: Span | None = None
    y: Span | None = None
    z: Span | None = None

    def ranges(self) -> dict[int, tuple[float, float]]:
        """(lowest, highest) by axis."""
        spans = enumerate((self.x, self.y, self.z))
        return {axis: (float(span[0]), float(span[1])) for axis, span in spans if span}

    def check(self) -> None:
        if not self.given():
            raise Invalid("give a `side`, a range such as `x: [0, 2]`, or both.")
        for axis, (lowest, highest) in self.ranges().items():
            if lowest > highest:
                raise Invalid("must be [lowest, highest]. Swap the two.", AXES[axis])


class MeshSection(Section):
    """The mesh."""

    rivals = (KINDS,)

    rectangle: Rectangle | None = None
    boundaries: Annotated[dict[str, Part], COLUMN_NAMES] | None = None

    def check(self) -> None:
        if not self.given().keys() & KINDS:
            raise Invalid(f"needs one of: {', '.join(KINDS)}.")

    def build(self) -> Mesh:
        """The mesh, with its named boundaries."""
        mesh: Mesh = next(value for key, value in self.given().items() if key in KINDS).build()
        for name, part in (self.boundaries or {}).items():
            where = ("mesh", "boundaries", name)
            if name in mesh.boundaries:
                raise ProblemError(where, "the mesh already has this boundary. Pick a new name.")
            if part.side is not None:
                require_known(part.side, mesh.boundaries, "side", (*where, "side"))
            if part.z and mesh.dim < 3:
                raise unused((*where, "z"), "the mesh is two-dimensional")
            try:
                mesh = mesh.with_boundary(name, part.side, part.ranges())
            except ProblemError as error:
                raise ProblemError(where, error.message) from None
        return mesh
