"""The numerical side of the multifrontal method: block elimination, front by front.

    | A  B |      The factors are A^-1, with pivoting inside it, -C and A^-1 B.
    | C  D |      The update D - C A^-1 B is passed up to the parent front.

Each kernel works through one task of a `Schedule`. An index is unsigned where it matters, which
spares the test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.lanes import (
    LANES,
    block,
    load,
    load_some,
    multiply_add,
    padded,
    spread,
    spread_entry,
    store,
    total,
)
from constitutive.law import Array
from fem.linear.dense import add_product, invert
from fem.linear.fronts import Fronts
from fem.mesh.elements import Indices

ROWS_AT_ONCE = 64  # of an update: their cache lines are still at hand for the next run of columns


class Pattern(NamedTuple):
    """The full CSR pattern, node by node (see `Dofs`), seen through a `Condensation`."""

    indptr: Indices
    node: Indices  # of each unknown
    node_start: Indices  # the unknowns of each node
    edge_start: np.ndarray  # with `neighbour`, the graph of the nodes
    neighbour: np.ndarray
    mirror: np.ndarray  # for each edge, where its node begins in the rows of the neighbour
    row: Indices  # each unknown's equation, or -1
    unknown_start: Indices  # with `unknowns`, those of each equation
    unknowns: Indices


class Factors(NamedTuple):
    """Each sweep's blocks lie in the order in which it reads them, with padded rows."""

    numbers: Array
    lower_at: Indices  # of each front, the transposes of A^-1 and of -C
    upper_at: Indices  # A^-1 B


class Workspace(NamedTuple):
    """What one task needs to itself while it factorises."""

    front: Array
    position: np.ndarray  # of each equation in the matrix of the present front
    columns: np.ndarray  # for `_assemble`
    panel: Array  # this and the rest are for `invert`
    strips: Array
    swaps: Indices


@kernel
def eliminate(
    task: Indices,
    fronts: Fronts,
    pattern: Pattern,
    values: Array,
    scale: Array,
    factors: Factors,
    stack: Array,
    update_at: Indices,
    work: Workspace,
) -> bool:
    """Factorise the scaled matrix, with the identity where `scale` is zero. False if singular."""
    zero = spread(0.0)
    for f in task:
        first, w = fronts.first[f], fronts.first[f + 1] - fronts.first[f]
        r = fronts.border_start[f + 1] - fronts.border_start[f]
        wide, long = padded(w), padded(r)
        F = block(work.front, 0, wide + r, wide + long + LANES)
        for i in range(wide + r):
            for j in range(0, wide + long + LANES, LANES):
                store(F, i, j, zero)
        for k in range(w):
            work.position[first + k] = k
        for k in range(r):
            work.position[fronts.border[fronts.border_start[f] + k]] = wide + k
        _assemble(F, first, first + w, pattern, values, scale, work.position, work.columns)

        for c in range(fronts.child_start[f], fronts.child_start[f + 1]):
            child = fronts.children[c]
            places = fronts.in_parent[fronts.border_start[child] : fronts.border_start[child + 1]]
            update = block(stack, update_at[child], len(places), padded(len(places)))
            _extend_add(F, update, places)

        inverse = block(factors.numbers, factors.lower_at[f], w, wide)
        coupling = block(factors.numbers, factors.lower_at[f] + w * wide, w, long)
        solved = block(factors.numbers, factors.upper_at[f], w, long)
        update = block(stack, update_at[f], r, long)
        below = F[wide:]
        for i in range(w):
            for j in range(wide):
                inverse[i, j] = F[j, i]
            for j in range(r):
                coupling[i, j] = -below[j, i]
            for j in range(0, long, LANES):
                store(solved, i, j, zero)
        for i in range(r):
            for j in range(0, long, LANES):
                store(update, i, j, load(below, i, wide + j))
        if not invert(inverse, work.panel, work.strips, work.swaps):
            return False
        add_product(solved, inverse[:, :wide], F[:w, wide : wide + long])
        add_product(update, coupling[:, :long], solved[:, :long])
    return True


