"""One point's update: from tensors to invariants, through the return, and back."""

import math

from constitutive.compiler.jit import kernel
from constitutive.critical_state.elasticity import FLOOR, from_log_p, to_log_p
from constitutive.critical_state.return_mapping import (
    LOG_P_LIMIT,
    CamClayConstants,
    Step,
    linearise,
    predict,
    solve,
    trial_section,
    with_section,
)
from constitutive.critical_state.section import CIRCLE, ZERO, deviator_of
from constitutive.critical_state.structure import linearise_structured, solve_structured
from constitutive.critical_state.surface import TIP, shape
from constitutive.law import Array

ON_SURFACE = 1e-11  # a trial this near is elastic, so a zero increment has the elastic tangent
ROOT_2_3 = math.sqrt(2 / 3)


@kernel
def deviator(component: float, i: int, mean: float) -> float:
    return component - mean if i < 3 else component


@kernel
def invariants(stress: Array, k: int) -> tuple[float, float]:
    """p' and q of row `k`."""
    p = (stress[k, 0] + stress[k, 1] + stress[k, 2]) / 3
    square = 0.0
    for i in range(stress.shape[1]):
        square += deviator(stress[k, i], i, p) ** 2
    return p, math.sqrt(1.5 * square)


@kernel
def log_size_through(log_p: float, q: float, M: float, exponent: float) -> float:
    """ln of the isotropic size of the surface that passes through a stress."""
    return log_p + shape(q / (M * math.exp(log_p)), exponent, TIP)[0]


