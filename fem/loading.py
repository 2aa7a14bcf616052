"""Everything that acts on the body during one stage, as a function of time.

Whatever force is out of balance when a stage begins (a support let go, soil placed or dug out, an
initial stress with no load to match) is first credited to the loads the stage names, as their
present value. The rest is released evenly over the stage.
"""

import math
from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.boundary import Boundary
from fem.conditions import LOADS, MOVEMENTS, RATES, Acting, age
from fem.problem import Stage
from fem.signals import JUMP, Signal, continuous, integral
from fem.supports import Supports
from fem.system import System
from fem.weather import Weather

Memory = dict[str, Array]
"""What conditions remember of the moment they began. It is part of the restart state."""


class Loading:
    """A stage's supports, loads and weather. `time` counts from the start of the stage."""

    def __init__(
        self,
        system: System,
        stage: Stage,
        start: float,
        acting: Sequence[Acting],
        ties: Sequence[tuple[str, str]],
        boundary: Boundary,
        present: np.ndarray,
    ) -> None:
        self.system, self.stage, self.start, self.boundary = system, stage, start, boundary
        self.supports = Supports(boundary, stage.name, acting, ties, present)
        self.equation = self.supports.equation
        self.weather = Weather(boundary, acting, self.equation >= 0)
        self.acting = [a for a in acting if a.condition.value is not None]
        self.loads = [a for a in self.acting if a.condition.kind in LOADS]
        self._signals = {id(a): _signal(a) for a in self.acting}
        self.fixed = np.concatenate([np.zeros(0, int), *(d for _, d in self.supports.prescribed)])
        self._blend = stage.duration / stage.steps if stage.steps else JUMP * stage.duration
        self.memory: Memory = {}

        dofs = system.dofs
        self.patterns = np.zeros((len(self.loads), dofs.size))
        self.totals = np.zeros((len(self.loads), len(boundary.names), dofs.dim))
        for k, a in enumerate(self.loads):
            kind, sides = a.condition.kind, boundary.sides(a.condition.boundary, exposed=True)
            area, force = boundary.surface.area[sides], -boundary.surface.normal[sides]
            if kind == "force" and len(sides):
                force /= area.sum()
            elif kind not in ("force", "pressure"):
                force = area[..., None] * np.eye(dofs.dim)["xyz".index(kind[1])]
            self.patterns[k] = boundary.spread(dofs.displacement[boundary.nodes[sides]], force)
            self.totals[k] = boundary.totals(sides, force.sum(axis=1))

    def begin(self, previous: "Loading | None") -> None:
        """Take up the present state, as `previous` left it."""
        kept = {_key(a) for a in self.acting} | {f"x/{a.stage_name}" for a in self.acting}
        kept.add("halts")
        self.memory = {k: v for k, v in previous.memory.items() if k in kept} if previous else {}
        self.memory[f"x/{self.stage.name}"] = self.system.x.copy()
        before = previous.final_values() if previous else {}
        for a in (*self.loads, *self.weather.rates):
            if self._is_new(a):
                value = before.get((a.condition.boundary, a.condition.kind), 0.0)
                self.memory[_key(a)] = np.array(value)

        unbalanced = self.system.internal_forces() - self.load_values(0.0) @ self.patterns
        new = [k for k, a in enumerate(self.loads) if self._is_new(a)]
        if new:
            shapes = np.array([self.felt(pattern) for pattern in self.patterns[new]])
            credits = np.linalg.lstsq(shapes.T, self.felt(unbalanced), rcond=1e-10)[0]
            for k, credit in zip(new, credits, strict=True):
                self.memory[_key(self.loads[k])] += credit
            unbalanced -= credits @ self.patterns[new]
        self.memory["release"] = self.felt(unbalanced)

    def halt(self, time: float) -> None:
        """The stage ends at `time`: loads and pressures stay where they have got to."""
        self.memory["halts"] = np.append(self.memory.get("halts", ()), self.start + time)

    def felt(self, forces: Array) -> Array:
        """What the free unknowns feel of `forces`: nothing if held, the mean if tied."""
        row = self.equation + 1
        mean = np.bincount(row, forces) / np.maximum(np.bincount(row), 1)
        mean[0] = 0.0
        return mean[row]

    def final_values(self) -> dict[tuple[str, str], float]:
        """Each load and rate at the end of the stage, by boundary and kind."""
        return {
            (a.condition.boundary, a.condition.kind): self._value(a, self.stage.duration)
            for a in (*self.loads, *self.weather.rates)
        }

    def load_values(self, time: float) -> Array:
        """The value of each of `loads`."""
        return np.array([self._value(a, time) for a in self.loads])

    def depths(self, start: float, end: float) -> Array:
        """The depth of water that each of the weather's rates brings between two times."""
        depths = np.zeros(len(self.weather.rates))
        for k, a in enumerate(self.weather.rates):
            lead = self.start - a.start_time
            of_present, plain = integral(self._signals[id(a)], lead + start, lead + end)
            depths[k] = of_present * self.memory[_key(a)] + plain
        return depths

    def forces(self, time: float) -> Array:
        """The external forces."""
        left = 1.0 - time / self.stage.duration if self.stage.duration else 0.0
        return self.load_values(time) @ self.patterns + left * self.memory["release"]

    def prescribe(self, x: Array, time: float) -> None:
        """Give the prescribed unknowns of `x` their values."""
        problem = self.system.problem
        for a, unknowns in self.supports.prescribed:
            of_present, value = self._weights(a, time)
            if a.condition.kind in MOVEMENTS:
                per_unit: Array | float = 1.0
                if a.condition.turns:
                    at = problem.mesh.points[self.system.dofs.node[unknowns]]
                    per_unit = np.radians(at[:, 0] if a.condition.kind == "uy" else -at[:, 1])
                x[unknowns] = self.memory[f"x/{self.stage.name}"][unknowns] + value * per_unit
                continue
            x[unknowns] = of_present * self.memory[f"x/{a.stage_name}"][unknowns]
            if a.condition.kind == "head":
                height = problem.mesh.points[self.system.dofs.node[unknowns], -1] * problem.gravity
                x[unknowns] += problem.fluids.water_weight * (value - (1 - of_present) * height)
            else:
                x[unknowns] += value

    def next_stop(self, time: float) -> float:
        """The next time at which a value turns a corner, or else the end of the stage."""
        stop, slack = self.stage.duration, 1e-11 * (self.start + self.stage.duration)
        if self.stage.safety:
            stop *= (self.checks_done(time) + 1) / self.stage.safety.checks
        for a in self.acting:
            lead = self.start - a.start_time
            stop = min(stop, self._signals[id(a)].next_stop(lead + time + slack) - lead)
        return self.stage.duration if stop > self.stage.duration - slack else stop

    def checks_done(self, time: float) -> int:
        """How many of the stage's factors of safety are due by `time`."""
        safety = self.stage.safety
        return int(time / self.stage.duration * safety.checks + 1e-9) if safety else 0

    def changes(self, time: float) -> tuple[float, float]:
        """The largest changes that the stage prescribes up to `time`: in kPa, and in m."""
        x = self.system.x.copy()
        self.prescribe(x, time)
        moved, fluid = np.abs(x - self.memory[f"x/{self.stage.name}"]), self.system.dofs.water
        loads = np.abs(self.load_values(time) - self.load_values(0.0))
        for k, a in enumerate(self.loads):
            if a.condition.kind == "force":
                sides = self.boundary.sides(a.condition.boundary, exposed=True)
                loads[k] /= self.boundary.surface.area[sides].sum() or math.inf
        compressing = np.maximum(x, 0) - np.maximum(self.memory[f"x/{self.stage.name}"], 0)
        stress = max(
            loads.max(initial=0),
            np.abs(compressing[fluid]).max(initial=0),
            moved[self.system.dofs.air].max(initial=0),
        )
        return float(stress), float(moved[self.system.dofs.displacement].max())

    def starts_suddenly(self) -> bool:
        """Whether any condition that the stage names jumps from the present value."""
        x = self.system.x.copy()
        self.prescribe(x, self._blend)
        jump = np.abs(x - self.system.x)[self.system.dofs.component >= self.system.dofs.dim]
        if jump.max(initial=0) > 1e-4 * self.system.stress_scale or self.stage.place:
            return True
        if any(self._is_new(a) and a.condition.kind in (*RATES, "seepage") for a in self.acting):
            return True
        soon, last = self.changes(self._blend), self.changes(self.next_stop(0.0))
        return soon[0] > 1e-2 * last[0] or soon[1] > 1e-2 * last[1]

    def _is_new(self, acting: Acting) -> bool:
        return acting.stage_name == self.stage.name

    def _weights(self, acting: Acting, time: float) -> tuple[float, float]:
        """The signal, with any jump at its start spread over the first step."""
        signal = self._signals[id(acting)]
        a, b = signal.at(age(acting, self.start, time, self.memory.get("halts", ())))
        if time < self._blend and self._is_new(acting):
            left, (a0, b0) = 1.0 - time / self._blend, signal.at(0.0)
            a, b = a + left * (1.0 - a0), b - left * b0
        return a, b

    def _value(self, acting: Acting, time: float) -> float:
        of_present, plain = self._weights(acting, time)
        return of_present * float(self.memory[_key(acting)]) + plain


def _key(acting: Acting) -> str:
    return f"value/{acting.stage_name}/{acting.condition.boundary}/{acting.condition.kind}"


def _signal(acting: Acting) -> Signal:
    signal = acting.condition.value
    assert signal is not None
    return signal if acting.condition.kind in RATES else continuous(signal)
