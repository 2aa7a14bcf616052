"""Mualem's relative permeabilities, in van Genuchten's closed form.

    k_rw = Se^tortuosity (1 - (1 - Se^(1/m))^m)^2
    k_ra = (1 - Se)^0.5 (1 - Se^(1/m))^(2m)

k_rw has an infinite slope at Se = 1, on which Newton cannot converge. Within `BLEND` of
saturation a parabola replaces it, with the same value and slope at the joint and 1 at Se = 1.
k_ra has that fault for m < 0.25, and is blended likewise for m < 0.5.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from constitutive.compiled import Compiled
from constitutive.compiler.jit import kernel
from constitutive.law import D_SE, D_SUCTION, VALUE, Array, Permeability, RelativePermeability
from constitutive.parameters import LawError, parameter
from constitutive.registry import register

BLEND = 1e-5


class Constants(NamedTuple):
    m: float
    tortuosity: float


@kernel
def _exact(m: float, tortuosity: float, se: float) -> tuple[float, float, float, float]:
    """k_rw, its slope, k_ra and its slope."""
    if se <= 0 or math.log(se) < -600 * m:
        return 0.0, 0.0, math.sqrt(1 - se), -0.5 / math.sqrt(1 - se)
    if se >= 1:
        return 1.0, 0.0, 0.0, 0.0
    log_filled = math.log(se) / m
    filled = math.exp(log_filled)
    log_empty = math.log1p(-filled) if filled < 0.5 else math.log(-math.expm1(log_filled))
    wet = -math.expm1(m * log_empty)
    dry = math.exp(m * log_empty)
    wet_se = math.exp((m - 1) * log_empty) * filled / se
    water = math.exp(tortuosity * math.log(se) + 2 * math.log(wet))
    root_dry = math.sqrt(1 - se)
    return (
        water,
        water * (tortuosity / se + 2 * wet_se / wet),
        root_dry * dry * dry,
        -dry * (dry / (2 * root_dry) + 2 * root_dry * wet_se),
    )


@kernel
def _parabola(se: float, end: float, joint: float, joint_slope: float) -> tuple[float, float]:
    t = max(1 - se, 0.0) / BLEND
    square = end - joint - joint_slope * BLEND
    linear = joint - end - square
    return end + t * (linear + t * square), -(linear + 2 * t * square) / BLEND


@kernel
def relative_permeability(
    constants: Constants, se: Array, suction: Array, out: RelativePermeability
) -> None:
    """See `Permeability.update`."""
    (m, tortuosity), (water, air) = constants, out
    joint_w, joint_w_se, joint_a, joint_a_se = _exact(m, tortuosity, 1 - BLEND)
    for k in range(len(se)):
        water[k, VALUE], water[k, D_SE], air[k, VALUE], air[k, D_SE] = _exact(m, tortuosity, se[k])
        water[k, D_SUCTION] = air[k, D_SUCTION] = 0.0
        if se[k] > 1 - BLEND:
            water[k, VALUE], water[k, D_SE] = _parabola(se[k], 1.0, joint_w, joint_w_se)
            if m < 0.5:
                air[k, VALUE], air[k, D_SE] = _parabola(se[k], 0.0, joint_a, joint_a_se)


@register("mualem")
@dataclass(frozen=True, kw_only=True)
class Mualem(Compiled, Permeability):
    """Mualem's pore-bundle model for water and air."""

    m: float = parameter("Mualem's exponent; 1 - 1/n for a van Genuchten soil", above=0, below=1)
    tortuosity: float = parameter("Exponent of Se in k_rw, often written l or L", default=0.5)

    kernel = relative_permeability

    def validate(self) -> None:
        if self.tortuosity <= (least := 1 - 2 / self.m):
            message = f"must be above 1 - 2/m = {least:.4g}, or k_rw does not level off in dry soil"
            raise LawError("tortuosity", message)

    def constants(self) -> Constants:
        return Constants(float(self.m), float(self.tortuosity))
