"""Pore water, and pore air as an ideal gas that dissolves by Henry's law.

Densities are relative to those at atmospheric pressure:

    water  1 + pw / water_bulk_modulus        air  1 + pa / atmospheric_pressure

A unit volume of water holds `henry` volumes of air at the air's pressure.
"""

from dataclasses import dataclass

WATER_DENSITY = 1.0  # t/m3
AIR_DENSITY_PER_KPA = 1.20344e-3 / 101.325  # t/m3 per kPa, dry air at 20 degrees C
LEAST_SOLUBILITY = 1e-7


@dataclass(frozen=True)
class Fluids:
    """The constants of the two pore fluids, in m, kPa and s."""

    henry: float = 0.02
    water_bulk_modulus: float = 2.2e6
    atmospheric_pressure: float = 101.325
    g: float = 9.81

    @property
    def water_weight(self) -> float:
        """Unit weight of water."""
        return WATER_DENSITY * self.g

    @property
    def air_weight(self) -> float:
        """Unit weight of air at atmospheric pressure."""
        return AIR_DENSITY_PER_KPA * self.atmospheric_pressure * self.g

    @property
    def solubility(self) -> float:
        """Henry's coefficient, with the trace that keeps pa defined where no free air is left."""
        return max(self.henry, LEAST_SOLUBILITY)
