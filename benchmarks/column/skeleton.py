"""The Se-hardening EC model with a subloading surface, integrated explicitly in small steps.

A stress or strain is (horizontal, horizontal, vertical, shear), positive in compression, with the
shear as a tensor component. The rate form has no limit at the vertex of n_E = 1, so n_E must be
above 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

VERTICAL, SHEAR = 2, 3
IDENTITY = np.array([1.0, 1.0, 1.0, 0.0])
MULTIPLICITY = np.array([1.0, 1.0, 1.0, 2.0])  # of each component in a double contraction


class Skeleton(NamedTuple):
    """The law's constants. `p_sat` is the initial saturated yield stress, in kPa."""

    compression_index: float
    swelling_index: float
    e0: float
    p_sat: float
    a: float
    M: float = 1.33
    poisson: float = 0.33
    n_E: float = 1.3
    b: float = 1.0
    subloading: float = 10.0


@njit(cache=True)
def _contract(one, other):
    return np.sum(MULTIPLICITY * one * other)


@njit(cache=True)
def _log_zeta(soil, se):
    return max(1 - se, 0.0) ** soil.b * math.log(soil.a)


@njit(cache=True)
def _increment(soil, stress, plastic_volume, se, strain, se_change):
    """The changes of stress and plastic volume strain, by the tangent at the given state."""
    p = _contract(stress, IDENTITY) / 3
    deviator = stress - p * IDENTITY
    q = math.sqrt(1.5 * _contract(deviator, deviator))
    md = (soil.compression_index - soil.swelling_index) / (1 + soil.e0)
    bulk = (1 + soil.e0) * p / soil.swelling_index
    shear = 1.5 * bulk * (1 - 2 * soil.poisson) / (1 + soil.poisson)
    lame = bulk - 2 * shear / 3

    y = q / (soil.M * p)
    dilatancy = md / p * (1 - y**soil.n_E)
    normal = dilatancy / 3 * IDENTITY
    if q > 1e-12 * p:
        normal = normal + 1.5 * md * y ** (soil.n_E - 1) / (soil.M * p * q) * deviator

    elastic = lame * _contract(strain, IDENTITY) * IDENTITY + 2 * shear * strain
    drying = _log_zeta(soil, se + se_change) - _log_zeta(soil, se)
    loading = _contract(normal, elastic) - md * drying
    if loading <= 0:
        return elastic, 0.0
    log_size = math.log(soil.p_sat) + plastic_volume / md + _log_zeta(soil, se)
    log_r = min(math.log(p) + y**soil.n_E / soil.n_E - log_size, 0.0)
    approach = -soil.subloading * soil.M * log_r / math.exp(log_r)
    relief = lame * dilatancy * IDENTITY + 2 * shear * normal
    hardening = dilatancy + approach * math.sqrt(_contract(normal, normal))
    multiplier = loading / (_contract(normal, relief) + hardening)
    return elastic - multiplier * relief, multiplier * dilatancy


@njit(cache=True)
def advance(soil, stress, plastic_volume, se, strain, se_change, substeps):
    """The stress and plastic volume strain after an increment, by the midpoint rule."""
    half_strain, half_se = strain / (2 * substeps), se_change / (2 * substeps)
    for _ in range(substeps):
        d_stress, d_volume = _increment(soil, stress, plastic_volume, se, half_strain, half_se)
        d_stress, d_volume = _increment(
            soil, stress + d_stress, plastic_volume + d_volume, se + half_se, half_strain, half_se
        )
        stress, plastic_volume = stress + 2 * d_stress, plastic_volume + 2 * d_volume
        se += 2 * half_se
    return stress, plastic_volume


@njit(cache=True)
def shear_stresses(soil, stress, plastic_volume, se, shear_strain, steps):
    """The shear stress after each step of simple shear at constant volume and saturation."""
    strain, found = np.zeros(4), np.empty(steps)
    strain[SHEAR] = shear_strain / (2 * steps)
    for step in range(steps):
        stress, plastic_volume = advance(soil, stress, plastic_volume, se, strain, 0.0, 1)
        found[step] = stress[SHEAR]
    return found
