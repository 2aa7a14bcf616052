"""Power laws of the effective saturation.

k_rw = Se^water
k_ra = (1 - Se)^air
"""

from dataclasses import dataclass

from constitutive.law import Array
from constitutive.parameters import parameter
from constitutive.permeability.curve import PermeabilityCurve
from constitutive.registry import register
from constitutive.shapes import power


@register("power")
@dataclass(frozen=True, kw_only=True)
class Power(PermeabilityCurve):
    """An exponent of 0 gives a constant permeability."""

    water: float = parameter("Exponent for water", at_least=0)
    air: float | None = parameter(
        "Exponent for air; that for water if not given", default=None, at_least=0
    )

    def water_curve(self, se: Array) -> tuple[Array, Array]:
        return power(se, self.water)

    def air_curve(self, se: Array) -> tuple[Array, Array]:
        value, slope = power(1 - se, self.water if self.air is None else self.air)
        return value, -slope
