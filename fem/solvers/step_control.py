"""The choice of time steps.

Backward Euler's error in a step is estimated by how far the result y lies from the straight line
through the last two states:

    error = |y - y_line| dt / (dt + dt_last)

It is measured, as a root mean square, on the stresses, the pore pressures, Se and the strains, each
against the change that the stage brings. It grows as dt^2, so the next step is dt / sqrt(error).

Where the solution is smooth, the flow is integrated by BDF2 instead; see `fem.model.formula`. Its
error is far less than this estimate, which may then be `SECOND_ORDER_SLACK` times as large. The
first steps after a corner in any condition, and those after a failure, are backward Euler's.
"""

import math
import operator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from constitutive.law import Array
from fem.assembly.last_step import allows_second_order
from fem.model.formula import BACKWARD_EULER, LARGEST_RATIO, Formula
from fem.model.time_functions import JUMP
from fem.solvers.interfaces import DiscreteSystem, StageLoading
from fem.solvers.trends import Trends

FIRST_STEP = 2e-3  # of a stage that starts smoothly: the first two steps have no error estimate
SAFETY = 0.9  # on the predicted step, so that the next one seldom has to be repeated
MOST_SHRINKING = 0.2  # in one go, since a large error is seldom of the second order
MOST_GROWTH, BLIND_GROWTH = 4.0, 2.0  # of a step with an error estimate, and of one without
REJECT = 4.0  # times the tolerance. A smaller excess only shortens the next step, which is cheaper
STRETCH = 1.05  # by which a step may grow to reach a stop, and leave no sliver before it
CUT, FORCED_CUT = 0.25, 0.5  # of a step that does not converge; forced steps must add up again
DISTRUST = 4  # cuts after which the trend is dropped, since it may be what misleads
MOST_CUTS = 60  # without headway, after which the stage has failed
HEADWAY = 1.02  # the growth of the stage's time that counts as headway
SHORTEST = 1e-4  # of the time since headway: a kink's error never vanishes, so stop refining it
RECENT = 1e-3  # of the stage's time: the least that counts as that time
LEAST_STEP = 1e-9  # of the stage's time: a shorter step is lost in round-off
LEAST_SHARE_OF_JUMP = 1e-6  # likewise, for a step that carries part of a sudden change
TABLE_JUMP = 1e-3  # a step this much shorter than was wanted has met a jump in a table
WITHIN_JUMP = 0.99  # of its length: a step that ends sooner leaves some of a jump to the next
SUDDEN_PRESSURE = 1e-4  # of the largest stress: a smaller jump in pore pressure is none
SUDDEN_SHARE = 1e-2  # of its change up to the next stop: a load that does more at once jumps

SECOND_ORDER_SLACK = 8.0  # on the tolerance, with which BDF2 is still the more accurate
NEAR_STOP = 0.01  # of the last step: how far on each side of a stop a corner is looked for
MOST_DECAY = 0.5  # a step times the rate at which pressures settle. Beyond it BDF2 overshoots

# Floors on the scales of change, so that a stage in which little happens takes few steps.
LEAST_SE, LEAST_STRAIN = 0.2, 0.02
LEAST_STRESS = 0.02  # as a share of the largest stress so far


@dataclass
class Clock:
    """How far a stage has got, and what the next step needs from the last. Times are in s."""

    time: float = 0.0
    dt: float = 0.0  # the next step to try
    last_dt: float = 0.0  # zero if the last step gives no trend
    steps: int = 0
    cuts: int = 0  # since the stage last made headway
    mark: float = 0.0  # the time of that headway
    stress_change: float = 0.0  # the largest in the stage so far, in kPa
    sudden: bool = False  # the next step carries a jump
    long_dt: float = 0.0  # the next step to try by BDF2; zero if it must be of the first order
    at_corner: bool = False  # the next step restarts BDF2. One step's error does not add up
    last_stop: float = 0.0  # the time of the last stop that a step landed on
    trends: dict[str, Array] = field(default_factory=dict)  # see `Trends`


