"""Isotropic linear elasticity: d sigma' = lame tr(d eps) I + 2 G d eps."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from constitutive.jit import kernel
from constitutive.law import Array, Points, Skeleton, Tangents
from constitutive.parameters import parameter
from constitutive.registry import register


@register("linear_elastic")
@dataclass(frozen=True, kw_only=True)
class LinearElastic(Skeleton):
    """Hooke's law for the effective stress."""

    young: float = parameter("Young's modulus", "kPa", above=0)
    poisson: float = parameter("Poisson's ratio", above=-1, below=0.5)

    linear: ClassVar[bool] = True

    def update(
        self, old: Points, strain: Array, dt: float, e0: Array, new: Points, tangents: Tangents
    ) -> int:
        return _update(*self.lame(), old.stress, strain, new.stress, *tangents)

    def modulus(self, points: Points, e0: Array) -> Array:
        lame, shear = self.lame()
        return np.full(len(points.stress), lame + 2 * shear)

    def lame(self) -> tuple[float, float]:
        """Lamé's first constant and the shear modulus."""
        shear = self.young / (2 * (1 + self.poisson))
        return 2 * shear * self.poisson / (1 - 2 * self.poisson), shear


@kernel
def _update(
    lame: float, shear: float, old: Array, strain: Array,
    stress: Array, d_strain: Array, d_suction: Array, d_se: Array,
) -> int:  # fmt: skip
    points, components = strain.shape
    for k in range(points):
        volume = strain[k, 0] + strain[k, 1] + strain[k, 2]
        for i in range(components):
            stress[k, i] = old[k, i] + 2 * shear * strain[k, i] + (lame * volume if i < 3 else 0.0)
            if not np.isfinite(stress[k, i]):
                return k
            d_suction[k, i] = d_se[k, i] = 0.0
            for j in range(components):
                d_strain[k, i, j] = lame if i < 3 and j < 3 else 0.0
            d_strain[k, i, i] += 2 * shear
    return -1
