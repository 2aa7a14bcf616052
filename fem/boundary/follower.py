"""Pressures that stay normal to a moving face, and act on its present area."""

import math
from collections.abc import Callable

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Call, Step, Variable
from constitutive.law import Array
from fem.assembly.geometry import face_rule
from fem.boundary.faces import Faces
from fem.mesh.elements import Indices

NOTHING = np.zeros(0)


class Follower:
    """One such pressure. The force on node a is -pressure times the integral of N_a n dA.

    Any `profile` is a factor on it, at the places that the mesh gives the face.
    """

    def __init__(self, faces: Faces, profile: Callable[[Array], Array] | None) -> None:
        self.faces, dofs = faces, faces.boundary.dofs
        element, nodes = faces.boundary.mesh.face_element, faces.nodes
        weights, shape, slopes, _ = face_rule(element, fine=profile is not None)
        factors = profile(faces.fine_points(initial=True)) if profile else np.ones((len(nodes), 1))
        weights = factors * weights
        offset = dofs.offset(nodes[:, :, None], nodes[:, None, :])
        self._given = weights, shape, slopes, faces.problem.axisymmetric, dofs.first[nodes], offset
        self._pressure, self._at_rest = Variable(), np.zeros(faces.positions.shape)

    def begin_step(self, x: Array, pressure: float) -> None:
        """Prepare for trials with this `pressure`, in kPa, from faces that lie as `x` has them."""
        self._pressure.value = float(pressure)
        self._at_rest[:] = self.faces.positions - x[self.faces.displacements]

    def residual_term(self, x: Array, residual: Array) -> Step:
        """Take its forces at the trial `x` from `residual`."""
        return self._adding(x, residual, NOTHING)

    def jacobian_term(self, x: Array, matrix: Array) -> Step:
        """Add the derivative of `residual_term`."""
        return self._adding(x, NOTHING, matrix)

    def _adding(self, x: Array, residual: Array, matrix: Array) -> Step:
        sums = residual, self.faces.boundary.dofs.indptr, matrix
        return Call(_push, *self._given, self._pressure, self._at_rest, x, *sums)


@kernel
def _push(
    weights: Array, shape: Array, slopes: Array, axisymmetric: bool, dof: Indices,
    offset: np.ndarray, pressure: float, at_rest: Array, x: Array, residual: Array,
    indptr: Indices, matrix: Array,
) -> None:  # fmt: skip
    """n dA is the cross product of two tangents. In a plane, the second is the unit one along z."""
    sides, nodes, dim = at_rest.shape
    t = np.empty((2, 3))
    for side in range(sides):
        for g in range(len(shape)):
            t[:] = 0.0
            t[1, 2], radius = 3.0 - dim, 0.0
            for b in range(nodes):
                for i in range(dim):
                    position = at_rest[side, b, i] + x[dof[side, b] + i]
                    radius += shape[g, b] * position * (i == 0)
                    for s in range(dim - 1):
                        t[s, i] += slopes[g, b, s] * position
            ring = 2 * math.pi * radius if axisymmetric else 1.0
            for a in range(nodes):
                share = pressure * weights[side, g] * shape[g, a]
                for i in range(dim):
                    j, k = (i + 1) % 3, (i + 2) % 3
                    normal = t[0, j] * t[1, k] - t[0, k] * t[1, j]
                    if len(matrix) == 0:
                        residual[dof[side, a] + i] += share * ring * normal
                        continue
                    for b in range(nodes):
                        entry = indptr[dof[side, a] + i] + offset[side, a, b]
                        first, second = slopes[g, b, 0], slopes[g, b, 1] if dim == 3 else 0.0
                        if j < dim:
                            matrix[entry + j] += share * ring * (first * t[1, k] - second * t[0, k])
                        if k < dim:
                            matrix[entry + k] += share * ring * (second * t[0, j] - first * t[1, j])
                        if axisymmetric:
                            matrix[entry] += share * 2 * math.pi * shape[g, b] * normal
