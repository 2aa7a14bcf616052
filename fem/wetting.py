"""Keeps Newton's changes of pressure within the reach of the retention curve's tangent."""

import numpy as np

from constitutive.law import Array
from fem.elements import Indices
from fem.region import Region
from fem.system import System

LARGEST_CHANGE = 0.2  # of a node's wetness, Se + k_rw, in one iteration
SMALLEST_CHANGE = 1e-3
BISECTIONS = 14
FINEST = 1e-4  # kPa: suction is bisected on a log scale down to this


def restrain(system: System, x: Array, trial: Array, equation: Indices) -> None:
    """Shorten, node by node, the move from `x` to `trial`."""
    if np.abs(trial - x).max() < system.gentle:
        return
    if system.problem.air:
        air, vacuum = system.dofs.air, -system.problem.fluids.atmospheric_pressure
        trial[air] = np.maximum(trial[air], 0.1 * x[air] + 0.9 * vacuum)
    for region in system.active:
        if region.material.retention is not None:
            _limit_saturation(region, x, trial, equation)


def _limit_saturation(region: Region, x: Array, trial: Array, equation: Indices) -> None:
    """Where the curves are flat, a step in pressure flies from dry to saturated or back.

    Such a node is moved only as far as gives the change of wetness that the tangent promised.
    """
    pores, water = region.new.pores, region.nodes.dof
    before, slope = region.wetness(x)
    suction = pores.suction.copy()
    wild = np.abs(region.wetness(trial)[0] - before) > LARGEST_CHANGE
    if not wild.any():
        return
    wild &= equation[water] >= 0
    promised = np.clip(np.abs(slope * (pores.suction - suction)), SMALLEST_CHANGE, LARGEST_CHANGE)
    near, far = (np.arcsinh(s[wild] / FINEST) for s in (suction, pores.suction))
    pa = pores.pa[wild]
    for _ in range(BISECTIONS):
        middle = (near + far) / 2
        trial[water[wild]] = pa - FINEST * np.sinh(middle)
        beyond = (np.abs(region.wetness(trial)[0] - before) > promised)[wild]
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
