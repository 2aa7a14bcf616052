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
PATIENCE = 6  # iterations within which the residual must halve
AT_REST = 1e-4  # of the tolerance: a residual not worth a first iteration
DAMPED_ITERATIONS = 8  # times those of a plain attempt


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
        mesh, method = system.problem.mesh, system.problem.settings.linear
        pairs = loading.supports.pairs
        self.solver = linear.choose(mesh, system.dofs, loading.equation, pairs, method)
        self._limited = bool(loading.weather.dofs.size)

    def solve(self, start: float, end: float, guess: Array | None, damped: bool) -> Solution:
        """Find the state at `end`, leaving it as the system's trial, or raise `TrialError`.

        Without a `guess`, prescribed values enter through the first linear solve, which spreads
        them over the body and does not tear the cells beside the boundary. A `damped` attempt is
        slower, but can reach an equilibrium far from the last one, as when a shear band snaps.
        """
        system, loading, settings = self.system, self.loading, self.system.problem.settings
        weather, reduction = loading.weather, self.solver.reduction
        self._dt, depths = end - start, loading.depths(start, end)
        self._external = loading.forces(end)
        if weather.rates:
            self._external += depths @ weather.patterns
        x = system.x.copy() if guess is None else guess
        target = x.copy() if guess is None else x
        loading.prescribe(target, end)
        if self._limited:
            weather.begin(system.x, depths)
            weather.confine(x)
        gap = np.zeros(len(x))
        gap[loading.fixed] = (target - x)[loading.fixed]
        closed, self._damping = not gap.any(), 0.05 * damped

        residual, norms = self._residual(x), []
        for iteration in range(settings.max_iterations * (DAMPED_ITERATIONS if damped else 1) + 1):
            slack = settings.tolerance * system.scale + system.noise
            if self._limited:
                weather.release(residual, slack)
            self._allowed, unmet = reduction.restrict(slack), self._unmet(residual)
            misfit = np.abs(reduction.restrict(unmet) / self._allowed)
            if closed and misfit.max(initial=0) <= (1.0 if iteration else AT_REST):
                system.check_pores()
                error = loading.felt(unmet)
                return Solution(x, residual - error, error, depths)
            norms.append(float(np.sqrt(misfit @ misfit)))
            patience = PATIENCE * (DAMPED_ITERATIONS if damped else 1)
            if iteration > 1.5 * patience and min(norms[-patience:]) > norms[-patience - 1] / 2:
                break
            try:
                step = self._direction(unmet, None if closed else gap)
            except linear.SingularError:
                raise self._failure(misfit, "the equations are singular") from None
            if not closed:
                x, closed = self._moved(x, step + gap), True
                x[loading.fixed] = target[loading.fixed]
                residual = self._residual(x)
            elif damped:
                x, residual = self._descend(x, step, residual)
            else:
                ceiling = norms[-1] * (1 if iteration >= FREE_ITERATIONS else 10)
                x, residual = self._search(x, step, ceiling)
        raise self._failure(misfit, "Newton's method does not converge")

    def _direction(self, unmet: Array, gap: Array | None) -> Array:
        self.iterations += 1
        reduction, matrix = self.solver.reduction, self.system.jacobian(self._dt)
        if self._damping:
            self.system.stiffen(self._damping)
        rhs = -reduction.restrict(unmet if gap is None else unmet + reduction.times(matrix, gap))
        held = reduction.row[self.loading.weather.held] if self._limited else reduction.row[:0]
        rhs[held] = 0.0
        return reduction.expand(self.solver.solve(matrix, rhs, held, self._allowed))

    def _search(self, x: Array, step: Array, ceiling: float) -> tuple[Array, Array]:
        """Halve `step` until the residual's norm is below `ceiling`, or halving has run out."""
        weather = self.loading.weather
        modes = weather.mode.copy()
        for _ in range(HALVINGS):
            trial = self._moved(x, step)
            try:
                residual = self._residual(trial)
            except TrialError:
                pass
            else:
                misfit = self.solver.reduction.restrict(self._unmet(residual)) / self._allowed
                if misfit @ misfit < max(ceiling, 1.0) ** 2:
                    return trial, residual
            step, weather.mode = (trial - x) / 2, modes.copy()
        trial = self._moved(x, step)
        return trial, self._residual(trial)

    def _descend(self, x: Array, step: Array, residual: Array) -> tuple[Array, Array]:
        """Move the way the unbalanced forces push, with less damping while that goes well."""
        moving = self.system.dofs.displacement.ravel()
        work = -step[moving] @ residual[moving]
        if work < 0 and self._damping < 1:  # towards an unstable state
            self._damping *= 4
            return x, residual
        for _ in range(HALVINGS):
            trial = self._moved(x, step)
            residual = self._residual(trial)
            if step[moving] @ residual[moving] <= 0.5 * abs(work):
                self._damping /= 2
                break
            step, work, self._damping = step / 2, work / 2, min(2 * self._damping, 1.0)
        return trial, residual

    def _moved(self, x: Array, step: Array) -> Array:
        trial = x + step
        if self.system.problem.water:
            wetting.restrain(self.system, x, trial, self.loading.equation)
        if self._limited:
            self.loading.weather.confine(trial)
        return trial

    def _residual(self, x: Array) -> Array:
        residual = self.system.residual(x, self._dt)
        residual -= self._external
        if not np.isfinite(residual.sum()):
            raise self.system.failure(int(np.isfinite(residual).argmin()), "the solution diverges")
        return residual

    def _unmet(self, residual: Array) -> Array:
        return self.loading.weather.unmet(residual) if self._limited else residual

    def _failure(self, misfit: Array, reason: str) -> TrialError:
        return self.system.failure(int(self.solver.reduction.dof[misfit.argmax()]), reason)
