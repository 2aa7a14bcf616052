"""Integrals that depend on the mesh alone. In axisymmetry they cover the full circle."""

import functools
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import Block, Mesh, place
from fem.mesh.elements import Element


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
    return Quadrature(
        volume, shape, gradient, element.linear.values(at), inverse_radius, axes, nodes
    )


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


def surface(element: Element, where: Array, axisymmetric: bool) -> Surface:
    """Integrate the shape functions over sides whose nodes are at `where`, (side, node, axis)."""
    weights, shape, slopes, linear = _on_face(element)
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
    return Surface(area @ shape, shape.T @ normal, area @ linear, plan @ linear)


@functools.cache
def _on_face(element: Element) -> tuple[Array, Array, Array, Array]:
    at, weights = element.quadrature()
    quadratic = element.quadratic
    return weights, quadratic.values(at), quadratic.gradients(at), element.linear.values(at)


def _jacobian(where: Array, gradients: Array) -> Array:
    """d x / d xi as (cell, point, axis, reference axis)."""
    return where.swapaxes(1, 2)[:, None] @ gradients


def _corner_jacobian(where: Array, element: Element) -> Array:
    corners = element.nodes[: element.n_corners]
    return _jacobian(where[:, : element.n_corners], element.linear.gradients(corners))
