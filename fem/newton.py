"""Newton's method for one time step, with its safeguards."""

from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem import linear, wetting
from fem.errors import TrialError
from fem.loading import Loading
from fem.system import System

HALVINGS = 5
FREE_ITERATIONS = 3  # in which the residual may grow, as it does when soil first yields
AT_REST = 1e-4  # of the tolerance: a residual not worth a first iteration


class Solution(NamedTuple):
    """A converged step."""

    x: Array
    reactions: Array  # forces, and volumes of fluid, that held boundaries supply
    error: Array  # what is left of the residual
    depths: Array  # of each of the weather's rates


class Newton:
    """Solves steps of one stage. `iterations` counts all its work, in failed attempts too."""

    def __init__(self, system: System, loading: Loading) -> None:
        self.system, self.loading, self.iterations = system, loading, 0
        mesh = system.problem.mesh
        length = mesh.size / len(mesh.points) ** (1 / mesh.dim)
        self.solver = linear.choose(system.dofs, loading.equation, loading.supports.pairs, length)

    def solve(self, start: float, end: float, guess: Array | None) -> Solution:
        """Find the state at `end`, leaving it as the system's trial, or raise `TrialError`.

        Without a `guess`, prescribed values enter through the first linear solve, which spreads
        them over the body and does not tear the cells beside the boundary.
        """
        system, loading, settings = self.system, self.loading, self.system.problem.settings
        weather, reduction = loading.weather, self.solver.reduction
        self._dt, depths = end - start, loading.depths(start, end)
        self._external = loading.forces(end)
        if weather.rates:
            self._external += depths @ weather.patterns
        self._limited = limited = bool(weather.dofs.size)
        x = system.x.copy() if guess is None else guess
        target = x.copy() if guess is None else x
        loading.prescribe(target, end)
        if limited:
            weather.begin(system.x, depths)
            weather.confine(x)
        gap = np.zeros(len(x))
        gap[loading.fixed] = (target - x)[loading.fixed]
        closed = not gap.any()

        residual, held = self._residual(x), loading.fixed[:0]
        for iteration in range(settings.max_iterations + 1):
            slack = settings.tolerance * system.scale + system.noise
            if limited:
                weather.release(residual, slack)
                held = reduction.row[weather.held]
            self._allowed = reduction.restrict(slack)
            unmet = weather.unmet(residual) if limited else residual
            misfit = np.abs(reduction.restrict(unmet) / self._allowed)
            if closed and misfit.max(initial=0) <= (1.0 if iteration else AT_REST):
                system.check_pores()
                error = loading.felt(unmet)
                return Solution(x, residual - error, error, depths)
            if iteration == settings.max_iterations:
                break
            self.iterations += 1
            matrix = system.jacobian(self._dt)
            rhs = -reduction.restrict(unmet if closed else unmet + reduction.times(matrix, gap))
            rhs[held] = 0.0
            try:
                step = reduction.expand(self.solver.solve(matrix, rhs, held, self._allowed))
            except linear.SingularError:
                raise self._failure(misfit, "the equations are singular") from None
            if closed:
                ceiling = float(np.linalg.norm(misfit)) * (1 if iteration >= FREE_ITERATIONS else 10)
                x, residual = self._search(x, step, ceiling, iteration)
            else:
                x, closed = self._moved(x, step + gap, iteration), True
                x[loading.fixed] = target[loading.fixed]
                residual = self._residual(x)
        raise self._failure(misfit, "Newton's method does not converge")

    def _search(self, x: Array, step: Array, ceiling: float, iteration: int) -> tuple[Array, Array]:
        """Halve `step` until the residual's norm is below `ceiling`, or halving has run out."""
        weather = self.loading.weather
        modes = weather.mode.copy()
        for halving in range(HALVINGS):
            trial = self._moved(x, step, iteration)
            try:
                residual = self._residual(trial)
            except TrialError:
                pass
            else:
                unmet = weather.unmet(residual) if self._limited else residual
                misfit = self.solver.reduction.restrict(unmet) / self._allowed
                if np.linalg.norm(misfit) < max(ceiling, 1.0):
                    return trial, residual
            if halving == 0 and self.system.problem.water:
                step = trial - x
            step, weather.mode = step / 2, modes.copy()
        trial = self._moved(x, step, iteration)
        return trial, self._residual(trial)

    def _moved(self, x: Array, step: Array, iteration: int) -> Array:
        trial = x + step
        if self.system.problem.water:
            wetting.restrain(self.system, x, trial, self.loading.equation, iteration)
        if self._limited:
            self.loading.weather.confine(trial)
        return trial

    def _residual(self, x: Array) -> Array:
        residual = self.system.residual(x, self._dt)
        residual -= self._external
        if not np.isfinite(residual.sum()):
            raise self.system.failure(int(np.isfinite(residual).argmin()), "the solution diverges")
        return residual

    def _failure(self, misfit: Array, reason: str) -> TrialError:
        return self.system.failure(int(self.solver.reduction.dof[misfit.argmax()]), reason)
