"""A uniform specimen in finite strain.

Its unknowns are still the movements of its top and its side over its first size, so that

    F = | 1 - x_xx   -sqrt2 x_xy |
        |    0        1 - x_yy   |

and in axisymmetry the hoop stretch is the radial one. Its stresses are on its present areas.
"""

import math

import numpy as np

from constitutive.law import Array
from fem.analysis.point.system import MANDEL, ORIGIN, XX, XY, YY, PointSystem
from fem.assembly.finite.motion import INVERTED, Motion
from fem.assembly.region import Region
from fem.errors import TrialError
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

    def _update_skeleton(self, x: Array, dt: float) -> int:
        motion, new, tangents = self._motion, self.new, self._tangents
        motion.new[0] = (deformation := self.stretches(x)).ravel()
        if motion.strain(self.old, new, self._increment) >= 0 or x[YY] >= 1:
            raise TrialError(ORIGIN, "stress", INVERTED)
        given = motion.start, self._increment, dt, motion.void_ratio
        if self._integrate(*given, new.points, tangents) >= 0:
            return 0
        motion.turn(new)
        motion.linearise(new.points.stress, tangents)
        gradients = self._by_unknown @ np.linalg.inv(deformation)
        by_unknown = gradients[:, *motion.directions.T] @ motion.moduli[0]
        tangents.strain[0] = 0.0
        tangents.strain[0][:, list(MANDEL)] = by_unknown.T
        return -1

    def _move(self, x: Array) -> None:
        super()._move(x)
        deformation = self.stretches(x)
        volume = deformation.diagonal().prod()
        self.new.pores.void_ratio[0] = volume / self.solids - 1
        self._shrinkage[:] = (
            (1 + self._hoop) * volume / deformation[0, 0],
            volume / deformation[1, 1],
        )
