"""A uniform specimen through its stages, with the interface of `Simulation`."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np

from constitutive.law import Array
from fem import conditions, quantities, start
from fem.doubts import doubts
from fem.errors import ProblemError, SolutionError
from fem.point.control import AIR, ROOT_2, WATER, XX, XY, YY, Control
from fem.point.specimen import Specimen
from fem.problem import Problem
from fem.sampling import Field
from fem.signals import JUMP
from fem.simulation import Step, limit_of
from fem.state import State
from fem.stepping import LEAST_SE, LEAST_STRAIN, REJECT
from fem.system import System

FEWEST_STEPS = 50
TIGHTER = 0.2  # than the elements' step tolerance, since steps here are cheap
# The clock. NEXT and LAST are lengths of steps, and MARK is what `until` counts from.
STAGE, TIME, NEXT, LAST, STEPS, MARK = range(6)


class PointSimulation:
    """A prescribed pore pressure acts at once throughout, so permeability plays no part."""

    def __init__(self, problem: Problem) -> None:
        mesh, stages = problem.mesh, problem.stages
        cells = sum(len(block.cells) for block in mesh.blocks)
        if cells > 1 or mesh.dim > 2 or problem.gravity or problem.probes:
            message = "the point driver takes a rectangle of one cell, with no gravity or probes"
            raise ProblemError(("solver", "driver"), message)
        system = System(problem)
        start.initialise(system, mesh.regions)
        self.problem, self.active, self.unknowns = problem, frozenset(mesh.regions), 5
        self._specimen = Specimen(system.active[0], problem.axisymmetric)
        starts = accumulate((stage.duration for stage in stages), initial=0.0)
        acting, ties = conditions.in_force(stages), conditions.ties_in_force(stages)
        self._controls = [
            Control(problem, stage, time, now, bool(tied))
            for stage, time, now, tied in zip(stages, starts, acting, ties, strict=False)
        ]
        has_void_ratio = problem.initial[mesh.regions[0]].void_ratio is not None
        pores = quantities.pore_units(self._specimen.material, has_void_ratio)
        self._units = (
            pores | quantities.tensor_units(2) | dict(self._specimen.material.skeleton.state)
        )
        self._n_pores, force = len(pores), "kN" if problem.axisymmetric else "kN/m"
        self.columns = {f"mean.{name}": unit for name, unit in self._units.items()}
        self.columns |= {"top.fx": force, "top.fy": force, "top.ux": "m", "top.uy": "m"}
        width, self._height = np.ptp(mesh.points, axis=0)
        self._area = math.pi * width**2 if problem.axisymmetric else width
        self._doubts = list(doubts(problem))
        self._limits = [limit_of(stage, self.columns) for stage in stages]
        self._clock, self._halts = np.array([-1.0, 0, 0, 0, 0, 0]), np.zeros(0)
        self._origin, self._rate, self._missed = np.zeros(5), np.zeros(5), np.zeros(2)
        self._trend, self._suctions = np.zeros(10), np.repeat(self._specimen.old.pores.suction, 2)

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        retention = self._specimen.material.retention
        note = retention.warning(*self._suctions) if retention else None
        return self._doubts + ([note] if note else [])

    def steps(self) -> Iterator[Step]:
        """Solve what is left, yielding after each step, or raise `SolutionError`."""
        clock, specimen = self._clock, self._specimen
        while True:
            index = int(clock[STAGE])
            if index < 0 or clock[TIME] >= self._controls[index].stage.duration:
                if (index := index + 1) == len(self._controls):
                    return
                mark = self.row()[limit[0]] if (limit := self._limits[index]) else 0.0
                clock[:] = index, 0, 1e-4 * self._controls[index].stage.duration, 0, 0, mark
                self._controls[index].begin(self._origin, specimen.unknowns, specimen.response)
            control, limit = self._controls[index], self._limits[index]
            dt, iterations = self._step(control)
            time, stage = float(clock[TIME]), control.stage
            if limit:
                clock[MARK], met = limit[1].follow(clock[MARK], self.row()[limit[0]])
                if met:
                    self._halts = np.append(self._halts, control.start + time)
                    clock[TIME] = stage.duration
            fraction = float(clock[TIME] / stage.duration)
            yield Step(stage.name, control.start + time, dt, iterations, fraction, fraction >= 1)

    def _step(self, control: Control) -> tuple[float, int]:
        clock, specimen, stage, iterations = self._clock, self._specimen, control.stage, 0
        time, before = float(clock[TIME]), self._watch(specimen.old)
        stop = control.next_stop(time)
        if stage.steps:
            done = math.floor(time / stage.duration * stage.steps + 1e-9) + 1
            stop = stage.duration if done >= stage.steps else stage.duration * done / stage.steps
            clock[NEXT] = stage.duration
        shortest = 1e-3 * JUMP * stage.duration
        while clock[STEPS] < self.problem.settings.max_steps and clock[NEXT] > 1e-3 * shortest:
            gap = stop - time
            end = stop if gap <= 1.05 * clock[NEXT] else time + min(clock[NEXT], gap / 2)
            dt, targets = end - time, control.targets(self._origin, end, self._halts)
            guess = specimen.unknowns + dt * self._rate * (clock[LAST] > 0)
            with np.errstate(all="ignore"):
                x = specimen.solve(control.prescribed, targets, guess, dt)
            iterations += specimen.iterations
            if x is None:
                clock[NEXT], self._rate[:] = dt / 4, 0.0
                continue
            change = self._watch(specimen.new) - before
            error = 0.0 if stage.steps else self._error(before, change, dt)
            clock[NEXT] = dt * min(max(0.9 / math.sqrt(error + 1e-12), 0.2), 3.0)
            clock[NEXT] = min(max(clock[NEXT], shortest), stage.duration / FEWEST_STEPS)
            if error <= REJECT or dt <= 2 * shortest:
                self._rate[:], self._trend[:] = (x - specimen.unknowns) / dt, change
                specimen.accept(x)
                self._missed += specimen.response[WATER:] * ~control.prescribed[WATER:]
                suction = x[AIR] - x[WATER]
                self._suctions[:] = min(self._suctions[0], suction), max(self._suctions[1], suction)
                clock[TIME], clock[LAST], clock[STEPS] = end, dt, clock[STEPS] + 1
                return dt, iterations
        reason = "no state meets the conditions; the load may be more than the soil can carry"
        if specimen.old.pores.void_ratio[0] < 1e-3:
            reason = "the void ratio falls to zero"
        if clock[STEPS] >= self.problem.settings.max_steps:
            reason = f"the stage needs more than solver.max_steps = {clock[STEPS]:.0f} steps"
        raise SolutionError(stage.name, control.start + time, (0.0, 0.0), "stress", reason)

    @staticmethod
    def _watch(state: State) -> Array:
        pores = state.pores
        return np.concatenate(
            [state.points.stress[0], pores.pore_stress, pores.se, state.strain[0]]
        )

    def _error(self, before: Array, change: Array, dt: float) -> float:
        """As for elements: the distance from the line through the last two states."""
        last = self._clock[LAST]
        miss = np.abs(change - dt / last * self._trend) * dt / (dt + last) if last else abs(change)
        stress = max(1.0, np.abs(before[:5]).max())
        worst = max(miss[:5].max() / stress, miss[5] / LEAST_SE, miss[6:].max() / LEAST_STRAIN)
        return float(worst / (TIGHTER * self.problem.settings.step_tolerance))

    def row(self) -> Array:
        """The present values of `columns`."""
        specimen, state = self._specimen, self._specimen.old
        pores = quantities.pore_values(specimen.material, state.pores)[0, : self._n_pores]
        tensors = quantities.tensor_values(state.points.stress, state.strain)[0]
        force = -self._area * specimen.response[[XY, YY]] / [ROOT_2, 1]
        movement = -self._height * specimen.unknowns[[XY, YY]] * [ROOT_2, 1]
        return np.concatenate([pores, tensors, state.points.state[0], force, movement])

    def history(self) -> dict[str, float]:
        """`row`, by column."""
        return dict(zip(self.columns, self.row().tolist(), strict=True))

    def fields(self) -> dict[str, Field]:
        """The present state at the points of the cell."""
        points, strain = self.problem.mesh.points, self._specimen.unknowns
        gradient = np.array([[strain[XX], 0], [ROOT_2 * strain[XY], strain[YY]]])
        values = np.repeat(self.row()[:, None], len(points), axis=1)
        uniform = zip(self._units.items(), values, strict=False)
        return {"displacement": Field(-(points - points.min(axis=0)) @ gradient, "m")} | {
            name: Field(row, unit) for (name, unit), row in uniform
        }

    def balance(self) -> dict[str, float]:
        """The mass that sealed steps have missed, over the volume of the pores."""
        porosity = 1 - self._specimen.medium.solids
        return dict(zip(("water", "air"), np.abs(self._missed / porosity).tolist(), strict=True))

    def snapshot(self) -> dict[str, Array]:
        """All that `restore` needs to carry on from here."""
        return {name: array.copy() for name, array in self._arrays().items()}

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Take up a `snapshot`."""
        self._halts = np.empty_like(snapshot["halts"])
        for name, array in self._arrays().items():
            array[:] = snapshot[name]

    def _arrays(self) -> dict[str, Array]:
        own = "clock", "halts", "origin", "rate", "trend", "missed", "suctions"
        arrays = {name: getattr(self, f"_{name}") for name in own} | dict(
            self._specimen.old.arrays()
        )
        return arrays | {"unknowns": self._specimen.unknowns, "response": self._specimen.response}
