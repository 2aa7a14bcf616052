"""Everything that acts on a mesh during one stage, as a function of time.

Whatever force is out of balance when a stage begins (a support let go, soil placed or dug out, an
initial stress with no load to match) is first credited to the loads the stage names, as their
present value. The rest is released evenly over the stage.
"""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np

from constitutive.law import Array
from fem import linear
from fem.assembly.system import System
from fem.boundary.active_set import ActiveSet
from fem.boundary.condition import Applied, FaceTrial, Outflow, behaviour, union
from fem.boundary.constraints import Constraints
from fem.boundary.faces import NO_SIDES, Boundary, Faces
from fem.boundary.follower import Follower
from fem.boundary.laying import laid_on, level_before
from fem.mesh import Mask
from fem.model.conditions import ActiveCondition
from fem.model.problem import Stage
from fem.model.schedule import Schedule
from fem.model.time_functions import extremes

INDEPENDENT = 1e-10  # a load whose shape differs from others' by less is not told apart from them


class Loading:
    """A stage's conditions, summed into the vectors of the global system.

    `time` counts from the start of the stage, in s. Forces are in kN and volumes in m3, per metre
    in plane strain.

    Args:
        system: the equations that it loads.
        stage, start: the stage, and the time at which it begins.
        active: the conditions in force, with those that have been lifted.
        ties: the pairs of boundaries that move alike.
        boundary: the named sides of the regions that are present.
        present: a mask of the unknowns that are solved for.
    """

    def __init__(
        self,
        system: System,
        stage: Stage,
        start: float,
        active: Sequence[ActiveCondition],
        ties: Sequence[tuple[str, str]],
        boundary: Boundary,
        present: Mask,
    ) -> None:
        self.system, self.stage, self.start, self.boundary = system, stage, start, boundary
        self.schedule = Schedule(stage, start, active)
        self.applied = laid_on(boundary, active)
        self.named = {(a.condition.boundary, behaviour(a).fluid) for a in active}  # if sealed too
        order = {id(a): k for k, a in enumerate(boundary.by_precedence(active))}
        ranked = sorted(self.applied, key=lambda applied: order[id(applied.active)])
        self.constraints = Constraints(boundary, stage.name, ranked, ties, present)
        self.equation, self.tied_pairs = self.constraints.equation, self.constraints.pairs
        self.fixed = np.concatenate([NO_SIDES, *(dofs for _, dofs in self.constraints.prescribed)])

        dofs, names = system.dofs, boundary.names
        self.loads = [a for a in self.applied if a.condition.supplies("unit_forces")]
        self.load_patterns = np.zeros((len(self.loads), dofs.size))
        self._load_totals = np.zeros((len(self.loads), len(names), dofs.dim))
        self._lay_loads(self.loads)
        self._followed = np.zeros(0)  # the unknowns that the faces were last moved to
        self._following = [a for a in self.loads if a.condition.follows and system.problem.finite]
        self._followers = [Follower(a.faces, a.condition.profile) for a in self._following]
        self.other_loads = [a for a in self.applied if a.condition.supplies("forces")]

        self.buried_drains = [
            a
            for a in self.applied
            if a.condition.name == "pw"
            and not any(extremes(a.condition.value))
            and not boundary.exposed[a.faces.sides].all()
        ]
        self.rates = [a for a in ranked if a.condition.supplies("unit_inflow")]
        self.inflow_patterns = np.zeros((len(self.rates), dofs.size))
        self.inflow_totals = np.zeros((len(self.rates), len(names)))
        self._lay_rates()

        self.outflows: list[tuple[Applied, Outflow]] = []  # of the last trial
        self._exchanging = [a for a in ranked if a.condition.supplies("outflow")]
        self._storing = [a for a in ranked if a.condition.supplies("stored_forces")]
        bounded = (a for a in ranked if a.condition.supplies("pressure_bounds"))
        self._bounded = sorted(bounded, key=lambda a: a.condition.bounds_rank)
        self._lay_bounds()

    def _lay_loads(self, loads: Sequence[Applied]) -> None:
        for k, applied in enumerate(self.loads):
            if any(applied is own for own in loads):
                _, condition, faces = applied
                forces = np.asarray(condition.unit_forces(faces))
                self.load_patterns[k] = self.boundary.spread(faces.displacements, forces)
                self._load_totals[k] = self.boundary.totals(faces.sides, forces.sum(axis=1))

    def _lay_rates(self) -> None:
        for k, (_, condition, faces) in enumerate(self.rates):
            areas = np.asarray(condition.unit_inflow(faces))
            self.inflow_patterns[k] = self.boundary.spread(faces.water, areas)
            self.inflow_totals[k] = self.boundary.totals(faces.sides, areas.sum(axis=1))

    def _follow_the_body(self) -> None:
        """In finite strain, move the faces, and the pressures on them, to the converged state."""
        system, boundary = self.system, self.boundary
        if not system.deforms or np.array_equal(system.x, self._followed):
            return
        self._followed = system.x.copy()
        u = system.x[system.dofs.displacement[boundary.nodes]]
        for k, block in enumerate(boundary.mesh.blocks):
            if (region := system.regions[block.region]).is_placed:
                u[boundary.blocks == k] -= region.origin[boundary.nodes[boundary.blocks == k]]
        boundary.move(boundary.mesh.points[boundary.nodes] + u)
        self._lay_loads(self._following)

    def laid_on(self, system: System, boundary: Boundary) -> "Loading":
        """A copy with the same nodal loads, for a `system` that differs only in its shape."""
        self._follow_the_body()
        twin = copy.copy(self)
        twin.system, twin.boundary = system, boundary
        for name in ("applied", "loads", "other_loads", "_storing"):
            own = [a._replace(faces=Faces(boundary, a.faces.sides)) for a in getattr(self, name)]
            setattr(twin, name, own)
        return twin

    def _lay_bounds(self) -> None:
        """Find the unknowns that may be bounded, and the share of each rate that draws on them."""
        bounding = {
            fluid: [
                a
                for a in self._bounded
                if any(b.fluid == fluid for b in a.condition.pressure_bounds(a.faces, 0.0))
            ]
            for fluid in ("water", "air")[: self.system.dofs.n_fluids]
        }
        self.bounded_sides = {fluid: union(own) for fluid, own in bounding.items()}
        self.runoff_sides = union(a for a in self.applied if a.condition.sheds_runoff)
        unknowns = [
            self.boundary.unknowns(sides, self.system.dofs.dim + k).ravel()
            for k, sides in enumerate(self.bounded_sides.values())
        ]
        candidates = np.unique(np.concatenate([NO_SIDES, *unknowns]))
        self.active_set = ActiveSet(candidates[self.equation[candidates] >= 0])
        self._drawing = np.minimum(self.inflow_patterns[:, self.active_set.dofs], 0.0)
        self._bounds_follow: list[float] | None = None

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
        kept |= {key(a) for a in self.applied for key in (_value_key, _state_key)}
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
                memory[_value_key(a)] = np.array(value)

        unbalanced = self.system.internal_forces() - self.applied_forces(0.0)
        new = [k for k, a in enumerate(self.loads) if schedule.is_new(a.active)]
        if new:
            shapes = np.array([self.project_to_free(p) for p in self.load_patterns[new]])
            free = self.project_to_free(unbalanced)
            credits = np.linalg.lstsq(shapes.T, free, rcond=INDEPENDENT)[0]
            for k, credit in zip(new, credits, strict=True):
                memory[_value_key(self.loads[k])] += credit
            unbalanced -= credits @ self.load_patterns[new]
        memory["release"] = self.project_to_free(unbalanced)

    def project_to_free(self, forces: Array) -> Array:
        """What the free unknowns take of `forces`: nothing if prescribed, the mean if tied."""
        row = self.equation + 1
        mean = np.bincount(row, forces) / np.maximum(np.bincount(row), 1)
        mean[0] = 0.0
        return mean[row]

    def value(self, applied: Applied, time: float) -> float:
        """The value of any condition but a Dirichlet one, which has a value at each node."""
        of_initial, plain = self.schedule.blend(applied.active, time)
        return of_initial * float(self.schedule.memory.get(_value_key(applied), 0.0)) + plain

    def final_values(self) -> dict[tuple[str, str], float]:
        """Each value at the end of the stage, by boundary and name."""
        return {
            (a.condition.boundary, a.condition.name): self.value(a, self.stage.duration)
            for a in self.applied
        }

    def water_levels(self, time: float) -> list[tuple[Faces, float]]:
        """Each body of open water: the faces that it may cover, and its level in m."""
        flooding = [a for a in self.applied if a.condition.floods and len(a.faces.sides)]
        return [(a.faces, self.value(a, time)) for a in flooding]

    def load_values(self, time: float) -> Array:
        """The value of each of `loads`."""
        return np.array([self.value(a, time) for a in self.loads])

    def applied_forces(self, time: float) -> Array:
        """The nodal forces of the conditions."""
        self._follow_the_body()
        total = self.load_values(time) @ self.load_patterns
        for faces, forces in self._other_forces(time):
            total += self.boundary.spread(faces.displacements, forces)
        return total

    def force_totals(self, time: float) -> Array:
        """(boundary, axis): the force of the conditions on each named boundary."""
        self._follow_the_body()
        totals = self._load_totals.T.dot(self.load_values(time)).T
        for faces, forces in self._other_forces(time):
            totals += self.boundary.totals(faces.sides, forces.sum(axis=1))
        return totals

    def _other_forces(self, time: float) -> list[tuple[Faces, Array]]:
        found = [
            (a.faces, a.condition.forces(a.faces, self.value(a, time))) for a in self.other_loads
        ]
        found += [
            (a.faces, a.condition.stored_forces(a.faces, self._state(a))) for a in self._storing
        ]
        return [(faces, forces) for faces, forces in found if forces is not None]

    def _state(self, applied: Applied) -> Array:
        """(side, corner): what the last converged step left to a condition."""
        state = self.schedule.memory.get(_state_key(applied))
        return np.zeros(applied.faces.water.shape) if state is None else state[applied.faces.water]

    def forces(self, time: float) -> Array:
        """All external forces, with what is yet to be released."""
        release = self.schedule.unreleased(time) * self.schedule.memory["release"]
        return self.applied_forces(time) + release

    def begin_step(self, start: float, end: float) -> Array:
        """Prepare for trials of a step. Returns its external forces and supplies of water."""
        self._step, external = (start, end), self.forces(end)
        if self.system.deforms:
            self._begin_moving_step(end, external)
        self.depths = np.zeros(len(self.rates))  # of water from each rate in this step, in m
        for k, a in enumerate(self.rates):
            of_initial, plain = self.schedule.integral(a.active, start, end)
            self.depths[k] = of_initial * self.schedule.memory[_value_key(a)] + plain
        if self.rates:
            external += self.depths @ self.inflow_patterns
        if self.active_set.dofs.size:
            self._move_bounds(end)
            self.active_set.begin(self.system.x, -self.depths @ self._drawing)
        return external

    def _begin_moving_step(self, end: float, external: Array) -> None:
        """Hand the pressures over from `external` to the followers, and lay the water anew."""
        for applied, follower in zip(self._following, self._followers, strict=True):
            follower.begin_step(self.system.x, pressure := self.value(applied, end))
            row = next(k for k, load in enumerate(self.loads) if load is applied)
            external -= pressure * self.load_patterns[row]
        self._bounds_follow = None
        if self.rates:
            self._lay_rates()
            self._drawing = np.minimum(self.inflow_patterns[:, self.active_set.dofs], 0.0)

    def _move_bounds(self, time: float) -> None:
        """Bounds may follow a condition's value, as they do a waterline, but never a rate."""
        values = [0.0 if a.condition.is_rate else self.value(a, time) for a in self._bounded]
        if values != self._bounds_follow:
            self._bounds_follow = values
            bounds = [
                (a.faces.water + (bound.fluid == "air"), bound)
                for a, value in zip(self._bounded, values, strict=True)
                for bound in a.condition.pressure_bounds(a.faces, value)
                if bound.fluid in self.bounded_sides
            ]
            self.active_set.set_bounds(self.system.dofs.size, bounds)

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
        (start, end), self.outflows = self._step, []
        for a in self._exchanging:
            flooded = np.isin(a.faces.water, self.active_set.pinned)
            given = x[a.faces.water], self._state(a), flooded, partial(self._conductivity, a.faces)
            trial = FaceTrial(self.value(a, end), end - start, *given)
            if (outflow := a.condition.outflow(a.faces, trial)) is not None:
                self.outflows.append((a, outflow))
                residual += self.boundary.spread(a.faces.water, outflow.volume)

    def _conductivity(self, faces: Faces) -> tuple[Array, Array]:
        found, blocks = np.zeros((2, *faces.corners.shape)), self.boundary.blocks[faces.sides]
        for k in np.unique(blocks):
            region = self.system.regions[self.boundary.mesh.blocks[k].region]
            slots = np.searchsorted(region.corners, faces.corners[blocks == k])
            found[:, blocks == k] = region.vertical_conductivity(slots)
        return found[0], found[1]

    def add_jacobian(self, matrix: Array) -> Array:
        """The CSR values `matrix` with the derivatives of the last `add_residual`."""
        for follower in self._followers if self.system.deforms else ():
            follower.add_jacobian(matrix)  # in finite strain, no matrix is used twice
        matrix = matrix.copy() if self.outflows else matrix
        for a, outflow in self.outflows:
            entries = self.system.dofs.diagonal(a.faces.water)
            np.add.at(matrix, entries, outflow.d_pw)
            if outflow.d_pa is not None and self.system.problem.air:
                np.add.at(matrix, entries + 1, outflow.d_pa)
        return matrix

    def accept(self) -> None:
        """Keep the state that the last trial gave each condition."""
        for a, outflow in self.outflows:
            if outflow.state is not None:
                state = self.schedule.memory[_state_key(a)] = np.zeros(self.system.dofs.size)
                state[a.faces.water] = outflow.state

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


def _value_key(applied: Applied) -> str:
    """Where the memory holds the value from which a condition started."""
    condition = applied.condition
    return f"value/{applied.active.stage_name}/{condition.boundary}/{condition.name}"


def _state_key(applied: Applied) -> str:
    """Where it holds a condition's state, which lasts while that boundary has that kind."""
    return f"state/{applied.condition.boundary}/{applied.condition.name}"
