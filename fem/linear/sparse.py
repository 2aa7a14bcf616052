"""A sparse LU factorisation, kept as the preconditioner of a Krylov method until it goes stale."""

from typing import Any

import numpy as np
import pymetis
import scipy.sparse
from scipy.sparse.linalg import splu

from constitutive.law import Array
from fem.dofs import Dofs
from fem.elements import Indices
from fem.linear.krylov import gcr
from fem.linear.reduced import LinearSolver, Reduction, SingularError

GAIN = 1e-3  # by which each solve reduces the residual
USABLE = 0.1  # the least that Newton can work with
FILL_PER_SOLVE = 12  # factorising costs one back-solve for this many entries a row in the factors


class SparseSolver(LinearSolver):
    """Factorises again once the extra iterations have cost as much as a factorisation would.

    The choice counts work and never reads a clock, so that a run can be repeated exactly.
    """

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._lu: Any = None
        self._budget = self._cost = 0

    @classmethod
    def ordered(cls, dofs: Dofs, equation: Indices, pairs: Indices) -> "SparseSolver":
        """Order the nodes by nested dissection, and tied unknowns last."""
        graph = dofs.graph - scipy.sparse.eye_array(len(dofs.first), dtype=np.int8)
        _, position = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
        rank = np.asarray(position)[dofs.node]
        rank[pairs] += len(dofs.first)
        return cls(Reduction(dofs, equation, rank))

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        reduction = self.reduction

        def apply(vector: Array) -> Array:
            product = reduction.restrict(reduction.times(matrix, reduction.expand(vector)))
            product[held] = 0.0
            return product

        def precondition(vector: Array) -> Array:
            result = self._lu.solve(vector)
            result[held] = 0.0
            return result

        if self._budget > 0:
            solution, taken, left = gcr(apply, precondition, rhs, allowed, GAIN, self._cost)
            self._budget -= taken - 1
            if left <= GAIN:
                return solution
        for pivoting in (0.0, 0.1):
            if self._factorise(matrix, held, pivoting):
                solution, _, left = gcr(apply, precondition, rhs, allowed, GAIN, 10)
                if left <= USABLE:
                    return solution
        self._budget = 0
        raise SingularError

    def _factorise(self, matrix: Array, held: Indices, pivoting: float) -> bool:
        self._lu = None
        try:
            self._lu = splu(
                self.reduction.matrix(matrix, held).tocsc(),
                permc_spec="COLAMD" if pivoting else "NATURAL",
                diag_pivot_thresh=pivoting,
                options={"SymmetricMode": not pivoting},
            )
        except RuntimeError:
            return False
        self._budget = self._cost = max(self._lu.nnz // (FILL_PER_SOLVE * self.reduction.size), 5)
        return True
