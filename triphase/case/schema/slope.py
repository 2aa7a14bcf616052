"""`mesh.slope`: the ground under a line, in layers."""

from typing import Annotated, Any

import numpy as np

from fem.errors import ProblemError
from fem.mesh import Mesh, terrain
from triphase.case.schema.base import COLUMN_NAMES, Invalid, Length, Section
from triphase.case.schema.grids import FLAT, Graded
from triphase.case.schema.initial import Level
from triphase.case.schema.refinement import MAX_CELLS, Size, Toward, planes


class Slope(Section):
    """`layers` gives the top of each, from the highest down."""

    surface: Level
    base: Length
    size: Size
    layers: Annotated[dict[str, Level], COLUMN_NAMES] | None = None

    def check(self) -> None:
        if not isinstance(self.surface, list) or len(self.surface) < 2:
            raise Invalid("must be two or more [x, height] pairs.", "surface")
        x, y = np.array(self.surface).T
        if y.min() < self.base or y.max() == self.base or (y[1:-1] == self.base).any():
            raise Invalid("must be under the surface, which may meet it at an end only.", "base")
        if (np.ptp(x) + np.abs(np.diff(y)).sum()) * (
            y.max() - self.base
        ) > MAX_CELLS * self.size**2:
            raise Invalid(f"makes over {MAX_CELLS} cells. Raise it.", "size")
        if "soil" in (self.layers or ()):
            raise Invalid(
                "is the name of the ground above all layers. Rename it.", "layers", "soil"
            )

    def build(self, graded: Graded) -> Mesh:
        """The mesh."""
        layers = {name: _line(top) for name, top in (self.layers or {}).items()}
        surface, base, size = _line(self.surface), float(self.base), float(self.size)
        lines, slack = [surface, _line(base), *layers.values()], FLAT * np.ptp(surface)
        cuts: list[np.ndarray] = []
        upright: Toward = []
        for sides, grading in graded.values():
            upright += planes(sides, grading, slack)[0]
            x, y = sides[np.ptp(sides[..., 0], axis=1) > slack].T
            offsets = grading.offsets(terrain.THICKEST_SKIN * size)
            for line in lines:
                on = (np.abs(np.interp(x, *line.T) - y) < 1e-5 * size).all(axis=0)
                cuts += [line + [0, d] for d in (*offsets, *-offsets)] * bool(on.any())
                x, y = x[:, ~on], y[:, ~on]
        mesh = terrain.slope(surface, base, size, layers, cuts, upright)
        for name in layers.keys() - set(mesh.regions):
            message = "holds no soil. List the layers from the highest down, each by its top."
            raise ProblemError(("mesh", "slope", "layers", name), message)
        return mesh


def _line(level: Any) -> np.ndarray:
    return np.array(level if isinstance(level, list) else [[0, level]], dtype=float)
