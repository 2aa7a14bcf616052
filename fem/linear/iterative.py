"""A Krylov solver whose preconditioner is kept until it goes stale."""

import functools
from abc import abstractmethod
from collections.abc import Iterator
from itertools import islice

import numpy as np
from threadpoolctl import ThreadpoolController

from constitutive.law import Array
from fem.linear.condensation import Condensation, LinearSolver, SingularError
from fem.linear.krylov import Operator, gcr
from fem.mesh.elements import Indices

GAIN = 1e-3  # by which each solve reduces the residual
USABLE = 0.1  # the least that Newton can work with


class KrylovSolver(LinearSolver):
    """Builds a new preconditioner once the extra iterations have cost as much as that would.

    The choice counts work and never reads a clock, so that a run can be repeated exactly.
    """

    most_iterations = 30

    def __init__(self, condensation: Condensation) -> None:
        self.condensation = condensation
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
        if snapshot:
            with _libraries().limit(limits=1, user_api="blas"):
                built = self._preconditioners(snapshot["matrix"], snapshot["held"])
                self._inverse, _ = next(islice(built, int(snapshot["choice"]), None), (None, 0))
            if self._inverse is not None:
                self._source, (self._budget, self._when_new) = snapshot, snapshot["counts"].tolist()

    def solve(self, matrix: Array, rhs: Array, held: Indices, allowed: Array) -> Array:
        """See `LinearSolver.solve`."""
        condensation = self.condensation

        def apply(vector: Array) -> Array:
            product = condensation.restrict(condensation.times(matrix, condensation.expand(vector)))
            product[held] = 0.0
            return product

        def precondition(vector: Array) -> Array:
            assert self._inverse is not None
            result = self._inverse(vector)
            result[held] = 0.0
            return result

        attempt = functools.partial(gcr, apply, precondition, rhs, allowed, GAIN)
        with _libraries().limit(limits=1, user_api="blas"):  # threads would reorder its sums
            if self._budget > 0:
                solution, taken, left = attempt(self.most_iterations)
                self._budget -= max(taken - self._when_new, 0)
                if left <= GAIN:
                    return solution
            self.forget()
            for choice, (inverse, cost) in enumerate(self._preconditioners(matrix, held)):
                self._inverse, self._budget = inverse, cost
                solution, self._when_new, left = attempt(self.most_iterations)
                if left <= USABLE:
                    self._source = {
                        "matrix": matrix.copy(),
                        "held": held,
                        "choice": np.array(choice),
                    }
                    return solution
        self.forget()
        raise SingularError

    @abstractmethod
    def _preconditioners(self, matrix: Array, held: Indices) -> Iterator[tuple[Operator, int]]:
        """Those worth trying, in turn, each with its cost in iterations."""


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
