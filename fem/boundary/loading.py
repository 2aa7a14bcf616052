"""Everything that acts on a mesh during one stage, as a function of time.

Whatever force is out of balance when a stage begins (a support let go, soil placed or dug out, an
initial stress with no load to match) is first credited to the loads the stage names, as their
present value. The rest is released evenly over the stage.
"""

from functools import cached_property

import numpy as np

from constitutive.law import Array
from fem import linear
from fem.assembly import norms
from fem.boundary.flows import Flows
from fem.boundary.forces import Forces
from fem.boundary.in_force import state_key, value_key
from fem.boundary.laying import level_before
from fem.model.formula import Formula

INDEPENDENT = 1e-10  # a load whose shape differs from others' by less is not told apart from them
RUNAWAY = 2.0  # times the mesh's size and any prescribed movement: no soil that stands moves so far


class Loading(Forces, Flows):
    """A stage's conditions, summed into the vectors of the global system. It is a `StageLoading`.

    It takes the arguments of `ConditionsInForce`.
    """

    def linear_solver(self) -> linear.LinearSolver:
        """A solver for the free equations."""
        problem, dofs = self.system.problem, self.system.dofs
        return linear.choose(
            problem.mesh, dofs, self.equation, self.tied_pairs, problem.settings.linear
        )

    def begin(self, previous: "Loading | None") -> None:
        """Take up the present state, as `previous` left it."""
        self._followed = np.zeros(0)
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

    def begin_step(self, start: float, end: float, formula: Formula) -> Array:
        """Prepare for trials of a step. Returns its external forces and supplies of water."""
        external = self.forces(end)
        if self.system.deforms:
            self._hand_to_followers(end, external)
        self._add_supplies(start, end, formula, external)
        return external

    def prescribe(self, x: Array, time: float) -> None:
        """Make `x` meet the Dirichlet conditions and the ties.

        Newton's updates move tied unknowns alike, so they would never close a gap between them.
        Extrapolating from step to step would widen one of round-off until it tore the mesh.
        """
        problem, memory = self.system.problem, self.schedule.memory
        if self.tied_pairs.size:
            tied, first = self.tied_pairs.ravel(), memory[f"x/{self.stage.name}"]
            x[tied] = first[tied] + self.project_to_free(x - first)[tied]
        for (active, condition, _), unknowns in self.constraints.prescribed:
            began = self.stage.name if condition.counts_from_stage else active.stage_name
            initial, value = memory[f"x/{began}"][unknowns], self.schedule.blend(active, time)
            if condition.counts_from_stage and not value.plain:
                x[unknowns] = initial
            else:
                points = problem.mesh.points
                if self.system.deforms and condition.reads_positions:
                    since = memory[f"x/{began}"] if condition.counts_from_stage else self.system.x
                    points = self.system.positions(since)
                at = points[self.system.dofs.node[unknowns]]
                x[unknowns] = condition.prescribed_values(problem, at, initial, value)

    def add_residual(self, x: Array, residual: Array) -> None:
        """Add the pressures and the outflows that depend on the trial `x`."""
        for follower in self._followers if self.system.deforms else ():
            follower.add_residual(x, residual)
        self._add_outflows(x, residual)

    def add_jacobian(self, matrix: Array) -> Array:
        """The CSR values `matrix` with the derivatives of the last `add_residual`."""
        for follower in self._followers if self.system.deforms else ():
            follower.add_jacobian(matrix)  # in finite strain, no matrix is used twice
        return self._with_outflow_slopes(matrix)

    def check_trial(self, x: Array) -> None:
        """Refuse a converged `x` at which soil that can yield has run away.

        Under a load just past collapse, a trace of stiffness finds equilibrium kilometres off.
        """
        system = self.system
        moved = (x - self.schedule.memory[f"x/{self.stage.name}"])[system.mechanical]
        if norms.largest(moved) <= self._runaway or all(r.skeleton.linear for r in system.active):
            return
        distance, is_driven = np.abs(moved), self.equation[system.mechanical] < 0
        if distance.max() > self._runaway + RUNAWAY * distance[is_driven].max(initial=0):
            reason = "the soil runs away, by more than the size of the mesh"
            raise system.failure(int(system.mechanical[distance.argmax()]), reason)

    @cached_property
    def _runaway(self) -> float:
        return RUNAWAY * self.system.problem.mesh.size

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
