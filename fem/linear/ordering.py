"""The order of elimination, by nested dissection.

The equations of a node have the same neighbours, so the ordering and the symbolic factorisation
work on a graph with one vertex for them all. A tied equation is a vertex of its own.
"""

import hashlib
from typing import NamedTuple

import numpy as np
import pymetis

from constitutive.compiler.jit import kernel
from fem.assembly.dofs import Dofs
from fem.mesh.elements import Indices
from fem.mesh.graphs import Graph

ORDERS_KEPT = 4
_recent_orders: dict[tuple[int, bytes], Indices] = {}  # by their graph, the latest last


class EliminationTree(NamedTuple):
    """The vertices in their order of elimination, in which those of a subtree are consecutive."""

    parent: Indices  # -1 at a root
    weight: Indices  # the equations of each vertex
    start: Indices  # with `neighbour`, the graph in CSR form
    neighbour: Indices


def dissect(dofs: Dofs, equation: Indices, pairs: Indices) -> tuple[Indices, EliminationTree]:
    """Each unknown's vertex, or -1, and the tree of the vertices. The `pairs` are tied."""
    free = np.flatnonzero(equation >= 0)
    label = np.where(np.isin(equation, equation[pairs]), len(dofs.first) + equation, dofs.node)
    labels, vertex = np.unique(label[free], return_inverse=True)
    count = len(labels)
    of_equation = np.empty(equation.max() + 1, dtype=np.int64)
    of_equation[equation[free]] = vertex
    weight = np.bincount(of_equation, minlength=count)

    graph = _of_vertices(dofs.graph, dofs.node[free], vertex, count)
    order = _nested_dissection(graph, weight)
    parent = np.full(count, -1)
    _tree(*_renumbered(graph, order), parent, parent.copy())
    position = np.zeros(count, dtype=np.int64)
    _postorder(parent, np.ones_like(position), position.copy(), position)
    moved = np.argsort(position)
    order, parent = order[moved], np.append(position, -1)[parent[moved]]

    of_unknown = np.full(dofs.size, -1)
    of_unknown[free] = np.argsort(order)[vertex]
    tree = EliminationTree(parent, weight[order], *_renumbered(graph, order))
    return of_unknown, tree


def _of_vertices(nodes: Graph, node: Indices, vertex: Indices, count: int) -> Graph:
    """The graph without loops, given the `node` and the `vertex` of each free unknown."""
    size = max(nodes.size, count)
    at_nodes = Graph.of(size, size * node + vertex)
    coupled = nodes.around(at_nodes.owners())  # the nodes that each vertex of a node meets
    met = at_nodes.around(coupled.neighbour)
    a, b = at_nodes.neighbour[coupled.owners()[met.owners()]], met.neighbour
    return Graph.of(count, (count * a + b)[a != b])


def _nested_dissection(graph: Graph, weight: Indices) -> Indices:
    """The stages of a run, and the runs of a sweep, often have one graph and so one order."""
    if not graph.neighbour.size:  # METIS fails on a graph without edges
        return np.arange(len(weight))
    digest = hashlib.sha256()
    for array in (*graph, weight):
        digest.update(np.ascontiguousarray(array, np.int64).data)
    key = len(weight), digest.digest()
    if (order := _recent_orders.pop(key, None)) is None:
        adjacency = pymetis.CSRAdjacency(*graph)
        order = np.asarray(pymetis.nested_dissection(adjacency, vweights=weight)[0], np.int64)
    _recent_orders[key] = order
    for oldest in list(_recent_orders)[:-ORDERS_KEPT]:
        _recent_orders.pop(oldest, None)
    return order


def _renumbered(graph: Graph, order: Indices) -> tuple[Indices, Indices]:
    rows = graph.around(order)
    return rows.start, np.argsort(order)[rows.neighbour]


@kernel
def _tree(start: Indices, neighbour: Indices, parent: Indices, ancestor: Indices) -> None:
    """The elimination tree, by Liu's algorithm."""
    for i in range(len(parent)):
        for edge in range(start[i], start[i + 1]):
            j = neighbour[edge]
            while 0 <= j < i:
                above, ancestor[j] = ancestor[j], i
                if above < 0:
                    parent[j] = i
                j = above


@kernel
def _postorder(parent: Indices, size: Indices, end: Indices, position: Indices) -> None:
    for j in range(len(parent)):
        if parent[j] >= 0:
            size[parent[j]] += size[j]
    roots_end = len(parent)
    for j in range(len(parent) - 1, -1, -1):
        if parent[j] < 0:
            position[j] = roots_end - 1
            roots_end -= size[j]
        else:
            position[j] = end[parent[j]] - 1
            end[parent[j]] -= size[j]
        end[j] = position[j]
