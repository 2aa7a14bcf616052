"""`mesh`: a built-in grid or a file, and the regions and boundaries named on it."""

import hashlib
from typing import Annotated, Any

import numpy as np
from pydantic import InstanceOf, model_validator

from fem.errors import ProblemError
from fem.mesh import Mesh
from triphase.case.document import Keys
from triphase.case.schema.base import (
    COLUMN_NAMES,
    FileName,
    Invalid,
    Length,
    Name,
    Section,
    items,
    require_known,
    unit_name,
    unused,
)
from triphase.case.schema.grids import AXES, Box, Disc, Graded, Rectangle
from triphase.case.schema.refinement import Grade, require_room, require_room_to_halve
from triphase.case.schema.slope import Slope
from triphase.case.units import convert

KINDS = ("rectangle", "box", "disc", "slope", "file")
COARSER_GRADE = "Raise its sizes."

BuiltIn = Rectangle | Box | Disc | Slope
Span = Annotated[list[Length], items("[lowest, highest]", 2)]


def require_boundary(name: str, mesh: Mesh, where: Keys) -> None:
    """Raise `ProblemError` unless the mesh has this boundary."""
    if name in mesh.loose_sets.difference(mesh.boundaries):
        raise ProblemError(
            where,
            f"the node set '{name}' is no boundary, since it is not made of whole cell sides on "
            "the outline of a region. Mend the set, or pick the sides under `mesh.boundaries`.",
        )
    require_known(name, mesh.boundaries, "boundary", where)


class Ranges(Section):
    """Ranges of the coordinates."""

    x: Span | None = None
    y: Span | None = None
    z: Span | None = None

    def check(self) -> None:
        if not self.given():
            raise Invalid("is empty. Give a range such as `x: [0, 2]`.")
        for axis in AXES:
            if (span := getattr(self, axis)) and span[0] > span[1]:
                raise Invalid("must be [lowest, highest]. Swap the two.", axis)

    def ranges(self, where: Keys, dim: int) -> dict[int, tuple[float, float]]:
        """(lowest, highest) by axis."""
        if self.z and dim < 3:
            raise unused((*where, "z"), "the mesh is two-dimensional")
        spans = enumerate((self.x, self.y, self.z))
        return {axis: (float(span[0]), float(span[1])) for axis, span in spans if span}


class Part(Ranges):
    """The part of a side, or of the regions' outlines, within ranges of the coordinates."""

    side: Name | None = None


class MeshSection(Section):
    """The mesh."""

    exclusive_keys = (KINDS,)

    rectangle: Rectangle | None = None
    box: Box | None = None
    disc: Disc | None = None
    slope: Slope | None = None
    file: InstanceOf[FileName] | None = None
    unit: Annotated[str, unit_name("m")] | None = None
    sha256: str | None = None
    regions: Annotated[dict[str, Ranges], COLUMN_NAMES] | None = None
    boundaries: Annotated[dict[str, Part], COLUMN_NAMES] | None = None
    grade: dict[str, Grade] | None = None

    @model_validator(mode="before")
    @classmethod
    def _hashed(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("file"), FileName)):
            return data
        try:
            with data["file"].existing("file").open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError as error:
            raise Invalid(f"cannot be read: {error.strerror}.", "file") from None
        if data.get("sha256") not in (None, digest):
            message = "does not match: the mesh file has changed. Remove this key to accept it."
            raise Invalid(message, "sha256")
        return data | {"sha256": digest}

    def check(self) -> None:
        if not self.given().keys() & KINDS:
            raise Invalid(f"needs one of: {', '.join(KINDS)}.")
        for key in ("unit", "sha256"):
            if key in self.given() and self.file is None:
                raise Invalid("applies only to a mesh `file`. Remove it.", key)
        if self.grade and self.file:
            raise Invalid("is for built-in meshes. Grade this one where it is made.", "grade")

    def build(self, halvings: int = 0) -> Mesh:
        """The mesh, with its named regions and boundaries.

        A built-in one is counted first, as it will be after `halvings` by `refine`.
        """
        if self._grid:
            self._require_room(self._grid, halvings)
        mesh, graded = self._named({}), {}
        for name, grade in (self.grade or {}).items():
            require_boundary(name, mesh, ("mesh", "grade", name))
            sides = mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries[name])]
            graded[name] = mesh.points[sides], grade.build(name, mesh.size)
        if self._grid and graded:
            require_room(self._grid.count(graded), ("mesh", "grade"), COARSER_GRADE)
        return self._named(graded) if graded else mesh

    @property
    def _grid(self) -> BuiltIn | None:
        return self.rectangle or self.box or self.disc or self.slope

    def _require_room(self, grid: BuiltIn, halvings: int) -> None:
        """Count with the grading toward the outline, which is known before any cell is made."""
        kind, cells = next(key for key in KINDS if key in self.given()), grid.count({})
        require_room(cells, ("mesh", kind), "Use fewer, larger cells.")
        outline, graded = grid.outline(), {}
        extent = float(np.ptp(np.vstack(list(outline.values())), axis=(0, 1)).max())
        for name, grade in (self.grade or {}).items():
            part = (self.boundaries or {}).get(name)
            if (side := (part and part.side) or name) in outline:
                graded[name] = outline[side], grade.build(name, extent)
        if graded:
            require_room(cells := grid.count(graded), ("mesh", "grade"), COARSER_GRADE)
        require_room_to_halve(cells, 3 if self.box else 2, halvings)

    def _named(self, graded: Graded) -> Mesh:
        if self._grid:
            mesh = self._grid.build(graded)
        else:
            from triphase.readers.meshes import read_mesh

            assert self.file is not None
            mesh = read_mesh(self.file.path, convert(f"1 {self.unit or 'm'}", "m"))
        for name, region in (self.regions or {}).items():
            ranges = region.ranges(("mesh", "regions", name), mesh.dim)
            mesh = mesh.with_region(name, ranges, whole=bool(self.rectangle or self.box))
        for name in self.regions or ():
            if name not in mesh.regions:
                message = "loses all its cells to the regions after it. List it after them."
                raise ProblemError(("mesh", "regions", name), message)
        for name, part in (self.boundaries or {}).items():
            where = ("mesh", "boundaries", name)
            # A file's mesh is offered sides such as `top`, which a case may define better.
            if name in mesh.boundaries and self.file is None:
                raise ProblemError(where, "the mesh already has this boundary. Pick a new name.")
            if part.side is not None:
                require_boundary(part.side, mesh, (*where, "side"))
            mesh = mesh.with_boundary(name, part.side, part.ranges(where, mesh.dim))
        return mesh
