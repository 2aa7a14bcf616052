"""The objective stress update at points that stretch and turn.

The deformation gradient of a step, f = F F_old^-1, is split into a stretch and then a rotation,
f = R U. The law is given the stretch as a strain, in the axes that the soil had before the step,
and its answer is turned by R:

    strain increment = -2 (U - 1) (U + 1)^-1,       stress = R law(old stress, increment) R^T

That strain is the logarithmic one to the third order, and is zero for a rotation of any size. As
steps shorten, this becomes the Jaumann rate of the Cauchy stress, and it needs nothing of a law but
its usual tangent.

The law works in axes that have turned with the soil, by the rotation in F_old. Any direction that
it holds fixed, such as the K0 line of an inclined yield surface, therefore turns with the soil too.

A law that reads the void ratio is given the one at the start of the step, and the strain times
(1 + det f) / 2. Its (1 + e) d(volume strain) is then the fall of e, so that soil stays on its
compression line.
"""

import math
from collections.abc import Callable

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Attempt, Call, Routine, Step
from constitutive.law import Array, MaterialState, Skeleton, Tangents
from fem.assembly.matrix3 import (
    IDENTITY,
    Matrix,
    blend,
    determinant,
    from_mandel,
    inverse,
    load,
    mandel,
    product,
    store,
    trace,
    transposed,
    turned,
)
from fem.assembly.state import State
from fem.mesh.elements import Indices

INVERTED = "a cell is turned inside out"
POLAR_ITERATIONS, POLAR_TOLERANCE = 60, 1e-8  # the error after a pass is the square of this


class Motion:
    """The deformation of some points that have one law.

    Args:
        skeleton: the law.
        points: how many there are.
        dim, axisymmetric: the geometry.

    Attributes:
        old, new: (point, 9), the deformation gradients F, with the hoop stretch last.
        start, void_ratio: the state at the start of the step, in the soil's own axes.
        directions: (direction, 2), the (k, l) of each entry du_k / dx_l that can be other than 0.
        moduli: (point, direction, component), the derivative of the effective stress in those.
    """

    def __init__(self, skeleton: Skeleton, points: int, dim: int, axisymmetric: bool) -> None:
        self.old, self.new, self.rotation, self._stretch, self._back = np.tile(
            IDENTITY, (5, points, 1)
        )
        self.void_ratio, self._scaled = np.zeros(points), bool(skeleton.needs_void_ratio)
        entries = [*np.ndindex(dim, dim), *[(2, 2)] * axisymmetric]
        self.directions = np.array(entries)
        self.moduli = np.zeros((points, len(entries), 2 * dim))
        columns = list(skeleton.state_columns())
        stress, state = np.zeros((points, 2 * dim)), np.zeros((points, len(columns)))
        self.start = MaterialState(stress, state, *np.zeros((2, points)))
        self._tensors = [columns.index(f"{name}_xx") for name in skeleton.tensors]
        self._turn_back = Routine(*self._turning(self._back, self.start))

    def begin_step(self, points: MaterialState, e0: Array) -> None:
        """Start from the deformation in `new`, of soil whose initial void ratio was `e0`."""
        self.old[:] = self.new
        _begin.call_unchecked(self.old, e0, self.void_ratio, self._back)
        for own, converged in zip(self.start, points, strict=True):
            own[:] = converged
        self._turn_back()

    def strain(
        self, old: State, new: State, increment: Array, error: Callable[[int], Exception]
    ) -> Step:
        """Fill the law's `increment`, and the total strain. An inverted point is an `error`."""
        given = self.old, self.new, self._back, self._scaled, old.strain
        found = self.rotation, self._stretch, increment, new.strain
        return Attempt(_split, *given, *found, error=error)

    def turn(self, new: State) -> list[Step]:
        """Turn the stress and the tensors that the law has just given into the mesh's axes."""
        return self._turning(self.rotation, new.points)

    def _turning(self, rotation: Array, points: MaterialState) -> list[Step]:
        tensors = [points.stress, *(points.state[:, first : first + 6] for first in self._tensors)]
        return [Call(_turn, rotation, tensor) for tensor in tensors]

    def linearise(self, stress: Array, tangents: Tangents) -> list[Step]:
        """Fill `moduli` for the turned `stress`, and turn the tangents in suction and Se."""
        given = self.rotation, self._stretch, self._scaled, self.directions
        return [
            Call(_moduli, *given, stress, tangents.strain, self.moduli),
            Call(_turn, self.rotation, tangents.suction),
            Call(_turn, self.rotation, tangents.se),
        ]


