"""The return mapping of the Cam-Clay laws, by backward Euler, reduced to two bracketed scalars.

The unknowns are y = q / (M p') and the gap u = -ln R. Given both, the yield condition and
elasticity give the plastic volume and shear strains v and gamma outright:

    x + g(y) + u = ln(size) + v / MD,   x = x_trial - stiffness v,   q = q_trial - 3 G gamma

That leaves the flow rule and the growth of R:

    flow   = v g' - gamma M (1 - y g')              = 0
    growth = exp(-u) - R_old - (m / D) u |d eps^p|  = 0

`growth` changes sign on 0 <= u <= u_old, and then `flow` does on 0 <= y <= max(1, y_trial), so
Newton with bisection finds a root for a step of any size, and no substeps are needed.

M is that of the trial deviator's Lode angle (see `section`). The trial deviator holds the secant
G, so M depends on x.
"""

import math
from typing import NamedTuple

from constitutive.compiler.jit import kernel
from constitutive.critical_state.elasticity import FLOOR, secant
from constitutive.critical_state.section import CIRCLE, Deviator, combine, dot, section
from constitutive.critical_state.surface import TIP, shape

ITERATIONS = 200
LOOSE_ITERATIONS = 8  # iterations in y before u is solved to full precision at each
LOG_P_LIMIT = 200.0  # keeps exp(x) and its square in range


class CamClayConstants(NamedTuple):
    """The constants of one point."""

    M: float  # in triaxial compression
    skew: float  # of the deviatoric section
    exponent: float
    stiffness: float  # (1 + e0) / kappa
    hardening: float  # 1 / MD
    shear_ratio: float  # G / K
    subloading: float  # m / D, or 0 for the classical model
    decay: float  # m* / D of the structure, or 0 for soil without any


class Step(NamedTuple):
    """The old state and the increment, as invariants."""

    old_log_p: float
    old_slope: float  # dp'/dx
    old_r: float
    trial_log_p: float
    log_size: float  # of the yield surface, before hardening
    distortion: float  # norm of the deviatoric strain increment
    along: float  # the old deviatoric stress along that increment
    across: float  # and the norm of the rest
    old: Deviator  # of the stress
    strain: Deviator


class Elastic(NamedTuple):
    """The elastic predictor of the deviator, at a given final stress level."""

    pressure: float  # exp(x)
    shear: float  # secant G
    shear_x: float
    q: float
    q_x: float
    M: float  # at its Lode angle
    M_x: float


class Partials(NamedTuple):
    """A residual, and its derivatives in v, x, y, u, q_trial and M with the others held.

    That in x includes what x does to q_trial and M.
    """

    value: float
    v: float
    x: float
    y: float
    u: float
    q: float
    M: float


class Iterate(NamedTuple):
    """All that follows from one (y, u)."""

    y: float
    gap: float
    slope: float  # g'
    curvature: float  # g''
    volume: float  # v
    log_p: float
    elastic: Elastic
    flow: Partials
    growth: Partials


@kernel
def trial_section(soil: CamClayConstants, step: Step, shear: float) -> tuple[float, Deviator]:
    """M and its gradient in the trial deviator, for the secant shear modulus `shear`."""
    return section(soil.M, soil.skew, combine(1.0, step.old, 2 * shear, step.strain))


@kernel
def predict(soil: CamClayConstants, step: Step, log_p: float) -> Elastic:
    """The secant shear modulus and the trial q, if the step ends at the stress level `log_p`."""
    pressure = math.exp(log_p)
    mean, mean_x = secant(step.old_log_p, step.old_slope, log_p, max(pressure, FLOOR))
    scale = soil.shear_ratio * soil.stiffness
    along = step.along + 2 * scale * mean * step.distortion
    q = math.sqrt(1.5 * (along * along + step.across * step.across))
    q_x = 3 * along * step.distortion * scale * mean_x / q if q > 0 else 0.0
    return Elastic(pressure, scale * mean, scale * mean_x, q, q_x, soil.M, 0.0)


