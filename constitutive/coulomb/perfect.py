"""The exact return to a Mohr-Coulomb surface that never changes, with its tension cut-off."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from constitutive.compiler.jit import kernel
from constitutive.law import Array, MaterialState, Tangents
from constitutive.principal import basis, decompose
from constitutive.skeleton import linear_elastic
from constitutive.skeleton.linear_elastic import hookes_law

PLASTIC_STRAIN = 0  # its column of the state
TRACE = 2e-7  # of the elastic stiffness is left in the tangent, which an apex would make singular
SLACK = 1e-12  # of the stress: an excess this small is round-off
NO_CUT_OFF = 1e30  # kPa: the tensile strength of soil with no friction and no `tension`


class Planes(NamedTuple):
    """Three shear and three tension planes in sorted principal stresses, and the ways to return.

    A face, an edge or a corner is a set of planes, and the return to each is linear.
    """

    normal: Array  # (6, 3): plane i yields where normal[i] . s > limit[i]
    relief: Array  # (6, 3): the stress lost to a unit multiplier
    sets: NDArray[np.int64]  # (set, 3), padded with -1
    inverse: Array  # (set, 3, 3): multipliers from excesses
    tangent: Array  # (set, 3, 3): principal stresses from principal strains
    limit: Array  # (6,)


class Constants(NamedTuple):
    elasticity: linear_elastic.Constants
    planes: Planes


def planes_of(
    elasticity: linear_elastic.Constants, cohesion: float, friction: float, dilation: float,
    tension: float,
) -> Planes:  # fmt: skip
    """The planes of a fixed strength, with stresses in kPa and angles in degrees."""

    def gradients(angle: float) -> Array:
        sine = math.sin(math.radians(angle))
        major, minor = 1 - sine, -1 - sine
        shears = [[major, 0, minor], [major, minor, 0], [0, major, minor]]
        return np.vstack([shears, -np.eye(3)[::-1]])

    elastic = elasticity.lame + 2 * elasticity.shear * np.eye(3)
    normal, relief = gradients(friction), gradients(dilation) @ elastic
    sets, inverses, tangents = [], [], []
    for size in (1, 2, 3):
        for chosen in map(list, itertools.combinations(range(6), size)):
            matrix = normal[chosen] @ relief[chosen].T
            if np.linalg.cond(matrix) < 1e10:
                inverse = np.linalg.inv(matrix)
                sets.append(chosen + [-1] * (3 - size))
                inverses.append(np.pad(inverse, (0, 3 - size)))
                tangents.append(elastic - relief[chosen].T @ inverse @ normal[chosen] @ elastic)
    strength = 2 * cohesion * math.cos(math.radians(friction))
    limit = np.repeat([float(strength), min(tension, NO_CUT_OFF)], 3)
    return Planes(normal, relief, np.array(sets), np.array(inverses), np.array(tangents), limit)


@kernel
def _excess(planes: Planes, plane: int, s: Array) -> float:
    normal = planes.normal
    load = normal[plane, 0] * s[0] + normal[plane, 1] * s[1] + normal[plane, 2] * s[2]
    return load - planes.limit[plane]


@kernel
def _try(planes: Planes, way: int, trial: Array, s: Array) -> float:
    """Fill `s` with the return to one set. The result is how far that is from admissible."""
    miss = 0.0
    for i in range(3):
        s[i] = trial[i]
    for a in range(3):
        plane = planes.sets[way, a]
        if plane < 0:
            break
        multiplier = 0.0
        for b in range(3):
            if planes.sets[way, b] >= 0:
                multiplier += planes.inverse[way, a, b] * _excess(
                    planes, planes.sets[way, b], trial
                )
        for i in range(3):
            s[i] -= multiplier * planes.relief[plane, i]
            miss = max(miss, -multiplier * abs(planes.relief[plane, i]))
    for plane in range(6):
        miss = max(miss, _excess(planes, plane, s))
    return max(miss, s[1] - s[0], s[2] - s[1])


@kernel
def plastic_shear(trial: Array, s: Array, shear: float) -> float:
    """The deviatoric plastic strain, sqrt(2/3) |dev eps^p|, of a return from `trial` to `s`."""
    square = 0.0
    for a in range(3):
        b = (a + 1) % 3
        square += (trial[a] - trial[b] - (s[a] - s[b])) ** 2
    return math.sqrt(square / 2) / (3 * shear)


@kernel
def to_tensors(
    k: int, trial: Array, s: Array, normal: Array, vectors: Array, shear: float, slack: float,
    stress: Array, tangent: Array,
) -> None:  # fmt: skip
    """Fill row `k` of `stress`, and replace the elastic stiffness in that of `tangent`.

    `normal` is d s / d (principal strains), and `vectors` is the `basis` of the trial stress.
    """
    components = stress.shape[1]
    for i in range(components):
        stress[k, i] = s[0] * vectors[0, i] + s[1] * vectors[1, i] + s[2] * vectors[2, i]
        for j in range(components):
            tangent[k, i, j] *= TRACE
    for a in range(3):
        b = (a + 1) % 3
        gap = trial[a] - trial[b]
        turning = normal[a, a] - normal[a, b]
        if abs(gap) > 1e3 * slack:
            turning = 2 * shear * (s[a] - s[b]) / gap
        for j in range(components):
            along = normal[a, 0] * vectors[0, j] + normal[a, 1] * vectors[1, j]
            along += normal[a, 2] * vectors[2, j]
            across = turning * vectors[3 + a, j]
            for i in range(components):
                tangent[k, i, j] += vectors[a, i] * along + vectors[3 + a, i] * across


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """An elastic predictor, then an exact return in principal stresses; see `Skeleton.update`."""
    failed = hookes_law(constants.elasticity, old, strain_increment, dt, e0, new, tangents)
    if failed >= 0:
        return failed
    planes, shear = constants.planes, constants.elasticity.shear
    stress, tangent = new.stress, tangents.strain
    scratch, axes, vectors = np.empty((3, 3)), np.empty((3, 3)), np.empty((6, 6))
    trial, s = np.empty(3), np.empty(3)
    for k in range(len(stress)):
        new.state[k, PLASTIC_STRAIN] = old.state[k, PLASTIC_STRAIN]
        decompose(stress[k], scratch, trial, axes)
        slack = SLACK * (abs(trial[0]) + abs(trial[2]) + planes.limit[0])
        if max(_excess(planes, 0, trial), _excess(planes, 3, trial)) <= slack:
            continue
        best, least = 0, math.inf
        for way in range(len(planes.sets)):
            miss = _try(planes, way, trial, s)
            if miss < least:
                best, least = way, miss
            if miss <= slack:
                break
        else:
            _try(planes, best, trial, s)

        basis(axes, vectors)
        to_tensors(k, trial, s, planes.tangent[best], vectors, shear, slack, stress, tangent)
        new.state[k, PLASTIC_STRAIN] += plastic_shear(trial, s, shear)
    return -1
