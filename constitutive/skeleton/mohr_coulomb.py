"""Mohr-Coulomb with a tension cut-off: linear elastic, perfectly plastic, with exact corners.

    (s1 - s3) - (s1 + s3) sin(friction) - 2 cohesion cos(friction) <= 0,   s3 >= -tension

The plastic potential has `dilation` in place of `friction`; flow on the cut-off is associated.
"""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constitutive.compiler.jit import kernel
from constitutive.law import Array, MaterialState, Strength, Tangents
from constitutive.parameters import LawError, parameter
from constitutive.principal import basis, decompose
from constitutive.registry import register
from constitutive.skeleton import linear_elastic
from constitutive.skeleton.linear_elastic import LinearElastic, hookes_law

PLASTIC_STRAIN = 0  # its column of the state
TRACE = 2e-7  # of the elastic stiffness is left in the tangent, which an apex would make singular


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
    trial, s, components = np.empty(3), np.empty(3), stress.shape[1]
    for k in range(len(stress)):
        new.state[k, PLASTIC_STRAIN] = old.state[k, PLASTIC_STRAIN]
        decompose(stress[k], scratch, trial, axes)
        slack = 1e-12 * (abs(trial[0]) + abs(trial[2]) + planes.limit[0])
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
        normal, slip = planes.tangent[best], 0.0
        for i in range(components):
            stress[k, i] = s[0] * vectors[0, i] + s[1] * vectors[1, i] + s[2] * vectors[2, i]
            for j in range(components):
                tangent[k, i, j] *= TRACE
        for a in range(3):
            b = (a + 1) % 3
            gap = trial[a] - trial[b]
            slip += (gap - (s[a] - s[b])) ** 2
            turning = normal[a, a] - normal[a, b]
            if abs(gap) > 1e3 * slack:
                turning = 2 * shear * (s[a] - s[b]) / gap
            for j in range(components):
                along = normal[a, 0] * vectors[0, j] + normal[a, 1] * vectors[1, j]
                along += normal[a, 2] * vectors[2, j]
                across = turning * vectors[3 + a, j]
                for i in range(components):
                    tangent[k, i, j] += vectors[a, i] * along + vectors[3 + a, i] * across
        new.state[k, PLASTIC_STRAIN] += math.sqrt(slip / 2) / (3 * shear)
    return -1


@register("mohr_coulomb")
@dataclass(frozen=True, kw_only=True)
class MohrCoulomb(LinearElastic):
    """Suction adds strength through the effective stress."""

    cohesion: float = parameter("Effective cohesion", "kPa", at_least=0)
    friction: float = parameter("Effective friction angle", "deg", at_least=0, below=89)
    dilation: float = parameter("Dilation angle", "deg", default=0.0, at_least=0)
    tension: float | None = parameter(
        "Tensile strength; if not given, only the cone limits it", "kPa", default=None, at_least=0
    )

    state: ClassVar[Mapping[str, str]] = {"plastic_strain": ""}
    linear: ClassVar[bool] = False
    kernel = return_mapping

    def validate(self) -> None:
        if self.dilation > self.friction:
            raise LawError("dilation", f"must be at most the friction angle, {self.friction:g}")
        if self.cohesion == self.friction == 0:
            raise LawError("cohesion", "is zero and so is the friction; give the soil a strength")
        if self.tension is not None and self.tension > self.apex:
            message = f"must be at most cohesion / tan(friction) = {self.apex:.4g} kPa"
            raise LawError("tension", message)

    def start(self, points: MaterialState, void_ratio: Array, options: Mapping[str, float]) -> None:
        principal = -np.sort(-points.stress[:, :3])  # an initial stress has no shear
        excess = principal @ self._planes.normal.T - self._planes.limit
        if (worst := excess.max(initial=0.0)) > 1e-6:
            raise LawError(
                "stress",
                f"the initial stress lies {worst:.4g} kPa outside the Mohr-Coulomb surface; "
                "bring the principal stresses closer together (K0 nearer 1), or raise the strength",
            )

    def constants(self) -> Constants:
        return Constants(self.elasticity, self._planes)

    def strength(self, points: MaterialState) -> Strength:
        return Strength(self.cohesion, self.friction, self.tension)

    @property
    def apex(self) -> float:
        """The tension at the tip of the cone."""
        return self.cohesion / math.tan(math.radians(self.friction)) if self.friction else math.inf

    @functools.cached_property
    def _planes(self) -> Planes:
        def gradients(angle: float) -> Array:
            sine = math.sin(math.radians(angle))
            major, minor = 1 - sine, -1 - sine
            shears = [[major, 0, minor], [major, minor, 0], [0, major, minor]]
            return np.vstack([shears, -np.eye(3)[::-1]])

        lame, shear = self.elasticity
        elastic = lame + 2 * shear * np.eye(3)
        normal, relief = gradients(self.friction), gradients(self.dilation) @ elastic
        sets, inverses, tangents = [], [], []
        for size in (1, 2, 3):
            for chosen in map(list, itertools.combinations(range(6), size)):
                matrix = normal[chosen] @ relief[chosen].T
                if np.linalg.cond(matrix) < 1e10:
                    inverse = np.linalg.inv(matrix)
                    sets.append(chosen + [-1] * (3 - size))
                    inverses.append(np.pad(inverse, (0, 3 - size)))
                    tangents.append(elastic - relief[chosen].T @ inverse @ normal[chosen] @ elastic)
        strength = 2 * self.cohesion * math.cos(math.radians(self.friction))
        tension = min(self.apex if self.tension is None else self.tension, 1e30)
        limit = np.repeat([float(strength), tension], 3)
        return Planes(normal, relief, np.array(sets), np.array(inverses), np.array(tangents), limit)
