"""Brooks and Corey's (1964) relative permeabilities.

k_rw = Se^(3 + 2/lambda)
k_ra = (1 - Se)^2 (1 - Se^(1 + 2/lambda))
"""

from dataclasses import dataclass

from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.permeability.curve import PermeabilityCurve, corey_air
from constitutive.registry import register
from constitutive.shapes import power


@register("brooks_corey")
@dataclass(frozen=True, kw_only=True)
class BrooksCorey(PermeabilityCurve):
    """Burdine's pore-bundle model for a Brooks-Corey soil."""

    lambda_: float = parameter("Pore-size distribution index", above=0, key="lambda")

    def water_curve(self, se: Array) -> tuple[Array, Array]:
        return power(se, 3 + 2 / self.lambda_)

    def air_curve(self, se: Array) -> tuple[Array, Array]:
        return corey_air(se, self.lambda_)
