"""What a stage's boundary conditions mean for a uniform specimen.

In each of its five channels, either the unknown (a strain or a pore pressure) is prescribed, or its
response is (a total stress, or no change of mass).
"""

from collections.abc import Sequence

import numpy as np

from constitutive.compiler.routine import Step
from constitutive.law import Array
from fem.analysis.point.system import CHANNELS, WATER, XX, XY, FullPattern, PointSystem
from fem.boundary.active_set import ActiveSet
from fem.boundary.condition import behaviour
from fem.errors import ProblemError
from fem.linear import Condensation, LinearSolver
from fem.linear.banded import STRAIN_PER_KPA, BandedSolver
from fem.model.conditions import ActiveCondition
from fem.model.formula import Formula
from fem.model.problem import Stage
from fem.model.schedule import Schedule
from fem.model.time_functions import extremes


class PointLoading:
    """A `StageLoading`. Its memory's `origin` holds each channel's value when it was last named.

    Args:
        system: the point.
        stage, start: the stage, and the time at which it begins, in s.
        active: the conditions in force.
        tied: whether the sides move alike, which makes it simple shear.
    """

    def __init__(
        self,
        system: PointSystem,
        stage: Stage,
        start: float,
        active: Sequence[ActiveCondition],
        tied: bool,
    ) -> None:
        self.system, self.stage, self.start, problem = system, stage, start, system.problem
        self.schedule = Schedule(stage, start, active)
        width, height = np.ptp(problem.mesh.points, axis=0)
        self.prescribed = np.array([tied, False, not tied, not problem.water, not problem.air])
        self._controls: dict[int, tuple[ActiveCondition, float]] = {}
        held = set()  # (boundary, axis)
        for a in sorted(
            active, key=lambda a: behaviour(a).counts_from_stage
        ):  # a hold beats a load
            condition = behaviour(a)
            component = condition.prescribed_component(problem.mesh.dim)
            held.add((condition.boundary, component))
            control = None if condition.profile else condition.uniform_control(width, height)
            if control is not None and (control[0] != "xy" or tied):
                self._controls[channel := CHANNELS.index(control[0])] = a, control[1]
                self.prescribed[channel] |= component is not None
            elif condition.word or any(extremes(condition.value)):
                raise ProblemError(
                    ("stages", a.stage_name, "boundaries", condition.boundary, condition.name),
                    "a uniform specimen cannot follow this; use solver.driver: elements",
                )
        needed = {("bottom", 1), ("bottom" if tied else "left", 0)}
        rough = held & {("top", 0), ("bottom", 0)} and not (tied or self.prescribed[XX])
        if needed - held or rough or (tied and problem.axisymmetric):
            raise ProblemError(
                ("stages", stage.name),
                "a uniform specimen needs bottom: {uy: 0}, and either left: {ux: 0} with smooth "
                "ends, or in plane strain tied sides with bottom: {ux: 0}",
            )
        self.fixed = np.flatnonzero(self.prescribed)
        self.equation = np.where(self.prescribed, -1, np.cumsum(~self.prescribed) - 1)
        self.active_set = ActiveSet(self.fixed[:0])
        self.external = np.zeros(len(CHANNELS))

    def begin(self, previous: "PointLoading | None") -> None:
        """Take up the present value of each channel that starts afresh."""
        before = previous.schedule.memory if previous else {}
        origin = np.array(before.get("origin", np.zeros(len(CHANNELS))))
        present = np.where(self.prescribed, self.system.x, self.system.response)
        for channel in range(len(CHANNELS)):
            active = self._controls.get(channel, (None,))[0]
            if (
                active is None
                or self.schedule.is_new(active)
                or behaviour(active).counts_from_stage
            ):
                origin[channel] = present[channel]
        self.schedule.memory = {"origin": origin, "halts": before.get("halts", np.zeros(0))}

    def targets(self, time: float) -> Array:
        """The value of each channel. A stress that nothing holds is released over the stage."""
        origin = self.schedule.memory["origin"]
        values = origin * np.where(self.prescribed, 1.0, self.schedule.unreleased(time))
        values[WATER:] *= self.prescribed[WATER:]
        for channel, (active, factor) in self._controls.items():
            of_initial, plain = self.schedule.blend(active, time)
            of_initial = 1.0 if behaviour(active).counts_from_stage else of_initial
            values[channel] = of_initial * origin[channel] + factor * plain
        return values

    def linear_solver(self) -> LinearSolver:
        unit = np.where(np.arange(len(CHANNELS)) <= XY, STRAIN_PER_KPA, 1.0)
        return BandedSolver(Condensation(FullPattern(), self.equation, np.arange(len(unit))), unit)

    def is_smooth(self, start: float, end: float, formula: Formula) -> bool:
        return False

    def begin_step(self, start: float, end: float, formula: Formula) -> None:
        self.external[:] = self.targets(end) * ~self.prescribed

    def prescribe(self, x: Array, time: float) -> None:
        x[self.fixed] = self.targets(time)[self.fixed]

    def residual_terms(self) -> list[Step]:
        return []

    def jacobian_terms(self) -> list[Step]:
        return []

    def check(self) -> list[Step]:
        return []

    def accept(self) -> None:
        pass

    def changes(self, time: float) -> tuple[float, float]:
        change = np.abs(self.targets(time) - self.targets(0.0))
        strains = self.prescribed & (np.arange(len(CHANNELS)) <= XY)
        stresses = ~self.prescribed & (np.arange(len(CHANNELS)) <= XY)
        return change[stresses].max(initial=0), change[strains].max(initial=0)

    def switches_on(self) -> bool:
        return False
