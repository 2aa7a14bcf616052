"""Gaussian elimination on a band, with partial pivoting, for specimens and columns.

LAPACK's dgbsv does the same in about three times as long on bands this narrow, where it makes
several calls to BLAS for each column, and works through the zeros that most of the band holds.
"""

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.law import Array
from fem.linear.condensation import Condensation, LinearSolver, SingularError
from fem.mesh.elements import Indices

STRAIN_PER_KPA = 1e-4  # weighs displacements against pressures when pivots are chosen


class BandedSolver(LinearSolver):
    """Factorises afresh each time, which on a narrow band costs less than the assembly.

    Args:
        condensation: the free equations, in an order that keeps the band narrow.
        unit: a typical size of each unknown, which makes the entries of a row comparable.
    """

    def __init__(self, condensation: Condensation, unit: Array) -> None:
        self.condensation, dofs = condensation, condensation.dofs
        self.width = _bandwidth(dofs.indptr, dofs.indices, condensation.row)
        self._unit = unit

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        dofs, solution = self.condensation.dofs, rhs.copy()
        pattern = dofs.indptr, dofs.indices, self.condensation.row
        band = np.zeros((len(rhs), 3 * self.width + 1))
        _fill(*pattern, matrix, self._unit, held, band, solution)
        if not _eliminate(band, solution):
            raise SingularError
        solution[held] = 0.0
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
def _fill(
    indptr: Indices,
    indices: np.ndarray,
    row: Indices,
    values: Array,
    unit: Array,
    held: Indices,
    band: Array,
    rhs: Array,
) -> None:
    """Scatter entry (i, j) to band[i, width + j - i], with every row scaled to a like size.

    The last third of each row is left empty, for what the exchange of rows fills in.
    """
    diagonal = band.shape[1] // 3
    scale = np.zeros(len(rhs))
    for dof in range(len(row)):
        if row[dof] >= 0:
            largest = scale[row[dof]]
            for entry in range(indptr[dof], indptr[dof + 1]):
                largest = max(largest, abs(values[entry]) * unit[indices[entry]])
            scale[row[dof]] = largest
    for i in range(len(rhs)):
        scale[i] = 1.0 / scale[i]
    for i in held:
        scale[i], band[i, diagonal] = 0.0, 1.0
    for dof in range(len(row)):
        i = row[dof]
        if i >= 0:
            for entry in range(indptr[dof], indptr[dof + 1]):
                j = row[indices[entry]]
                if j >= 0:
                    band[i, diagonal + j - i] += values[entry] * scale[i]
    for i in range(len(rhs)):
        rhs[i] *= scale[i]


@summing_kernel
def _eliminate(band: Array, x: Array) -> bool:
    """Turn the right side `x` into the solution, and spoil `band`. False if it is singular."""
    n, length = band.shape
    width, entries = length // 3, band.reshape(n * length)
    reach = np.empty(n, np.int64)  # the number of entries after the diagonal in each final row
    last = 0  # the furthest column that any pivot's row has reached
    for k in range(n):
        # Entry (i, k) is at `top` + (i - k) * `down`.
        top, down, below = k * length + width, length - 1, min(width, n - 1 - k)
        pivot = 0
        for i in range(1, below + 1):
            if abs(entries[top + i * down]) > abs(entries[top + pivot * down]):
                pivot = i
        last = min(max(last, k + pivot + width), n - 1)
        reach[k], other = last - k, top + pivot * down
        if pivot:
            x[k], x[k + pivot] = x[k + pivot], x[k]
            for j in range(reach[k] + 1):
                entries[top + j], entries[other + j] = entries[other + j], entries[top + j]
        while reach[k] and entries[top + reach[k]] == 0.0:
            reach[k] -= 1
        entries[top] = 1.0 / entries[top]
        for i in range(1, below + 1):
            multiple = entries[top + i * down] * entries[top]
            if multiple != 0.0:
                x[k + i] -= multiple * x[k]
                target, source = np.uint64(top + i * down + 1), np.uint64(top + 1)
                for m in range(np.uint64(reach[k])):  # unsigned, so that it is vectorised
                    entries[target + m] -= multiple * entries[source + m]
    for k in range(n - 1, -1, -1):
        total, source, known = x[k], np.uint64(k * length + width + 1), np.uint64(k + 1)
        for m in range(np.uint64(reach[k])):
            total -= entries[source + m] * x[known + m]
        x[k] = total * band[k, width]
        if not abs(x[k]) < np.inf:
            return False
    return True
