"""Laying a stage's conditions on the sides where each acts, and how open water meets the rest."""

from collections.abc import Sequence

import numpy as np

from fem.boundary.condition import Applied, behaviour, union
from fem.boundary.faces import Boundary, Faces
from fem.model.conditions import ActiveCondition
from fem.model.time_functions import extremes


def laid_on(boundary: Boundary, active: Sequence[ActiveCondition]) -> list[Applied]:
    """Each condition that has not been lifted, with the sides on which it acts."""
    claimed = boundary.claims([a for a in active if not behaviour(a).adds_up])
    applied = []
    for a in (a for a in active if a.condition.value is not None):
        condition = behaviour(a)
        sides = boundary.sides(condition.boundary) if condition.adds_up else claimed[id(a)]
        sides = sides if condition.reaches_buried else sides[boundary.exposed[sides]]
        applied.append(Applied(a, condition, Faces(boundary, sides)))
    return _with_vents_flooded(applied)


def _with_vents_flooded(applied: list[Applied]) -> list[Applied]:
    """A vent cannot hold pa under water, so open water takes over the vents on its sides."""
    waters = [a for a in applied if a.condition.floods]
    kept, flooded = [], union(waters)
    for a in applied:
        is_vent = a.condition.fluid == "air" and not any(extremes(a.condition.value))
        if is_vent and np.isin(a.faces.sides, flooded).any():
            for water in waters:
                water.faces.is_vented |= np.isin(water.faces.sides, a.faces.sides)
            a = a._replace(faces=Faces(a.faces.boundary, np.setdiff1d(a.faces.sides, flooded)))
        kept.append(a)
    return kept


def level_before(faces: Faces, waters: Sequence[tuple[Faces, float]] | None) -> float:
    """The level, in m, at which water stood against some faces; -inf if it did not.

    Args:
        faces: the faces.
        waters: the open water of the stage before. None at the start, when the initial water
            table at their lowest point counts.
    """
    if waters is not None:
        levels = [
            level for own, level in waters if np.isin(own.corners, faces.corners).all(1).any()
        ]
        return max(levels, default=-np.inf)
    if not len(faces.sides):
        return -np.inf
    side, corner = np.unravel_index(faces.elevation.argmin(), faces.corners.shape)
    block = faces.problem.mesh.blocks[faces.boundary.blocks[faces.sides[side]]]
    return float(faces.problem.initial[block.region].table_at(faces.positions[side, corner]))
