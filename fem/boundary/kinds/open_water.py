"""Water that stands on the ground: a river or reservoir, and the ponds that rain leaves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from fem.boundary.condition import (
    BoundaryCondition,
    Bounds,
    FaceTrial,
    Outflow,
    Surroundings,
    register,
)
from fem.boundary.faces import Faces
from fem.model.problem import Problem
from fem.model.time_functions import extremes

ON_WATERLINE = 1e-9  # of the mesh's size: a node this little above the level is at it
FAR_ABOVE = 10.0  # times the mesh's size: a level so far over its top has another datum or unit
DEEP_POND = 1.0  # m: deeper water would find its own level


@register
class WaterLevel(BoundaryCondition):
    """Open water up to an elevation, in m.

    Below it pw = gamma_w (level - elevation), the same pressure pushes on the face, and air can
    bubble out but not enter. Above it the face seeps, and any vent is open.
    """

    name = "water_level"
    channel = fluid = "water"
    unit = "m"
    partners = outlasts = ("rain", "evaporation", "ponding")
    needs_its_fluid = False
    floods = True
    bounds_rank = -1

    def first_value(self, faces: Faces, x: Array) -> float:
        return float(faces.elevation.min(initial=faces.problem.mesh.points[:, -1].max()))

    def forces(self, faces: Faces, value: float) -> Array:
        weight = faces.problem.fluids.water_weight
        return -faces.integral(lambda at: weight * np.maximum(value - at[..., -1], 0.0)).normal

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        problem, depth = faces.problem, value - faces.elevation
        wet = depth >= -ON_WATERLINE * problem.mesh.size
        pressure = problem.fluids.water_weight * np.maximum(depth, 0.0)
        is_open = faces.is_vented[:, None] & ~wet
        air = Bounds(np.where(is_open, 0.0, -np.inf), np.where(wet | is_open, pressure, np.inf))
        return Bounds(np.where(wet, pressure, -np.inf), pressure), air._replace(fluid="air")

    def stress_per_unit(self, faces: Faces) -> float:
        return faces.problem.fluids.water_weight

    def check(self, problem: Problem) -> str | None:
        if not problem.gravity:
            return "needs `gravity: true`. Without gravity, give `pw` and `pressure`."
        top = problem.mesh.points[:, -1].max()
        if (highest := extremes(self.value)[1]) > top + FAR_ABOVE * problem.mesh.size:
            return (
                f"reaches {highest:g} m, but the mesh ends at {top:g} m. It is an elevation in the "
                "mesh's coordinates; check its unit and its datum."
            )
        return None

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        yield from super().warnings(faces, surroundings)
        lowest, highest = extremes(self.value)
        if len(faces.sides) and highest < (foot := faces.elevation.min()) - faces.problem.mesh.size:
            yield (
                f"stays far below that boundary, whose foot is at {foot:g} m; it is an elevation "
                "in the mesh's coordinates, and not a depth"
            )
        tables = [own.water_table for own in faces.problem.initial.values()]
        heights = [height for table in tables for _, height in table or ()]
        if not faces.problem.water and not np.isclose([[lowest], [highest]], heights).any(1).all():
            yield (
                "adds the water's weight alone, since `fluids` has no water; the pore pressures "
                "stay those of `initial.water_table`. Put that at the same level, or solve the flow"
            )


class StandingWater(WaterLevel):
    """That which an initial water table above the ground implies. Any other condition ends it."""

    is_implied = True

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        return iter(())


@register
@dataclass(frozen=True)
class Ponding(BoundaryCondition):
    """The depth, in m, to which water may stand on the ground before it runs off.

    Each node stores pw / gamma_w of water on its plan area, which soaks in or evaporates later.
    """

    name = "ponding"
    channel = fluid = "water"
    unit = "m"
    signed = False
    acts_at_once = sheds_runoff = stores_water = True
    partners = outlasts = ("rain", "evaporation")
    bounds_rank = 1

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        return (Bounds(upper=faces.problem.fluids.water_weight * value),)

    def outflow(self, faces: Faces, trial: FaceTrial) -> Outflow:
        weight = faces.problem.fluids.water_weight
        is_ponded = (trial.pw > 0) & ~trial.is_flooded
        depth = np.where(is_ponded, trial.pw / weight, 0.0)
        return Outflow(
            faces.plan_area * (depth - trial.state), faces.plan_area * is_ponded / weight, depth
        )

    def stored_forces(self, faces: Faces, state: Array) -> Array:
        pressure = faces.problem.fluids.water_weight * state.mean(axis=1)
        return -pressure[:, None, None] * faces.normal

    def check(self, problem: Problem) -> str | None:
        named = {c.name for stage in problem.stages for c in stage.conditions}
        return None if "rain" in named else "would have no effect without `rain`. Add that."

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        yield from super().warnings(faces, surroundings)
        if (depth := extremes(self.value)[1]) > DEEP_POND:
            yield (
                f"is {depth:g} m deep, but a pond never flows along the ground; give its unit, "
                "such as cm, or use `water_level`"
            )
