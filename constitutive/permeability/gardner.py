"""Gardner's (1958) exponential permeability.

k_rw = exp(-alpha s)
k_ra = (1 - Se)^2 (1 - Se^2)
"""

from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.permeability.curve import SuctionCurve
from constitutive.registry import register


@register("gardner")
@dataclass(frozen=True, kw_only=True)
class Gardner(SuctionCurve):
    """Exponential in suction for water, with Corey's curve for air."""

    alpha: float = parameter("Rate of decay with suction", "1/kPa", above=0)

    def water_curve(self, suction: Array) -> tuple[Array, Array]:
        value = np.exp(-self.alpha * suction)
        return value, -self.alpha * value
