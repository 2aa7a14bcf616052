"""The second gradient of the displacement, on pairs of neighbouring cells.

The cells are only continuous in u, so the gradient of grad u is taken across each pair: it is the
slope of the plane that best fits grad u at their integration points. What that plane misses is
resisted too, so that strain cannot jump or alternate.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.assembly.solid import Part
from fem.mesh import Block, Mesh
from fem.mesh.elements import Indices

# On the misfit of the plane, over the cells' spacing squared. This value makes the energy of a
# wave of strain exact to the fourth order in the size of equal cells.
MISFIT_WEIGHT = 9.0


class Patches(NamedTuple):
    """Pairs of cells of the same two shapes, and the stiffness of each."""

    nodes: Indices  # (patch, node)
    points: Indices  # (patch, point): rows of the region's integration points
    stiffness: Array  # (patch, node, node): of the double stress, in kN/m
    slope: Array  # likewise: the quadratic form that is the mean of |grad u|^2


class Neighbours(NamedTuple):
    """Pairs of cells that share a face: a row of one block, and a row of another or the same."""

    blocks: tuple[Block, Block]
    cells: tuple[Indices, Indices]
    faces: tuple[Indices, Indices]  # how many neighbours each of those cells has in all

    @property
    def nodes(self) -> Indices:
        """(pair, node): those of the first cell, then those of the second."""
        return np.hstack([b.cells[own] for b, own in zip(self.blocks, self.cells, strict=True)])


def neighbours(mesh: Mesh, region: str) -> Iterator[Neighbours]:
    """Every pair of neighbours within a region."""
    present, exposed = mesh.sides_of([region])
    sides = np.flatnonzero(present & ~exposed)
    inner = sides[np.argsort(mesh.sides.face[sides], kind="stable")].reshape(-1, 2)
    row = np.concatenate(
        [np.repeat(np.arange(len(b.cells)), len(b.element.faces)) for b in mesh.blocks]
    )[inner]
    block = mesh.sides.block[inner]
    _, cell, count = np.unique(
        row * len(mesh.blocks) + block, return_inverse=True, return_counts=True
    )
    faces = count[cell].reshape(row.shape)
    for a, b in np.unique(block, axis=0):
        chosen = (block == (a, b)).all(axis=1)
        yield Neighbours(
            (mesh.blocks[a], mesh.blocks[b]), tuple(row[chosen].T), tuple(faces[chosen].T)
        )


def patches_of(
    mesh: Mesh, parts: Sequence[Part], band_width: float, modulus: float
) -> list[Patches]:
    """Those of a region, for a band of that width in m, and the `modulus` H in kPa."""
    rigidity = modulus * (band_width / (2 * math.pi)) ** 2
    by_block = {part.block: part for part in parts}
    pairs = neighbours(mesh, parts[0].block.region)
    return [_patches(mesh, each, by_block, rigidity) for each in pairs]


def _patches(
    mesh: Mesh, pairs: Neighbours, parts: Mapping[Block, Part], rigidity: float
) -> Patches:
    places, volumes, rows, slopes, shares = [], [], [], [], np.zeros(len(pairs.cells[0]))
    for block, cells, faces in zip(*pairs, strict=True):
        rule, first_point = parts[block].rule, parts[block].cells.first_point
        places.append(rule.shape @ mesh.points[block.cells[cells]])
        volumes.append(rule.volume[cells])
        rows.append(first_point + cells[:, None] * len(rule.shape) + np.arange(len(rule.shape)))
        slopes.append(rule.gradient[cells])
        shares += rule.volume[cells].sum(axis=1) / faces
    spacing = np.linalg.norm(places[0].mean(axis=1) - places[1].mean(axis=1), axis=1)
    energy = _gradient_energy(np.hstack(places), np.hstack(volumes), spacing)
    energy *= (shares * rigidity)[:, None, None]

    points, nodes = slopes[0].shape[1:3]
    slope = np.zeros((mesh.dim, *energy.shape[:2], nodes + slopes[1].shape[2]))
    slope[:, :, :points, :nodes], slope[:, :, points:, nodes:] = (
        np.moveaxis(own, 3, 0) for own in slopes
    )
    stiffness = (slope.swapaxes(2, 3) @ energy @ slope).sum(axis=0)
    mean_square = (slope.swapaxes(2, 3) @ slope).sum(axis=0) / energy.shape[1]
    return Patches(pairs.nodes, np.hstack(rows), stiffness, mean_square)


def _gradient_energy(places: Array, volumes: Array, spacing: Array) -> Array:
    """(pair, point, point): the quadratic form that is a field's mean squared gradient, in 1/m2."""
    weight = (volumes / volumes.sum(axis=1, keepdims=True))[:, None]
    arm = places - weight @ places
    weighted = arm.swapaxes(1, 2) * weight
    slope = np.linalg.solve(weighted @ arm, weighted)
    misfit = np.eye(places.shape[1]) - weight - arm @ slope
    rough = (misfit.swapaxes(1, 2) * weight) @ misfit
    return slope.swapaxes(1, 2) @ slope + MISFIT_WEIGHT * rough / spacing[:, None, None] ** 2
