"""A block preconditioner with algebraic multigrid, for 3D problems too large to factorise.

    | K  C | |u|   |f|        p = S^-1 g,   with S = F - B K^-1 C taken on its diagonal
    | B  F | |p| = |g|        u = K^-1 (f - C p),   by one multigrid cycle

The cycle smooths on the quadratic mesh, drops to the linear mesh of the corners, and hands that to
PyAMG's smoothed aggregation with the rigid-body modes. S has a twelfth of the unknowns and few
entries a row, so it is factorised.
"""

import numpy as np
import pyamg
import scipy.sparse
from pyamg.relaxation.relaxation import gauss_seidel

from constitutive.law import Array
from fem.assembly.dofs import Dofs
from fem.linear.condensation import Condensation, superlu
from fem.linear.iterative import KrylovSolver, Preconditioner, with_serial_blas
from fem.linear.krylov import Operator
from fem.mesh import Mesh
from fem.mesh.elements import Indices, rigid_modes

SCHUR = 3.0  # the whole of B K^-1 C on its diagonal, over what K's diagonal alone gives
COST = 40  # of building the preconditioner, in iterations


class MultigridSolver(KrylovSolver):
    """Memory and work grow in proportion to the unknowns."""

    most_iterations = 150

    def __init__(self, mesh: Mesh, dofs: Dofs, equation: Indices) -> None:
        displacements_first = dofs.node + len(dofs.first) * (dofs.component >= dofs.dim)
        super().__init__(Condensation(dofs, equation, displacements_first))
        condensation, corners = self.condensation, np.flatnonzero(dofs.is_corner)
        self._dofs = dofs
        self._solid = int(np.sum(dofs.component[condensation.dof] < dofs.dim))
        ends = np.repeat(np.arange(len(mesh.points))[:, None], 2, axis=1)
        for block in mesh.blocks:
            element = block.element
            ends[block.cells[:, element.n_corners :]] = block.cells[:, np.array(element.edges)]
        solid = condensation.dof[: self._solid]
        columns = dofs.dim * np.searchsorted(corners, ends[dofs.node[solid]])
        columns += dofs.component[solid, None]
        self._spread = scipy.sparse.csr_array(
            (np.full(columns.size, 0.5), columns.ravel(), np.arange(0, columns.size + 1, 2)),
            (self._solid, dofs.dim * len(corners)),
        )
        self._spread.sum_duplicates()
        self._loose = condensation.row[dofs.displacement[corners]].ravel() < 0
        self._spread = _compact(self._spread @ scipy.sparse.diags_array(1.0 * ~self._loose))
        arm = (mesh.points[corners] - mesh.points.mean(axis=0)) / mesh.size
        self._modes = rigid_modes(arm, axisymmetric=False)[1].reshape(len(self._loose), -1)

    def _preconditioners(self) -> list[Preconditioner]:
        return [Preconditioner(with_serial_blas(self._blocks), np.float64, COST)]

    def _blocks(self, matrix: Array, held: Indices) -> Operator:
        whole, n = self.condensation.matrix(matrix, held), self._solid
        K, C, B, F = whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:]
        del whole
        cycle = self._cycle(_compact(K))
        if not F.shape[0]:
            return cycle
        node = self._dofs.node[self.condensation.dof[n:]]
        product = (B @ scipy.sparse.diags_array(SCHUR / K.diagonal()) @ C).tocoo()
        product.data *= node[product.row] == node[product.col]
        product.eliminate_zeros()
        flow = superlu(F - product, pivots=False)

        def inverse(rhs: Array) -> Array:
            p = flow(rhs[n:])
            return np.concatenate([cycle(rhs[:n] - C @ p), p])

        return inverse

    def _cycle(self, K: scipy.sparse.csr_array) -> Operator:
        spread, dim = self._spread, self._dofs.dim
        gather = _compact(spread.T.tocsr())
        coarse = gather @ K @ spread
        coarse += scipy.sparse.diags_array(np.abs(coarse.diagonal()).mean() * self._loose)
        hierarchy = pyamg.smoothed_aggregation_solver(
            _compact(coarse).tobsr((dim, dim)),
            B=self._modes * ~self._loose[:, None],
            smooth=("jacobi", {"weighting": "local"}),  # the default draws random numbers
            max_coarse=100,
        ).aspreconditioner()

        def cycle(rhs: Array) -> Array:
            u = np.zeros(len(rhs))
            gauss_seidel(K, u, rhs, sweep="forward")
            u += spread @ (hierarchy @ (gather @ (rhs - K @ u)))
            gauss_seidel(K, u, rhs, sweep="backward")
            return u

        return cycle


def _compact(matrix: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
    """With the 32-bit indices that PyAMG needs."""
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix
