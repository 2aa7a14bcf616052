"""The exponential retention curve that goes with Gardner's (1958) permeability.

Se = exp(-alpha s)
"""

from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.registry import register
from constitutive.retention.curve import RetentionCurve


@register("gardner")
@dataclass(frozen=True, kw_only=True)
class Gardner(RetentionCurve):
    """With the `gardner` permeability of the same alpha, Richards' equation is linear."""

    alpha: float = parameter("Rate of decay with suction", "1/kPa", above=0)

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return np.exp(-self.alpha * suction)

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        return -self.alpha * se
