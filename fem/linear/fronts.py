"""The symbolic side of the multifrontal method: which equations are eliminated together.

A front eliminates a run of consecutive equations, which touch only the later ones in its `border`.
All of this follows from the sparsity pattern, which is symmetric, so it is worked out once.
"""

from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from fem.linear.condensation import Condensation
from fem.mesh.elements import Indices

PADDING, SMALL = 1.15, 40  # a front may store this many times its entries, plus so many zeros


class Pattern(NamedTuple):
    """The full CSR pattern, seen through a `Condensation`."""

    indptr: Indices
    indices: np.ndarray
    row: Indices
    free: Indices  # the unknowns that have an equation, in its order

    @classmethod
    def of(cls, condensation: Condensation) -> "Pattern":
        """The pattern of the reduced matrix."""
        order = np.argsort(condensation.row, kind="stable")
        free = order[condensation.row[order] >= 0]
        return cls(condensation.dofs.indptr, condensation.dofs.indices, condensation.row, free)


class Fronts(NamedTuple):
    """The fronts, children before parents.

    One of w equations with a border of r stores its blocks w x w, w x r and r x w from `offset`.
    """

    first: Indices  # its first equation; one more entry ends the last
    parent: Indices
    border_start: Indices
    border: Indices
    offset: Indices
    place: Indices  # where each entry of the CSR matrix is stored, or -1
    diagonal: Indices  # where each equation's own entry is stored


def postordered(condensation: Condensation) -> Condensation:
    """The same elimination, renumbered so that each subtree's equations are consecutive."""
    parent = np.full(condensation.size, -1)
    _tree(Pattern.of(condensation), parent, parent.copy())
    position = np.zeros(condensation.size, dtype=np.int64)
    _postorder(parent, np.ones_like(position), position.copy(), position)
    return Condensation(condensation.dofs, condensation.row, position[condensation.row])


def analyse(condensation: Condensation) -> Fronts:
    """The fronts of a `postordered` condensation."""
    pattern, n = Pattern.of(condensation), condensation.size
    parent, below, each = np.full(n, -1), np.zeros(n, dtype=np.int64), np.arange(n + 1)
    _tree(pattern, parent, parent.copy())
    _borders(pattern, each[:-1], parent, np.full(n, -1), below, below[:0])
    first = np.zeros(n + 1, dtype=np.int64)
    first = first[: _merge(parent, below, np.append(0, np.cumsum(below + 1)), first) + 1]
    first[-1] = n

    width, depth, last = np.diff(first), below[first[1:] - 1], first[1:] - 1
    front = np.repeat(np.arange(len(width)), width)
    above = np.where(parent[last] >= 0, front[parent[last]], -1)
    border_start = np.append(0, np.cumsum(depth))
    border = np.empty(border_start[-1], dtype=np.int64)
    _borders(pattern, front, above, np.full(len(width), -1), border_start.copy(), border)
    offset = np.append(0, np.cumsum(width * (width + 2 * depth)))
    diagonal = offset[front] + (each[:-1] - first[front]) * (width[front] + 1)
    place = np.full(len(pattern.indices), -1)
    fronts = Fronts(first, above, border_start, border, offset, place, diagonal)
    _place(pattern, front, fronts)
    return fronts


@kernel
def _tree(pattern: Pattern, parent: Indices, ancestor: Indices) -> None:
    """The elimination tree, by Liu's algorithm."""
    for dof in pattern.free:
        i = pattern.row[dof]
        for entry in range(pattern.indptr[dof], pattern.indptr[dof + 1]):
            j = pattern.row[pattern.indices[entry]]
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


@kernel
def _borders(
    pattern: Pattern, front: Indices, above: Indices, seen: Indices, end: Indices, border: Indices
) -> None:
    """Advance `end` over each front's border, and list it if `border` has room."""
    for dof in pattern.free:
        i = pattern.row[dof]
        seen[front[i]] = i
        for entry in range(pattern.indptr[dof], pattern.indptr[dof + 1]):
            j = pattern.row[pattern.indices[entry]]
            if 0 <= j < i:
                f = front[j]
                while seen[f] != i:
                    if len(border):
                        border[end[f]] = i
                    seen[f] = i
                    end[f] += 1
                    f = above[f]


@kernel
def _merge(parent: Indices, below: Indices, entries: Indices, first: Indices) -> int:
    """Join each equation to the fronts just before it while few zeros are stored. Count them."""
    count = 0
    for j in range(len(parent)):
        start = j
        while count > 0 and start <= parent[start - 1] <= j:
            width = j + 1 - first[count - 1]
            stored = width * (width + 1) // 2 + width * below[j]
            if stored > PADDING * (entries[j + 1] - entries[first[count - 1]]) + SMALL:
                break
            count -= 1
            start = first[count]
        first[count] = start
        count += 1
    return count


@kernel
def _place(pattern: Pattern, front: Indices, fronts: Fronts) -> None:
    for dof in pattern.free:
        i = pattern.row[dof]
        for entry in range(pattern.indptr[dof], pattern.indptr[dof + 1]):
            j = pattern.row[pattern.indices[entry]]
            if j < 0:
                continue
            f, later = front[min(i, j)], max(i, j)
            first, w = fronts.first[f], fronts.first[f + 1] - fronts.first[f]
            if later < first + w:
                fronts.place[entry] = fronts.offset[f] + (i - first) * w + j - first
                continue
            low, high = fronts.border_start[f], fronts.border_start[f + 1]
            start, r = low, high - low
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if fronts.border[middle] <= later else (low, middle)
            if i < j:
                within = (i - first) * r + low - start
            else:
                within = w * r + (low - start) * w + j - first
            fronts.place[entry] = fronts.offset[f] + w * w + within
