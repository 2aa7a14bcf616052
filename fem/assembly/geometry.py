"""Integrals that depend on the mesh alone. In axisymmetry they cover the full circle."""

from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.errors import ProblemError
from fem.mesh import Block, Mesh, place
from fem.mesh.elements import Element, Indices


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


def conductance(mesh: Mesh, block: Block, rule: Quadrature, tensor: Array) -> Array:
    """Each cell's matrix of the operator -div(tensor grad p), as (cell, corner, corner).

    The gradient is sampled at the corners. On a rectangle that edges a node to its neighbours
    along the edges only, with a positive conductance at any aspect ratio, which keeps fronts
    from overshooting. The samples are shifted so that their mean is the cell's exact mean
    gradient, which keeps uniform flow exact on distorted cells.
    """
    element, where = block.element, mesh.points[block.cells]
    at, _ = element.quadrature(reduced=len(rule.shape) == 4)
    inverse = np.linalg.inv(_jacobian(where, element.quadratic.gradients(at)))
    share = rule.volume / rule.volume.sum(axis=1, keepdims=True)
    mean = np.einsum("cg,cgak->cak", share, element.linear.gradients(at) @ inverse)[:, None]
    jacobian = _corner_jacobian(where, element)
    size = np.linalg.det(jacobian)
    sound = (size > 1e-3 * size.max(axis=1, keepdims=True))[..., None, None]
    inverse = np.linalg.inv(np.where(sound, jacobian, np.eye(mesh.dim)))
    gradients = element.linear.gradients(element.nodes[: element.n_corners])
    sampled = np.where(sound, gradients @ inverse, mean)
    sampled += mean - np.einsum("cs,csak->cak", share @ rule.pressure_shape, sampled)[:, None]
    pairs = sampled @ tensor @ sampled.swapaxes(2, 3)
    return np.einsum("cs,csab->cab", rule.volume @ rule.pressure_shape, pairs)


class Surface(NamedTuple):
    """What each node carries of a set of sides."""

    area: Array  # (side, node)
    normal: Array  # (side, node, axis): the area times the outward normal
    corner_area: Array  # (side, corner), for the linear pressures
    corner_plan: Array  # (side, corner): the area seen from above


def surface(mesh: Mesh, nodes: Indices, axisymmetric: bool) -> Surface:
    """Integrate the shape functions over the sides with these nodes."""
    element, where = mesh.face_element, mesh.points[nodes]
    at, weights = element.quadrature()
    tangent = _jacobian(where, element.quadratic.gradients(at))
    if mesh.dim == 2:
        normal = np.stack([tangent[..., 1, 0], -tangent[..., 0, 0]], axis=2)
    else:
        normal = np.cross(tangent[..., 0], tangent[..., 1])
    shape, linear = element.quadratic.values(at), element.linear.values(at)
    normal *= weights[:, None]
    if axisymmetric:
        normal *= 2 * np.pi * (where[..., 0] @ shape.T)[..., None]
    area = np.linalg.norm(normal, axis=2)
    plan = np.maximum(normal[..., -1], 0)
    return Surface(area @ shape, shape.T @ normal, area @ linear, plan @ linear)


def _jacobian(where: Array, gradients: Array) -> Array:
    """d x / d xi as (cell, point, axis, reference axis)."""
    return where.swapaxes(1, 2)[:, None] @ gradients


def _corner_jacobian(where: Array, element: Element) -> Array:
    corners = element.nodes[: element.n_corners]
    return _jacobian(where[:, : element.n_corners], element.linear.gradients(corners))
