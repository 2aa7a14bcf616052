"""Brooks and Corey's (1964) retention curve.

Se = (air_entry / s)^lambda for s > air_entry, and 1 below it
"""

from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, parameter
from constitutive.registry import register
from constitutive.retention.curve import RetentionCurve


@register("brooks_corey")
@dataclass(frozen=True, kw_only=True)
class BrooksCorey(RetentionCurve):
    """Saturated up to the air-entry suction, and a power law beyond."""

    air_entry: float = parameter("Suction at which air enters", PORE_KPA, above=0)
    lambda_: float = parameter("Pore-size distribution index", above=0, key="lambda")

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return np.minimum(self.air_entry / suction, 1.0) ** self.lambda_

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        return np.where(suction >= self.air_entry, -self.lambda_ * se / suction, 0.0)
