"""The forces of a stage's conditions, and how they follow the body in finite strain."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.condition import Applied
from fem.boundary.faces import Boundary, Faces
from fem.boundary.follower import Follower
from fem.boundary.in_force import ConditionsInForce


class Forces(ConditionsInForce):
    """The loads, as nodal forces in kN.

    Attributes:
        loads, load_patterns: those in proportion to their values, and their forces per unit.
        other_loads: the rest, such as open water.
    """

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        system, names = self.system, self.boundary.names
        dofs = system.dofs
        self.loads = [a for a in self.applied if a.condition.supplies("unit_forces")]
        self.load_patterns = np.zeros((len(self.loads), dofs.size))
        self._load_totals = np.zeros((len(self.loads), len(names), dofs.dim))
        self._lay_loads(self.loads)
        self._followed = np.zeros(0)  # the unknowns that the faces were last moved to
        self._following = [a for a in self.loads if a.condition.follows and system.problem.finite]
        self._followers = [Follower(a.faces, a.condition.profile) for a in self._following]
        self.other_loads = [a for a in self.applied if a.condition.supplies("forces")]
        self._storing = [a for a in self.ranked if a.condition.supplies("stored_forces")]

    def _lay_loads(self, loads: Sequence[Applied]) -> None:
        for k, applied in enumerate(self.loads):
            if any(applied is own for own in loads):
                _, condition, faces = applied
                forces = np.asarray(condition.unit_forces(faces))
                self.load_patterns[k] = self.boundary.spread(faces.displacements, forces)
                self._load_totals[k] = self.boundary.totals(faces.sides, forces.sum(axis=1))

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

    def laid_on(self, system: System, boundary: Boundary) -> Self:
        """A copy with the same nodal loads, for a `system` that differs only in its shape."""
        self._follow_the_body()
        twin = copy.copy(self)
        twin.system, twin.boundary = system, boundary
        for name in ("applied", "loads", "other_loads", "_storing"):
            own = [a._replace(faces=Faces(boundary, a.faces.sides)) for a in getattr(self, name)]
            setattr(twin, name, own)
        return twin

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
            (a.faces, a.condition.stored_forces(a.faces, self.state(a))) for a in self._storing
        ]
        return [(faces, forces) for faces, forces in found if forces is not None]

    def forces(self, time: float) -> Array:
        """All external forces, with what is yet to be released."""
        release = self.schedule.unreleased(time) * self.schedule.memory["release"]
        return self.applied_forces(time) + release

    def _hand_to_followers(self, end: float, external: Array) -> None:
        """Take the pressures out of `external`, since they depend on each trial."""
        for applied, follower in zip(self._following, self._followers, strict=True):
            follower.begin_step(self.system.x, pressure := self.value(applied, end))
            row = next(k for k, load in enumerate(self.loads) if load is applied)
            external -= pressure * self.load_patterns[row]
