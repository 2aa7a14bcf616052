"""The system that is left when prescribed unknowns are dropped and tied ones are merged."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from constitutive.compiler.jit import summing_kernel
from constitutive.compiler.routine import Query, Step
from constitutive.law import Array
from fem.assembly import parallel, vectors
from fem.mesh import Mask
from fem.mesh.elements import Indices

if TYPE_CHECKING:
    import scipy.sparse

NONZEROS_PER_THREAD = 500_000  # a product streams fewer in the time that waking a thread takes


class SingularError(ArithmeticError):
    """The linear system has no usable solution."""


class SparsityPattern(Protocol):
    """The CSR pattern of a square matrix."""

    @property
    def size(self) -> int: ...

    @property
    def indptr(self) -> Indices: ...

    @property
    def indices(self) -> np.ndarray: ...


class Condensation:
    """A map from all unknowns to the free equations.

    Args:
        dofs: the pattern of the full matrix.
        equation: the number of each unknown's equation; -1 if a Dirichlet condition prescribes it.
        rank: the equations are renumbered in the order of their unknowns' ranks.
    """

    def __init__(self, dofs: SparsityPattern, equation: Indices, rank: Indices) -> None:
        free = np.flatnonzero(equation >= 0)
        self.dofs, self.size = dofs, int(equation.max()) + 1
        leader = np.empty(self.size, dtype=np.int64)
        leader[equation[free]] = free
        order = np.argsort(rank[leader], kind="stable")
        self.dof = leader[order]  # an unknown of each equation
        self.row = np.append(np.argsort(order), -1)[equation]
        self._bin = self.row + 1

    def restrict(self, vector: Array) -> Array:
        """Sum a vector over the unknowns of each equation."""
        sums = np.empty(self.size)
        vectors.restrict.call_unchecked(np.ascontiguousarray(vector, float), self.row, sums)
        return sums

    def expand(self, reduced: Array) -> Array:
        """Give each unknown the value of its equation, or zero."""
        return np.concatenate([[0.0], reduced]).take(self._bin)

    def times(self, matrix: Array, vector: Array) -> Array:
        """The full matrix times a full vector."""
        product, indptr, indices = np.empty(len(vector)), self.dofs.indptr, self.dofs.indices

        def multiply(rows: slice) -> None:
            _multiply(indptr[rows.start :], indices, matrix, vector, product[rows])

        parallel.each(multiply, self._shares)
        return product

    @cached_property
    def _shares(self) -> list[slice]:
        """The rows that each thread multiplies."""
        indptr = self.dofs.indptr
        threads = max(min(parallel.thread_count(), indptr[-1] // NONZEROS_PER_THREAD), 1)
        ends = np.searchsorted(indptr, np.linspace(0, indptr[-1], threads + 1))
        return [slice(*pair) for pair in pairwise(ends.tolist())]

    def matrix(self, values: Array, held: Indices) -> "scipy.sparse.csr_array":
        """The reduced matrix, with identity rows and columns for the `held` equations."""
        import scipy.sparse

        dofs = self.dofs
        kept = np.flatnonzero((self.row >= 0) & ~np.isin(self.row, held)).astype(np.int32)
        rows = self.row[kept].astype(np.int32)
        pick = scipy.sparse.csr_array((np.ones(len(kept)), (rows, kept)), (self.size, dofs.size))
        full = scipy.sparse.csr_array((values, dofs.indices, dofs.indptr.astype(np.int32)))
        reduced = pick @ full @ pick.T.tocsr()
        if held.size:
            reduced += scipy.sparse.diags_array(np.bincount(held, minlength=self.size) * 1.0)
        return reduced


class LinearSystem(NamedTuple):
    """The arrays of `LinearSolver.solve`, for steps that are bound to them."""

    matrix: Array
    rhs: Array
    is_held: Mask
    allowed: Array
    solution: Array


class LinearSolver(ABC):
    """Solves for the free equations of one set of supports."""

    condensation: Condensation

    @abstractmethod
    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """Solve with the `held` equations left at zero, or raise `SingularError`.

        `allowed` is the residual in each equation that Newton would call converged.
        """

    def steps(self, system: LinearSystem) -> tuple[Step | None, Step]:
        """The step that takes up a new matrix, and the one that then solves for any right side.

        Either has the outcome zero if the matrix is singular.
        """
        return None, Query(self._solve_in_place, system)

    def _solve_in_place(self, system: LinearSystem) -> bool:
        matrix, rhs, is_held, allowed, solution = system
        try:
            solution[:] = self.solve(matrix, rhs, np.flatnonzero(is_held), allowed)
        except SingularError:
            return False
        return True

    def snapshot(self) -> dict[str, np.ndarray]:
        """What the solver remembers from one solve to the next."""
        return {}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:  # noqa: B027
        """Take up a `snapshot`."""


def superlu(matrix: "scipy.sparse.sparray", pivots: bool = True) -> Callable[[Array], Array]:
    """A function that solves with `matrix`. Without `pivots`, the factors are smaller."""
    from scipy.sparse.linalg import splu

    options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    try:
        return splu(
            matrix.tocsc(), diag_pivot_thresh=0.1 * pivots, **({} if pivots else options)
        ).solve
    except RuntimeError:
        raise SingularError from None


@summing_kernel
def _multiply(indptr: Indices, indices: np.ndarray, values: Array, x: Array, out: Array) -> None:
    for row in range(len(out)):
        total = 0.0
        for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            total += values[entry] * x[np.uint32(indices[entry])]
        out[row] = total
