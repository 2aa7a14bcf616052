"""Each cell's matrix of the operator -div(tensor grad p), for the linear pressures.

The gradient is sampled at the corners. On a rectangle that joins a node to its neighbours along the
edges only, with a positive conductance at any aspect ratio, which keeps fronts from overshooting.
The samples are shifted so that their mean is the cell's exact mean gradient, which keeps uniform
flow exact on distorted cells.
"""

import functools

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.law import Array
from fem.assembly.geometry import Quadrature
from fem.assembly.matrix3 import IDENTITY, determinant, inverse, load, store
from fem.mesh import Block
from fem.mesh.elements import Element, Indices

FLAT_CORNER = 1e-3  # of the cell's largest: a corner with a smaller Jacobian takes the mean


def conductance(points: Array, block: Block, rule: Quadrature, tensor: Array) -> Array:
    """(cell, corner, corner), in m for a `tensor` without a unit.

    Args:
        points: where the mesh's nodes are, in m.
        block, rule: the cells, and their quadrature there.
        tensor: (axis, axis), or one for each cell.
    """
    corners, dim = block.element.n_corners, points.shape[1]
    matrices = np.zeros((len(block.cells), corners, corners))
    given = rule.volume, rule.gradient, rule.pressure_shape, *_reference(block.element)
    _conductances(points, block.cells, *given, tensor.reshape(-1, dim, dim), matrices)
    return matrices


def corner_volumes(points: Array, block: Block) -> Array:
    """(cell, corner): the Jacobian of the straight-sided cell; negative where it is folded."""
    volumes = np.empty((len(block.cells), block.element.n_corners))
    _corner_volumes(points, block.cells, _reference(block.element)[1], volumes)
    return volumes


@functools.cache
def _reference(element: Element) -> tuple[Array, Array]:
    """The linear shape functions at all the nodes, and their gradients at the corners."""
    at_corners = element.linear.gradients(element.nodes[: element.n_corners])
    return element.linear.values(element.nodes), np.ascontiguousarray(at_corners)


@kernel
def _corner_jacobians(points: Array, nodes: Indices, slopes: Array, out: Array) -> None:
    corners, _, dim = slopes.shape
    for s in range(corners):
        store(IDENTITY, out, s)
        for i in range(dim):
            for j in range(dim):
                total = 0.0
                for c in range(corners):
                    total += points[nodes[c], i] * slopes[s, c, j]
                out[s, 3 * i + j] = total


@kernel
def _corner_volumes(points: Array, cells: Indices, slopes: Array, volumes: Array) -> None:
    jacobians = np.empty((len(slopes), 9))
    for cell in range(len(cells)):
        _corner_jacobians(points, cells[cell], slopes, jacobians)
        for s in range(len(slopes)):
            volumes[cell, s] = determinant(load(jacobians, s))


@summing_kernel
def _conductances(
    points: Array, cells: Indices, volume: Array, gradient: Array, shape: Array, linear: Array,
    slopes: Array, tensors: Array, matrices: Array,
) -> None:  # fmt: skip
    corners, _, dim = slopes.shape
    jacobians, sampled = np.empty((corners, 9)), np.empty((corners, corners, dim))
    shares, mean, shift = np.empty(corners), np.empty((corners, dim)), np.empty((corners, dim))
    for cell in range(len(cells)):
        _corner_jacobians(points, cells[cell], slopes, jacobians)
        whole = largest = 0.0
        for s in range(corners):
            shares[s] = 0.0
            for g in range(len(shape)):
                shares[s] += volume[cell, g] * shape[g, s]
            whole, largest = whole + shares[s], max(largest, determinant(load(jacobians, s)))
        for c in range(corners):
            for k in range(dim):
                total = 0.0
                for g in range(len(shape)):
                    for a in range(len(linear)):
                        total += volume[cell, g] * linear[a, c] * gradient[cell, g, a, k]
                mean[c, k] = shift[c, k] = total / whole
        for s in range(corners):
            sound = determinant(load(jacobians, s)) > FLAT_CORNER * largest
            back = inverse(load(jacobians, s))
            for c in range(corners):
                for k in range(dim):
                    total = 0.0 if sound else mean[c, k]
                    for j in range(dim if sound else 0):
                        total += slopes[s, c, j] * back[3 * j + k]
                    sampled[s, c, k] = total
                    shift[c, k] -= shares[s] / whole * total
        own = cell if len(tensors) > 1 else 0
        for s in range(corners):
            for c in range(corners):
                for k in range(dim):
                    flux = 0.0
                    for j in range(dim):
                        flux += shares[s] * tensors[own, k, j] * (sampled[s, c, j] + shift[c, j])
                    for d in range(corners):
                        matrices[cell, c, d] += flux * (sampled[s, d, k] + shift[d, k])
