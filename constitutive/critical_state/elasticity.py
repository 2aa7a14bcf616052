"""Elasticity with K = (1 + e0) p' / kappa, integrated exactly in the stress level x = ln p'.

x grows by (1 + e0) / kappa times the elastic volume strain. Below `FLOOR` the bulk modulus stops
falling, so p' is linear in x and passes through zero, while the yield surface goes on seeing the
positive pressure exp(x). Above `FLOOR` nothing is altered.
"""

import math

from constitutive.jit import kernel

FLOOR = 0.1  # kPa
FLOOR_LEVEL = math.log(FLOOR)


@kernel
def level_of(p: float) -> float:
    """The stress level x at the mean effective stress `p`."""
    return math.log(p) if p >= FLOOR else FLOOR_LEVEL + p / FLOOR - 1


@kernel
def pressure_at(level: float) -> float:
    """The inverse of `level_of`."""
    return math.exp(level) if level >= FLOOR_LEVEL else FLOOR * (1 + level - FLOOR_LEVEL)


@kernel
def secant(old_level: float, old_slope: float, level: float, slope: float) -> tuple[float, float]:
    """The mean of dp'/dx = max(p', FLOOR) between two levels, and its derivative in `level`."""
    change = level - old_level
    if abs(change) < 1e-6:
        return (old_slope + slope) / 2, slope / 2 if level > FLOOR_LEVEL else 0.0
    above = max(level, FLOOR_LEVEL) - max(old_level, FLOOR_LEVEL)
    below = min(level, FLOOR_LEVEL) - min(old_level, FLOOR_LEVEL)
    mean = (old_slope * math.expm1(above) + FLOOR * below) / change
    return mean, (slope - mean) / change
