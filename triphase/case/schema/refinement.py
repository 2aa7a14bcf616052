"""`mesh.grade`, which thins the cells at a boundary, and `refine`, which halves all of them."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import model_validator

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import Mesh
from fem.mesh.grading import Grading
from fem.mesh.halving import halved
from fem.model.problem import Problem
from triphase.case.schema.base import Invalid, Section, by_shape, quantity
from triphase.case.units import convert

MAX_CELLS = 2_000_000
MOST_HALVINGS = 10
MOST_LAYERS, THINNEST = 2000, 1e-7  # of graded cells; and their size over that of the mesh

Size = Annotated[float, quantity("m", above=0)]
Toward = list[tuple[float, Grading]]  # coordinates along one axis, and the grading toward each


def _halvings(value: Any) -> int:
    if (number := convert(value, "")) not in range(MOST_HALVINGS + 1):
        raise Invalid(f"must be a number of halvings, from 0 to {MOST_HALVINGS}, not {value}.")
    return int(number)


class Grade(Section):
    """The thickness of the cells at a boundary, and the depth to which it holds."""

    size: Size
    depth: Size | None = None

    @model_validator(mode="before")
    @classmethod
    def _short(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"size": data}

    def build(self, name: str, mesh: Mesh) -> Grading:
        """The grading toward the boundary `name` of a mesh."""
        grading = Grading(float(self.size), min(float(self.depth or 0), mesh.size))
        if grading.cells_within(mesh.size) > MOST_LAYERS or self.size < THINNEST * mesh.size:
            message = (
                "makes the cells too thin or too many. Raise its `size`, or lower its `depth`."
            )
            raise ProblemError(("mesh", "grade", name), message)
        return grading


def planes(sides: Array, grading: Grading, slack: float) -> list[Toward]:
    """For each axis, the planes across it in which any of `sides`, as (side, node, axis), lie."""
    found = []
    for along in np.moveaxis(sides, 2, 0):
        at = np.unique(along[np.ptp(along, axis=1) < slack, 0])
        found.append([(float(x), grading) for x in at[np.diff(at, append=np.inf) > slack]])
    return found


class Refine(Section):
    """How many times the cells, and the time steps, are halved."""

    cells: Annotated[int, by_shape(_halvings, int)] | None = None
    steps: Annotated[int, by_shape(_halvings, int)] | None = None

    def applied_to(self, problem: Problem) -> Problem:
        """The finer problem. A material point has no cells to halve."""
        mesh, parts = problem.mesh, 2 ** (self.steps or 0)
        halvings = (self.cells or 0) if problem.settings.driver == "elements" else 0
        if sum(len(block.cells) for block in mesh.blocks) * 2 ** (mesh.dim * halvings) > MAX_CELLS:
            raise ProblemError(("refine", "cells"), f"makes over {MAX_CELLS} cells. Lower it.")
        for _ in range(halvings):
            mesh = halved(mesh)
        stages = tuple(replace(s, steps=s.steps and parts * s.steps) for s in problem.stages)
        most = parts * problem.settings.max_steps
        settings = replace(problem.settings, step_scale=1 / parts, max_steps=most)
        return replace(problem, mesh=mesh, stages=stages, settings=settings)
