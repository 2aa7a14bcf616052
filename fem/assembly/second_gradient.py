"""A second gradient that keeps flow with little dilation from collapsing into single cells.

Soil that dilates less than its friction implies forms bands even if it does not soften. Beside its
stress it is therefore given a double stress m, after Chambon, Caillerie and El Hassan (1998), which
resists a change of strain from place to place:

    m = (old m + D grad grad du) / (1 + |grad du| / fading strain),     D = H (band_width / 2 pi)^2

du is the step's displacement, and H the modulus with which the flow is unstable, so no wave much
shorter than the band can grow. The divisor makes m fade as the soil flows, which keeps it bounded:
a band can slide for ever at one thickness. m is kept as forces on the nodes of each patch.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import summing_kernel
from constitutive.law import Array
from fem.assembly.dofs import Dofs
from fem.assembly.patches import Patches
from fem.mesh.elements import Indices

FADING = 3.0  # the fading strain over the elastic one, about that over which such flow weakens
LEAST_STRAIN = 1e-6  # on the fading strain, where the soil carries no stress


class _Group(NamedTuple):
    dof: Indices
    offset: np.ndarray
    patches: Patches
    old: Array  # (patch, node, axis): the forces
    new: Array
    fade: Array  # (patch,): one over the divisor
    fade_by_u: Array  # (patch, node, axis): the derivative of its logarithm


class SecondGradient:
    """The forces that a region's patches have built up."""

    def __init__(self, dofs: Dofs, groups: Iterable[Patches], shear_modulus: float) -> None:
        self._dofs, self._compliance = dofs, FADING / shear_modulus
        self._groups = []
        for patches in groups:
            nodes = patches.nodes
            old, new, by_u = np.zeros((3, *nodes.shape, dofs.dim))
            offset = dofs.offset(nodes[:, :, None], nodes[:, None, :])
            self._groups.append(
                _Group(dofs.first[nodes], offset, patches, old, new, np.ones(len(nodes)), by_u)
            )

    def trial(self, stress: Array, change: Array, residual: Array) -> None:
        """Add the forces after a `change` of the unknowns from a state with this `stress`."""
        for group in self._groups:
            _add_forces(group, self._compliance, stress, change, residual)

    def add_converged_forces(self, forces: Array) -> None:
        """Add the forces of the last converged step."""
        for group in self._groups:
            np.add.at(forces, group.dof[..., None] + np.arange(self._dofs.dim), group.old)

    def add_stiffness(self, matrix: Array) -> None:
        """Add the derivative of the last `trial`."""
        for group in self._groups:
            _add_stiffness(group, self._dofs.indptr, matrix)

    def accept(self) -> None:
        """Keep the last trial."""
        for group in self._groups:
            group.old[:] = group.new

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        return {f"double_stress.{k}": group.old for k, group in enumerate(self._groups)}


@summing_kernel
def _add_forces(
    group: _Group, compliance: float, stress: Array, change: Array, residual: Array
) -> None:
    _, points, stiffness, slope = group.patches
    count, nodes, dim = group.old.shape
    du = np.empty((dim, nodes))
    for patch in range(count):
        square = 0.0
        for g in range(points.shape[1]):
            for k in range(stress.shape[1]):
                square += stress[points[patch, g], k] ** 2
        fading = max(compliance * math.sqrt(square / (3 * points.shape[1])), LEAST_STRAIN)
        for a in range(nodes):
            for i in range(dim):
                du[i, a] = change[group.dof[patch, a] + i] - change[group.dof[patch, 0] + i]
        square = 0.0
        for a in range(nodes):
            for i in range(dim):
                force, pull = group.old[patch, a, i], 0.0
                for b in range(nodes):
                    force += stiffness[patch, a, b] * du[i, b]
                    pull += slope[patch, a, b] * du[i, b]
                group.new[patch, a, i], group.fade_by_u[patch, a, i] = force, pull
                square += pull * du[i, a]
        strain = math.sqrt(max(square, 0.0))
        fade = group.fade[patch] = fading / (fading + strain)
        for a in range(nodes):
            for i in range(dim):
                group.new[patch, a, i] *= fade
                group.fade_by_u[patch, a, i] *= -fade / (fading * strain) if strain else 0.0
                residual[group.dof[patch, a] + i] += group.new[patch, a, i]


@summing_kernel
def _add_stiffness(group: _Group, indptr: Indices, matrix: Array) -> None:
    count, nodes, dim = group.old.shape
    stiffness, offset, by_u = group.patches.stiffness, group.offset, group.fade_by_u
    for patch in range(count):
        for a in range(nodes):
            for i in range(dim):
                row, force = indptr[group.dof[patch, a] + i], group.new[patch, a, i]
                for b in range(nodes):
                    entry = row + offset[patch, a, b]
                    matrix[entry + i] += group.fade[patch] * stiffness[patch, a, b]
                    for j in range(dim):
                        matrix[entry + j] += force * by_u[patch, b, j]
