"""Dirichlet conditions on the displacement, and the rigid plate."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from constitutive.law import Array
from fem.boundary.condition import BoundaryCondition, register
from fem.boundary.faces import Faces
from fem.mesh.elements import Indices
from fem.model.problem import Problem
from fem.model.schedule import Blend
from fem.model.time_functions import STILL, Ramp


@dataclass(frozen=True)
class Displacement(BoundaryCondition):
    """A movement along `axis` during the stage that names it, in m, and held afterwards."""

    axis: ClassVar[int]
    unit = "m"
    lifted_by: ClassVar[str | None] = "free"
    reaches_buried = True
    counts_from_stage = True

    def carried(self) -> Self:
        return self if self.value is None else replace(self, value=STILL)

    def prescribed_component(self, dim: int) -> int:
        return self.axis

    def prescribed_values(self, problem: Problem, at: Array, initial: Array, value: Blend) -> Array:
        return initial + value.plain

    def uniform_control(self, width: float, height: float) -> tuple[str, float] | None:
        return {
            ("right", 0): ("xx", -1 / width),
            ("top", 1): ("yy", -1 / height),
            ("top", 0): ("xy", -1 / (math.sqrt(2) * height)),
        }.get((self.boundary, self.axis))

    def check(self, problem: Problem) -> str | None:
        if self.axis >= problem.mesh.dim:
            return "would have no effect, since the mesh is two-dimensional, with y pointing up."
        return None

    def describe(self, unit: str, carried: bool) -> str:
        assert self.value is not None
        return "held" if self.is_at_rest else self.value.describe(unit, "by", carried)

    @property
    def is_at_rest(self) -> bool:
        return self.value is None or (isinstance(self.value, Ramp) and self.value.to == 0)


@register
class DisplacementX(Displacement):
    name = channel = "ux"
    axis = 0


@register
class DisplacementY(Displacement):
    name = channel = "uy"
    axis = 1


@register
class DisplacementZ(Displacement):
    name = channel = "uz"
    axis = 2


class Rotation(Displacement):
    """One component of a turn about the origin, in degrees anticlockwise."""

    key = "rotation"
    unit = "deg"
    lifted_by = None
    turns = reads_positions = True

    def prescribed_values(self, problem: Problem, at: Array, initial: Array, value: Blend) -> Array:
        angle, across = math.radians(value.plain), at[:, 0] if self.axis else -at[:, 1]
        if not problem.finite:
            return initial + angle * across
        return initial + math.sin(angle) * across + (math.cos(angle) - 1) * at[:, self.axis]

    def uniform_control(self, width: float, height: float) -> None:
        return None

    def check(self, problem: Problem) -> str | None:
        if problem.axisymmetric or problem.mesh.dim == 3:
            return "is for plane strain only. Give movements instead."
        return None

    def unit_in(self, problem: Problem) -> str:
        return "deg of turn"


class RotationX(Rotation, DisplacementX):
    """The component along x."""


class RotationY(Rotation, DisplacementY):
    """The component along y."""


class RigidPlate(BoundaryCondition):
    """A smooth rigid plate: all its nodes have one normal displacement. It has no value."""

    name = channel = "rigid"

    def tied_unknowns(self, faces: Faces) -> Indices | None:
        # A plate is rigid as a whole, even where a later plate overlaps it.
        boundary = faces.boundary
        nodes = np.unique(boundary.nodes[boundary.sides(self.boundary, exposed=True)])
        if not nodes.size:
            return None
        extent = np.ptp(boundary.mesh.points[nodes], axis=0)
        if extent.min() > 1e-6 * boundary.mesh.size:
            raise ValueError(
                f"a rigid plate must be flat and square to an axis, and '{self.boundary}' is not"
            )
        normal = boundary.dofs.displacement[nodes, extent.argmin()]
        return np.stack([np.full_like(normal, normal[0]), normal])

    def describe(self, unit: str, carried: bool) -> str:
        return "plate"

    @property
    def is_at_rest(self) -> bool:
        return True
