"""How a stage's state has been changing: what predicts a step, and then measures its error."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Call, Variable
from constitutive.law import Array
from fem.assembly.state import State
from fem.mesh.elements import Indices
from fem.solvers.interfaces import DiscreteSystem

MONITORED = 5  # arrays in each region: three of stress, then Se and the strain


class Trends:
    """Works in place on the arrays that a `Clock` stores, and adds any that it lacks.

    Of the monitored vector these are its value at the `start` of the stage and `now`, and its
    `change` in the last step. Of the unknowns they are the `rate` and the `curvature`, which are
    divided differences over the last steps.

    Args:
        system: the body, whose trial it reads and predicts.
        stored: those arrays, by name.
    """

    def __init__(self, system: DiscreteSystem, stored: dict[str, Array]) -> None:
        self._arrays = [array for state in system.states(True) for array in _monitored(state)]
        now = np.concatenate([a for state in system.states(False) for a in _monitored(state)])
        first = {"start": now, "now": now.copy(), "change": np.zeros(len(now))}
        first |= {name: np.zeros(len(system.x)) for name in ("rate", "curvature")}
        start, last, change, rate, curvature = (stored.setdefault(*each) for each in first.items())
        self.rate, self.curvature = rate, curvature

        self._trial, self._found = np.zeros(len(now)), np.zeros((2, MONITORED))
        self._dt, self._last_dt = steps = Variable(), Variable()
        ends = np.cumsum([len(array) for array in self._arrays])
        unknowns = system.x, rate, curvature, *steps, system.trial.x
        self._predict, self._follow = Call(_predict, *unknowns), Call(_follow, *unknowns)
        self._measure = Call(
            _departures, self._trial, start, last, change, *steps, ends, self._found
        )
        self._advance = Call(_advance, self._trial, last, change)

    def predict(self, dt: float, last_dt: float) -> None:
        """Set the unknowns of the system's trial, by a parabola through the last three states."""
        self._dt.value, self._last_dt.value = dt, last_dt
        self._predict()

    def follow(self, dt: float, last_dt: float) -> None:
        """Take up the trial's unknowns. With no `last_dt`, they are taken to move in a line."""
        self._dt.value, self._last_dt.value = dt, last_dt
        self._follow()

    def observe(self) -> None:
        """Read the monitored vector of the trial, for `departures` and `advance`."""
        np.concatenate(self._arrays, out=self._trial)

    def departures(self, dt: float, last_dt: float) -> list[list[float]]:
        """For each kind of monitored array: how far it is from its trend, and from its start.

        They are the root mean square of the first and the maximum of the second, over the worst
        region.
        """
        self._dt.value, self._last_dt.value = dt, last_dt
        self._measure()
        return self._found.tolist()

    def advance(self) -> None:
        """Take up the monitored vector."""
        self._advance()


def _monitored(state: State) -> tuple[Array, ...]:
    pores = state.pores
    return state.points.stress.ravel(), pores.pore_stress, pores.pa, pores.se, state.strain.ravel()


@kernel
def _predict(
    x: Array, rate: Array, curvature: Array, dt: float, last_dt: float, trial: Array
) -> None:
    for i in range(len(x)):
        trial[i] = x[i] + dt * (rate[i] + (dt + last_dt) * curvature[i])


@kernel
def _follow(
    x: Array, rate: Array, curvature: Array, dt: float, last_dt: float, trial: Array
) -> None:
    for i in range(len(x)):
        new = (trial[i] - x[i]) / dt
        rate[i], curvature[i] = new, (new - rate[i]) / (dt + last_dt) if last_dt else 0.0


@kernel
def _departures(
    trial: Array, start: Array, last: Array, change: Array, dt: float, last_dt: float,
    ends: Indices, found: Array,
) -> None:  # fmt: skip
    first, ratio = 0, dt / last_dt
    for kind in range(MONITORED):
        found[0, kind] = found[1, kind] = 0.0
    for k in range(len(ends)):
        square, kind, most = 0.0, k % MONITORED, found[1, k % MONITORED]
        for i in range(first, ends[k]):
            square += (trial[i] - last[i] - ratio * change[i]) ** 2
            most = max(most, abs(trial[i] - start[i]))
        found[0, kind] = max(found[0, kind], math.sqrt(square / (ends[k] - first)))
        found[1, kind], first = most, ends[k]


@kernel
def _advance(trial: Array, last: Array, change: Array) -> None:
    for i in range(len(trial)):
        change[i], last[i] = trial[i] - last[i], trial[i]
