"""Finding points in a region, and the weights that carry its values to them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from constitutive.law import Array
from fem.assembly.region import Region
from fem.assembly.solid import Part
from fem.mesh.elements import Element, Indices

DENSE = 5000  # entries up to which a dense map is the faster


class PointLocations(NamedTuple):
    """Places in the cells of one part. Several may serve one `target`, and are then averaged."""

    part: Part
    target: Indices
    cell: Indices
    reference: Array


class Weights(NamedTuple):
    """Sparse maps from a region's values to targets. A target elsewhere has an empty row."""

    nodes: scipy.sparse.csr_array  # from all nodes, quadratic
    pores: scipy.sparse.csr_array  # from the pressure nodes, linear
    fitted: scipy.sparse.csr_array  # from the points, by a linear fit in each cell
    nearest: scipy.sparse.csr_array  # from the nearest point, which keeps a value in its range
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
                        PointLocations(part, np.array([k]), np.array([cell]), reference[None])
                    )
    return locations


def at_nodes(region: Region) -> list[PointLocations]:
    """Each node of each cell, with the node's own number as the target."""
    return [
        PointLocations(
            part, part.block.cells[:, a], np.arange(len(part.block.cells)), reference[None]
        )
        for part in region.parts
        for a, reference in enumerate(part.block.element.nodes)
    ]


def weights(region: Region, locations: list[PointLocations], n_targets: int) -> Weights:
    """The maps that evaluate `region` at `locations`."""
    targets = np.concatenate([np.zeros(0, dtype=int), *(s.target for s in locations)])
    count = np.bincount(targets, minlength=n_targets)
    entries: list[list[tuple[np.ndarray, ...]]] = [[], [], [], []]
    for part, target, cell, reference in locations:
        element, n_points = part.block.element, len(part.rule.shape)
        linear = element.linear.values(reference)
        own = part.cells.first_point + cell[:, None] * n_points + np.arange(n_points)
        distance = np.linalg.norm(part.rule.shape @ element.nodes - reference, axis=1)
        near = distance < distance.min() + 1e-6
        pieces = (
            (part.block.cells[cell], element.quadratic.values(reference)),
            (part.cells.slot[cell], linear),
            (own, linear @ np.linalg.pinv(part.rule.pressure_shape)),
            (own, near[None] / near.sum()),
        )
        for listed, (columns, values) in zip(entries, pieces, strict=True):
            used = np.abs(values[0]) > 1e-12
            shares = values[:, used] / count[target, None]
            listed.append((shares.ravel(), np.repeat(target, used.sum()), columns[:, used].ravel()))
    widths = len(region.dofs.first), len(region.corners), len(region.e0), len(region.e0)
    maps = []
    for listed, width in zip(entries, widths, strict=True):
        empty = np.zeros(0), targets[:0], targets[:0]
        values, rows, columns = map(np.concatenate, zip(empty, *listed, strict=True))
        matrix = scipy.sparse.csr_array((values, (rows, columns)), (n_targets, width))
        maps.append(matrix.toarray() if n_targets * width <= DENSE else matrix)
    return Weights(maps[0], maps[1], maps[2], maps[3], np.minimum(count, 1.0))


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
