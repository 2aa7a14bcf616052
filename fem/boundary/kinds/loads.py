"""Neumann conditions on the total stress."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from constitutive.law import Array
from fem.boundary.condition import IDLE, BoundaryCondition, Surroundings, register
from fem.boundary.faces import Faces
from fem.model.problem import Problem


class Load(BoundaryCondition):
    """A load that starts from the stress which its boundary already carries."""

    unit = "kPa"
    adds_up = True

    def carried_by(self, faces: Faces) -> tuple[Array, Array]:
        """`faces.area` and `faces.normal`, each point weighted by any `profile`."""
        if self.profile is None:
            return faces.area, faces.normal
        return faces.integral(self.profile, initial=True)[:2]

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        yield from super().warnings(faces, surroundings)
        forces = self.unit_forces(faces)
        if len(faces.sides) and forces is not None and surroundings.is_held(forces):
            yield f"{IDLE} held; lift the hold with `free`"


@register
class Pressure(Load):
    """A normal total stress that pushes, in kPa."""

    name = channel = "pressure"
    follows = True

    def unit_forces(self, faces: Faces) -> Array:
        return -self.carried_by(faces)[1]

    def uniform_control(self, width: float, height: float) -> tuple[str, float] | None:
        return {"right": ("xx", 1.0), "top": ("yy", 1.0)}.get(self.boundary)


@register
class Force(Load):
    """A total normal force that pushes: in kN, or kN/m in plane strain."""

    name = channel = "force"
    unit = "kN"

    def unit_forces(self, faces: Faces) -> Array:
        area, normal = self.carried_by(faces)
        return -normal / (area.sum() or 1.0)

    def stress_per_unit(self, faces: Faces) -> float:
        return 1 / (faces.area.sum() or math.inf)

    def unit_in(self, problem: Problem) -> str:
        return "kN" if problem.axisymmetric or problem.mesh.dim == 3 else "kN/m"


class Traction(Load):
    """A stress along `axis`, in kPa."""

    axis: ClassVar[int]
    key = "traction"

    def unit_forces(self, faces: Faces) -> Array:
        return self.carried_by(faces)[0][..., None] * np.eye(faces.dim)[self.axis]

    def uniform_control(self, width: float, height: float) -> tuple[str, float] | None:
        return ("xy", -math.sqrt(2)) if (self.boundary, self.axis) == ("top", 0) else None


class TractionX(Traction):
    name = channel = "tx"
    axis = 0


class TractionY(Traction):
    name = channel = "ty"
    axis = 1


class TractionZ(Traction):
    name = channel = "tz"
    axis = 2
