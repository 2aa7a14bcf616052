"""The Se-hardening EC Cam-Clay model of Ohno et al., with an optional subloading surface.

f = MD ln(p' / (R zeta p_sat0)) + (MD / n_E) (q / (M p'))^n_E - eps_v^p = 0
zeta = exp((1 - Se)^b ln a),   MD = (lambda - kappa) / (1 + e0)
dR = -(m / D) ln R |d eps^p|,  D = MD / M
"""

from dataclasses import dataclass

import numpy as np

from constitutive.critical_state.camclay import CamClay
from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.registry import register


@register("ec_camclay")
@dataclass(frozen=True, kw_only=True)
class ECCamClay(CamClay):
    """Cam-Clay with an exponential contractancy curve, whose yield stress grows on drying."""

    n_E: float = parameter("Shape of the yield surface; 1 is the original Cam-Clay", at_least=1)

    @property
    def exponent(self) -> float:
        return self.n_E

    def yield_curve(self, p_yield: float) -> tuple[Array, Array]:
        """p' and q along the yield surface that meets the p' axis at `p_yield`."""
        fraction = np.sin(np.linspace(0, np.pi / 2, 201)[1:]) ** 2
        q = self.M * fraction * (self.n_E * np.abs(np.log(fraction))) ** (1 / self.n_E)
        return p_yield * np.append(0.0, fraction), p_yield * np.append(0.0, q)