@kernel
def integrate(
    soil: CamClayConstants, log_size: float, old_r: float, old_structure: float, k: int,
    old: Array, strain: Array, stress: Array, d_strain: Array, d_log_size: Array,
) -> tuple[bool, float, float, float]:  # fmt: skip
    """Fill row `k` of `stress` and of its derivatives in the strain and in `log_size`.

    Returns success, the growth of ln(size) by hardening less that lost with the structure, and
    the new R and S.
    """
    components = strain.shape[1]
    old_p, old_q = invariants(old, k)
    mean_strain, distortion = invariants(strain, k)
    distortion *= ROOT_2_3
    inverse = 1 / distortion if distortion > 0 else 0.0
    along = across = 0.0
    for i in range(components):
        along += deviator(old[k, i], i, old_p) * deviator(strain[k, i], i, mean_strain) * inverse
    for i in range(components):
        parallel = along * deviator(strain[k, i], i, mean_strain) * inverse
        across += (deviator(old[k, i], i, old_p) - parallel) ** 2

    old_log_p, old_slope = to_log_p(old_p), max(old_p, FLOOR)
    log_p = old_log_p + 3 * soil.stiffness * mean_strain
    if not (abs(log_p) < LOG_P_LIMIT and math.isfinite(log_size + distortion + old_q)):
        return False, 0.0, old_r, old_structure
    deviators = (
        (ZERO, ZERO) if soil.skew == CIRCLE else (deviator_of(old, k), deviator_of(strain, k))
    )
    step = Step(
        old_log_p, old_slope, old_r, log_p, log_size, distortion, along, math.sqrt(across),
        *deviators,
    )  # fmt: skip
    elastic = predict(soil, step, log_p)
    if soil.skew != CIRCLE:
        elastic = with_section(soil, step, elastic)
    trial_y = elastic.q / (elastic.M * elastic.pressure)
    log_r = log_p + shape(trial_y, soil.exponent, TIP)[0] - log_size

    # by_* are (dx, dq) for a unit change of x_trial, q_trial, ln(size) and M.
    # shrink is q / q_trial.
    by_m, m_gradient, structure = (0.0, 0.0), ZERO, old_structure
    if log_r <= math.log(old_r) + ON_SURFACE:
        r = min(math.exp(log_r), 1.0) if soil.subloading > 0 else 1.0
        hardening, shrink = 0.0, 1.0
        by_log_p, by_q, by_size = (1.0, elastic.q_x), (0.0, 1.0), (0.0, 0.0)
    else:
        guess, feedback = old_q / (elastic.M * old_slope), 0.0
        if old_structure > 1:
            converged, at, structure, feedback = solve_structured(
                soil, step, old_structure, guess, trial_y
            )
        else:
            converged, at = solve(soil, step, guess, trial_y)
        if not (converged and abs(at.log_p) < LOG_P_LIMIT):
            return False, 0.0, old_r, old_structure
        log_p, elastic = at.log_p, at.elastic
        r, hardening = math.exp(-at.gap), soil.hardening * at.volume
        if old_structure > 1:
            hardening += math.log(structure / old_structure)
        strength = elastic.M * elastic.pressure
        if at.y < TIP:  # q / q_trial may be 0 / 0; the flow rule gives its limit
            gamma_per_y = at.volume * at.curvature / (elastic.M * (1 - at.y * at.slope))
            shrink = strength / (strength + 3 * elastic.shear * gamma_per_y)
        else:
            shrink = strength * at.y / elastic.q
        if feedback == 0:  # apart, so that the compiler shares what the three have in common
            by_log_p = linearise(soil, at, 1.0, 0.0, 0.0, 0.0)
            by_q = linearise(soil, at, 0.0, 1.0, 0.0, 0.0)
            by_size = linearise(soil, at, 0.0, 0.0, 1.0, 0.0)
        else:
            by_log_p = linearise_structured(soil, at, feedback, 1.0, 0.0, 0.0, 0.0)
            by_q = linearise_structured(soil, at, feedback, 0.0, 1.0, 0.0, 0.0)
            by_size = linearise_structured(soil, at, feedback, 0.0, 0.0, 1.0, 0.0)
        if soil.skew != CIRCLE:
            by_m = linearise_structured(soil, at, feedback, 0.0, 0.0, 0.0, 1.0)
            m_gradient = trial_section(soil, step, elastic.shear)[1]

    # `stress` holds the unit trial deviator until the tangents are done.
    shear, bulk = elastic.shear, max(elastic.pressure, FLOOR)
    inverse = 1 / (ROOT_2_3 * elastic.q) if elastic.q > 0 else 0.0
    radial = 0.0
    for i in range(components):
        increment = deviator(strain[k, i], i, mean_strain)
        stress[k, i] = (deviator(old[k, i], i, old_p) + 2 * shear * increment) * inverse
        radial += stress[k, i] * increment
    total = 0.0
    for i in range(components):
        normal = stress[k, i]
        sideways = deviator(strain[k, i], i, mean_strain) - radial * normal
        per_x = (bulk if i < 3 else 0.0) + 2 * shrink * elastic.shear_x * sideways
        per_q = ROOT_2_3 * normal
        d_log_size[k, i] = per_x * by_size[0] + per_q * by_size[1]
        volumetric = (per_x * by_log_p[0] + per_q * by_log_p[1]) * soil.stiffness
        volumetric -= 2 * shear * shrink / 3 if i < 3 else 0.0
        deviatoric = (per_x * by_q[0] + per_q * by_q[1]) * 3 * ROOT_2_3 - 2 * shrink * normal
        for j in range(components):
            d_strain[k, i, j] = shear * deviatoric * stress[k, j] + (volumetric if j < 3 else 0.0)
        if soil.skew != CIRCLE:
            for j in range(components):
                d_strain[k, i, j] += (per_x * by_m[0] + per_q * by_m[1]) * 2 * shear * m_gradient[j]
        d_strain[k, i, i] += 2 * shear * shrink
        total += d_strain[k, i, i] + d_log_size[k, i]
    p = from_log_p(log_p)
    for i in range(components):
        stress[k, i] = stress[k, i] * ROOT_2_3 * shrink * elastic.q + (p if i < 3 else 0.0)
    return math.isfinite(total) and r > 0, hardening, r, structure
