"""Isotropic linear elasticity: d sigma' = lame tr(d eps) I + 2 G d eps."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from constitutive.compiled import Compiled
from constitutive.compiler.jit import kernel
from constitutive.law import Array, MaterialState, Skeleton, Tangents
from constitutive.parameters import parameter
from constitutive.registry import register


class Constants(NamedTuple):
    """Lamé's first constant and the shear modulus, in kPa."""

    lame: float
    shear: float

    def tangent(self, components: int) -> Array:
        """d(stress)/d(strain) in Mandel form, in kPa, to the last bit as `hookes_law` gives it."""
        tangent = 2 * self.shear * np.eye(components)
        tangent[:3, :3] += self.lame
        return tangent


@kernel
def hookes_law(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """See `Skeleton.update`."""
    (lame, shear), (points, components) = constants, strain_increment.shape
    for k in range(points):
        volume = strain_increment[k, 0] + strain_increment[k, 1] + strain_increment[k, 2]
        for i in range(components):
            new.stress[k, i] = old.stress[k, i] + 2 * shear * strain_increment[k, i]
            new.stress[k, i] += lame * volume if i < 3 else 0.0
            if not np.isfinite(new.stress[k, i]):
                return k
            tangents.suction[k, i] = tangents.se[k, i] = 0.0
            for j in range(components):
                tangents.strain[k, i, j] = lame if i < 3 and j < 3 else 0.0
            tangents.strain[k, i, i] += 2 * shear
    return -1


@register("linear_elastic")
@dataclass(frozen=True, kw_only=True)
class LinearElastic(Compiled, Skeleton):
    """Hooke's law for the effective stress."""

    young: float = parameter("Young's modulus", "kPa", above=0)
    poisson: float = parameter("Poisson's ratio", above=-1, below=0.5)

    linear: ClassVar[bool] = True
    kernel = hookes_law

    def constants(self) -> tuple[Any, ...]:
        return self.elasticity

    def modulus(self, points: MaterialState, e0: Array) -> Array:
        return np.full(len(points.stress), self.elasticity.lame + 2 * self.elasticity.shear)

    @property
    def elasticity(self) -> Constants:
        """The two elastic constants."""
        shear = self.young / (2 * (1 + self.poisson))
        return Constants(2 * shear * self.poisson / (1 - 2 * self.poisson), shear)
