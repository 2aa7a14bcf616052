"""Abaqus input files: flat, or with parts and instances.

meshio drops the cells' numbers, surfaces and instances, and knows no pore-pressure element.
"""

from pathlib import Path

from triphase.readers.meshes.abaqus import naming
from triphase.readers.meshes.abaqus.cards import read_cards
from triphase.readers.meshes.abaqus.model import Model
from triphase.readers.meshes.abaqus.scopes import scopes_of
from triphase.readers.meshes.abaqus.ties import tied_nodes
from triphase.readers.meshes.listing import Listing

JOIN = "Merge the nodes or the instances, or give matching faces a *Tie."


def read(path: Path) -> Listing:
    """Raises `InputError`."""
    model = Model(scopes_of(read_cards(path)))
    tied = tied_nodes(model)
    listing = Listing(path, dict(model.nodes), how_to_join=JOIN)
    regions, boundaries = naming.regions(model), naming.boundaries(model)
    listing.withheld_names = boundaries.split
    groups: dict[int, list[str]] = {cell: [] for cell in model.cells}
    sides = []
    for name, kind, members in (*regions.named, *boundaries.named):
        if kind == "elset":
            for cell in members:
                groups[cell].append(name)
        elif kind == "surface":
            sides += [(name, side) for side in sorted(members)]
        else:
            listing.node_sets[name].update(tied.get(node, node) for node in members)
    for cell, (shape, nodes) in model.cells.items():
        joined = [tied.get(node, node) for node in nodes]
        listing.add(model.label(cell), shape, joined, naming.without_entities(groups[cell]))
    for name, (cell, face) in sides:
        shape, nodes = model.faces(cell)[face]
        listing.add(model.label(cell), shape, [tied.get(node, node) for node in nodes], [name])
    return listing
