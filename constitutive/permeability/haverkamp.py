"""The rational permeability of Haverkamp and others (1977).

k_rw = 1 / (1 + (s / half)^n)
k_ra = (1 - Se)^2 (1 - Se^2)
"""

from dataclasses import dataclass

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, parameter
from constitutive.permeability.curve import SuctionCurve
from constitutive.registry import register
from constitutive.shapes import power


@register("haverkamp")
@dataclass(frozen=True, kw_only=True)
class Haverkamp(SuctionCurve):
    """For a curve published as A / (A + h^n), `half` is the head A^(1/n) as a suction."""

    half: float = parameter("Suction at which k_rw is one half", PORE_KPA, above=0)
    n: float = parameter("Steepness of the curve", above=0)

    def water_curve(self, suction: Array) -> tuple[Array, Array]:
        raised, slope = power(suction / self.half, self.n)
        value = 1 / (1 + raised)
        return value, -slope * value * value / self.half
