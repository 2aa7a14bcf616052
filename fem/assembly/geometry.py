"""Integrals that depend on the mesh alone. In axisymmetry they cover the full circle."""

import functools
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import Block, Mesh, place
from fem.mesh.elements import Element

FINE_PARTS = {1: 8, 2: 3}  # along each axis of a side, by its dimension


class Quadrature(NamedTuple):
    """A block's shape functions at its integration points."""

    volume: Array  # (cell, point)
    shape: Array  # (point, node), quadratic
    gradient: Array  # (cell, point, node, axis)
    pressure_shape: Array  # (point, corner), linear
    inverse_radius: Array  # (cell, point): 1 / radius in axisymmetry, else 0
    # The compiler knows a tuple's length, and so unrolls the loops over these.
    axes: tuple[int, ...]
    nodes: tuple[int, ...]
    corners: tuple[int, ...]


def quadrature(mesh: Mesh, block: Block, axisymmetric: bool, reduced: bool) -> Quadrature:
    """Map the reference element onto each cell, refusing one that is tangled."""
    element, where = block.element, mesh.points[block.cells]
    at, weights = element.quadrature(reduced)
    gradients = element.quadratic.gradients(at)
    jacobian = _jacobian(where, gradients)
    size = np.linalg.det(jacobian)
    at_corners = np.linalg.det(_corner_jacobian(where, element))
    flat = 1e-12 * np.ptp(where, axis=1).max(axis=1) ** mesh.dim
    if (bad := np.flatnonzero((size.min(axis=1) <= flat) | (at_corners.min(axis=1) < -flat))).size:
        corners = ", ".join(place(point) for point in where[bad[0], : element.n_corners])
        raise ProblemError(
            ("mesh",),
            f"{element.linear_name} cell {bad[0] + 1} of region '{block.region}', with corners "
            f"{corners}, is tangled or flat ({len(bad)} in all); mend or remake the mesh there",
        )
    shape = element.quadratic.values(at)
    volume, inverse_radius = size * weights, np.zeros_like(size)
    if axisymmetric:
        radius = where[..., 0] @ shape.T
        volume, inverse_radius = 2 * np.pi * radius * volume, 1 / radius
    gradient = np.ascontiguousarray(gradients @ np.linalg.inv(jacobian))
    axes, nodes = tuple(range(mesh.dim)), tuple(range(len(element.nodes)))
    linear, vertices = element.linear.values(at), nodes[: element.n_corners]
    return Quadrature(volume, shape, gradient, linear, inverse_radius, axes, nodes, vertices)


def thickness(element: Element, rule: Quadrature) -> Array:
    """The least extent of each cell, in m, from the slopes of its corners' shapes."""
    slopes = element.linear.values(element.nodes).T @ rule.gradient
    mean = slopes.mean(axis=1)
    unit = element.linear.gradients(element.nodes.mean(axis=0, keepdims=True))[0]
    largest = np.linalg.eigvalsh(mean.swapaxes(1, 2) @ mean)[:, -1]
    return np.sqrt(np.linalg.eigvalsh(unit.T @ unit)[-1] / largest)


class Surface(NamedTuple):
    """What each node carries of a set of sides."""

    area: Array  # (side, node)
    normal: Array  # (side, node, axis): the area times the outward normal
    corner_area: Array  # (side, corner), for the linear pressures
    corner_plan: Array  # (side, corner): the area seen from above


def surface(
    element: Element, where: Array, axisymmetric: bool, field: Array | None = None
) -> Surface:
    """Integrate the shape functions over some sides.

    Args:
        element: their shape.
        where: (side, node, axis), their nodes.
        axisymmetric: whether each is a ring.
        field: (side, point), a factor at the points of the `face_rule` that is `fine`.
    """
    weights, shape, slopes, linear = face_rule(element, fine=field is not None)
    tangent = _jacobian(where, slopes)
    if element.dim == 1:
        normal = np.stack([tangent[..., 1, 0], -tangent[..., 0, 0]], axis=2)
    else:
        normal = np.cross(tangent[..., 0], tangent[..., 1])
    normal *= weights[:, None]
    if axisymmetric:
        normal *= 2 * np.pi * (where[..., 0] @ shape.T)[..., None]
    area = np.linalg.norm(normal, axis=2)
    plan = np.maximum(normal[..., -1], 0)
    if field is not None:
        area, normal, plan = field * area, field[..., None] * normal, field * plan
    return Surface(area @ shape, shape.T @ normal, area @ linear, plan @ linear)


@functools.cache
def face_rule(element: Element, fine: bool = False) -> tuple[Array, Array, Array, Array]:
    """Weights, and the quadratic shape functions, their slopes and the linear ones at the points.

    The `fine` rule is for a load that has a kink within the side, as at a waterline.
    """
    at, weights = element.quadrature()
    if fine:
        parts, (gauss, share) = FINE_PARTS[element.dim], np.polynomial.legendre.leggauss(3)
        line = (np.arange(parts)[:, None] + (gauss + 1) / 2).ravel() / parts
        grid = np.array(list(np.ndindex(*[len(line)] * element.dim)))
        at, weights = line[grid], np.prod(np.tile(share / 2 / parts, parts)[grid], axis=1)
        if element.is_simplex:  # a square, with one side collapsed
            weights, at[:, 1] = weights * (1 - at[:, 0]), at[:, 1] * (1 - at[:, 0])
    quadratic = element.quadratic
    return weights, quadratic.values(at), quadratic.gradients(at), element.linear.values(at)


def _jacobian(where: Array, gradients: Array) -> Array:
    """d x / d xi as (cell, point, axis, reference axis)."""
    return where.swapaxes(1, 2)[:, None] @ gradients


def _corner_jacobian(where: Array, element: Element) -> Array:
    corners = element.nodes[: element.n_corners]
    return _jacobian(where[:, : element.n_corners], element.linear.gradients(corners))