@kernel
def rotation_of(f: Matrix) -> Matrix:
    """R in f = R U: by a closed form in a plane, and otherwise by Higham's iteration."""
    if f[2] == 0.0 and f[5] == 0.0 and f[6] == 0.0 and f[7] == 0.0:
        length = math.sqrt((f[0] + f[4]) ** 2 + (f[3] - f[1]) ** 2)
        cos, sin = (f[0] + f[4]) / length, (f[3] - f[1]) / length
        return cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0
    for _ in range(POLAR_ITERATIONS):
        before, f = f, blend(0.5, f, 0.5, transposed(inverse(f)))
        moved = blend(1.0, f, -1.0, before)
        if trace(product(moved, transposed(moved))) < POLAR_TOLERANCE**2:
            break
    return f


@kernel
def _begin(deformation: Array, e0: Array, void_ratio: Array, back: Array) -> None:
    for p in range(len(e0)):
        void_ratio[p] = (1.0 + e0[p]) * determinant(load(deformation, p)) - 1.0
        store(transposed(rotation_of(load(deformation, p))), back, p)


@kernel
def _split(
    old: Array, new: Array, back: Array, scaled: bool, old_strain: Array, rotation: Array,
    stretch: Array, increment: Array, new_strain: Array,
) -> int:  # fmt: skip
    for p in range(len(old)):
        own_axes = load(back, p)
        f = product(load(new, p), inverse(product(own_axes, load(old, p))))
        swelling = determinant(f)
        if not swelling > 0.0 or (increment.shape[1] == 4 and new[p, 8] <= 0.0):
            return p
        R = rotation_of(f)
        U = product(transposed(R), f)
        strain = blend(4.0, inverse(blend(1.0, U, 1.0, IDENTITY)), -2.0, IDENTITY)
        total = mandel(
            turned(R, blend(1.0, turned(own_axes, from_mandel(old_strain, p)), 1.0, strain))
        )
        scale, own = (1.0 + swelling) / 2 if scaled else 1.0, mandel(strain)
        for k in range(increment.shape[1]):
            increment[p, k], new_strain[p, k] = scale * own[k], total[k]
        store(R, rotation, p)
        store(U, stretch, p)
    return -1


@kernel
def _turn(rotation: Array, tensors: Array) -> None:
    for p in range(len(tensors)):
        values = mandel(turned(load(rotation, p), from_mandel(tensors, p)))
        for k in range(tensors.shape[1]):
            tensors[p, k] = values[k]


@kernel
def _moduli(
    rotation: Array, stretch: Array, scaled: bool, directions: Indices, stress: Array,
    tangent: Array, moduli: Array,
) -> None:  # fmt: skip
    """Differentiate the update for each entry L = du_k / dx_l, in the axes before the step.

    With W = R^T dR and l = R^T L R, dU = (l - W) U must be symmetric, which gives W.
    """
    components = stress.shape[1]
    response = np.zeros((1, components))
    for p in range(len(stress)):
        R, U = load(rotation, p), load(stretch, p)
        half = inverse(blend(1.0, U, 1.0, IDENTITY))
        spin_of = inverse(blend(trace(U), IDENTITY, -1.0, U))
        unturned = turned(transposed(R), from_mandel(stress, p))
        strain, swelling = blend(4.0, half, -2.0, IDENTITY), determinant(U)
        scale = (1.0 + swelling) / 2 if scaled else 1.0
        for d in range(len(directions)):
            a, b = 3 * directions[d, 0], 3 * directions[d, 1]
            local = (
                R[a] * R[b], R[a] * R[b + 1], R[a] * R[b + 2],
                R[a + 1] * R[b], R[a + 1] * R[b + 1], R[a + 1] * R[b + 2],
                R[a + 2] * R[b], R[a + 2] * R[b + 1], R[a + 2] * R[b + 2],
            )  # fmt: skip
            m = product(local, U)
            x, y, z = m[7] - m[5], m[2] - m[6], m[3] - m[1]
            wx = spin_of[0] * x + spin_of[1] * y + spin_of[2] * z
            wy = spin_of[3] * x + spin_of[4] * y + spin_of[5] * z
            wz = spin_of[6] * x + spin_of[7] * y + spin_of[8] * z
            W = (0.0, -wz, wy, wz, 0.0, -wx, -wy, wx, 0.0)
            dU = blend(1.0, m, -1.0, product(W, U))
            d_scale = swelling / 2 if scaled and a == b else 0.0
            d_strain = mandel(blend(-4.0 * scale, turned(half, dU), d_scale, strain))
            spun = mandel(product(W, unturned))
            for i in range(components):
                response[0, i] = 2.0 * spun[i]
                for j in range(components):
                    response[0, i] += tangent[p, i, j] * d_strain[j]
            values = mandel(turned(R, from_mandel(response, 0)))
            for i in range(components):
                moduli[p, d, i] = values[i]
