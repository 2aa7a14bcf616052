"""The symbolic side of the multifrontal method: which equations are eliminated together.

A front eliminates a run of consecutive equations, which touch only the later ones in its `border`.
All of this follows from the sparsity pattern, which is symmetric, so it is worked out once.
"""

from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.lanes import padded
from fem.linear.ordering import EliminationTree
from fem.mesh.elements import Indices

PADDING, SMALL = 1.05, 300  # a front may store this many times its entries, plus so many zeros
WIDE = 24  # a front of more equations ends where the tree forks, since inverting costs their cube


class Fronts(NamedTuple):
    """The fronts, children before parents.

    The matrix of a front has its own equations and then its border, each `padded`.
    """

    first: Indices  # its first equation; one more entry ends the last
    parent: Indices  # -1 at a root
    child_start: Indices
    children: Indices
    border_start: Indices
    border: np.ndarray
    in_parent: np.ndarray  # where each equation of a border is in the parent's matrix

    @property
    def widths(self) -> Indices:
        """The equations that each front eliminates."""
        return np.diff(self.first)

    @property
    def borders(self) -> Indices:
        """The equations in each front's border."""
        return np.diff(self.border_start)

    @property
    def entries(self) -> Indices:
        """The numbers that each front stores."""
        return self.widths * (padded(self.widths) + 2 * padded(self.borders))

    @property
    def operations(self) -> Indices:
        """The floating point operations of each front's elimination."""
        w, r = self.widths, self.borders
        return 2 * w * (w * w + w * r + r * r)


def starts(counts: Indices) -> Indices:
    """Where each of these runs begins when they are laid end to end, and where the last ends."""
    return np.append(0, np.cumsum(counts))


def analyse(tree: EliminationTree) -> tuple[Fronts, Indices]:
    """Gather the vertices into fronts. Returns those, and the place of each vertex among them."""
    count, equation = len(tree.parent), starts(tree.weight)
    below = np.zeros(count, dtype=np.int64)
    unlisted = np.empty(0, dtype=np.uint32)
    vertices = np.arange(count)
    _borders(tree, vertices, vertices, tree.parent, np.full(count, -1), below, unlisted)
    entries = starts(tree.weight * (tree.weight + 1) // 2 + tree.weight * below)
    forks = np.bincount(tree.parent + 1, minlength=count + 1)[1:] > 1
    leader = np.zeros(count + 1, dtype=np.int64)
    leader = leader[: _merge(tree.parent, forks, equation, below, entries, leader) + 1]
    leader[-1] = count

    last, each = leader[1:] - 1, np.arange(len(leader) - 1)
    front = np.repeat(each, np.diff(leader))
    first, parent = equation[leader], np.append(front, -1)[tree.parent[last]]
    border_start = starts(below[last])
    border = np.empty(border_start[-1], dtype=np.uint32)
    order = _along_separators(tree, front)
    _borders(tree, order, front, parent, np.full(len(each), -1), border_start.copy(), border)

    owner = np.repeat(each, below[last])
    above, size = parent[owner], equation[-1]
    in_border = np.searchsorted(owner * size + border, above * size + border) - border_start[above]
    in_border += padded(np.diff(first))[above]
    in_parent = np.where(border < first[above + 1], border - first[above], in_border)
    children = np.argsort(parent, kind="stable")
    child_start = np.searchsorted(parent[children], np.arange(len(each) + 1))
    places = in_parent.astype(np.uint32)
    fronts = Fronts(first, parent, child_start, children, border_start, border, places)
    return fronts, np.argsort(order)


def _along_separators(tree: EliminationTree, front: Indices) -> Indices:
    """Sort each front's vertices by their earliest neighbour.

    Those that border one subtree then lie together, so its update is added in long runs.
    """
    earliest, linked = np.arange(len(front)), np.diff(tree.start) > 0
    earliest[linked] = np.minimum.reduceat(tree.neighbour, tree.start[:-1][linked])
    return np.lexsort((earliest, front))


@kernel
def _borders(
    tree: EliminationTree,
    order: Indices,
    front: Indices,
    above: Indices,
    seen: Indices,
    end: Indices,
    border: np.ndarray,
) -> None:
    """Advance `end` over the equations of each front's border, and list them if there is room."""
    equation = 0
    for i in order:
        seen[front[i]] = i
        for edge in range(tree.start[i], tree.start[i + 1]):
            if front[tree.neighbour[edge]] < front[i]:
                f = front[tree.neighbour[edge]]
                while seen[f] != i:
                    if len(border):
                        for k in range(tree.weight[i]):
                            border[end[f] + k] = equation + k
                    seen[f] = i
                    end[f] += tree.weight[i]
                    f = above[f]
        equation += tree.weight[i]


@kernel
def _merge(
    parent: Indices,
    forks: np.ndarray,
    equation: Indices,
    below: Indices,
    entries: Indices,
    leader: Indices,
) -> int:
    """Join each vertex to the fronts just before it while few zeros are stored. Count them."""
    count = 0
    for j in range(len(parent)):
        start = j
        while count > 0 and start <= parent[start - 1] <= j:
            before = leader[count - 1]
            if forks[parent[start - 1]] and equation[start] - equation[before] > WIDE:
                break
            width = equation[j + 1] - equation[before]
            stored = width * (width + 1) // 2 + width * below[j]
            if stored > PADDING * (entries[j + 1] - entries[before]) + SMALL:
                break
            count -= 1
            start = before
        leader[count] = start
        count += 1
    return count
