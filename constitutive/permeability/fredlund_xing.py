"""Leong and Rahardjo's (1997) permeability for a Fredlund-Xing soil.

k_rw = 1 / ln(exp(1) + (s / a)^n)^(m p)
k_ra = (1 - Se)^2 (1 - Se^2)
"""

from dataclasses import dataclass

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, parameter
from constitutive.permeability.curve import SuctionCurve
from constitutive.registry import register
from constitutive.shapes import log_decay


@register("fredlund_xing")
@dataclass(frozen=True, kw_only=True)
class FredlundXing(SuctionCurve):
    """The uncorrected retention curve to the power p, with Corey's curve for air."""

    a: float = parameter("As in the retention curve", PORE_KPA, above=0)
    n: float = parameter("As in the retention curve", above=0)
    m: float = parameter("As in the retention curve", above=0)
    p: float = parameter("Power to which the retention curve is raised", above=0)

    def water_curve(self, suction: Array) -> tuple[Array, Array]:
        return log_decay(suction, self.a, self.n, self.m * self.p)