@kernel
def _assemble(
    F: Array,
    first: int,
    end: int,
    pattern: Pattern,
    values: Array,
    scale: Array,
    position: np.ndarray,
    columns: np.ndarray,
) -> None:
    """Add to a front's matrix the rows and the columns of its own equations.

    The rows of a node are alike, so the columns that are yet to be eliminated are listed once, in
    `columns`: each one's equation, its offset in the row, and where the transposed entries begin.
    """
    listed, count = -1, 0
    for i in range(first, end):
        own = np.uint64(i - first)
        if scale[i] == 0.0:
            F[own, own] = 1.0
        for k in range(pattern.unknown_start[i], pattern.unknown_start[i + 1]):
            dof = pattern.unknowns[k]
            node = pattern.node[dof]
            if node != listed:
                listed, count, offset = node, 0, 0
                for edge in range(pattern.edge_start[node], pattern.edge_start[node + 1]):
                    b, mirror = pattern.neighbour[edge], pattern.mirror[edge]
                    for other in range(pattern.node_start[b], pattern.node_start[b + 1]):
                        j, n = pattern.row[np.uint64(other)], np.uint64(count)
                        columns[n, 0], columns[n, 1] = j, offset
                        columns[n, 2] = pattern.indptr[np.uint64(other)] + mirror
                        count += j >= first
                        offset += 1
            start, own_scale = np.uint64(pattern.indptr[dof]), scale[i]
            component = np.uint64(dof - pattern.node_start[node])
            for c in range(count):
                later = columns[c, 0]
                factor, place = own_scale * scale[later], position[later]
                F[own, place] += factor * np.float32(values[start + columns[c, 1]])
                if place >= end - first:
                    F[place, own] += factor * np.float32(values[columns[c, 2] + component])


@kernel
def _extend_add(F: Array, update: Array, places: np.ndarray) -> None:
    """Add a child's update to these rows and columns, a run of neighbouring columns at a time."""
    r, one = len(places), spread(1.0)
    for top in range(0, r, ROWS_AT_ONCE):
        rows, j = places[top : top + ROWS_AT_ONCE], 0
        while j < r:
            column, run = places[j], 1
            while run < LANES and j + run < r and places[j + run] == column + run:
                run += 1
            for i in range(len(rows)):
                added = load_some(update, top + i, j, run)
                store(F, rows[i], column, multiply_add(one, added, load(F, rows[i], column)))
            j += run


@kernel
def forward(
    task: Indices, fronts: Fronts, factors: Factors, x: Array, passed: Array, work: Array
) -> None:
    """Forward substitution in `x`. What a front owes its border waits for the parent in `passed`.

    `work` is two rows, as long as the largest front's.
    """
    for f in task:
        first, w = fronts.first[f], fronts.first[f + 1] - fronts.first[f]
        start, r = fronts.border_start[f], fronts.border_start[f + 1] - fronts.border_start[f]
        wide, long = padded(w), padded(r)
        for j in range(0, wide + long, LANES):
            store(work, 0, j, spread(0.0))
            store(work, 1, j, spread(0.0))
        for k in range(np.uint64(w)):
            work[0, k] = x[np.uint64(first) + k]
        for c in range(fronts.child_start[f], fronts.child_start[f + 1]):
            child = fronts.children[c]
            low, high = fronts.border_start[child], fronts.border_start[child + 1]
            for k in range(np.uint64(low), np.uint64(high)):
                work[0, fronts.in_parent[k]] += passed[k]

        inverse = block(factors.numbers, factors.lower_at[f], w, wide)
        coupling = block(factors.numbers, factors.lower_at[f] + w * wide, w, long)
        for i in range(w):
            value = spread_entry(work, 0, i)
            for j in range(0, wide, LANES):
                store(work, 1, j, multiply_add(load(inverse, i, j), value, load(work, 1, j)))
        for i in range(w):
            x[first + i], value = work[1, i], spread_entry(work, 1, i)
            for j in range(0, long, LANES):
                owed = multiply_add(load(coupling, i, j), value, load(work, 0, wide + j))
                store(work, 0, wide + j, owed)
        for k in range(np.uint64(r)):
            passed[np.uint64(start) + k] = work[0, np.uint64(wide) + k]


@kernel
def backward(task: Indices, fronts: Fronts, factors: Factors, x: Array, work: Array) -> None:
    """Back substitution in `x`."""
    for n in range(len(task) - 1, -1, -1):
        f = task[n]
        first, w = fronts.first[f], fronts.first[f + 1] - fronts.first[f]
        start, r = fronts.border_start[f], fronts.border_start[f + 1] - fronts.border_start[f]
        long = padded(r)
        store(work, 0, max(long - LANES, 0), spread(0.0))
        for k in range(np.uint64(r)):
            work[0, k] = x[fronts.border[np.uint64(start) + k]]
        solved = block(factors.numbers, factors.upper_at[f], w, long)
        for i in range(w):
            sums = spread(0.0)
            for j in range(0, long, LANES):
                sums = multiply_add(load(solved, i, j), load(work, 0, j), sums)
            x[first + i] -= total(sums)
