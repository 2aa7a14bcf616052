"""A sparse LU factorisation as the preconditioner."""

import numpy as np

from constitutive.law import Array
from fem.assembly.dofs import Dofs
from fem.linear.condensation import superlu
from fem.linear.iterative import KrylovSolver, Preconditioner, with_serial_blas
from fem.linear.krylov import Operator
from fem.linear.multifrontal import Multifrontal
from fem.mesh.elements import Indices

# What a factorisation costs, in iterations: a fixed part, and one for so many operations an entry.
FIXED_COST, OPERATIONS_PER_ENTRY = 5, 20


def cost_of(factors: Multifrontal) -> int:
    """That of a factorisation, in iterations."""
    return FIXED_COST + int(factors.operations / max(factors.entries, 1) / OPERATIONS_PER_ENTRY)


class DirectSolver(KrylovSolver):
    """Multifrontal, or else SuperLU, for a matrix that needs more digits or pivots from afar."""

    def __init__(self, dofs: Dofs, equation: Indices, pairs: Indices) -> None:
        self._factors = Multifrontal(dofs, equation, pairs)
        super().__init__(self._factors.condensation)
        leaders = self.condensation.dof
        self._pressures = np.flatnonzero(np.isin(leaders, np.append(dofs.water, dofs.air)))
        self._diagonal = dofs.diagonal(leaders[self._pressures])

    def _rescaling(self, old: Array, new: Array) -> Array | float:
        """Take each pressure's column to have changed as its diagonal has.

        A wetting front changes the storage and conductance of a few nodes many times over. What
        all nodes share comes from the length of the step, and is no such scaling, so it is left.
        """
        if not self._pressures.size:
            return 1.0
        before, now = old[self._diagonal], new[self._diagonal]
        ratio = np.divide(before, now, out=np.ones(len(now)), where=before * now > 0)
        rescaling = np.ones(self.condensation.size)
        rescaling[self._pressures] = ratio / np.median(ratio)
        return rescaling

    def _preconditioners(self) -> list[Preconditioner]:
        cost = cost_of(self._factors)
        return [
            Preconditioner(self._multifrontal, np.float32, cost),
            Preconditioner(with_serial_blas(self._superlu), np.float64, cost),
        ]

    def _multifrontal(self, matrix: Array, held: Indices) -> Operator:
        self._factors.factorise(matrix, held)
        return self._factors.solve

    def _superlu(self, matrix: Array, held: Indices) -> Operator:
        return superlu(self.condensation.matrix(matrix, held))
