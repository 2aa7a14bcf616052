"""What a stage's boundary conditions mean for a uniform specimen.

It has five channels: xx, yy, xy, water and air. In each, either the unknown (a strain or a pore
pressure) is prescribed, or its response is (a total stress, or no change of mass).
"""

import math
from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.conditions import MOVEMENTS, Acting, age
from fem.errors import ProblemError
from fem.problem import Problem, Stage
from fem.signals import JUMP, Ramp, continuous

XX, YY, XY, WATER, AIR = range(5)
ROOT_2 = math.sqrt(2)


class Control:
    """One stage. `origin` holds each channel's value at the time its condition was named."""

    def __init__(
        self, problem: Problem, stage: Stage, start: float, acting: Sequence[Acting], tied: bool
    ) -> None:
        self.stage, self.start = stage, start
        width, height = np.ptp(problem.mesh.points, axis=0)
        channels = {  # with the factor from the condition's value to the channel's
            ("right", "pressure"): (XX, 1.0),
            ("top", "pressure"): (YY, 1.0),
            ("top", "tx"): (XY, -ROOT_2),
            ("right", "ux"): (XX, -1 / width),
            ("top", "uy"): (YY, -1 / height),
            ("top", "ux"): (XY, -1 / (ROOT_2 * height)),
        }
        self.prescribed = np.array([tied, False, not tied, not problem.water, not problem.air])
        self.signals: dict[int, tuple[Acting, float]] = {}
        for a in sorted(acting, key=lambda a: a.condition.kind in MOVEMENTS):  # a hold beats a load
            side, kind, value = a.condition.boundary, a.condition.kind, a.condition.value
            channel, factor = channels.get((side, kind), ({"pw": WATER, "pa": AIR}.get(kind), 1.0))
            if channel is not None and (channel != XY or tied):
                self.signals[channel] = a, factor
                self.prescribed[channel] |= kind in (*MOVEMENTS, "pw", "pa")
            elif not (isinstance(value, Ramp) and value.to == 0 and kind != "seepage"):
                raise ProblemError(
                    ("stages", a.stage_name, "boundaries", side, kind),
                    "a uniform specimen cannot follow this; use solver.driver: elements",
                )
        held = {(a.condition.boundary, a.condition.kind) for a in acting}
        needed = {("bottom", "uy"), ("bottom" if tied else "left", "ux")}
        rough = held & {("top", "ux"), ("bottom", "ux")} and not (tied or self.prescribed[XX])
        if needed - held or rough or (tied and problem.axisymmetric):
            raise ProblemError(
                ("stages", stage.name),
                "a uniform specimen needs bottom: {uy: 0}, and either left: {ux: 0} with smooth "
                "ends, or in plane strain tied sides with bottom: {ux: 0}",
            )
        self._smooth = {c: continuous(a.condition.value) for c, (a, _) in self.signals.items()}  # type: ignore[arg-type]

    def begin(self, origin: Array, unknowns: Array, response: Array) -> None:
        """Enter in `origin` the present value of each channel that starts afresh."""
        for channel, present in enumerate(np.where(self.prescribed, unknowns, response)):
            acting = self.signals.get(channel, (None,))[0]
            if acting is None or acting.stage_name == self.stage.name or self._moves(channel):
                origin[channel] = present

    def targets(self, origin: Array, time: float, halts: Array) -> Array:
        """The value of each channel. A stress that nothing holds is released over the stage."""
        values = origin * np.where(self.prescribed, 1.0, 1 - time / self.stage.duration)
        values[WATER:] *= self.prescribed[WATER:]
        left = max(1 - time / (JUMP * self.stage.duration), 0.0)
        for channel, (acting, factor) in self.signals.items():
            signal = self._smooth[channel]
            a, b = signal.at(age(acting, self.start, time, halts))
            if left and acting.stage_name == self.stage.name:
                a, b = a + left * (1 - signal.at(0.0)[0]), b - left * signal.at(0.0)[1]
            values[channel] = (1.0 if self._moves(channel) else a) * origin[channel] + factor * b
        return values

    def next_stop(self, time: float) -> float:
        """The next time at which a value turns a corner, or else the end of the stage."""
        stop, slack = self.stage.duration, 1e-11 * (self.start + self.stage.duration)
        for channel, (acting, _) in self.signals.items():
            lead = self.start - acting.start_time
            stop = min(stop, self._smooth[channel].next_stop(lead + time + slack) - lead)
        return self.stage.duration if stop > self.stage.duration - slack else stop

    def _moves(self, channel: int) -> bool:
        return self.signals[channel][0].condition.kind in MOVEMENTS
