"""Everything that acts on a mesh during one stage, as a function of time.

Whatever force is out of balance when a stage begins (a support let go, soil placed or dug out, an
initial stress with no load to match) is first credited to the loads the stage names, as their
present value. The rest is released evenly over the stage.
"""

from functools import cached_property, partial

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Attempt, Call, Step
from constitutive.law import Array
from fem import linear
from fem.boundary.condition import Applied
from fem.boundary.faces import NO_SIDES
from fem.boundary.flows import Flows
from fem.boundary.forces import Forces
from fem.boundary.in_force import state_key, value_key
from fem.boundary.laying import level_before
from fem.mesh.elements import Indices
from fem.model.formula import Formula

INDEPENDENT = 1e-10  # a load whose shape differs from others' by less is not told apart from them
RUNAWAY = 2.0  # times the mesh's size and any prescribed movement: no soil that stands moves so far


class Loading(Forces, Flows):
    """A stage's conditions, summed into the vectors of the global system. It is a `StageLoading`.

    It takes the arguments of `ConditionsInForce`.
    """

    @cached_property
    def external(self) -> Array:
        """The external forces and the supplies of water in the present step."""
        return np.zeros(self.system.dofs.size)

    def linear_solver(self) -> linear.LinearSolver:
        """A solver for the free equations."""
        problem, dofs = self.system.problem, self.system.dofs
        drains = any(region.material.retention for region in self.system.active)
        free = self.equation, self.tied_pairs
        return linear.choose(problem.mesh, dofs, *free, problem.settings.linear, drains)

    def begin(self, previous: "Loading | None") -> None:
        """Take up the present state, as `previous` left it."""
        self._followed = np.zeros(0)
        vars(self).pop("_steady", None)
        self._follow_the_body()
        schedule, before = self.schedule, previous.schedule.memory if previous else {}
        kept = {"halts", *(f"x/{a.stage_name}" for a in schedule.active)}
        kept |= {key(a) for a in self.applied for key in (value_key, state_key)}
        memory = schedule.memory = {name: value for name, value in before.items() if name in kept}
        memory[f"x/{self.stage.name}"] = self.system.x.copy()
        reached = previous.final_values() if previous else {}
        waters = previous.water_levels(previous.stage.duration) if previous else None
        for a in self.applied:
            if schedule.is_new(a.active) and not a.condition.supplies("prescribed_values"):
                first = a.condition.first_value(a.faces, self.system.x)
                if a.condition.floods:
                    first = max(first, level_before(a.faces, waters))
                value = reached.get((a.condition.boundary, a.condition.name), first)
                memory[value_key(a)] = np.array(value)

        unbalanced = self.system.internal_forces() - self.applied_forces(0.0)
        new = [k for k, a in enumerate(self.loads) if schedule.is_new(a.active)]
        if new:
            shapes = np.array([self.project_to_free(p) for p in self.load_patterns[new]])
            free = self.project_to_free(unbalanced)
            credits = np.linalg.lstsq(shapes.T, free, rcond=INDEPENDENT)[0]
            for k, credit in zip(new, credits, strict=True):
                memory[value_key(self.loads[k])] += credit
            unbalanced -= credits @ self.load_patterns[new]
        memory["release"] = self.project_to_free(unbalanced)

    def begin_step(self, start: float, end: float, formula: Formula) -> None:
        """Prepare for trials of a step, and fill `external`."""
        self.external[:] = self.forces(end)
        if self.system.deforms:
            self._hand_to_followers(end, self.external)
        self._add_supplies(start, end, formula, self.external)

    def prescribe(self, x: Array, time: float) -> None:
        """Make `x` meet the Dirichlet conditions and the ties.

        Newton's updates move tied unknowns alike, so they would never close a gap between them.
        Extrapolating from step to step would widen one of round-off until it tore the mesh.
        """
        if self.tied_pairs.size:
            tied, first = self.tied_pairs.ravel(), self.schedule.memory[f"x/{self.stage.name}"]
            x[tied] = first[tied] + self.project_to_free(x - first)[tied]
        changing = self.constraints.prescribed
        if time >= self.schedule.jump_time and not self.system.deforms:
            steady, values, changing = self._steady
            x[steady] = values
        for applied, unknowns in changing:
            x[unknowns] = self._prescribed(applied, unknowns, time)

    @cached_property
    def _steady(self) -> tuple[Indices, Array, list[tuple[Applied, Indices]]]:
        """The unknowns that stay still after any jump, their values, and the other conditions."""
        unknowns, values, changing = [NO_SIDES], [np.zeros(0)], []
        for applied, own in self.constraints.prescribed:
            if self.schedule.is_steady(applied.active):
                unknowns.append(own)
                value = self._prescribed(applied, own, self.schedule.jump_time)
                values.append(np.broadcast_to(value, own.shape))
            else:
                changing.append((applied, own))
        return np.concatenate(unknowns), np.concatenate(values), changing

    def _prescribed(self, applied: Applied, unknowns: Indices, time: float) -> Array:
        (active, condition, _), system, memory = applied, self.system, self.schedule.memory
        began = memory[f"x/{self.stage.name if condition.counts_from_stage else active.stage_name}"]
        value = self.schedule.blend(active, time)
        if condition.counts_from_stage and not value.plain:
            return began[unknowns]
        points = system.problem.mesh.points
        if system.deforms and condition.reads_positions:
            points = system.positions(began if condition.counts_from_stage else system.x)
        at = points[system.dofs.node[unknowns]]
        return condition.prescribed_values(system.problem, at, began[unknowns], value)

    def residual_terms(self) -> list[Step]:
        """Add the pressures and the outflows that depend on the system's trial."""
        trial, followers = self.system.trial, self._followers if self.system.deforms else []
        steps = [each.residual_term(trial.x, trial.residual) for each in followers]
        if self._exchanging:
            steps.append(Call(self._add_outflows, trial.x, trial.residual))
        return steps

    def jacobian_terms(self) -> list[Step]:
        """Add their derivatives to the system's matrix."""
        system, followers = self.system, self._followers if self.system.deforms else []
        steps = [each.jacobian_term(system.trial.x, system.matrix) for each in followers]
        if self._exchanging:
            steps.append(Call(self._add_outflow_slopes, system.matrix))
        return steps

    def check(self) -> list[Step]:
        """Refuse a converged trial in which soil that can yield has run away.

        Under a load just past collapse, a trace of stiffness finds equilibrium kilometres off.
        """
        system = self.system
        if all(region.skeleton.linear for region in system.active):
            return []
        reason = "the soil runs away, by more than the size of the mesh"
        given = self.schedule.memory[f"x/{self.stage.name}"], system.trial.x, system.mechanical
        size, error = float(system.problem.mesh.size), partial(system.failure, reason=reason)
        return [Attempt(_runaway, *given, self.equation, size, error=error)]

    def changes(self, time: float) -> tuple[float, float]:
        """The largest changes that the stage prescribes up to `time`: in kPa, and in m."""
        dofs, initial = self.system.dofs, self.schedule.memory[f"x/{self.stage.name}"]
        x = self.system.x.copy()
        self.prescribe(x, time)
        moved = np.abs(x - initial)
        loads = [
            abs(self.value(a, time) - self.value(a, 0.0)) * a.condition.stress_per_unit(a.faces)
            for a in (*self.loads, *self.other_loads)
        ]
        compressing = np.abs(np.maximum(x, 0) - np.maximum(initial, 0))[dofs.water]
        stress = max(*loads, compressing.max(initial=0), moved[dofs.air].max(initial=0))
        return float(stress), float(moved[dofs.displacement].max())

    def switches_on(self) -> bool:
        """Whether the stage brings soil, a flow or a bound that was not there before."""
        flows = (*self.rates, *self._bounded, *self._exchanging)
        return bool(self.stage.place) or any(self.schedule.is_new(a.active) for a in flows)


@kernel
def _runaway(first: Array, x: Array, mechanical: Indices, equation: Indices, size: float) -> int:
    """The unknown that has moved furthest from `first`, if that is too far, or else -1."""
    furthest, distance, driven = -1, 0.0, 0.0
    for dof in mechanical:
        moved = abs(x[dof] - first[dof])
        if moved > distance:
            furthest, distance = dof, moved
        if equation[dof] < 0:
            driven = max(driven, moved)
    return furthest if distance > RUNAWAY * (size + driven) else -1