@kernel
def with_section(soil: CamClayConstants, step: Step, circle: Elastic) -> Elastic:
    """A predictor with the M of its Lode angle. Inside `predict`, this would slow the circle."""
    M, gradient = trial_section(soil, step, circle.shear)
    M_x = 2 * circle.shear_x * dot(gradient, step.strain)
    return Elastic(circle.pressure, circle.shear, circle.shear_x, circle.q, circle.q_x, M, M_x)


@kernel
def _evaluate(
    soil: CamClayConstants, step: Step, y: float, g: tuple[float, float, float], gap: float
) -> Iterate:
    height, slope, curvature = g
    v = (step.trial_log_p + height + gap - step.log_size) / (soil.stiffness + soil.hardening)
    log_p = min(max(step.trial_log_p - soil.stiffness * v, -LOG_P_LIMIT), LOG_P_LIMIT)
    elastic = predict(soil, step, log_p)
    if soil.skew != CIRCLE:
        elastic = with_section(soil, step, elastic)

    gamma_q = 1 / (3 * elastic.shear)
    gamma_y = -elastic.M * elastic.pressure * gamma_q
    gamma = elastic.q * gamma_q + gamma_y * y
    gamma_x = (elastic.q_x - 3 * gamma * elastic.shear_x) * gamma_q + gamma_y * y
    gamma_m = -elastic.pressure * gamma_q * y

    # Shear against the deviator is left out, which removes the roots with a negative multiplier.
    dilatancy_m = 1 - y * slope
    dilatancy = elastic.M * dilatancy_m
    dilatancy_y = -elastic.M * (slope + y * curvature)
    forward = 1.0 if gamma >= 0 or y < TIP else 0.0
    w = forward * dilatancy
    flow_y = v * curvature - gamma_y * w - forward * gamma * dilatancy_y
    flow_m = -gamma_m * w - forward * gamma * dilatancy_m
    flow_x = -gamma_x * w + flow_m * elastic.M_x
    flow = Partials(v * slope - gamma * w, slope, flow_x, flow_y, 0.0, -gamma_q * w, flow_m)

    # |d eps^p| is written in a form that is exact at the root and grows with u, so that u is
    # unique: its projection on the flow direction or, where the soil dilates, from gamma alone.
    norm = math.sqrt(dilatancy * dilatancy / 3 + 1.5 * slope * slope)
    norm_y = (dilatancy * dilatancy_y / 3 + 1.5 * slope * curvature) / norm
    if dilatancy > 0:
        by_v, by_gamma = dilatancy / (3 * norm), 1.5 * slope / norm
        length = by_v * v + by_gamma * gamma
        length_y = (v * dilatancy_y / 3 + 1.5 * gamma * curvature - length * norm_y) / norm
    else:
        by_v, by_gamma = 0.0, norm / slope
        length = by_gamma * gamma
        length_y = length * (norm_y / norm - curvature / slope)
    rate = soil.subloading if length > 0 else 0.0
    r, pull = math.exp(-gap), -rate * gap
    growth_m = 0.0
    if soil.skew != CIRCLE:
        stretch = length * dilatancy / norm
        length_m = (v - stretch if dilatancy > 0 else stretch) * dilatancy_m / (3 * norm)
        growth_m = pull * (length_m + by_gamma * gamma_m)
    growth = Partials(
        r - step.old_r + pull * length,
        pull * by_v,
        pull * by_gamma * gamma_x + growth_m * elastic.M_x,
        pull * (length_y + by_gamma * gamma_y),
        -r - rate * length,
        pull * by_gamma * gamma_q,
        growth_m,
    )
    return Iterate(y, gap, slope, curvature, v, log_p, elastic, flow, growth)


@kernel
def _through_volume(soil: CamClayConstants, residual: Partials) -> float:
    """The residual's derivative in the excess x_trial + g + u - ln(size), which sets v."""
    return (residual.v - soil.stiffness * residual.x) / (soil.stiffness + soil.hardening)


