"""Dirichlet conditions on the pore pressures."""

from collections.abc import Iterator

from constitutive.law import Array
from fem.boundary.condition import BoundaryCondition, Surroundings, register
from fem.boundary.faces import Faces
from fem.model.problem import Problem
from fem.model.schedule import Blend
from fem.model.time_functions import extremes

LEVEL_SLACK = 1e-3  # of the mesh's size: a level this near a face is on it


class PorePressure(BoundaryCondition):
    """A pressure in kPa, reached from the one that each node had."""

    unit = "kPa"
    lifted_by = "sealed"
    reaches_buried = True

    def prescribed_component(self, dim: int) -> int:
        return dim + (self.fluid == "air")

    def prescribed_values(self, problem: Problem, at: Array, initial: Array, value: Blend) -> Array:
        return value.of_initial * initial + value.plain

    def uniform_control(self, width: float, height: float) -> tuple[str, float] | None:
        return str(self.fluid), 1.0


@register
class WaterPressure(PorePressure):
    name = "pw"
    channel = fluid = "water"


@register
class AirPressure(PorePressure):
    name = channel = "pa"
    fluid = "air"


@register
class Head(WaterPressure):
    """A total head H, in m: pw = gamma_w (H - elevation)."""

    name = "head"
    unit = "m"
    reads_positions = True

    def prescribed_values(self, problem: Problem, at: Array, initial: Array, value: Blend) -> Array:
        pressure_head = value.plain - (1 - value.of_initial) * at[:, -1] * problem.gravity
        return value.of_initial * initial + problem.fluids.water_weight * pressure_head

    def uniform_control(self, width: float, height: float) -> None:
        return None

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        """How a head on a free face differs from the reservoir that it may be taken for."""
        exposed = faces.boundary.exposed[faces.sides]
        if not faces.problem.gravity or surroundings.is_held(faces.normal * exposed[:, None, None]):
            return
        heights, slack = faces.elevation[exposed], LEVEL_SLACK * faces.problem.mesh.size
        lowest, highest = extremes(self.value)
        if highest > heights.min() + slack and not surroundings.is_loaded:
            yield "sets the pore pressure alone; for open water's weight too, give `water_level`"
        if lowest < heights.max() - slack:
            yield (
                "holds suction on the face above that level, which strengthens it; "
                "give `water_level`, above which the face seeps"
            )
