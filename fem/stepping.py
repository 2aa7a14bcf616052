"""The choice of time steps.

Backward Euler's error in a step is estimated by how far the result lies from the straight line
through the last two states. It is measured, as a root mean square, on the stresses, the pore
pressures, Se and the strains, each against the change that the stage brings.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from constitutive.law import Array
from fem.loading import Loading
from fem.signals import JUMP
from fem.state import State
from fem.system import System

FEWEST_STEPS = 20
FIRST_STEP = 2e-3  # of the stage, unless it starts with a jump
REJECT = 4.0  # times the tolerance
CUT = 0.25
LEAST_SE, LEAST_STRAIN = 0.2, 0.02  # floors on the scales of change
LEAST_STRESS = 0.02  # likewise, as a share of the largest stress so far


@dataclass
class Clock:
    """How far a stage has got, and what the next step needs from the last."""

    time: float = 0.0
    dt: float = 0.0  # the next step to try
    last_dt: float = 0.0  # zero if the last step gives no trend
    steps: int = 0
    cuts: int = 0  # since the stage last made headway
    mark: float = 0.0  # the time of that headway
    stress_change: float = 0.0
    sudden: bool = False  # the next step carries a jump
    trends: dict[str, Array] = field(default_factory=dict)


class Stepper:
    """Proposes steps for one stage, and judges them."""

    def __init__(self, system: System, loading: Loading, clock: Clock) -> None:
        self.system, self.loading, self.clock = system, loading, clock
        self.duration, self.forced = loading.stage.duration, loading.stage.steps
        sizes = [a.size for region in system.active for a in _watched(region.old)]
        self._starts, self._sizes = np.cumsum([0, *sizes[:-1]]), np.array(sizes)

    def begin(self, last_dt: float) -> None:
        """Set the clock going. `last_dt` is the step that the previous stage would take next."""
        clock = self.clock
        clock.sudden = self.loading.starts_suddenly()
        clock.dt = JUMP * self.duration
        if self.forced:
            clock.dt = math.inf
        elif not clock.sudden:
            clock.dt = max(min(FIRST_STEP * self.duration, last_dt), clock.dt)
        clock.stress_change = self.loading.changes(self.duration)[0]
        watched = self._watch(trial=False)
        clock.trends = {"start": watched, "now": watched}

    def propose(self) -> tuple[float, Array | None]:
        """The end of the next step, and a guess at the unknowns there."""
        clock = self.clock
        if self.forced:
            done = math.floor(clock.time / self.duration * self.forced + 1e-9) + 1
            stop = self.duration if done >= self.forced else self.duration * done / self.forced
        else:
            stop = self.loading.next_stop(clock.time)
        gap = stop - clock.time
        end = stop if gap <= 1.05 * clock.dt else clock.time + min(clock.dt, gap / 2)
        if not clock.last_dt:
            return end, None
        dt = end - clock.time
        rate = clock.trends["rate"] + (dt + clock.last_dt) * clock.trends["curvature"]
        return end, self.system.x + dt * rate

    def accepts(self, end: float, x: Array) -> bool:
        """Judge the system's trial. If it is good enough, move the clock to `end`."""
        clock, dt = self.clock, end - self.clock.time
        error = 0.0
        if self.forced:
            clock.dt = 2 * dt if 2 * dt < self.duration / self.forced else math.inf
        else:
            watched = self._watch(trial=True)
            if clock.last_dt:
                error = self._error(watched, dt)
            factor = min(max(0.9 / math.sqrt(error + 1e-12), 0.2), 4.0 if clock.last_dt else 2.0)
            shortest = 1e-4 * max(clock.time - clock.mark, 1e-3 * clock.time, JUMP * self.duration)
            if error > REJECT and dt > 2 * shortest:
                clock.dt = max(factor * dt, shortest)
                return False
            clock.sudden |= dt < 1e-3 * clock.dt  # a table has jumped
            wanted = factor * dt if factor < 1 or clock.sudden else max(factor * dt, clock.dt)
            clock.dt = min(max(wanted, shortest), self.duration / FEWEST_STEPS)
            clock.trends["change"], clock.trends["now"] = watched - clock.trends["now"], watched
        rate = (x - self.system.x) / dt
        smooth = clock.last_dt and not self.forced
        bend = (rate - clock.trends["rate"]) / (dt + clock.last_dt) if smooth else 0 * rate
        clock.trends["rate"], clock.trends["curvature"] = rate, bend
        clock.last_dt = 0.0 if clock.sudden else dt
        clock.sudden = clock.sudden and not self.forced and end < 0.99 * JUMP * self.duration
        clock.time, clock.steps = end, clock.steps + 1
        if end > clock.mark * 1.02:
            clock.cuts, clock.mark = 0, end
        return True

    def cut(self, end: float) -> bool:
        """Shorten the step after a failure. False if that is no longer worth trying."""
        clock = self.clock
        clock.cuts += 1
        if clock.last_dt and clock.cuts % 4 == 0:
            clock.last_dt = 0.0  # the trend itself may be what misleads
        clock.dt = (end - clock.time) * (0.5 if self.forced else CUT)
        return clock.cuts < 60 and clock.dt > max(1e-9 * clock.time, 1e-6 * JUMP * self.duration)

    def _watch(self, trial: bool) -> Array:
        states = [region.new if trial else region.old for region in self.system.active]
        return np.concatenate([array for state in states for array in _watched(state)])

    def _error(self, watched: Array, dt: float) -> float:
        clock, trends = self.clock, self.clock.trends
        miss = watched - trends["now"] - dt / clock.last_dt * trends["change"]
        rms = np.sqrt(np.add.reduceat(miss * miss, self._starts) / self._sizes).reshape(-1, 5)
        moved = np.maximum.reduceat(np.abs(watched - trends["start"]), self._starts)
        *stresses, se, strain = moved.reshape(-1, 5).max(axis=0)
        clock.stress_change = max(clock.stress_change, *stresses)
        stress = max(clock.stress_change, LEAST_STRESS * self.system.stress_scale)
        scale = np.array([stress, stress, stress, max(se, LEAST_SE), max(strain, LEAST_STRAIN)])
        tolerance = self.system.problem.settings.step_tolerance
        return float((rms / scale).max()) * dt / (dt + clock.last_dt) / tolerance


def _watched(state: State) -> tuple[Array, ...]:
    pores = state.pores
    return state.points.stress.ravel(), pores.pore_stress, pores.pa, pores.se, state.strain.ravel()
