"""The equations of one point, and Newton's method on them."""

import numpy as np

from constitutive.jit import kernel
from constitutive.law import Array, Tangents, Wetness
from fem import flow, passes
from fem.point.control import AIR, WATER, XX, XY, YY
from fem.region import Region
from fem.state import Slopes, State

ITERATIONS, HALVINGS = 30, 12
TOLERANCE = 1e-11
MANDEL = (0, 1, 3)  # the component of each mechanical channel


class Specimen:
    """`unknowns` and `response` have a value for each channel, at the last converged step."""

    def __init__(self, region: Region, axisymmetric: bool) -> None:
        self.material, self.medium, self.e0 = region.material, region.medium, region.e0[:1].copy()
        self.old, self.new = (State.zeros(1, 1, 4, len(region.skeleton.state)) for _ in range(2))
        for (_, mine), (_, theirs) in zip(self.old.arrays(), region.old.arrays(), strict=True):
            mine[:] = theirs[:1]
        self.new.assign(self.old)
        self._slopes = Slopes(*np.zeros((len(Slopes._fields), 1)))
        self.iterations = 0
        self._tangents = Tangents(np.zeros((1, 4, 4)), *np.zeros((2, 1, 4)))
        self._increment, self._hoop = np.zeros((1, 4)), float(axisymmetric)
        self._jacobian, self._trial = np.zeros((5, 5)), np.zeros(5)
        self.unknowns = np.array([0, 0, 0, self.old.pores.pw[0], self.old.pores.pa[0]])
        total = self.old.points.stress[0] + self.old.pores.pore_stress * [1, 1, 1, 0]
        self.response = np.append(total[list(MANDEL)], [0, 0])

    def solve(
        self, prescribed: np.ndarray, targets: Array, guess: Array, dt: float
    ) -> Array | None:
        """The unknowns that meet `targets`, or None. `iterations` is what it took."""
        x, free = np.where(prescribed, targets, guess), np.flatnonzero(~prescribed)
        stress = max(1.0, *np.abs(self.old.points.stress[0]), *np.abs(targets[:3]), abs(x[WATER]))
        scale = np.array([stress, stress, stress, 1e-2, 1e-2])[free] * TOLERANCE
        step: np.ndarray = np.zeros(len(free))
        block, best, halved = np.ix_(free, free), np.inf, 0
        for count in range(ITERATIONS + HALVINGS):
            self.iterations = count
            residual = (self._trial - targets)[free] if self._attempt(x, dt) else None
            norm = np.inf if residual is None else np.abs(residual / scale).max(initial=0)
            if norm <= 1:
                return x
            if residual is None or not norm < best:
                if not self.iterations or (halved := halved + 1) > HALVINGS:
                    return None
                x[free] -= (step := step / 2)
                continue
            try:
                step, best = np.linalg.solve(self._jacobian[block], -residual), 4 * norm
            except np.linalg.LinAlgError:
                return None
            x[free] += step
        return None

    def accept(self, x: Array) -> None:
        """Make the last attempt the converged state."""
        self.old, self.new = self.new, self.old
        self.unknowns, self.response = x, self._trial.copy()

    def _attempt(self, x: Array, dt: float) -> bool:
        old, new, strain = self.old, self.new, self._increment
        passes.run(_move, x, self.unknowns, self._hoop, self.medium.solids, old, new, strain)
        if (retention := self.material.retention) is not None:
            was, out = old.pores, Wetness(new.pores.se, self._slopes.se)
            retention.update(was.suction, was.se, new.pores.suction, was.void_ratio, out)
        new.points.se[0] = new.pores.se[0]
        failed = self.material.skeleton.update(
            old.points, strain, dt, self.e0, new.points, self._tangents
        )
        if (
            failed >= 0
            or new.pores.void_ratio[0] <= 0
            or x[AIR] * self.medium.air_compressibility <= -1
        ):
            return False
        given = self.medium, self._hoop, old, new, self._slopes, self._tangents
        passes.run(_respond, *given, self._trial, self._jacobian)
        return True


@kernel
def _move(
    x: Array, before: Array, hoop: float, solids: float, old: State, new: State, strain: Array
) -> None:
    for channel in range(3):
        strain[0, MANDEL[channel]] = x[channel] - before[channel]
    strain[0, 2] = hoop * strain[0, 0]
    for i in range(4):
        new.strain[0, i] = old.strain[0, i] + strain[0, i]
    lost = strain[0, 0] + strain[0, 1] + strain[0, 2]
    new.pores.void_ratio[0] = old.pores.void_ratio[0] - lost / solids
    new.pores.pw[0], new.pores.pa[0] = x[WATER], x[AIR]
    new.pores.suction[0] = new.points.suction[0] = x[AIR] - x[WATER]


@kernel
def _respond(
    medium: flow.Medium, hoop: float, old: State, new: State, slopes: Slopes, d: Tangents,
    response: Array, jacobian: Array,
) -> None:  # fmt: skip
    flow.contents(medium, new.pores, slopes)
    for row in range(3):
        i, normal = MANDEL[row], 1.0 * (row != XY)
        response[row] = new.points.stress[0, i] + normal * new.pores.pore_stress[0]
        for column in range(3):
            jacobian[row, column] = d.strain[0, i, MANDEL[column]]
        jacobian[row, XX] += hoop * d.strain[0, i, 2]
        by_suction = d.suction[0, i] + d.se[0, i] * slopes.se[0] + normal * slopes.pore_stress[0]
        jacobian[row, WATER], jacobian[row, AIR] = -by_suction, by_suction + normal
    node = flow.Nodes(np.ones(1), np.zeros(1, np.int64), np.zeros(1, np.int32))
    rows, gains, storage = np.arange(0, 6, 2), np.zeros(2), np.zeros(4)
    flow.storage(medium, node, old.pores, new.pores, slopes, gains, rows, np.zeros(0))
    flow.storage(medium, node, old.pores, new.pores, slopes, gains, rows, storage)
    for fluid, by_volume in enumerate((slopes.water[0], slopes.air[0])):
        row = WATER + fluid
        response[row] = gains[fluid]
        jacobian[row, XX], jacobian[row, YY] = (1 + hoop) * by_volume, by_volume
        jacobian[row, WATER], jacobian[row, AIR] = storage[2 * fluid], storage[2 * fluid + 1]
