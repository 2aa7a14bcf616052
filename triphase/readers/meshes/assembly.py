"""From what a file lists to a mesh with named regions and boundaries."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from constitutive.law import Array
from fem.mesh import Block, Mesh
from fem.mesh.elements import Element, Indices
from fem.mesh.grids import SIDES
from triphase.readers.meshes import checks
from triphase.readers.meshes.listing import Cell, Listing

NODES_ENDING = "_nodes"  # for a node set that differs from the group of faces of its name


def assemble(listing: Listing, scale: float) -> Mesh:
    """Raises `InputError` for a mesh that cannot be solved on."""
    dim = max((cell.element.dim for cell in listing.cells), default=0)
    if dim < 2:
        cure = "Mesh the surfaces or volumes; in Gmsh, put them in a physical group too."
        raise listing.error(f"holds no cells that have area or volume. {cure}")
    _require_distinct_names(listing, dim)
    cells = _distinct(listing, dim)
    index, points = _points(listing, cells, dim)
    points *= scale
    node_sets = _node_sets(listing, cells)
    sorted_cells: dict[tuple[str, Element, int], list[Cell]] = defaultdict(list)
    for cell, region in zip(cells, _regions(listing, cells), strict=True):
        sorted_cells[region, cell.element, len(cell.nodes)].append(cell)
    if len({element.face for _, element, _ in sorted_cells}) > 1:
        label = next(cell.label for cell in cells if cell.element is not cells[0].element)
        raise listing.error(f"mixes tetrahedra and hexahedra, from cell {label}. Use one shape.")
    blocks, labels, turned = [], [], []
    for (region, element, _), own in sorted_cells.items():
        nodes = np.array([[index[node] for node in cell.nodes] for cell in own])
        labels += [cell.label for cell in own]
        turned.append(checks.orient(listing, points, element, nodes, labels[-len(own) :]))
        blocks.append(Block(region, element, nodes))
    mesh = Mesh.of(points, blocks)
    checks.Fit(listing, mesh, labels).check(len(points), np.concatenate(turned))

    named: dict[str, list[int]] = defaultdict(list)
    for name, face in _group_faces(listing, mesh, index):
        named[name].append(face)
    for name, members in node_sets.items():
        faces = _faces_on(mesh, index, members).tolist()
        if faces and name not in named:
            named[name] = faces
        elif faces and set(faces) != set(named[name]) and name + NODES_ENDING not in node_sets:
            named.setdefault(name + NODES_ENDING, faces)
    loose = {_name(name, "boundary") for name in listing.node_sets}.difference(named)
    named |= _box_sides(mesh, {name.lower() for name in (*named, *loose, *listing.withheld_names)})
    boundaries = {name: np.unique(faces) for name, faces in named.items()}
    return replace(mesh, boundaries=boundaries, loose_sets=frozenset(loose))


def _name(group: str | int, kind: str) -> str:
    """A name that can head a column and be part of a dotted path."""
    return (
        f"{kind}_{group}" if isinstance(group, int) else re.sub(r"^\W|[^\w -]", "_", group.strip())
    )


def _require_distinct_names(listing: Listing, dim: int) -> None:
    for kind, own, more in (("region", dim, ()), ("boundary", dim - 1, listing.node_sets)):
        groups = {g for cell in listing.cells if cell.element.dim == own for g in cell.groups}
        seen: dict[str, str | int] = {}
        for group in sorted({*groups, *more}, key=str):
            if (other := seen.setdefault(name := _name(group, kind), group)) != group:
                fault = f"the groups '{other}' and '{group}' would both be the {kind} '{name}'"
                raise listing.error(f"{fault}. Rename one, with letters, digits, _ and -.")


def _distinct(listing: Listing, dim: int) -> list[Cell]:
    """Each cell once, in all its groups. Gmsh 2.2 repeats a cell for each group."""
    cells: dict[tuple[int, ...], Cell] = {}
    for cell in listing.cells:
        if cell.element.dim == dim:
            key = tuple(sorted(cell.nodes[: cell.element.n_corners]))
            first = cells.get(key)
            cells[key] = first._replace(groups=first.groups + cell.groups) if first else cell
    return list(cells.values())


def _points(listing: Listing, cells: list[Cell], dim: int) -> tuple[dict[int, int], Array]:
    """The row of each node in use, and its `dim` coordinates."""
    used = sorted({node for cell in cells for node in cell.nodes})
    points = np.array([(*listing.nodes.get(node, [np.nan] * 3), 0.0)[:3] for node in used])
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        label = next(cell.label for cell in cells if used[row] in cell.nodes)
        fault = f"cell {label} uses node {used[row]}, which has no valid coordinates"
        raise listing.error(f"{fault}. Save the mesh again.")
    if dim == 2:
        extent = np.ptp(points, axis=0)
        level = np.flatnonzero(extent <= 1e-7 * extent.max())
        if not level.size:
            cure = (
                "Turn a 2D mesh into one; for 3D, mesh the volume and put it in a physical group."
            )
            raise listing.error(f"holds only surface cells, and not in a coordinate plane. {cure}")
        points = np.delete(points, level[-1], axis=1)
    return {node: row for row, node in enumerate(used)}, points


def _node_sets(listing: Listing, cells: list[Cell]) -> dict[str, set[int]]:
    """The node sets that are not merely the nodes of a body of cells."""
    used = {node for cell in cells for node in cell.nodes} if listing.node_sets else set()
    sets = {name: members & used for name, members in listing.node_sets.items()}
    return {
        _name(name, "boundary"): members
        for name, members in sets.items()
        if members != {n for cell in cells if members.issuperset(cell.nodes) for n in cell.nodes}
    }


def _regions(listing: Listing, cells: list[Cell]) -> list[str]:
    """Each cell's smallest group. A group may lie inside another, but not across its edge."""
    named = {group: _name(group, "region") for cell in cells for group in cell.groups}
    groups = [tuple(dict.fromkeys(named[g] for g in cell.groups)) for cell in cells]
    counts = Counter(groups)
    sizes = {name: sum(n for own, n in counts.items() if name in own) for name in named.values()}
    chosen = {own: min(own, key=sizes.__getitem__, default="soil") for own in counts}
    for own, region in chosen.items():
        for other in own:
            if any(region in each and other not in each for each in counts):
                label = cells[groups.index(own)].label
                fault = f"cell {label} is in both '{region}' and '{other}', which partly overlap"
                raise listing.error(f"{fault}. Give the cells they share a group of their own.")
    return [chosen[own] for own in groups]


