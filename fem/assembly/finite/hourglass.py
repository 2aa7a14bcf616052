"""Hourglass control for the eight-node quadrilateral, which finite strain needs.

Its 2 x 2 points see only the bilinear part of the displacement's gradient, so a stack of thin
cells can fold almost freely. Small strain never excites that mode, but the geometric stiffness of
soil in compression does. The part that the points miss therefore gets a stiffness of its own:

    force = old force + STIFFNESS level S du,     S = integral of (grad N - its interpolant)^2

The level is the cell's root mean square principal stress at the start of the step, which is about
a hundredth of its elastic stiffness. S gives no force for any uniform deformation or
rotation, nor for a quadratic displacement on a parallelogram, so the cell does not lock.
"""

import math

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.compiler.routine import Call, Step
from constitutive.law import Array
from fem.assembly import geometry, vectors
from fem.assembly.dofs import Dofs
from fem.assembly.solid import Cells, Part
from fem.assembly.state import State
from fem.mesh.elements import Indices
from fem.model.problem import Problem

# The geometric stiffness goes with the largest principal stress, which is up to sqrt(3) times the
# level, and which a sudden load may double or treble within the step.
STIFFNESS = 5.0


class Hourglass:
    """The forces that one block of such cells has built up.

    Attributes:
        old, new: the converged and the trial forces on all the unknowns, in kN.
    """

    def __init__(self, problem: Problem, dofs: Dofs, part: Part) -> None:
        self.old, self.new = np.zeros((2, dofs.size))
        self._cells, self._indptr, reduced = part.cells, dofs.indptr, part.rule
        full = geometry.quadrature(problem.mesh, part.block, problem.axisymmetric, reduced=False)
        interpolation = full.pressure_shape @ np.linalg.inv(reduced.pressure_shape)
        unseen = full.gradient - np.einsum("fg,cgak->cfak", interpolation, reduced.gradient)
        unseen *= np.sqrt(STIFFNESS * full.volume)[:, :, None, None]
        by_node = unseen.swapaxes(1, 2).reshape(*part.block.cells.shape, -1)
        self._matrices, self._levels = by_node @ by_node.swapaxes(1, 2), np.zeros(len(by_node))

    def begin_step(self, old: State) -> None:
        """Take the level of stress from the converged state."""
        _levels.call_unchecked(self._cells, old.points.stress, old.pores.pore_stress, self._levels)

    def trial(self, change: Array, residual: Array) -> list[Step]:
        """Add the forces after a `change` of the unknowns."""
        return [
            Call(vectors.copy, self.old, self.new),
            Call(_add_forces, self._cells, self._levels, self._matrices, change, self.new),
            Call(vectors.combine, residual, 1.0, self.new, residual),
        ]

    def stiffness(self, matrix: Array) -> Step:
        """Add the derivative of `trial`."""
        return Call(_add_stiffness, self._cells, self._levels, self._matrices, self._indptr, matrix)


@kernel
def _levels(cells: Cells, stress: Array, pore_stress: Array, levels: Array) -> None:
    for cell in range(len(levels)):
        square = 0.0
        for g in range(4):
            square += 3 * max(pore_stress[cells.slot[cell, g]], 0.0) ** 2
            for k in range(4):
                square += stress[cells.first_point + 4 * cell + g, k] ** 2
        levels[cell] = math.sqrt(square / 12)


@summing_kernel
def _add_forces(cells: Cells, levels: Array, S: Array, change: Array, forces: Array) -> None:
    for cell in range(len(levels)):
        for a in range(8):
            for i in range(2):
                total = 0.0
                for b in range(8):
                    total += S[cell, a, b] * change[cells.dof[cell, b] + i]
                forces[cells.dof[cell, a] + i] += levels[cell] * total


@kernel
def _add_stiffness(cells: Cells, levels: Array, S: Array, indptr: Indices, matrix: Array) -> None:
    for cell in range(len(levels)):
        for a in range(8):
            for i in range(2):
                row = indptr[cells.dof[cell, a] + i] + i
                for b in range(8):
                    matrix[row + cells.offset[cell, a, b]] += levels[cell] * S[cell, a, b]
