"""A Krylov solver whose preconditioner is kept until it goes stale."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from constitutive.law import Array
from fem.linear.condensation import Condensation, LinearSolver, SingularError
from fem.linear.krylov import Effort, Operator, gcr
from fem.mesh.elements import Indices

T = TypeVar("T")
GAIN = 1e-3  # by which each solve reduces the residual
USABLE = 0.1  # the least that Newton can work with


class Preconditioner(NamedTuple):
    """One way to approximate a matrix's inverse."""

    build: Callable[[Array, Indices], Operator]  # from CSR values and the held equations
    precision: type  # to which `build` rounds the values, so that they can be stored in it
    cost: int  # of building it, in iterations


class KrylovSolver(LinearSolver):
    """Builds a new preconditioner once the extra iterations have cost as much as that would.

    It does so at once if the old one converges too slowly to be the cheaper way.
    The choice counts work and never reads a clock, so that a run can be repeated exactly.

    Attributes:
        iterations: all that it has taken so far.
    """

    most_iterations = 30
    usual_iterations = 0  # so many are never blamed on the preconditioner's age

    def __init__(self, condensation: Condensation) -> None:
        self.condensation, self.iterations = condensation, 0
        self.forget()

    def forget(self) -> None:
        """Drop the preconditioner."""
        self._inverse: Operator | None = None
        self._budget = self._when_new = 0
        self._source: dict[str, np.ndarray] = {}  # what the preconditioner was built from

    def snapshot(self) -> dict[str, np.ndarray]:
        """See `LinearSolver.snapshot`. With it, a restart repeats the unbroken run exactly."""
        counts = {"counts": np.array([self._budget, self._when_new])}
        return self._source | counts if self._budget > 0 else {}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        """See `LinearSolver.restore`."""
        self.forget()
        if "matrix" in snapshot:
            matrix = snapshot["matrix"].astype(float, copy=False)
            if self._build(int(snapshot["choice"]), matrix, snapshot["held"]):
                self._budget, self._when_new = snapshot["counts"].tolist()

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        condensation, most = self.condensation, self.most_iterations

        def apply(vector: Array) -> Array:
            product = condensation.restrict(condensation.times(matrix, condensation.expand(vector)))
            product[held] = 0.0
            return product

        def attempt(rescaling: Array | float, effort: Effort) -> tuple[Array, int, float]:
            def precondition(vector: Array) -> Array:
                assert self._inverse is not None
                result = rescaling * self._inverse(vector)
                result[held] = 0.0
                return result

            solution, taken, left = gcr(apply, precondition, rhs, allowed, GAIN, effort)
            self.iterations += taken
            return solution, taken, left

        if self._budget > 0 and self._can_move(held):
            usual = max(self._when_new, self.usual_iterations)
            afresh = self._preconditioners()[int(self._source["choice"])].cost + usual
            effort = Effort(usual + 1, most, patience=afresh)
            solution, taken, left = attempt(self._rescaling(self._source["matrix"], matrix), effort)
            self._budget -= max(taken - usual, 0)
            if left <= GAIN:
                return solution
        for choice in range(len(self._preconditioners())):
            if self._build(choice, matrix, held):
                solution, self._when_new, left = attempt(1.0, Effort(most, most))
                if left <= USABLE:
                    return solution
        self.forget()
        raise SingularError

    def _build(self, choice: int, matrix: Array, held: Indices) -> bool:
        """Replace the preconditioner. False if the matrix is singular to that `choice`."""
        self.forget()
        build, precision, cost = self._preconditioners()[choice]
        try:
            self._inverse = build(matrix, held)
        except SingularError:
            return False
        values: Array = matrix.astype(precision)  # only now that the builder's memory is free
        self._budget, self._source = (
            cost,
            {"matrix": values, "held": held, "choice": np.array(choice)},
        )
        return True

    def _can_move(self, held: Indices) -> bool:
        """A preconditioner cannot move an equation that was held when it was built."""
        return set(self._source["held"].tolist()) <= set(held.tolist())

    def _rescaling(self, old: Array, new: Array) -> Array | float:
        """Factors on the unknowns that bring the `old` matrix's inverse nearer the `new` one's."""
        return 1.0

    @abstractmethod
    def _preconditioners(self) -> list[Preconditioner]:
        """Those worth trying, in turn."""


def with_serial_blas(
    build: Callable[[Array, Indices], Operator],
) -> Callable[[Array, Indices], Operator]:
    """For a preconditioner that calls BLAS, whose threads would reorder its sums."""

    def limited(function: Callable[..., T], *arguments: Any) -> T:
        with _libraries().limit(limits=1, user_api="blas"):
            return function(*arguments)

    return lambda matrix, held: functools.partial(limited, limited(build, matrix, held))


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  # its BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
