"""`mesh.grade`, which thins the cells at a boundary, and `refine`, which halves all of them."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import model_validator

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import MAX_CELLS
from fem.mesh.grading import Grading
from fem.mesh.halving import halved
from fem.model.problem import Problem
from triphase.case.document import Keys
from triphase.case.schema.base import Invalid, Section, by_shape, quantity
from triphase.case.units import convert
from triphase.common.memory import available_memory

LEAST_BYTES_A_CELL = 2000  # less than the cheapest analysis takes: dry, elastic triangles
SURE_MEMORY = 1e8  # bytes that are taken to be free without asking
MOST_HALVINGS = 10
MOST_LAYERS, THINNEST = 2000, 1e-7  # of graded cells; and their size over that of the mesh

Size = Annotated[float, quantity("m", above=0)]
Toward = list[tuple[float, Grading]]  # coordinates along one axis, and the grading toward each


def require_room(cells: float, where: Keys, cure: str) -> None:
    """Raise `ProblemError` if a mesh of so many cells is too large, before it is made."""
    if cells > MAX_CELLS:
        raise ProblemError(where, f"makes over {MAX_CELLS} cells. {cure}")
    needed = cells * LEAST_BYTES_A_CELL
    if needed > SURE_MEMORY and needed > (room := available_memory()):
        fault = f"makes {cells:.0f} cells, which need at least {needed / 1e9:.1f} GB of memory"
        raise ProblemError(where, f"{fault}, and {room / 1e9:.1f} GB is free. {cure}")


def require_room_to_halve(cells: float, dim: int, halvings: int) -> None:
    """Raise `ProblemError` if `refine` would make a mesh of `cells` too large."""
    if halvings:
        require_room(cells * 2 ** (dim * halvings), ("refine", "cells"), "Lower it.")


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

    def build(self, name: str, extent: float) -> Grading:
        """The grading toward the boundary `name` of a mesh whose longest side is `extent`."""
        grading = Grading(float(self.size), min(float(self.depth or 0), extent))
        if grading.cells_within(extent) > MOST_LAYERS or self.size < THINNEST * extent:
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
        require_room_to_halve(sum(len(block.cells) for block in mesh.blocks), mesh.dim, halvings)
        for _ in range(halvings):
            mesh = halved(mesh)
        stages = tuple(replace(s, steps=s.steps and parts * s.steps) for s in problem.stages)
        most = parts * problem.settings.max_steps
        settings = replace(problem.settings, step_scale=1 / parts, max_steps=most)
        return replace(problem, mesh=mesh, stages=stages, settings=settings)
