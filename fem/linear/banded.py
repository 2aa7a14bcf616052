"""Gaussian elimination on a band, with partial pivoting, for specimens and columns.

LAPACK's dgbsv takes several times as long on bands this narrow, where it makes several calls to
BLAS for each column, and works through the zeros that most of the band holds.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from constitutive.compiler import lanes
from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.compiler.lanes import LANES
from constitutive.compiler.routine import Call, Query, Routine, Step
from constitutive.law import Array
from fem.assembly import vectors
from fem.linear.condensation import Condensation, LinearSolver, LinearSystem, SingularError
from fem.mesh.elements import Indices

STRAIN_PER_KPA = 1e-4  # weighs displacements against pressures when pivots are chosen


class Entries(NamedTuple):
    """The entries of the matrix that lie in the free equations, one equation after another."""

    start: Indices  # of each equation's entries
    source: np.ndarray  # where each is among the CSR values
    column: np.ndarray
    unit: Array  # of the unknown of each column


class Band(NamedTuple):
    """A matrix, and then its factors: L's multiples, and U with its diagonal inverted.

    Entry (i, j) is at values[i, j]. The rows overlap in memory, since each holds only the columns
    from `width` before its diagonal to twice that after it, and then room for a set of lanes.
    """

    values: Array
    width: int
    scale: Array  # that brings each row to a like size, when pivots are chosen
    pivot: Indices  # the row that was exchanged with each
    reach: Indices  # the number of entries after the diagonal in each row of U


class BandedSolver(LinearSolver):
    """Factorises each new matrix, which on a narrow band costs less than its assembly.

    Args:
        condensation: the free equations, in an order that keeps the band narrow.
        unit: a typical size of each unknown, which makes the entries of a row comparable.
    """

    def __init__(self, condensation: Condensation, unit: Array) -> None:
        self.condensation, dofs = condensation, condensation.dofs
        self.width = _bandwidth(dofs.indptr, dofs.indices, condensation.row)
        self._unit = unit[condensation.dof]

    @cached_property
    def _entries(self) -> Entries:
        dofs, row = self.condensation.dofs, self.condensation.row
        rows, columns = np.repeat(row, np.diff(dofs.indptr)), row[dofs.indices]
        free = np.flatnonzero((rows >= 0) & (columns >= 0))
        source = free[np.argsort(rows[free], kind="stable")]
        start = np.searchsorted(rows[source], np.arange(self.condensation.size + 1))
        return Entries(
            start, source.astype(np.uint32), columns[source].astype(np.uint32), self._unit
        )

    def steps(self, system: LinearSystem) -> tuple[Step, Step]:
        """See `LinearSolver.steps`."""
        size, stride = self.condensation.size, 3 * self.width + LANES
        memory = np.zeros((size + 1) * (stride + 1))
        strides = stride * memory.itemsize, memory.itemsize
        shape = size, size + LANES  # a set of lanes may run past the last column
        values = np.ndarray(shape, float, memory, self.width * memory.itemsize, strides)
        band = Band(values, self.width, np.zeros(size), *np.zeros((2, size), dtype=np.int64))
        fill = Call(_fill, self._entries, system, band)
        factorise = Routine(Call(vectors.clear, memory), fill, Query(_eliminate, band))
        return factorise, Query(_substitute, band, system)

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        is_held, solution = np.isin(np.arange(len(rhs)), held), np.zeros(len(rhs))
        factorise, substitute = self.steps(LinearSystem(matrix, rhs, is_held, allowed, solution))
        if not (factorise() and substitute()):
            raise SingularError
        return solution


@kernel
def _bandwidth(indptr: Indices, indices: np.ndarray, row: Indices) -> int:
    width = 0
    for dof in range(len(row)):
        if row[dof] >= 0:
            for entry in range(indptr[dof], indptr[dof + 1]):
                width = max(width, row[indices[entry]] - row[dof])
    return width


@kernel
def _fill(entries: Entries, system: LinearSystem, band: Band) -> None:
    """Add the matrix to an empty band, with an identity row for each held equation."""
    for i in range(len(band.scale)):
        if system.is_held[i]:
            band.values[i, i], band.scale[i] = 1.0, 1.0 / entries.unit[i]
            continue
        largest = 0.0
        for entry in range(np.uint64(entries.start[i]), np.uint64(entries.start[i + 1])):
            value, j = system.matrix[entries.source[entry]], entries.column[entry]
            band.values[np.uint64(i), j] += value
            largest = max(largest, abs(value) * entries.unit[j])
        band.scale[i] = 1.0 / largest


@kernel
def _eliminate(band: Band) -> bool:
    """Factorise in place. False if the matrix is singular."""
    A, scale, size = band.values, band.scale, len(band.scale)
    last = 0  # the furthest column that any pivot's row has reached
    for k in range(size):
        below, column = (
            range(np.uint64(k + 1), np.uint64(min(k + band.width + 1, size))),
            np.uint64(k),
        )
        pivot, best = k, abs(A[k, k]) * scale[k]
        for i in below:  # unsigned, which spares a test of the index's sign
            if abs(A[i, column]) * scale[i] > best:
                pivot, best = int(np.int64(i)), abs(A[i, column]) * scale[i]
        if not 0 < best < np.inf:
            return False
        last = min(max(last, pivot + band.width), size - 1)
        band.pivot[k], reach = pivot, last - k
        if pivot != k:
            scale[pivot] = scale[k]
            for j in range(k, last + 1, LANES):
                upper, lower = lanes.load(A, pivot, j), lanes.load(A, k, j)
                lanes.store(A, k, j, upper)
                lanes.store(A, pivot, j, lower)
        while reach and A[k, k + reach] == 0.0:
            reach -= 1
        band.reach[k], inverse = reach, 1.0 / A[k, k]
        A[k, k] = inverse
        for i in below:
            if A[i, column] != 0.0:
                A[i, column] = multiple = -A[i, column] * inverse
                factor = lanes.spread_double(multiple)
                for j in range(k + 1, k + 1 + reach, LANES):
                    row = lanes.multiply_add(factor, lanes.load(A, k, j), lanes.load(A, i, j))
                    lanes.store(A, i, j, row)
    return True


@summing_kernel
def _substitute(band: Band, system: LinearSystem) -> bool:
    """Fill the solution, from the factors. False if it is not finite."""
    A, x, size = band.values, system.solution, len(band.scale)
    vectors.copy(system.rhs, x)
    for k in range(size):
        value, x[band.pivot[k]] = x[band.pivot[k]], x[k]
        x[k] = value
        for i in range(np.uint64(k + 1), np.uint64(min(k + band.width + 1, size))):
            x[i] += A[i, np.uint64(k)] * value
    for k in range(size - 1, -1, -1):
        total = x[k]
        for j in range(np.uint64(k + 1), np.uint64(k + 1 + band.reach[k])):
            total -= A[np.uint64(k), j] * x[j]
        x[k] = 0.0 if system.is_held[k] else total * A[k, k]
        if not abs(x[k]) < np.inf:
            return False
    return True
