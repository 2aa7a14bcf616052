"""Fredlund and Xing's (1994) retention curve.

Se = C / ln(exp(1) + (s / a)^n)^m
C = 1 - ln(1 + s / residual_suction) / ln(1 + 1e6 kPa / residual_suction)
"""

import math
from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, parameter
from constitutive.registry import register
from constitutive.retention.curve import RetentionCurve
from constitutive.shapes import log_decay


@register("fredlund_xing")
@dataclass(frozen=True, kw_only=True)
class FredlundXing(RetentionCurve):
    """With `residual_suction`, Se reaches zero at 1e6 kPa. Without it, C = 1."""

    a: float = parameter("Suction near the inflection", PORE_KPA, above=0)
    n: float = parameter("Steepness of the curve", above=0)
    m: float = parameter("Outer exponent", above=0)
    residual_suction: float | None = parameter(
        "Suction at the residual water content", PORE_KPA, default=None, above=0
    )

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return self._correction(suction)[0] * log_decay(suction, self.a, self.n, self.m)[0]

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        c, d_c = self._correction(suction)
        value, slope = log_decay(suction, self.a, self.n, self.m)
        return c * slope + d_c * value

    def _correction(self, suction: Array) -> tuple[Array | float, Array | float]:
        if self.residual_suction is None:
            return 1.0, 0.0
        span = math.log1p(1e6 / self.residual_suction)
        c = np.maximum(1 - np.log1p(suction / self.residual_suction) / span, 0.0)
        return c, np.where(c > 0, -1 / (span * (self.residual_suction + suction)), 0.0)
