"""Bases for relative permeabilities written in numpy, as curves of Se or of suction."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from constitutive.law import D_SE, D_SUCTION, VALUE, Array, Permeability, RelativePermeability
from constitutive.shapes import power


def corey_air(se: Array, pore_size_index: float = 2.0) -> tuple[Array, Array]:
    """Brooks and Corey's k_ra and its slope. The index 2 gives Corey's (1 - Se)^2 (1 - Se^2)."""
    filled, slope = power(se, 1 + 2 / pore_size_index)
    empty = 1 - se
    return empty * empty * (1 - filled), -empty * (2 * (1 - filled) + empty * slope)


@dataclass(frozen=True, kw_only=True)
class PermeabilityCurve(Permeability):
    """Both permeabilities follow Se."""

    @abstractmethod
    def water_curve(self, se: Array) -> tuple[Array, Array]:
        """k_rw and d k_rw / d Se."""

    @abstractmethod
    def air_curve(self, se: Array) -> tuple[Array, Array]:
        """k_ra and d k_ra / d Se."""

    def update(self, se: Array, suction: Array, out: RelativePermeability) -> None:
        se = np.clip(se, 0.0, 1.0)
        out.water[:, VALUE], out.water[:, D_SE] = self.water_curve(se)
        out.air[:, VALUE], out.air[:, D_SE] = self.air_curve(se)
        out.water[:, D_SUCTION] = out.air[:, D_SUCTION] = 0.0


@dataclass(frozen=True, kw_only=True)
class SuctionCurve(Permeability):
    """The permeability to water follows suction, and that to air is Corey's."""

    @abstractmethod
    def water_curve(self, suction: Array) -> tuple[Array, Array]:
        """k_rw and d k_rw / d suction, for suctions of zero and above."""

    def update(self, se: Array, suction: Array, out: RelativePermeability) -> None:
        out.water[:, VALUE], slope = self.water_curve(np.maximum(suction, 0.0))
        out.water[:, D_SUCTION] = np.where(suction > 0, slope, 0.0)
        out.air[:, VALUE], out.air[:, D_SE] = corey_air(np.clip(se, 0.0, 1.0))
        out.water[:, D_SE] = out.air[:, D_SUCTION] = 0.0
