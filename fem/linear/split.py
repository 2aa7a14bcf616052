"""A preconditioner that splits the skeleton off from the pores: the fixed-stress split.

    | K  C | |u|   |f|        p = S^-1 g,   with S = F - B K^-1 C taken node by node
    | B  F | |p| = |g|        u = K^-1 (f - C p)

A wetting front changes F in every iteration, and leaves K as it was. So S, which is small, is
factorised for each new F, while K, B and C are taken afresh only when they have gone stale. Where
deformation stores much of the water, as in a sudden load on saturated soil, the split is poor, and
`DirectSolver` takes over.
"""

from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Call, Step
from constitutive.law import Array
from fem.assembly.dofs import Dofs
from fem.linear.condensation import Condensation, LinearSystem, SingularError
from fem.linear.direct import DirectSolver, cost_of
from fem.linear.iterative import KrylovSolver, Preconditioner
from fem.linear.krylov import Operator
from fem.linear.multifrontal import Multifrontal
from fem.mesh.elements import Indices

SCHUR = 2.0  # the whole of B K^-1 C at a node, over what K's diagonal alone gives
USUAL = 3  # iterations that the split itself may need, and that so say nothing against K
BREAK_EVEN = 6  # iterations in a solve, which cost what `DirectSolver` would
MOST_DEBT = 30  # iterations beyond those, after which it takes over


class Couplings(NamedTuple):
    """The pairs of a corner and a free displacement near it, and where their entries are."""

    start: Indices  # of each corner's pairs
    equations: Indices  # (corner, fluid); -1 if the pressure is prescribed
    rows: Indices  # (corner, fluid): where those rows begin among the CSR values
    row: np.ndarray  # the equation of each pair's displacement
    in_c: np.ndarray  # its entry in the column of pw. That of pa is the next
    in_b: np.ndarray  # its place in each of the corner's rows
    in_k: np.ndarray  # its diagonal entry

    @classmethod
    def of(cls, dofs: Dofs, row: Indices) -> "Couplings":
        """`row` is the equation of each unknown."""
        numbered = dofs.graph._replace(neighbour=np.arange(len(dofs.graph.neighbour)))
        edges = numbered.around(dofs.node[dofs.water])
        corner, edge = (np.repeat(each, dofs.dim) for each in (edges.owners(), edges.neighbour))
        axis = np.tile(np.arange(dofs.dim), len(edges.neighbour))
        dof = dofs.first[dofs.graph.neighbour[edge]] + axis
        in_c = dofs.indptr[dof] + dofs.mirrored_offsets()[edge] + dofs.dim
        pairs = row[dof], in_c, dofs.offsets[edge] + axis, dofs.diagonal(np.arange(dofs.size))[dof]
        free, pressures = row[dof] >= 0, dofs.water[:, None] + np.arange(dofs.n_fluids)
        start = np.searchsorted(corner[free], np.arange(len(dofs.water) + 1))
        own = (each[free].astype(np.uint32) for each in pairs)
        return cls(start, row[pressures], dofs.indptr[pressures], *own)


