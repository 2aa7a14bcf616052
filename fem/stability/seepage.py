"""Whether seepage can lift the ground: the exit gradient, and the uplift of a cover.

    exit gradient      i = (h(d) - h(0)) / d,   h = pw / gamma_w + height, along the inward normal
    critical gradient  (gamma - gamma_w) / gamma_w, with gamma the mean over that length
    uplift factor      weight of the soil above / (pw under the cover - pw of any water on it)

The gradient at a point is unbounded at a corner, such as the heel of an impermeable floor, and
would grow with every refinement. The head is bounded, so the mean over a fixed length d converges.
"""

from collections.abc import Iterator

import numpy as np

from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.condition import union
from fem.boundary.faces import Faces
from fem.boundary.loading import Loading
from fem.stability.assessment import ExitGradient, Uplift
from fem.stability.rays import CONDUCTIVITY, PW, Rays, vertical_conductivity

AVERAGING_LENGTH = 1.0  # m: d...
AVERAGING_SHARE = 0.1  # ...unless this share of the mesh's height is less
THINNEST = 0.25  # of d: thinner soil, as where a layer tapers out, is not judged
CONTRAST = 10.0 * (1 - 1e-9)  # a cover is at least this many times less permeable than its base
LEAST_GRADIENT = 1e-3  # water under a lower one is at rest
WET = -1e-3  # kPa: the least pore pressure at which water can leave
UPWARD = 0.1  # the least vertical part of the unit normal of ground, as opposed to a wall
DECIMALS = 5  # of a place, in m
INSET = 1e-4  # of a side: from a corner to the place where it is judged


def seepage_checks(system: System, loading: Loading) -> tuple[ExitGradient | None, Uplift | None]:
    """The worst place for each; None where no water leaves, or no cover has water under it."""
    if not (system.problem.water and system.problem.gravity):
        return None, None
    rays = Rays(system.active)
    length = min(AVERAGING_LENGTH, AVERAGING_SHARE * float(rays.extent[-1]))
    outlets = _outlets(loading)
    exits = _exit_gradients(system, outlets, rays, length)
    uplifts = _uplifts(system, outlets, rays, length)
    return (
        min(exits, key=lambda found: found.factor, default=None),
        min(uplifts, key=lambda found: found.factor, default=None),
    )


def _outlets(loading: Loading) -> Faces:
    """The ground on which a condition can hold the water's pressure, so that water may leave."""
    boundary = loading.boundary
    sides = union(
        a
        for a in loading.applied
        if a.condition.fluid == "water"
        and any(map(a.condition.supplies, ("prescribed_values", "pressure_bounds", "outflow")))
    )
    sides = sides[boundary.exposed[sides]]
    normal = Faces(boundary, sides).normal.sum(axis=1)
    return Faces(boundary, sides[normal[:, -1] > UPWARD * np.linalg.norm(normal, axis=1)])


def _places(corners: Array) -> Array:
    """Points just inside the corners of a side, off any line of the mesh."""
    weights = np.sqrt(np.arange(2, 2 + len(corners)))
    return corners + INSET * (weights @ corners / weights.sum() - corners)


def _rounded(point: Array) -> list[float]:
    return [round(float(x), DECIMALS) + 0.0 for x in point]


def _exit_gradients(
    system: System, outlets: Faces, rays: Rays, length: float
) -> Iterator[ExitGradient]:
    water = system.problem.fluids.water_weight
    normals = outlets.normal.sum(axis=1)
    for nodes, pressures, normal in zip(
        outlets.corners, system.x[outlets.water], normals, strict=True
    ):
        corners, inward = system.problem.mesh.points[nodes], -normal / np.linalg.norm(normal)
        wet = pressures >= WET
        for corner, start in zip(corners[wet], _places(corners)[wet], strict=True):
            path = rays.follow(start, inward, length)
            k = path.values[:, 0, CONDUCTIVITY]
            path = path.first(int(np.logical_and.accumulate(k < CONTRAST * k[:1]).sum()))
            if not len(path.distance) or (depth := path.distance[-1, 1]) < THINNEST * length:
                continue
            rise = path.values[-1, 1, PW] - path.values[0, 0, PW]
            gradient = float(rise / (water * depth) + inward[-1])
            if gradient > LEAST_GRADIENT:
                critical = float(path.weight / (depth * water) - 1)
                yield ExitGradient(gradient, critical, critical / gradient, _rounded(corner))


def _cover_bases(system: System) -> Array:
    """(side, corner, axis): the sides between a cover and the more permeable soil beneath it."""
    mesh, by_region = system.problem.mesh, {r.name: vertical_conductivity(r) for r in system.active}
    k = np.array([by_region.get(block.region, np.nan) for block in mesh.blocks])[mesh.sides.block]
    most = np.zeros(mesh.sides.face.max() + 1)
    np.fmax.at(most, mesh.sides.face, k)
    tight = (CONTRAST * k <= most[mesh.sides.face]) & (k < most[mesh.sides.face])
    corners = mesh.points[mesh.sides.nodes[tight, : mesh.face_element.n_corners]]
    edges = corners[:, 1:] - corners[:, :1]
    outward = edges[:, 0, ::-1] * [1, -1] if mesh.dim == 2 else np.cross(edges[:, 0], edges[:, -1])
    return corners[-outward[:, -1] > UPWARD * np.linalg.norm(outward, axis=1)]


def _uplifts(system: System, outlets: Faces, rays: Rays, length: float) -> Iterator[Uplift]:
    up = np.eye(system.dofs.dim)[-1]
    low, high = outlets.positions.min(axis=1)[:, :-1], outlets.positions.max(axis=1)[:, :-1]
    for corners in _cover_bases(system):
        for corner, start in zip(corners, _places(corners), strict=True):
            path = rays.follow(start, up, float(rays.extent[-1]))
            if not len(path.distance) or path.distance[-1, 1] < THINNEST * length:
                continue
            is_open = ((low <= start[:-1]) & (start[:-1] <= high)).all(axis=1).any()
            lifting = path.values[0, 0, PW] - is_open * max(path.values[-1, 1, PW], 0.0)
            if lifting > -WET:
                yield Uplift(float(path.weight / lifting), _rounded(corner))