@kernel
def _jacobian(soil: CamClayConstants, at: Iterate) -> tuple[float, float, float, float]:
    """d flow / dy, d flow / du, d growth / dy and d growth / du."""
    flow, growth = _through_volume(soil, at.flow), _through_volume(soil, at.growth)
    return at.flow.y + flow * at.slope, flow, at.growth.y + growth * at.slope, at.growth.u + growth


@kernel
def solve(soil: CamClayConstants, step: Step, y: float, trial_y: float) -> tuple[bool, Iterate]:
    """Whether the return converged from the guess `y`, and where."""
    low, high = 0.0, max(1.0, trial_y)
    y = min(y, high)
    old_gap = abs(math.log(step.old_r))
    gap, last_move, count = old_gap, math.inf, 0
    while True:
        g = shape(y, soil.exponent, TIP)
        gap_low, gap_high, inner = 0.0, old_gap, 0
        while True:
            at = _evaluate(soil, step, y, g, gap)
            flow_y, flow_u, growth_y, growth_u = _jacobian(soil, at)
            gap_move = -at.growth.value / growth_u
            flow = at.flow.value + flow_u * gap_move
            # At first, u need only be good enough to tell the likely sign of `flow`.
            settled = abs(gap_move) < 1e-13 or gap_high - gap_low < 1e-13
            likely = abs(gap_move) < 1e-2 and abs(flow_u * gap_move) < 0.1 * abs(flow)
            inner += 1
            if settled or (likely and count < LOOSE_ITERATIONS) or inner > ITERATIONS:
                break
            if at.growth.value > 0:
                gap_low = gap
            else:
                gap_high = gap
            gap += gap_move
            if not gap_low <= gap <= gap_high or (inner > 8 and inner % 2 == 0):
                gap = (gap_low + gap_high) / 2

        move = -flow / (flow_y - flow_u * growth_y / growth_u)
        tolerance = 1e-13 * max(y, TIP)
        count += 1
        if settled and abs(move) <= tolerance:
            return True, at
        if count > ITERATIONS or (settled and high - low <= tolerance):
            # A bracket may also close on a jump, which is no solution.
            return settled and abs(flow) < 1e-11, at
        if count == LOOSE_ITERATIONS:  # a likely sign may have been wrong
            low, high = 0.0, max(1.0, trial_y)
        elif flow > 0:
            high = y
        else:
            low = y
        stalled = count > 6 and abs(move) > 0.5 * last_move
        if low <= y + move <= high and not stalled:
            gap += gap_move - growth_y / growth_u * move
            gap = min(max(gap, 0.0), old_gap)
        elif high <= TIP:
            move = (low + high) / 2 - y
        elif low < TIP:
            move = TIP - y
        else:
            move = math.sqrt(low * high) - y
        y = TIP if abs(y + move - TIP) < 1e-15 * y else y + move
        last_move = abs(move)


@kernel
def linearise(
    soil: CamClayConstants, at: Iterate, d_trial_log_p: float, d_trial_q: float,
    d_log_size: float, d_m: float,
) -> tuple[float, float]:  # fmt: skip
    """The changes of x and q that keep the solution `at` a solution."""
    excess = d_trial_log_p - d_log_size
    flow = _through_volume(soil, at.flow) * excess
    flow += at.flow.x * d_trial_log_p + at.flow.q * d_trial_q + at.flow.M * d_m
    growth = _through_volume(soil, at.growth) * excess
    growth += at.growth.x * d_trial_log_p + at.growth.q * d_trial_q + at.growth.M * d_m
    flow_y, flow_u, growth_y, growth_u = _jacobian(soil, at)
    determinant = flow_y * growth_u - flow_u * growth_y
    dy = (flow_u * growth - growth_u * flow) / determinant
    du = (growth_y * flow - flow_y * growth) / determinant
    dv = (excess + at.slope * dy + du) / (soil.stiffness + soil.hardening)
    dx = d_trial_log_p - soil.stiffness * dv
    by_section = at.elastic.pressure * at.y * (d_m + at.elastic.M_x * dx)
    return dx, at.elastic.M * at.elastic.pressure * (dy + at.y * dx) + by_section