def _group_faces(listing: Listing, mesh: Mesh, index: dict[int, int]) -> Iterator[tuple[str, int]]:
    listed = [cell for cell in listing.cells if cell.element.dim == mesh.dim - 1 and cell.groups]
    if not listed:
        return
    corners = np.sort(mesh.sides.nodes[:, : mesh.face_element.n_corners]).tolist()
    faces = dict(zip(map(tuple, corners), mesh.sides.face.tolist(), strict=True))
    for cell in listed:
        key = tuple(sorted(index.get(node, -1) for node in cell.nodes[: cell.element.n_corners]))
        for name in (_name(group, "boundary") for group in cell.groups):
            if key not in faces:
                cure = "Embed it in the mesh, and check that the soil beside it is in a group."
                raise listing.error(f"cell {cell.label} of '{name}' is no side of any cell. {cure}")
            yield name, faces[key]


def _faces_on(mesh: Mesh, index: dict[int, int], members: set[int]) -> Indices:
    """The faces on the regions' outlines that `members` make up; none if a node is left over."""
    held = np.zeros(len(mesh.points), dtype=bool)
    held[[index[node] for node in members if node in index]] = True
    nodes, n_corners = mesh.sides.nodes, mesh.face_element.n_corners
    if not held[nodes[:, n_corners:]].any():
        nodes = nodes[:, :n_corners]
    held[len(index) :] = True  # the mid-side nodes that linear cells were given
    outline = np.any([mesh.sides_of([region])[1] for region in mesh.regions], axis=0)
    chosen = outline & held[nodes].all(axis=1)
    held[mesh.sides.nodes[chosen]] = False
    return mesh.sides.face[chosen & ~held[: len(index)].any()]


def _box_sides(mesh: Mesh, taken: set[str]) -> dict[str, list[int]]:
    """The faces on each side of the bounding box."""
    found = {}
    for axis, names in enumerate(SIDES[mesh.dim]):
        at = mesh.points[mesh.sides.nodes, axis]
        for name, end in zip(names, (at.min(), at.max()), strict=True):
            flat = (np.abs(at - end) <= 1e-6 * np.ptp(at)).all(axis=1)
            if name not in taken and flat.any():
                found[name] = mesh.sides.face[flat].tolist()
    return found
