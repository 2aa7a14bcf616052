"""van Genuchten's (1980) retention curve.

Se = (1 + (alpha s)^n)^-m
"""

from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.registry import register
from constitutive.retention.curve import RetentionCurve


@register("van_genuchten")
@dataclass(frozen=True, kw_only=True)
class VanGenuchten(RetentionCurve):
    """A smooth S-shaped curve. Without `m`, Mualem's restriction m = 1 - 1/n holds."""

    alpha: float = parameter("Inverse of a suction near air entry", "1/kPa", above=0)
    n: float = parameter("Steepness of the curve", above=1)
    m: float | None = parameter("Outer exponent; 1 - 1/n if not given", default=None, above=0)

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return sigmoid(self.alpha * suction, self.n, self._m)

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        return -self._m * self.n * se / suction / (1 + (self.alpha * suction) ** -self.n)

    @property
    def _m(self) -> float:
        return self.m or 1 - 1 / self.n


def sigmoid(x: Array, n: float, m: float) -> Array:
    """(1 + x^n)^-m, without overflow."""
    return np.exp(-m * np.logaddexp(0.0, n * np.log(x)))
