"""Modified Cam-Clay, with the hardening on drying and the subloading surface of `ec_camclay`.

q^2 + M^2 p' (p' - R zeta p_sat) = 0,   d p_sat = p_sat (1 + e0) / (lambda - kappa) d eps_v^p
"""

from dataclasses import dataclass

import numpy as np

from constitutive.critical_state.camclay import CamClay
from constitutive.critical_state.surface import ELLIPSE
from constitutive.law import Array
from constitutive.registry import register


@register("modified_camclay")
@dataclass(frozen=True, kw_only=True)
class ModifiedCamClay(CamClay):
    """An elliptical yield surface with associated flow."""

    @property
    def exponent(self) -> float:
        return ELLIPSE

    def yield_curve(self, p_yield: float) -> tuple[Array, Array]:
        """p' and q along the yield surface that meets the p' axis at `p_yield`."""
        angle = np.linspace(0, np.pi, 201)
        return p_yield * (1 - np.cos(angle)) / 2, self.M * p_yield * np.sin(angle) / 2
