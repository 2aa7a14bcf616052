"""The nonlinear equations of one time step: a system's balances, less its loading."""

from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.assembly import norms
from fem.errors import TrialError
from fem.linear import SingularError
from fem.model.formula import Formula
from fem.solvers import newton
from fem.solvers.interfaces import DiscreteSystem, StageLoading
from fem.solvers.newton import Status, Strategy

NEAR_ENOUGH = 1e3  # times the tolerance on the forces: by default, 1e-5 of the largest stress
REASONS = {
    Status.SINGULAR: "the equations are singular",
    Status.STALLED: "Newton's method does not converge",
}


class Solution(NamedTuple):
    """A converged step."""

    x: Array
    reactions: Array  # forces, and volumes of fluid, that held boundaries supply
    error: Array  # what is left of the residual
    formula: Formula


class TimeStep:
    """The `newton.Equations` of each step of one stage, in turn.

    Attributes:
        iterations: all the linear solves so far, in failed attempts too.
    """

    def __init__(self, system: DiscreteSystem, loading: StageLoading) -> None:
        self.system, self.loading, self.iterations = system, loading, 0
        self.solver = loading.linear_solver()
        self.has_gap = False
        self._condensation, self._bounds = self.solver.condensation, loading.active_set
        self._is_bounded = bool(loading.active_set.dofs.size)

    def solve(
        self, start: float, end: float, formula: Formula, guess: Array | None, strategy: Strategy
    ) -> Solution | TrialError:
        """Find the state at `end`, and leave it as the system's trial; or say why there is none.

        Without a `guess`, prescribed values enter through the first linear solve, which spreads
        them over the body and does not tear the cells beside the boundary.
        """
        system, loading = self.system, self.loading
        self._dt, self._external = end - start, loading.begin_step(start, end, formula)
        system.use_formula(formula)
        x = system.x.copy() if guess is None else guess
        self._target = x.copy() if guess is None else x
        loading.prescribe(self._target, end)
        if self._is_bounded:
            self._bounds.confine(x)
        self._gap = np.zeros(len(x))
        self._gap[loading.fixed] = (self._target - x)[loading.fixed]
        self.has_gap = norms.largest(self._gap) != 0

        self._first_iteration, self._least_misfit = self.iterations, np.inf
        self._is_relaxed = False
        status, x = newton.solve(self, x, strategy)
        if status == Status.NO_RESIDUAL:
            return self._error
        if status != Status.CONVERGED:
            worst = self._condensation.dof[np.abs(self._misfits()).argmax()]
            return system.failure(int(worst), REASONS[status])
        try:
            system.check_trial(x)
            loading.check_trial(x)
        except TrialError as error:
            return error
        left = loading.project_to_free(self._active_residual())
        return Solution(x, self._residual - left, left, formula)

    def evaluate(self, x: Array) -> bool:
        try:
            residual = self.system.residual(x, self._dt)
        except TrialError as error:
            self._error = error
            return False
        residual -= self._external
        self.loading.add_residual(x, residual)
        if not norms.largest(residual) < np.inf:
            where = int(np.isfinite(residual).argmin())
            self._error = self.system.failure(where, "the solution diverges")
            return False
        self._residual = residual
        return True

    def begin_iteration(self) -> None:
        system = self.system
        slack = system.problem.settings.tolerance * system.scale + system.roundoff
        if self._is_bounded:
            self._bounds.release(self._residual, slack)
            self._modes = self._bounds.mode.copy()
        self._allowed = self._condensation.restrict(slack)
        if self.iterations - self._first_iteration >= newton.FREE_ITERATIONS:
            self._relax(slack)

    def _relax(self, slack: Array) -> None:
        """Ask less of the forces once Newton's method has come that near, and then fallen back.

        Soil at its critical state has no stiffness in shear, so the last of the residual calls for
        a large move, on which its points hop between loading and unloading. Masses stay exact.
        """
        worst, least = self.misfit()[0], self._least_misfit
        self._is_relaxed |= least < NEAR_ENOUGH and worst > least / 2
        self._least_misfit = min(worst, least)
        if self._is_relaxed:
            slack[self.system.mechanical] *= NEAR_ENOUGH
            self._allowed = self._condensation.restrict(slack)

    def misfit(self) -> tuple[float, float]:
        return norms.misfit(self._active_residual(), self._condensation.row, self._allowed)

    def solve_linear(self, damping: float) -> Array | None:
        self.iterations += 1
        condensation, matrix = self._condensation, self.system.jacobian(self._dt)
        if damping:
            self.system.add_damping(damping)
        matrix, residual = self.loading.add_jacobian(matrix), self._active_residual()
        if self.has_gap:
            residual = residual + condensation.times(matrix, self._gap)
        rhs = -condensation.restrict(residual)
        held = condensation.row[self._bounds.held] if self._is_bounded else condensation.row[:0]
        rhs[held] = 0.0
        try:
            return condensation.expand(self.solver.solve(matrix, rhs, held, self._allowed))
        except SingularError:
            return None

    def moved(self, x: Array, update: Array) -> Array:
        trial = x + (update + self._gap if self.has_gap else update)
        self.system.limit_update(x, trial, self.loading.equation)
        if self._is_bounded:
            self._bounds.confine(trial)
        if self.has_gap:
            trial[self.loading.fixed], self.has_gap = self._target[self.loading.fixed], False
        return trial

    def undo_move(self) -> None:
        if self._is_bounded:
            self._bounds.mode = self._modes.copy()

    def work(self, update: Array) -> float:
        return float(update @ self._active_residual())

    def is_hopeless(self, x: Array) -> bool:
        return False

    def _active_residual(self) -> Array:
        return self._bounds.active_residual(self._residual) if self._is_bounded else self._residual

    def _misfits(self) -> Array:
        return self._condensation.restrict(self._active_residual()) / self._allowed
