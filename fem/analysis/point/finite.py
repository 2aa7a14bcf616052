"""A uniform specimen in finite strain.

Its unknowns are still the movements of its top and its side over its first size, so that

    F = | 1 - x_xx   -sqrt2 x_xy |
        |    0        1 - x_yy   |

and in axisymmetry the hoop stretch is the radial one. Its stresses are on its present areas.
"""

import math

import numpy as np

from constitutive.compiler.routine import Attempt, Call, Step
from constitutive.law import Array
from fem.analysis.point.system import MANDEL, XX, XY, YY, PointSystem, at_the_point
from fem.assembly.finite.motion import INVERTED, Motion
from fem.assembly.region import Region
from fem.model.problem import Problem


class DeformingPoint(PointSystem):
    """`PointSystem`, with the stress update of `Motion`."""

    def __init__(self, problem: Problem, region: Region) -> None:
        super().__init__(problem, region)
        self._motion = Motion(region.skeleton, 1, 2, problem.axisymmetric)
        self._by_unknown = np.zeros((3, 3, 3))  # dF / dx
        self._by_unknown[[XX, XX, YY, XY], [0, 2, 1, 0], [0, 2, 1, 1]] = (
            -1, -self._hoop, -1, -math.sqrt(2),
        )  # fmt: skip

    def stretches(self, x: Array) -> Array:
        return np.eye(3) + np.tensordot(x[:3], self._by_unknown, axes=1)

    def begin_step(self) -> None:
        super().begin_step()
        self._motion.new[0] = self.stretches(self.x).ravel()
        self._motion.begin_step(self.old.points, self.e0)

    def _update_skeleton(self) -> list[Step]:
        motion, inverted = self._motion, at_the_point(INVERTED)
        return [
            Attempt(self._deform, error=inverted),
            motion.strain(self.old, self.new, self._increment, inverted),
            self._law_from(motion.start, motion.void_ratio),
            *motion.turn(self.new),
            *motion.linearise(self.new.points.stress, self._tangents),
            Call(self._find_tangent),
        ]

    def _deform(self) -> int:
        """Fails if the specimen has lost all its height."""
        self._motion.new[0] = self.stretches(self.trial.x).ravel()
        return 0 if self.trial.x[YY] >= 1 else -1

    def _find_tangent(self) -> None:
        """Give the turned stress its tangent in the unknowns."""
        motion, tangents = self._motion, self._tangents
        gradients = self._by_unknown @ np.linalg.inv(motion.new[0].reshape(3, 3))
        by_unknown = gradients[:, *motion.directions.T] @ motion.moduli[0]
        tangents.strain[0] = 0.0
        tangents.strain[0][:, list(MANDEL)] = by_unknown.T

    def _moving(self) -> list[Step]:
        return [*super()._moving(), Call(self._change_volume)]

    def _change_volume(self) -> None:
        deformation = self.stretches(self.trial.x)
        volume = deformation.diagonal().prod()
        self.new.pores.void_ratio[0] = volume / self.solids - 1
        self._shrinkage[:] = (
            (1 + self._hoop) * volume / deformation[0, 0],
            volume / deformation[1, 1],
        )
