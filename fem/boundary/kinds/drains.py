"""Outlets for water: a drain, and the free drainage of a deep soil."""

from collections.abc import Iterator

import numpy as np

from fem.boundary.condition import BoundaryCondition, FaceTrial, Outflow, Surroundings, register
from fem.boundary.faces import Faces
from fem.boundary.kinds.atmospheric import Seepage
from fem.model.problem import Problem

FACING_DOWN = 1e-3  # of its area: a boundary that shows less from below lets nothing fall out


@register
class Drain(Seepage):
    """An outlet at pw = 0, buried or not, that never supplies water."""

    name = word = "drain"
    reaches_buried = True

    def describe(self, unit: str, carried: bool) -> str:
        return "outlet"


@register
class FreeDrainage(BoundaryCondition):
    """A unit gradient of head: water falls out at k k_rw, per unit of area seen from below."""

    name = word = "free_drainage"
    channel = fluid = key = "water"

    def outflow(self, faces: Faces, trial: FaceTrial) -> Outflow:
        conductivity, by_suction = trial.conductivity()
        opening = trial.dt * faces.area_from_below
        return Outflow(opening * conductivity, -opening * by_suction, d_pa=opening * by_suction)

    def check(self, problem: Problem) -> str | None:
        return None if problem.gravity else "needs `gravity: true`, which is all that drives it."

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        yield from super().warnings(faces, surroundings)
        if np.sum(faces.area_from_below) < FACING_DOWN * faces.corner_area.sum():
            yield "lets no water out, since that boundary does not face down; use `water: seepage`"
