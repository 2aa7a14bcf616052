"""The curves of Liakopoulos's sand, registered as any user's laws would be."""

import numpy as np

import triphase
from constitutive.law import Array
from constitutive.permeability.curve import PermeabilityCurve, corey_air

LEAST_AIR = 1e-4
DRIEST = 0.8  # the column stays above 0.9, and the fitted k_rw turns negative at 0.54


@triphase.register("liakopoulos")
class Retention(triphase.RetentionCurve):
    def se(self, suction: Array, void_ratio: Array) -> Array:
        return np.maximum(1 - 1.9722e-11 * (1e3 * suction) ** 2.4279, DRIEST)


@triphase.register("liakopoulos")
class Permeability(PermeabilityCurve):
    def water_curve(self, se: Array) -> tuple[Array, Array]:
        return 1 - 2.207 * (1 - se) ** 1.0121, 2.207 * 1.0121 * (1 - se) ** 0.0121

    def air_curve(self, se: Array) -> tuple[Array, Array]:
        value, slope = corey_air(np.maximum(se - 0.2, 0) / 0.8, 3)
        return np.maximum(value, LEAST_AIR), slope / 0.8 * (value > LEAST_AIR)