class SplitSolver(KrylovSolver):
    """It takes the arguments of `DirectSolver`. Some displacements and pressures must be free."""

    usual_iterations = USUAL

    def __init__(self, dofs: Dofs, equation: Indices, pairs: Indices) -> None:
        self._given, moves = (dofs, equation, pairs), dofs.component < dofs.dim
        self._skeleton = Multifrontal(dofs, _only(moves, equation), pairs)
        self._pores = Multifrontal(dofs, _only(~moves, equation), pairs[:, :0])
        solid, fluid = self._skeleton.condensation, self._pores.condensation
        rank = np.where(moves, solid.row, solid.size + fluid.row)
        super().__init__(Condensation(dofs, equation, rank))

        self._couplings = Couplings.of(dofs, self.condensation.row)
        self._forces = np.zeros((len(self._couplings.row), 2), np.float32)  # C, pair by pair
        f, g = np.indices((dofs.n_fluids,) * 2)
        self._blocks = dofs.diagonal(dofs.water[:, None, None] + f) + g - f  # each corner's, in F
        self._storage = np.zeros(self._blocks.shape)  # B diag(K)^-1 C in those blocks
        self._awaiting: tuple[Array, Indices] | None = None  # a system whose S is not factorised
        self._whole: DirectSolver | None = None
        self._debt = 0
        self._bound: Array | None = None  # the matrix whose changes `steps` tell of

    def steps(self, system: LinearSystem) -> tuple[Step, Step]:
        """See `LinearSolver.steps`. They factorise S only once for each matrix."""
        self._bound = system.matrix
        return Call(self._take_up, system), super().steps(system)[1]

    def _take_up(self, system: LinearSystem) -> None:
        self._awaiting = system.matrix, np.flatnonzero(system.is_held)

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        if self._debt <= MOST_DEBT:
            try:
                return self._solve_split(matrix, rhs, held, allowed)
            except SingularError:
                self._debt = MOST_DEBT + 1
        whole = self._taken_over()
        ours = self.condensation.row[whole.condensation.dof]
        theirs = whole.condensation.row[self.condensation.dof]
        return whole.solve(matrix, rhs[ours], np.sort(theirs[held]), allowed[ours])[theirs]

    def _solve_split(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        if matrix is not self._bound:
            self._awaiting = matrix, held
        before = self.iterations
        solution = super().solve(matrix, rhs, held, allowed)
        self._debt = max(self._debt + self.iterations - before - BREAK_EVEN, 0)
        return solution

    def _factorise_pores(self, matrix: Array, held: Indices) -> None:
        blocks = matrix[self._blocks]
        matrix[self._blocks] -= SCHUR * self._storage
        try:
            self._pores.factorise(matrix, held - self._skeleton.condensation.size)
        finally:
            matrix[self._blocks] = blocks
        self._awaiting = None

    def _taken_over(self) -> DirectSolver:
        if self._whole is None:
            self.forget()
            del self._skeleton, self._pores
            self._whole = DirectSolver(*self._given)
        return self._whole

    def snapshot(self) -> dict[str, np.ndarray]:
        """See `LinearSolver.snapshot`."""
        own = self._whole.snapshot() if self._whole else super().snapshot()
        return own | {"debt": np.array([self._debt, bool(self._whole)])}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        """See `LinearSolver.restore`. One of a release that did not split is of no use."""
        if "debt" in snapshot:
            own = dict(snapshot)
            self._debt, is_whole = own.pop("debt").tolist()
            (self._taken_over().restore if is_whole else super().restore)(own)

    def _preconditioners(self) -> list[Preconditioner]:
        return [Preconditioner(self._factorise_skeleton, np.float32, cost_of(self._skeleton))]

    def _can_move(self, held: Indices) -> bool:
        return True

    def _factorise_skeleton(self, matrix: Array, held: Indices) -> Operator:
        self._skeleton.factorise(matrix, held[:0])
        _storage.call_unchecked(self._couplings, matrix, self._forces, self._storage)
        self._awaiting = matrix, held
        return self._split_inverse

    def _split_inverse(self, rhs: Array) -> Array:
        if self._awaiting:
            self._factorise_pores(*self._awaiting)
        n, result = self._skeleton.condensation.size, rhs.copy()
        result[n:] = self._pores.solve(rhs[n:])
        _subtract_forces.call_unchecked(self._couplings, self._forces, result)
        result[:n] = self._skeleton.solve(result[:n])
        return result


def _only(chosen: np.ndarray, equation: Indices) -> Indices:
    """The equations of the `chosen` unknowns, numbered without gaps."""
    return np.unique(np.append(np.where(chosen, equation, -1), -1), return_inverse=True)[1][:-1] - 1


@kernel
def _storage(at: Couplings, matrix: Array, forces: Array, blocks: Array) -> None:
    """Fill `forces` with C, and `blocks` with each corner's block of B diag(K)^-1 C.

    It reads the matrix in single precision, as a checkpoint keeps it, so that resuming is exact.
    """
    start, _, rows, _, in_c, in_b, in_k = at
    air = rows.shape[1] - 1  # without air, water stands in for it
    for corner in range(len(rows)):
        water_row, air_row = np.uint64(rows[corner, 0]), np.uint64(rows[corner, air])
        water_by_pw = water_by_pa = air_by_pw = air_by_pa = 0.0
        for pair in range(np.uint64(start[corner]), np.uint64(start[corner + 1])):
            forces[pair, 0] = by_pw = np.float32(matrix[in_c[pair]])
            forces[pair, 1] = by_pa = np.float32(matrix[in_c[pair] + np.uint32(air)])
            compliance = 1 / np.float64(np.float32(matrix[in_k[pair]]))
            of_water = compliance * np.float32(matrix[water_row + in_b[pair]])
            of_air = compliance * np.float32(matrix[air_row + in_b[pair]])
            water_by_pw += of_water * by_pw
            water_by_pa += of_water * by_pa
            air_by_pw += of_air * by_pw
            air_by_pa += of_air * by_pa
        blocks[corner, 0, air], blocks[corner, air, 0] = water_by_pa, air_by_pw
        blocks[corner, air, air], blocks[corner, 0, 0] = air_by_pa, water_by_pw


@kernel
def _subtract_forces(at: Couplings, forces: Array, vector: Array) -> None:
    """Take C times the pressures of `vector` from its forces."""
    start, equations, _, row, _, _, _ = at
    for corner in range(len(equations)):
        water, air = equations[corner, 0], equations[corner, 1] if equations.shape[1] > 1 else -1
        pw, pa = vector[water] if water >= 0 else 0.0, vector[air] if air >= 0 else 0.0
        for pair in range(np.uint64(start[corner]), np.uint64(start[corner + 1])):
            vector[row[pair]] -= forces[pair, 0] * pw + forces[pair, 1] * pa
