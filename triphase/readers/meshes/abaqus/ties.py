"""Joining instances whose faces a *Tie holds together, where their nodes match."""

import numpy as np

from triphase.readers.meshes.abaqus.model import Group, Model
from triphase.readers.meshes.listing import SHAPES

TOLERANCE = 1e-6  # of the size of the mesh; Abaqus/CAE writes coordinates in single precision


def tied_nodes(model: Model) -> dict[int, int]:
    """For each node that is tied to others at its place, the one that stands for them all."""
    points = np.reshape(list(model.nodes.values()), (-1, 3)) if model.ties else np.empty(0)
    if not (points.size and np.isfinite(points).all()):
        return {}
    from scipy.spatial import KDTree

    slack = TOLERANCE * np.ptp(points, axis=0).max()
    joined: dict[int, int] = {}

    def last(node: int) -> int:
        while node in joined:
            node = joined[node]
        return node

    for surfaces in model.ties:
        ours, theirs = (_nodes_of(model, surface) for surface in surfaces)
        if not (ours and theirs):
            continue
        tree = KDTree([model.nodes[node] for node in theirs])
        distances, nearest = tree.query([model.nodes[node] for node in ours])
        for node, distance, row in zip(ours, distances, nearest, strict=True):
            if distance <= slack and last(node) != last(theirs[row]):
                joined[last(node)] = last(theirs[row])
    return {node: last(node) for node in joined}


def _nodes_of(model: Model, surface: Group) -> list[int]:
    """The nodes of a surface, with those in the middle of its edges."""
    if surface.kind == "node_surface":
        return sorted(surface.members)
    found = set()
    for cell, face in surface.members:
        shape, nodes = model.cells[cell]
        corners, element = set(model.faces(cell)[face][1]), SHAPES[shape]
        middles = zip(element.edges, nodes[element.n_corners :], strict=False)
        found |= corners | {node for (a, b), node in middles if {nodes[a], nodes[b]} <= corners}
    return sorted(found)
