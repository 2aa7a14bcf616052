"""What a mesh file holds, in the file's own numbers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fem.mesh import MAX_CELLS
from fem.mesh.elements import CELLS, LINE, Element
from triphase.common.errors import InputError

SHAPES: dict[str, Element] = {
    name: element for element in (LINE, *CELLS) for name in (element.name, element.linear_name)
}
SHAPES |= {"quad9": SHAPES["quad"], "hexahedron27": SHAPES["hexahedron"]}
USABLE = "Use triangles, quadrilaterals, tetrahedra or hexahedra, of first or second order."
MAX_NODES = 10 * MAX_CELLS
TOO_LARGE = (
    f"is too large: the most is {MAX_CELLS} cells and {MAX_NODES} nodes. Use a coarser mesh."
)


class Cell(NamedTuple):
    """A cell, or a face of one, with its nodes in VTK's order."""

    label: int | str
    element: Element
    nodes: Sequence[int]
    groups: tuple[str | int, ...]  # a number for a group that has no name


@dataclass
class Listing:
    """Nodes by their numbers, and cells of every dimension.

    Attributes:
        withheld_names: names in the file that no side of the bounding box may take over.
        how_to_join: the cure for cells that touch without sharing nodes.
    """

    path: Path
    nodes: dict[int, Sequence[float]] = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)
    node_sets: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    withheld_names: set[str] = field(default_factory=set)
    how_to_join: str = (
        "Merge the nodes, or join the parts before meshing (BooleanFragments in Gmsh)."
    )

    def add(
        self, label: int | str, shape: str, nodes: Sequence[int], groups: Iterable[str | int] = ()
    ) -> None:
        """Add a cell of a shape as meshio names it. Nodes at the centres of faces are dropped."""
        if shape == "vertex":
            return
        if shape not in SHAPES:
            raise self.error(f"cell {label} is of a type that cannot be used ({shape}). {USABLE}")
        element = SHAPES[shape]
        self.cells.append(Cell(label, element, nodes[: len(element.nodes)], tuple(groups)))

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error about the file."""
        return InputError(message, self.path, line)
