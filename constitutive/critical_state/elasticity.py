"""Elasticity with K = (1 + e0) p' / kappa, integrated exactly in the stress level x = ln p'.

x grows by (1 + e0) / kappa times the elastic volume strain. Below `FLOOR` the bulk modulus stops
falling, so p' is linear in x and passes through zero, while the yield surface goes on seeing the
positive pressure exp(x). Above `FLOOR` nothing is altered.
"""

import math

from constitutive.compiler.jit import kernel

FLOOR = 0.1  # kPa
LOG_FLOOR = math.log(FLOOR)


@kernel
def to_log_p(p: float) -> float:
    """The stress level x at the mean effective stress `p`."""
    return math.log(p) if p >= FLOOR else LOG_FLOOR + p / FLOOR - 1


@kernel
def from_log_p(log_p: float) -> float:
    """The inverse of `to_log_p`."""
    return math.exp(log_p) if log_p >= LOG_FLOOR else FLOOR * (1 + log_p - LOG_FLOOR)


@kernel
def secant(old_log_p: float, old_slope: float, log_p: float, slope: float) -> tuple[float, float]:
    """The mean of dp'/dx = max(p', FLOOR) between two values of x, and its slope in the second."""
    change = log_p - old_log_p
    if abs(change) < 1e-6:
        return (old_slope + slope) / 2, slope / 2 if log_p > LOG_FLOOR else 0.0
    above = max(log_p, LOG_FLOOR) - max(old_log_p, LOG_FLOOR)
    below = min(log_p, LOG_FLOOR) - min(old_log_p, LOG_FLOOR)
    mean = (old_slope * math.expm1(above) + FLOOR * below) / change
    return mean, (slope - mean) / change
