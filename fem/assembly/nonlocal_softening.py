"""Nonlocal softening, in its implicit gradient form (Peerlings and others, 1996).

A law softens as its softening variable k grows. The average z of that growth around each point is
one more unknown at each corner node, with the equation

    dz - l^2 div grad dz = dk

and `NonlocalLaw` makes the soil feel w dz + (1 - w) dk. Uniform soil has dz = dk, and is unchanged.

A variable that grows with the slip has w = 2, the over-nonlocal model of Vermeer and Brinkgreve
(1994). It spreads the strain over a zone of its own width, so that the band is unique even in a
flaw of uniform strength. A yield surface that shrinks to the critical state has w = 1, since a
larger w would turn its approach to that state into a departure from it.
"""

import math
from collections.abc import Sequence

import numpy as np

from constitutive.compiler.jit import summing_kernel
from constitutive.law import Array, Skeleton, Tangents
from constitutive.nonlocal_law import NonlocalLaw
from fem.assembly import geometry, solid
from fem.assembly.conductance import conductance
from fem.assembly.dofs import Dofs
from fem.assembly.solid import Part
from fem.mesh import Mesh
from fem.mesh.elements import Indices

OVER_NONLOCAL = 2.0
SPREAD = 0.75  # of the correction for thick cells that is needed if strain covers several rows
PER_UNKNOWN = 1e-3  # z for a unit of its unknown, which then has the size of a pressure in kPa


def internal_length(band_width: float, weight: float) -> float:
    """The l, in m, with which a band softens as a uniform one of that width would.

    With linear softening, strain spreads over 2 r (pi - atan r) l, where r^2 = w - 1, and the
    softening reaches on average l further on each side.
    """
    r = math.sqrt(weight - 1)
    return band_width / (2 * r * (math.pi - math.atan(r)) + 2)


def weight_of_average(thickness: Array, length: float) -> Array:
    """The factor on the weight w, in cells of this `thickness` h, in m.

    A row of integration points stands for a layer h / 2 thick. If all the strain is in that row,
    it must feel (h / 2) / (2 l) of its own softening. The cells round off the peak of z, and give
    it less: the share that Green's function of a row of equal cells has there. The point's own
    softening makes up the rest, as far as it can.
    """
    h = thickness / length
    diagonal, beside = 5 * h / 6 + 2 / h, h / 12 - 1 / h
    root = np.sqrt(diagonal**2 - 4 * beside**2)
    averaged = (h / 2) * (2 - 2 * beside / (diagonal + root)) / (3 * root)
    return np.maximum((1 - h / 4) / (1 - averaged), 0.0)


class NonlocalSoftening:
    """The averages of one region.

    Args:
        mesh, dofs: the whole body's.
        parts: the region's blocks.
        skeleton: its law, which must have softening variables.
        band_width: in m.
        thickness: that of each point's cell, in m.

    Attributes:
        law: the skeleton's update, as the averages change it.
    """

    def __init__(
        self,
        mesh: Mesh,
        dofs: Dofs,
        parts: Sequence[Part],
        skeleton: Skeleton,
        band_width: float,
        thickness: Array,
    ) -> None:
        variables = skeleton.softening() or ()
        weights, lengths = [], []
        for variable in variables:
            weight, share = (1.0, 1.0) if variable.falls else (OVER_NONLOCAL, SPREAD)
            lengths.append(internal_length(band_width, weight))
            weights.append(weight * (1 - share * (1 - weight_of_average(thickness, lengths[-1]))))
        self.law = NonlocalLaw(skeleton, variables, np.column_stack(weights))
        self._dofs, self._parts = dofs, parts
        self._matrices = [_averaging_matrices(mesh, part, lengths) for part in parts]
        components = dofs.dim + dofs.n_fluids + np.arange(len(variables))
        self._unknowns = [  # (cell, corner, variable)
            part.cells.dof[:, : part.cells.slot.shape[1], None] + components for part in parts
        ]

    def add_volumes(self, volumes: Array) -> None:
        """Add the volume that each of its unknowns stands for, in m3."""
        for part, unknowns in zip(self._parts, self._unknowns, strict=True):
            np.add.at(volumes, unknowns, (part.rule.volume @ part.rule.pressure_shape)[..., None])

    def averages(self, change: Array) -> Array:
        """(point, variable): dz for a `change` of the unknowns."""
        each = [
            (part.rule.pressure_shape @ change[unknowns]).reshape(-1, unknowns.shape[2])
            for part, unknowns in zip(self._parts, self._unknowns, strict=True)
        ]
        return PER_UNKNOWN * np.concatenate(each)

    def add_residual(self, change: Array, residual: Array) -> None:
        """Add the equations of z, once `law` has been updated."""
        for part, matrices, unknowns in zip(
            self._parts, self._matrices, self._unknowns, strict=True
        ):
            volume = part.rule.volume[..., None]
            growth = volume * self.law.growth[part.points].reshape(*volume.shape[:2], -1)
            miss = PER_UNKNOWN * (np.einsum("vcab,cbv->cav", matrices, change[unknowns]))
            miss -= part.rule.pressure_shape.T @ growth
            residual += np.bincount(unknowns.ravel(), miss.ravel(), len(residual))

    def linearise(self, tangents: Tangents) -> None:
        """Make the last trial's `tangents` consistent, and prepare for `add_jacobian`."""
        self._slopes = self.law.linearise(tangents)

    def add_jacobian(self, present: Sequence[Part], by_suction: Array, matrix: Array) -> None:
        """Add the rows and columns of z. `present` holds the parts as they are now deformed."""
        rest = self._slopes, by_suction, self._dofs.n_fluids, self._dofs.indptr, matrix
        for part, now, matrices in zip(self._parts, present, self._matrices, strict=True):
            _add_couplings(part.cells, now.rule, part.rule.volume, matrices, *rest)


