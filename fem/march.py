"""Marching through one stage: propose a step, solve it, then keep it or try a shorter one."""

import math
from functools import cached_property

import numpy as np

from fem.errors import SolutionError, TrialError
from fem.loading import Loading
from fem.newton import Newton, Solution
from fem.stepping import Clock, Stepper
from fem.system import System


class March:
    """The steps of one stage."""

    def __init__(self, system: System, loading: Loading, clock: Clock | None = None) -> None:
        self.system, self.loading, self.clock = system, loading, clock or Clock()
        self.patience = math.inf  # the failed attempts to allow
        self._stepper = Stepper(system, loading, self.clock)

    @cached_property
    def newton(self) -> Newton:
        """The stage's nonlinear solver."""
        return Newton(self.system, self.loading)

    @property
    def finished(self) -> bool:
        """Whether the stage has reached its end."""
        return self.clock.time >= self.loading.stage.duration

    def begin(self, previous: "March | None") -> None:
        """Start from the state in which `previous` ended."""
        self.clock.dt = previous.clock.dt if previous else math.inf
        if self.loading.stage.duration:
            self._stepper.begin(self.clock.dt)

    def step(self) -> tuple[Solution, float, int]:
        """Take one step. Returns it with its length and the Newton iterations it cost."""
        system, clock, stepper = self.system, self.clock, self._stepper
        limit, before = system.problem.settings.max_steps, self.newton.iterations
        if clock.steps >= limit:
            stuck = system.failure(0, f"the stage needs more than solver.max_steps = {limit} steps")
            raise self._failure(stuck)
        system.begin_step()
        failures = 0
        while True:
            damped = failures % 3 == 2 and self.patience == math.inf
            start, (end, guess) = clock.time, stepper.propose()
            try:
                with np.errstate(all="ignore"):
                    solution = self.newton.solve(start, end, guess, damped)
            except TrialError as error:
                failures, self.patience = failures + 1, self.patience - 1
                if not (stepper.cut(end) and self.patience):
                    error.reason += f", even in a step of {end - start:.3g} s"
                    raise self._failure(error) from None
                continue
            if stepper.accepts(end, solution.x):
                system.accept(solution.x, solution.error)
                return solution, end - start, self.newton.iterations - before

    def _failure(self, error: TrialError) -> SolutionError:
        time = self.loading.start + self.clock.time
        return SolutionError(
            self.loading.stage.name, time, error.place, error.equation, error.reason
        )
