"""VTK's unstructured grids. Cells are numbered from 0, as ParaView shows them."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fem.mesh import MAX_CELLS
from triphase.readers.meshes.listing import MAX_NODES, TOO_LARGE, USABLE, Listing
from triphase.readers.meshes.vtu_arrays import VtkFile

GROUP_ARRAYS = ("materialids", "gmsh:physical", "cellentityids", "region", "material")
# By VTK's type and the number of nodes. 7 is a polygon, and 68 to 72 are Lagrange cells.
TYPES = {
    (1, 1): "vertex", (3, 2): "line", (5, 3): "triangle", (7, 3): "triangle", (7, 4): "quad",
    (8, 4): "quad", (9, 4): "quad", (10, 4): "tetra", (11, 8): "hexahedron",
    (12, 8): "hexahedron", (21, 3): "line3", (22, 6): "triangle6", (23, 8): "quad8",
    (24, 10): "tetra10", (25, 20): "hexahedron20", (28, 9): "quad9", (29, 27): "hexahedron27",
    (68, 2): "line", (68, 3): "line3", (69, 3): "triangle", (69, 6): "triangle6",
    (70, 4): "quad", (71, 4): "tetra", (71, 10): "tetra10", (72, 8): "hexahedron",
    (13, 6): "prism", (14, 5): "pyramid", (26, 15): "prism", (27, 13): "pyramid",
}  # fmt: skip
REORDERED = {8: (0, 1, 3, 2), 11: (0, 1, 3, 2, 4, 5, 7, 6)}  # pixels and voxels


def read(path: Path) -> Listing:
    """Raises `InputError`."""
    file, listing = VtkFile(path), Listing(path)
    piece = _only_piece(file)
    n_points = _announced(file, piece, "NumberOfPoints", MAX_NODES)
    n_cells = _announced(file, piece, "NumberOfCells", MAX_CELLS)
    if not n_cells:
        return listing
    arrays = {tag.get("Name"): tag for tag in piece.iterfind("Cells/DataArray")}
    types = _whole_numbers(file, arrays.get("types"), "cell types", n_cells)
    ends = _whole_numbers(file, arrays.get("offsets"), "offsets", n_cells)
    starts = [0, *ends[:-1]]
    for label, (kind, start, end) in enumerate(zip(types, starts, ends, strict=True)):
        if (kind, end - start) not in TYPES:
            fault = f"cell {label} has VTK type {kind} and {end - start} nodes"
            raise listing.error(f"{fault}, which cannot be used. {USABLE}")
    nodes = _whole_numbers(file, arrays.get("connectivity"), "connectivity", ends[-1])
    groups = _groups(file, piece, n_cells)
    for label, (kind, start, end) in enumerate(zip(types, starts, ends, strict=True)):
        own = [nodes[start + k] for k in REORDERED.get(kind, range(end - start))]
        listing.add(label, TYPES[kind, end - start], own, groups[label : label + 1])
    tag = piece.find("Points/DataArray")
    width = 2 if tag is not None and tag.get("NumberOfComponents") == "2" else 3
    points = file.array(tag, "points", width * n_points).reshape(-1, width)
    used = [node for node in set(nodes) if 0 <= node < n_points]
    listing.nodes.update(zip(used, points[used].astype(float).tolist(), strict=True))
    return listing


def _only_piece(file: VtkFile) -> Element:
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if len(pieces) > 1:
        raise file.error("has several pieces. Merge them: in ParaView, with Clean to Grid.")
    if not pieces:
        kind = file.root.get("type", file.root.tag)
        raise file.error(f"holds no unstructured grid (its type is {kind:.40}). Save it as one.")
    return pieces[0]


def _announced(file: VtkFile, piece: Element, name: str, most: int) -> int:
    text = piece.get(name, "").strip()
    if not text.isdecimal():
        raise file.error(f"its {name} is not a count. Save it again.", "<Piece")
    if float(text) > most:
        raise file.error(f'with {name}="{text:.30}", it {TOO_LARGE}', name)
    return int(float(text))


def _whole_numbers(file: VtkFile, tag: Element | None, name: str, count: int) -> list[int]:
    values = file.array(tag, name, count)
    whole = values.astype(np.int64)
    if (whole != values).any():
        raise file.error(f"its array of {name} must hold whole numbers. Save it again.")
    return list(whole.tolist())


def _groups(file: VtkFile, piece: Element, n_cells: int) -> list[int]:
    """The number of each cell's group; none if no array gives them."""
    arrays = {tag.get("Name", "").lower(): tag for tag in piece.iterfind("CellData/DataArray")}
    name = next((name for name in GROUP_ARRAYS if name in arrays), None)
    return [] if name is None else _whole_numbers(file, arrays[name], "regions", n_cells)