def _averaging_matrices(mesh: Mesh, part: Part, lengths: Sequence[float]) -> Array:
    """(variable, cell, corner, corner): the matrix of 1 - l^2 div grad, in m3.

    The mass matrix is the mean of the lumped and the consistent ones, whose errors cancel.
    """
    volume, shape = part.rule.volume, part.rule.pressure_shape
    mass = np.einsum("cg,ga,gb->cab", volume, shape, shape)
    mass = (mass + (volume @ shape)[:, :, None] * np.eye(shape.shape[1])) / 2
    laplacian = conductance(mesh.points, part.block, part.rule, np.eye(mesh.dim))
    return np.array([mass + length**2 * laplacian for length in lengths])


@summing_kernel
def _add_couplings(
    cells: solid.Cells, rule: geometry.Quadrature, weights: Array, averaging: Array,
    slopes: tuple[Array, Array, Array], by_suction: Array, n_fluids: int, indptr: Indices,
    matrix: Array,
) -> None:  # fmt: skip
    """Add the rows and the columns of z to the Jacobian.

    Args:
        cells, rule: the block, as it is now.
        weights: (cell, point), the initial volumes, over which dk is averaged.
        averaging: from `_averaging_matrices`.
        slopes: from `NonlocalLaw.linearise`.
        by_suction: (pressure node, 2), the derivatives of the law's suction and Se in its suction.
        n_fluids: the pore pressures that stand before z at a node.
        indptr, matrix: the Jacobian.
    """
    stress_by_z, growth_by_z, growth_by_input = slopes
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    corners, first = cells.slot.shape[1], dim + n_fluids
    B = np.zeros((2 * dim, nodes * dim))
    for cell in range(len(cells.dof)):
        dof, offset = cells.dof[cell], cells.offset[cell]
        for g in range(points):
            p, shape = cells.first_point + cell * points + g, rule.pressure_shape[g]
            solid.strain_matrix(rule, cell, g, B, 0)
            for v in range(growth_by_z.shape[1]):
                for m in range(nodes * dim):
                    a, i, force, growth = m // dim, m % dim, 0.0, 0.0
                    for k in range(2 * dim):
                        force += B[k, m] * stress_by_z[p, k, v] * rule.volume[cell, g]
                        growth += B[k, m] * growth_by_input[p, v, k] * weights[cell, g]
                    for c in range(corners):
                        entry = indptr[dof[a] + i] + offset[a, c] + first + v
                        matrix[entry] += PER_UNKNOWN * force * shape[c]
                        matrix[indptr[dof[c] + first + v] + offset[c, a] + i] -= growth * shape[c]
                for c in range(corners):
                    for d in range(corners):
                        entry = indptr[dof[c] + first + v] + offset[c, d]
                        both, slot = weights[cell, g] * shape[c] * shape[d], cells.slot[cell, d]
                        if g == 0:
                            matrix[entry + first + v] += PER_UNKNOWN * averaging[v, cell, c, d]
                        for w in range(growth_by_z.shape[1]):
                            matrix[entry + first + w] -= PER_UNKNOWN * both * growth_by_z[p, v, w]
                        drying = growth_by_input[p, v, 2 * dim] * by_suction[slot, 0]
                        drying += growth_by_input[p, v, 2 * dim + 1] * by_suction[slot, 1]
                        for fluid in range(n_fluids):
                            matrix[entry + dim + fluid] += (1 - 2 * fluid) * both * drying
