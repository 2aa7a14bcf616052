"""Time integration over one stage: propose a step, solve it, then keep it or try a shorter one."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fem.errors import SolutionError, TrialError
from fem.solvers.interfaces import DiscreteSystem, StageLoading
from fem.solvers.newton import Strategy
from fem.solvers.step_control import Clock, StepController
from fem.solvers.time_step import TimeStep

DAMPED_EVERY = 3  # attempts at one step. Shorter steps are tried first, since they cost less
TROUBLE = 2  # cuts without headway. One is common wherever soil starts to yield
LAST_ATTEMPTS = 6  # failures in a doomed stage, which bring it within about 1 % of its limit
STUCK = 12  # cuts without headway. Shorter steps then only creep toward a snap, and never pass it


class TimeIntegrator:
    """The time steps of one stage.

    Args:
        system: the body, a mesh or a material point.
        loading: what acts on it in the stage.
        clock: how far the stage has got, on a restart.
        is_doomed: tells, from the time reached and whether the steps are stuck, that the stage
            cannot finish. It is then given up after a few more failures.

    Attributes:
        patience: the failed attempts to allow. If it is finite, none is damped.
    """

    def __init__(
        self,
        system: DiscreteSystem,
        loading: StageLoading,
        clock: Clock | None = None,
        is_doomed: Callable[[float, bool], bool] = lambda time, stuck: False,
    ) -> None:
        self.system, self.loading, self.clock = system, loading, clock or Clock()
        self.patience, self._is_doomed, self._asked = math.inf, is_doomed, False
        self._controller = StepController(system, loading, self.clock)
        self._plain = Strategy.plain(system.problem.settings.max_iterations)

    @cached_property
    def equations(self) -> TimeStep:
        """Those of the stage's steps, with their linear solver."""
        return TimeStep(self.system, self.loading)

    @property
    def finished(self) -> bool:
        """Whether the stage has reached its end."""
        return self.clock.time >= self.loading.stage.duration

    def begin(self, previous: "TimeIntegrator | None") -> None:
        """Start from the state in which `previous` ended."""
        self.clock.dt = previous.clock.dt if previous else math.inf
        if self.loading.stage.duration:
            self._controller.begin(self.clock.dt)

    def step(self) -> tuple[float, int]:
        """Take one step.

        Returns:
            Its length in s, and the Newton iterations that it cost.

        Raises:
            SolutionError: no step converges, however short.
        """
        system, clock, controller = self.system, self.clock, self._controller
        settings, before = system.problem.settings, self.equations.iterations
        if clock.steps >= settings.max_steps:
            reason = f"the stage needs more than solver.max_steps = {settings.max_steps} steps"
            raise self._failure(system.failure(0, reason))
        system.begin_step()
        failures = 0
        while True:
            strategy = self._strategy(failures)
            start, (end, formula, is_guessed) = clock.time, controller.propose()
            with np.errstate(all="ignore"):
                error = self.equations.solve(start, end, formula, is_guessed, strategy)
            if error is not None:
                failures, self.patience = failures + 1, self.patience - 1
                if not (controller.cut(end) and self.patience):
                    error.reason += f", even in a step of {end - start:.3g} s"
                    raise self._failure(error)
                self._lose_hope()
            elif controller.accepts(end, formula):
                system.accept()
                self.loading.accept()
                iterations = self.equations.iterations - before
                if self.finished:
                    del self.equations  # which frees the factors before the results are stored
                return end - start, iterations

    def _lose_hope(self) -> None:
        """Ask whether the stage is doomed: at its first trouble, and again when long stuck."""
        clock = self.clock
        if clock.cuts >= TROUBLE and not self._asked:
            self._asked = True
            if self._is_doomed(clock.time, False):
                self.patience = min(self.patience, LAST_ATTEMPTS)
        if clock.cuts == 2 * STUCK and self._is_doomed(clock.time, True):
            self.patience = 1

    def _strategy(self, failures: int) -> Strategy:
        """How to iterate, after so many failed attempts at this step."""
        iterations, cuts = self.system.problem.settings.max_iterations, self.clock.cuts
        if self.patience < math.inf:
            return self._plain
        if cuts >= STUCK and failures == 0:
            return Strategy.damped(iterations, patient=True)
        damped = (failures + 1) % DAMPED_EVERY == 0
        return Strategy.damped(iterations) if damped else self._plain

    def _failure(self, error: TrialError) -> SolutionError:
        stage, time = self.loading.stage.name, self.loading.start + self.clock.time
        return SolutionError(stage, time, error.place, error.equation, error.reason)
