"""Any law, made to soften by a blend of its own softening and its neighbourhood's.

    felt growth = w dz + (1 - w) dk

dk is the growth of the law's softening variable at the point, dz its average around the point, and
w the weight given to that average. The law is not opened. It is given a start that has been
shifted by w (dz - dk), so that its own growth brings it to the felt value. That shift is found by
Newton's method at each point, and the derivatives of dk by differences.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from constitutive.law import Array, MaterialState, Skeleton, Softening, Tangents

Indices = NDArray[np.int64]
ITERATIONS, TOLERANCE = 20, 1e-12  # of the shift at a point
NUDGE = 1e-8  # in k, for a difference; and the most in strain
LEAST_NUDGE, SHARE_OF_STRAIN = 1e-11, 1e-4  # a larger nudge of strain might unload the point
SUCTION_NUDGE = 1e-5  # kPa


class NonlocalLaw:
    """A law's update, with its softening variables moved toward their averages.

    Args:
        skeleton: the law.
        variables: those that it softens by.
        weights: w at each (point, variable).

    Attributes:
        growth: (point, variable), the law's own dk in the last `update`.
    """

    def __init__(self, skeleton: Skeleton, variables: Sequence[Softening], weights: Array) -> None:
        self._update, self._variables = skeleton.fast_update(), variables
        self._weights = weights

    def update(
        self, old: MaterialState, strain: Array, dt: float, e0: Array, average: Array,
        new: MaterialState, tangents: Tangents,
    ) -> int:  # fmt: skip
        """As `Skeleton.update`, given the `average` dz at each (point, variable)."""
        self._given = old, strain, dt, e0, new.suction, new.se
        target = self._weights * average
        self._shift, self.growth = target.copy(), np.zeros(average.shape)
        rows, self._stress = np.arange(len(strain)), np.empty(strain.shape)
        for _ in range(ITERATIONS):
            failed, growth, state, slopes = self._respond(rows, self._shift[rows])
            if failed >= 0:
                return int(rows[failed])
            self.growth[rows], new.state[rows] = growth, state.state
            self._stress[rows] = new.stress[rows] = state.stress
            for whole, part in zip(tangents, slopes, strict=True):
                whole[rows] = part
            miss = self._shift[rows] + self._weights[rows] * growth - target[rows]
            unsettled = np.abs(miss).max(axis=1) > TOLERANCE
            if not (rows := rows[unsettled]).size:
                return -1
            inverse = self._by_shift(rows)[2]
            self._shift[rows] -= (inverse @ miss[unsettled, :, None])[..., 0]
        return int(rows[0])

    def linearise(self, tangents: Tangents) -> tuple[Array, Array, Array]:
        """Make the last update's `tangents` consistent, and give the other derivatives.

        Returns:
            d stress / dz as (point, component, variable); d dk / dz as (point, variable,
            variable); and d dk / d(strain, suction, Se) as (point, variable, component + 2).
        """
        (points, components), count = tangents.se.shape, len(self._variables)
        stress_by_z, growth_by_z = (np.zeros((points, n, count)) for n in (components, count))
        growth_by_input = np.zeros((points, count, components + 2))
        rows = np.flatnonzero(self._shift.any(axis=1) | self.growth.any(axis=1))
        by_stress, by_growth, inverse = self._by_shift(rows)
        shift_by_z = inverse * self._weights[rows, None]
        stress_by_z[rows], growth_by_z[rows] = by_stress @ shift_by_z, by_growth @ shift_by_z

        rows = np.flatnonzero(self.growth.any(axis=1))
        size = np.abs(self._given[1][rows]).max(axis=1, initial=0)
        nudges = np.empty((len(rows), components + 2))
        nudges[:] = np.clip(SHARE_OF_STRAIN * size, LEAST_NUDGE, NUDGE)[:, None]
        nudges[:, -2:] = SUCTION_NUDGE, -NUDGE
        direct = np.zeros((len(rows), count, components + 2))
        for k, unit in enumerate(np.eye(components + 2)):
            growth = self._respond(rows, self._shift[rows], nudges * unit)[1]
            direct[..., k] = (growth - self.growth[rows]) / nudges[:, k, None]
        growth_by_input[rows] = direct - growth_by_z[rows] @ direct
        lost = stress_by_z[rows] @ direct
        tangents.strain[rows] -= lost[..., :-2]
        tangents.suction[rows] -= lost[..., -2]
        tangents.se[rows] -= lost[..., -1]
        return stress_by_z, growth_by_z, growth_by_input

    def _by_shift(self, rows: Indices) -> tuple[Array, Array, Array]:
        """The derivatives of the stress and of dk in the shift, and the inverse of the miss's."""
        nudges = NUDGE * np.eye(len(self._variables))
        nudged = [self._respond(rows, self._shift[rows] - nudge) for nudge in nudges]
        by_stress = (
            np.stack([self._stress[rows] - each[2].stress for each in nudged], axis=2) / NUDGE
        )
        by_growth = np.stack([self.growth[rows] - each[1] for each in nudged], axis=2) / NUDGE
        slope = np.eye(len(nudges)) + self._weights[rows, :, None] * by_growth
        regular = np.abs(np.linalg.det(slope)) > NUDGE
        slope = np.where(regular[:, None, None], slope, np.eye(len(nudges)))
        return by_stress, by_growth, np.linalg.inv(slope).astype(float)

    def _respond(
        self, rows: Indices, shift: Array, nudge: Array | None = None
    ) -> tuple[int, Array, MaterialState, Tangents]:
        """The law's status, dk, state and tangents at some points, from a shifted start."""
        old, strain, dt, e0, suction, se = self._given
        start = MaterialState(*(array[rows] for array in old))
        for variable, amount in zip(self._variables, shift.T, strict=True):
            variable.shift(start.state, amount)
        strain, suction, se = strain[rows], suction[rows], se[rows]
        if nudge is not None:
            strain, suction, se = strain + nudge[:, :-2], suction + nudge[:, -2], se + nudge[:, -1]
        new = MaterialState(np.zeros(strain.shape), start.state.copy(), suction, se)
        slopes = Tangents(np.zeros((*strain.shape, strain.shape[1])), *np.zeros((2, *strain.shape)))
        failed = self._update(start, strain, dt, e0[rows], new, slopes) if len(rows) else -1
        growth = [variable.growth(start.state, new.state) for variable in self._variables]
        return failed, np.column_stack(growth), new, slopes
