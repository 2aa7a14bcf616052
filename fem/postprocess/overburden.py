"""The weight of the soil above a point, on any mesh."""

from collections.abc import Sequence

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly.region import Region
from fem.mesh.elements import Indices


def overburden(regions: Sequence[Region], at: Array, thickness: bool = False) -> Array:
    """Integrate the unit weight of `regions` up the vertical from each point of `at`.

    With `thickness`, integrate 1 in its place.
    """
    size = max(np.ptp(region.coordinates, axis=0).max() for region in regions)
    at = at + 1e-9 * size * np.array([np.sqrt(2), np.sqrt(3), 0])[-at.shape[1] :]  # off any face
    order = np.argsort(at[:, 0])
    ordered, total = np.ascontiguousarray(at[order]), np.zeros(len(at))
    for region in regions:
        for part in region.parts:
            slots = part.cells.slot[:, np.array(part.block.element.simplices)]
            slots = slots.reshape(-1, at.shape[1] + 1)
            vertices = region.coordinates[slots]
            frame = np.concatenate([vertices - vertices[:, :1], np.ones((*slots.shape, 1))], axis=2)
            solid = np.abs(np.linalg.det(frame)) > 1e-14 * np.ptp(vertices, axis=1).prod(axis=1)
            vertices, weights = vertices[solid], region.old.pores.unit_weight[slots[solid]]
            weights = np.ones(weights.shape) if thickness else weights
            low, high = vertices.min(axis=1), vertices.max(axis=1)
            span = np.searchsorted(ordered[:, 0], np.column_stack([low[:, 0], high[:, 0]]))
            origin = np.ascontiguousarray(vertices[:, 0])
            _add_columns(
                ordered, span, low, high, origin, np.linalg.inv(frame[solid]), weights, total
            )
    return total[np.argsort(order)]


@kernel
def _add_columns(
    at: Array,
    span: Indices,
    low: Array,
    high: Array,
    origin: Array,
    barycentric: Array,
    weights: Array,
    total: Array,
) -> None:
    """Add what each simplex holds of the vertical above each point."""
    up = at.shape[1] - 1
    for s in range(len(span)):
        for p in range(span[s, 0], span[s, 1]):
            if at[p, up] >= high[s, up] or not low[s, up - 1] <= at[p, up - 1] <= high[s, up - 1]:
                continue
            start, end, weight, gradient = 0.0, high[s, up] - at[p, up], 0.0, 0.0
            for k in range(up + 2):  # each coordinate must stay positive along the vertical
                value, slope = barycentric[s, up + 1, k], barycentric[s, up, k]
                for axis in range(up + 1):
                    value += barycentric[s, axis, k] * (at[p, axis] - origin[s, axis])
                if slope > 0.0:
                    start = max(start, -value / slope)
                elif slope < 0.0:
                    end = min(end, -value / slope)
                elif value < 0.0:
                    end = 0.0
                weight += weights[s, k] * value
                gradient += weights[s, k] * slope
            if end > start:
                total[p] += (end - start) * (weight + gradient * (start + end) / 2)
