"""A sparse LU factorisation as the preconditioner."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pymetis
import scipy.sparse

from constitutive.law import Array
from fem.assembly.dofs import Dofs
from fem.linear.condensation import Condensation, SingularError, superlu
from fem.linear.fronts import postordered
from fem.linear.iterative import KrylovSolver
from fem.linear.krylov import Operator
from fem.linear.multifrontal import Multifrontal
from fem.mesh.elements import Indices

# What a factorisation costs, in iterations: a fixed part, and one for so many operations an entry.
FIXED_COST, OPERATIONS_PER_ENTRY = 10, 50


class DirectSolver(KrylovSolver):
    """Orders the nodes by nested dissection, with tied unknowns last."""

    def __init__(self, dofs: Dofs, equation: Indices, pairs: Indices) -> None:
        graph = dofs.graph - scipy.sparse.eye_array(len(dofs.first), dtype=np.int8)
        _, position = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
        rank = np.asarray(position)[dofs.node]
        rank[pairs] += len(dofs.first)
        super().__init__(postordered(Condensation(dofs, equation, rank)))
        self._factors = Multifrontal(self.condensation)

    def _preconditioners(self, matrix: Array, held: Indices) -> Iterator[tuple[Operator, int]]:
        factors = self._factors
        cost = FIXED_COST + int(factors.operations / factors.entries / OPERATIONS_PER_ENTRY)
        with suppress(SingularError):
            factors.factorise(matrix, held)
            yield factors.solve, cost
        yield superlu(self.condensation.matrix(matrix, held)), cost
