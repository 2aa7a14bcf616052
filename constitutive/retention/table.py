"""A retention curve through measured points.

Sr = a monotone cubic in ln(1 + s / s1), where s1 is the least positive suction listed
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, LawError, parameter
from constitutive.registry import register
from constitutive.retention.curve import RetentionCurve
from constitutive.shapes import MonotoneCubic, check_table


@register("table")
@dataclass(frozen=True, kw_only=True)
class Table(RetentionCurve):
    """The curve starts from Sr = 1 at zero suction, and its slope is continuous.

    Past the last point Se decays as the power law through the last two, and the run warns.
    """

    suction: tuple[float, ...] = parameter("Suctions, rising", PORE_KPA, at_least=0)
    saturation: tuple[float, ...] = parameter(
        "Degree of saturation Sr at each suction", at_least=0, at_most=1
    )

    def validate(self) -> None:
        check_table("suction", self.suction, "saturation", self.saturation, rising=False)
        if self.suction[0] == 0 and self.saturation[0] != 1:
            raise LawError(
                "saturation",
                f"must be 1 at zero suction, not {self.saturation[0]:g}; "
                "divide volumetric water contents by the saturated one",
            )
        if self.saturation[-1] == 1:
            raise LawError("saturation", "never falls below 1; add a drier point")
        if self.saturation[-1] < self.residual:
            raise LawError(
                "residual", f"must be at most the last saturation, {self.saturation[-1]:g}"
            )

    def se(self, suction: Array, void_ratio: Array) -> Array:
        return self._curve(suction)[0]

    def slope(self, suction: Array, void_ratio: Array, se: Array) -> Array:
        return self._curve(suction)[1]

    def warning(self, lowest: float, highest: float) -> str | None:
        if highest <= self.suction[-1] * (1 + 1e-9):
            return None
        return (
            f"The suction reached {highest:.4g} kPa, and the retention table ends at "
            f"{self.suction[-1]:.4g} kPa. The curve was extrapolated; add drier points."
        )

    def _curve(self, suction: Array) -> tuple[Array, Array]:
        cubic, scale, end, decay = self._fit
        x = np.log1p(suction / scale)
        value, slope = cubic(np.minimum(x, end))
        tail = np.exp(-decay * np.maximum(x - end, 0.0))
        return value * tail, np.minimum(slope, 0.0) * tail / (scale + suction)

    @functools.cached_property
    def _fit(self) -> tuple[MonotoneCubic, float, float, float]:
        points = {0.0: 1.0} | dict(zip(self.suction, self.saturation, strict=True))
        suction, saturation = np.array(list(points.items())).T
        x = np.log1p(suction / suction[1])
        se = (saturation - self.residual) / (1 - self.residual)
        decay = math.log(se[-2] / se[-1]) / (x[-1] - x[-2]) if se[-1] > 0 else 0.0
        return MonotoneCubic(x, se, last_slope=-decay * se[-1]), suction[1], x[-1], decay
