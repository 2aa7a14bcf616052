"""The conditions that are in force on a mesh in one stage: where each acts, and its value."""

from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.condition import Applied, behaviour
from fem.boundary.constraints import Constraints
from fem.boundary.faces import NO_SIDES, Boundary, Faces
from fem.boundary.laying import laid_on
from fem.mesh import Mask
from fem.model.conditions import ActiveCondition
from fem.model.problem import Stage
from fem.model.schedule import Schedule


class ConditionsInForce:
    """A stage's conditions, laid on the mesh, with the unknowns that they leave free.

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
        self.ranked = ranked = sorted(self.applied, key=lambda applied: order[id(applied.active)])
        self.constraints = Constraints(boundary, stage.name, ranked, ties, present)
        self.equation, self.tied_pairs = self.constraints.equation, self.constraints.pairs
        self.fixed = np.concatenate([NO_SIDES, *(dofs for _, dofs in self.constraints.prescribed)])

    def project_to_free(self, forces: Array) -> Array:
        """What the free unknowns take of `forces`: nothing if prescribed, the mean if tied."""
        row = self.equation + 1
        mean = np.bincount(row, forces) / np.maximum(np.bincount(row), 1)
        mean[0] = 0.0
        return mean[row]

    def value(self, applied: Applied, time: float) -> float:
        """The value of any condition but a Dirichlet one, which has a value at each node."""
        of_initial, plain = self.schedule.blend(applied.active, time)
        return of_initial * float(self.schedule.memory.get(value_key(applied), 0.0)) + plain

    def state(self, applied: Applied) -> Array:
        """(side, corner): what the last converged step left to a condition."""
        state = self.schedule.memory.get(state_key(applied))
        return np.zeros(applied.faces.water.shape) if state is None else state[applied.faces.water]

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


def value_key(applied: Applied) -> str:
    """Where the memory holds the value from which a condition started."""
    condition = applied.condition
    return f"value/{applied.active.stage_name}/{condition.boundary}/{condition.name}"


def state_key(applied: Applied) -> str:
    """Where it holds a condition's state, which lasts while that boundary has that kind."""
    return f"state/{applied.condition.boundary}/{applied.condition.name}"
