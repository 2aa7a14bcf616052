"""Finding points in a region, and the weights that carry its values to them."""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.lanes import (
    LANES,
    load,
    multiply_add,
    spread_double,
    spread_entry,
    store,
)
from constitutive.law import Array
from fem.assembly.region import Region
from fem.assembly.solid import Part
from fem.mesh.elements import Element, Indices

NEGLIGIBLE = 1e-12  # a smaller weight is the round-off of zero


class PointLocations(NamedTuple):
    """The same places in some cells of one part. Several may serve a target, and are averaged."""

    part: Part
    target: Indices  # (cell, place)
    cell: Indices
    reference: Array  # (place, axis)


class Interpolation(NamedTuple):
    """A linear map from values to targets, applied with `@`. A target elsewhere gets zero.

    Attributes:
        pieces: for each `PointLocations`, its `target`, the (cell, source) rows of the values that
            it reads, and their (place, source) weights.
        shares: one over the number of places that serve each target.
    """

    pieces: list[tuple[Indices, Indices, Array]]
    shares: Array

    def __matmul__(self, values: Array) -> Array:
        """(target, ...), from (source, ...)."""
        width = math.prod(values.shape[1:])
        padded = np.zeros((len(values), -(-width // (2 * LANES)) * 2 * LANES))
        padded[:, :width] = values.reshape(len(values), width)
        found = np.zeros((len(self.shares), padded.shape[1]))
        for piece in self.pieces:
            _interpolate.call_unchecked(*piece, self.shares, padded, found)
        return found[:, :width].reshape(len(found), *values.shape[1:])


class Weights(NamedTuple):
    """The maps from a region's values to targets."""

    nodes: Interpolation  # from all nodes, quadratic
    pores: Interpolation  # from the pressure nodes, linear
    fitted: Interpolation  # from the points, by a linear fit in each cell
    nearest: Interpolation  # from the nearest point, which keeps a value in its range
    found: Array  # 1 for a target in the region, else 0


def find(region: Region, points: Array, targets: Array) -> list[PointLocations]:
    """Every cell of `region` that holds each of `targets`."""
    locations = []
    for part in region.parts:
        where, element = points[part.block.cells], part.block.element
        low, high = where.min(axis=1), where.max(axis=1)
        margin = 0.1 * (high - low)
        for k, target in enumerate(targets):
            for cell in np.flatnonzero(
                ((low - margin <= target) & (target <= high + margin)).all(1)
            ):
                reference = _invert(element, where[cell], target)
                if reference is not None and element.outside(reference) <= 1e-5:
                    locations.append(
                        PointLocations(part, np.array([[k]]), np.array([cell]), reference[None])
                    )
    return locations


def at_nodes(region: Region) -> list[PointLocations]:
    """Each node of each cell, with the node's own number as the target."""
    return [
        PointLocations(p, p.block.cells, np.arange(len(p.block.cells)), p.block.element.nodes)
        for p in region.parts
    ]


def weights(locations: list[PointLocations], n_targets: int) -> Weights:
    """The maps that evaluate a region at `locations`."""
    targets = np.concatenate([np.zeros(0, dtype=int), *(s.target.ravel() for s in locations)])
    count = np.bincount(targets, minlength=n_targets)
    nodes, pores, fitted, nearest = maps = [
        Interpolation([], 1 / np.maximum(count, 1)) for _ in range(4)
    ]
    for part, target, cell, reference in locations:
        element, n_points = part.block.element, len(part.rule.shape)
        linear = element.linear.values(reference)
        own = part.cells.first_point + cell[:, None] * n_points + np.arange(n_points)
        distance = np.linalg.norm(part.rule.shape @ element.nodes - reference[:, None], axis=2)
        near = distance < distance.min(axis=1, keepdims=True) + 1e-6
        pieces = (
            (part.block.cells[cell], element.quadratic.values(reference)),
            (part.cells.slot[cell], linear),
            (own, linear @ np.linalg.pinv(part.rule.pressure_shape)),
            (own, near / near.sum(axis=1, keepdims=True)),
        )
        for each, (sources, values) in zip(maps, pieces, strict=True):
            target, sources = (np.ascontiguousarray(a, np.int64) for a in (target, sources))
            each.pieces.append((target, sources, np.ascontiguousarray(values)))
    return Weights(nodes, pores, fitted, nearest, np.minimum(count, 1.0))


@kernel
def _interpolate(
    targets: Indices, sources: Indices, weights: Array, shares: Array, values: Array, found: Array
) -> None:
    for cell in range(len(targets)):
        for place in range(len(weights)):
            target = targets[cell, place]
            for j in range(0, values.shape[1], 2 * LANES):
                left = right = spread_double(0.0)
                for k in range(weights.shape[1]):
                    if abs(weights[place, k]) > NEGLIGIBLE:
                        weight, row = spread_entry(weights, place, k), sources[cell, k]
                        left = multiply_add(weight, load(values, row, j), left)
                        right = multiply_add(weight, load(values, row, j + LANES), right)
                for at, total in ((j, left), (j + LANES, right)):
                    share = spread_double(shares[target])
                    store(found, target, at, multiply_add(share, total, load(found, target, at)))


def _invert(element: Element, where: Array, target: Array) -> Array | None:
    reference = element.nodes.mean(axis=0)
    for _ in range(20):
        miss = target - element.quadratic.values(reference[None])[0] @ where
        jacobian = where.T @ element.quadratic.gradients(reference[None])[0]
        try:
            step = np.linalg.solve(jacobian, miss)
        except np.linalg.LinAlgError:
            return None
        reference = reference + step
        if np.abs(step).max() < 1e-7:
            return reference
    return None
