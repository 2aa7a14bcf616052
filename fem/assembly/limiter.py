"""Keeps Newton's changes of pressure within the reach of the retention curve's tangent."""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Call, Query, Routine, Step
from constitutive.law import D_SE, D_SUCTION, VALUE, Array
from fem.assembly.region import Region
from fem.assembly.state import Pores
from fem.mesh.elements import Indices

# A node's wetness is Se + k_rw, which runs from 0 to 2.
HARMLESS_CHANGE = 0.05  # of wetness. An update that can change it no more is not looked at
LARGEST_CHANGE = 0.2  # in one iteration: about as far as a tangent to an S-shaped curve holds
SMALLEST_CHANGE = 1e-3  # lets a node leave a flat end of its curve, where the tangent promises none
BISECTIONS = 14  # find the suction to a thousandth of itself, over ten decades
FINEST = 1e-4  # kPa: suction is bisected on a log scale down to this
LEAST_KEPT = 0.1  # of an absolute air pressure, in one iteration

# The columns of a node's row. The first three are as an iteration began. PROMISED is zero for a
# node that may move freely. NEAR and FAR bracket the suction of any other, as asinh(s / FINEST).
WETNESS, SLOPE, SUCTION, PROMISED, NEAR, FAR = range(6)


class Limiter(NamedTuple):
    """The steps that limit a move."""

    begin: Step  # at the iterate, once it has been evaluated
    limit: Step  # shortens the move to the trial, in place


def limit_newton_update(region: Region, trial: Array, equation: Indices) -> Limiter:
    """Shorten, node by node, the move of pw to `trial`.

    Where the curves are flat, a step in pressure flies from dry to saturated or back. Such a node
    is moved only as far as gives the change of wetness that the tangent promised.
    """
    nodes, water = np.zeros((len(region.corners), 6)), region.nodes.dof
    wetness = region.new.pores, region.relative_permeability.water
    wet = Routine(*region.wetting(trial))
    bracket = Query(_bracket, *wetness, water, equation, nodes, trial)
    halvings = [wet, Call(_bisect, *wetness, water, nodes, trial)] * (BISECTIONS - 1)
    begin = Call(_note_start, *wetness, region.derivatives.se, nodes)
    return Limiter(begin, Routine(wet, bracket, *halvings, optional=True))


@kernel
def is_large(x: Array, trial: Array, threshold: float) -> bool:
    """Whether any unknown moves by `threshold` or more."""
    is_small = True
    for i in range(len(x)):
        is_small &= abs(trial[i] - x[i]) < threshold
    return not is_small


@kernel
def keep_from_vacuum(x: Array, trial: Array, air: Indices, atmospheric_pressure: float) -> None:
    """Shorten any fall of the `air` pressures, in kPa, that comes near a vacuum."""
    for i in air:
        least = LEAST_KEPT * x[i] - (1 - LEAST_KEPT) * atmospheric_pressure
        if trial[i] < least:
            trial[i] = least


@kernel
def _note_start(pores: Pores, kr: Array, se_slope: Array, nodes: Array) -> None:
    for i in range(len(nodes)):
        nodes[i, WETNESS], nodes[i, SUCTION] = pores.se[i] + kr[i, VALUE], pores.suction[i]
        nodes[i, SLOPE] = se_slope[i] * (1 + kr[i, D_SE]) + kr[i, D_SUCTION]


@kernel
def _bracket(
    pores: Pores, kr: Array, water: Indices, equation: Indices, nodes: Array, trial: Array
) -> bool:
    """Move each node that has gone too far to the middle of its move. False if none has."""
    has_found = False
    for i in range(len(nodes)):
        nodes[i, PROMISED], change = 0.0, abs(pores.se[i] + kr[i, VALUE] - nodes[i, WETNESS])
        if change > LARGEST_CHANGE and equation[water[i]] >= 0:
            promised = abs(nodes[i, SLOPE] * (pores.suction[i] - nodes[i, SUCTION]))
            nodes[i, PROMISED] = min(max(promised, SMALLEST_CHANGE), LARGEST_CHANGE)
            nodes[i, NEAR] = near = math.asinh(nodes[i, SUCTION] / FINEST)
            nodes[i, FAR] = far = math.asinh(pores.suction[i] / FINEST)
            trial[water[i]], has_found = pores.pa[i] - FINEST * math.sinh((near + far) / 2), True
    return has_found


@kernel
def _bisect(pores: Pores, kr: Array, water: Indices, nodes: Array, trial: Array) -> None:
    for i in range(len(nodes)):
        if nodes[i, PROMISED]:
            is_beyond = abs(pores.se[i] + kr[i, VALUE] - nodes[i, WETNESS]) > nodes[i, PROMISED]
            nodes[i, FAR if is_beyond else NEAR] = (nodes[i, NEAR] + nodes[i, FAR]) / 2
            middle = (nodes[i, NEAR] + nodes[i, FAR]) / 2
            trial[water[i]] = pores.pa[i] - FINEST * math.sinh(middle)
