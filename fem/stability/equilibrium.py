"""The equilibrium of a dry body under fixed loads, reached in one step from its converged state."""

import math

import numpy as np

from constitutive.law import Array
from fem.assembly.system import System
from fem.linear import LinearSolver, SingularError
from fem.solvers import newton


class Equilibrium:
    """The operations of `newton.Equations`, with convergence judged by the residual's 2-norm.

    Args:
        system: the body.
        solver: for its free equations.
        loads: the nodal forces, in kN.
        tolerance: on that norm, in kN.
        reach: the displacement, in m, beyond which no equilibrium is looked for.
    """

    def __init__(
        self, system: System, solver: LinearSolver, loads: Array, tolerance: float, reach: float
    ) -> None:
        self._system, self._solver, self._loads = system, solver, loads
        self._tolerance, self._reach = tolerance, reach
        self._trial, self._readings = system.trial, np.zeros(newton.READINGS)

    def find(self, u: Array, strategy: newton.Strategy) -> tuple[bool, Array]:
        """Whether Newton's method converges from the displacements `u`, and its last iterate."""
        self._trial.x[:] = u
        self._trial.set_step(1.0)
        equations = newton.Equations(
            self._readings,
            self._evaluate,
            self._begin_iteration,
            self._misfit,
            self._linearise,
            self._solve_linear,
            self._move,
            self._shorten,
            self._work,
            self._has_hope,
        )
        return newton.solve(equations, strategy) == newton.CONVERGED, self._trial.x.copy()

    def _evaluate(self) -> float:
        if evaluated := self._system.assemble():
            self._residual = self._trial.residual - self._loads
        return evaluated

    def _begin_iteration(self, number: float) -> float:
        self._iterate = self._trial.x.copy()
        return self._misfit()

    def _misfit(self) -> float:
        norm = float(np.linalg.norm(self._solver.condensation.restrict(self._residual)))
        self._readings[newton.LARGEST_MISFIT] = norm / self._tolerance
        return norm / self._tolerance

    def _linearise(self, damping: float) -> bool:
        self._system.linearise()
        self._system.add_damping(damping)
        return True

    def _solve_linear(self) -> bool:
        condensation = self._solver.condensation
        allowed = np.full(condensation.size, self._tolerance / math.sqrt(condensation.size))
        rhs, held = -condensation.restrict(self._residual), condensation.row[:0]
        try:
            solution = self._solver.solve(self._system.matrix, rhs, held, allowed)
        except SingularError:
            return False
        self._update = condensation.expand(solution)
        return True

    def _move(self, length: float) -> None:
        self._trial.x[:] = self._iterate + length * self._update

    def _shorten(self) -> None:
        self._update = (self._trial.x - self._iterate) / 2

    def _work(self) -> float:
        return float(self._update @ self._residual)

    def _has_hope(self) -> bool:
        return not np.abs(self._iterate).max() > self._reach
