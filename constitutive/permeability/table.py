"""Relative permeabilities through measured points.

k_rw, k_ra = monotone cubics in Se
k_ra = (1 - Se)^2 (1 - Se^2) if `air` is not given
"""

import functools
from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from constitutive.parameters import LawError, parameter
from constitutive.permeability.curve import PermeabilityCurve, corey_air
from constitutive.registry import register
from constitutive.shapes import MonotoneCubic, check_table


@register("table")
@dataclass(frozen=True, kw_only=True)
class Table(PermeabilityCurve):
    """Ends that are not listed are added: k_rw = 0 and k_ra = 1 at Se = 0, the reverse at Se = 1.

    The cubics are in k, not its logarithm: list a point at least for each factor of ten.
    """

    effective_saturation: tuple[float, ...] = parameter(
        "Values of Se, rising", at_least=0, at_most=1
    )
    water: tuple[float, ...] = parameter("k_rw at each Se", at_least=0, at_most=1)
    air: tuple[float, ...] | None = parameter(
        "k_ra at each Se", default=None, at_least=0, at_most=1
    )

    def validate(self) -> None:
        se = self.effective_saturation
        check_table("effective_saturation", se, "water", self.water, rising=True)
        if self.air is not None:
            check_table("effective_saturation", se, "air", self.air, rising=False)
        if se[-1] == 1 and self.water[-1] != 1:
            raise LawError("water", "must be 1 at Se = 1; divide by the saturated permeability")

    def water_curve(self, se: Array) -> tuple[Array, Array]:
        return self._water(se)

    def air_curve(self, se: Array) -> tuple[Array, Array]:
        return self._air(se) if self._air else corey_air(se)

    @functools.cached_property
    def _water(self) -> MonotoneCubic:
        return self._through(self.water, dry=0.0, wet=1.0)

    @functools.cached_property
    def _air(self) -> MonotoneCubic | None:
        return self._through(self.air, dry=1.0, wet=0.0) if self.air else None

    def _through(self, values: tuple[float, ...], dry: float, wet: float) -> MonotoneCubic:
        points = {0.0: dry, 1.0: wet} | dict(zip(self.effective_saturation, values, strict=True))
        se, k = np.array(sorted(points.items())).T
        return MonotoneCubic(se, k)
