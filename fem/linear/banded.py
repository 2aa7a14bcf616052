"""LAPACK's band solver, with pivoting, for specimens and columns."""

import numpy as np
from scipy.linalg.lapack import dgbsv

from constitutive.compiler.jit import kernel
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
        dofs, width, rhs = self.condensation.dofs, self.width, rhs.copy()
        if not len(rhs):
            return rhs
        band = np.zeros((len(rhs), 3 * width + 1))
        _fill(dofs.indptr, dofs.indices, matrix, self.condensation.row, self._unit, held, band, rhs)
        _, _, solution, info = dgbsv(width, width, band.T, rhs, overwrite_ab=True, overwrite_b=True)
        if info or not np.isfinite(solution.sum()):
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
    values: Array,
    row: Indices,
    unit: Array,
    held: Indices,
    band: Array,
    rhs: Array,
) -> None:
    """Scatter into LAPACK's layout, transposed, with every row scaled to a like size."""
    diagonal = 2 * (band.shape[1] // 3)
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
                    band[j, diagonal + i - j] += values[entry] * scale[i]
    for i in range(len(rhs)):
        rhs[i] *= scale[i]
