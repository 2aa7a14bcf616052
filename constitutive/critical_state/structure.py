"""Structure that decays with plastic strain: the superloading surface of Asaoka, Nakano and Noda.

The yield surface is S = 1 / R* times that of the remoulded soil at the same plastic volume strain:

    dR* = (m* / D) R* (1 - R*) |d eps^p|,   so   S - 1 = (S_old - 1) exp(-(m* / D) |d eps^p|)

A step has one more unknown, the loss z = ln(S_old / S), which shrinks the surface that
`return_mapping.solve` returns to. The z that the plastic strain of that return causes lies in
0 <= z <= ln S_old, so Newton's method in a bracket finds it for a step of any size.
"""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.critical_state.return_mapping import (
    ITERATIONS,
    CamClayConstants,
    Iterate,
    Step,
    linearise,
    solve,
)
from constitutive.critical_state.surface import TIP, shape

LOSS_TOLERANCE = 1e-13
JUMP = 1e-9  # a residual that is left when the bracket closes on a jump, which is no solution
NEWTON_ITERATIONS = 8  # after these, every other iteration bisects
WET_SIDE = np.linspace(0, 1, 101)  # values of y = q / (M p')


@kernel
def _plastic_strain(at: Iterate) -> tuple[float, float]:
    """The plastic shear strain gamma, and |d eps^p|."""
    elastic = at.elastic
    gamma = (elastic.q - elastic.M * elastic.pressure * at.y) / (3 * elastic.shear)
    return gamma, math.sqrt(at.volume**2 / 3 + 1.5 * gamma**2)


@kernel
def _length_change(
    soil: CamClayConstants, at: Iterate, d_trial_log_p: float, d_trial_q: float,
    d_log_size: float, d_m: float,
) -> float:  # fmt: skip
    """The change of |d eps^p| at a constant loss, for the changes that `linearise` takes."""
    dx, dq = linearise(soil, at, d_trial_log_p, d_trial_q, d_log_size, d_m)
    (gamma, length), elastic = _plastic_strain(at), at.elastic
    dv = (d_trial_log_p - dx) / soil.stiffness
    d_gamma = d_trial_q - dq + (elastic.q_x - 3 * gamma * elastic.shear_x) * dx
    d_gamma /= 3 * elastic.shear
    return (at.volume * dv / 3 + 1.5 * gamma * d_gamma) / length if length > 0 else 0.0


@kernel
def solve_structured(
    soil: CamClayConstants, step: Step, old_structure: float, y: float, trial_y: float
) -> tuple[bool, Iterate, float, float]:
    """Return to a surface that loses structure, from the guess `y`.

    Returns:
        Success, the solution, the new S, and the `feedback` for `linearise_structured`.
    """
    loss, low, high = 0.0, 0.0, math.log(old_structure)
    for count in range(ITERATIONS):
        shrunk = Step(
            step.old_log_p, step.old_slope, step.old_r, step.trial_log_p, step.log_size - loss,
            step.distortion, step.along, step.across, step.old, step.strain,
        )  # fmt: skip
        converged, at = solve(soil, shrunk, y, trial_y)
        if not converged:
            break
        structure = 1 + (old_structure - 1) * math.exp(-soil.decay * _plastic_strain(at)[1])
        residual = loss - math.log(old_structure / structure)
        rate = soil.decay * (1 - 1 / structure)  # dz / d |d eps^p|
        slope = 1 + rate * _length_change(soil, at, 0.0, 0.0, 1.0, 0.0)
        if abs(residual) <= LOSS_TOLERANCE or high - low <= LOSS_TOLERANCE:
            return abs(residual) < JUMP, at, structure, rate / slope
        low, high = (low, loss) if residual > 0 else (loss, high)
        loss, y = loss - residual / slope, at.y
        if slope > 0 and high == math.log(old_structure):  # a long step may remould the soil
            loss = min(loss, high)
        if not low <= loss <= high or (count > NEWTON_ITERATIONS and count % 2):
            loss = (low + high) / 2
    return False, at, old_structure, 0.0


@kernel
def linearise_structured(
    soil: CamClayConstants, at: Iterate, feedback: float, d_trial_log_p: float, d_trial_q: float,
    d_log_size: float, d_m: float,
) -> tuple[float, float]:  # fmt: skip
    """`linearise`, where the loss grows by `feedback` times what |d eps^p| would without it."""
    if feedback != 0:
        d_log_size -= feedback * _length_change(soil, at, d_trial_log_p, d_trial_q, d_log_size, d_m)
    return linearise(soil, at, d_trial_log_p, d_trial_q, d_log_size, d_m)


def fastest_decay(soil: CamClayConstants, structure: float) -> float:
    """The m* / D beyond which softening outruns elastic unloading, somewhere on the wet side.

    With the flow direction n = (M (1 - y g'), g'), a strain gives one stress only while

        stiffness (n_v^2 + 3 (G / K) n_q^2) + M (n_v / MD - (m* / D) (1 - 1 / S) |n|) > 0
    """
    slope = np.array([shape(y, soil.exponent, TIP)[1] for y in WET_SIDE])
    dilatancy = soil.M * (1 - WET_SIDE * slope)
    elastic = soil.stiffness * (dilatancy**2 + 3 * soil.shear_ratio * slope**2)
    softening = soil.M * (1 - 1 / structure) * np.sqrt(dilatancy**2 / 3 + 1.5 * slope**2)
    return float(((elastic + soil.M * soil.hardening * dilatancy) / softening).min())