class StepController:
    """Proposes the steps of one stage, and judges them.

    Args:
        system: the body, whose trial states it reads.
        loading: the stage.
        clock: all that it remembers, which a restart stores.
    """

    def __init__(self, system: DiscreteSystem, loading: StageLoading, clock: Clock) -> None:
        self.system, self.loading, self.clock = system, loading, clock
        self.duration, self.forced = loading.stage.duration, loading.stage.steps
        self._may_be_second_order = allows_second_order(system.problem)
        self._scale = system.problem.settings.step_scale

    @cached_property
    def _trends(self) -> Trends:
        return Trends(self.system, self.clock.trends)

    def begin(self, last_dt: float) -> None:
        """Set the clock going. `last_dt` is the step that the previous stage would take next."""
        clock = self.clock
        clock.sudden = self._starts_suddenly()
        clock.dt = JUMP * self.duration
        if self.forced:
            clock.dt = math.inf
        elif not clock.sudden:
            clock.dt = max(min(self._scale * FIRST_STEP * self.duration, last_dt), clock.dt)
        clock.stress_change = self.loading.changes(self.duration)[0]

    def propose(self) -> tuple[float, Formula, bool]:
        """The end of the next step, its formula, and whether the system's trial is now a guess."""
        clock = self.clock
        end, formula = self._end_after(clock.dt), BACKWARD_EULER
        if not clock.last_dt:
            return end, formula, False
        if clock.long_dt:
            further = self._end_after(clock.long_dt)
            second_order = Formula.second_order(further - clock.time, clock.last_dt)
            if (
                further >= end
                and self.system.is_smooth(second_order)
                and self.loading.is_smooth(clock.time, further, second_order)
            ):
                end, formula = further, second_order
        self._trends.predict(end - clock.time, clock.last_dt)
        return end, formula, True

    def _end_after(self, dt: float) -> float:
        """The end of a step of about `dt`, which neither passes a stop nor leaves a sliver."""
        gap = (stop := self._next_stop()) - self.clock.time
        if self._scale < 1 and not self.forced:  # steps that a table or a sine sets are refined too
            dt = min(dt, self._scale * (stop - self.clock.last_stop))
        return stop if gap <= STRETCH * dt else self.clock.time + min(dt, gap / 2)

    def _next_stop(self) -> float:
        time = self.clock.time
        if not self.forced:
            return self.loading.schedule.next_stop(time)
        done = math.floor(time / self.duration * self.forced + LEAST_STEP) + 1
        return self.duration if done >= self.forced else self.duration * done / self.forced

    def accepts(self, end: float, formula: Formula) -> bool:
        """Judge the system's trial. If it is good enough, move the clock on."""
        clock, dt = self.clock, end - self.clock.time
        if self.forced:
            regrown = dt / FORCED_CUT
            clock.dt = regrown if regrown < self.duration / self.forced else math.inf
        elif formula.weight and self.loading.active_set.has_let_go():
            clock.long_dt = 0.0  # BDF2 would carry runoff or seepage on after it has stopped
            return False
        elif not self._choose_next(dt, formula):
            return False
        self._trends.follow(dt, 0.0 if self.forced else clock.last_dt)
        clock.last_dt = 0.0 if clock.sudden else dt
        if clock.long_dt:
            self._limit_second_order(end, formula)
        clock.sudden &= not self.forced and end < WITHIN_JUMP * JUMP * self.duration
        if self._scale < 1 and end == self._next_stop():
            clock.last_stop = end
        clock.time, clock.steps = end, clock.steps + 1
        if end > HEADWAY * clock.mark:
            clock.cuts, clock.mark = 0, end
        return True

    def cut(self, end: float) -> bool:
        """Shorten the step after a failure. False if that is no longer worth trying."""
        clock = self.clock
        clock.cuts, clock.long_dt = clock.cuts + 1, 0.0
        if clock.cuts % DISTRUST == 0:
            clock.last_dt = 0.0
        clock.dt = (end - clock.time) * (FORCED_CUT if self.forced else CUT)
        least = max(LEAST_STEP * clock.time, LEAST_SHARE_OF_JUMP * JUMP * self.duration)
        return clock.cuts < MOST_CUTS and clock.dt > least

    def _choose_next(self, dt: float, formula: Formula) -> bool:
        """Set the next step from the error of the trial. False if the trial must be repeated."""
        clock = self.clock
        self._trends.observe()
        error = self._error(dt) if clock.last_dt else 0.0
        factor = max(SAFETY / math.sqrt(error + 1e-12), MOST_SHRINKING)
        factor = min(factor, MOST_GROWTH if clock.last_dt else BLIND_GROWTH)
        shortest = SHORTEST * max(
            clock.time - clock.mark, RECENT * clock.time, JUMP * self.duration
        )
        slack = SECOND_ORDER_SLACK if formula.weight or clock.at_corner else 1.0
        if error > REJECT * slack and dt > 2 * shortest:
            clock.dt, clock.long_dt = max(factor * dt, shortest), 0.0
            return False
        clock.sudden |= dt < TABLE_JUMP * clock.dt
        wanted = factor * dt if factor < 1 or clock.sudden else max(factor * dt, clock.dt)
        longest = self._scale * self.duration / self.system.fewest_steps
        clock.dt = min(max(wanted, shortest), longest)
        clock.long_dt, clock.at_corner = 0.0, False
        if clock.last_dt and self._may_be_second_order:
            relaxed = SAFETY * math.sqrt(SECOND_ORDER_SLACK / (error + 1e-12))
            clock.long_dt = min(min(relaxed, LARGEST_RATIO) * dt, longest)
        self._trends.advance()
        return True

    def _limit_second_order(self, end: float, formula: Formula) -> None:
        """Keep BDF2 from crossing a corner, and from overshooting pressures that settle.

        A rate that decays as exp(-k t) falls by a factor of about 1 + k dt in a step. Only the
        nodes that are slowing count, so that those at a front do not hide those behind it.
        """
        clock, pressures, schedule = self.clock, self.system.pressures, self.loading.schedule
        rate, curvature = self._trends.rate[pressures], self._trends.curvature[pressures]
        rate = rate * (rate * curvature < 0)
        slowing = -2 * float(rate @ curvature)
        if end == self._next_stop() and schedule.has_corner(end, NEAR_STOP * clock.last_dt):
            clock.long_dt, clock.at_corner = 0.0, bool(formula.weight)
        elif slowing > 0:
            longest = self._scale * MOST_DECAY * float(rate @ rate) / slowing
            clock.long_dt = min(clock.long_dt, longest)

    def _error(self, dt: float) -> float:
        """The trial's error, over the tolerance."""
        clock, system = self.clock, self.system
        rms, moved = self._trends.departures(dt, clock.last_dt)
        *stresses, se, strain = moved
        clock.stress_change = max(clock.stress_change, *stresses)
        stress = max(clock.stress_change, LEAST_STRESS * system.stress_scale)
        scale = stress, stress, stress, max(se, LEAST_SE), max(strain, LEAST_STRAIN)
        tolerance = system.problem.settings.step_tolerance * system.step_precision * self._scale**2
        return max(map(operator.truediv, rms, scale)) * dt / (dt + clock.last_dt) / tolerance

    def _starts_suddenly(self) -> bool:
        """Whether any condition that the stage names jumps from the present value."""
        system, loading, schedule = self.system, self.loading, self.loading.schedule
        x = system.x.copy()
        loading.prescribe(x, schedule.jump_time)
        jump = np.abs(x - system.x)[system.pressures].max(initial=0)
        if jump > SUDDEN_PRESSURE * system.stress_scale or loading.switches_on():
            return True
        soon, last = loading.changes(schedule.jump_time), loading.changes(schedule.next_stop(0.0))
        return any(
            at_once > SUDDEN_SHARE * whole for at_once, whole in zip(soon, last, strict=True)
        )
