"""The values of a stage's conditions in time, on a mesh and at a material point alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.model.conditions import ActiveCondition
from fem.model.problem import Stage
from fem.model.time_functions import JUMP, Ramp, TimeFunction, continuous, integral

TIME_SLACK = 1e-11  # of the time since the analysis began: closer times are the same time
SHARP_TURN = 0.1  # of a slope. A gauge that is read often turns by less, and so does most of a sine

Memory = dict[str, Array]
"""What a stage remembers of the moment that its conditions began. It is stored for restarts."""


class Blend(NamedTuple):
    """The value `of_initial` * (the value when the condition was named) + `plain`."""

    of_initial: float
    plain: float


class Schedule:
    """One stage's time functions. `time` counts from the start of the stage, in s.

    Args:
        stage: the stage.
        start: the time at which it begins, counted from the start of the analysis.
        active: the conditions in force in it.
    """

    def __init__(self, stage: Stage, start: float, active: Sequence[ActiveCondition]) -> None:
        self.stage, self.start = stage, start
        self.active = [a for a in active if a.condition.value is not None]
        self._functions = {id(a): _time_function(a) for a in self.active}
        timed = ((self._functions[id(a)], start - a.start_time) for a in self.active)
        self._with_stops = [(own, lead) for own, lead in timed if own.next_stop(lead) < math.inf]
        self.jump_time = stage.duration / stage.steps if stage.steps else JUMP * stage.duration
        self.memory: Memory = {}

    def is_new(self, active: ActiveCondition) -> bool:
        """Whether this stage names the condition, and does not just inherit it."""
        return active.stage_name == self.stage.name

    def blend(self, active: ActiveCondition, time: float) -> Blend:
        """A condition's value, with any jump at its start spread over `jump_time`."""
        function = self._functions[id(active)]
        a, b = function.at(self._age(active, time))
        if time < self.jump_time and self.is_new(active):
            left, (a0, b0) = 1.0 - time / self.jump_time, function.at(0.0)
            a, b = a + left * (1.0 - a0), b - left * b0
        return Blend(a, b)

    def is_steady(self, active: ActiveCondition) -> bool:
        """Whether a condition's `blend` is the same at all times from `jump_time` on."""
        function = self._functions[id(active)]
        return isinstance(function, Ramp) and self._age(active, self.jump_time) >= function.over

    def integral(self, active: ActiveCondition, start: float, end: float) -> Blend:
        """A rate's integral between two times."""
        lead = self.start - active.start_time
        return Blend(*integral(self._functions[id(active)], lead + start, lead + end))

    def next_stop(self, time: float) -> float:
        """The next time at which a value turns a corner, or else the end of the stage."""
        stop, slack = self.stage.duration, TIME_SLACK * (self.start + self.stage.duration)
        if self.stage.safety:
            stop *= (self.checks_done(time) + 1) / self.stage.safety.checks
        for function, lead in self._with_stops:
            stop = min(stop, function.next_stop(lead + time + slack) - lead)
        return self.stage.duration if stop > self.stage.duration - slack else stop

    def has_corner(self, time: float, reach: float) -> bool:
        """Whether any value jumps or turns sharply, between `reach` before and after `time`."""
        for a in self.active:
            before, now, after = np.array([self.blend(a, time + k * reach) for k in (-1, 0, 1)])
            if (np.abs(after - 2 * now + before) > SHARP_TURN * np.abs(now - before)).any():
                return True
        return False

    def checks_done(self, time: float) -> int:
        """How many of the stage's factors of safety are due by `time`."""
        safety = self.stage.safety
        return int(time / self.stage.duration * safety.checks + 1e-9) if safety else 0

    def unreleased(self, time: float) -> float:
        """The share that is left at `time` of any force out of balance when the stage began."""
        return 1.0 - time / self.stage.duration if self.stage.duration else 0.0

    def halt(self, time: float) -> None:
        """The stage ends early, at `time`: loads and pressures stay where they have got to."""
        self.memory["halts"] = np.append(self.memory.get("halts", ()), self.start + time)

    def _age(self, active: ActiveCondition, time: float) -> float:
        """How far a time function has run. A halt stops it, unless it follows the clock."""
        if not active.condition.is_rate:
            for halt in self.memory.get("halts", ()):
                if halt > active.start_time:
                    return float(halt - active.start_time)
        return time + (self.start - active.start_time)


def _time_function(active: ActiveCondition) -> TimeFunction:
    function = active.condition.value
    assert function is not None
    return function if active.condition.is_rate else continuous(function)
