"""Undirected graphs of nodes.

SciPy has all of this, but importing its sparse matrices takes longer than a small run.
"""

from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from fem.mesh.elements import Indices


class Graph(NamedTuple):
    """The neighbours of vertex v are neighbour[start[v] : start[v + 1]]."""

    start: Indices
    neighbour: Indices

    @classmethod
    def of(cls, size: int, keys: Indices) -> "Graph":
        """From `size` * a + b for each edge from a to b. The neighbours come in rising order."""
        keys = np.sort(keys)
        vertex, neighbour = np.divmod(keys[np.diff(keys, prepend=-1) > 0], size)
        return cls(np.searchsorted(vertex, np.arange(size + 1)), neighbour)

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.start) - 1

    def owners(self) -> Indices:
        """The vertex from which each edge starts."""
        return np.repeat(np.arange(self.size), np.diff(self.start))

    def keys(self) -> Indices:
        """Those from which `of` would make it."""
        return self.size * self.owners() + self.neighbour

    def around(self, vertices: Indices) -> "Graph":
        """The neighbours of each of some vertices, in turn."""
        counts = np.diff(self.start)[vertices]
        start = np.append(0, np.cumsum(counts))
        edges = np.repeat(self.start[vertices] - start[:-1], counts) + np.arange(start[-1])
        return Graph(start, self.neighbour[edges])


def components(size: int, pairs: Indices) -> Indices:
    """For each of `size` vertices, the least of those to which the (2, pair) links join it."""
    least = np.arange(size)
    _join(np.ascontiguousarray(pairs, dtype=np.int64), least)
    return least


def band_ranks(graph: Graph) -> Indices:
    """Each vertex's place in an order that keeps neighbours near: reverse Cuthill-McKee."""
    degree, owners = np.diff(graph.start), graph.owners()
    neighbour = graph.neighbour[
        np.argsort(owners * graph.size + degree[graph.neighbour], kind="stable")
    ]
    place = np.full(graph.size, -1)
    _breadth_first(graph.start, neighbour, np.argsort(degree, kind="stable"), place.copy(), place)
    return graph.size - 1 - place


@kernel
def _join(pairs: Indices, least: Indices) -> None:
    for k in range(pairs.shape[1]):
        a, b = pairs[0, k], pairs[1, k]
        while least[a] != least[b]:  # Rem's algorithm: splice the two paths to their roots
            if least[a] < least[b]:
                a, b = b, a
            above, least[a] = least[a], least[b]
            a = above
    for a in range(len(least)):
        least[a] = least[least[a]]


@kernel
def _breadth_first(
    start: Indices, neighbour: Indices, seeds: Indices, queue: Indices, place: Indices
) -> None:
    done = count = 0
    for seed in seeds:
        if place[seed] < 0:
            place[seed], queue[count], count = count, seed, count + 1
        while done < count:
            for edge in range(start[queue[done]], start[queue[done] + 1]):
                if place[neighbour[edge]] < 0:
                    place[neighbour[edge]], queue[count], count = count, neighbour[edge], count + 1
            done += 1
