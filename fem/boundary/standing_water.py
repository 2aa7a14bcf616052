"""The open water that an initial water table above the ground implies."""

from dataclasses import replace

import numpy as np

from constitutive.law import Array
from fem.assembly.geometry import surface
from fem.boundary.kinds.open_water import StandingWater
from fem.errors import ProblemError
from fem.mesh import Mask, Mesh, place
from fem.mesh.graphs import components
from fem.model.conditions import regions_present
from fem.model.problem import Problem
from fem.model.time_functions import Ramp

NAME = "standing_water"
AWASH, UNEVEN = 1e-6, 1e-3  # of the mesh's size: the least depth, and the most fall of its surface
TILT = 1e-3  # of its area: a side that shows less from above and below is vertical


def with_standing_water(problem: Problem) -> Problem:
    """The problem with a boundary for each body of water, and its level from the start."""
    mesh = problem.mesh
    if not problem.gravity or not any(own.water_table for own in problem.initial.values()):
        return problem
    present = regions_present(mesh.regions, problem.stages)
    corners = mesh.sides.nodes[:, : mesh.face_element.n_corners]
    table = np.full(corners.shape, -np.inf)
    for k, block in enumerate(mesh.blocks):
        own = mesh.sides.block == k
        table[own] = problem.initial[block.region].table_at(mesh.points[corners[own]])
    depth = table - mesh.points[corners, -1]
    exposed = np.array([mesh.sides_of(regions)[1] for regions in set(present)])
    is_open, wet = _is_open(mesh) & exposed.any(axis=0), depth.max(axis=1) > AWASH * mesh.size
    passing = exposed.any(axis=0) & ~exposed.all(axis=0)  # these join one bed to the next
    is_ground = mesh.sides_of(present[0])[1]
    found: list[StandingWater] = []
    for sides in _connected(corners, wet & (is_open | passing)):
        sides &= is_open
        if not (bed := sides & is_ground).any():
            continue
        levels, deepest = table[bed][depth[bed] > 0], depth[bed].max()
        if np.ptp(levels) > UNEVEN * mesh.size or deepest < np.ptp(levels):
            if deepest > UNEVEN * mesh.size:
                raise _uneven(mesh, corners[bed], depth[bed])
            continue
        name = NAME + (f"_{len(found) + 1}" if found else "")
        mesh = mesh.with_faces(name, mesh.sides.face[sides])
        found.append(StandingWater(name, Ramp(float(levels.max()), 0.0)))
    first, *rest = problem.stages
    stages = replace(first, conditions=(*found, *first.conditions)), *rest
    return replace(problem, mesh=mesh, stages=stages) if found else problem


def _is_open(mesh: Mesh) -> Mask:
    """All sides but those that face down, and the cuts at the ends of the mesh."""
    where = mesh.points[mesh.sides.nodes]
    sides = surface(mesh.face_element, where, axisymmetric=False)
    upward = sides.normal[..., -1].sum(axis=1) / sides.area.sum(axis=1)
    ends = np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)])[:, None, None, :-1]
    is_cut = (np.abs(where[..., :-1] - ends) < AWASH * mesh.size).all(axis=2).any(axis=(0, 2))
    return (upward > -TILT) & ~is_cut


def _connected(corners: np.ndarray, chosen: Mask) -> list[Mask]:
    """The `chosen` sides, in groups that touch."""
    links = np.repeat(corners[chosen, 0], corners.shape[1]), corners[chosen].ravel()
    label = components(corners.max() + 1, np.array(links))[corners[:, 0]]
    return [chosen & (label == own) for own in np.unique(label[chosen])]


def _uneven(mesh: Mesh, corners: np.ndarray, depth: Array) -> ProblemError:
    where = place(mesh.points[corners.ravel()[depth.argmax()]])
    return ProblemError(
        ("initial", mesh.regions[0], "water_table"),
        f"the water table lies {depth.max():.3g} m above the ground at {where}, but slopes there; "
        "standing water is level, so make it level there, or keep it at or below the surface",
    )
