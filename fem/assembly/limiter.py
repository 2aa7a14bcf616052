"""Keeps Newton's changes of pressure within the reach of the retention curve's tangent."""

import numpy as np

from constitutive.law import Array
from fem.assembly.region import Region
from fem.mesh.elements import Indices

# A node's wetness is Se + k_rw, which runs from 0 to 2.
HARMLESS_CHANGE = 0.05  # of wetness. An update that can change it no more is not looked at
LARGEST_CHANGE = 0.2  # in one iteration: about as far as a tangent to an S-shaped curve holds
SMALLEST_CHANGE = 1e-3  # lets a node leave a flat end of its curve, where the tangent promises none
BISECTIONS = 14  # find the suction to a thousandth of itself, over ten decades
FINEST = 1e-4  # kPa: suction is bisected on a log scale down to this
LEAST_KEPT = 0.1  # of an absolute air pressure, in one iteration


def limit_newton_update(region: Region, x: Array, trial: Array, equation: Indices) -> None:
    """Shorten in place, node by node, the move of pw from `x` to `trial`.

    Where the curves are flat, a step in pressure flies from dry to saturated or back. Such a node
    is moved only as far as gives the change of wetness that the tangent promised.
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


def keep_from_vacuum(old_pa: Array, pa: Array, atmospheric_pressure: float) -> Array:
    """The air pressures `pa`, in kPa, with no fall from `old_pa` that comes near a vacuum."""
    return np.maximum(pa, LEAST_KEPT * old_pa - (1 - LEAST_KEPT) * atmospheric_pressure)
