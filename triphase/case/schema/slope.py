"""`mesh.slope`: the ground under a line, in layers."""

from typing import Annotated, Any

import numpy as np

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import MAX_CELLS, Mesh, terrain
from triphase.case.schema.base import COLUMN_NAMES, Invalid, Length, Section
from triphase.case.schema.grids import FLAT, Graded
from triphase.case.schema.initial import Level
from triphase.case.schema.refinement import Size, Toward, planes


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
        length, height = np.ptp(x) + np.abs(np.diff(y)).sum(), y.max() - self.base
        if length * max(height, self.size) > MAX_CELLS * self.size**2:
            raise Invalid(f"makes over {MAX_CELLS} cells. Raise it.", "size")
        if "soil" in (self.layers or ()):
            raise Invalid(
                "is the name of the ground above all layers. Rename it.", "layers", "soil"
            )

    def count(self, graded: Graded) -> float:
        """About the number of cells, without making them."""
        return terrain.count(*self._ground(graded))

    def outline(self) -> dict[str, Array]:
        """Each boundary as sides, (side, node, axis)."""
        surface, base = _line(self.surface), float(self.base)
        ends = {"left": surface[0], "right": surface[-1]}
        found = {name: np.array([[[x, base], [x, y]]]) for name, (x, y) in ends.items() if y > base}
        found["bottom"] = np.array([[[x, base] for x, _ in ends.values()]])
        return found | {"top": np.stack([surface[:-1], surface[1:]], axis=1)}

    def build(self, graded: Graded) -> Mesh:
        """The mesh."""
        mesh = terrain.slope(*self._ground(graded))
        for name in (self.layers or {}).keys() - set(mesh.regions):
            message = "holds no soil. List the layers from the highest down, each by its top."
            raise ProblemError(("mesh", "slope", "layers", name), message)
        return mesh

    def _ground(self, graded: Graded) -> terrain.Ground:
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
        return surface, base, size, layers, cuts, upright


def _line(level: Any) -> np.ndarray:
    return np.array(level if isinstance(level, list) else [[0, level]], dtype=float)
