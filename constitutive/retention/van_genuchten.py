"""van Genuchten's (1980) retention curve.

Se = (1 + (alpha s)^n)^-m
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from constitutive.compiled import Compiled
from constitutive.compiler.jit import kernel
from constitutive.law import Array, Saturation
from constitutive.parameters import parameter
from constitutive.registry import register
from constitutive.retention.curve import LEAST, MOST, RetentionCurve


class Constants(NamedTuple):
    alpha: float
    n: float
    m: float


@kernel
def saturation(
    constants: Constants, old_suction: Array, old_se: Array, suction: Array, void_ratio: Array,
    out: Saturation,
) -> None:  # fmt: skip
    """See `Retention.update`. No power is taken that could overflow."""
    (alpha, n, m), (se, d_suction) = constants, out
    for k in range(len(suction)):
        if suction[k] <= 0:
            se[k], d_suction[k] = 1.0, 0.0
            continue
        s = min(max(suction[k], LEAST), MOST)
        log_power = n * math.log(alpha * s)
        lesser = math.exp(-abs(log_power))  # of (alpha s)^n and its inverse
        se[k] = math.exp(-m * (max(log_power, 0.0) + math.log1p(lesser)))
        d_suction[k] = -m * n * se[k] / s * (1.0 if log_power > 0 else lesser) / (1 + lesser)


@register("van_genuchten")
@dataclass(frozen=True, kw_only=True)
class VanGenuchten(Compiled, RetentionCurve):
    """A smooth S-shaped curve. Without `m`, Mualem's restriction m = 1 - 1/n holds."""

    alpha: float = parameter("Inverse of a suction near air entry", "1/kPa", above=0)
    n: float = parameter("Steepness of the curve", above=1)
    m: float | None = parameter("Outer exponent; 1 - 1/n if not given", default=None, above=0)

    kernel = saturation
    restated = ("se", "slope")

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return sigmoid(self.alpha * suction, self.n, self._m)

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        return -self._m * self.n * se / suction / (1 + (self.alpha * suction) ** -self.n)

    def constants(self) -> Constants:
        return Constants(float(self.alpha), float(self.n), float(self._m))

    @property
    def _m(self) -> float:
        return self.m or 1 - 1 / self.n


def sigmoid(x: Array, n: float, m: float) -> Array:
    """(1 + x^n)^-m, without overflow."""
    return np.exp(-m * np.logaddexp(0.0, n * np.log(x)))
